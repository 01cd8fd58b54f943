//! Judges a model on rows whose outcome is known.

use std::collections::BTreeMap;

use arrow::array::ArrayRef;

use super::kinds::Scale;
use super::options::PredictOptions;
use super::target_warnings::TargetWarnings;
use super::{FittedModel, Need};
use crate::data::rows::{FeatureBatch, Source};
use crate::data::sampling;
use crate::data::shard::Shard;
use crate::data::stream::RowStream;
use crate::engine::evaluation::{Accumulator, Figure, Judged, Measure, Sampled, TAIL, Tenths};
use crate::engine::links::Target;
use crate::engine::links::target_model::Unknown;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::best_index;
use crate::error::{Error, ErrorKind, Job, Result, message};
use crate::settings::{BY, CALIBRATION, EVENT, TARGET};
use crate::table::{Header, Input, ReadOptions, ValueType, text_field};
use crate::words::{counted, quoted};

/// Each level keeps sums of its own.
const MAX_LEVELS: usize = 1000;

#[derive(Clone, Debug)]
pub struct EvaluateOptions {
    pub by: Option<String>,
    pub has_tenths: bool,
    pub alpha: f64,
    pub tolerance: f64,
}

/// What some rows showed.
#[derive(Clone)]
pub struct Sums {
    pub measures: Accumulator,
    pub tenths: Option<Tenths>,
}

pub struct Evaluation {
    pub options: EvaluateOptions,
    pub all: Sums,
    /// By the level of the `by` column, of which `None` is a gap.
    pub by_level: BTreeMap<Option<String>, Sums>,
    /// What the model got on its own held-out rows.
    pub expected: Vec<Figure>,
    /// What the tenths are of, as in `the probability that claim is "yes"`.
    pub predicted: String,
    pub is_in_seconds: bool,
}

/// A batch's rows in their own units, and their results.
struct ScoredBatch {
    rows: FeatureBatch,
    values: Matrix,
    /// Whether each row left before its event.
    has_left: Vec<bool>,
    results: Matrix,
}

impl Sums {
    /// With two levels, the tenths are of the `rarer` one. With more, they are of being right.
    fn add(&mut self, judged: &Judged, baseline: Option<&Judged>, sampled: Sampled, rarer: Option<usize>) {
        self.measures.add(judged, baseline, sampled);
        let weight = sampled.weight.unwrap_or(1.0);
        match (&mut self.tenths, judged) {
            (Some(tenths), &Judged::Number { value, mean, .. }) => tenths.add(mean, value, weight),
            (Some(tenths), &Judged::Level { level, probs, .. }) => {
                let judged = rarer.unwrap_or_else(|| best_index(probs.iter().copied()));
                tenths.add(probs[judged], f64::from(level == judged), weight);
            }
            _ => {}
        }
    }
}

impl Evaluation {
    pub fn expected(&self, measure: Measure) -> Option<&Figure> {
        self.expected.iter().find(|figure| figure.measure == measure)
    }

    /// The figure by which the model is checked, and what was expected of it.
    pub fn main_figures(&self) -> Option<(Figure, &Figure)> {
        let figures = self.all.measures.figures();
        let pair =
            |measure| Some((figures.iter().find(|own| own.measure == measure)?.clone(), self.expected(measure)?));
        // The log density of times depends on how long the rows were followed, and these two hardly do.
        let ranking =
            pair(Measure::Concordance).filter(|(own, expected)| self.is_worse_figure(own, expected) == Some(true));
        let others = [Measure::EventRatio, Measure::Crps, Measure::LogLoss, Measure::LogDensity];
        ranking.or_else(|| others.into_iter().find_map(pair))
    }

    fn is_worse_figure(&self, own: &Figure, expected: &Figure) -> Option<bool> {
        // Times can be worse in three ways: too many events, too few, or in the wrong order.
        let ways = if self.expected(Measure::EventRatio).is_some() { 3.0 } else { 1.0 };
        let beyond_chance = own.is_worse_beyond_chance(expected, self.options.alpha / ways)?;
        Some(beyond_chance && own.worsening(expected) > self.options.tolerance)
    }

