//! The folds and the boosting parameters of a fit, chosen from the table's size and the effort.

use std::ops::Range;

use crate::engine::boosting::BoostingParams;
use crate::engine::density::Effort;
use crate::engine::folds::{self, Split};

/// A target of up to this many rows is fitted as thoroughly as can be, at the usual effort.
const FULL_EFFORT_ROWS: f64 = 15_000.0;
/// With fewer rows than this, smaller steps gain nothing, and deep trees overfit unless each sees only part of the table.
const MANY_ROWS: usize = 2000;

/// The rows are in random order, so a fold is a range of them.
#[derive(Clone, Debug)]
pub struct BoostingPlan {
    pub folds: Vec<Range<usize>>,
    /// For a number's centre. These cover all the rows, and each holds the fold of the same number.
    pub centre_folds: Vec<Range<usize>>,
    /// The bins of a numeric predictor, and the leaves of a numeric column's own tree.
    pub bins: usize,
    pub leaves: usize,
    /// Each is tried for a number's centre, and they are mixed.
    pub centres: Vec<BoostingParams>,
    pub spread: BoostingParams,
    pub cuts: BoostingParams,
    pub levels: BoostingParams,
    /// If there are any, a category has a score for each level, in which these are mixed.
    pub classes: Vec<BoostingParams>,
    /// The regressions from which the centre, the spread and a category's log odds start.
    pub centre_regression: RegressionParams,
    pub spread_regression: RegressionParams,
    pub odds_regression: RegressionParams,
    /// Whether the folds are periods of time, the latest first.
    pub is_timed: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct RegressionParams {
    /// With no effects, no model is fitted.
    pub max_effects: usize,
    pub max_coefficients: usize,
    pub shrinkage: Shrinkage,
}

/// Which of a regression's effects are shrunk by a prior variance of their own. The others have a weak prior.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shrinkage {
    /// That predicts best.
    All,
    /// Those that the rows hardly show. The others are kept whole, so that draws show them as the rows did.
    Doubtful,
    /// As inference from filled rows needs.
    None,
}

/// The values here were chosen on the tables in docs/experiments.md. Lower learning rates, more folds and deeper trees
/// each gain a little score, and take proportionally longer.
impl BoostingPlan {
    pub fn for_chain(rows: usize, links: usize, effort: Effort) -> Self {
        let mut plan = Self::new(rows, links, false, effort);
        for regression in [&mut plan.centre_regression, &mut plan.odds_regression] {
            regression.shrinkage = Shrinkage::Doubtful;
            regression.max_effects *= 3;
        }
        if is_wide(rows, links, effort) {
            plan.folds = folds::even(rows, 3.min(rows));
            plan.centre_folds = plan.folds.clone();
            plan.bins = 48;
            plan.leaves = 16;
            for params in plan.centres.iter_mut().chain([&mut plan.spread, &mut plan.cuts, &mut plan.levels]) {
                *params = BoostingParams {
                    learning_rate: 2.0 * params.learning_rate,
                    max_depth: params.max_depth - 2,
                    max_trees: params.max_trees / 4,
                    tolerance: 8.0 * params.tolerance,
                    ..*params
                };
            }
        }
        plan
    }

    /// Whether the effects that the rows show are kept whole.
    pub fn keeps_effects(&self) -> bool {
        self.centre_regression.shrinkage == Shrinkage::Doubtful
    }

    /// For one column given the others. It has this many `levels`, if it is a category.
    pub fn for_target(rows: usize, levels: Option<usize>, effort: Effort) -> Self {
        let mut plan = Self::new(rows, 1, true, effort);
        // There is time for a random effect of any category.
        plan.centre_regression.max_coefficients = 320;
        let scores = levels.map_or(0, |levels| if levels > 2 { levels } else { 1 });
        let size = (rows * scores) as f64 / budget(effort);
        if (1..=32).contains(&scores) && size < 20_000.0 {
            plan.classes = thorough_classes(plan.levels)[..if size < 10_000.0 { 2 } else { 1 }].to_vec();
            plan.odds_regression = RegressionParams { max_effects: 40, max_coefficients: 128, ..plan.odds_regression };
        } else if scores == 1 {
            plan.classes = vec![plan.levels];
        }
        plan
    }

