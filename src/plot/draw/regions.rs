//! One panel for each region: the groups' rows in it, its box and its cut.

use super::Axis;
use super::panel::{Panel, room_below, room_beside};
use super::svg::{Font, INK, Rect, Svg};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// Okabe and Ito's colours, which stay distinct under colour blindness.
pub const COLOURS: [&str; 7] = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"];
const OUTSIDE_COLOUR: &str = "#c8c8c8";
const SIDE: f64 = 270.0;
const PANELS_ACROSS: usize = 3;
const MAX_INSIDE: usize = 2400;
/// Scattered levels make many boxes, of which only so many can be told apart.
const MAX_BOXES: usize = 30;
const MAX_OUTSIDE: usize = 1500;

pub struct Region {
    pub heading: String,
    pub rule: String,
    /// The stretches, as (low, high], that it covers on each of the model's axes.
    pub bounds: Vec<Vec<(f64, f64)>>,
    /// The column that is cut, and the places where its sides meet.
    pub column: usize,
    pub cuts: Vec<f64>,
    /// The column to plot it against, if the model has another.
    pub against: Option<usize>,
    /// The two groups that differ most there.
    pub groups: [usize; 2],
}

pub struct RegionsPicture<'a> {
    pub regions: &'a [Region],
    pub axes: &'a [Axis],
    pub groups: &'a [String],
    /// Each group's rows in random order; empty if there are none to show.
    pub points: &'a [Matrix],
}

impl Region {
    fn value_type(&self, row: &[f64]) -> bool {
        row.iter()
            .zip(&self.bounds)
            .all(|(&value, stretches)| stretches.iter().any(|&(low, high)| low < value && value <= high))
    }

    fn draw_boxes(&self, svg: &mut Svg, panel: &Panel) {
        let stroke = format!("stroke=\"{INK}\" stroke-width=\"1.5\"");
        let ups = self.against.map_or(&[(0.0, 1.0)][..], |column| &self.bounds[column]);
        for &(first, last) in self.bounds[self.column].iter().take(MAX_BOXES) {
            for &(low, high) in ups.iter().take(MAX_BOXES) {
                let (left, bottom) = panel.nearest(first, low);
                let (right, top) = panel.nearest(last, high);
                let area = Rect { x: left, y: top, width: right - left, height: bottom - top };
                svg.rect("box", area, &format!("fill=\"none\" {stroke}"));
                for &cut in self.cuts.iter().filter(|&&cut| first <= cut && cut <= last).take(MAX_BOXES) {
                    let (x, _) = panel.nearest(cut, low);
                    svg.line("cut", (x, top), (x, bottom), &format!("{stroke} stroke-dasharray=\"5 3\""));
                }
            }
        }
    }
}

