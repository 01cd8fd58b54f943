//! Learns a number's centre from cells of which some are only limits.
//!
//! Each of those gets its expected score given its side of the limit, under the fit so far, and the fit is made again.
//! This is the EM algorithm for a normal score, as in the regression of Buckley and James.
//!
//! A value that many rows share, such as either of 0 and 1, also says only that the score lies in its wide cell. Taking
//! the cell's mean would weaken every effect, so where those are to be kept whole it is treated in the same way.

use super::MIN_SPREAD;
use super::centre::Centre;
use crate::engine::censoring::Censoring;
use crate::engine::kernels::elementary::{LOG_ROOT_TAU, normal_cdf};
use crate::engine::links::trainer::LinkTrainer;
use crate::engine::links::variables::{ScalePoint, UnitCell};
use crate::engine::row_weights::RowWeights;

/// The rounds with the regression alone, which are quick, and then with the trees too.
const LINE_ROUNDS: usize = 10;
const TREE_ROUNDS: usize = 2;
/// The rounds with the regression alone for wide cells, and the most by which each of their steps is lengthened. Any more
/// could overshoot.
const WIDE_CELL_ROUNDS: usize = 5;
const MAX_STEP_FACTOR: f64 = 2.0;
/// A cell is wide from this probability, and they are treated so if they hide this much of the variance.
const MIN_WIDE_PROB: f64 = 0.05;
const MIN_HIDDEN_VARIANCE: f64 = 0.06;
/// The steps toward the residuals' standard deviation in each round.
const DEVIATION_STEPS: usize = 8;
/// A limit is taken to lie at most this many standard deviations out, where its probability still has digits.
const MAX_DISTANCE: f64 = 5.0;

/// What is expected of a row's normal score.
#[derive(Clone, Copy)]
pub struct Expected {
    pub score: f64,
    pub variance: f64,
    /// From its centre.
    pub distance: f64,
}

impl Expected {
    /// With nothing given.
    fn in_cell(cell: UnitCell) -> Self {
        let (score, variance) = cell.normal_moments();
        Self { score, variance, distance: 0.0 }
    }

    /// Of a normal with this `centre` and `deviation` within a wide cell that has these `ends`.
    fn within(ends: [ScalePoint; 2], centre: f64, deviation: f64) -> Self {
        let [low, high] = ends.map(|end| (end.score - centre) / deviation);
        // A cell that is far off is brought nearer, where its probability still has digits.
        let further = (low - MAX_DISTANCE).max(0.0) + (high + MAX_DISTANCE).min(0.0);
        let [low, high] = [low, high].map(|end| (end - further).clamp(-2.0 * MAX_DISTANCE, 2.0 * MAX_DISTANCE));
        let mass = normal_cdf(high) - normal_cdf(low);
        let density = |at: f64| (-at * at / 2.0 - LOG_ROOT_TAU).exp() / mass;
        let mean = density(low) - density(high);
        let variance = (1.0 + low * density(low) - high * density(high) - mean * mean).max(0.0);
        let distance =
            if low < 0.0 && high > 0.0 { 2.0 * density(0.0) - density(low) - density(high) } else { mean.abs() };
        Self {
            score: centre + deviation * (mean + further),
            variance: deviation * deviation * variance,
            distance: deviation * (distance + further.abs()),
        }
    }

    /// Of a normal with this `centre` and `deviation`, cut off at the inner end of a censored `cell`.
    fn beyond(cell: UnitCell, is_above: bool, centre: f64, deviation: f64) -> Self {
        let (sign, limit) = if is_above { (1.0, cell.low) } else { (-1.0, cell.high) };
        let from_centre = (sign * (ScalePoint::at(limit).score - centre) / deviation).max(-MAX_DISTANCE);
        let start = from_centre.min(MAX_DISTANCE);
        let density = |at: f64| (-at * at / 2.0 - LOG_ROOT_TAU).exp() / normal_cdf(-start);
        let mean = density(start);
        let further = from_centre - start;
        Self {
            score: centre + sign * deviation * (mean + further),
            variance: deviation * deviation * (1.0 + start * mean - mean * mean).max(0.0),
            distance: deviation * (further + if start < 0.0 { 2.0 * density(0.0) - mean } else { mean }),
        }
    }
}

