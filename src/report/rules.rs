//! A tree's nodes as conditions on the data's own columns.

use rayon::prelude::*;

use crate::engine::margins::Margin;
use crate::engine::margins::decimals::threshold;
use crate::engine::tree::Tree;
use crate::error::{Error, Result};
use crate::model::{Fit, Model};
use crate::table::write::significant;
use crate::words::counted;

/// The rows with `low < column <= high`. An open end is infinite.
#[derive(Clone, Copy)]
struct Interval {
    column: usize,
    low: f64,
    high: f64,
}

/// One of a model's trees, in data units.
pub struct Rules<'a> {
    model: &'a Model,
    pub tree: &'a Tree,
    pub grid: usize,
    pub parents: Vec<Option<usize>>,
    /// Each cut in data units. `None` for a tree that cuts rows which earlier steps have moved.
    cuts: Option<Vec<f64>>,
    gaps: Vec<usize>,
}

fn sql_name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn sql_number(number: f64) -> String {
    let plain = number.to_string();
    // Databases read a long literal as a decimal and may round it; with an exponent it is a double.
    if plain.len() <= 15 { plain } else { format!("{number:e}") }
}

impl<'a> Rules<'a> {
    pub fn new(model: &'a Model, number: usize) -> Result<Self> {
        let missing = || {
            let trees = counted(model.trees().count() as u64, "tree");
            Error::wrong_model(format_args!("there is no tree {number}: the model has {trees}, numbered from 0"))
        };
        let tree = model.trees().nth(number).ok_or_else(missing)?;
        let (component, grid) = match &model.fit {
            Fit::Groups(groups) => (None, groups.comparison.tree_prior.grid),
            Fit::Density(density) => density
                .trees()
                .nth(number)
                .map(|(component, index)| (Some((component, index)), component.tree_prior.grid))
                .ok_or_else(missing)?,
        };
        let in_data_units = |node: usize| {
            tree.cut(node).map_or(f64::NAN, |cut| {
                let (column, margin) = (cut.column as usize, &model.features.map.margins[cut.column as usize]);
                let warp = |unit: f64| component.map_or(unit, |(component, _)| component.warp(column, unit));
                threshold(|value| warp(margin.forward(value).0), cut.at)
            })
        };
        let has_boxes = component.is_none_or(|(component, index)| component.has_boxes(index));
        let cuts = has_boxes.then(|| tree.nodes().into_par_iter().map(in_data_units).collect());
        Ok(Self { model, tree, grid, parents: tree.parents(), cuts, gaps: model.columns_with_gaps() })
    }

    pub fn has_boxes(&self) -> bool {
        self.cuts.is_some()
    }

    pub fn name(&self, column: usize) -> &'a str {
        &self.model.features.columns[column]
    }

    /// The rows that the node's rule selects.
    pub fn rows(&self, node: usize) -> u64 {
        self.tree.rule_rows.get(node).copied().unwrap_or_else(|| self.tree.rows(node))
    }

    pub fn column(&self, node: usize) -> Option<usize> {
        self.tree.cut(node).map(|cut| cut.column as usize)
    }

    pub fn cut(&self, node: usize) -> Option<f64> {
        self.tree.cut(node).and(self.cuts.as_ref()).map(|cuts| cuts[node])
    }

    /// One interval for each column that the node's ancestors cut, the root's first.
    fn intervals(&self, node: usize) -> Vec<Interval> {
        let path: Vec<usize> = std::iter::successors(Some(node), |&node| self.parents[node]).collect();
        let mut intervals: Vec<Interval> = Vec::new();
        for step in path.windows(2).rev() {
            let (child, parent) = (step[0], step[1]);
            let Some((column, cut)) = self.column(parent).zip(self.cut(parent)) else { continue };
            let place = intervals.iter().position(|interval| interval.column == column).unwrap_or_else(|| {
                intervals.push(Interval { column, low: f64::NEG_INFINITY, high: f64::INFINITY });
                intervals.len() - 1
            });
            let interval = &mut intervals[place];
            if child == parent + 1 {
                interval.high = interval.high.min(cut)
            } else {
                interval.low = interval.low.max(cut)
            }
        }
        intervals
    }

    /// The node's (low, high] in every column.
    pub fn bounds(&self, node: usize) -> Vec<(f64, f64)> {
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); self.model.features.columns.len()];
        self.intervals(node).iter().for_each(|interval| bounds[interval.column] = (interval.low, interval.high));
        bounds
    }

    /// The log volume of the node's box in data units, its open sides closed at the edge of the
    /// training rows.
    pub fn log_volume(&self, node: usize) -> Option<f64> {
        self.cuts.as_ref()?;
        let log_width = |((low, high), margin): ((f64, f64), &Margin)| {
            let (first, last) = margin.range();
            // A box that lies wholly in a tail gets the width of the range.
            let width = if high.is_finite() { high } else { last } - if low.is_finite() { low } else { first };
            if width > 0.0 { width } else { last - first }.ln()
        };
        Some(self.bounds(node).into_iter().zip(&self.model.features.map.margins).map(log_width).sum())
    }

    /// A SQL condition that selects the node's rows from the raw table.
    pub fn sql(&self, node: usize) -> Option<String> {
        self.cuts.as_ref()?;
        let intervals = self.intervals(node);
        let mut conditions = Vec::new();
        for interval in &intervals {
            let bounds =
                [(">", interval.low), ("<=", interval.high)].into_iter().filter(|(_, bound)| bound.is_finite());
            conditions.extend(bounds.map(|(relation, bound)| {
                format!("{} {relation} {}", sql_name(self.name(interval.column)), sql_number(bound))
            }));
        }
        // Incomplete rows are in no node.
        let unbounded = self.gaps.iter().filter(|&&column| intervals.iter().all(|interval| interval.column != column));
        conditions.extend(unbounded.map(|&column| format!("{} IS NOT NULL", sql_name(self.name(column)))));
        Some(if conditions.is_empty() { "TRUE".into() } else { conditions.join(" AND ") })
    }

    /// The node as the end of a sentence.
    pub fn scope(&self, node: usize) -> String {
        if node == 0 { "among all rows".into() } else { format!("where {}", self.in_words(node)) }
    }

    /// The condition for people, rounded. Empty for the root.
    pub fn in_words(&self, node: usize) -> String {
        let describe = |interval: &Interval| {
            let (name, low, high) =
                (self.name(interval.column), significant(interval.low, 4), significant(interval.high, 4));
            match (interval.low.is_finite(), interval.high.is_finite()) {
                (true, true) => format!("{low} < {name} ≤ {high}"),
                (true, false) => format!("{name} > {low}"),
                (false, _) => format!("{name} ≤ {high}"),
            }
        };
        self.intervals(node).iter().map(describe).collect::<Vec<_>>().join(", ")
    }
}
