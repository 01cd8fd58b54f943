//! One column given the others.

use super::{Kind, Names, Scale, Score, Scorer};
use crate::data::Features;
use crate::data::training::TrainingRows;
use crate::engine::density::Calibration;
use crate::engine::fit::Fit;
use crate::engine::links::target_model::{Outputs, Unknown};
use crate::engine::links::{Target, TrainingTable};
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::{MIN_ROWS, Malformed, folds};
use crate::error::{Error, Job, Message, Result, message};
use crate::model::options::{FitOptions, PredictOptions};
use crate::model::results::{Columns, probability_columns, score_columns};
use crate::model::rules;
use crate::model::{FittedModel, fitted, reading};
use crate::settings::{ALL, Use};
use crate::table::write::numbers;
use crate::words::{counted, quoted, shell_word};

pub(super) fn fit(rows: &TrainingRows, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    let features = &rows.features;
    let all = &rows.complete.cube;
    let column = rows.target.unwrap_or_default();
    let known = rows_with(column, features, all, &rows.sources[0])?;
    reading::check_width(features)?;
    let cube = all.select_rows(known.iter().copied());
    let grouping = &rows.grouping.select(&known);
    let domain = &features.domains[column];
    if domain.levels.is_none() && (domain.support.step(), domain.support.limits()) == (Some(1.0), [0.0, 1.0]) {
        let name = &features.columns[column];
        tracing::info!(
            "the target holds only 0 and 1, and is taken for a number; for probabilities and an AUC, add --categorical {}",
            shell_word(name)
        );
    }
    let rules = rules::request(rows, options)?;
    let table = TrainingTable {
        values: &features.values(&cube),
        shapes: &features.shapes(),
        zones: &features.zones(),
        grouping,
        rules: &rules,
        seed: options.seed(),
    };
    let (target, known_folds) =
        Target::fit(&table, column, rows.clock.filter(|&clock| clock != column), options.effort(), progress);
    let mut folds = vec![folds::NONE; all.rows()];
    known.into_iter().zip(known_folds).for_each(|(row, fold)| folds[row] = fold);
    let mut model = FittedModel::of_rows(Fit::Target(target), rows, &cube, options.seed());
    model.fitted = model.fit.target().and_then(|target| {
        fitted::scores(&model, rows, options, |all| {
            target.cross_predict(&features.values(all), &folds, PredictOptions::default().outputs())
        })
    });
    Ok(model)
}

/// The rows that have the target `column`, if it can be learnt from them.
fn rows_with(column: usize, features: &Features, cube: &Matrix, source: &str) -> Result<Vec<usize>> {
    let name = quoted(&features.columns[column]);
    let known: Vec<usize> = (0..cube.rows()).filter(|&row| !cube.row(row)[column].is_nan()).collect();
    let refuse = |problem: String, hint: Message| Err(Error::new(source, problem).hint(hint));
    if known.len() < MIN_ROWS {
        let rows = counted(known.len() as u64, "row");
        let problem = format!("the target {name} is in {rows}, and a fit needs at least {MIN_ROWS}");
        return refuse(problem, "give it more data".into());
    } else if known.iter().all(|&row| cube.row(row)[column] == cube.row(known[0])[column]) {
        return refuse(format!("the target {name} is constant"), "choose a column that varies".into());
    } else if features.columns.len() < 2 {
        let problem = format!("has no column to predict {name} from");
        return refuse(problem, message![Job::COLUMNS, " with ", ALL, " shows why each is left out"]);
    } else if known.len() < cube.rows() {
        tracing::warn!("left out {} with no target", counted((cube.rows() - known.len()) as u64, "row"));
    }
    Ok(known)
}

impl Kind for Target {
    fn names(&self) -> Names {
        let usage = message!["use it with ", Job::PREDICT];
        Names { kind: "target", method: "link", noun: "a model of one target", usage }
    }

    fn headline(&self, features: &Features) -> String {
        let name = &features.columns[self.column()];
        format!("A model that predicts {name} from the other columns. Use it with `hmpt predict`.")
    }

