//! The area under the ROC curve, from counts in narrow bins of the log odds. Rows in one bin count as ties.

use rustc_hash::FxHashMap;

/// Bins to each unit of the log odds, which are cut off at the limit.
const BINS_PER_UNIT: f64 = 512.0;
const MAX_LOG_ODDS: f64 = 30.0;

#[derive(Clone, Default)]
pub struct RankCounts {
    /// For each level and bin of its probability, the rows of other levels and those of its own.
    levels: Vec<FxHashMap<i16, [f64; 2]>>,
}

pub(super) fn bin_of(prob: f64) -> i16 {
    ((prob / (1.0 - prob)).ln().clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS) * BINS_PER_UNIT).round() as i16
}

/// The cases, the chance that one outranks a control, and DeLong's standard error, if there are some of each.
fn area(bins: &FxHashMap<i16, [f64; 2]>) -> Option<[f64; 3]> {
    let mut bins: Vec<(i16, [f64; 2])> = bins.iter().map(|(&bin, &counts)| (bin, counts)).collect();
    bins.sort_unstable_by_key(|&(bin, _)| bin);
    let [controls, cases] = [0, 1].map(|side| bins.iter().map(|(_, counts)| counts[side]).sum::<f64>());
    (cases * controls > 0.0).then_some(())?;
    let mut below = [0.0; 2];
    // The sums of the share of the other side that each row is rightly ordered with, and of its square.
    let (mut wins, mut squares) = (0.0, [0.0; 2]);
    for (_, [tied_controls, tied_cases]) in bins {
        let of_case = (below[0] + tied_controls / 2.0) / controls;
        let of_control = 1.0 - (below[1] + tied_cases / 2.0) / cases;
        wins += tied_cases * of_case;
        squares = [squares[0] + tied_controls * of_control.powi(2), squares[1] + tied_cases * of_case.powi(2)];
        below = [below[0] + tied_controls, below[1] + tied_cases];
    }
    let area = wins / cases;
    let variance = |squares: f64, count: f64| (squares / count - area * area).max(0.0) / (count - 1.0);
    Some([cases, area, (variance(squares[0], controls) + variance(squares[1], cases)).sqrt()])
}

impl RankCounts {
    pub fn add(&mut self, level: usize, probs: &[f64], weight: f64) {
        // With two levels, the first has the same area as the second.
        let first = usize::from(probs.len() == 2);
        self.levels.resize_with(probs.len() - first, FxHashMap::default);
        for (own, bins) in (first..).zip(&mut self.levels) {
            bins.entry(bin_of(probs[own])).or_default()[usize::from(own == level)] += weight;
        }
    }

    /// The mean over the rows of their own level's area, and for two levels its standard error.
    pub fn area(&self) -> Option<(f64, Option<f64>)> {
        let areas: Vec<[f64; 3]> = self.levels.iter().filter_map(area).collect();
        let rows: f64 = areas.iter().map(|[cases, ..]| cases).sum();
        let error = Some(areas.first()?[2]).filter(|error| self.levels.len() == 1 && error.is_finite());
        Some((areas.iter().map(|[cases, area, _]| cases * area).sum::<f64>() / rows, error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_counts_half_of_the_area() {
        let mut counts = RankCounts::default();
        counts.add(1, &[0.5, 0.5], 1.0);
        assert_eq!(counts.area(), None);
        [(0, 0.1), (0, 0.5), (1, 0.9)]
            .into_iter()
            .for_each(|(level, prob)| counts.add(level, &[1.0 - prob, prob], 1.0));
        assert_eq!(counts.area().unwrap().0, 0.875);
    }
}
