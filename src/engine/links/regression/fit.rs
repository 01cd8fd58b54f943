//! Fits one member of a regression by Newton's method. Each effect's prior variance is learnt along the way, by MacKay's
//! rule, so a clear effect is hardly shrunk, an idle one fades, and a category's levels are a random effect.

use std::ops::Range;

use super::RegressionTask;
use super::effects::Effect;
use crate::engine::boosting::Objective;
use crate::engine::linear::LeastSquares;
use crate::engine::links::plan::Shrinkage;
use crate::engine::links::variables::OTHER_LEVELS;

const ROUNDS: usize = 6;
/// More rows than this hardly change so small a model.
const MAX_ROWS: usize = 20_000;
/// The furthest that a round moves a row's log odds or log scale. Newton's method overshoots on a rare class.
const MAX_STEP: f64 = 5.0;
/// A category with more bins than this is a random effect even under the weak prior.
const MAX_FIXED_BINS: usize = 12;
/// An effect is doubtful unless its square is this many times its noise, which is Akaike's rule.
const MIN_SIGNAL_RATIO: f64 = 2.0;
/// With this many rows of rare levels, the trees learn how far off an unknown level is.
const MANY_RARE_ROWS: f64 = 30.0;

pub struct MemberFit {
    pub intercept: f64,
    pub effects: Vec<EffectFit>,
    pub share_left_out: f64,
}

pub struct EffectFit {
    pub effect: Effect,
    pub coefficients: Vec<f64>,
    pub new_level_variance: f64,
}

impl MemberFit {
    pub fn find(&self, effect: Effect) -> Option<&EffectFit> {
        self.effects.iter().find(|fit| fit.effect == effect)
    }
}

/// The variance of the weak prior. An effect's own is at most four times this, even where it separates two classes.
fn weak_variance(objective: Objective) -> f64 {
    if objective == Objective::Logistic { 6.25 } else { 1.0 }
}

/// The variance of the `coefficients` at these `places`, from the number of them that the rows determine.
fn variance_between(coefficients: &[f64], places: &Range<usize>, hessian: &LeastSquares, penalty: f64) -> f64 {
    let weights = || places.clone().map(|place| hessian.product(place, place));
    let determined: f64 = weights().map(|weight| weight / (weight + penalty)).sum();
    // The intercept takes the mean of a category's levels.
    let levels = weights().filter(|&weight| weight > 0.0).count() as f64;
    let freedom = if levels > 1.0 { determined * (1.0 - 1.0 / levels) } else { determined };
    coefficients[places.clone()].iter().map(|value| value * value).sum::<f64>() / freedom.max(1e-9)
}

/// Whether the rows show each of an effect's `coefficients` clearly: the effect as a whole, or one level by itself.
fn are_clear(coefficients: &[f64], places: &Range<usize>, hessian: &LeastSquares, dispersion: f64) -> Vec<bool> {
    let terms = || places.clone().map(|place| (hessian.product(place, place) / dispersion, coefficients[place]));
    let levels = terms().filter(|(weight, _)| *weight > 0.0).count();
    // The intercept takes the mean of a category's levels.
    let mean = match levels {
        0 | 1 => 0.0,
        _ => {
            terms().map(|(weight, value)| weight * value).sum::<f64>() / terms().map(|(weight, _)| weight).sum::<f64>()
        }
    };
    let squares = || terms().map(|(weight, value)| weight * (value - mean).powi(2));
    let is_clear =
        places.len() <= MAX_FIXED_BINS && squares().sum::<f64>() >= MIN_SIGNAL_RATIO * (levels.max(2) - 1) as f64;
    // The greatest of so many squares is about twice the log of their number by chance.
    squares().map(|square| is_clear || square >= MIN_SIGNAL_RATIO + 2.0 * (levels.max(1) as f64).ln()).collect()
}

