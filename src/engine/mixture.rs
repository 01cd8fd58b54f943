//! A mixture whose components each have a Gaussian for some numbers and shares for some categories. It is cheap to fit,
//! and can be conditioned on any of a row's cells.

use rayon::prelude::*;

use super::kernels::elementary::{LOG_ROOT_TAU, normal_quantile};
use super::linear::{cholesky, solve_lower, triangle};
use super::random::Stream;
use super::weights::{best_index, from_logs, log_sum, pick};

const ROUNDS: usize = 7;
/// The fits that are averaged, each from its own start.
const MEMBERS: u64 = 3;
/// More components follow curved relations and repeated values better, and each needs rows and time.
const MAX_COMPONENTS: usize = 96;
const MAX_PARAMETERS: usize = 8000;
/// The most components that there is room for are divided by each of these, and held-out rows choose.
const DIVISORS: [usize; 3] = [16, 4, 1];
/// A smaller component is dropped, which also keeps single rows out of the model.
const MIN_ROWS: usize = 5;
/// The weight, in rows, of what a component's covariance and shares are shrunk toward.
const PRIOR_ROWS: f64 = 0.5;
/// Added to each variance, so that collinear numbers have a density.
const RIDGE: f64 = 1e-4;
/// A component with less of a conditional's weight than this is dropped from it.
const NEGLIGIBLE: f64 = 1e-14;

#[derive(Clone, Debug, PartialEq)]
pub struct Component {
    pub weight: f64,
    pub mean: Vec<f64>,
    /// Its lower triangle, row by row.
    pub covariance: Vec<f64>,
    /// For each category, the share of each level.
    pub shares: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mixture {
    pub components: Vec<Component>,
}

/// A row to learn from: numbers of about unit variance, with NaN for a gap, and levels.
#[derive(Clone)]
pub struct Example {
    pub numbers: Vec<f64>,
    pub levels: Vec<u8>,
}

/// A number that is known, to within an error of this variance.
#[derive(Clone, Copy)]
pub struct KnownNumber {
    pub place: usize,
    pub value: f64,
    pub variance: f64,
}

/// What a component says of the numbers that are not known. One is made for each row, so it keeps the factor that
/// conditioning yields, where a fitted `Gaussian` keeps that factor's inverse.
#[derive(Clone, Default)]
struct ConditionalComponent {
    mean: Vec<f64>,
    /// The Cholesky factor of its covariance.
    factor: Vec<f64>,
}

/// A mixture given some of a row's cells.
pub struct Conditional {
    weights: Vec<f64>,
    gaussians: Vec<ConditionalComponent>,
}

/// What conditioning has in common for all rows in which the same numbers are known, and known as well.
#[derive(Default)]
pub struct Factorisation {
    known: Vec<(usize, f64)>,
    wanted: Vec<usize>,
    /// For each component, the log of its weight times its peak in the known numbers, and its factor.
    components: Vec<(f64, Vec<f64>)>,
}

fn factorise(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    cholesky(size, entry, |pivot, _| pivot.max(RIDGE / 2.0).sqrt())
}

/// Turns `deviations` from a Gaussian's mean into independent standard scores, and returns their sum of squares.
fn whiten(factor: &[f64], deviations: &mut [f64]) -> f64 {
    solve_lower(factor, deviations);
    deviations.iter().map(|score| score * score).sum()
}

/// The log density at the mean of the Gaussian of the first numbers.
fn log_peak(factor: &[f64], size: usize) -> f64 {
    (0..size).map(|i| -factor[triangle(i) + i].ln() - LOG_ROOT_TAU).sum()
}

impl ConditionalComponent {
    fn at(&self, normals: &[f64]) -> Vec<f64> {
        let value = |(i, mean): (usize, &f64)| {
            mean + self.factor[triangle(i)..][..=i].iter().zip(normals).map(|(a, b)| a * b).sum::<f64>()
        };
        self.mean.iter().enumerate().map(value).collect()
    }
}

impl Component {
    /// The Cholesky factor of the covariance of the `known` numbers, and then of those at the `wanted` places.
    fn factor(&self, known: &[KnownNumber], wanted: &[usize]) -> Vec<f64> {
        let order: Vec<usize> = known.iter().map(|number| number.place).chain(wanted.iter().copied()).collect();
        factorise(order.len(), |i, j| {
            let noise = known.get(i).filter(|_| i == j).map_or(0.0, |number| number.variance);
            self.covariance[triangle(order[i].max(order[j])) + order[i].min(order[j])] + noise
        })
    }

