//! Probabilities, means and quantiles, as summaries of the weighted particles from which conditional draws are made.

use std::collections::BTreeMap;

use super::links::given::{ConditionalSampler, Wanted};

/// Each level keeps sums of its own.
pub const MAX_GROUPS: usize = 100;
/// The most particles that are held at once.
const ROUND_PARTICLES: usize = 1 << 17;
/// With this effective number of particles in a region, their noise is under 3% of its probability.
const ENOUGH_EFFECTIVE: f64 = 1200.0;

pub enum Subject {
    /// Where all of these conditions on columns hold.
    Region(Vec<(usize, Wanted)>),
    Category {
        column: usize,
        levels: usize,
    },
    Number {
        column: usize,
        quantiles: Vec<f64>,
    },
}

pub struct Question {
    pub subject: Subject,
    pub by: Option<usize>,
}

/// The column to group by has more than [`MAX_GROUPS`] values.
pub struct TooManyGroups;

/// The weights of one group's particles: for a number with their values, and otherwise summed by level.
#[derive(Default)]
struct GroupSums {
    values: Vec<(f64, f64)>,
    by_level: BTreeMap<usize, f64>,
}

/// What some particles showed.
#[derive(Default)]
pub struct Estimates {
    /// By the bits of each group's value: the probability of a region or of each level, or a mean, a median and quantiles.
    pub by_group: BTreeMap<u64, Vec<f64>>,
    pub particles: usize,
    /// The effective number of them that had a value, or were in the region.
    pub effective: f64,
    /// The smallest group's share of all of them.
    pub least_share: f64,
}

impl GroupSums {
    fn total(&self) -> f64 {
        self.by_level.values().chain(self.values.iter().map(|(_, weight)| weight)).sum()
    }
}

impl Subject {
    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::Region(conditions) => conditions.iter().map(|&(column, _)| column).collect(),
            Self::Category { column, .. } | Self::Number { column, .. } => vec![*column],
        }
    }

    fn value(&self, row: &[f64]) -> f64 {
        match self {
            Self::Region(conditions) => conditions.iter().all(|&(column, wanted)| wanted.holds(row[column])).into(),
            Self::Category { column, .. } | Self::Number { column, .. } => row[*column],
        }
    }

    fn summarise(&self, sums: GroupSums) -> Vec<f64> {
        let total = sums.total();
        let GroupSums { mut values, by_level } = sums;
        let share = |level: usize| by_level.get(&level).map_or(0.0, |weight| weight / total);
        let quantiles = match self {
            Self::Region(_) => return vec![share(1)],
            Self::Category { levels, .. } => return (0..*levels).map(share).collect(),
            Self::Number { quantiles, .. } => quantiles,
        };
        values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let [(lowest, _), (highest, _)] = [values[0], values[values.len() - 1]];
        let mean: f64 = values.iter().map(|(value, weight)| value * (weight / total)).sum();
        let quantile = |&prob: &f64| {
            let mut below = 0.0;
            let is_reached = |(_, weight): &&(f64, f64)| {
                below += weight;
                below >= prob * total
            };
            values.iter().find(is_reached).map_or(highest, |&(value, _)| value)
        };
        [mean.clamp(lowest, highest)].into_iter().chain([0.5].iter().chain(quantiles).map(quantile)).collect()
    }
}

impl Question {
    /// Uses the `least` number of particles, and up to the `most` while too few of them count.
    pub fn estimate(
        &self,
        sampler: &ConditionalSampler,
        [least, most]: [usize; 2],
    ) -> Result<Estimates, TooManyGroups> {
        let columns = [self.subject.columns(), self.by.into_iter().collect()].concat();
        let group_of = |row: &[f64]| self.by.map_or(0.0, |by| if row[by].is_nan() { f64::NAN } else { row[by] + 0.0 });
        let mut groups: BTreeMap<u64, GroupSums> = BTreeMap::new();
        let mut found = Estimates::default();
        let (mut all_weight, mut total, mut squares) = (0.0, 0.0, f64::MIN_POSITIVE);
        while found.particles < least || (found.particles < most && found.effective < ENOUGH_EFFECTIVE) {
            let numbers = found.particles..found.particles + least.min(ROUND_PARTICLES);
            found.particles = numbers.end;
            for ((group, value), weight) in
                sampler.weighted(numbers, &columns, |row| (group_of(row), self.subject.value(row)))
            {
                all_weight += weight;
                if value.is_nan() || weight == 0.0 {
                    continue;
                }
                let sums = groups.entry(group.to_bits()).or_default();
                match self.subject {
                    Subject::Number { .. } => sums.values.push((value, weight)),
                    _ => *sums.by_level.entry(value as usize).or_default() += weight,
                }
                if value == 1.0 || !matches!(self.subject, Subject::Region(_)) {
                    (total, squares) = (total + weight, squares + weight * weight);
                }
            }
            if groups.len() > MAX_GROUPS {
                return Err(TooManyGroups);
            }
            found.effective = total * total / squares;
        }
        found.least_share = groups.values().map(|sums| sums.total() / all_weight).fold(1.0, f64::min);
        found.by_group = groups.into_iter().map(|(group, sums)| (group, self.subject.summarise(sums))).collect();
        Ok(found)
    }
}
