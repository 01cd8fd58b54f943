//! The distribution of whole rows with categories and gaps: each column given those before it.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Kind, Names, Sampler, Scale, Score, Scorer, density};
use crate::data::Features;
use crate::data::training::TrainingRows;
use crate::engine::Malformed;
use crate::engine::density::{Calibration, Method};
use crate::engine::fit::Fit;
use crate::engine::folds::Grouping;
use crate::engine::links::{self, Chain, ChainSettings, TrainingTable};
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::sampler::Diagnostics;
use crate::error::{Error, Job, Result, message};
use crate::model::options::{FitOptions, Goal, PredictOptions};
use crate::model::results::{Columns, score_columns};
use crate::model::rules;
use crate::model::{FittedModel, calibrate, reading};
use crate::settings::{METHOD, PAPER, Use};

pub(super) fn fit(rows: &TrainingRows, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    if matches!(options.goal, Goal::Density(Method::Forest | Method::Boost)) {
        return Err(Error::usage(message!["forest, boost and ", PAPER, " take only numeric columns with no gaps"])
            .hint(message!["for categories and gaps, use ", METHOD.with_choice("auto"), " or chain"]));
    }
    reading::check_width(&rows.features)?;
    let rules = rules::request(rows, options)?;
    let tried_joint = AtomicBool::new(false);
    let fit_cube = |features: &Features, cube: &Matrix, grouping: &Grouping, progress: Progress| {
        // With `auto`, the complete numeric columns may get one joint density in place of a link each.
        let joint = |shape| {
            tried_joint.store(true, Ordering::Relaxed);
            options.density_settings(Method::Auto, shape)
        };
        let tries_joint = options.goal != Goal::Chain;
        let settings = ChainSettings { effort: options.effort(), joint: tries_joint.then_some(&joint) };
        let table = TrainingTable {
            values: &features.values(cube),
            shapes: &features.shapes(),
            zones: &features.zones(),
            grouping,
            rules: &rules,
            seed: options.seed(),
        };
        Fit::Chain(links::fit(&table, &features.map, &settings, progress))
    };
    let model = calibrate::fit_calibrated(rows, options, fit_cube, progress)?;
    let has_lost = tried_joint.into_inner() && model.fit.joint_density().is_none();
    let discarded_uses = if has_lost { density::possible_uses(options) } else { Vec::new() };
    Ok(FittedModel { discarded_uses, ..model })
}

impl Kind for Chain {
    fn names(&self) -> Names {
        Names {
            kind: "density",
            method: "chain",
            noun: "a chain (a model of each column given others)",
            usage: message!["use it with ", Job::PREDICT, " or ", Job::SAMPLE],
        }
    }

    fn headline(&self, _: &Features) -> String {
        "A density that models each column given earlier ones. Use it with `hmpt predict` or `hmpt sample`.".into()
    }

    fn validate(&self, features: &Features) -> std::result::Result<(), Malformed> {
        self.validate(&features.shapes())
    }

    fn uses(&self, options: &FitOptions, rows: &TrainingRows) -> Vec<Use> {
        self.first
            .iter()
            .flat_map(|joint| joint.density.uses(options, rows))
            .chain([Use::Map, Use::Effort, Use::Rules, Use::WholeRows])
            .collect()
    }

    fn scorer<'a>(&'a self, model: &'a FittedModel, _: &PredictOptions) -> Option<Box<dyn Scorer<'a> + 'a>> {
        Some(Box::new(ChainScorer { chain: self, features: &model.features }))
    }

    fn sampler<'a>(&'a self, _: &'a Features, stream: Stream) -> Option<Sampler<'a>> {
        let draw = self.row_sampler();
        Some(Box::new(move |rows| draw(&rows.map(|row| stream.at(row)).collect::<Vec<_>>())))
    }

    fn as_chain(&self, _: &Features) -> Option<Cow<'_, Chain>> {
        Some(Cow::Borrowed(self))
    }

    fn calibration(&self) -> Option<&Calibration> {
        self.calibration.as_ref()
    }

    fn set_calibration(&mut self, calibration: Option<Calibration>) {
        self.calibration = calibration;
    }

    fn held_out_score(&self) -> Option<(usize, f64)> {
        Some((self.held_out_rows, self.score))
    }

    fn diagnostics(&self) -> Option<&Diagnostics> {
        self.first.as_ref().map(|joint| &joint.density.diagnostics)
    }

    fn lists_links(&self) -> bool {
        true
    }
}

struct ChainScorer<'a> {
    chain: &'a Chain,
    features: &'a Features,
}

impl<'a> Scorer<'a> for ChainScorer<'a> {
    fn scale(&self) -> Scale {
        Scale::Values
    }

    fn width(&self) -> usize {
        1
    }

    fn compile(&self) -> Score<'a> {
        let features = self.features;
        let scorer = self.chain.scorer();
        Box::new(move |values, _| features.without_incomplete(values, None, Matrix::new(scorer.log_density(values), 1)))
    }

    fn columns(&self, results: &Matrix, calibration: Option<&Calibration>) -> Columns {
        score_columns(results, calibration)
    }

    fn flatters_training_rows(&self) -> bool {
        true
    }
}
