//! Chooses the effects of one member of a regression.

use super::RegressionTask;

/// The rows wanted for each effect.
const ROWS_PER_EFFECT: usize = 15;
/// Effects are ranked on about this many cells, which bounds the time, and on at least this many rows.
const RANKING_CELLS: usize = 100_000;
const MIN_RANKING_ROWS: usize = 400;
/// With fewer gaps than this, a number has no effect for being missing.
const MIN_GAPS: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Effect {
    pub column: usize,
    /// See [`Factor`](super::Factor). `None` for a slope.
    pub bins: Option<usize>,
}

impl Effect {
    pub fn size(self) -> usize {
        self.bins.unwrap_or(1)
    }
}

impl RegressionTask<'_> {
    /// Every possible effect, with the variance that it explains by itself beyond what chance would.
    fn strengths(&self, training: &[usize]) -> Vec<(f64, Effect)> {
        let all = self.trainer.rows;
        let predictors = self.trainer.predictors;
        let most = (RANKING_CELLS / predictors.len().max(1)).max(MIN_RANKING_ROWS);
        let sample: Vec<usize> = training.iter().copied().step_by(training.len().div_ceil(most).max(1)).collect();
        let targets: Vec<f64> = sample.iter().map(|&index| self.targets[index]).collect();
        let weights = all.weights.select(&sample.iter().map(|&index| self.rows[index]).collect::<Vec<_>>());
        let centre = weights.mean(&targets);
        let variance = weights.mean(&targets.iter().map(|target| (target - centre).powi(2)).collect::<Vec<_>>());
        // Each sum is of products with the target, and of squares.
        let mut slopes = vec![[0.0; 2]; predictors.len()];
        let mut levels: Vec<Vec<[f64; 2]>> = predictors
            .iter()
            .map(|predictor| vec![[0.0; 2]; if predictor.is_ordered { 1 } else { predictor.bins }])
            .collect();
        for (&index, target) in sample.iter().zip(targets) {
            let weight = self.weight(index);
            let scores = all.scores(self.rows[index]);
            let bins = all.bins(self.rows[index]);
            for ((predictor, slope), levels) in predictors.iter().zip(&mut slopes).zip(&mut levels) {
                let score = f64::from(scores[predictor.column]);
                *slope = [slope[0] + weight * score * (target - centre), slope[1] + weight * score * score];
                if let Some(level) = levels.get_mut(usize::from(bins[predictor.column])) {
                    *level = [level[0] + weight * target - weight * centre, level[1] + weight];
                }
            }
        }
        let strength = |sums: &[[f64; 2]]| {
            sums.iter()
                .filter(|[_, square]| *square > 0.0)
                .map(|[cross, square]| cross * cross / square - variance)
                .sum()
        };
        let mut strengths = Vec::new();
        for ((predictor, slope), levels) in predictors.iter().zip(slopes).zip(levels) {
            let column = predictor.column;
            if predictor.is_ordered {
                strengths.push((strength(&[slope]), Effect { column, bins: None }));
            }
            if !predictor.is_ordered || levels[0][1] >= MIN_GAPS {
                strengths.push((strength(&levels), Effect { column, bins: Some(levels.len()) }));
            }
        }
        strengths
    }

    /// The strongest effects that there is room for, and the share that were left out.
    pub(super) fn choose_effects(&self, training: &[usize]) -> (Vec<Effect>, f64) {
        let mut ranked = self.strengths(training);
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut room = self.params.max_coefficients;
        let fits = |effect: &Effect| room.checked_sub(effect.size()).map(|rest| room = rest).is_some();
        let most = self.params.max_effects.min(training.len().div_ceil(ROWS_PER_EFFECT));
        let chosen: Vec<Effect> = ranked.iter().map(|&(_, effect)| effect).filter(fits).take(most).collect();
        let share_left_out = (ranked.len() - chosen.len()) as f64 / ranked.len().max(1) as f64;
        (chosen, share_left_out)
    }
}
