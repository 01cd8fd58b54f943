//! The probabilities of classes against a predictor, with the rows of each class along an edge.

use super::Axis;
use super::curves::{draw_curve, legend};
use super::density::POINT_COLOUR;
use super::panel::{Panel, room_below};
use super::regions::COLOURS;
use super::svg::{Font, Rect, Svg};
use crate::engine::random::Stream;

pub const MAX_CLASSES: usize = COLOURS.len();
const MAX_POINTS: usize = 3000;
const PLOT: Rect = Rect { x: 76.0, y: 48.0, width: 660.0, height: 340.0 };
const LEGEND_WIDTH: f64 = 150.0;

pub struct ClassPicture<'a> {
    pub across: &'a Axis,
    pub classes: &'a [String],
    /// For each class, places and their probabilities.
    pub curves: &'a [Vec<[f64; 2]>],
    /// Places and classes.
    pub rows: &'a [[f64; 2]],
}

impl ClassPicture<'_> {
    /// Scatters the rows of a `class` between two heights.
    fn draw_rows(&self, svg: &mut Svg, panel: &Panel, class: usize, [low, high]: [f64; 2], colour: &str) {
        let own = self.rows.iter().zip(0..).take(MAX_POINTS).filter(|([_, own], _)| *own == class as f64);
        let place = |(&[x, _], index): (&[f64; 2], u64)| {
            panel.place(x, low + (high - low) * Stream::new(index).named("jitter").uniform())
        };
        svg.dots("points", own.filter_map(place), colour, 2.4, 0.5);
    }

    fn draw_key(&self, svg: &mut Svg, key: &str) {
        if !self.rows.is_empty() {
            svg.label("key", (PLOT.x, PLOT.y - 6.0), Font::SMALL, key);
        }
    }

    /// The curve of one of two classes. If that `class` is rare, the axis stops short of 1.
    pub fn of_one(&self, class: usize, title: &str) -> String {
        let highest = self.curves[class].iter().map(|&[_, prob]| prob).fold(1e-6, f64::max);
        let top = if highest < 0.5 { 1.1 * highest } else { 1.0 };
        let mut svg = Svg::new(760.0, 440.0 + room_below(self.across, PLOT.width), title);
        let panel = Panel { area: PLOT, x: self.across, y: &Axis::even("probability", -0.12 * top, 1.12 * top) };
        svg.group("panel", |svg| {
            self.draw_rows(svg, &panel, 1 - class, [-0.105 * top, -0.025 * top], POINT_COLOUR);
            self.draw_rows(svg, &panel, class, [1.025 * top, 1.105 * top], POINT_COLOUR);
            draw_curve(svg, &panel, &self.curves[class], COLOURS[0]);
            panel.draw_frame(svg, [true; 2]);
        });
        self.draw_key(
            &mut svg,
            "Dots along the top are rows of this class, and those along the bottom are rows of the other.",
        );
        svg.finish()
    }

    /// A curve for each class.
    pub fn of_all(&self, title: &str) -> String {
        let strip = 0.16 / self.classes.len() as f64;
        let mut svg = Svg::new(760.0 + LEGEND_WIDTH, 440.0 + room_below(self.across, PLOT.width), title);
        let panel = Panel { area: PLOT, x: self.across, y: &Axis::even("probability", -0.19, 1.03) };
        svg.group("panel", |svg| {
            for (class, colour) in COLOURS.into_iter().enumerate().take(self.classes.len()) {
                let top = -0.025 - strip * class as f64;
                self.draw_rows(svg, &panel, class, [top - 0.7 * strip, top], colour);
                draw_curve(svg, &panel, &self.curves[class], colour);
            }
            panel.draw_frame(svg, [true; 2]);
        });
        legend(&mut svg, self.classes, (PLOT.x + PLOT.width + 16.0, PLOT.y), LEGEND_WIDTH);
        self.draw_key(&mut svg, "Dots along the bottom are the rows of each class.");
        svg.finish()
    }
}
