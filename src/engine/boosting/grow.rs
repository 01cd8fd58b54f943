//! Grows one tree on histograms of the examples' gradients and hessians.

use super::tree::{BinSet, Node, RegressionTree, Threshold};
use super::{BoostingParams, Examples, Predictor};
use crate::engine::kernels::stepping::has_bin;
use crate::engine::random::Stream;

/// Added to a level's hessian when levels are sorted. Higher keeps rare levels from being split off, even when they
/// really differ.
const LEVEL_SMOOTHING: f64 = 5.0;
/// Caps a leaf value, before the learning rate. Lower is safer where the hessian is tiny, and needs more trees.
const MAX_LEAF_VALUE: f64 = 4.0;
/// A bin with a smaller hessian is empty: what is left in it is rounding error from subtracting histograms.
const EMPTY_HESSIAN: f64 = 1e-9;
/// From this many examples, histograms are quicker than a pass over the examples for each predictor.
const MAX_DIRECT_EXAMPLES: usize = 192;

/// The sum of some examples' gradients, and the sum of their hessians.
type GradientSums = [f64; 2];

#[derive(Clone, Copy)]
pub struct SampledExample {
    pub example: u32,
    /// The gradient and the hessian of its loss.
    pub derivatives: [f32; 2],
}

/// One predictor's bins, in two sets.
struct BinSplit {
    /// See [`TreeGrower::split_score`].
    score: f64,
    right: BinSet,
    right_sums: GradientSums,
}

impl BinSplit {
    /// If no example here had a gap, `gaps_left` is `None`, and gaps go to the heavier side.
    fn at_threshold(score: f64, first_right: usize, gaps_left: Option<bool>, [left, total]: [GradientSums; 2]) -> Self {
        let gaps_go_right = gaps_left.map_or(2.0 * left[1] < total[1], |gaps_left| !gaps_left);
        Self { score, right: Threshold { first_right, gaps_go_right }.right(), right_sums: minus(total, left) }
    }
}

struct ColumnSplit {
    gain: f64,
    column: usize,
    split: BinSplit,
}

pub struct TreeGrower<'a> {
    examples: &'a Examples,
    params: &'a BoostingParams,
    /// Each with the place of its first bin in a histogram.
    predictors: Vec<(Predictor, usize)>,
    /// The expected gain of a split when the gradients are pure noise.
    noise_gain: f64,
    stream: Stream,
    nodes: Vec<Node>,
    /// Histograms to use again.
    spare_histograms: Vec<Vec<GradientSums>>,
    /// The total gain of each column's splits.
    gains: &'a mut [f64],
}

fn plus(a: GradientSums, b: GradientSums) -> GradientSums {
    [a[0] + b[0], a[1] + b[1]]
}

