//! A tree's nodes as conditions on the data's own columns.

use std::borrow::Cow;

use rayon::prelude::*;

use super::span::{Span, SpanValues};
use super::sql;
use crate::data::domain::Domain;
use crate::engine::groups::views::{self, View};
use crate::engine::margins::Margin;
use crate::engine::margins::decimals::threshold;
use crate::engine::study::{Gate, Side};
use crate::engine::tree::Tree;
use crate::error::{Error, Result};
use crate::model::{FittedModel, Need};
use crate::words::counted;

/// One of a model's trees, in data units.
pub struct NodeConditions<'a> {
    model: &'a FittedModel,
    pub tree: &'a Tree,
    pub grid: usize,
    pub parents: Vec<Option<usize>>,
    /// Each cut in data units: NaN in a category, and −∞ between gaps and values. `None` for a tree that cuts rows
    /// which earlier steps have moved.
    cuts: Option<Vec<f64>>,
    gaps: Vec<usize>,
}

fn view(model: &FittedModel, column: usize) -> Cow<'_, View> {
    model.fit.groups().map_or(Cow::Owned(View::plain(column)), |groups| groups.comparison.view(column))
}

impl<'a> NodeConditions<'a> {
    pub fn new(model: &'a FittedModel, number: usize) -> Result<Self> {
        model.kind().counts().ok_or_else(|| model.refusal(Need::Trees))?;
        let missing = || {
            let trees = counted(model.fit.trees().count() as u64, "tree");
            Error::wrong_model(format_args!("there is no tree {number}: the model has {trees}, numbered from 0"))
        };
        let tree = model.fit.trees().nth(number).ok_or_else(missing)?;
        let component = model.fit.density().and_then(|density| density.trees().nth(number));
        let of_groups = model.fit.groups().map(|groups| &groups.comparison.tree_prior);
        let grid = component.map(|(component, _)| &component.tree_prior).or(of_groups).ok_or_else(missing)?.grid;
        let in_data_units = |node: usize| {
            tree.cut(node).map_or(f64::NAN, |cut| {
                let view = view(model, cut.column as usize);
                let warp = |unit: f64| {
                    component.map_or_else(|| view.place(unit), |(component, _)| component.warp(view.column, unit))
                };
                match &model.features.map.margins[view.column] {
                    _ if !view.places.is_empty() => f64::NAN,
                    _ if view.start > 0.0 && cut.at <= view.start => f64::NEG_INFINITY,
                    margin => threshold(|value| warp(margin.forward(value).0), cut.at),
                }
            })
        };
        let has_boxes = component.is_none_or(|(component, index)| component.has_boxes(index));
        let cuts = has_boxes.then(|| tree.nodes().into_par_iter().map(in_data_units).collect());
        Ok(Self { model, tree, grid, parents: tree.parents(), cuts, gaps: model.columns_with_gaps() })
    }

    /// The commonest levels of a column, where the model knows them.
    pub fn commonest(&self, column: usize) -> Vec<usize> {
        self.model.fit.groups().map_or(Vec::new(), |groups| views::commonest(&groups.comparison.views, column))
    }

    pub fn has_boxes(&self) -> bool {
        self.cuts.is_some()
    }

