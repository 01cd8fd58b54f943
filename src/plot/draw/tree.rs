//! A tree's cuts from left to right, each sized and coloured by a number.

use super::svg::{FAINT, Font, Rect, Svg, shade};
use crate::table::write::significant;

const COLOURS: colorous::Gradient = colorous::YELLOW_ORANGE_RED;
/// A level is as wide as its labels need, within these.
const LEVEL_WIDTHS: [f64; 2] = [132.0, 220.0];
const ROW_HEIGHT: f64 = 52.0;
const LARGEST_RADIUS: f64 = 12.0;
const TOP: f64 = 96.0;

/// Listed in preorder.
pub struct Node {
    /// The parent's place in the list, and whether this is the side above its cut.
    pub parent: Option<(usize, bool)>,
    pub column: String,
    /// What the rows on its dashed branch meet.
    pub condition: String,
    pub value: f64,
    /// Its number, if a report lists it as a region.
    pub region: Option<usize>,
}

/// `measure` names the nodes' values, which are drawn on a scale up to `largest`.
pub fn draw(nodes: &[Node], measure: &str, largest: f64, title: &str) -> String {
    let children = |index: usize| {
        (index..nodes.len()).filter(move |&other| nodes[other].parent.is_some_and(|(parent, _)| parent == index))
    };
    let mut depths = vec![0.0; nodes.len()];
    let mut rows = vec![0.0; nodes.len()];
    let mut tips = 0.0;
    for (index, node) in nodes.iter().enumerate() {
        depths[index] = node.parent.map_or(0.0, |(parent, _)| depths[parent] + 1.0);
        if children(index).next().is_none() {
            rows[index] = tips;
            tips += 1.0;
        }
    }
    for index in (0..nodes.len()).rev() {
        if let Some((first, last)) = children(index).next().zip(children(index).next_back()) {
            rows[index] = f64::midpoint(rows[first], rows[last]);
        }
    }
    let font = Font { size: 11.0, ..Font::LABEL.anchored("middle") };
    let widest =
        nodes.iter().map(|node| font.width_of(&node.column) + font.width_of(&node.condition)).fold(0.0, f64::max);
    let level_width = (widest + 16.0).clamp(LEVEL_WIDTHS[0], LEVEL_WIDTHS[1]);
    let place = |index: usize| (10.0 + level_width / 2.0 + depths[index] * level_width, TOP + rows[index] * ROW_HEIGHT);
    let width = ((depths.iter().copied().fold(0.0, f64::max) + 1.0) * level_width + 118.0).max(640.0);
    let mut svg = Svg::new(width, (TOP + tips * ROW_HEIGHT).max(260.0), title);
    svg.label(
        "note",
        (16.0, 44.0),
        Font::SMALL,
        "Each node is a cut. Dashed branches lead to the rows that meet its condition, and solid ones to the rest.",
    );

    for (index, node) in nodes.iter().enumerate() {
        if let Some((parent, above)) = node.parent {
            let (x0, y0) = place(parent);
            let (x1, y1) = place(index);
            let bend = x0.midpoint(x1);
            let dashes = if above { "none" } else { "4 3" };
            svg.path(
                "edge",
                &format!("M{x0:.1} {y0:.1}H{bend:.1}V{y1:.1}H{x1:.1}"),
                &format!("fill=\"none\" stroke=\"{FAINT}\" stroke-dasharray=\"{dashes}\""),
            );
        }
    }
    for (index, node) in nodes.iter().enumerate() {
        let (x, y) = place(index);
        let share = node.value / largest;
        let radius = 3.0 + (LARGEST_RADIUS - 3.0) * share.sqrt().min(1.0);
        // The condition says more than the end of a long name.
        let room = level_width - 6.0;
        let condition = font.fit(&node.condition, room - font.width_of(&node.column).min(0.4 * room));
        let label = font.fit(&node.column, room - font.width_of(&condition)) + &condition;
        svg.group("node", |svg| {
            svg.circle("mark", (x, y), radius, &shade(COLOURS, share));
            svg.label("cut", (x, y - radius - 4.0), font, &label);
            if let Some(region) = node.region {
                svg.label(
                    "region",
                    (x, y + radius + 10.0),
                    Font::SMALL.anchored("middle"),
                    &format!("region {region}"),
                );
            }
        });
    }
    let labels = [0.0, 0.5, 1.0].map(|share| (share, significant(share * largest, 2)));
    svg.colour_bar(Rect { x: width - 84.0, y: TOP, width: 14.0, height: 130.0 }, COLOURS, measure, &labels);
    svg.finish()
}
