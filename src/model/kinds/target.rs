//! One column given the others.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{Kind, Names, Scale, Score, Scorer};
use crate::data::Features;
use crate::data::domain::nearest_beyond;
use crate::data::sampling::EventColumn;
use crate::data::training::TrainingRows;
use crate::engine::censoring::Censoring;
use crate::engine::density::Calibration;
use crate::engine::evaluation::FollowUp;
use crate::engine::fit::Fit;
use crate::engine::folds::Grouping;
use crate::engine::links::target_model::{Outputs, Unknown};
use crate::engine::links::{Target, TrainingTable};
use crate::engine::margins::{Shape, Support};
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::{MIN_ROWS, Malformed, folds};
use crate::error::{Error, Job, Message, Result, message};
use crate::model::options::{FitOptions, PredictOptions};
use crate::model::results::{Columns, probability_columns, score_columns};
use crate::model::rules;
use crate::model::{FittedModel, fitted, reading};
use crate::settings::{ALL, EVENT, Use};
use crate::table::Limit;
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
    let (mut values, mut shapes) = (features.values(&cube), features.shapes());
    let follow_up = rows.event_column.as_ref().map(|event| follow_up(rows, event, &values, grouping)).transpose()?;
    if follow_up.is_some() {
        // An event that is still to come is later than the last time at which its row was seen.
        shapes[column] = Shape::Numbers(Support { high: None, ..domain.support });
        for row in (0..values.rows()).filter(|&row| grouping.censored.at(row, column) == Some(Censoring::StillToCome)) {
            values.row_mut(row)[column] = domain.support.beyond(values.row(row)[column], true);
        }
    }
    let table = TrainingTable {
        values: &values,
        shapes: &shapes,
        zones: &features.zones(),
        grouping,
        rules: &rules,
        seed: options.seed(),
    };
    let (target, known_folds) =
        Target::fit(&table, column, rows.clock.filter(|&clock| clock != column), follow_up, options.effort(), progress);
    let mut folds = vec![folds::NONE; all.rows()];
    known.into_iter().zip(known_folds).for_each(|(row, fold)| folds[row] = fold);
    let mut model = FittedModel::of_rows(Fit::Target(target), rows, &cube, options.seed());
    model.fitted = model.fit.target().and_then(|target| {
        fitted::scores(&model, rows, options, |all| {
            let usual = PredictOptions::default();
            let outputs = Outputs { quantiles: usual.quantiles(), above: &usual.thresholds(target), loss: None };
            target.cross_predict(&features.values(all), &folds, outputs)
        })
    });
    Ok(model)
}

/// That of the rows with these `values`, if their target is a time and enough of them had the `event`.
fn follow_up(rows: &TrainingRows, event: &EventColumn, values: &Matrix, grouping: &Grouping) -> Result<FollowUp> {
    /// With fewer events than this, hardly any predictor's effect can be learnt.
    const FEW_EVENTS: usize = 20;
    let column = rows.target.unwrap_or_default();
    let events = values.rows() - grouping.censored.of(column).iter().flatten().count();
    let refuse = |problem: String, hint: Message| Err(Error::new(&rows.sources[0], problem).hint(hint));
    if rows.features.domains[column].levels.is_some() {
        let problem = format!("the target {} is a category", quoted(&rows.features.columns[column]));
        return refuse(problem, message![EVENT, " needs a target of numbers, such as days until the event"]);
    } else if events == 0 {
        let value = event.value.as_deref().map_or("1".into(), quoted);
        let problem = format!("has no events: column {} is never {value}", quoted(&event.name));
        return refuse(problem, message!["say which value is the event with ", EVENT.with_placeholder("COLUMN=VALUE")]);
    } else if events < FEW_EVENTS {
        tracing::warn!("there are only {}, so the predictions will be rough", counted(events as u64, "event"));
    }
    let mut times: Vec<f64> = values.column(column).collect();
    times.sort_unstable_by(f64::total_cmp);
    if times[0] < 0.0 {
        tracing::warn!("the target has negative times, such as {}; check how they were worked out", times[0]);
    }
    Ok(FollowUp::of(&times))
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
        let censored = if self.follow_up.is_some() { ", allowing for rows that left before their event" } else { "" };
        format!("A model that predicts {name} from the other columns{censored}. Use it with `hmpt predict`.")
    }

    fn validate(&self, features: &Features) -> std::result::Result<(), Malformed> {
        self.validate(&features.shapes())
    }

    fn uses(&self, _: &FitOptions, _: &TrainingRows) -> Vec<Use> {
        vec![Use::Effort, Use::Rules]
    }

    fn scorer<'a>(&'a self, model: &'a FittedModel, options: &PredictOptions) -> Option<Box<dyn Scorer<'a> + 'a>> {
        let (features, thresholds) = (&model.features, options.thresholds(self));
        Some(Box::new(TargetScorer {
            target: self,
            features,
            options: options.clone(),
            thresholds,
            has_warned: false.into(),
        }))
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
    thresholds: Vec<f64>,
    has_warned: AtomicBool,
}

