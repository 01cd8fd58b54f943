//! Says when a candidate is so far behind that finishing its trial would be a waste.

use super::settings::Race;
use crate::engine::weights::mean;

/// The weight at which a candidate is tried beside the leader.
const TRIAL_WEIGHT: f64 = 0.15;
/// A row counts as won by at most this much, since the forest covers rows that the leader misses altogether.
const WIDEST_LEAD: f64 = 5.0;

/// The best candidate so far.
pub struct Leader {
    /// Of the held-out rows.
    pub scores: Vec<f64>,
    pub race: Race,
}

impl Leader {
    /// As seen by a candidate whose rows have these scores already.
    pub fn less(&self, scores: impl Iterator<Item = f64>) -> Self {
        Self { scores: self.scores.iter().zip(scores).map(|(own, other)| own - other).collect(), ..*self }
    }

    /// Whether a candidate with these `scores` neither helps yet, nor would come near with all that it can still gain.
    pub fn rules_out(&self, scores: &[f64], gain_to_come: f64) -> bool {
        let mixed = |(score, own): (&f64, &f64)| (TRIAL_WEIGHT * (score - own).min(WIDEST_LEAD).exp_m1()).ln_1p();
        mean(scores) + gain_to_come < mean(&self.scores) - self.race.reach
            && mean(&scores.iter().zip(&self.scores).map(mixed).collect::<Vec<_>>()) < self.race.least_gain
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_candidate_stays_in_if_it_may_catch_up_or_already_wins_some_rows() {
        let leader = Leader { scores: vec![0.0; 4], race: Race { reach: 0.3, least_gain: 0.03 } };
        assert!(leader.rules_out(&[-1.0; 4], 0.6));
        assert!(!leader.rules_out(&[-1.0; 4], 0.8));
        assert!(!leader.rules_out(&[-9.0, -9.0, -9.0, 3.0], 0.0));
    }
}