    /// Whether the main figure is worse than expected, by more than both chance and the tolerance: on all the rows, or
    /// even without the worst few.
    pub fn is_worse(&self) -> Result<bool> {
        let (own, expected) = self.main_figures().ok_or_else(|| {
            Error::wrong_model("this model has no held-out score to be checked against")
                .hint("fit it again, with the default method")
        })?;
        let measures = &self.all.measures;
        let is_worse = |own: &Figure| self.is_worse_figure(own, expected);
        let too_few = || {
            Error::general(ErrorKind::Data, "one row or unit cannot show whether the model has got worse")
                .hint("check more rows together")
        };
        let trimmed = measures.trimmed().figures().into_iter().find(|trimmed| trimmed.measure == own.measure);
        Ok(is_worse(&own).ok_or_else(too_few)? || trimmed.and_then(|own| is_worse(&own)) == Some(true))
    }

    fn of_level(&mut self, level: Option<String>, blank: &Sums) -> Result<&mut Sums> {
        if self.by_level.len() == MAX_LEVELS && !self.by_level.contains_key(&level) {
            let column = BY.with_text(self.options.by.as_deref().unwrap_or_default());
            let problem = message![column, format!(" has more than {MAX_LEVELS} levels")];
            return Err(Error::general(ErrorKind::Data, problem).hint("name a column with fewer, such as one of bands"));
        }
        Ok(self.by_level.entry(level).or_insert_with(|| blank.clone()))
    }
}

/// Each row's level in a column that was passed as text, if there is such a column.
fn levels<'a>(
    source: &'a Source,
    column: Option<(&'a String, &'a ArrayRef)>,
) -> impl Iterator<Item = Option<String>> + 'a {
    let names = column.into_iter().flat_map(|(name, cells)| source.level_names(name, cells, ValueType::Text));
    names.map(|name| name.map(Into::into)).chain(std::iter::repeat(None))
}

impl FittedModel {
    fn expected_figures(&self) -> Vec<Figure> {
        let figure = |measure, rows: usize, value| {
            let independent = self.training_blocks.unwrap_or(rows).min(rows).max(1);
            Figure { measure, rows, independent, value, standard_error: None, baseline: None }
        };
        let mut figures = self.fit.target().map(|target| target.held_out.clone()).unwrap_or_default();
        // On small tables and with units, only the refits behind the calibration give a score that is not too high.
        let refitted =
            self.calibration().filter(|_| self.fit.target().is_none()).map(|own| (own.rows, own.mean_score()));
        let held_out = self.kind().held_out_score().filter(|_| self.drift.is_none());
        let score = held_out.into_iter().chain(refitted).min_by(|a, b| a.1.total_cmp(&b.1));
        let is_category = self.fit.target().is_some_and(|target| target.levels().is_some());
        // An older target's other figures may lack this one.
        figures.extend(score.map(|(rows, score)| match is_category {
            true => figure(Measure::LogLoss, rows, -score),
            false => figure(Measure::LogDensity, rows, score),
        }));
        figures.extend(self.kind().calibration().map(|own| figure(Measure::TailShare, own.rows, TAIL)));
        figures
    }

    fn predicted_words(&self, target: &Target) -> String {
        let name = &self.features.columns[target.column()];
        match (&self.features.domains[target.column()].levels, target.rarer_level()) {
            (Some(levels), Some(rarer)) => format!("the probability that {name} is {}", levels[rarer]),
            (Some(_), None) => format!("the probability that the predicted {name} is right"),
            (None, _) => format!("the mean of {name}"),
        }
    }

