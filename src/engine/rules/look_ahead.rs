//! Limits a cell so that the cells that are still to come can obey the rules: a part of a sum, by the cap on its total.
//!
//! Each unknown cell starts within its natural limits, and each rule in turn narrows the cells that it names.

use super::RuleSet;
use super::expression::{Expression, Interval};
use crate::engine::margins::{Shape, Support};

/// The nearest rules that are looked at, and the passes over them. They bound the time that each cell takes.
const MAX_RULES: usize = 16;
const PASSES: usize = 3;

/// Another cell of the row, at the time that one is drawn or filled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellState {
    /// It stays as it is, which may be a gap.
    Settled,
    /// It will get a value.
    Pending,
    /// It may get a value or be a gap, so no rule that names it is sure to apply.
    PendingOrGap,
}

#[derive(Default)]
pub struct LookAhead {
    /// What has to be 0 for each rule, the furthest from the column first.
    differences: Vec<Expression>,
    /// The column, and then the others that those rules name.
    columns: Vec<(usize, Support)>,
}

impl LookAhead {
    pub fn new(set: &RuleSet, shapes: &[Shape], column: usize) -> Self {
        let mut columns = vec![column];
        let mut differences = Vec::new();
        let mut is_taken = vec![false; set.rules.len()];
        let mut done = 0;
        while let Some(&reached) = columns.get(done) {
            for (relation, is_taken) in set.relations().zip(&mut is_taken) {
                if !*is_taken && differences.len() < MAX_RULES && relation.columns().contains(&reached) {
                    *is_taken = true;
                    if let Some(difference) = relation.difference(shapes) {
                        columns = difference.columns_after(columns);
                        differences.insert(0, difference);
                    }
                }
            }
            done += 1;
        }
        Self { differences, columns: columns.into_iter().map(|own| (own, shapes[own].support())).collect() }
    }

    /// `None` if no cell that the rules tie to the column is pending.
    pub fn limits(&self, row: &[f64], state: impl Fn(usize) -> CellState) -> Option<Interval> {
        let (&(own, _), others) = self.columns.split_first()?;
        others.iter().any(|&(other, _)| state(other) == CellState::Pending).then_some(())?;
        let is_open = |column: usize| column == own || state(column) == CellState::Pending;
        let mut cells = vec![[f64::NAN; 2]; row.len()];
        for &(column, support) in &self.columns {
            if is_open(column) {
                cells[column] = support.limits();
            } else if state(column) == CellState::Settled && row[column].is_finite() {
                cells[column] = [row[column]; 2];
            }
        }
        for _ in 0..PASSES {
            let before = cells[own];
            for difference in &self.differences {
                if !difference.range(&|column| cells[column])[0].is_nan() {
                    difference.narrow([0.0; 2], &mut cells);
                }
            }
            for &(column, support) in self.columns.iter().filter(|&&(column, _)| is_open(column)) {
                cells[column] = on_grid(&support, cells[column]);
            }
            if self.differences.len() == 1 && cells[own] == before {
                break;
            }
        }
        Some(cells[own])
    }
}

/// The first and last values of the grid within an interval, or else the nearest to it.
pub fn on_grid(support: &Support, [low, high]: Interval) -> Interval {
    let ends = [support.above(low, false), support.below(high, false)];
    if ends[0] <= ends[1] { ends } else { [support.snap(low.midpoint(high)); 2] }
}