    fn validate(&self, features: &Features) -> std::result::Result<(), Malformed> {
        self.validate(&features.shapes())
    }

    fn uses(&self, _: &FitOptions, _: &TrainingRows) -> Vec<Use> {
        vec![Use::Effort, Use::Rules]
    }

    fn scorer<'a>(&'a self, model: &'a FittedModel, options: &PredictOptions) -> Option<Box<dyn Scorer<'a> + 'a>> {
        Some(Box::new(TargetScorer { target: self, features: &model.features, options: options.clone() }))
    }

    fn calibration(&self) -> Option<&Calibration> {
        self.chain.calibration.as_ref()
    }

    fn importance(&self, _: &Features) -> Option<Vec<(usize, f64)>> {
        Some(self.importance.iter().copied().enumerate().filter(|&(column, _)| column != self.column()).collect())
    }

    fn held_out_score(&self) -> Option<(usize, f64)> {
        Some((self.chain.held_out_rows, self.chain.score))
    }

    fn lists_links(&self) -> bool {
        true
    }
}

struct TargetScorer<'a> {
    target: &'a Target,
    features: &'a Features,
    options: PredictOptions,
}

impl<'a> Scorer<'a> for TargetScorer<'a> {
    fn scale(&self) -> Scale {
        Scale::Values
    }

    fn width(&self) -> usize {
        self.target.width(self.options.outputs())
            + if self.options.explains { self.features.columns.len() + 1 } else { 0 }
    }

    fn compile(&self) -> Score<'a> {
        let Self { target, features, .. } = *self;
        let quantiles = self.options.quantiles().to_vec();
        let unknown = self.options.unknown;
        let explainer = self.options.explains.then(|| target.explainer(unknown)).flatten();
        Box::new(move |values, _| {
            let mut results = target.predict(values, unknown, Outputs { quantiles: &quantiles, has_crps: false });
            if unknown != Unknown::AllBlanks {
                results = features.without_incomplete(values, Some(target.column()), results);
            }
            let Some(explainer) = &explainer else { return results };
            let explanations = explainer.explain(values, &results);
            let rows = results
                .iter()
                .zip(explanations.iter())
                .flat_map(|(result, explanation)| result.iter().chain(explanation));
            Matrix::new(rows.copied().collect(), results.columns() + explanations.columns())
        })
    }

    fn columns(&self, results: &Matrix, calibration: Option<&Calibration>) -> Columns {
        let column = self.target.column();
        let domain = &self.features.domains[column];
        let mut columns: Columns = match &domain.levels {
            Some(levels) => {
                let prediction = domain.array(&self.features.map.margins[column], results.column(1));
                [("prediction".into(), prediction)].into_iter().chain(probability_columns(levels, results, 2)).collect()
            }
            None => {
                let quantiles = self.options.quantiles().iter().map(|prob| format!("q{prob}"));
                let names = ["mean".into(), "median".into()].into_iter().chain(quantiles);
                names.zip(1..).map(|(name, place)| (name, domain.fractional_array(results.column(place)))).collect()
            }
        };
        let usual = self.target.width(self.options.outputs());
        if self.target.has_own_tails && !self.options.lacks_target {
            let own = [("log_density", 0), ("tail_prob", usual - 1)];
            columns.extend(own.map(|(name, place)| (name.into(), numbers(results.column(place)))));
        } else if !self.options.lacks_target {
            columns.extend(score_columns(results, calibration));
        }
        if self.options.explains {
            let margin = &self.features.map.margins[column];
            columns.extend(
                domain.levels.as_ref().map(|_| ("explained".into(), domain.array(margin, results.column(usual)))),
            );
            let baseline = results.column(usual + 1);
            columns.push((
                "baseline".into(),
                if domain.levels.is_some() { numbers(baseline) } else { domain.fractional_array(baseline) },
            ));
            let names =
                self.target.predictors().into_iter().map(|own| format!("contribution_{}", self.features.columns[own]));
            columns.extend(names.zip(usual + 2..).map(|(name, place)| (name, numbers(results.column(place)))));
        }
        columns
    }

    fn main_result(&self) -> usize {
        1
    }
}
