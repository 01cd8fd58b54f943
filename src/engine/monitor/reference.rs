//! What is learnt from some earlier periods in order to summarise any period.

use rayon::prelude::*;

use super::period::{ColumnKind, ColumnTally, Period};
use super::profile::{HUGE, NumberProfile, Part, Profile, Region, by_frequency, sorted};
use super::relations::{self, Relation};
use super::summary::{Measure, Observation, Summary};
use crate::engine::sums::ValueSums;

/// The rows from which scales, regions and relations are learnt. More are slower, and change little.
const POOLED_ROWS: usize = 6000;
/// More regions find more local changes, and raise the bar for every summary.
const MAX_REGIONS: usize = 40;
const MAX_CONTRASTS: usize = 2000;
/// A spread, or a mean within a region, needs this many rows.
const MIN_ROWS: f64 = 5.0;
/// The noise that is assumed where there is no counting noise, so that any change counts but none counts infinitely.
const STRUCTURAL_VARIANCE: f64 = 1e-4;
const EXTREME_VARIANCE: f64 = 0.09;
/// The same for the extremes of a column that is mostly one value, in which records are often broken.
const SPARSE_EXTREME_VARIANCE: f64 = 0.36;
/// And for a number's share of new values, which come in runs as it drifts across its grid.
const NEW_NUMBERS_VARIANCE: f64 = 0.02;
/// And for vanished levels, which are then an alarm if they would have had eight rows even at their rarest.
const VANISHED_VARIANCE: f64 = 0.5;
/// Added to a relation's error and to a variance, each as a multiple of the usual, so that their logs are steady near 0.
const ERROR_OFFSET: f64 = 0.25;
const VARIANCE_OFFSET: f64 = 0.02;

/// One for each summary, as far as the period has any. An empty one has only those of the table.
pub type Observations = Vec<Option<Observation>>;

pub struct Reference {
    pub profiles: Vec<Option<Profile>>,
    pub relations: Vec<Relation>,
    regions: Vec<Region>,
    pub summaries: Vec<Summary>,
}

/// One period's sample, as the summaries need it.
struct ScaledPeriod<'a> {
    index: usize,
    period: &'a Period,
    /// Each column's values, scaled if they are numbers.
    scaled: Vec<Vec<f64>>,
    sums: Vec<ValueSums>,
    /// Each column's distinct values with their counts, commonest first.
    counts: Vec<Vec<(f64, usize)>>,
    /// Each region's rows.
    members: Vec<Vec<usize>>,
}

fn numbers(profile: &Option<Profile>) -> Option<&NumberProfile> {
    profile.as_ref()?.numbers.as_ref()
}

fn scaled(profile: &Option<Profile>, values: &[f64]) -> Vec<f64> {
    let scale = numbers(profile).map(|numbers| numbers.scale);
    values.iter().map(|&value| scale.map_or(value, |scale| scale.apply(value))).collect()
}

/// A sample of keys shows many that come twice, and a sample of rows shows one that comes very often.
fn repeats(tally: &ColumnTally) -> Option<Observation> {
    let keys = tally.keys.as_ref()?;
    let values = sorted(tally.sample.iter().copied());
    let distinct = values.chunk_by(|a, b| a == b).count();
    let shares = [(keys.total(), keys.distinct()), (values.len() as f64, distinct)];
    let shares = shares.into_iter().filter_map(|(rows, distinct)| Observation::share(rows - distinct as f64, rows));
    shares.max_by(|a, b| a.value.total_cmp(&b.value))
}

/// Levels come before cuts of numbers, and each column's largest before any column's second.
fn choose_regions(profiles: &[Option<Profile>]) -> Vec<Region> {
    let mut ranked = Vec::new();
    for (column, profile) in profiles.iter().enumerate() {
        let parts = profile.iter().flat_map(|profile| &profile.parts).enumerate();
        ranked.extend(parts.map(|(rank, &part)| ((!matches!(part, Part::Is(_)), rank), Region { column, part })));
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, region)| region).take(MAX_REGIONS).collect()
}

