//! Turns a log density into the share of ordinary rows that would score as low.

/// The lowest scores are all kept; above them, each one kept is this much further up in rank. So a model stays small,
/// and a tail probability is off by at most 1% of itself.
const RANK_STEP: f64 = 1.01;
/// The lowest scores that say how fast the tail falls off. More are steadier, but reach into the body.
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

/// How new counts have moved a model's scores: some quantiles of the scores of its own draws, before and after.
#[derive(Clone, Debug, PartialEq)]
pub struct Drift {
    pub before: Vec<f64>,
    pub after: Vec<f64>,
}

impl Drift {
    /// The quantiles of `scores` that a [`Drift`] records.
    pub fn quantiles(mut scores: Vec<f64>) -> Vec<f64> {
        scores.sort_unstable_by(f64::total_cmp);
        [0.02, 0.1, 0.3, 0.6, 0.9].iter().map(|share| scores[(share * scores.len() as f64) as usize]).collect()
    }

    fn apply(&self, score: f64) -> f64 {
        let above = self.before.partition_point(|&known| known <= score);
        let last = self.before.len() - 1;
        let low = above.saturating_sub(1);
        let high = above.min(last);
        if low == high {
            return score + self.after[low] - self.before[low];
        }
        self.after[low]
            + (score - self.before[low]) / (self.before[high] - self.before[low]) * (self.after[high] - self.after[low])
    }

    pub fn is_valid(&self) -> bool {
        !self.before.is_empty()
            && self.before.len() == self.after.len()
            && self.before.is_sorted()
            && self.after.is_sorted()
    }
}

impl Calibration {
    /// Of its rows. Where it keeps only some of their scores, the others are taken to lie evenly between those.
    pub fn mean_score(&self) -> f64 {
        let mut before = (self.scores[0], 0.0);
        let term = |(&score, &share): (&f64, &f64)| {
            let (lower, below) = std::mem::replace(&mut before, (score, share));
            let rows = ((share - below) * self.rows as f64).max(1.0);
            (share - below) * (score - (score - lower) * (rows - 1.0) / (2.0 * rows))
        };
        self.scores.iter().zip(&self.shares).map(term).sum::<f64>() / self.shares[self.shares.len() - 1]
    }

    pub fn moved(&self, drift: &Drift) -> Self {
        Self { scores: self.scores.iter().map(|&score| drift.apply(score)).collect(), ..self.clone() }
    }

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

    /// Never below the share of the rows, and a new one, that score this low. So it is a valid p-value.
    pub fn p_value(&self, score: f64) -> f64 {
        let above = self.scores.partition_point(|&known| known <= score);
        let all = (self.rows + 1) as f64;
        let known = above.checked_sub(1).map_or(0.0, |below| (self.shares[below] * all).round());
        (((known * RANK_STEP).floor() + 1.0) / all).min(1.0)
    }

    pub fn is_valid(&self) -> bool {
        !self.scores.is_empty()
            && self.scores.len() == self.shares.len()
            && self.scores.is_sorted()
            && self.tail_length > 0.0
    }
}