    /// Refuses what cannot be judged, and returns the columns of units and of weights if the table has them.
    fn check_table(&self, header: &Header, options: &EvaluateOptions) -> Result<[Option<String>; 2]> {
        let hint = || message!["the outcomes have to be in the table; for rows without them, use ", Job::PREDICT];
        let target = self.fit.target().map(|target| &self.features.columns[target.column()]);
        for name in target.into_iter().chain(self.event_column.iter().map(|event| &event.name)) {
            header.find(name).map_err(|error| error.further_hint(hint()))?;
        }
        if options.has_tenths && target.is_none() {
            let hint = message!["fit one with ", TARGET.with_placeholder("COLUMN")];
            return Err(Error::usage(message![CALIBRATION, " is for a model of a target"]).hint(hint));
        } else if options.has_tenths && self.event_column.is_some() {
            let hint = "the rows that left have no outcome to set against a mean; the Brier score judges the chances";
            return Err(Error::usage(message![CALIBRATION, " is not for a model with ", EVENT]).hint(hint));
        }
        options.by.iter().try_for_each(|name| header.find(name).map(drop))?;
        let present = |name: &Option<String>, what: &str, consequence: &str| {
            let name = name.clone()?;
            if header.find(&name).is_err() {
                tracing::warn!("{} lacks the column of {what}, {}, so {consequence}", header.source, quoted(&name));
            }
            header.find(&name).is_ok().then_some(name)
        };
        Ok([
            present(&self.unit_column, "units", "its standard errors may be too small"),
            present(&self.weight_column, "weights", "all of its rows count alike"),
        ])
    }

    fn score_to_judge(&self) -> Result<impl Fn(FeatureBatch) -> Result<ScoredBatch> + Send + Sync> {
        let scorer = self.scorer(&PredictOptions::default())?;
        let (score, scale) = (scorer.compile(), scorer.scale());
        let warnings = self.fit.target().map(|target| TargetWarnings::new(self, target));
        let judge = self.fit.target().map(|target| (target, target.judge()));
        Ok(move |rows: FeatureBatch| {
            let features = &self.features;
            rows.warn_if_unlike(features, |column| {
                warnings.as_ref().is_some_and(|own| own.watches(&features.columns[column]))
                    || judge.as_ref().is_some_and(|(target, _)| target.follow_up.is_some() && target.column() == column)
            });
            let mut values = rows.raw();
            warnings.iter().for_each(|warnings| warnings.check(&rows.source.header.source, &values));
            let mut has_left = vec![false; values.rows()];
            let results = match &judge {
                Some((target, judge)) => {
                    let column = target.column();
                    let events = self
                        .event_column
                        .as_ref()
                        .zip(rows.passed.last())
                        .map(|(event, cells)| event.read(&rows, cells));
                    for (row, is_event) in events.transpose()?.into_iter().flatten().enumerate() {
                        let time = &mut values.row_mut(row)[column];
                        // The model says nothing of later times, so a row leaves where its follow-up ended.
                        let end = target.follow_up.map_or(f64::INFINITY, |own| own.end);
                        has_left[row] = is_event == Some(false) || *time > end;
                        if is_event.is_none() {
                            *time = f64::NAN;
                        } else if has_left[row] && time.is_finite() {
                            *time = features.domains[column].support.beyond(time.min(end), true);
                        }
                    }
                    let results = target.predict(&values, Unknown::NewBlanks, judge.outputs());
                    features.without_incomplete(&values, Some(target.column()), results)
                }
                None if scale == Scale::Values => score(&values, &[]),
                None => {
                    let (cube, log_jacobians) = rows.mapped(features);
                    score(&cube, &log_jacobians)
                }
            };
            Ok(ScoredBatch { rows, values, has_left, results })
        })
    }