    /// For links that fill gaps: with `draws`, for an analysis of the filled rows, or else with their best guesses.
    pub fn for_imputing(rows: usize, links: usize, draws: bool, effort: Effort) -> Self {
        let mut plan = Self::new(rows, links, true, effort);
        plan.centre_regression.shrinkage = if draws { Shrinkage::None } else { Shrinkage::All };
        plan.odds_regression.shrinkage = plan.centre_regression.shrinkage;
        plan
    }

    /// For links that only have to tell a likely value from a very unlikely one, which a number's base can do alone.
    pub fn for_surprises(rows: usize) -> Self {
        let usual = Self::new(rows, 1, false, Effort::Low);
        let folds = folds::even(rows, 3);
        let centres = usual.centres.iter().map(|&centre| BoostingParams { tolerance: 0.01, ..centre }).collect();
        let spread = BoostingParams { tolerance: 0.0033, ..usual.spread };
        let levels = BoostingParams { tolerance: spread.tolerance, ..usual.levels };
        let cuts = BoostingParams { max_trees: 0, ..usual.cuts };
        let none = RegressionParams { max_effects: 0, ..usual.centre_regression };
        Self {
            centre_folds: folds.clone(),
            folds,
            bins: 64,
            leaves: 1,
            centres,
            spread,
            cuts,
            levels,
            spread_regression: none,
            odds_regression: none,
            ..usual
        }
    }

    /// Has the folds part no unit or period of this `split`.
    pub fn align(&mut self, split: &Split) {
        split.align(&mut self.folds);
        split.align(&mut self.centre_folds);
        self.is_timed = split.grouping.is_timed();
    }

    /// Where predictions are the result, the centres of a small enough table are fitted more thoroughly.
    fn new(rows: usize, links: usize, predicts: bool, effort: Effort) -> Self {
        let rounds_factor = match effort {
            Effort::Low => 0.6,
            Effort::Normal => 1.0,
            Effort::High => 2.0,
        };
        let budget = budget(effort);
        let is_thorough = predicts && ((rows * links) as f64) < 100_000.0 * budget;
        let is_long = (rows * links) as f64 > 250_000.0 * budget;
        // Deep trees grow with the rows, so a longer table gets fewer of them, with larger leaves. That trades a few
        // percent of the CRPS for a model that is several times smaller and faster.
        let excess = if is_thorough && links == 1 { (rows as f64 / (FULL_EFFORT_ROWS * budget)).max(1.0) } else { 1.0 };
        let count = match rows {
            _ if is_long => 3,
            _ if is_thorough => ((6.0 / excess.powf(0.6)).round() as usize).max(3),
            _ => 5,
        }
        .min(rows);
        let centre_folds = folds::even(rows, count);
        let folds =
            if is_long { std::iter::once(0..(rows / 8).clamp(1, 20_000)).collect() } else { centre_folds.clone() };
        let rounds_factor =
            rounds_factor * if is_thorough && rows >= MANY_ROWS { (1.5 / excess.powf(0.7)).max(1.0) } else { 1.0 };
        let levels = BoostingParams {
            learning_rate: 0.1 / rounds_factor,
            max_depth: 5,
            min_hessian: 1.0,
            l2_penalty: 2.0,
            min_gain: 2.0,
            level_penalty: 0.3,
            example_share: 0.7,
            predictor_share: 0.7,
            random_thresholds: false,
            max_trees: (300.0 * rounds_factor) as usize,
            tolerance: 0.0002 / rounds_factor,
        };
        let centre = BoostingParams { min_hessian: 5.0, tolerance: 0.0006 / rounds_factor, ..levels };
        // With this many coefficients, solving for them takes about as long as a pass over the rows.
        let max_coefficients = (900.0 * rows as f64).cbrt() as usize;
        let regression = RegressionParams { max_effects: 16, max_coefficients, shrinkage: Shrinkage::All };
        // On a long table the trees find these effects by themselves.
        let lesser = RegressionParams { max_effects: if is_long { 0 } else { 16 }, ..regression };
        Self {
            folds,
            centre_folds,
            bins: if is_thorough { 254 } else { 128 },
            leaves: if predicts { 32 } else { 64 },
            centres: if is_thorough {
                thorough_centres(centre, rows, links, rounds_factor, excess)
            } else {
                vec![centre]
            },
            spread: BoostingParams { max_depth: 4, min_hessian: 20.0, tolerance: centre.tolerance * excess, ..levels },
            cuts: BoostingParams {
                learning_rate: if predicts { 0.15 } else { levels.learning_rate },
                max_depth: 6,
                min_hessian: 1.5,
                l2_penalty: 5.0,
                tolerance: centre.tolerance,
                ..levels
            },
            levels,
            classes: Vec::new(),
            centre_regression: regression,
            spread_regression: RegressionParams { max_effects: lesser.max_effects / 2, ..lesser },
            odds_regression: lesser,
            is_timed: false,
        }
    }
}

