//! The density of numeric columns.

use std::borrow::Cow;

use super::{Counts, Kind, Names, Sampler, Scale, Score, Scorer};
use crate::data::Features;
use crate::data::training::TrainingRows;
use crate::engine::Malformed;
use crate::engine::density::{self, Band, Calibration, Density, Method, Rotation};
use crate::engine::fit::Fit;
use crate::engine::folds::Grouping;
use crate::engine::links::Chain;
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::pool::pool_densities;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::sampler::Diagnostics;
use crate::engine::states::Prior;
use crate::engine::tally::Tally;
use crate::error::{Job, Result, message};
use crate::model::options::{FitOptions, PredictOptions};
use crate::model::results::{Columns, band_columns, score_columns};
use crate::model::{FittedModel, calibrate};
use crate::settings::Use;

pub(super) fn fit(
    rows: &TrainingRows,
    method: Method,
    options: &FitOptions,
    progress: Progress,
) -> Result<FittedModel> {
    let fit_cube = |features: &Features, cube: &Matrix, grouping: &Grouping, progress: Progress| {
        let settings = options.density_settings(method, (cube.rows(), cube.columns()));
        Fit::Density(density::fit(&features.map, cube, grouping, &settings, progress))
    };
    calibrate::fit_calibrated(rows, options, fit_cube, progress)
}

fn use_of(prior: Prior) -> Use {
    match prior {
        Prior::Adaptive => Use::AdaptivePrior,
        Prior::Optional => Use::OptionalPrior,
        Prior::Classic => Use::ClassicPrior,
    }
}

/// Those of a density that tried every method, and was then discarded.
pub(super) fn possible_uses(options: &FitOptions) -> Vec<Use> {
    let resampling = [Use::Resampling, Use::Resampled].into_iter().filter(|_| options.settings.particles > Some(1));
    let prior = use_of(options.settings.smoothness().prior);
    [Use::Density, Use::Forest, Use::Boosting, Use::Rotation, prior].into_iter().chain(resampling).collect()
}

impl Kind for Density {
    fn names(&self) -> Names {
        let method = match self.method {
            Method::Auto => "auto",
            Method::Forest => "forest",
            Method::Boost => "boost",
        };
        let noun = if self.is_countable() { "a density model" } else { "a density model with boosted trees" };
        Names { kind: "density", method, noun, usage: message!["use it with ", Job::PREDICT, " or ", Job::SAMPLE] }
    }

    fn headline(&self, _: &Features) -> String {
        let parts = match self.method {
            Method::Forest => "a forest of Pólya trees",
            Method::Boost => "boosted Pólya trees",
            Method::Auto => "the mix of models that scored best on held-out rows",
        };
        format!("A density: {parts}. Use it with `hmpt predict` or `hmpt sample`.")
    }

    fn validate(&self, features: &Features) -> std::result::Result<(), Malformed> {
        self.validate(&features.map)
    }

    fn uses(&self, options: &FitOptions, rows: &TrainingRows) -> Vec<Use> {
        let settings = &options.settings;
        let cube = &rows.complete.cube;
        let tries_forest = self.method != Method::Boost;
        // Trials learn from four fifths of a small table.
        let can_rotate = Rotation::is_affordable(cube.rows() - cube.rows() / 5, cube.columns());
        let is_rotated = self.components.iter().any(|component| component.is_rotated());
        let has_particles = tries_forest && settings.particles.map_or(settings.paper, |count| count > 1);
        let optional = [
            (Use::Forest, tries_forest),
            (Use::Boosting, self.method != Method::Forest),
            (Use::Rotation, can_rotate || is_rotated || settings.rotate == Some(false)),
            (Use::Resampling, has_particles),
            (Use::Resampled, has_particles),
            (Use::Effort, !(settings.paper && self.method == Method::Forest)),
        ];
        optional
            .into_iter()
            .filter_map(|(own, is_there)| is_there.then_some(own))
            .chain([Use::Map, Use::Density, Use::WholeRows, use_of(self.states.prior)])
            .collect()
    }