    /// Sets the independent standard `scores` of the `known` numbers, and returns their sum of squares.
    fn whiten_known(&self, factor: &[f64], known: &[KnownNumber], scores: &mut Vec<f64>) -> f64 {
        scores.clear();
        scores.extend(known.iter().map(|number| number.value - self.mean[number.place]));
        whiten(factor, scores)
    }

    /// The Gaussian of the numbers at the `wanted` places.
    fn condition(&self, factor: &[f64], known: &[KnownNumber], wanted: &[usize]) -> ConditionalComponent {
        let mut scores = Vec::new();
        self.whiten_known(factor, known, &mut scores);
        let rows =
            || (known.len()..known.len() + wanted.len()).map(|i| factor[triangle(i)..][..=i].split_at(known.len()));
        let shift = |slopes: &[f64]| slopes.iter().zip(&scores).map(|(a, b)| a * b).sum::<f64>();
        let mean = rows().zip(wanted).map(|((slopes, _), &place)| self.mean[place] + shift(slopes)).collect();
        ConditionalComponent { mean, factor: rows().flat_map(|(_, own)| own).copied().collect() }
    }

    /// With the covariance of the `rows` alone, and shares that are shrunk toward those of the `whole`.
    fn of_rows(rows: &[&Example], whole: &[Vec<f64>]) -> Self {
        let size = rows[0].numbers.len();
        let weight = rows.len() as f64;
        let mean: Vec<f64> = (0..size).map(|i| rows.iter().map(|row| row.numbers[i]).sum::<f64>() / weight).collect();
        let mut covariance = vec![0.0; triangle(size)];
        let of_prior =
            |shares: &Vec<f64>| shares.iter().map(|share| share * PRIOR_ROWS / (weight + PRIOR_ROWS)).collect();
        let mut shares: Vec<Vec<f64>> = whole.iter().map(of_prior).collect();
        for row in rows {
            for i in 0..size {
                let deviation = (row.numbers[i] - mean[i]) / weight;
                let sums = covariance[triangle(i)..][..=i].iter_mut().zip(&row.numbers).zip(&mean);
                sums.for_each(|((sum, value), mean)| *sum += deviation * (value - mean));
            }
            shares
                .iter_mut()
                .zip(&row.levels)
                .for_each(|(shares, &level)| shares[usize::from(level)] += 1.0 / (weight + PRIOR_ROWS));
        }
        Self { weight, mean, covariance, shares }
    }
}

/// Each row's nearest of `count` rows, which are spread evenly through the table.
fn first_assignments(rows: &[Example], count: usize) -> Vec<usize> {
    let distance = |row: &Example, centre: usize| {
        let other = &rows[centre * rows.len() / count];
        let squares: f64 = row.numbers.iter().zip(&other.numbers).map(|(a, b)| (a - b).powi(2)).sum();
        squares + 2.0 * row.levels.iter().zip(&other.levels).filter(|(a, b)| a != b).count() as f64
    };
    let nearest =
        |row: &Example| (0..count).map(|centre| (distance(row, centre), centre)).min_by(|a, b| a.0.total_cmp(&b.0));
    rows.par_iter().map(|row| nearest(row).map_or(0, |(_, centre)| centre)).collect()
}

impl Mixture {
    /// The `examples` are in random order, and each category has so many `levels`.
    pub fn fit(examples: &[Example], levels: &[usize], stream: Stream) -> Self {
        let size = examples[0].numbers.len();
        let (held_out, training) = examples.split_at((examples.len() / 8).min(200));
        let most = (training.len() / (size / 2 + 5)).min(MAX_PARAMETERS / (size * size + 1)).min(MAX_COMPONENTS);
        let counts = DIVISORS.map(|divisor| (most / divisor).max(1));
        let trial = |&count: &usize| {
            let mixture = Self::fit_member(training, levels, count, stream);
            (held_out.iter().map(|example| mixture.log_density(example)).sum::<f64>(), mixture)
        };
        let mut trials: Vec<(f64, Self)> = counts.par_iter().map(trial).collect();
        let best = best_index(trials.iter().map(|&(score, _)| score));
        let member = |member: u64| {
            let mut examples = examples.to_vec();
            stream.named("members").at(member).shuffle(&mut examples);
            Self::fit_member(&examples, levels, counts[best], stream.named("members").at(member)).components
        };
        let mut components = trials.swap_remove(best).1.components;
        components.par_extend((1..MEMBERS).into_par_iter().flat_map_iter(member));
        components.iter_mut().for_each(|component| component.weight /= MEMBERS as f64);
        Self { components }
    }

