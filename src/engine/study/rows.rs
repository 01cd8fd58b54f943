//! A study's rows on the scale where they are averaged, and their sums for each replicate.

use rayon::prelude::*;

use super::design::{Design, group_sizes};
use crate::engine::groups::views::{self, View};
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::sums::ValueSums;
use crate::engine::variance_cuts::{VarianceCut, bin_of, cuts};

/// This share of a column at each end is clipped in the search, so that one outlier cannot move a mean.
const WINSORISED_SHARE: f64 = 0.001;
/// A population has at least this many rows for each replicate, on average. Where replicates have few rows, this share
/// of all of them is enough, but never fewer than this.
const MIN_ROWS_PER_REPLICATE: f64 = 6.0;
const MIN_SHARE: f64 = 0.05;
const MIN_ROWS: f64 = 10.0;
/// A population that stands well apart needs only this share of that.
const APART_SHARE: f64 = 0.3;
/// A cut is drawn from those that explain this share of what the best does, so that some trees part bright from dim.
const GOOD_CUT_SHARE: f64 = 0.6;

/// One of the trees' columns on its own scale, after any asinh. It is shifted and stretched to lie mostly from 0 to 1,
/// so that no square loses its digits to a large mean.
pub struct ScaledColumn {
    pub view: View,
    /// NaN for a gap.
    pub values: Vec<f64>,
    /// What 0 stands for, and a step of 1.
    pub origin: f64,
    pub width: f64,
    /// Where the values are clipped above.
    top: f64,
    /// Of the clipped values.
    pub variance: f64,
}

impl ScaledColumn {
    fn new(map: &Map, cube: &Matrix, place: usize, view: View) -> Self {
        let margin = &map.margins[view.column];
        let value = |place: f64| match margin.unmap(view.unit(place)) {
            _ if !view.places.is_empty() => place,
            _ if place < view.start => f64::NAN,
            value => margin.asinh.map_or(value, |cofactor| (value / cofactor).asinh()),
        };
        let mut values: Vec<f64> = cube.column(place).map(value).collect();
        let mut present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        let last = present.len().saturating_sub(1);
        let clipped = if view.places.is_empty() { (present.len() as f64 * WINSORISED_SHARE) as usize } else { 0 };
        let [origin, high] = [clipped, last - clipped]
            .map(|rank| if present.is_empty() { 0.0 } else { *present.select_nth_unstable_by(rank, f64::total_cmp).1 });
        let (width, top) = if high > origin { (high - origin, 1.0) } else { (1.0, 0.0) };
        values.iter_mut().for_each(|value| *value = (*value - origin) / width);
        let moments: ValueSums = values.iter().map(|value| value.clamp(0.0, top)).collect();
        Self { view, values, origin, width, top, variance: moments.squares() / moments.count.max(1.0) }
    }

    pub fn is_number(&self) -> bool {
        self.view.places.is_empty()
    }

    pub fn clipped(&self, row: u32) -> f64 {
        self.values[row as usize].clamp(0.0, self.top)
    }

    pub fn bin(&self, row: u32) -> usize {
        bin_of(self.clipped(row))
    }

    /// Those that leave `least` rows on each side, and explain nearly as much as the best. If some lie in an empty
    /// stretch between two populations, the others would only cut through one of those, and are left out.
    pub fn good_cuts(&self, rows: &[u32], least: f64) -> Vec<VarianceCut> {
        let mut cuts = cuts(rows.iter().map(|&row| self.clipped(row)), (APART_SHARE * least).max(MIN_ROWS.min(least)));
        cuts.retain(|cut| cut.is_in_valley || cut.smaller_side >= least);
        cuts.iter_mut().for_each(|cut| cut.explained /= self.variance);
        let best = most_explained(&cuts);
        cuts.retain(|cut| cut.explained >= GOOD_CUT_SHARE * best);
        let has_valley = cuts.iter().any(|cut| cut.is_in_valley);
        cuts.retain(|cut| cut.is_in_valley || !has_valley);
        cuts
    }
}

pub fn most_explained(cuts: &[VarianceCut]) -> f64 {
    cuts.iter().map(|cut| cut.explained).fold(0.0, f64::max)
}

pub struct StudyRows<'a> {
    pub map: &'a Map,
    /// With a column for each view.
    pub cube: &'a Matrix,
    pub views: &'a [View],
    pub design: &'a Design,
    pub columns: Vec<ScaledColumn>,
    /// The rows of each block together, and those of each replicate. Every list of rows keeps this order.
    pub all: Vec<u32>,
}

impl<'a> StudyRows<'a> {
    pub fn new(map: &'a Map, cube: &'a Matrix, views: &'a [View], design: &'a Design) -> Self {
        let column = |place: usize| ScaledColumn::new(map, cube, place, views::get(views, place).into_owned());
        let mut all: Vec<u32> = (0..cube.rows() as u32).collect();
        all.par_sort_by_key(|&row| {
            let unit = design.of_row[row as usize];
            (design.replicates[unit as usize].block, unit)
        });
        Self { map, cube, views, design, columns: (0..cube.columns()).into_par_iter().map(column).collect(), all }
    }

    pub fn is_gate(&self, column: &ScaledColumn) -> bool {
        self.design.gates.contains(&column.view.column)
    }

    /// The fewest rows in a population, if this `share` of the rows is tested.
    pub fn min_population(&self, share: f64) -> f64 {
        let rows = self.all.len() as f64;
        let usual = MIN_ROWS_PER_REPLICATE * self.design.replicates.len() as f64 / share;
        usual.min((MIN_SHARE * rows).max(MIN_ROWS / share))
    }

    fn by_unit<'b>(&'b self, rows: &'b [u32]) -> impl Iterator<Item = &'b [u32]> {
        rows.chunk_by(|&a, &b| self.design.of_row[a as usize] == self.design.of_row[b as usize])
    }

    /// The replicates that have some of the `rows`.
    pub fn units(&self, rows: &[u32]) -> Vec<u32> {
        self.by_unit(rows).map(|own| self.design.of_row[own[0] as usize]).collect()
    }

    /// For each of those, the sums of a `value` of its rows.
    pub fn sums(&self, rows: &[u32], value: impl Fn(u32) -> f64) -> Vec<ValueSums> {
        self.by_unit(rows).map(|own| own.iter().map(|&row| value(row)).collect()).collect()
    }

    /// The `values` of some `units` in the order of all replicates.
    pub fn by_replicate(&self, units: &[u32], values: impl Iterator<Item = Option<f64>>) -> Vec<Option<f64>> {
        let mut all = vec![None; self.design.replicates.len()];
        units.iter().zip(values).for_each(|(&unit, value)| all[unit as usize] = value);
        all
    }
}

/// The variance of the rows within a replicate. It is 0 if each has only one.
pub fn pooled_variance(sums: &[ValueSums]) -> f64 {
    let freedom: f64 = sums.iter().map(|own| (own.count - 1.0).max(0.0)).sum();
    sums.iter().map(|own| own.squares()).sum::<f64>() / freedom.max(1.0)
}

/// Each group's mean of the replicates' `values`.
pub fn group_means(design: &Design, values: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut sums = vec![ValueSums::default(); group_sizes(&design.replicates).len()];
    design.replicates.iter().zip(values).for_each(|(one, value)| sums[one.group].add(value.unwrap_or(f64::NAN)));
    sums.into_iter().map(|own| (own.count > 0.0).then(|| own.mean())).collect()
}
