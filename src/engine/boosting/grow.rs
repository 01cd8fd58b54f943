//! Grows one tree from the examples' gradients, on histograms.

use super::tree::{BinSet, Node, Tree};
use super::{Examples, Growth, Predictor};
use crate::engine::random::Stream;

/// Pulls the levels with few examples toward the middle of their order, where they cannot be cut off by themselves.
const LEVEL_SMOOTHING: f64 = 5.0;
/// No leaf's step is longer, before the rate shrinks it.
const MOST_STEP: f64 = 4.0;
/// A bin with no more curvature than this is empty, but for what subtraction has left in it.
const EMPTY: f64 = 1e-9;

/// A sum of gradients, and of their curvatures.
type Sums = [f64; 2];

#[derive(Clone, Copy)]
pub struct Sampled {
    pub example: u32,
    pub sums: [f32; 2],
}

/// One predictor's bins, in two sets.
struct Division {
    worth: f64,
    right: BinSet,
    right_sums: Sums,
}

struct Split {
    gain: f64,
    column: usize,
    division: Division,
}

pub struct Grower<'a> {
    examples: &'a Examples,
    growth: &'a Growth,
    /// Each with the place of its first bin in a histogram.
    predictors: Vec<(Predictor, usize)>,
    /// The gain that noise alone gives a cut, on average.
    noise: f64,
    stream: Stream,
    nodes: Vec<Node>,
    /// Histograms to use again.
    idle: Vec<Vec<Sums>>,
    /// What the cuts of each column gained.
    gains: &'a mut [f64],
}

fn plus(a: Sums, b: Sums) -> Sums {
    [a[0] + b[0], a[1] + b[1]]
}