/// Whether a table has so many columns for its rows that little more than their linear relations can be learnt. Trees and
/// joint densities would take long to find that out.
pub fn is_wide(rows: usize, columns: usize, effort: Effort) -> bool {
    const MAX_NARROW_COLUMNS: f64 = 40.0;
    const MAX_ROWS_PER_COLUMN: usize = 30;
    columns as f64 > MAX_NARROW_COLUMNS * budget(effort).max(1.0) && rows < MAX_ROWS_PER_COLUMN * columns
}

/// The size of table that counts as small, beside that at the usual effort.
fn budget(effort: Effort) -> f64 {
    match effort {
        Effort::Low => 0.2,
        Effort::Normal => 1.0,
        Effort::High => 8.0,
    }
}

/// Deep trees whose thresholds are random, and shallow ones. Their leaves are hardly penalised, so that they can become
/// sure where the classes are nearly determined.
fn thorough_classes(usual: BoostingParams) -> [BoostingParams; 2] {
    let max_trees = usual.max_trees * 4 / 3;
    let tolerance = usual.tolerance / 4.0;
    let free = BoostingParams { min_gain: 0.0, min_hessian: 0.02, l2_penalty: 0.3, tolerance, max_trees, ..usual };
    [BoostingParams { max_depth: 8, random_thresholds: true, ..free }, BoostingParams { max_depth: 3, ..free }]
}

/// Shallow trees, and deep ones whose thresholds are random.
fn thorough_centres(
    usual: BoostingParams,
    rows: usize,
    links: usize,
    rounds_factor: f64,
    excess: f64,
) -> Vec<BoostingParams> {
    // A single target gains from very small leaves, which pick out near copies of a row. With several links the
    // predictors have gaps, and such leaves do not help.
    let (min_hessian, max_depth) =
        if links == 1 { (excess.powf(1.4), 12 + (1.3 * excess.log2()).round() as usize) } else { (2.0, 10) };
    let max_trees = (500.0 * rounds_factor) as usize;
    let long = BoostingParams { max_trees, min_gain: 0.0, min_hessian, l2_penalty: min_hessian / 2.0, ..usual };
    let mut deep = BoostingParams { max_depth, random_thresholds: true, ..long };
    if links == 1 && rows >= MANY_ROWS {
        // The random thresholds already make the trees differ enough.
        deep = BoostingParams { example_share: 1.0, predictor_share: 1.0, ..deep };
    }
    vec![BoostingParams { max_depth: 4, ..long }, deep]
}
