//! Size against speed as an SVG picture: one panel for compressing, one for decompressing.

use std::fmt::{self, Write};

use crate::measure::Codec;
use crate::report::{BASELINE, COMPRESS_TIME, DECOMPRESS_TIME, Quantity, Report, SIZE};

const PANEL_WIDTH: f64 = 370.0;
const PANEL_TOP: f64 = 70.0;
const PANEL_HEIGHT: f64 = 280.0;
const PANEL_BOTTOM: f64 = PANEL_TOP + PANEL_HEIGHT;

const ACCENT: &str = "#0b62c4";
const GREY: &str = "#57606a";
const GRID: &str = "#e3e6ea";

/// Room for one character of a label, and for a line of them.
const CHARACTER_WIDTH: f64 = 7.2;
const LINE_HEIGHT: f64 = 14.0;

pub fn draw(report: &Report) -> Result<String, fmt::Error> {
    let mut svg = String::new();
    let count = report.rows.len();
    writeln!(
        svg,
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 880 410" width="880" height="410" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2328">
<title>Size against speed</title>
<rect width="880" height="410" rx="6" fill="#fff"/>
<text x="70" y="28"><tspan font-size="16" font-weight="bold">Size against speed</tspan><tspan dx="12" fill="{GREY}">Geometric means over {count} inputs. Lower and further right is better.</tspan></text>
<text transform="translate(22 210) rotate(-90)" text-anchor="middle">size, relative to {BASELINE}</text>"##
    )?;
    draw_panel(&mut svg, report, "Compress", COMPRESS_TIME, 70.0)?;
    draw_panel(&mut svg, report, "Decompress", DECOMPRESS_TIME, 490.0)?;
    writeln!(svg, "</svg>")?;
    Ok(svg)
}

fn draw_panel(
    svg: &mut String,
    report: &Report,
    title: &str,
    time: Quantity,
    left: f64,
) -> fmt::Result {
    let codecs = 0..report.codecs.len();
    let sizes: Vec<f64> = codecs.clone().map(|codec| report.relative(codec, SIZE)).collect();
    let speeds: Vec<f64> = codecs
        .map(|codec| {
            report.mean(|row| row.input_bytes as f64 / 1e6 / time(&row.measurements[codec]))
        })
        .collect();
    let largest = |figures: &[f64]| figures.iter().copied().fold(0.0, f64::max);
    let size_step = if largest(&sizes) > 1.5 { 0.5 } else { 0.25 };
    let size_steps = (largest(&sizes) * 1.05 / size_step).ceil();
    let slowest = speeds.iter().copied().fold(f64::INFINITY, f64::min);
    let (least, most) = (slowest.log10() - 0.35, largest(&speeds).log10() + 0.35);
    let x_of = |speed: f64| left + PANEL_WIDTH * (speed.log10() - least) / (most - least);
    let y_of = |size: f64| PANEL_BOTTOM - PANEL_HEIGHT * size / (size_steps * size_step);

    let (middle, right) = (left + PANEL_WIDTH / 2.0, left + PANEL_WIDTH);
    writeln!(svg, r#"<text x="{left}" y="58" font-weight="bold">{title}</text>"#)?;
    writeln!(
        svg,
        r#"<text x="{middle}" y="394" text-anchor="middle">MB of text a second (log scale)</text>"#
    )?;
    for size in (0..=size_steps as u32).map(|step| f64::from(step) * size_step) {
        let y = y_of(size);
        writeln!(svg, r#"<path d="M{left} {y:.1}H{right}" stroke="{GRID}"/>"#)?;
        writeln!(
            svg,
            r#"<text x="{left}" y="{y:.1}" dx="-6" dy="4" text-anchor="end" fill="{GREY}">{size}</text>"#
        )?;
    }
    for speed in [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0] {
        let x = x_of(speed);
        if (left..=right).contains(&x) {
            writeln!(svg, r#"<path d="M{x:.1} {PANEL_TOP}V{PANEL_BOTTOM}" stroke="{GRID}"/>"#)?;
            writeln!(
                svg,
                r#"<text x="{x:.1}" y="{PANEL_BOTTOM}" dy="18" text-anchor="middle" fill="{GREY}">{speed}</text>"#
            )?;
        }
    }
    let points: Vec<(f64, f64)> =
        speeds.iter().zip(&sizes).map(|(&speed, &size)| (x_of(speed), y_of(size))).collect();
    draw_points(svg, &report.codecs, &points)
}

fn draw_points(svg: &mut String, codecs: &[Codec], points: &[(f64, f64)]) -> fmt::Result {
    let is_ours = |codec: &Codec| matches!(codec, Codec::Cgz(_));
    let ours = codecs.iter().zip(points).filter(|(codec, _)| is_ours(codec));
    let line: Vec<String> = ours.map(|(_, (x, y))| format!("{x:.1},{y:.1}")).collect();
    writeln!(
        svg,
        r#"<polyline points="{}" fill="none" stroke="{ACCENT}" stroke-width="2"/>"#,
        line.join(" ")
    )?;

    // The centre and width of every point and label so far.
    let mut taken: Vec<(f64, f64, f64)> = points.iter().map(|&(x, y)| (x, y, 10.0)).collect();
    for (codec, &(x, y)) in codecs.iter().zip(points) {
        let (colour, weight) = if is_ours(codec) { (ACCENT, "bold") } else { (GREY, "normal") };
        let width = codec.to_string().len() as f64 * CHARACTER_WIDTH;
        let (beside, away) = (width / 2.0 + 8.0, if is_ours(codec) { 16.0 } else { -16.0 });
        let places = [(x, y + away), (x, y - away), (x + beside, y), (x - beside, y)];
        let is_free = |&(x, y): &(f64, f64)| {
            taken.iter().all(|&(other_x, other_y, other_width)| {
                (x - other_x).abs() >= (width + other_width) / 2.0
                    || (y - other_y).abs() >= LINE_HEIGHT
            })
        };
        let (label_x, label_y) = places.into_iter().find(is_free).unwrap_or(places[0]);
        taken.push((label_x, label_y, width));
        writeln!(svg, r#"<circle cx="{x:.1}" cy="{y:.1}" r="5" fill="{colour}"/>"#)?;
        writeln!(
            svg,
            r#"<text x="{label_x:.1}" y="{label_y:.1}" dy="4.5" text-anchor="middle" fill="{colour}" font-weight="{weight}">{codec}</text>"#
        )?;
    }
    Ok(())
}
