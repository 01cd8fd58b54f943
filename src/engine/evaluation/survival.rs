//! Harrell's concordance and the integrated Brier score, from counts in narrow bins of time and of the prediction.
//!
//! The Brier score weighs each row by the inverse of its chance of still being followed (Graf and others, 1999). That
//! chance is estimated from the same rows, once they have all been seen.

use std::collections::BTreeMap;

use super::auc::bin_of;

/// The Brier score is averaged over this many times, which lie this many bins apart.
pub const TIMES: usize = 25;
const BINS_PER_TIME: usize = 20;
/// Later times share the last bin.
const MAX_BINS: f64 = 4000.0;
/// Predictions are binned this many times more coarsely than probabilities are for an AUC.
const COARSENING: i16 = 4;

/// The stretch of time over which a model's training rows were followed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FollowUp {
    pub start: f64,
    /// Until when enough of them were followed to judge by, and the last time of any.
    pub judged_until: f64,
    pub end: f64,
}

impl FollowUp {
    /// `times` are those of events and of leaving alike, in order.
    pub fn of(times: &[f64]) -> Self {
        let (start, end) = (times[0], times[times.len() - 1]);
        Self { start, judged_until: Some(times[times.len() * 19 / 20]).filter(|&own| own > start).unwrap_or(end), end }
    }

    fn bin_width(&self) -> f64 {
        (self.judged_until - self.start) / (TIMES * BINS_PER_TIME) as f64
    }

    /// The last bin up to each of the [`Self::times`].
    fn last_bins() -> [usize; TIMES] {
        std::array::from_fn(|time| time * BINS_PER_TIME + BINS_PER_TIME / 2)
    }

    pub fn times(&self) -> [f64; TIMES] {
        Self::last_bins().map(|bin| self.start + bin as f64 * self.bin_width())
    }

    fn bin(&self, time: f64) -> usize {
        ((time - self.start) / self.bin_width()).ceil().clamp(0.0, MAX_BINS) as usize
    }
}

/// What the rows of one bin of time add up to.
#[derive(Clone, Default)]
struct TimeBin {
    /// For each bin of the prediction, the weight of those that left and of those with an event.
    by_prediction: BTreeMap<i16, [f64; 2]>,
    /// At each time, the squared errors of those whose outcome is known by then: the model's, and the baseline's.
    errors: [[f64; TIMES]; 2],
}

#[derive(Clone)]
pub struct SurvivalSums {
    follow_up: FollowUp,
    bins: BTreeMap<usize, TimeBin>,
}

impl SurvivalSums {
    pub fn new(follow_up: FollowUp) -> Self {
        Self { follow_up, bins: BTreeMap::new() }
    }

    /// `survival` has the model's and the baseline's chance of lasting beyond each of the times. Rows are ranked by the
    /// mean of the model's.
    pub fn add(&mut self, time: f64, is_event: bool, survival: [&[f64]; 2], weight: f64) {
        let place = self.follow_up.bin(time);
        let bin = self.bins.entry(place).or_default();
        let prediction = bin_of(survival[0].iter().sum::<f64>() / TIMES as f64) / COARSENING;
        bin.by_prediction.entry(prediction).or_default()[usize::from(is_event)] += weight;
        for (errors, probs) in bin.errors.iter_mut().zip(survival) {
            for ((error, prob), last) in errors.iter_mut().zip(probs).zip(FollowUp::last_bins()) {
                let has_lasted = place > last;
                *error += weight * f64::from(has_lasted || is_event) * (f64::from(has_lasted) - prob).powi(2);
            }
        }
    }

    pub fn event_share(&self) -> f64 {
        let side = |side: usize| -> f64 {
            self.bins.values().flat_map(|bin| bin.by_prediction.values()).map(|weights| weights[side]).sum()
        };
        side(1) / (side(0) + side(1))
    }

    /// Of the pairs in which one row is known to have had its event first, the share in which that was predicted.
    pub fn concordance(&self) -> Option<f64> {
        let mut later: BTreeMap<i16, f64> = BTreeMap::new();
        let (mut right, mut pairs) = (0.0, 0.0);
        for bin in self.bins.values().rev() {
            bin.by_prediction.iter().for_each(|(&prediction, [left, _])| *later.entry(prediction).or_default() += left);
            let all: f64 = later.values().sum();
            let mut below = 0.0;
            for (prediction, tied) in &later {
                let events = bin.by_prediction.get(prediction).map_or(0.0, |[_, events]| *events);
                right += events * (all - below - tied / 2.0);
                pairs += events * all;
                below += tied;
            }
            bin.by_prediction
                .iter()
                .for_each(|(&prediction, [_, events])| *later.entry(prediction).or_default() += events);
        }
        (pairs > 0.0).then(|| right / pairs)
    }

    /// The model's and the baseline's, over the times at which any row was still followed.
    pub fn brier(&self) -> Option<[f64; 2]> {
        let side = |bin: &TimeBin, side: usize| bin.by_prediction.values().map(|own| own[side]).sum::<f64>();
        let total: f64 = self.bins.values().map(|bin| side(bin, 0) + side(bin, 1)).sum();
        // The chance of being followed as far as each bin's events, by Kaplan and Meier's estimate.
        let (mut at_risk, mut followed) = (total, 1.0);
        let mut reached = Vec::new();
        for (&place, bin) in &self.bins {
            reached.push((place, bin, followed));
            at_risk -= side(bin, 1);
            followed *= 1.0 - side(bin, 0) / at_risk.max(f64::MIN_POSITIVE);
            at_risk -= side(bin, 0);
        }
        let at_time = |(time, last): (usize, usize)| {
            let &(.., now) = reached.iter().find(|(place, ..)| *place > last)?;
            let term = |model: usize| {
                reached.iter().map(|(_, bin, then)| bin.errors[model][time] / then.max(now)).sum::<f64>()
            };
            Some([0, 1].map(|model| term(model) / total))
        };
        let scores: Vec<[f64; 2]> = FollowUp::last_bins().into_iter().enumerate().filter_map(at_time).collect();
        (!scores.is_empty())
            .then(|| [0, 1].map(|model| scores.iter().map(|own| own[model]).sum::<f64>() / scores.len() as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_that_left_is_compared_only_with_earlier_events_and_passes_on_its_weight() {
        let mut sums = SurvivalSums::new(FollowUp { start: 0.0, judged_until: 100.0, end: 200.0 });
        for (time, is_event, prob) in [(1.0, true, 0.5), (1.5, false, 0.2), (150.0, true, 0.9), (200.0, false, 0.9)] {
            sums.add(time, is_event, [&[prob; TIMES], &[0.5; TIMES]], 1.0);
        }
        let [own, baseline] = sums.brier().unwrap();
        assert_eq!(sums.concordance(), Some(2.5 / 4.0));
        assert!((own - (0.25 + 2.0 * 1.5 * 0.01) / 4.0).abs() < 1e-12 && (baseline - 0.25).abs() < 1e-12);
    }
}