impl RegionsPicture<'_> {
    /// The groups that get a colour. If there are too many, only those that the regions compare.
    fn coloured(&self) -> Vec<usize> {
        let is_compared = |&group: &usize| {
            self.groups.len() <= COLOURS.len() || self.regions.iter().any(|region| region.groups.contains(&group))
        };
        (0..self.groups.len()).filter(is_compared).take(COLOURS.len()).collect()
    }

    pub fn draw(&self) -> String {
        let ups = self.regions.iter().filter_map(|region| region.against);
        let beside = ups.map(|column| room_beside(&self.axes[column], SIDE)).fold(0.0, f64::max);
        let below = self.regions.iter().map(|region| room_below(&self.axes[region.column], SIDE)).fold(0.0, f64::max);
        let cell_width = SIDE + 90.0 + beside;
        let cell_height = SIDE + 104.0 + below;
        let across = self.regions.len().clamp(1, PANELS_ACROSS);
        let down = self.regions.len().div_ceil(PANELS_ACROSS);
        let width = (across as f64 * cell_width + 10.0).max(420.0);
        let title = if self.regions.is_empty() { "No region stands out" } else { "Where the groups differ" };
        let mut keys: Vec<(&str, &'static str)> = self
            .coloured()
            .into_iter()
            .zip(COLOURS)
            .map(|(group, colour)| (self.groups[group].as_str(), colour))
            .collect();
        keys.push(("outside the region", OUTSIDE_COLOUR));
        keys.retain(|_| !self.points.is_empty() && !self.regions.is_empty());
        let mut x = 22.0;
        let mut y = 50.0;
        let lay_out = |&(name, colour): &(&str, &'static str)| {
            let name = Font::LABEL.fit(name, 240.0);
            let length = Font::LABEL.width_of(&name) + 30.0;
            if x + length > width {
                x = 22.0;
                y += 18.0;
            }
            x += length;
            ((x - length, y), name, colour)
        };
        let legend: Vec<_> = keys.iter().map(lay_out).collect();
        let mut svg = Svg::new(width, y + 10.0 + down as f64 * cell_height, title);
        svg.group("legend", |svg| {
            for ((x, y), name, colour) in legend {
                svg.dots("key", [(x, y - 4.0)].into_iter(), colour, 9.0, 1.0);
                svg.label("key", (x + 10.0, y), Font::LABEL, &name);
            }
        });
        for (index, region) in self.regions.iter().enumerate() {
            let corner =
                ((index % PANELS_ACROSS) as f64 * cell_width, y + (index / PANELS_ACROSS) as f64 * cell_height);
            let area = Rect { x: corner.0 + 76.0 + beside, y: corner.1 + 64.0, width: SIDE, height: SIDE };
            svg.group("panel", |svg| self.panel(svg, region, area, corner.0 + 20.0));
        }
        svg.finish()
    }

    /// Its headings start at `left`.
    fn panel(&self, svg: &mut Svg, region: &Region, area: Rect, left: f64) {
        let scatter = Axis::even("", 0.0, 1.0);
        let panel = Panel {
            area,
            x: &self.axes[region.column],
            y: region.against.map_or(&scatter, |column| &self.axes[column]),
        };
        self.draw_points(svg, region, &panel);
        region.draw_boxes(svg, &panel);
        panel.draw_frame(svg, [true, true]);
        let room = area.x + SIDE + 20.0 - left;
        svg.label("heading", (left, area.y - 24.0), Font::LABEL, &Font::LABEL.fit(&region.heading, room));
        svg.label("rule", (left, area.y - 10.0), Font::SMALL, &Font::SMALL.fit(&region.rule, room));
    }

    fn draw_points(&self, svg: &mut Svg, region: &Region, panel: &Panel) {
        let place = |row: &[f64], rank: usize| {
            panel.place(
                row[region.column],
                region.against.map_or_else(|| Stream::new(rank as u64).of_row(row).uniform(), |column| row[column]),
            )
        };
        // Taking the groups' rows in turn shows equally many of each, whatever their sizes.
        let mut inside = Vec::new();
        let mut outside = Vec::new();
        let coloured = self.coloured();
        for rank in 0..self.points.iter().map(Matrix::rows).max().unwrap_or(0) {
            for (&group, colour) in coloured.iter().zip(COLOURS).filter(|&(&group, _)| rank < self.points[group].rows())
            {
                let row = self.points[group].row(rank);
                match place(row, rank) {
                    Some(spot) if region.value_type(row) && inside.len() < MAX_INSIDE => inside.push((spot, colour)),
                    Some(spot) if !region.value_type(row) && outside.len() < MAX_OUTSIDE => outside.push(spot),
                    _ => {}
                }
            }
        }
        let size = if inside.len() < 400 { 4.0 } else { 2.4 };
        svg.dots("outside", outside.into_iter(), OUTSIDE_COLOUR, size, 0.8);
        // In layers, so that no group is always on top.
        for layer in inside.chunks(MAX_INSIDE / 8) {
            for colour in COLOURS {
                svg.dots(
                    "inside",
                    layer.iter().filter(|(_, own)| *own == colour).map(|&(spot, _)| spot),
                    colour,
                    size,
                    0.75,
                );
            }
        }
    }
}