impl TargetScorer<'_> {
    fn outputs(&self) -> Outputs<'_> {
        Outputs { quantiles: self.options.quantiles(), above: &self.thresholds, loss: None }
    }

    /// A number's mean, median, quantiles and chances above. What lies beyond the follow-up or a limit is not made up.
    fn number_columns(&self, results: &Matrix) -> Columns {
        /// A mean is given if the chance of outlasting the follow-up is below this.
        const NEGLIGIBLE: f64 = 0.01;
        let name = quoted(&self.features.columns[self.target.column()]);
        let domain = &self.features.domains[self.target.column()];
        let first_above = 3 + self.options.quantiles().len();
        let end = self.target.follow_up.map_or(f64::INFINITY, |own| own.end);
        let warn = |problem: &dyn Fn() -> String| {
            if !self.has_warned.swap(true, Ordering::Relaxed) {
                tracing::warn!("{}", problem());
            }
        };
        let beyond_follow_up = || {
            warn(&|| {
                format!(
                    "no row was followed beyond {} in {name}, so results that lie later than that are null; --above gives the chance of lasting until an earlier time",
                    domain.show(end, 6)
                )
            });
            f64::NAN
        };
        let beyond_limit = |limit: Limit| {
            let value = nearest_beyond(limit, &domain.support);
            warn(&|| {
                format!(
                    "{name} was never measured where it is {limit}, so a result of {value} means only {limit}, a mean takes such values as {value}, and a chance within that range is null"
                )
            });
            value
        };
        let value = |result: &[f64], place: usize| match result[place] {
            value if value.is_nan() => value,
            _ if place == 1 && end.is_finite() && result[first_above + self.options.above.len()] > NEGLIGIBLE => {
                beyond_follow_up()
            }
            value if value > end => beyond_follow_up(),
            value => domain.limit_at(value).map_or(value, beyond_limit),
        };
        let chance = |result: &[f64], place: usize, threshold: f64| {
            let is_hidden = |limit: &Limit| limit.is_above || threshold < nearest_beyond(*limit, &domain.support);
            match domain.limit_at(threshold).filter(is_hidden) {
                _ if threshold > end => beyond_follow_up(),
                Some(limit) => beyond_limit(limit) * f64::NAN,
                None => result[place],
            }
        };
        let quantiles = self.options.quantiles().iter().map(|prob| format!("q{prob}"));
        let names = ["mean".into(), "median".into()].into_iter().chain(quantiles).zip(1..);
        let values =
            names.map(|(name, place)| (name, domain.fractional_array(results.iter().map(|own| value(own, place)))));
        let chances = self.options.above.iter().zip(first_above..).map(|(&threshold, place)| {
            (format!("prob_above_{threshold}"), numbers(results.iter().map(|own| chance(own, place, threshold))))
        });
        values.chain(chances).collect()
    }
}

impl<'a> Scorer<'a> for TargetScorer<'a> {
    fn scale(&self) -> Scale {
        Scale::Values
    }

    fn width(&self) -> usize {
        self.target.width(self.outputs()) + if self.options.explains { self.features.columns.len() + 1 } else { 0 }
    }

    fn compile(&self) -> Score<'a> {
        let Self { target, features, .. } = *self;
        let (quantiles, above) = (self.options.quantiles().to_vec(), self.thresholds.clone());
        let unknown = self.options.unknown;
        let explainer = self.options.explains.then(|| target.explainer(unknown)).flatten();
        Box::new(move |values, _| {
            let mut results =
                target.predict(values, unknown, Outputs { quantiles: &quantiles, above: &above, loss: None });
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
            None => self.number_columns(results),
        };
        let usual = self.target.width(self.outputs());
        // A time at which a row left is no value to be scored, and only `evaluate` reads which those are.
        let is_scored = !self.options.lacks_target && self.target.follow_up.is_none();
        if self.target.has_own_tails && is_scored {
            let own = [("log_density", 0), ("tail_prob", usual - 1)];
            columns.extend(own.map(|(name, place)| (name.into(), numbers(results.column(place)))));
        } else if is_scored {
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