    pub fn name(&self, column: usize) -> &'a str {
        &self.model.features.columns[column]
    }

    /// The rows that the node's rule selects.
    pub fn rows(&self, node: usize) -> u64 {
        self.tree.selected_rows.get(node).copied().unwrap_or_else(|| self.tree.rows(node))
    }

    pub fn domain(&self, column: usize) -> &'a Domain {
        &self.model.features.domains[column]
    }

    pub fn has_asinh(&self, column: usize) -> bool {
        self.model.features.map.margins[column].asinh.is_some()
    }

    /// Whether its nodes may hold categories and gaps.
    pub fn is_mixed(&self) -> bool {
        self.model.features.is_mixed
    }

    /// The feature that a node cuts.
    pub fn column(&self, node: usize) -> Option<usize> {
        self.tree.cut(node).map(|cut| view(self.model, cut.column as usize).column)
    }

    /// Where a node is cut, if that is at a number.
    pub fn cut(&self, node: usize) -> Option<f64> {
        self.cuts.as_ref().map(|cuts| cuts[node]).filter(|cut| cut.is_finite())
    }

    /// The same, as the table would write it.
    pub fn written_cut(&self, node: usize) -> Option<f64> {
        Some(self.domain(self.column(node)?).as_written(self.cut(node)?))
    }

    /// What a node's cut sends to one side.
    pub fn side(&self, node: usize, right: bool) -> Option<Span> {
        let cut = self.tree.cut(node)?;
        let threshold = self.cuts.as_ref()?[node];
        let view = view(self.model, cut.column as usize);
        let is_here = |place: f64| (place > cut.at) == right;
        let values = match &view.places[..] {
            [levels @ .., _, _] => SpanValues::Among(levels.iter().map(|&place| is_here(place)).collect()),
            _ if right => SpanValues::Between(threshold, f64::INFINITY),
            _ => SpanValues::Between(f64::NEG_INFINITY, threshold),
        };
        let gap = self.model.features.keeps_gaps && self.gaps.contains(&view.column) && is_here(view.place(f64::NAN));
        Some(Span { column: view.column, values, gap })
    }

    /// The side of a cut that a finding speaks of: above a number, or else the one that is quicker to name.
    pub fn reported_side(&self, node: usize) -> bool {
        self.cut(node).is_some()
            || self
                .side(node, true)
                .zip(self.side(node, false))
                .is_none_or(|(right, left)| left.has_values() && right.length() <= left.length())
    }

    /// One span for each column that the node's ancestors cut, the root's first.
    pub fn spans(&self, node: usize) -> Vec<Span> {
        self.spans_of_steps(node, |_, _| true)
    }

    /// The same for only the steps from a parent to a child that are `wanted`.
    fn spans_of_steps(&self, node: usize, wanted: impl Fn(usize, usize) -> bool) -> Vec<Span> {
        let path: Vec<usize> = std::iter::successors(Some(node), |&node| self.parents[node]).collect();
        let mut spans: Vec<Span> = Vec::new();
        let steps = path.windows(2).rev().filter(|step| wanted(step[1], step[0]));
        for side in steps.filter_map(|step| self.side(step[1], step[0] != step[1] + 1)) {
            match spans.iter_mut().find(|span| span.column == side.column) {
                Some(span) => span.narrow(&side),
                None => spans.push(side),
            }
        }
        spans
    }

    /// What passes a study's `gate`.
    pub fn gate_span(&self, Gate { column, side, .. }: Gate) -> Span {
        let levels = self.domain(column).levels.as_ref().map_or(0, Vec::len);
        let values = match side {
            Side::AtMost(cut) => SpanValues::Between(f64::NEG_INFINITY, cut),
            Side::Above(cut) => SpanValues::Between(cut, f64::INFINITY),
            Side::Level(level) => SpanValues::Among((0..levels).map(|own| own == level).collect()),
        };
        let gap = self.model.features.keeps_gaps && self.gaps.contains(&column) && matches!(side, Side::AtMost(_));
        Span { column, values, gap }
    }

    /// The node's (low, high] in every column.
    pub fn bounds(&self, node: usize) -> Vec<(f64, f64)> {
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); self.model.features.columns.len()];
        self.spans(node).iter().for_each(|span| bounds[span.column] = span.bounds());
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

    pub fn span_sql(&self, span: &Span) -> String {
        span.sql(self.name(span.column), self.domain(span.column))
    }

    pub fn span_words(&self, span: &Span) -> String {
        span.words(self.name(span.column), self.domain(span.column), &self.commonest(span.column))
    }

    /// A SQL condition that selects the node's rows from the raw table.
    pub fn sql(&self, node: usize) -> Option<String> {
        self.has_boxes().then(|| self.sql_of(&self.spans(node)))
    }

    /// The same for the rows within some `spans`.
    pub fn sql_of(&self, spans: &[Span]) -> String {
        let mut conditions: Vec<String> = spans.iter().map(|span| self.span_sql(span)).collect();
        // Incomplete rows are in no node.
        let unbounded = self
            .gaps
            .iter()
            .filter(|&&column| !self.model.features.keeps_gaps && spans.iter().all(|span| span.column != column));
        conditions.extend(
            unbounded
                .map(|&column| format!("{} IS NOT NULL", sql::column_or_null(self.name(column), self.domain(column)))),
        );
        if conditions.is_empty() { "TRUE".into() } else { conditions.join(" AND ") }
    }

    /// The node as the end of a sentence.
    pub fn scope(&self, node: usize) -> String {
        Some(self.in_words(node))
            .filter(|words| !words.is_empty())
            .map_or("among all rows".into(), |words| format!("where {words}"))
    }

    /// The condition for people, rounded. Empty for the root. A comparison's cut that set no row apart is left out.
    pub fn in_words(&self, node: usize) -> String {
        let narrows = |parent: usize, child: usize| {
            self.tree.groups() < 2 || self.tree.rows(child) < self.tree.rows(parent) || self.tree.rows(child) == 0
        };
        let words: Vec<String> = self.spans_of_steps(node, narrows).iter().map(|span| self.span_words(span)).collect();
        words.join(if self.is_mixed() { "; " } else { ", " })
    }
}
