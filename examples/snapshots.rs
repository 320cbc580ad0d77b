//! Keeps a week of snapshots in an archive, then lists, queries and restores them.
//!
//! Run it with `cargo run --example snapshots`.

use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

use cgz::{ArchiveReader, ArchiveWriter, CompressOptions, Query};

/// A ring of routers that gains one each day.
fn dump_of(day: u32) -> String {
    let routers = 3 + day;
    (0..routers).map(|router| format!("r{router} r{}\n", (router + 1) % routers)).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("routes.cgz");
    let mut output = io::stdout().lock();

    // The daily job. Each append is atomic, and the first creates the archive.
    for day in 1..=7 {
        let mut writer = ArchiveWriter::append(&path, &CompressOptions::default())?;
        let name = format!("2024-03-{day:02}.txt");
        writer.add_file(name, Some(SystemTime::now()), dump_of(day).as_bytes())?;
        writer.finish()?;
    }

    let reader = ArchiveReader::open(&path)?;
    for snapshot in reader.snapshots()? {
        writeln!(output, "{}: {} edges", snapshot.name.display(), snapshot.rows)?;
    }

    writeln!(output, "\nWhere r5 led, up to the 4th:")?;
    let mut query = Query::default();
    query.source = Some("r5".into());
    query.to = Some("2024-03-04".into());
    reader.edges(&query, |row| writeln!(output, "{}: {}", row.time, row.target))?;

    writeln!(output, "\nThe first day, as it went in:")?;
    reader.restore(Some(Path::new("2024-03-01")), &mut output)?;
    Ok(())
}
