//! Says when a candidate is so far behind that finishing its trial would be a waste.

use crate::engine::density::settings::TrialPruning;
use crate::engine::weights::mean;

/// The weight at which a candidate is tried beside the leader.
const TRIAL_WEIGHT: f64 = 0.15;
/// A row counts as won by at most this much, since the forest covers rows that the leader misses altogether.
const WIDEST_LEAD: f64 = 5.0;

/// The best candidate so far.
pub struct Baseline {
    /// Of the held-out rows.
    pub scores: Vec<f64>,
    pub pruning: TrialPruning,
}

impl Baseline {
    /// As seen by a candidate whose rows have these scores already.
    pub fn minus(&self, scores: impl Iterator<Item = f64>) -> Self {
        Self { scores: self.scores.iter().zip(scores).map(|(own, other)| own - other).collect(), ..*self }
    }

    /// Whether a candidate with these `scores` neither helps yet, nor would come near with all that it can still gain.
    pub fn prunes(&self, scores: &[f64], expected_gain: f64) -> bool {
        let mixed = |(score, own): (&f64, &f64)| (TRIAL_WEIGHT * (score - own).min(WIDEST_LEAD).exp_m1()).ln_1p();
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