    /// Of the cells that an `example` has. It has a floor, so that one strange row cannot choose the model.
    fn log_density(&self, example: &Example) -> f64 {
        let present = example.numbers.iter().enumerate().filter(|(_, value)| !value.is_nan());
        let numbers: Vec<KnownNumber> =
            present.map(|(place, &value)| KnownNumber { place, value, variance: 0.0 }).collect();
        let levels: Vec<(usize, u8)> = example.levels.iter().copied().enumerate().collect();
        let floor = -10.0 - 2.0 * (numbers.len() + levels.len()) as f64;
        log_sum(&self.log_parts(&numbers, &levels, &self.factorisation(&numbers, &[]))).max(floor)
    }

    /// So many components at most, by stochastic EM, which draws each row's component and its gaps in turn.
    fn fit_member(examples: &[Example], levels: &[usize], count: usize, stream: Stream) -> Self {
        let mut whole: Vec<Vec<f64>> = levels.iter().map(|&count| vec![0.0; count]).collect();
        let mut rows = examples.to_vec();
        for (row, index) in rows.iter_mut().zip(0..) {
            whole
                .iter_mut()
                .zip(&row.levels)
                .for_each(|(shares, &level)| shares[usize::from(level)] += 1.0 / examples.len() as f64);
            let gaps = row.numbers.iter_mut().zip(0..).filter(|(value, _)| value.is_nan());
            gaps.for_each(|(value, place)| {
                *value = normal_quantile(stream.named("gaps").at(index).at(place).uniform())
            });
        }
        let mut mixture = Self::of_assignments(&rows, &first_assignments(&rows, count), &whole);
        for round in 0..ROUNDS as u64 {
            let assignments = mixture.assign(&mut rows, examples, stream.at(round));
            mixture = Self::of_assignments(&rows, &assignments, &whole);
        }
        mixture
    }

    fn of_assignments(rows: &[Example], assignments: &[usize], whole: &[Vec<f64>]) -> Self {
        let mut members = vec![Vec::new(); assignments.iter().max().map_or(0, |last| last + 1)];
        rows.iter().zip(assignments).for_each(|(row, &component)| members[component].push(row));
        let least = members.iter().map(Vec::len).max().unwrap_or(0).min(MIN_ROWS);
        members.retain(|members| members.len() >= least);
        let mut components: Vec<Component> = members.par_iter().map(|rows| Component::of_rows(rows, whole)).collect();
        let total: f64 = components.iter().map(|component| component.weight).sum();
        let size = rows[0].numbers.len();
        let pooled =
            |entry: usize| components.iter().map(|own| own.weight * own.covariance[entry]).sum::<f64>() / total;
        let pooled: Vec<f64> = (0..triangle(size)).map(pooled).collect();

        for Component { weight, covariance, .. } in &mut components {
            let shrinkage = PRIOR_ROWS / (*weight + PRIOR_ROWS);
            covariance.iter_mut().zip(&pooled).for_each(|(own, pooled)| *own += shrinkage * (pooled - *own));
            (0..size).for_each(|i| covariance[triangle(i) + i] += RIDGE);
            *weight /= total;
        }
        Self { components }
    }