impl Reference {
    /// `is_ordinary` says whether a column may be learnt from in the period with some index.
    pub fn learn(
        kinds: &[ColumnKind],
        periods: &[(usize, &Period)],
        is_ordinary: impl Fn(usize, usize) -> bool + Sync,
    ) -> Self {
        let step = periods.iter().map(|(_, period)| period.sampled_rows()).sum::<usize>().div_ceil(POOLED_ROWS).max(1);
        let learn_column = |column: usize| {
            let mut pooled = Vec::new();
            for &(index, period) in periods {
                let sample = if is_ordinary(index, column) { period.sample(column) } else { &[] };
                let rows = (index % step..period.sampled_rows()).step_by(step);
                pooled.extend(rows.map(|row| sample.get(row).copied().unwrap_or(f64::NAN)));
            }
            let own: Vec<_> = periods.iter().copied().filter(|&(index, _)| is_ordinary(index, column)).collect();
            let profile = Profile::learn(column, kinds[column], &own, &pooled);
            let values = scaled(&profile, &pooled);
            (profile, values)
        };
        let (profiles, pooled): (Vec<_>, Vec<_>) = (0..kinds.len()).into_par_iter().map(learn_column).unzip();
        let regions = choose_regions(&profiles);
        let relations = relations::learn(&profiles, &regions, &pooled);
        let mut reference = Self { profiles, relations, regions, summaries: Vec::new() };
        reference.summaries = reference.list_summaries(kinds, periods);
        reference
    }

    fn list_summaries(&self, kinds: &[ColumnKind], periods: &[(usize, &Period)]) -> Vec<Summary> {
        use Measure::*;
        let mut summaries: Vec<Summary> =
            [Rows, Empty, Copy, Duplicates].map(|measure| Summary { column: None, measure }).into();
        let mut room = MAX_CONTRASTS;
        for (column, profile) in self.profiles.iter().enumerate() {
            let mut measures = match kinds[column] {
                ColumnKind::Clock => vec![Gaps],
                _ => vec![Presence, Retyped, Sign, AnyUnreadable, Unreadable, Gaps],
            };
            let is_key = periods.iter().any(|(_, period)| period.column(column).is_some_and(|own| own.keys.is_some()));
            measures.extend((is_key && !profile.as_ref().is_some_and(Profile::knows_values)).then_some(Repeats));
            if let Some(profile) = profile {
                measures.push(Commonest);
                measures.extend(profile.knows_values().then_some(NewValues));
                measures.extend(self.relation(column).map(|_| Relation));
                if profile.numbers.is_none() {
                    measures.extend((!profile.regular.is_empty()).then_some(Vanished));
                    measures.extend(profile.common.iter().map(|&(level, _)| Share(level)));
                } else if profile.is_mostly_one_value() {
                    measures.extend([Centre, Lowest, Highest]);
                } else {
                    measures.extend([Centre, Lowest, Highest, Spread]);
                    let regions = self.regions.iter().filter(|region| region.column != column).take(room);
                    let contrasts: Vec<Measure> = regions.map(|&region| Contrast(region)).collect();
                    room -= contrasts.len();
                    measures.extend(contrasts);
                }
            }
            summaries.extend(measures.into_iter().map(|measure| Summary { column: Some(column), measure }));
        }
        summaries
    }

    pub fn relation(&self, column: usize) -> Option<&Relation> {
        let place = self.relations.binary_search_by_key(&column, Relation::column).ok()?;
        Some(&self.relations[place])
    }

    pub fn numbers(&self, column: usize) -> Option<&NumberProfile> {
        numbers(&self.profiles[column])
    }

    /// Each of the [`summaries`](Self::summaries) that the period with this `index` has the rows for.
    pub fn observe(&self, index: usize, period: &Period) -> Observations {
        let samples = || {
            self.profiles
                .iter()
                .enumerate()
                .map(|(column, profile)| (profile, if profile.is_some() { period.sample(column) } else { &[] }))
        };
        let scaled: Vec<Vec<f64>> = samples().map(|(profile, sample)| scaled(profile, sample)).collect();
        let members = |region: &Region| {
            let rows = period.sample(region.column).iter().enumerate();
            rows.filter(|&(_, &value)| region.part.contains(value)).map(|(row, _)| row).collect()
        };
        let scaled = ScaledPeriod {
            index,
            period,
            sums: scaled.iter().map(|values| values.iter().copied().collect()).collect(),
            scaled,
            counts: samples().map(|(_, sample)| by_frequency(&sorted(sample.iter().copied()))).collect(),
            members: self.regions.iter().map(members).collect(),
        };
        let delivered = period.delivered_rows();
        let observe = |summary: &Summary| match (summary.column, summary.measure) {
            (None, Measure::Rows) => Some(Observation::count(delivered)),
            (None, Measure::Empty) => Some(Observation::normal(f64::from(delivered == 0), STRUCTURAL_VARIANCE)),
            (None, Measure::Copy) => Some(Observation::normal(f64::from(period.is_copy), STRUCTURAL_VARIANCE)),
            (None, _) => Observation::share(period.duplicates.repeated() as f64, period.duplicates.distinct() as f64),
            (Some(_), measure) if period.rows() == 0 && measure != Measure::Gaps => None,
            (Some(column), measure) => self.observe_column(&scaled, column, measure),
        };
        self.summaries.iter().take_while(|summary| summary.column.is_none() || delivered > 0).map(observe).collect()
    }