fn minus(a: GradientSums, b: GradientSums) -> GradientSums {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn grow(
    examples: &Examples,
    params: &BoostingParams,
    chosen: &[Predictor],
    sample: &mut [SampledExample],
    gains: &mut [f64],
    stream: Stream,
) -> Option<RegressionTree> {
    let starts = chosen.iter().scan(0, |next, predictor| Some(std::mem::replace(next, *next + predictor.bins)));
    let total = sample.iter().fold([0.0; 2], |total, sampled| plus(total, sampled.derivatives.map(f64::from)));
    let noise_gain = sample.iter().map(|sampled| f64::from(sampled.derivatives[0]).powi(2)).sum::<f64>() / total[1];
    let predictors = chosen.iter().copied().zip(starts).collect();
    let mut grower = TreeGrower {
        examples,
        params,
        predictors,
        noise_gain,
        stream,
        nodes: vec![Node::default()],
        spare_histograms: Vec::new(),
        gains,
    };
    let histogram = grower.histogram(sample);
    grower.grow(0, 0, sample, &mut Vec::new(), total, Some(histogram));
    RegressionTree::new(grower.nodes.into_iter())
}

impl TreeGrower<'_> {
    fn histogram(&mut self, sample: &[SampledExample]) -> Vec<GradientSums> {
        let mut histogram = self.spare_histograms.pop().unwrap_or_default();
        histogram.clear();
        histogram.resize(self.predictors.last().map_or(0, |(last, start)| start + last.bins), [0.0; 2]);
        let places: Vec<(u32, u32)> =
            self.predictors.iter().map(|(predictor, start)| (predictor.column as u32, *start as u32)).collect();
        for sampled in sample {
            let bins = self.examples.bins_of(sampled.example as usize);
            let sums = sampled.derivatives.map(f64::from);
            for &(column, start) in &places {
                let cell = &mut histogram[start as usize + usize::from(bins[column as usize])];
                *cell = plus(*cell, sums);
            }
        }
        histogram
    }

    fn can_split(&self, depth: usize, total: GradientSums) -> bool {
        depth < self.params.max_depth && total[1] >= 2.0 * self.params.min_hessian
    }

    fn grow(
        &mut self,
        node: usize,
        depth: usize,
        sample: &mut [SampledExample],
        spare: &mut Vec<SampledExample>,
        total: GradientSums,
        mut histogram: Option<Vec<GradientSums>>,
    ) {
        let leaf_value = (-total[0] / (total[1] + self.params.l2_penalty)).clamp(-MAX_LEAF_VALUE, MAX_LEAF_VALUE);
        self.nodes[node] =
            Node { left: node as u16, leaf_value: (self.params.learning_rate * leaf_value) as f32, ..Node::default() };
        let stream = self.stream.at(node as u64);
        let found = match &histogram {
            _ if !self.can_split(depth, total) => None,
            Some(histogram) => self.best_split(histogram, total, stream),
            None => self.best_random_split(sample, total, stream),
        };
        let Some(ColumnSplit { gain, column, split }) = found else { return self.spare_histograms.extend(histogram) };
        let left = self.nodes.len();
        let cut = Node { right: split.right, column: column as u16, left: left as u16, leaf_value: 0.0 };
        self.gains[column] += gain;
        self.nodes[node] = cut;
        self.nodes.extend([Node::default(); 2]);

        let totals = [minus(total, split.right_sums), split.right_sums];
        let can_continue = totals.map(|total| self.can_split(depth + 1, total));
        let middle = if can_continue.contains(&true) { self.partition(&cut, sample, spare) } else { 0 };
        let sides: [&mut [SampledExample]; 2] = sample.split_at_mut(middle).into();
        let mut histograms = [None, None];
        let needs_histogram = [0, 1].map(|side| can_continue[side] && !self.is_split_directly(sides[side].len()));
        if let Some(mut histogram) = histogram.take_if(|_| needs_histogram.contains(&true)) {
            // Only the smaller child's histogram is built. The other is the parent's minus that one.
            let smaller = usize::from(sides[1].len() < sides[0].len());
            let counted = self.histogram(sides[smaller]);
            histogram.iter_mut().zip(&counted).for_each(|(all, &part)| *all = minus(*all, part));
            histograms[smaller] = Some(counted);
            histograms[1 - smaller] = Some(histogram);
        }
        self.spare_histograms.extend(histogram);
        for (side, (sample, mut histogram)) in sides.into_iter().zip(histograms).enumerate() {
            self.spare_histograms.extend(histogram.take_if(|_| !needs_histogram[side]));
            self.grow(left + side, depth + 1, sample, spare, totals[side], histogram);
        }
    }

    /// Puts the examples that go left first, and returns their number.
    fn partition(&self, cut: &Node, sample: &mut [SampledExample], spare: &mut Vec<SampledExample>) -> usize {
        if spare.len() < sample.len() {
            spare.resize(sample.len(), SampledExample { example: 0, derivatives: [0.0; 2] });
        }
        let mut lefts = 0;
        let mut rights = 0;
        for index in 0..sample.len() {
            let sampled = sample[index];
            let bin = self.examples.bins[sampled.example as usize * self.examples.width + usize::from(cut.column)];
            let is_right = has_bin(&cut.right, bin);
            sample[lefts] = sampled;
            spare[rights] = sampled;
            lefts += usize::from(!is_right);
            rights += usize::from(is_right);
        }
        sample[lefts..].copy_from_slice(&spare[..rights]);
        lefts
    }

    /// The sum over both sides of gradient² / (hessian + penalty). The split's gain is this minus the parent's score.
    #[inline(always)]
    fn split_score(&self, left: GradientSums, total: GradientSums) -> f64 {
        let right = minus(total, left);
        let BoostingParams { l2_penalty, min_hessian, .. } = *self.params;
        let a = left[1] + l2_penalty;
        let b = right[1] + l2_penalty;
        if left[1] < min_hessian || right[1] < min_hessian {
            0.0
        } else {
            (left[0] * left[0] * b + right[0] * right[0] * a) / (a * b)
        }
    }

    /// The best of the splits that `search` finds. It is given a predictor's place and the score to beat.
    fn best_of_predictors(
        &self,
        total: GradientSums,
        mut search: impl FnMut(usize, f64) -> Option<BinSplit>,
    ) -> Option<ColumnSplit> {
        let parent_score = total[0] * total[0] / (total[1] + self.params.l2_penalty);
        let mut best: Option<ColumnSplit> = None;
        for (index, (predictor, _)) in self.predictors.iter().enumerate() {
            let min_gain = best.as_ref().map_or(self.params.min_gain * self.noise_gain, |best| best.gain);
            best = search(index, parent_score + min_gain)
                .map(|split| ColumnSplit { gain: split.score - parent_score, column: predictor.column, split })
                .or(best);
        }
        best
    }

    fn best_split(&self, histogram: &[GradientSums], total: GradientSums, stream: Stream) -> Option<ColumnSplit> {
        self.best_of_predictors(total, |index, min_score| {
            let (predictor, start) = self.predictors[index];
            let bins = &histogram[start..][..predictor.bins];
            if predictor.is_ordered {
                self.split_ordered(bins, total, min_score, stream.at(index as u64))
            } else {
                self.split_categorical(bins, total, min_score)
            }
        })
    }

    /// With random thresholds, a few examples are quicker to go through than all the bins of their histograms.
    fn is_split_directly(&self, examples: usize) -> bool {
        self.params.random_thresholds && examples < MAX_DIRECT_EXAMPLES
    }

    /// The same as [`Self::best_split`] for random thresholds, from the examples themselves.
    fn best_random_split(
        &mut self,
        sample: &[SampledExample],
        total: GradientSums,
        stream: Stream,
    ) -> Option<ColumnSplit> {
        let mut sums = self.spare_histograms.pop().unwrap_or_default();
        let mut bins = [0; MAX_DIRECT_EXAMPLES];
        let bins = &mut bins[..sample.len()];
        let best = self.best_of_predictors(total, |index, min_score| {
            let (predictor, _) = self.predictors[index];
            bins.iter_mut()
                .zip(sample)
                .for_each(|(bin, one)| *bin = self.examples.bins_of(one.example as usize)[predictor.column]);
            if predictor.is_ordered {
                self.split_at_random(bins, sample, total, min_score, stream.at(index as u64))
            } else {
                sums.clear();
                sums.resize(predictor.bins, [0.0; 2]);
                bins.iter().zip(sample).for_each(|(&bin, one)| {
                    sums[usize::from(bin)] = plus(sums[usize::from(bin)], one.derivatives.map(f64::from))
                });
                self.split_categorical(&sums, total, min_score)
            }
        });
        self.spare_histograms.push(sums);
        best
    }

    /// [`Self::split_ordered`] for a random threshold, from the `bins` of a `sample`.
    fn split_at_random(
        &self,
        bins: &[u8],
        sample: &[SampledExample],
        total: GradientSums,
        min_score: f64,
        stream: Stream,
    ) -> Option<BinSplit> {
        // A gap's bin wraps round to the end.
        let first = bins.iter().map(|bin| bin.wrapping_sub(1)).min()?.checked_add(1)?;
        let last = bins.iter().copied().max()?;
        let drawn = first + stream.below((last - first).max(1).into()) as u8;
        let mut sums = [[0.0; 2]; 3];
        for (&bin, one) in bins.iter().zip(sample) {
            let part = &mut sums[usize::from(bin > 0) + usize::from(bin > drawn)];
            *part = plus(*part, one.derivatives.map(f64::from));
        }
        let [gaps, below, above] = sums;
        let has_gaps = gaps[1] > EMPTY_HESSIAN;
        let choices = [(drawn, below, false), (drawn, plus(below, gaps), true), (last, plus(below, above), false)];
        let mut best = (min_score, None);
        for choice in choices.into_iter().take(if has_gaps { 3 } else { 1 }) {
            let score = self.split_score(choice.1, total);
            best = if score > best.0 { (score, Some(choice)) } else { best };
        }
        let (bin, left, gaps_left) = best.1?;
        let first_right = if bin == last { 256 } else { usize::from(bin) + 1 };
        Some(BinSplit::at_threshold(best.0, first_right, has_gaps.then_some(gaps_left), [left, total]))
    }

    /// The best threshold, if its score is above `min_score`. Bin 0 holds the missing values, which may go either way.
    fn split_ordered(
        &self,
        bins: &[GradientSums],
        total: GradientSums,
        min_score: f64,
        stream: Stream,
    ) -> Option<BinSplit> {
        let is_filled = |bin: &GradientSums| bin[1] > EMPTY_HESSIAN;
        let first = bins.iter().skip(1).position(is_filled)? + 1;
        let last = bins.iter().rposition(is_filled)?;
        let has_gaps = is_filled(&bins[0]);
        let drawn = self.params.random_thresholds.then(|| first + stream.below((last - first).max(1) as u64) as usize);
        let mut best = (min_score, None);
        let mut below = [0.0; 2];
        for (bin, sums) in bins.iter().enumerate().take(last + 1).skip(first) {
            below = plus(below, *sums);
            if drawn.map_or(is_filled(sums), |drawn| bin == drawn || bin == last) {
                let score = self.split_score(below, total);
                best = if score > best.0 { (score, Some((bin, below, false))) } else { best };
                let score = if has_gaps { self.split_score(plus(below, bins[0]), total) } else { 0.0 };
                best = if score > best.0 { (score, Some((bin, plus(below, bins[0]), true))) } else { best };
            }
        }
        let (bin, left, gaps_left) = best.1?;
        // The threshold goes in the middle of any empty bins.
        let empty = bins[bin + 1..].iter().position(is_filled).filter(|_| drawn.is_none());
        let first_right = if bin == last { 256 } else { bin + 1 + empty.unwrap_or(0) / 2 };
        Some(BinSplit::at_threshold(best.0, first_right, has_gaps.then_some(gaps_left), [left, total]))
    }

    /// The best split of a category: its levels are sorted by gradient over hessian, and then split like a number.
    fn split_categorical(&self, bins: &[GradientSums], total: GradientSums, min_score: f64) -> Option<BinSplit> {
        let mean_ratio = total[0] / total[1];
        let sort_key =
            |bin: usize| ((bins[bin][0] - mean_ratio * bins[bin][1]) / (bins[bin][1] + LEVEL_SMOOTHING), bin);
        let mut order: Vec<(f64, usize)> =
            (0..bins.len()).filter(|&bin| bins[bin][1] > EMPTY_HESSIAN).map(sort_key).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        // Sorting the levels by their gradients gives a gain even on noise, and more so with more levels.
        let penalty = self.noise_gain * order.len().saturating_sub(2) as f64 * self.params.level_penalty;
        let mut best = (min_score, None);
        let mut below = [0.0; 2];
        for (place, &(_, bin)) in order.iter().enumerate() {
            below = plus(below, bins[bin]);
            let score = self.split_score(below, total) - penalty;
            best = if score > best.0 { (score, Some((place + 1, below))) } else { best };
        }
        let (count, left) = best.1?;
        // The lighter side goes right, so that any bin not seen here goes with the heavier.
        let (lighter, right_sums) =
            if 2.0 * left[1] < total[1] { (&order[..count], left) } else { (&order[count..], minus(total, left)) };
        let mut right = BinSet::default();
        lighter.iter().for_each(|&(_, bin)| right[bin / 64] |= 1 << (bin % 64));
        Some(BinSplit { score: best.0, right, right_sums })
    }
}
