//! An order of a category's levels that keeps similar ones together.

use crate::engine::links::trainer::LinkTrainer;
use crate::engine::links::variables::COMMONEST_LEVEL;
use crate::engine::random::Stream;

/// A rarer level goes at the end of the order. Placing it by its few rows would leak them into the held-out scores.
const MIN_ROWS_TO_ORDER: u64 = 8;
/// Each category among the predictors is described by this many of its commonest levels.
const DESCRIBING_LEVELS: u8 = 8;
/// The predictors that place the levels, and the rounds of the power method. They bound the time.
const MAX_DESCRIBING: usize = 64;
const POWER_ROUNDS: usize = 20;

pub fn order(trainer: &LinkTrainer, column: usize, rows: &[usize], counts: &[u64]) -> Vec<usize> {
    let positions = positions(trainer, column, rows, counts);
    let mut order: Vec<usize> = (0..counts.len()).collect();
    let place = |level: usize| if counts[level] < MIN_ROWS_TO_ORDER { f64::INFINITY } else { positions[level] };
    order.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
    order
}

/// Each level's place along the first principal axis of the levels' mean predictors.
fn positions(trainer: &LinkTrainer, column: usize, rows: &[usize], counts: &[u64]) -> Vec<f64> {
    let describe = |row: usize| {
        let bins = trainer.rows.bins(row);
        let scores = trainer.rows.scores(row);
        trainer.predictors.iter().take(MAX_DESCRIBING).flat_map(move |predictor| {
            let count = if predictor.is_ordered { 1 } else { DESCRIBING_LEVELS.min(predictor.bins.min(255) as u8) };
            (0..count).map(move |level| {
                if predictor.is_ordered {
                    scores[predictor.column].into()
                } else {
                    2.0 * f64::from(bins[predictor.column] == level + COMMONEST_LEVEL)
                }
            })
        })
    };
    let width = describe(0).count();
    if width == 0 {
        return vec![0.0; counts.len()];
    }
    let mut means = vec![0.0; counts.len() * width];
    let mut overall = vec![0.0; width];
    for &row in rows {
        let level = trainer.rows.value(row, column) as usize;
        for ((mean, overall), value) in means[level * width..].iter_mut().zip(&mut overall).zip(describe(row)) {
            *mean += value / counts[level] as f64;
            *overall += value / rows.len() as f64;
        }
    }
    means.iter_mut().zip(overall.iter().cycle()).for_each(|(mean, overall)| *mean -= overall);
    along_first_axis(&means, width, counts, trainer.stream)
}

/// Each of the centred `means`, projected on the axis where they vary most when weighed by their `counts`.
fn along_first_axis(means: &[f64], width: usize, counts: &[u64], stream: Stream) -> Vec<f64> {
    let along = |axis: &[f64]| {
        means.chunks_exact(width).map(|mean| mean.iter().zip(axis).map(|(a, b)| a * b).sum()).collect::<Vec<f64>>()
    };
    let mut axis: Vec<f64> = (0..width).map(|index| stream.at(index as u64).uniform() - 0.5).collect();
    for _ in 0..POWER_ROUNDS {
        let places = along(&axis);
        axis.fill(0.0);
        for ((mean, place), &count) in
            means.chunks_exact(width).zip(places).zip(counts).filter(|(_, count)| **count >= MIN_ROWS_TO_ORDER)
        {
            axis.iter_mut().zip(mean).for_each(|(axis, mean)| *axis += count as f64 * place * mean);
        }
        let length = axis.iter().map(|part| part * part).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        axis.iter_mut().for_each(|part| *part /= length);
    }
    along(&axis)
}
