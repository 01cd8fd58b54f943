//! Keeps `tail_prob` honest where a fit's own held-out rows cannot: on small tables, and under new counts.

use rayon::prelude::*;

use super::{Fit, FittedModel};
use crate::data::Features;
use crate::data::shard::Shard;
use crate::engine::density::{Calibration, Drift};
use crate::engine::margins::{Kind, Learner};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::{MIN_ROWS, folds};

const FOLDS: usize = 5;
/// Draws whose scores show how new counts have moved a model's. They place its middle within about 0.03.
const DRAWS: u64 = 4000;

/// Whether the margins and the choice among candidates, which see every row, would flatter held-out rows noticeably.
/// Copies of rows make that worse, since a margin takes them for spikes.
pub fn needs_refits(cube: &Matrix, seed: u64) -> bool {
    let rows = cube.rows();
    let has_copies = || {
        let order = folds::shuffled(cube, Stream::new(seed));
        4 * order.windows(2).filter(|pair| cube.row(pair[0]) == cube.row(pair[1])).count() > rows
    };
    rows - rows.div_ceil(FOLDS) >= MIN_ROWS
        && (rows < (100 + 12 * cube.columns()).min(1500) || (rows < 10_000 && has_copies()))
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
    /// a little lower than this one, which errs on the safe side.
    pub(super) fn calibrate_by_refits(
        &mut self,
        cube: &Matrix,
        fit: impl Fn(&Features, &Matrix) -> Option<Fit> + Sync,
    ) {
        let values = self.features.values(cube);
        let order = folds::shuffled(cube, Stream::new(self.seed).named("refits"));
        let of_fold = |held: std::ops::Range<usize>| {
            let mut others = values.select_rows(order[..held.start].iter().chain(&order[held.end..]).copied());
            let features = relearnt(&self.features, &others);
            features.map.forward(&mut others);
            let fit = fit(&features, &others)?;
            let refit = Self::new(features, self.seed, Shard::default(), fit);
            Some(refit.log_densities(values.select_rows(order[held].iter().copied())))
        };
        let scores: Vec<f64> =
            folds::even(order.len(), FOLDS).into_par_iter().filter_map(of_fold).flatten_iter().collect();
        match &mut self.fit {
            Fit::Density(density) => density.calibration = Calibration::new(scores),
            Fit::Chain(chain) => chain.calibration = Calibration::new(scores),
            Fit::Target(_) | Fit::Outliers(_) | Fit::Groups(_) => {}
        }
    }

    fn log_densities(&self, mut values: Matrix) -> Vec<f64> {
        match &self.fit {
            Fit::Density(density) => {
                let log_jacobians = self.features.map.forward(&mut values);
                density.scorer(&self.features.map).log_density(&values, &log_jacobians)
            }
            _ => self.chain().map_or(Vec::new(), |chain| chain.scorer().log_density(&values)),
        }
    }

    /// A model holds no rows, so its own draws stand in for them.
    fn score_quantiles(&self) -> Option<Vec<f64>> {
        let Fit::Density(density) = &self.fit else { return None };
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
