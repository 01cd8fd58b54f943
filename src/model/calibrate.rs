//! Keeps `tail_prob` honest where a fit's own held-out rows cannot: on small tables, and under new counts.

use super::options::FitOptions;
use super::{FittedModel, fitted};
use crate::data::Features;
use crate::data::shard::Shard;
use crate::data::training::TrainingRows;
use crate::engine::MIN_ROWS;
use crate::engine::density::{Calibration, Drift};
use crate::engine::fit::Fit;
use crate::engine::folds::{self, Grouping};
use crate::engine::margins::{Kind, Learner};
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Progress, SILENT};
use crate::engine::random::Stream;
use crate::error::Result;

const FOLDS: usize = 5;
/// A chain of more columns than this is made again only until so many rows have been held out.
const MAX_QUICK_COLUMNS: usize = 40;
const ENOUGH_HELD_OUT: usize = 200;
/// Draws whose scores show how new counts have moved a model's. They place its middle within about 0.03.
const DRAWS: u64 = 4000;

/// The model of whole rows that `fit` gives for their cube, with its calibration, its training rows' scores and any
/// refits.
pub(super) fn fit_calibrated(
    rows: &TrainingRows,
    options: &FitOptions,
    fit: impl Fn(&Features, &Matrix, &Grouping, Progress) -> Fit + Sync,
    progress: Progress,
) -> Result<FittedModel> {
    let TrainingRows { features, grouping, complete, .. } = rows;
    let cube = &complete.cube;
    let mut model = FittedModel::of_rows(fit(features, cube, grouping, progress), rows, cube, options.seed());
    let refit = |model: &FittedModel, mut values: Matrix, grouping: &Grouping| {
        let features = relearnt(&model.features, &values);
        features.map.forward(&mut values);
        let fit = fit(&features, &values, grouping, SILENT);
        FittedModel::new(features, model.seed, Shard::default(), fit)
    };
    if needs_refits(cube, grouping, model.fit.links().is_some()) {
        model.calibrate_by_refits(cube, grouping, refit);
    }
    if let Some(count) = options.settings.bootstrap {
        model.add_refits(rows, count, refit, progress)?;
    }
    model.fitted = fitted::scores(&model, rows, options, |cube| model.score_cube(cube));
    Ok(model)
}

/// Whether the margins and the choice among candidates, which see every row, would flatter held-out rows noticeably.
/// Copies and units make that worse, since a margin takes their repeats for spikes.
fn needs_refits(cube: &Matrix, grouping: &Grouping, is_chain: bool) -> bool {
    let rows = cube.rows();
    // A chain's rules and levels see every row too, and a small one is quick to fit.
    let is_small = rows < 100 + 12 * cube.columns() || (is_chain && rows * cube.columns() < 4000);
    let has_repeats = || !grouping.blocks().is_empty() || folds::copied_share(cube) > 0.25;
    rows - rows.div_ceil(FOLDS) >= MIN_ROWS && ((is_small && rows < 1500) || (rows < 10_000 && has_repeats()))
}

/// The features with margins learnt from these `values` alone. A chain learns its own.
fn relearnt(features: &Features, values: &Matrix) -> Features {
    let mut own = features.clone();
    let kind = features.map.kind;
    if features.is_mixed || kind == Kind::Unit {
        return own;
    }
    for (column, margin) in own.map.margins.iter_mut().enumerate() {
        let mut learner = Learner::default();
        learner.extend(values.column(column));
        if let Ok(learnt) = learner.finish(kind, margin.asinh) {
            *margin = learnt;
        }
    }
    own
}

impl FittedModel {
    /// Calibrates by making the whole model again without each fold of the `cube`. With fewer rows those models score
    /// a little lower than this one, which errs on the safe side. With times, each is made from the earlier rows only.
    fn calibrate_by_refits(
        &mut self,
        cube: &Matrix,
        grouping: &Grouping,
        refit: impl Fn(&Self, Matrix, &Grouping) -> Self + Sync,
    ) {
        let values = self.features.values(cube);
        let split = grouping.split(cube, Stream::new(self.seed).named("refits"));
        let of_fold = |mut training: Vec<usize>, held: std::ops::Range<usize>| {
            training.retain(|&place| !grouping.is_timed() || place >= held.end);
            (training.len() >= MIN_ROWS.max(cube.rows() / 4)).then_some(())?;
            let others = values.select_rows(training.iter().map(|&place| split.order[place]));
            let refit = refit(self, others, &split.grouping.select(&training));
            let held = &split.order[held];
            Some(
                held.iter()
                    .copied()
                    .zip(refit.log_densities(values.select_rows(held.iter().copied())))
                    .collect::<Vec<_>>(),
            )
        };
        let places: Vec<usize> = (0..cube.rows()).collect();
        let is_slow = self.fit.links().is_some() && cube.columns() > MAX_QUICK_COLUMNS;
        let mut held_out = split.folds(FOLDS);
        held_out.retain(|fold| !is_slow || fold.start < ENOUGH_HELD_OUT);
        let (rows, scores): (Vec<usize>, Vec<f64>) =
            folds::cross_fit(&held_out, &places, of_fold).into_iter().flatten().flatten().unzip();
        if let Some(calibration) = Calibration::new(grouping.weights.select(&rows).equivalent_sample(&scores)) {
            self.kind_mut().set_calibration(Some(calibration));
        }
    }

    /// A model holds no rows, so its own draws stand in for them.
    fn score_quantiles(&self) -> Option<Vec<f64>> {
        let density = self.fit.density()?;
        density.calibration.as_ref()?;
        let drawn = density.sampler(&self.features.map, Stream::new(0).named("drift"))(0..DRAWS);
        Some(Drift::quantiles(self.log_densities(drawn)))
    }

    /// Comes before the counts change.
    pub(super) fn start_drift(&mut self) {
        if self.drift.is_none() {
            self.drift = self.score_quantiles().map(|before| Drift { after: before.clone(), before });
        }
    }

    pub(super) fn finish_drift(&mut self) {
        self.drift = self.drift.take().zip(self.score_quantiles()).map(|(drift, after)| Drift { after, ..drift });
    }
}
