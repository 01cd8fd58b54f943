//! The probabilities of classes against a predictor, with the rows of each class along an edge.

use super::Axis;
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
    /// For each class, places and their probabilities, which `is_joined` draws as a line.
    pub curves: &'a [Vec<[f64; 2]>],
    pub is_joined: bool,
    /// Places and classes.
    pub rows: &'a [[f64; 2]],
}

impl ClassPicture<'_> {
    fn draw_curve(&self, svg: &mut Svg, panel: &Panel, class: usize, colour: &str) {
        let places = self.curves[class].iter().map(|&[x, prob]| panel.nearest(x, prob));
        if self.is_joined {
            let steps: Vec<String> = places.map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
            let style = format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\"");
            svg.path("curve", &format!("M{}", steps.join("L")), &style);
        } else {
            places.for_each(|place| svg.circle("curve", place, 5.0, colour));
        }
    }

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

    /// One curve, for the second of two classes.
    pub fn of_second(&self, title: &str) -> String {
        let mut svg = Svg::new(760.0, 440.0 + room_below(self.across, PLOT.width), title);
        let panel = Panel { area: PLOT, x: self.across, y: &Axis::even("probability", -0.12, 1.12) };
        svg.group("panel", |svg| {
            self.draw_rows(svg, &panel, 0, [-0.105, -0.025], POINT_COLOUR);
            self.draw_rows(svg, &panel, 1, [1.025, 1.105], POINT_COLOUR);
            self.draw_curve(svg, &panel, 1, COLOURS[0]);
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
                self.draw_curve(svg, &panel, class, colour);
            }
            panel.draw_frame(svg, [true; 2]);
        });
        svg.group("legend", |svg| {
            for ((name, colour), line) in self.classes.iter().zip(COLOURS).zip(1..) {
                let x = PLOT.x + PLOT.width + 16.0;
                let y = PLOT.y + 18.0 * f64::from(line);
                svg.circle("key", (x, y - 4.0), 4.5, colour);
                svg.label("key", (x + 10.0, y), Font::LABEL, &Font::LABEL.fit(name, LEGEND_WIDTH - 10.0));
            }
        });
        self.draw_key(&mut svg, "Dots along the bottom are the rows of each class.");
        svg.finish()
    }
}
