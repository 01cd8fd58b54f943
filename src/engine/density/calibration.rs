//! Turns a log density into the share of ordinary rows that would score as low.

/// The lowest scores are all kept; above them, each one kept is this much further up in rank. So a model stays small,
/// and a tail probability is off by at most 1% of itself.
const RANK_STEP: f64 = 1.01;
/// The lowest scores that say how fast the tail falls off. More are steadier, but reach into the body. Not measured
/// alone.
const TAIL_SCORES: usize = 20;

/// The distribution of scores of rows that the trees did not see.
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    pub rows: usize,
    /// Strictly increasing, with the share of rows at or below each.
    pub scores: Vec<f64>,
    pub shares: Vec<f64>,
    /// Below the lowest score the share falls by a factor of e for each drop of this size.
    pub tail_length: f64,
}

impl Calibration {
    pub fn new(mut scores: Vec<f64>) -> Option<Self> {
        scores.retain(|score| score.is_finite());
        scores.sort_unstable_by(f64::total_cmp);
        let rows = scores.len();
        let reach = TAIL_SCORES.min(rows.checked_sub(1)? / 2).max(1).min(rows - 1);
        // The median excess over ln 2 estimates an exponential's mean, and ignores a wild outlier.
        let tail_length = ((scores[reach] - scores[reach / 2]) / std::f64::consts::LN_2).max(1.0);
        let mut kept = Self { rows, scores: Vec::new(), shares: Vec::new(), tail_length };
        let mut due = 0.0;
        for (index, &score) in scores.iter().enumerate() {
            let rank = (index + 1) as f64;
            if scores.get(index + 1).is_none_or(|&next| next > score && rank >= due) {
                kept.scores.push(score);
                kept.shares.push(rank / (rows + 1) as f64);
                due = rank * RANK_STEP;
            }
        }
        Some(kept)
    }

    pub fn tail_prob(&self, score: f64) -> f64 {
        let above = self.scores.partition_point(|&known| known <= score);
        if score.is_nan() {
            f64::NAN
        } else if above == 0 {
            self.shares[0] * ((score - self.scores[0]) / self.tail_length).exp()
        } else if above == self.scores.len() {
            1.0
        } else {
            let along = (score - self.scores[above - 1]) / (self.scores[above] - self.scores[above - 1]);
            self.shares[above - 1] + along * (self.shares[above] - self.shares[above - 1])
        }
    }

    pub fn is_sound(&self) -> bool {
        !self.scores.is_empty()
            && self.scores.len() == self.shares.len()
            && self.scores.is_sorted()
            && self.tail_length > 0.0
    }
}