fn minus(a: Sums, b: Sums) -> Sums {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn grow(
    examples: &Examples,
    growth: &Growth,
    chosen: &[Predictor],
    sample: &mut [Sampled],
    gains: &mut [f64],
    stream: Stream,
) -> Option<Tree> {
    let starts = chosen.iter().scan(0, |next, predictor| Some(std::mem::replace(next, *next + predictor.bins)));
    let total = sample.iter().fold([0.0; 2], |total, one| plus(total, one.sums.map(f64::from)));
    let noise = sample.iter().map(|one| f64::from(one.sums[0]).powi(2)).sum::<f64>() / total[1];
    let predictors = chosen.iter().copied().zip(starts).collect();
    let mut grower =
        Grower { examples, growth, predictors, noise, stream, nodes: vec![Node::default()], idle: Vec::new(), gains };
    let histogram = grower.histogram(sample);
    grower.grow(0, 0, sample, &mut Vec::new(), total, Some(histogram));
    Tree::new(grower.nodes)
}

impl Grower<'_> {
    fn histogram(&mut self, sample: &[Sampled]) -> Vec<Sums> {
        let mut histogram = self.idle.pop().unwrap_or_default();
        histogram.clear();
        histogram.resize(self.predictors.last().map_or(0, |(last, start)| start + last.bins), [0.0; 2]);
        let places: Vec<(u32, u32)> =
            self.predictors.iter().map(|(predictor, start)| (predictor.column as u32, *start as u32)).collect();
        for one in sample {
            let bins = self.examples.bins_of(one.example as usize);
            let sums = one.sums.map(f64::from);
            for &(column, start) in &places {
                let cell = &mut histogram[start as usize + usize::from(bins[column as usize])];
                *cell = plus(*cell, sums);
            }
        }
        histogram
    }

    fn can_divide(&self, depth: usize, total: Sums) -> bool {
        depth < self.growth.depth && total[1] >= 2.0 * self.growth.least_weight
    }

    fn grow(
        &mut self,
        node: usize,
        depth: usize,
        sample: &mut [Sampled],
        spare: &mut Vec<Sampled>,
        total: Sums,
        histogram: Option<Vec<Sums>>,
    ) {
        let step = (-total[0] / (total[1] + self.growth.shrinkage)).clamp(-MOST_STEP, MOST_STEP);
        self.nodes[node] = Node { left: node as u16, value: (self.growth.rate * step) as f32, ..Node::default() };
        let Some(mut histogram) = histogram else { return };
        let Some(Split { gain, column, division }) =
            self.best_split(&histogram, total, self.stream.at(node as u64)).filter(|_| self.can_divide(depth, total))
        else {
            return self.idle.push(histogram);
        };
        let left = self.nodes.len();
        let cut = Node { right: division.right, column: column as u16, left: left as u16, value: 0.0 };
        self.gains[column] += gain;
        self.nodes[node] = cut;
        self.nodes.extend([Node::default(); 2]);

        let totals = [minus(total, division.right_sums), division.right_sums];
        let goes_on = totals.map(|total| self.can_divide(depth + 1, total));
        let middle = if goes_on.contains(&true) { self.partition(&cut, sample, spare) } else { 0 };
        let sides: [&mut [Sampled]; 2] = sample.split_at_mut(middle).into();
        let mut histograms = [None, None];
        if goes_on.contains(&true) {
            // Only the smaller side is counted: the other is what is left.
            let smaller = usize::from(sides[1].len() < sides[0].len());
            let counted = self.histogram(sides[smaller]);
            histogram.iter_mut().zip(&counted).for_each(|(all, &part)| *all = minus(*all, part));
            histograms[smaller] = Some(counted);
            histograms[1 - smaller] = Some(histogram);
        } else {
            self.idle.push(histogram);
        }
        for (side, (sample, mut histogram)) in sides.into_iter().zip(histograms).enumerate() {
            self.idle.extend(histogram.take_if(|_| !goes_on[side]));
            self.grow(left + side, depth + 1, sample, spare, totals[side], histogram);
        }
    }

    /// Puts the examples that go left first, and returns their number.
    fn partition(&self, cut: &Node, sample: &mut [Sampled], spare: &mut Vec<Sampled>) -> usize {
        if spare.len() < sample.len() {
            spare.resize(sample.len(), Sampled { example: 0, sums: [0.0; 2] });
        }
        let mut lefts = 0;
        let mut rights = 0;
        for index in 0..sample.len() {
            let one = sample[index];
            let is_right = cut
                .goes_right(self.examples.bins[one.example as usize * self.examples.width + usize::from(cut.column)]);
            sample[lefts] = one;
            spare[rights] = one;
            lefts += usize::from(!is_right);
            rights += usize::from(is_right);
        }
        sample[lefts..].copy_from_slice(&spare[..rights]);
        lefts
    }

    /// Twice the log likelihood that is gained by giving the two sides their own steps.
    #[inline(always)]
    fn worth(&self, left: Sums, total: Sums) -> f64 {
        let right = minus(total, left);
        let Growth { shrinkage, least_weight, .. } = *self.growth;
        let a = left[1] + shrinkage;
        let b = right[1] + shrinkage;
        if left[1] < least_weight || right[1] < least_weight {
            0.0
        } else {
            (left[0] * left[0] * b + right[0] * right[0] * a) / (a * b)
        }
    }

    fn best_split(&self, histogram: &[Sums], total: Sums, stream: Stream) -> Option<Split> {
        let whole = total[0] * total[0] / (total[1] + self.growth.shrinkage);
        let mut best: Option<Split> = None;
        for (index, &(predictor, start)) in self.predictors.iter().enumerate() {
            let bins = &histogram[start..][..predictor.bins];
            let least = best.as_ref().map_or(self.growth.least_gain * self.noise, |best| best.gain);
            let found = if predictor.is_ordered {
                self.cut_order(bins, total, whole + least, stream.at(index as u64))
            } else {
                self.cut_levels(bins, total, whole + least)
            };
            best = found
                .map(|division| Split { gain: division.worth - whole, column: predictor.column, division })
                .or(best);
        }
        best
    }

    /// The best threshold, if it is worth more than `least`. Bin 0 holds the gaps, which may go either way.
    fn cut_order(&self, bins: &[Sums], total: Sums, least: f64, stream: Stream) -> Option<Division> {
        let is_filled = |bin: &Sums| bin[1] > EMPTY;
        let first = bins.iter().skip(1).position(is_filled)? + 1;
        let last = bins.iter().rposition(is_filled)?;
        let has_gaps = is_filled(&bins[0]);
        let drawn = self.growth.random_cuts.then(|| first + stream.below((last - first).max(1) as u64) as usize);
        let mut best = (least, None);
        let mut below = [0.0; 2];
        for (bin, sums) in bins.iter().enumerate().take(last + 1).skip(first) {
            below = plus(below, *sums);
            if drawn.map_or(is_filled(sums), |drawn| bin == drawn || bin == last) {
                let worth = self.worth(below, total);
                best = if worth > best.0 { (worth, Some((bin, below, false))) } else { best };
                let worth = if has_gaps { self.worth(plus(below, bins[0]), total) } else { 0.0 };
                best = if worth > best.0 { (worth, Some((bin, plus(below, bins[0]), true))) } else { best };
            }
        }
        let (bin, left, gaps_left) = best.1?;
        // In the middle of any empty bins. A gap that none of these examples had goes with the most of them.
        let empty = bins[bin + 1..].iter().position(is_filled).filter(|_| drawn.is_none());
        let first_right = if bin == last { 256 } else { bin + 1 + empty.unwrap_or(0) / 2 };
        let mut right: BinSet =
            std::array::from_fn(|word| u64::MAX.unbounded_shl(first_right.saturating_sub(64 * word) as u32));
        right[0] |= u64::from(if has_gaps { !gaps_left } else { 2.0 * left[1] < total[1] });
        Some(Division { worth: best.0, right, right_sums: minus(total, left) })
    }

    /// The best division of unordered bins: a threshold on their own steps.
    fn cut_levels(&self, bins: &[Sums], total: Sums, least: f64) -> Option<Division> {
        let usual = total[0] / total[1];
        let pull = |bin: usize| ((bins[bin][0] - usual * bins[bin][1]) / (bins[bin][1] + LEVEL_SMOOTHING), bin);
        let mut order: Vec<(f64, usize)> = (0..bins.len()).filter(|&bin| bins[bin][1] > EMPTY).map(pull).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        // Free to choose the order, many levels gain something from noise alone.
        let handicap = self.noise * order.len().saturating_sub(2) as f64 * self.growth.level_handicap;
        let mut best = (least, None);
        let mut below = [0.0; 2];
        for (place, &(_, bin)) in order.iter().enumerate() {
            below = plus(below, bins[bin]);
            let worth = self.worth(below, total) - handicap;
            best = if worth > best.0 { (worth, Some((place + 1, below))) } else { best };
        }
        let (count, left) = best.1?;
        // The lighter side goes right, so that any bin not seen here goes with the heavier.
        let (lighter, right_sums) =
            if 2.0 * left[1] < total[1] { (&order[..count], left) } else { (&order[count..], minus(total, left)) };
        let mut right = BinSet::default();
        lighter.iter().for_each(|&(_, bin)| right[bin / 64] |= 1 << (bin % 64));
        Some(Division { worth: best.0, right, right_sums })
    }
}