    fn scorer<'a>(&'a self, model: &'a FittedModel, options: &PredictOptions) -> Option<Box<dyn Scorer<'a> + 'a>> {
        let stream = Stream::new(options.seed).named("band");
        Some(Box::new(DensityScorer { density: self, map: &model.features.map, band: options.band, stream }))
    }

    fn sampler<'a>(&'a self, features: &'a Features, stream: Stream) -> Option<Sampler<'a>> {
        let draw = self.sampler(&features.map, stream);
        Some(Box::new(move |rows| {
            let mut drawn = draw(rows);
            features.conform(&mut drawn);
            drawn
        }))
    }

    fn as_chain(&self, features: &Features) -> Option<Cow<'_, Chain>> {
        let supports = features.domains.iter().map(|domain| domain.support);
        Some(Cow::Owned(Chain::of_density(self.clone(), features.map.clone(), supports)))
    }

    fn counts(&self) -> Option<&dyn Counts> {
        Some(self)
    }

    fn counts_mut(&mut self) -> Option<&mut dyn Counts> {
        Some(self)
    }

    fn calibration(&self) -> Option<&Calibration> {
        self.calibration.as_ref()
    }

    fn set_calibration(&mut self, calibration: Option<Calibration>) {
        self.calibration = calibration;
    }

    fn importance(&self, _: &Features) -> Option<Vec<(usize, f64)>> {
        self.trials.as_ref().map(|trials| trials.importance.iter().copied().enumerate().collect())
    }

    fn held_out_score(&self) -> Option<(usize, f64)> {
        self.trials.as_ref().map(|trials| (trials.held_out_rows, trials.score))
    }

    fn log_evidence(&self) -> Option<f64> {
        self.log_evidence
    }

    fn diagnostics(&self) -> Option<&Diagnostics> {
        Some(&self.diagnostics)
    }
}

#[derive(Clone, Copy)]
struct DensityScorer<'a> {
    density: &'a Density,
    map: &'a Map,
    /// The probability of an interval for the log density, and the stream of its draws.
    band: Option<f64>,
    stream: Stream,
}

impl<'a> Scorer<'a> for DensityScorer<'a> {
    fn scale(&self) -> Scale {
        Scale::CubeWithJacobians
    }

    fn width(&self) -> usize {
        if self.band.is_some() { 3 } else { 1 }
    }

    fn compile(&self) -> Score<'a> {
        let Self { density, map, band, stream } = *self;
        let scorer = density.scorer(map);
        let band = band.map(|prob| (Band::new(density, map, stream), prob));
        Box::new(move |cube, log_jacobians| {
            let scores = scorer.log_density(cube, log_jacobians);
            let Some((band, prob)) = &band else { return Matrix::new(scores, 1) };
            let rows = scores.into_iter().zip(band.intervals(cube, log_jacobians, *prob));
            Matrix::new(rows.flat_map(|(score, [lower, upper])| [score, lower, upper]).collect(), 3)
        })
    }

    fn columns(&self, results: &Matrix, calibration: Option<&Calibration>) -> Columns {
        score_columns(results, calibration).into_iter().chain(band_columns(results)).collect()
    }

    fn flatters_training_rows(&self) -> bool {
        true
    }
}

impl Counts for Density {
    fn is_countable(&self) -> bool {
        self.is_countable()
    }

    fn tally(&self, tally: &mut Tally, features: &Features, cube: &Matrix, _: &[u16]) {
        tally.add(self, &features.map, cube);
    }

    fn refresh(&mut self) {
        self.refresh();
    }

    fn forget_fit(&mut self) {
        self.log_evidence = None;
        self.trials = None;
    }

    fn is_like(&self, other: &Fit) -> bool {
        other.density().is_some_and(|other| self.states == other.states)
    }

    fn has_layers_of(&self, other: &Fit) -> bool {
        let others = other.density().into_iter().flat_map(|other| &other.components);
        self.components.iter().map(|own| &own.layers).eq(others.map(|other| &other.layers))
    }

    fn pool(&mut self, other: Fit, has_same_rows: bool) -> bool {
        let Fit::Density(other) = other else { return false };
        pool_densities(self, other, has_same_rows);
        true
    }
}
