//! Ends a trial early when its candidate is too far behind the best so far.

use crate::engine::density::settings::TrialPruning;
use crate::engine::weights::mean;

/// The mixture weight at which a candidate is tested for adding something to the baseline.
const TRIAL_WEIGHT: f64 = 0.15;
/// Caps a candidate's lead on one row. A larger lead is not counted, since the forest covers rows that the baseline
/// misses altogether.
const MAX_ROW_LEAD: f64 = 5.0;

/// The best candidate so far.
pub struct Baseline {
    /// Of the held-out rows.
    pub scores: Vec<f64>,
    pub pruning: TrialPruning,
}

impl Baseline {
    /// The baseline with these scores subtracted, for a candidate whose earlier layers have already earned them.
    pub fn minus(&self, scores: impl Iterator<Item = f64>) -> Self {
        Self { scores: self.scores.iter().zip(scores).map(|(own, other)| own - other).collect(), ..*self }
    }

    /// Whether to give up a candidate with these `scores`: it stays far behind even after its `expected_gain`, and
    /// mixing it in does not help.
    pub fn prunes(&self, scores: &[f64], expected_gain: f64) -> bool {
        let mixed = |(score, own): (&f64, &f64)| (TRIAL_WEIGHT * (score - own).min(MAX_ROW_LEAD).exp_m1()).ln_1p();
        mean(scores) + expected_gain < mean(&self.scores) - self.pruning.max_deficit
            && mean(&scores.iter().zip(&self.scores).map(mixed).collect::<Vec<_>>()) < self.pruning.min_gain
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_candidate_stays_in_if_it_may_catch_up_or_already_wins_some_rows() {
        let baseline = Baseline { scores: vec![0.0; 4], pruning: TrialPruning { max_deficit: 0.3, min_gain: 0.03 } };
        assert!(baseline.prunes(&[-1.0; 4], 0.6));
        assert!(!baseline.prunes(&[-1.0; 4], 0.8));
        assert!(!baseline.prunes(&[-9.0, -9.0, -9.0, 3.0], 0.0));
    }
}