    /// Draws each row's component, and draws afresh the numbers that its example lacks.
    fn assign(&self, rows: &mut [Example], examples: &[Example], stream: Stream) -> Vec<usize> {
        let size = rows[0].numbers.len();
        let prepare = |component: &Component| {
            let factor = factorise(size, |i, j| component.covariance[triangle(i) + j]);
            let logs = |shares: &Vec<f64>| shares.iter().map(|share| share.ln()).collect::<Vec<f64>>();
            (
                component.weight.ln() + log_peak(&factor, size),
                factor,
                component.shares.iter().map(logs).collect::<Vec<_>>(),
            )
        };
        let prepared: Vec<_> = self.components.iter().map(prepare).collect();
        let assign = |(index, (row, example)): (usize, (&mut Example, &Example))| {
            let stream = stream.at(index as u64);
            let mut deviations = vec![0.0; size];
            let mut logs = Vec::with_capacity(prepared.len());
            for (component, (peak, factor, log_shares)) in self.components.iter().zip(&prepared) {
                deviations
                    .iter_mut()
                    .zip(row.numbers.iter().zip(&component.mean))
                    .for_each(|(own, (a, b))| *own = a - b);
                let of_levels: f64 =
                    log_shares.iter().zip(&row.levels).map(|(logs, &level)| logs[usize::from(level)]).sum();
                logs.push(peak + of_levels - whiten(factor, &mut deviations) / 2.0);
            }
            let chosen = pick(&from_logs(&logs), 1.0, stream.uniform());
            if example.numbers.iter().any(|value| value.is_nan()) {
                let (gaps, present): (Vec<usize>, Vec<usize>) =
                    (0..size).partition(|&place| example.numbers[place].is_nan());
                let known = |&place: &usize| KnownNumber { place, value: row.numbers[place], variance: 0.0 };
                let known: Vec<KnownNumber> = present.iter().map(known).collect();
                let component = &self.components[chosen];
                let gaussian = component.condition(&component.factor(&known, &gaps), &known, &gaps);
                let normals: Vec<f64> =
                    gaps.iter().map(|&place| normal_quantile(stream.at(place as u64).uniform())).collect();
                gaps.iter().zip(gaussian.at(&normals)).for_each(|(&place, value)| row.numbers[place] = value);
            }
            chosen
        };
        rows.par_iter_mut().zip(examples).enumerate().with_min_len(128).map(assign).collect()
    }

    fn factorisation(&self, numbers: &[KnownNumber], wanted: &[usize]) -> Factorisation {
        let of_component = |component: &Component| {
            let factor = component.factor(numbers, wanted);
            (component.weight.ln() + log_peak(&factor, numbers.len()), factor)
        };
        Factorisation {
            known: numbers.iter().map(|number| (number.place, number.variance)).collect(),
            wanted: wanted.to_vec(),
            components: self.components.iter().map(of_component).collect(),
        }
    }

    /// Each component's part in the log density of what is known.
    fn log_parts(&self, numbers: &[KnownNumber], levels: &[(usize, u8)], factorisation: &Factorisation) -> Vec<f64> {
        let mut scores = Vec::new();
        let of_component = |(component, (peak, factor)): (&Component, &(f64, Vec<f64>))| {
            // A level that no row had says nothing.
            let log_share =
                |&(category, level): &(usize, u8)| component.shares[category][usize::from(level)].max(1e-12).ln();
            peak - component.whiten_known(factor, numbers, &mut scores) / 2.0
                + levels.iter().map(log_share).sum::<f64>()
        };
        self.components.iter().zip(&factorisation.components).map(of_component).collect()
    }

