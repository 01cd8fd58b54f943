//! A heat map of populations by markers, coloured by effect, with a dot on each significant one.

use super::svg::{FAINT, Font, INK, Rect, Svg, shade};
use crate::table::write::significant;

const COLOURS: colorous::Gradient = colorous::RED_BLUE;
const SIDE: f64 = 24.0;
/// Between the column of sizes and those of the markers.
const GUTTER: f64 = 10.0;
const LONGEST_LABEL: f64 = 520.0;
const LONGEST_NAME: f64 = 110.0;
const TEXT: Font = Font { size: 11.0, ..Font::LABEL };

#[derive(Clone, Copy)]
pub struct Cell {
    pub difference: f64,
    pub is_significant: bool,
}

/// One group against the first. Each population has a cell for its size, and then one for each marker.
pub struct EffectGrid {
    pub heading: String,
    pub cells: Vec<Vec<Option<Cell>>>,
}

fn mark(svg: &mut Svg, class: &str, place: (f64, f64)) {
    svg.dots("halo", [place].into_iter(), "white", 9.5, 1.0);
    svg.dots(class, [place].into_iter(), INK, 7.0, 1.0);
}

fn draw_cell(svg: &mut Svg, (x, y): (f64, f64), cell: Option<Cell>, limit: f64) {
    let fill = cell.map_or("none".into(), |cell| shade(COLOURS, 0.5 - cell.difference / limit / 2.0));
    svg.rect("effect", Rect { x, y, width: SIDE, height: SIDE }, &format!("fill=\"{fill}\" stroke=\"white\""));
    match cell {
        None => svg.line(
            "absent",
            (x + 9.0, y + SIDE / 2.0),
            (x + SIDE - 9.0, y + SIDE / 2.0),
            &format!("stroke=\"{FAINT}\""),
        ),
        Some(cell) if cell.is_significant => mark(svg, "significant", (x + SIDE / 2.0, y + SIDE / 2.0)),
        Some(_) => {}
    }
}

/// The scale of colours, and under it what they and the dots mean.
fn draw_key(svg: &mut Svg, (x, y): (f64, f64), limit: f64, key: &str) {
    const STEPS: u8 = 40;
    const WIDTH: f64 = 200.0;
    let step_width = WIDTH / f64::from(STEPS);
    for step in (0..STEPS).map(f64::from) {
        let fill = shade(COLOURS, 1.0 - (step + 0.5) / f64::from(STEPS));
        svg.rect(
            "swatch",
            Rect { x: x + step * step_width, y, width: step_width + 0.4, height: 12.0 },
            &format!("fill=\"{fill}\""),
        );
    }
    for share in [0.0, 0.5, 1.0] {
        svg.label(
            "tick",
            (x + share * WIDTH, y + 25.0),
            Font::SMALL.anchored("middle"),
            &significant((2.0 * share - 1.0) * limit, 2),
        );
    }
    let meaning = "Difference in standard deviations of the marker; for size, on the scale of log odds";
    svg.label("key", (x + WIDTH + 14.0, y + 10.0), TEXT, meaning);
    mark(svg, "key", (x + WIDTH + 34.0, y + 23.0));
    svg.label("key", (x + WIDTH + 44.0, y + 27.0), TEXT, key);
}

/// `key` says what a dot means. The colours reach to at least the `least_limit`.
pub fn draw(populations: &[String], markers: &[String], grids: &[EffectGrid], key: &str, least_limit: f64) -> String {
    let left = 24.0 + populations.iter().map(|label| TEXT.width_of(label)).fold(0.0, f64::max).min(LONGEST_LABEL);
    let names_room = 16.0 + markers.iter().map(|name| TEXT.width_of(name)).fold(30.0, f64::max).min(LONGEST_NAME);
    let across = |column: usize| left + SIDE * column as f64 + if column > 0 { GUTTER } else { 0.0 };
    let pitch = 24.0 + SIDE * populations.len() as f64 + names_room;
    let bottom = 44.0 + pitch * grids.len() as f64;
    let mut svg = Svg::new((across(markers.len() + 1) + 24.0).max(700.0), bottom + 50.0, "Effects in each population");
    let all = grids.iter().flat_map(|grid| grid.cells.iter().flatten().flatten());
    // A slope may be of any size, so the scale is rounded at its own first digit.
    let largest = all.map(|cell| cell.difference.abs()).fold(least_limit, f64::max);
    let step = 10f64.powf(largest.log10().floor()) / 2.0;
    let limit = (largest / step).ceil() * step;
    for (grid, place) in grids.iter().zip((0u32..).map(f64::from)) {
        let top = 64.0 + pitch * place;
        svg.group("panel", |svg| {
            svg.label("heading", (left, top - 8.0), Font::LABEL, &grid.heading);
            for ((label, cells), row) in populations.iter().zip(&grid.cells).zip((0u32..).map(f64::from)) {
                let y = top + SIDE * row;
                svg.label("population", (left - 8.0, y + 16.0), TEXT.anchored("end"), &TEXT.fit(label, LONGEST_LABEL));
                cells.iter().enumerate().for_each(|(column, &cell)| draw_cell(svg, (across(column), y), cell, limit));
            }
            let font = Font { upright: false, ..TEXT.anchored("end") };
            for (column, name) in ["Size"].into_iter().chain(markers.iter().map(String::as_str)).enumerate() {
                let place = (across(column) + 16.0, top + SIDE * populations.len() as f64 + 6.0);
                svg.label("marker", place, font, &font.fit(name, LONGEST_NAME));
            }
        });
    }
    draw_key(&mut svg, (30.0, bottom + 8.0), limit, key);
    svg.finish()
}
