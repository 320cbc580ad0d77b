//! Each stage of the pipeline on generated graphs.
//!
//! ```text
//! cargo bench --features internals --bench stages -- [FILTER]
//! ```

#[path = "../tests/common/shapes.rs"]
mod shapes;

use cgz::Coding;
use cgz::internals::{ParsedTable, Sample, cut, decode, encode, parse, peel};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

const EDGES: u32 = 100_000;

const METHODS: [(&str, u8, Coding); 3] = [
    ("packed", 5, Coding::Packed),
    ("level 1", 1, Coding::Entropy),
    ("level 5", 5, Coding::Entropy),
];

fn stages(criterion: &mut Criterion) {
    for (name, generate) in shapes::SHAPES {
        let edges = generate(EDGES);
        let (sample, text) = (Sample::new(&edges), shapes::text_of(edges));
        let table: ParsedTable = parse(text.as_bytes()).expect("generated text is an edge list");

        let mut group = criterion.benchmark_group(name);
        group.sample_size(10).throughput(Throughput::Elements(text.lines().count() as u64));
        group.bench_function("parse", |bencher| bencher.iter(|| parse(text.as_bytes())));
        group.bench_function("cut", |bencher| bencher.iter(|| cut(&sample)));
        group.bench_function("peel", |bencher| bencher.iter(|| peel(&sample)));
        for (method, level, coding) in METHODS {
            group.bench_function(format!("encode, {method}"), |bencher| {
                bencher.iter(|| encode(&table, level, coding))
            });
            group.bench_function(format!("decode, {method}"), |bencher| {
                let encoded = encode(&table, level, coding);
                bencher.iter(|| decode(&encoded).expect("fresh sections decode"));
            });
        }
    }
}

criterion_group!(benches, stages);
criterion_main!(benches);
