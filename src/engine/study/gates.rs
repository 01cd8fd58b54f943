//! The fixed populations of a table of effects. They come from one shallow tree, which never sees the labels.
//!
//! Each number has one threshold, so that `CD3+` means the same wherever it appears.

use super::rows::{ScaledColumn, StudyRows};
use crate::engine::margins::Map;
use crate::engine::margins::decimals::short_between;
use crate::engine::matrix::Matrix;
use crate::engine::sums::ValueSums;

/// The thresholds that one population may have.
const MAX_THRESHOLDS: usize = 4;
/// A threshold divides a population if it explains this much variance there, as a share of the column's own.
const MIN_EXPLAINED: f64 = 0.15;
/// And if it leaves this share of all rows on each side.
const MIN_SHARE: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    /// In the data's units. A gap is at most any threshold.
    AtMost(f64),
    Above(f64),
    Level(usize),
}

/// What sets a population apart from its parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    pub parent: usize,
    pub column: usize,
    pub side: Side,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Population {
    /// The first has none, and holds all rows. A parent comes before its children.
    pub gate: Option<Gate>,
    pub rows: u64,
}

impl Gate {
    /// Tells whether a row of the cube passes it.
    fn test(self, map: &Map) -> impl Fn(&[f64]) -> bool + use<> {
        let unit = |value: f64| map.margins[self.column].forward(value).0;
        let (low, high) = match self.side {
            Side::AtMost(cut) => (f64::NEG_INFINITY, unit(cut)),
            Side::Above(cut) => (unit(cut), f64::INFINITY),
            Side::Level(level) => (unit(level as f64 - 0.4), unit(level as f64 + 0.4)),
        };
        move |row| match row[self.column] {
            value if value.is_nan() => matches!(self.side, Side::AtMost(_)),
            value => low < value && value <= high,
        }
    }
}

/// Gives the place of the innermost of the `populations` that holds a row of the cube.
pub fn innermost(populations: &[Population], map: &Map) -> impl Fn(&[f64]) -> usize + use<> {
    let gated = populations.iter().enumerate().filter_map(|(place, own)| Some((place, own.gate?)));
    let tests: Vec<_> = gated.map(|(place, gate)| (place, gate.parent, gate.test(map))).collect();
    move |row| {
        tests.iter().fold(0, |at, (place, parent, passes)| if at == *parent && passes(row) { *place } else { at })
    }
}

struct Gating<'a> {
    rows: &'a StudyRows<'a>,
    /// With a column for each feature.
    cube: &'a Matrix,
    least: f64,
    /// Each category with its number of levels, and each number with its threshold.
    categories: Vec<(usize, usize)>,
    numbers: Vec<(&'a ScaledColumn, f64)>,
    found: Vec<(Population, Vec<u32>)>,
}

impl Gating<'_> {
    fn threshold(&self, column: &ScaledColumn) -> Option<f64> {
        let cuts = column.good_cuts(&self.rows.all, self.least);
        let best = cuts.iter().map(|cut| cut.explained).reduce(f64::max)?;
        // Cuts in an empty stretch are all as good, and the middle one is the safest.
        let equal: Vec<usize> = cuts.iter().filter(|cut| cut.explained == best).map(|cut| cut.bin).collect();
        let bin = equal[equal.len() / 2];
        let side = |is_above: bool| {
            let rows = self.rows.all.iter().filter(move |&&row| (column.bin(row) >= bin) == is_above);
            rows.map(|&row| self.cube.row(row as usize)[column.view.column]).filter(|unit| !unit.is_nan())
        };
        let margin = &self.rows.map.margins[column.view.column];
        let [low, high] = [side(false).reduce(f64::max)?, side(true).reduce(f64::min)?].map(|own| margin.inverse(own));
        Some(short_between(low, high, margin.integer))
    }

    fn passing(&self, gate: Gate) -> Vec<u32> {
        let passes = gate.test(self.rows.map);
        self.found[gate.parent].1.iter().copied().filter(|&row| passes(self.cube.row(row as usize))).collect()
    }

    /// The place of the number that divides a population best, of those that are not `used`.
    fn best_number(&self, parent: usize, used: &[usize]) -> Option<usize> {
        let explained = |place: usize| {
            let (column, cut) = self.numbers[place];
            let [low, high]: [ValueSums; 2] = [Side::AtMost(cut), Side::Above(cut)].map(|side| {
                let rows = self.passing(Gate { parent, column: column.view.column, side });
                rows.into_iter().map(|row| column.clipped(row)).collect()
            });
            let between =
                (high.mean() - low.mean()).powi(2) * low.count * high.count / (low.count + high.count).powi(2);
            Some((place, between / column.variance))
                .filter(|&(_, share)| share >= MIN_EXPLAINED && low.count.min(high.count) >= self.least)
        };
        let candidates = (0..self.numbers.len()).filter(|place| !used.contains(place)).filter_map(explained);
        candidates.rev().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
    }

    /// Divides a population by the next category, or else by a number that is not yet `used`.
    fn divide(&mut self, parent: usize, categories: usize, mut used: Vec<usize>) {
        let (column, sides): (usize, Vec<Side>) = match self.categories.get(categories) {
            Some(&(column, levels)) => (column, (0..levels).map(Side::Level).collect()),
            None => {
                let Some(place) = (used.len() < MAX_THRESHOLDS).then(|| self.best_number(parent, &used)).flatten()
                else {
                    return;
                };
                used.push(place);
                let (column, cut) = self.numbers[place];
                (column.view.column, vec![Side::Above(cut), Side::AtMost(cut)])
            }
        };
        for gate in sides.into_iter().map(|side| Gate { parent, column, side }) {
            let rows = self.passing(gate);
            if !rows.is_empty() {
                self.found.push((Population { gate: Some(gate), rows: rows.len() as u64 }, rows));
                self.divide(self.found.len() - 1, categories + 1, used.clone());
            }
        }
    }
}

/// The populations, each with its rows. The `cube` has a column for each feature.
pub fn find(rows: &StudyRows, cube: &Matrix) -> Vec<(Population, Vec<u32>)> {
    let design = rows.design;
    let root = (Population { gate: None, rows: rows.all.len() as u64 }, rows.all.clone());
    let least = (rows.min_population(1.0) / 2.0).max(MIN_SHARE * rows.all.len() as f64);
    let levels = |&gate: &usize| {
        let view = &rows.columns.iter().find(|column| column.view.column == gate)?.view;
        Some((gate, view.places.len().checked_sub(2)?))
    };
    let categories = design.gates.iter().filter_map(levels).collect();
    let mut gating = Gating { rows, cube, least, categories, numbers: Vec::new(), found: vec![root] };
    // In a trial, the patients with a high outcome are no population: the treatment decides who is in it.
    let uses_all = design.gates.is_empty() && design.has_many_rows();
    let numbers = rows.columns.iter().filter(|column| column.is_number() && (uses_all || rows.is_gate(column)));
    gating.numbers = numbers.filter_map(|column| Some((column, gating.threshold(column)?))).collect();
    gating.divide(0, 0, Vec::new());
    gating.found
}
