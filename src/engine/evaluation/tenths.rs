//! Predicted against observed, in tenths of the predictions. Rows are counted in narrow bins, which a tenth never parts.

use std::collections::BTreeMap;

use super::auc::bin_of;
use crate::engine::student::t_quantile;
use crate::engine::sums::WeightedSums;

/// Bins to each unit of the asinh of a standardised prediction.
const BINS_PER_UNIT: f64 = 2048.0;
/// The probability beyond each end of an interval, and the normal score there.
const BEYOND: f64 = 0.025;
const SCORE: f64 = 1.96;

#[derive(Clone)]
pub struct Tenths {
    /// The middle and spread of a numeric target, by which its values are standardised. Probabilities have none.
    scale: Option<[f64; 2]>,
    /// The predictions and the outcomes.
    bins: BTreeMap<i32, [WeightedSums; 2]>,
}

pub struct Tenth {
    pub rows: usize,
    pub predicted: f64,
    pub observed: f64,
    /// A 95% interval for the observed mean. It is NaN for a single number.
    pub interval: [f64; 2],
}

/// Wilson's, which holds for a share near 0 or 1 too.
fn share_interval(share: f64, rows: f64) -> [f64; 2] {
    let pull = SCORE * SCORE / rows;
    let reach = SCORE * (share * (1.0 - share) / rows + pull / rows / 4.0).sqrt();
    [-reach, reach].map(|reach| ((share + pull / 2.0 + reach) / (1.0 + pull)).clamp(0.0, 1.0))
}

impl Tenths {
    pub fn new(scale: Option<[f64; 2]>) -> Self {
        Self { scale, bins: BTreeMap::new() }
    }

    pub fn add(&mut self, predicted: f64, observed: f64, weight: f64) {
        let pair =
            [predicted, observed].map(|value| self.scale.map_or(value, |[middle, spread]| (value - middle) / spread));
        let bin = if self.scale.is_some() {
            (pair[0].asinh() * BINS_PER_UNIT).round() as i32
        } else {
            bin_of(predicted).into()
        };
        self.bins.entry(bin).or_default().iter_mut().zip(pair).for_each(|(sums, value)| sums.add(value, weight));
    }

    /// There are fewer than ten if many rows have the same prediction.
    pub fn finish(&self) -> Vec<Tenth> {
        let rows: f64 = self.bins.values().map(|[predicted, _]| predicted.weight()).sum();
        let mut tenths = [[WeightedSums::default(); 2]; 10];
        let mut before = 0.0;
        for [predicted, observed] in self.bins.values() {
            let tenth = &mut tenths[((10.0 * (before + predicted.weight() / 2.0) / rows) as usize).min(9)];
            *tenth = [tenth[0].join(*predicted), tenth[1].join(*observed)];
            before += predicted.weight();
        }
        let in_units = |value: f64| self.scale.map_or(value, |[middle, spread]| middle + spread * value);
        let tenth = |[predicted, observed]: [WeightedSums; 2]| {
            let rows = observed.effective_rows();
            let reach = || {
                t_quantile(BEYOND, rows - 1.0) * (observed.squares() * rows / (rows - 1.0)).sqrt() / observed.weight()
            };
            let interval = match self.scale {
                Some(_) => [observed.mean() - reach(), observed.mean() + reach()].map(in_units),
                None => share_interval(observed.mean(), rows),
            };
            Tenth {
                rows: observed.rows,
                predicted: in_units(predicted.mean()),
                observed: in_units(observed.mean()),
                interval,
            }
        };
        tenths.into_iter().filter(|[predicted, _]| predicted.rows > 0).map(tenth).collect()
    }
}