    pub fn evaluate(&self, inputs: &[Input], read: &ReadOptions, options: EvaluateOptions) -> Result<Evaluation> {
        let target = self.fit.target();
        if target.is_none() && self.kind().sampler(&self.features, Stream::new(0)).is_none() {
            return Err(self.refusal(Need::Evaluation));
        }
        let tables = self.open_tables(inputs, read)?;
        let source = tables.header().source.to_string();
        let [unit_column, weight_column] = self.check_table(tables.header(), &options)?;
        let by = options.by.clone();
        let event = self.event_column.iter().map(|event| &event.name);
        let passed = by.iter().chain(&unit_column).chain(&weight_column).chain(event).map(text_field).collect();
        let blank = Sums {
            measures: target.map_or_else(|| Accumulator::new(1.0, None), Target::accumulator),
            tenths: target.filter(|_| options.has_tenths).map(|target| Tenths::new(target.scale())),
        };
        let mut evaluation = Evaluation {
            options,
            all: blank.clone(),
            by_level: BTreeMap::new(),
            expected: self.expected_figures(),
            predicted: target.map(|target| self.predicted_words(target)).unwrap_or_default(),
            is_in_seconds: target.is_some_and(|own| self.features.domains[own.column()].value_type.is_time()),
        };
        let judge = target.map(|target| (target.judge(), target.column()));
        let rarer = target.and_then(Target::rarer_level);
        let calibration = self.calibration();
        let training = Shard::total(&self.shards);
        let (mut seen, mut has_events) = (Shard::default(), false);
        let (mut judged_rows, mut without_outcome, mut incomplete, mut of_new_levels, mut weightless) = (0, 0, 0, 0, 0);
        RowStream::of(tables, &self.features, passed)?.naming_new_levels().pipe(
            self.score_to_judge()?,
            |ScoredBatch { rows, values, has_left, results }| {
                let mut passed = rows.passed.iter();
                let [labels, units, weights] =
                    [&by, &unit_column, &weight_column].map(|name| Some((name.as_ref()?, passed.next()?)));
                let [labels, units] = [labels, units].map(|column| levels(&rows.source, column));
                let weights = weights.map(|(name, cells)| sampling::weights(&rows, name, cells)).transpose()?;
                let mut counted = Vec::new();
                for ((row, label), unit) in (0..values.rows()).zip(labels).zip(units) {
                    let result = results.row(row);
                    let value = judge.as_ref().map_or(0.0, |&(_, column)| values.row(row)[column]);
                    let weight = weights.as_ref().map(|weights| weights[row]);
                    if weight == Some(0.0) {
                        weightless += 1;
                        continue;
                    } else if !value.is_finite() || result[0].is_nan() {
                        *if value.is_finite() { &mut incomplete } else { &mut without_outcome } += 1;
                        continue;
                    }
                    let judged = judge
                        .as_ref()
                        .map(|(judge, _)| judge.judged(result, value, has_left[row]))
                        .unwrap_or_else(|| {
                            let tail_prob = calibration.as_ref().map_or(f64::NAN, |own| own.tail_prob(result[0]));
                            Judged::WholeRow { log_density: result[0], tail_prob }
                        });
                    let baseline = judge.as_ref().and_then(|(judge, _)| judge.baseline(value, has_left[row]));
                    // A row with no unit is one by itself.
                    let own_unit =
                        || unit.map_or(Stream::new(judged_rows), |name| Stream::new(0).named(&name)).at(0).bits();
                    let sampled = Sampled { unit: unit_column.is_some().then(own_unit), weight };
                    evaluation.all.add(&judged, baseline.as_ref(), sampled, rarer);
                    if by.is_some() {
                        evaluation.of_level(label, &blank)?.add(&judged, baseline.as_ref(), sampled, rarer);
                    }
                    judged_rows += 1;
                    has_events |= !has_left[row];
                    of_new_levels +=
                        u64::from(matches!(judged, Judged::Level { level, probs, .. } if level >= probs.len()));
                    counted.push(row);
                }
                if judged_rows <= training.rows {
                    seen.add(&rows.mapped(&self.features).0.select_rows(counted), &[]);
                }
                Ok(())
            },
        )?;
        for (rows, why) in [
            (weightless, "with a weight of 0"),
            (without_outcome, "with no outcome"),
            (incomplete, "with a missing value, which this model cannot score"),
        ] {
            if rows > 0 {
                tracing::warn!("left out {} {why}", counted(rows, "row"));
            }
        }
        if of_new_levels > 0 {
            let rows = counted(of_new_levels, "row");
            tracing::warn!(
                "the outcome in {rows} is a level that the model has never seen, and counts as a wrong prediction; check its spelling"
            );
        }
        if judged_rows == 0 {
            return Err(
                Error::new(&source, "has no row to judge the model on").hint("give it rows whose outcome is known")
            );
        } else if let Some(event) = self.event_column.as_ref().filter(|_| !has_events) {
            let value = event.value.as_deref().map_or("1".into(), quoted);
            tracing::warn!(
                "{source} has no events: column {} is never {value} within the model's follow-up",
                quoted(&event.name)
            );
        } else if judged_rows == training.rows && seen.is_same_as(&training) {
            tracing::warn!(
                "{source} is the table that the model was fitted to, so these figures flatter it; judge it on other rows"
            );
        }
        Ok(evaluation)
    }
}
