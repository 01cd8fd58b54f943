//! Evens out the sizes of the groups' replicates for a permutation test.
//!
//! A value from 20 rows has another distribution than one from 300, even where nothing differs, so the two cannot be
//! exchanged. Sizes that vary without regard to the groups do no harm.

use super::design::Design;
use super::regression::{Regression, Terms, dot};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// Replicates are thinned if the groups explain their sizes with an F above this, and differ by more than this factor.
const MIN_F_RATIO: f64 = 3.0;
const MIN_SIZE_RATIO: f64 = 1.1;

/// The share of its rows that each replicate keeps, if any are to lose some.
fn kept_shares(design: &Design, terms: &Terms, sizes: &[f64]) -> Option<Vec<f64>> {
    let units = design.by_block();
    let blocks_only = Terms { covariates: Vec::new(), ..terms.clone() };
    let mut regression = Regression::unweighted(&blocks_only, &units);
    let logs: Vec<f64> = regression.own(sizes).iter().map(|size| size.ln()).collect();
    let before = regression.residuals(logs.clone());
    let slopes: Vec<f64> = regression.add_tested().iter().flatten().map(|own| dot(own, &logs)).collect();
    let after = regression.residuals(logs);
    let [total, left] = [&before, &after].map(|own| dot(own, own));
    let fitted = |unit: usize| terms.tested.iter().zip(&slopes).map(|(term, slope)| term[unit] * slope).sum();
    let fitted: Vec<f64> = (0..sizes.len()).map(fitted).collect();
    let least = fitted.iter().copied().fold(f64::INFINITY, f64::min);
    let differ = (total - left) / slopes.len() as f64 > MIN_F_RATIO * left / regression.freedom();
    (differ && fitted.iter().any(|own| own - least > MIN_SIZE_RATIO.ln()))
        .then(|| fitted.iter().map(|own| (least - own).exp()).collect())
}

/// Whether each row of the `cube` is tested. The order of the rows plays no part.
pub fn tested_rows(design: &Design, terms: &Terms, cube: &Matrix, stream: Stream) -> Vec<bool> {
    let mut sizes = vec![0.0; design.replicates.len()];
    design.of_row.iter().for_each(|&unit| sizes[unit as usize] += 1.0);
    let Some(shares) = kept_shares(design, terms, &sizes) else { return vec![true; cube.rows()] };
    let room = |unit: usize| (sizes[unit] * shares[unit] + stream.at(unit as u64).uniform()).max(1.0) as usize;
    let mut room: Vec<usize> = (0..sizes.len()).map(room).collect();
    // Equal rows get different keys, or they would all be kept or dropped together.
    let mut keyed: Vec<(u64, u32, usize)> = cube
        .iter()
        .zip(&design.of_row)
        .enumerate()
        .map(|(row, (own, &unit))| (stream.of_row(own).bits(), unit, row))
        .collect();
    keyed.sort_unstable();
    for equal in keyed.chunk_by_mut(|a, b| (a.0, a.1) == (b.0, b.1)) {
        equal.iter_mut().zip(0..).for_each(|(own, copy)| own.0 = Stream::new(own.0).at(own.1.into()).at(copy).bits());
    }
    keyed.sort_unstable();
    let mut is_tested = vec![false; cube.rows()];
    for (_, unit, row) in keyed {
        let room = &mut room[unit as usize];
        is_tested[row] = *room > 0;
        *room = room.saturating_sub(1);
    }
    is_tested
}
