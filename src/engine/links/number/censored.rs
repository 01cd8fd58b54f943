//! Learns a number's centre from cells of which some are only limits.
//!
//! Each of those gets its expected score given its side of the limit, under the fit so far, and the fit is made again.
//! This is the EM algorithm for a normal score, as in the regression of Buckley and James.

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
                    None => Expected { distance: ((own.score - centre).powi(2) + own.variance).sqrt(), ..*own },
                };
                squares.push((own.score - centre).powi(2) + own.variance);
            }
            self.deviation = self.weights.mean(&squares).sqrt().clamp(MIN_SPREAD, 1.2);
        }
    }

    /// The scores, and the mean variance that they lack.
    fn targets(&self) -> (Vec<f64>, f64) {
        let hidden = self.expected.iter().zip(self.censoring).map(|(own, side)| side.map_or(0.0, |_| own.variance));
        let hidden = if self.expected.is_empty() { 0.0 } else { self.weights.mean(&hidden.collect::<Vec<_>>()) };
        (self.expected.iter().map(|own| own.score).collect(), hidden)
    }
}

/// Returns the cross-fitted centres of the `rows` too, and what is then expected of each.
pub fn learn_centre(
    trainer: &LinkTrainer,
    rows: &[usize],
    cells: &[UnitCell],
    censoring: &[Option<Censoring>],
) -> (Centre, Vec<f64>, Vec<Expected>) {
    let expected = cells.iter().map(|&cell| Expected::in_cell(cell)).collect();
    let mut completion =
        Completion { cells, censoring, weights: trainer.rows.weights.select(rows), deviation: 1.0, expected };
    let (line_rounds, tree_rounds, steps) =
        if censoring.iter().any(Option::is_some) { (LINE_ROUNDS, TREE_ROUNDS, DEVIATION_STEPS) } else { (0, 1, 1) };
    for _ in 0..line_rounds {
        let (scores, hidden) = completion.targets();
        completion.update(&Centre::learn_line(trainer, rows, &scores, hidden).1, steps);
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