    /// The distribution of the numbers at the `wanted` places, given some `numbers` and some categories' `levels`. The
    /// `latest` factorisation is used again if it fits, and is otherwise replaced.
    pub fn condition(
        &self,
        numbers: &[KnownNumber],
        levels: &[(usize, u8)],
        wanted: &[usize],
        latest: &mut Factorisation,
    ) -> Conditional {
        let is_alike = numbers.iter().map(|number| (number.place, number.variance)).eq(latest.known.iter().copied());
        if latest.components.is_empty() || latest.wanted != wanted || !is_alike {
            *latest = self.factorisation(numbers, wanted);
        }
        let part = |(weight, (component, (_, factor))): (f64, (&Component, &(f64, Vec<f64>)))| match weight < NEGLIGIBLE
        {
            true => (0.0, ConditionalComponent::default()),
            false => (weight, component.condition(factor, numbers, wanted)),
        };
        let weights = from_logs(&self.log_parts(numbers, levels, latest));
        let (weights, gaussians) =
            weights.into_iter().zip(self.components.iter().zip(&latest.components)).map(part).unzip();
        Conditional { weights, gaussians }
    }

    pub fn is_valid(&self, numbers: usize, levels: &[usize]) -> bool {
        let fits = |component: &Component| {
            component.weight > 0.0
                && component.mean.len() == numbers
                && component.covariance.len() == triangle(numbers)
                && component.shares.iter().map(Vec::len).eq(levels.iter().copied())
        };
        !self.components.is_empty() && self.components.iter().all(fits)
    }
}

impl Conditional {
    /// The component at a `uniform` draw, and its numbers at some standard `normals`.
    pub fn draw(&self, uniform: f64, normals: &[f64]) -> (usize, Vec<f64>) {
        let component = pick(&self.weights, 1.0, uniform);
        (component, self.gaussians[component].at(normals))
    }

    pub fn log_density(&self, numbers: &[f64]) -> f64 {
        let part = |(weight, ConditionalComponent { mean, factor }): (&f64, &ConditionalComponent)| {
            let mut deviations: Vec<f64> = numbers.iter().zip(mean).map(|(a, b)| a - b).collect();
            weight.ln() + log_peak(factor, mean.len()) - whiten(factor, &mut deviations) / 2.0
        };
        log_sum(
            &self
                .weights
                .iter()
                .zip(&self.gaussians)
                .filter(|(weight, _)| **weight > 0.0)
                .map(part)
                .collect::<Vec<_>>(),
        )
    }

    /// Gives this `share` of each component's weight to a copy whose spread is `factor` times as great.
    pub fn with_wider_copies(mut self, share: f64, factor: f64) -> Self {
        let mut copies = self.gaussians.clone();
        copies.iter_mut().flat_map(|copy| &mut copy.factor).for_each(|entry| *entry *= factor);
        self.gaussians.extend(copies);
        self.weights =
            [1.0 - share, share].iter().flat_map(|part| self.weights.iter().map(move |weight| part * weight)).collect();
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_and_a_number_give_the_true_conditional_despite_gaps() {
        let normal = |row: u64, place: u64| normal_quantile(Stream::new(row).at(place).uniform());
        let example = |row: u64| {
            let level = (row % 2) as u8;
            let x = normal(row, 0);
            let y = (f64::from(level) * 2.0 - 1.0) * x + 0.3 * normal(row, 1);
            Example { numbers: vec![x, if row.is_multiple_of(5) { f64::NAN } else { y }], levels: vec![level] }
        };
        let mixture = Mixture::fit(&(0..4000).map(example).collect::<Vec<_>>(), &[2], Stream::new(0));
        for (level, mean) in [(0, -1.0), (1, 1.0)] {
            let given = mixture.condition(
                &[KnownNumber { place: 0, value: 1.0, variance: 0.0 }],
                &[(0, level)],
                &[1],
                &mut Factorisation::default(),
            );
            let peak = -(0.3f64.ln()) - LOG_ROOT_TAU;
            assert!((given.log_density(&[mean]) - peak).abs() < 0.3 && given.log_density(&[-mean]) < peak - 2.5);
        }
    }
}
