//! Answers a question about a model's distribution, with an interval if it has refits.

use rayon::prelude::*;

use super::sample::too_rare;
use super::{FittedModel, Need};
use crate::data::Features;
use crate::data::domain::nearest_beyond;
use crate::engine::links::Chain;
use crate::engine::links::given::{ConditionalSampler, Wanted};
use crate::engine::progress::{Event, Progress};
use crate::engine::query::{Estimates, MAX_GROUPS, Question, Subject, TooManyGroups};
use crate::engine::random::Stream;
use crate::error::{Error, ErrorKind, Result, message};
use crate::settings::{BY, GIVEN, QUANTILES, WITHIN};
use crate::words::quoted;

/// A refit gets this many particles for each training row, within these bounds. Their noise widens its interval.
const PARTICLES_PER_ROW: usize = 20;
const REFIT_PARTICLES: (usize, usize) = (4096, 49_152);
/// The model itself gets this many times as many, and at least this many. Where few of them count, it may draw this many
/// cells in all.
const OWN_FACTOR: usize = 3;
const MIN_OWN_PARTICLES: usize = 32_768;
const MAX_CELLS: usize = 12_000_000;
/// With a smaller effective number of particles, their noise is over a tenth of a probability.
const FEW_EFFECTIVE: f64 = 100.0;
/// With fewer training rows that meet the conditions, an answer comes mostly from other rows.
const FEW_ROWS: f64 = 10.0;
/// Smoothing was seen to put up to a third of this into a region that holds no row.
const SMOOTHED_PROB: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct QueryOptions {
    /// The conditions of a region, or else the column to summarise.
    pub within: Vec<String>,
    pub of: Option<String>,
    pub given: Vec<String>,
    pub by: Option<String>,
    pub quantiles: Option<Vec<f64>>,
    pub level: f64,
    pub seed: u64,
}

pub struct Estimate {
    /// The value of the column to group by.
    pub group: f64,
    /// Its place among those of the subject.
    pub quantity: usize,
    pub value: f64,
    /// NaN if there is none.
    pub interval: [f64; 2],
}

pub struct Answer {
    pub features: Features,
    pub question: Question,
    pub given: Vec<(usize, Wanted)>,
    pub level: f64,
    pub estimates: Vec<Estimate>,
}

fn listed(wanted: &[Option<Wanted>]) -> Vec<(usize, Wanted)> {
    wanted.iter().enumerate().filter_map(|(column, own)| Some((column, (*own)?))).collect()
}

impl FittedModel {
    fn subject(&self, chain: &Chain, options: &QueryOptions) -> Result<Subject> {
        let domains = &self.features.domains;
        let column = options.of.as_deref().map(|name| self.column_named(name)).transpose()?;
        let subject = match column.map(|column| (column, &domains[column].levels)) {
            Some((column, None)) => {
                let quantiles = options.quantiles.clone().unwrap_or(super::options::USUAL_QUANTILES.into());
                return Ok(Subject::Number { column, quantiles });
            }
            Some((column, Some(levels))) => Subject::Category { column, levels: levels.len() },
            None => Subject::Region(listed(&self.wanted(chain, WITHIN, &options.within)?)),
        };
        if options.quantiles.is_some() {
            return Err(Error::usage(message![QUANTILES, " is for a question about a numeric column"]));
        }
        let is_point = |&&(column, wanted): &&(usize, Wanted)| {
            let is_continuous = domains[column].levels.is_none() && domains[column].support.step().is_none();
            is_continuous && matches!(wanted, Wanted::Value(value) if value.is_finite())
        };
        if let Subject::Region(conditions) = &subject
            && let Some(&(column, _)) = conditions.iter().find(is_point)
        {
            let name = quoted(&self.features.columns[column]);
            let problem = message![WITHIN, format!(": {name} is continuous, so one value of it has no probability")];
            return Err(Error::general(ErrorKind::Data, problem).hint("give a range, such as 10..20"));
        }
        Ok(subject)
    }

    fn estimate(
        &self,
        question: &Question,
        given: &[Option<Wanted>],
        particles: [usize; 2],
        seed: u64,
    ) -> Result<Estimates> {
        let chain = self.kind().as_chain(&self.features).ok_or_else(|| self.refusal(Need::Draws))?;
        let sampler =
            ConditionalSampler::new(chain, given.to_vec(), 0, Stream::new(seed).named("query")).map_err(too_rare)?;
        question.estimate(&sampler, particles).map_err(|TooManyGroups| {
            let column = BY.with_text(&self.features.columns[question.by.unwrap_or_default()]);
            Error::general(ErrorKind::Data, message![column, format!(" has more than {MAX_GROUPS} levels")])
                .hint(message!["name a column with fewer, or ask of one range at a time with ", GIVEN])
        })
    }

