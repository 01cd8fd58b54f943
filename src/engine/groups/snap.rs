//! Moves each cut to a short number in the data's units, within the gap that it lies in.
//!
//! A scan uses only the counts, so this changes no result. It makes rules readable, and safe from
//! rounding when a database runs them.

use super::views::{self, View};
use crate::engine::kernels::binning::partition;
use crate::engine::margins::Map;
use crate::engine::margins::decimals::short_between;
use crate::engine::sampler::Points;
use crate::engine::tree::Tree;

pub fn shorten_cuts(tree: &mut Tree, map: &Map, views: &[View], points: &Points) {
    let mut rows: Vec<u32> = (0..points.rows() as u32).collect();
    let mut spare = rows.clone();
    // In preorder, a node's rows start where those of the leaves before it end.
    let mut start = 0;
    for node in tree.nodes() {
        let count = tree.rows(node) as usize;
        let Some(cut) = tree.cut_mut(node) else {
            start += count;
            continue;
        };
        let view = views::get(views, cut.column as usize);
        let values = points.column(cut.column as usize);
        let margin = &map.margins[view.column];
        let rows = &mut rows[start..][..count];
        let left_count = partition(values, cut.at, rows, &mut spare);
        let side =
            |rows: &[u32], extreme: fn(f64, f64) -> f64| rows.iter().map(|&row| values[row as usize]).reduce(extreme);
        let below = side(&rows[..left_count], f64::max);
        let above = side(&rows[left_count..], f64::min);
        if !view.places.is_empty() {
            continue;
        } else if view.start > 0.0 && (cut.at <= view.start || below == Some(0.0)) {
            // Only gaps lie below it.
            cut.at = cut.at.min(view.start);
            continue;
        }
        let low = margin.inverse(view.unit(below.unwrap_or(cut.at)));
        let high =
            above.map_or_else(|| 2.0 * margin.unmap(view.unit(cut.at)) - low, |above| margin.unmap(view.unit(above)));
        let moved = view.place(margin.forward(short_between(low, high, margin.integer)).0);
        if below.is_none_or(|below| below < moved || (below == moved && margin.integer))
            && above.is_none_or(|above| moved < above)
        {
            cut.at = moved;
        }
    }
}