impl RegressionTask<'_> {
    /// For each row, the place and the value of the intercept and of each effect.
    fn design(&self, training: &[usize], effects: &[Effect], places: &[Range<usize>]) -> Vec<(u16, f32)> {
        let all = self.trainer.rows;
        let mut design = Vec::with_capacity(training.len() * (effects.len() + 1));
        for row in training.iter().map(|&index| self.rows[index]) {
            design.push((0, 1.0));
            design.extend(effects.iter().zip(places).map(|(effect, places)| {
                let bin = usize::from(all.bins(row)[effect.column]);
                match effect.bins {
                    None => (places.start as u16, all.scores(row)[effect.column]),
                    Some(bins) if bin < bins => ((places.start + bin) as u16, 1.0),
                    Some(_) => (places.start as u16, 0.0),
                }
            }));
        }
        design
    }

    pub(super) fn fit_member(&self, mut training: Vec<usize>) -> MemberFit {
        if training.len() > MAX_ROWS {
            training = (0..MAX_ROWS).map(|step| training[step * training.len() / MAX_ROWS]).collect();
        }
        let (effects, share_left_out) = self.choose_effects(&training);
        let mut size = 1;
        let next_places = |effect: &Effect| {
            size += effect.size();
            size - effect.size()..size
        };
        let places: Vec<Range<usize>> = effects.iter().map(next_places).collect();
        let design = self.design(&training, &effects, &places);
        let rows = || design.chunks_exact(effects.len() + 1);
        let targets: Vec<f64> = training.iter().map(|&index| self.targets[index]).collect();
        let weights: Vec<f64> = training.iter().map(|&index| self.weight(index)).collect();
        let total: f64 = weights.iter().sum();

        let is_logistic = self.objective == Objective::Logistic;
        let weak = weak_variance(self.objective);
        let mut variances = vec![weak; size];
        let mut coefficients = vec![0.0; size];
        let mut scores = vec![self.offset; targets.len()];
        let mut derivatives = vec![[0.0; 2]; targets.len()];
        let mut hessian = LeastSquares::new(size);
        let mut between = vec![0.0; effects.len()];
        for round in 0..ROUNDS {
            self.objective.gradients_and_hessians(&scores, &targets, &mut derivatives);
            let squares: f64 =
                derivatives.iter().zip(&weights).map(|(pair, own)| own * f64::from(pair[0]).powi(2)).sum();
            derivatives
                .iter_mut()
                .zip(&weights)
                .for_each(|(pair, &weight)| *pair = pair.map(|own| own * weight as f32));
            // The other losses have a constant hessian.
            if round == 0 || is_logistic {
                hessian = LeastSquares::new(size);
                rows().zip(&derivatives).for_each(|(row, pair)| hessian.add_sparse(row, pair[1].into()));
            }
            let dispersion = if is_logistic { 1.0 } else { (squares + 1e-3) / (total + 1e-3) + self.hidden_variance };
            let penalties: Vec<f64> = variances.iter().map(|variance| dispersion / variance).collect();
            let mut descent: Vec<f64> =
                coefficients.iter().zip(&penalties).map(|(value, penalty)| -value * penalty).collect();
            for (row, pair) in rows().zip(&derivatives) {
                row.iter().for_each(|&(place, value)| descent[usize::from(place)] -= f64::from(pair[0] * value));
            }
            let step = hessian.solve_penalised(&penalties, descent);
            let moved = |row: &[(u16, f32)]| -> f64 {
                row.iter().map(|&(place, value)| step[usize::from(place)] * f64::from(value)).sum()
            };
            let moves: Vec<f64> = rows().map(moved).collect();
            let share = MAX_STEP / moves.iter().fold(MAX_STEP, |most, change| most.max(change.abs()));
            scores.iter_mut().zip(moves).for_each(|(score, change)| *score += share * change);
            coefficients.iter_mut().zip(&step).for_each(|(value, change)| *value += share * change);
            for (places, between) in places.iter().zip(&mut between) {
                *between = variance_between(&coefficients, places, &hessian, penalties[places.start]).min(4.0 * weak);
                let are_whole = match self.params.shrinkage {
                    Shrinkage::All => vec![false; places.len()],
                    Shrinkage::Doubtful => are_clear(&coefficients, places, &hessian, dispersion),
                    Shrinkage::None => vec![places.len() <= MAX_FIXED_BINS; places.len()],
                };
                // A step that was cut short would make the effects look small.
                for (variance, is_whole) in variances[places.clone()].iter_mut().zip(are_whole).filter(|_| share == 1.0)
                {
                    *variance = if is_whole { weak } else { between.max(1e-9) };
                }
            }
        }
        let fit = |((effect, places), between): ((Effect, Range<usize>), f64)| {
            let rare = places.start + usize::from(OTHER_LEVELS);
            let has_few_rare = places.contains(&rare) && hessian.product(rare, rare) < MANY_RARE_ROWS;
            let new_level_variance = if has_few_rare { between } else { 0.0 };
            EffectFit { effect, coefficients: coefficients[places].to_vec(), new_level_variance }
        };
        let effects = effects.iter().copied().zip(places).zip(between).map(fit).collect();
        MemberFit { intercept: coefficients[0], effects, share_left_out }
    }
}