    fn observe_column(&self, rows: &ScaledPeriod, column: usize, measure: Measure) -> Option<Observation> {
        let tally = rows.period.column(column);
        let structural =
            |part: u64, whole: u64| Some(Observation::normal(part as f64 / whole as f64, STRUCTURAL_VARIANCE));
        let counts = &rows.counts[column];
        let present = rows.sums[column].count;
        let share_where = |is_wanted: &dyn Fn(f64) -> bool| {
            let mut wanted = counts.iter().filter(|&&(value, _)| is_wanted(value)).peekable();
            let commonest = wanted.peek().map_or(f64::NAN, |&&(value, _)| value);
            let part = wanted.map(|&(_, count)| count as f64).sum();
            Observation::share(part, present).map(|share| share.with_detail(commonest))
        };
        match measure {
            Measure::Presence => structural(tally.map_or(0, |tally| tally.rows), rows.period.rows()),
            Measure::Retyped => structural(tally?.retyped, tally?.rows),
            Measure::Sign => structural(tally?.sign? as u64, 1),
            Measure::AnyUnreadable => structural(tally?.unreadable.min(1), 1),
            Measure::Unreadable => Observation::share(tally?.unreadable as f64, tally?.rows as f64),
            Measure::Gaps => Observation::share(tally?.gaps as f64, tally?.rows as f64),
            Measure::Repeats => repeats(tally?),
            Measure::Vanished => {
                let vanished = self.profiles[column].as_ref()?.vanished(rows.period.sample(column));
                let expected: f64 = vanished.iter().map(|(_, rows)| rows).sum();
                (present > 0.0).then(|| Observation::normal(expected.sqrt(), VANISHED_VARIANCE))
            }
            // One row always has the commonest value, so it is not counted.
            Measure::Commonest => {
                let &(value, count) = counts.first()?;
                Observation::share(count as f64 - 1.0, present - 1.0).map(|share| share.with_detail(value))
            }
            Measure::NewValues => {
                let profile = self.profiles[column].as_ref()?;
                let new = share_where(&|value| profile.is_new(value, rows.index))?;
                let of_numbers = Observation::normal(new.value, new.noise(new.value) + NEW_NUMBERS_VARIANCE);
                Some(if profile.numbers.is_some() { of_numbers.with_detail(new.detail) } else { new })
            }
            Measure::Share(level) => share_where(&|value| value == level),
            Measure::Relation => {
                let relation = self.relation(column)?;
                let errors = relation.squared_errors(&rows.scaled);
                let value = (errors.mean() / relation.usual_error + ERROR_OFFSET).ln();
                (errors.count >= MIN_ROWS).then(|| Observation::normal(value, relation.error_variance / errors.count))
            }
            _ => self.observe_number(rows, column, measure),
        }
    }

    fn observe_number(&self, rows: &ScaledPeriod, column: usize, measure: Measure) -> Option<Observation> {
        let usual = self.numbers(column)?;
        let all = Some(rows.sums[column]).filter(|sums| sums.count > 0.0)?;
        match measure {
            Measure::Centre => Some(Observation::normal(all.mean(), usual.within.max(all.variance()) / all.count)),
            Measure::Spread => {
                let value = (all.variance() / usual.within + VARIANCE_OFFSET).ln() / 2.0;
                (all.count >= MIN_ROWS).then(|| Observation::normal(value, (usual.kurtosis - 1.0) / (4.0 * all.count)))
            }
            Measure::Contrast(region) => {
                let members = &rows.members[self.regions.iter().position(|&other| other == region)?];
                let inside: ValueSums = members.iter().map(|&row| rows.scaled[column][row]).collect();
                let others = all.count - inside.count;
                let outside = (all.sum - inside.sum) / others;
                let difference = inside.mean() - outside;
                let between = difference.powi(2) * inside.count * others / all.count.powi(2);
                let within = usual.within.max(all.variance() - between);
                let contrast = Observation::normal(difference, within / inside.count + within / others);
                (inside.count.min(others) >= MIN_ROWS).then_some(contrast.with_detail(outside))
            }
            _ => {
                let end = usize::from(measure == Measure::Highest);
                let extreme = rows.period.column(column)?.range?[end];
                let [low, high] = usual.range_without(rows.index);
                let beyond = if end == 1 { extreme - high } else { low - extreme };
                let width = if high > low { high - low } else { high.abs().max(1.0) };
                let value = (2.0 * beyond / width).clamp(0.0, HUGE).asinh();
                let is_sparse = self.profiles[column].as_ref()?.is_mostly_one_value();
                let variance = if is_sparse { SPARSE_EXTREME_VARIANCE } else { EXTREME_VARIANCE };
                (!value.is_nan()).then(|| Observation::normal(value, variance).with_detail(extreme))
            }
        }
    }
}