struct Completion<'a> {
    cells: &'a [UnitCell],
    censoring: &'a [Option<Censoring>],
    /// The ends of each cell that is treated as wide.
    wide: Vec<Option<[ScalePoint; 2]>>,
    weights: RowWeights,
    deviation: f64,
    expected: Vec<Expected>,
}

impl Completion<'_> {
    fn update(&mut self, centres: &[f64], steps: usize) {
        for _ in 0..steps {
            let mut squares = Vec::with_capacity(centres.len());
            for (index, (own, &centre)) in self.expected.iter_mut().zip(centres).enumerate() {
                *own = match self.censoring[index] {
                    Some(side) => Expected::beyond(self.cells[index], side.is_above(), centre, self.deviation),
                    None if let Some(ends) = self.wide[index] => Expected::within(ends, centre, self.deviation),
                    None => Expected { distance: ((own.score - centre).powi(2) + own.variance).sqrt(), ..*own },
                };
                squares.push((own.score - centre).powi(2) + own.variance);
            }
            self.deviation = self.weights.mean(&squares).sqrt().clamp(MIN_SPREAD, 1.2);
        }
    }

    /// EM goes only as far as the share of the variance that the cells show, which for a rare value is little.
    fn step_factor(&self) -> f64 {
        let hidden = self.weights.mean(&self.expected.iter().map(|own| own.variance).collect::<Vec<_>>());
        1.0 / (1.0 - hidden / self.deviation.powi(2)).max(1.0 / MAX_STEP_FACTOR)
    }

    /// The scores, and the mean variance that censoring hides in them.
    fn targets(&self) -> (Vec<f64>, f64) {
        let hidden = self.expected.iter().zip(self.censoring).map(|(own, side)| side.map_or(0.0, |_| own.variance));
        let hidden = if self.expected.is_empty() { 0.0 } else { self.weights.mean(&hidden.collect::<Vec<_>>()) };
        (self.expected.iter().map(|own| own.score).collect(), hidden)
    }
}

/// Whether so much of a column lies in wide `cells` that their means would weaken the effects that are to be kept.
pub fn is_coarse(trainer: &LinkTrainer, cells: &[UnitCell]) -> bool {
    // A normal's variance within a cell is about the square of the cell's probability, or less.
    let hidden = || cells.iter().map(|cell| (cell.high - cell.low).powi(2)).sum::<f64>();
    trainer.plan.keeps_effects()
        && !trainer.predictors.is_empty()
        && hidden() > MIN_HIDDEN_VARIANCE * cells.len() as f64
}

/// Returns the cross-fitted centres of the `rows` too, and what is then expected of each.
pub fn learn_centre(
    trainer: &LinkTrainer,
    rows: &[usize],
    cells: &[UnitCell],
    censoring: &[Option<Censoring>],
) -> (Centre, Vec<f64>, Vec<Expected>) {
    let expected = cells.iter().map(|&cell| Expected::in_cell(cell)).collect();
    let is_coarse = is_coarse(trainer, cells);
    let ends =
        |&cell: &UnitCell| (is_coarse && cell.high - cell.low >= MIN_WIDE_PROB).then(|| ScalePoint::ends_of(cell));
    let (wide, weights) = (cells.iter().map(ends).collect(), trainer.rows.weights.select(rows));
    let mut completion = Completion { cells, censoring, wide, weights, deviation: 1.0, expected };
    let (line_rounds, tree_rounds, steps) = match censoring.iter().any(Option::is_some) {
        true => (LINE_ROUNDS, TREE_ROUNDS, DEVIATION_STEPS),
        false if is_coarse => (WIDE_CELL_ROUNDS, 1, 2),
        false => (0, 1, 1),
    };
    let mut lines = vec![0.0; rows.len()];
    for _ in 0..line_rounds {
        let (scores, hidden) = completion.targets();
        let factor = if is_coarse { completion.step_factor() } else { 1.0 };
        let fitted = Centre::learn_line(trainer, rows, &scores, hidden).1;
        lines.iter_mut().zip(fitted).for_each(|(line, fitted)| *line = fitted + (factor - 1.0) * (fitted - *line));
        completion.update(&lines, steps);
    }
    let mut round = || {
        let (scores, hidden) = completion.targets();
        let (centre, centres) = Centre::learn(trainer, rows, &scores, hidden);
        completion.update(&centres, steps);
        (centre, centres)
    };
    let (centre, centres) = (1..tree_rounds).fold(round(), |_, _| round());
    (centre, centres, completion.expected)
}
