//! How hard the links of one fit work, and which rows each booster's members leave out.

use std::ops::Range;

use crate::engine::boosting::Growth;
use crate::engine::density::Effort;
use crate::engine::folds;

/// The rows are in random order, so a fold is a range of them.
#[derive(Clone, Debug)]
pub struct Plan {
    pub folds: Vec<Range<usize>>,
    /// For a number's centre. These cover all the rows, and each holds the fold of the same number.
    pub centre_folds: Vec<Range<usize>>,
    /// Of a number as a predictor, and as the leaves of its own tree.
    pub bins: usize,
    pub leaves: usize,
    /// Each is tried for a number's centre, and they are mixed.
    pub centres: Vec<Growth>,
    pub spread: Growth,
    pub cuts: Growth,
    pub levels: Growth,
}

/// The figures here were chosen on the tables in docs/experiments.md. Smaller steps, more folds and deeper trees
/// each gain a little score for time in proportion.
impl Plan {
    pub fn for_chain(rows: usize, links: usize, effort: Effort) -> Self {
        Self::new(rows, links, false, effort)
    }

    /// For links whose centres are the result, and so deserve more care if they can afford it.
    pub fn for_predictions(rows: usize, links: usize, effort: Effort) -> Self {
        Self::new(rows, links, true, effort)
    }

    /// For links that only have to tell a likely value from a very unlikely one, which a number's base can do alone.
    pub fn for_surprises(rows: usize) -> Self {
        let usual = Self::new(rows, 1, false, Effort::Low);
        let folds = folds::even(rows, 3);
        let centres = usual.centres.iter().map(|&centre| Growth { tolerance: 0.01, ..centre }).collect();
        let spread = Growth { tolerance: 0.0033, ..usual.spread };
        let levels = Growth { tolerance: spread.tolerance, ..usual.levels };
        let cuts = Growth { most_trees: 0, ..usual.cuts };
        Self { centre_folds: folds.clone(), folds, bins: 64, leaves: 1, centres, spread, cuts, levels }
    }

    fn new(rows: usize, links: usize, predicts: bool, effort: Effort) -> Self {
        let (slowness, budget) = match effort {
            Effort::Low => (0.6, 0.2),
            Effort::Normal => (1.0, 1.0),
            Effort::High => (2.0, 8.0),
        };
        let is_careful = predicts && ((rows * links) as f64) < 100_000.0 * budget;
        let is_long = (rows * links) as f64 > 250_000.0 * budget;
        let count = match rows {
            _ if is_long => 3,
            _ if is_careful => 6,
            _ => 5,
        }
        .min(rows);
        let centre_folds = folds::even(rows, count);
        let folds =
            if is_long { std::iter::once(0..(rows / 8).clamp(1, 20_000)).collect() } else { centre_folds.clone() };
        let slowness = slowness * if is_careful && rows >= 2000 { 1.5 } else { 1.0 };
        let levels = Growth {
            rate: 0.1 / slowness,
            depth: 5,
            least_weight: 1.0,
            shrinkage: 2.0,
            least_gain: 2.0,
            level_handicap: 0.3,
            example_share: 0.7,
            predictor_share: 0.7,
            random_cuts: false,
            most_trees: (300.0 * slowness) as usize,
            tolerance: 0.0002 / slowness,
        };
        let centre = Growth { least_weight: 5.0, tolerance: 0.0006 / slowness, ..levels };
        Self {
            folds,
            centre_folds,
            bins: if is_careful { 254 } else { 128 },
            leaves: if predicts { 32 } else { 64 },
            centres: if is_careful { careful_centres(centre, links, slowness) } else { vec![centre] },
            spread: Growth { depth: 4, least_weight: 20.0, tolerance: centre.tolerance, ..levels },
            cuts: Growth {
                rate: if predicts { 0.15 } else { levels.rate },
                depth: 6,
                least_weight: 1.5,
                shrinkage: 5.0,
                tolerance: centre.tolerance,
                ..levels
            },
            levels,
        }
    }
}

/// Shallow trees, and deep ones whose thresholds are random.
fn careful_centres(usual: Growth, links: usize, slowness: f64) -> Vec<Growth> {
    // A lone target gains from leaves as fine as near copies of a row. Where predictors have gaps, they do not pay.
    let (least_weight, depth) = if links == 1 { (1.0, 12) } else { (2.0, 10) };
    let most_trees = (500.0 * slowness) as usize;
    let long = Growth { most_trees, least_gain: 0.0, least_weight, shrinkage: least_weight / 2.0, ..usual };
    vec![Growth { depth: 4, ..long }, Growth { depth, random_cuts: true, ..long }]
}