    fn warn_of_limits(&self, chain: &Chain, subject: &Subject, own: &Estimates) {
        let is_region = matches!(subject, Subject::Region(_));
        if own.effective < FEW_EFFECTIVE {
            tracing::warn!(
                "only {:.0} of {} draws met the conditions, so the estimate is rough",
                own.effective,
                own.particles
            );
        }
        let is_range = |(_, wanted): &(usize, Wanted)| matches!(wanted, Wanted::Between(_));
        if matches!(subject, Subject::Region(conditions) if conditions.iter().any(is_range))
            && own.by_group.values().any(|prob| prob[0] > 0.0 && prob[0] < SMOOTHED_PROB)
        {
            tracing::warn!(
                "a probability under 1% may be only smoothing, which can put 0.3% where no row lies; count the rows there to check"
            );
        }
        for column in subject.columns() {
            let (name, domain) = (quoted(&self.features.columns[column]), &self.features.domains[column]);
            if chain.models_gaps(column) {
                let effect = if is_region { "are in no range or level" } else { "do not count" };
                tracing::info!("{name} has missing values, and those rows {effect}");
            }
            if let Some(&limit) = domain.limits.iter().flatten().flatten().next().filter(|_| !is_region) {
                let value = nearest_beyond(limit, &domain.support);
                tracing::warn!(
                    "{name} was never measured where it is {limit}, so a quantile of {value} means only {limit}, and the mean takes such values as {value}"
                );
            }
        }
        if self.refits.count() == 0 {
            tracing::info!("there is no interval, because the model was fitted without --bootstrap");
        }
    }

    /// No row need have the exact value that is given for a number, so only levels, gaps and ranges are counted.
    fn warn_of_few_rows(&self, given: &[Option<Wanted>], own: &Estimates, seed: u64) -> Result<()> {
        let mut counted = listed(given);
        counted.retain(|&(column, wanted)| {
            self.features.domains[column].levels.is_some()
                || !matches!(wanted, Wanted::Value(value) if value.is_finite())
        });
        let mut share = own.least_share;
        if !counted.is_empty() {
            let question = Question { subject: Subject::Region(counted), by: None };
            let met = self.estimate(&question, &vec![None; given.len()], [self.refit_particles(); 2], seed)?;
            share *= met.by_group.values().next().map_or(0.0, |prob| prob[0]);
        }
        if share < 1.0 && share * (self.rows() as f64) < FEW_ROWS {
            tracing::warn!(
                "an answer is about fewer than {FEW_ROWS} training rows, so it is borrowed from other rows, and its interval does not allow for that"
            );
        }
        Ok(())
    }

    fn refit_particles(&self) -> usize {
        (self.rows() as usize).saturating_mul(PARTICLES_PER_ROW).clamp(REFIT_PARTICLES.0, REFIT_PARTICLES.1)
    }

    pub fn query(&self, options: &QueryOptions, progress: Progress) -> Result<Answer> {
        let chain = self.kind().as_chain(&self.features).ok_or_else(|| self.refusal(Need::Draws))?;
        let by = options.by.as_deref().map(|name| self.column_named(name)).transpose()?;
        let question = Question { subject: self.subject(&chain, options)?, by };
        let given = self.wanted(&chain, GIVEN, &options.given)?;
        let particles = self.refit_particles();
        progress(Event::Stage("drawing rows", None));
        let least = (OWN_FACTOR * particles).max(MIN_OWN_PARTICLES);
        let own = self.estimate(&question, &given, [least, MAX_CELLS / given.len()], options.seed)?;
        if own.by_group.is_empty() {
            let name = quoted(options.of.as_deref().unwrap_or_default());
            let problem = message![name, " has no values under the conditions of ", GIVEN];
            return Err(Error::general(ErrorKind::Data, problem).hint("give a wider range or fewer conditions"));
        }
        self.warn_of_limits(&chain, &question.subject, &own);
        self.warn_of_few_rows(&given, &own, options.seed)?;
        let bootstrap = self.bootstrap(options.level)?;
        // The same seed gives every refit the same random numbers, so that more of their noise cancels.
        let of_refit =
            |refit: &Self| refit.estimate(&question, &given, [particles; 2], options.seed).unwrap_or_default();
        let halves: Vec<Estimates> = bootstrap.map_or(&[][..], |(refits, _)| refits).par_iter().map(of_refit).collect();
        progress(Event::Done);
        let interval = |group: u64, quantity: usize, value: f64| {
            let Some((_, bootstrap)) = bootstrap else { return [f64::NAN; 2] };
            let others = halves.iter().map(|half| half.by_group.get(&group).map_or(f64::NAN, |own| own[quantity]));
            let Subject::Number { column, .. } = question.subject else {
                // That no row was ever seen there does not show that none can be.
                let [lower, upper] = bootstrap.prob_interval(value, others);
                return if lower < upper { [lower, upper] } else { [f64::NAN; 2] };
            };
            let domain = &self.features.domains[column];
            if domain.limit_at(value).is_some() {
                return [f64::NAN; 2];
            }
            let [least, most] = domain.support.limits();
            bootstrap.interval(value, others).map(|end| {
                if end < least {
                    least
                } else if end > most {
                    most
                } else {
                    end
                }
            })
        };
        let mut estimates = Vec::new();
        for (&group, values) in &own.by_group {
            estimates.extend(values.iter().enumerate().map(|(quantity, &value)| Estimate {
                group: f64::from_bits(group),
                quantity,
                value,
                interval: interval(group, quantity, value),
            }));
        }
        estimates.sort_by(|a, b| a.group.total_cmp(&b.group));
        if bootstrap.is_some() && estimates.iter().any(|own| own.interval[0].is_nan()) {
            tracing::warn!("some intervals are null, because the table had too few such rows or values to give one");
        }
        Ok(Answer { features: self.features.clone(), question, given: listed(&given), level: options.level, estimates })
    }
}
