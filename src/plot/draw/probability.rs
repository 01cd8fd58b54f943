//! The probability of one of two classes against a predictor, with the rows of each class along an edge.

use super::Axis;
use super::density::POINT_COLOUR;
use super::panel::{Panel, room_below};
use super::svg::{Font, Rect, Svg};
use crate::engine::random::Stream;

const CURVE_COLOUR: &str = "#225ea8";
const MAX_POINTS: usize = 3000;

/// `curve` has places and their probabilities, which `is_joined` draws as a line. `rows` has places and classes, 0 or 1.
pub fn draw(title: &str, across: &Axis, curve: &[[f64; 2]], is_joined: bool, rows: &[[f64; 2]]) -> String {
    let area = Rect { x: 76.0, y: 48.0, width: 660.0, height: 340.0 };
    let mut svg = Svg::new(760.0, 440.0 + room_below(across, area.width), title);
    let panel = Panel { area, x: across, y: &Axis::even("probability", -0.12, 1.12) };
    svg.group("panel", |svg| {
        let place = |(&[x, class], index): (&[f64; 2], u64)| {
            let beyond = 0.025 + 0.08 * Stream::new(index).named("jitter").uniform();
            panel.place(x, if class > 0.0 { 1.0 + beyond } else { -beyond })
        };
        svg.dots("points", rows.iter().zip(0..).take(MAX_POINTS).filter_map(place), POINT_COLOUR, 2.4, 0.5);
        let places = curve.iter().map(|&[x, prob]| panel.nearest(x, prob));
        if is_joined {
            let steps: Vec<String> = places.map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
            svg.path(
                "curve",
                &format!("M{}", steps.join("L")),
                &format!("fill=\"none\" stroke=\"{CURVE_COLOUR}\" stroke-width=\"2\""),
            );
        } else {
            places.for_each(|place| svg.circle("curve", place, 5.0, CURVE_COLOUR));
        }
        panel.draw_frame(svg, [true; 2]);
    });
    if !rows.is_empty() {
        let key = "Dots along the top are rows of this class, and those along the bottom are rows of the other.";
        svg.label("key", (area.x, area.y - 6.0), Font::SMALL, key);
    }
    svg.finish()
}
