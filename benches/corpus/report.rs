//! The measurements as Markdown tables.

use crate::measure::{Codec, Measurement, Row};

/// What the means are ratios to.
pub const BASELINE: Codec = Codec::Tool("xz", "-6");

pub type Quantity = fn(&Measurement) -> f64;

pub const SIZE: Quantity = |measurement| measurement.bytes as f64;
pub const COMPRESS_TIME: Quantity = |measurement| measurement.compress_seconds;
pub const DECOMPRESS_TIME: Quantity = |measurement| measurement.decompress_seconds;

pub struct Report {
    pub codecs: Vec<Codec>,
    /// Each has one measurement for each codec.
    pub rows: Vec<Row>,
}

impl Report {
    /// The geometric mean of `figure` over the inputs.
    pub fn mean(&self, figure: impl Fn(&Row) -> f64) -> f64 {
        (self.rows.iter().map(|row| figure(row).ln()).sum::<f64>() / self.rows.len() as f64).exp()
    }

    /// The mean ratio of one codec to the baseline.
    pub fn relative(&self, codec: usize, quantity: Quantity) -> f64 {
        let baseline = self.codecs.iter().position(|&codec| codec == BASELINE).unwrap_or(0);
        self.mean(|row| quantity(&row.measurements[codec]) / quantity(&row.measurements[baseline]))
    }

    pub fn markdown(&self) -> String {
        let milliseconds = |seconds: f64| match seconds * 1e3 {
            short @ ..100.0 => format!("{short:.1}"),
            long => grouped(long),
        };
        [
            self.quantity_table("Size in bytes", SIZE, grouped),
            self.quantity_table("Time to compress, in ms", COMPRESS_TIME, milliseconds),
            self.quantity_table("Time to decompress, in ms", DECOMPRESS_TIME, milliseconds),
            self.blocks_table(),
        ]
        .join("\n")
    }

    fn quantity_table(&self, title: &str, quantity: Quantity, format: fn(f64) -> String) -> String {
        let mut header = vec!["input".to_owned(), "input bytes".to_owned()];
        header.extend(self.codecs.iter().map(Codec::to_string));
        let mut table = heading(title, &header);
        for row in &self.rows {
            let mut cells = vec![row.name.clone(), grouped(row.input_bytes as f64)];
            cells.extend(row.measurements.iter().map(quantity).map(format));
            table += &line(&cells);
        }
        let mut cells = vec![format!("geometric mean, relative to {BASELINE}"), String::new()];
        cells.extend(
            (0..self.codecs.len())
                .map(|codec| format!("**{:.3}**", self.relative(codec, quantity))),
        );
        table + &line(&cells)
    }

    fn blocks_table(&self) -> String {
        let mut header = vec!["input".to_owned()];
        let mut means = vec!["geometric mean, relative to the size with blocks".to_owned()];
        for (index, codec) in self.codecs.iter().enumerate() {
            if let Codec::Cgz(_) = codec {
                header.extend([
                    format!("{codec}: bytes without blocks"),
                    "edges in blocks".to_owned(),
                ]);
                let growth = self.mean(|row| growth_without_blocks(&row.measurements[index]));
                means.extend([format!("**{growth:.3}**"), String::new()]);
            }
        }
        let mut table = heading("What blocks save", &header);
        for row in &self.rows {
            let mut cells = vec![row.name.clone()];
            for measurement in &row.measurements {
                let Some(blocks) = &measurement.blocks else { continue };
                let growth = 100.0 * (growth_without_blocks(measurement) - 1.0);
                cells.push(format!("{} ({growth:+.1}%)", grouped(blocks.bytes_without as f64)));
                cells.push(format!("{:.1}%", 100.0 * blocks.share_of_edges));
            }
            table += &line(&cells);
        }
        table + &line(&means)
    }
}

fn growth_without_blocks(measurement: &Measurement) -> f64 {
    let without =
        measurement.blocks.as_ref().map_or(measurement.bytes, |blocks| blocks.bytes_without);
    without as f64 / measurement.bytes as f64
}

fn heading(title: &str, header: &[String]) -> String {
    format!("### {title}\n\n{}|---|{}\n", line(header), "---:|".repeat(header.len() - 1))
}

fn line(cells: &[String]) -> String {
    format!("| {} |\n", cells.join(" | "))
}

/// Rounded, with commas between thousands.
fn grouped(number: f64) -> String {
    let digits = format!("{number:.0}");
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}
