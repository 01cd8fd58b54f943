//! A column's distinct values, and the parts of a margin that follow from them.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use crate::engine::kernels::elementary::normal_cdf;
use crate::engine::margins::curve::Curve;
use crate::engine::margins::heaps::{self, Heap};
use crate::engine::margins::margin::{Atom, scale};

/// Fewer values than this look even too often when they are not.
const MIN_EVEN_ROWS: usize = 50;
/// Larger values are left to the tails, so that differences between knots cannot overflow.
const LARGEST_KNOT: f64 = 1e305;
/// The mass, in rows, of an empty gap between two tied values. More gives a new value there a higher density, at the
/// cost of those seen.
const GAP_MASS: f64 = 0.2;
/// A value that occurs this often has its frequency known to about 16%, and is taken as it is. Lower fits chance
/// repeats: at 3, a table of 300 rows lost up to 0.9 in held-out log density.
const STEADY_COUNT: usize = 40;
/// On a known grid, a value may have a cell of its own from this count, or one row in this many. Lower would fit more
/// repeats, and keep more of the table's values in the model.
const GRID_ATOM_COUNT: usize = 5;
const GRID_ATOM_RARITY: usize = 2000;
/// The fewest rows beyond the outermost knot. With fewer, the knots would give their values away.
const MIN_OUTER_ROWS: usize = 5;
/// A column is a list of values, such as prices, if this share of its rows have one that chance would not repeat so often.
const MIN_LISTED_SHARE: f64 = 0.4;
/// Counts are compared with so many on each side. Above twice the Poisson variance, each says more than their mean does.
const DISPERSION_NEIGHBOURS: usize = 6;
const MAX_EVEN_DISPERSION: f64 = 2.5;
/// A stretch is empty if it is this many times as wide as so many values beside it are spread. It gets this mass, in rows.
const EMPTY_STRETCH_RATIO: f64 = 5.0;
const STRETCH_NEIGHBOURS: usize = 10;
const EMPTY_STRETCH_MASS: f64 = 0.02;
/// It is also this share of the width of most of the values. New rows do fall in the shorter ones between tight clusters.
const MIN_STRETCH_SHARE: f64 = 0.1;
/// The fewest rows beyond such a stretch. An extreme value with that many is a placeholder, such as −999.
const MIN_PLACEHOLDERS: usize = 3;

/// A straight piece of a margin keeps values apart only if they are above this share of its far end. Doubles have 16
/// digits, and the rest are left for the trees to cut.
const SEGMENT_RESOLUTION: f64 = 1e-10;
/// Fewer values than this may fall on one point of the cube, since no tree would make a spike of them.
const MIN_COLLAPSED: usize = 3;

/// One distinct value: as given, after scaling, and how often it occurs.
struct ValueRun {
    value: f64,
    at: f64,
    count: usize,
    /// The rows that it stands for.
    mass: f64,
    is_atom: bool,
}

/// A column's distinct values, in order.
pub struct ValueRuns {
    runs: Vec<ValueRun>,
    total: usize,
    segments: usize,
    /// The width that each value stands for, if that is known.
    step: Option<f64>,
}

impl ValueRuns {
    pub fn new(sorted: &[f64], asinh: Option<f64>, step: Option<f64>) -> Self {
        Self::with_resolution(sorted, asinh, step, 0.0)
    }

    /// The same values for a margin on one even scale, which makes ties of those that it cannot tell apart.
    pub fn on_even_scale(&self, sorted: &[f64], asinh: Option<f64>) -> Self {
        let [low, high] = self.ends().map(|end| self.runs[end].at);
        Self::with_resolution(sorted, asinh, self.step, 64.0 * f64::EPSILON * (high - low))
    }

    fn with_resolution(sorted: &[f64], asinh: Option<f64>, step: Option<f64>, resolution: f64) -> Self {
        let resolution = resolution.max(1e-305);
        let mut runs: Vec<ValueRun> = Vec::new();
        for &value in sorted {
            let at = scale(value, asinh).clamp(-LARGEST_KNOT, LARGEST_KNOT);
            match runs.last_mut() {
                // Values a few bits apart leave no room for a knot between them.
                Some(run) if at - run.at <= (8.0 * f64::EPSILON * at.abs()).max(resolution) => run.count += 1,
                _ => runs.push(ValueRun { value: value + 0.0, at, count: 1, mass: 0.0, is_atom: false }),
            }
        }
        runs.iter_mut().for_each(|run| run.mass = run.count as f64);
        let mut all =
            Self { runs, step, total: sorted.len(), segments: (2.0 * (sorted.len() as f64).cbrt()).round() as usize };
        if !all.is_constant() {
            (0..all.runs.len()).for_each(|index| all.runs[index].is_atom = all.earns_own_interval(index));
            let [first, last] = all.ends();
            for (end, before, rank) in
                [(first, first, all.runs[first].count), (last, last - 1, all.total - all.runs[last].count)]
            {
                all.runs[end].is_atom |= all.empty_stretch(before, rank).is_some();
            }
        }
        all
    }

    /// Gives each of the sorted values its one of the `masses`. Where knots and spikes go is still a matter of counts.
    pub fn weigh(&mut self, masses: &[f64]) {
        let mut masses = masses.iter();
        self.runs.iter_mut().for_each(|run| run.mass = masses.by_ref().take(run.count).sum());
    }

    pub fn is_constant(&self) -> bool {
        self.runs.len() < 2
    }

    fn rows(&self) -> f64 {
        self.total as f64
    }

    /// Rounded values repeat by chance, and a spike on each lucky one would fit only noise.
    fn earns_own_interval(&self, index: usize) -> bool {
        let count = self.runs[index].count;
        let usual = (self.total / (8 * self.segments)).max(3);
        count >= self.step.map_or(usual, |_| usual.min(GRID_ATOM_COUNT.max(self.total / GRID_ATOM_RARITY)))
            && (count >= STEADY_COUNT
                || self.runs.len() <= self.segments
                || self.step.is_some_and(|step| self.is_uneven_around(index, step))
                || self.stands_out(index, 2.0 * self.radius(index), |run| run.at))
    }

    /// If the column is a list of only some of the values on a grid of this `step`, gives each an interval of its own.
    pub fn mark_listed_values(&mut self, step: f64) {
        let least = GRID_ATOM_COUNT.max(self.total / GRID_ATOM_RARITY);
        let is_listed = |&index: &usize| {
            self.runs[index].count >= least
                && (self.stands_out(index, step, |run| run.value) || (step > 0.0 && self.is_uneven_around(index, step)))
        };
        let listed: Vec<usize> = (0..self.runs.len()).filter(is_listed).collect();
        // A value or two that most rows share, such as 0, make no list of the others.
        let rows = |own: &mut dyn Iterator<Item = &ValueRun>| {
            own.map(|run| run.count).filter(|&count| 10 * count < self.total).sum::<usize>() as f64
        };
        if rows(&mut listed.iter().map(|&index| &self.runs[index])) >= MIN_LISTED_SHARE * rows(&mut self.runs.iter()) {
            listed.into_iter().for_each(|index| self.runs[index].is_atom = true);
        }
    }

    pub fn heaps(&self, step: f64) -> Vec<Heap> {
        let others = self.runs.iter().filter(|run| !run.is_atom);
        heaps::learn(&others.flat_map(|run| std::iter::repeat_n(run.value, run.count)).collect::<Vec<_>>(), step)
    }

    /// Whether a value's count is higher than chance would give any value, at the density of its neighbours. It stands for
    /// this `width`, on the scale that `place` gives.
    fn stands_out(&self, index: usize, width: f64, place: fn(&ValueRun) -> f64) -> bool {
        let near = &self.runs[self.around(index, 4)];
        let count = self.runs[index].count as f64;
        let others = near.iter().map(|run| run.count as f64).sum::<f64>() - count;
        let expected = others * width / (place(&near[near.len() - 1]) - place(&near[0]));
        // The Poisson log likelihood ratio.
        count > expected && count * (count / expected).ln() - (count - expected) > (self.runs.len() as f64).ln()
    }

    /// Whether the counts on the grid around a value, its empty points included, vary far more than chance would have them.
    fn is_uneven_around(&self, index: usize, step: f64) -> bool {
        let near = &self.runs[self.around(index, DISPERSION_NEIGHBOURS)];
        let points = ((near[near.len() - 1].value - near[0].value) / step).round() + 1.0;
        let rows = near.iter().map(|run| run.count as f64).sum::<f64>();
        let chi_square = near.iter().map(|run| (run.count as f64).powi(2)).sum::<f64>() * points / rows - rows;
        chi_square > MAX_EVEN_DISPERSION * (points - 1.0)
    }

    /// Half the width that a value stands for: the column's resolution around it, but never so
    /// much as to reach another value. An empty stretch beside a spike is no part of the spike.
    fn radius(&self, index: usize) -> f64 {
        self.step.unwrap_or_else(|| self.gaps(self.around(index, 1))[0].min(self.median_gap(self.around(index, 8))))
            / 2.0
    }

    fn around(&self, index: usize, reach: usize) -> Range<usize> {
        index.saturating_sub(reach)..(index + reach + 1).min(self.runs.len())
    }

    /// The distances between neighbours, shortest first.
    fn gaps(&self, runs: Range<usize>) -> Vec<f64> {
        let mut gaps: Vec<f64> = self.runs[runs].windows(2).map(|pair| pair[1].at - pair[0].at).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        gaps
    }

    fn median_gap(&self, runs: Range<usize>) -> f64 {
        let gaps = self.gaps(runs);
        gaps[(gaps.len() - 1) / 2]
    }

    fn ends(&self) -> [usize; 2] {
        [0, self.runs.len() - 1]
    }

    /// A tail holds one row's worth, or less when repeats of the extreme value suggest a hard limit.
    fn tail_masses(&self) -> [f64; 2] {
        self.ends().map(|end| 1.0 / self.runs[end].count as f64)
    }

    /// Twice the mean excess of the outermost values: the tail then starts at their density.
    pub fn tail_lengths(&self) -> [f64; 2] {
        let reach = (self.runs.len() - 1).min(4);
        let length = |outer: &[ValueRun], inner: &ValueRun| {
            outer.iter().map(|run| (run.at - inner.at).abs()).sum::<f64>() * 2.0 / reach as f64
        };
        let upper = self.runs.len() - reach;
        [length(&self.runs[..reach], &self.runs[reach]), length(&self.runs[upper..], &self.runs[upper - 1])]
    }

    /// Whether the values lie so evenly that the knots of a quantile map would fit only noise.
    pub fn is_even(&self) -> bool {
        if self.total < MIN_EVEN_ROWS || self.runs.iter().any(|run| run.is_atom) {
            return false;
        }
        let Curve { x, y } = self.quantile_body();
        let width = x[x.len() - 1] - x[0];
        let mass = y[y.len() - 1] - y[0];
        let gain = |(x, y): (&[f64], &[f64])| {
            let share = (x[1] - x[0]) / width;
            let prob = (y[1] - y[0]) / mass;
            self.rows() * prob * (prob / share).ln()
        };
        // By Akaike's argument, a knot has to gain one unit of total log likelihood. The log is a margin for luck.
        x.windows(2).zip(y.windows(2)).map(gain).sum::<f64>() < x.len() as f64 + self.rows().ln()
    }

    pub fn range_body(&self) -> Curve {
        // A tied extreme needs room on both sides to be spread over.
        let [below, above] = self.ends().map(|end| if self.runs[end].count > 1 { self.radius(end) } else { 0.0 });
        let [low, high] = self.ends().map(|end| self.runs[end].at);
        let tail = 1.0 / (self.rows() + 2.0);
        Curve::through(&[(low - below, tail), (high + above, 1.0 - tail)])
    }

    pub fn normal_body(&self) -> Curve {
        let [low, high] = self.ends().map(|end| self.runs[end].at);
        // Moments of the values' shares of the range, which cannot overflow.
        let share = |run: &ValueRun| (run.at - low) / (high - low);
        let average = |of: &dyn Fn(&ValueRun) -> f64| {
            self.runs.iter().map(|run| of(run) * run.count as f64).sum::<f64>() / self.rows()
        };
        let mean = average(&share);
        let deviation = average(&|run| (share(run) - mean).powi(2)).sqrt();
        let knot = |z: f64| (low + (mean + z * deviation) * (high - low), normal_cdf(z));
        Curve::through(&(-128..=128).map(|step| knot(f64::from(step) / 32.0)).collect::<Vec<_>>())
    }

    /// The ranks at which to put knots: closer together in the tails, where densities change fastest.
    fn knot_ranks(&self) -> Vec<usize> {
        let segments = self.segments;
        let rank =
            |knot: usize| (self.rows() * (FRAC_PI_2 * knot as f64 / segments as f64).sin().powi(2)).round() as usize;
        let mut ranks: Vec<usize> = (1..segments)
            .map(rank)
            .filter(|&rank| rank >= MIN_OUTER_ROWS && rank + MIN_OUTER_ROWS <= self.total)
            .collect();
        let mut outer = ranks.first().map_or(0, |first| first * 2 / 5);
        while outer >= MIN_OUTER_ROWS {
            ranks.extend([outer, self.total - outer]);
            outer = outer * 2 / 5;
        }
        ranks.sort_unstable();
        ranks
    }

    /// The ends of the empty stretch after a run, as between real values and a placeholder, if there is one. So many
    /// rows come before it.
    fn empty_stretch(&self, index: usize, rank: usize) -> Option<[f64; 2]> {
        let (run, next) =
            (&self.runs[index], self.runs.get(index + 1).filter(|_| rank.min(self.total - rank) >= MIN_PLACEHOLDERS)?);
        let tenth = self.runs.len() / 10;
        let bulk = self.runs[self.runs.len() - 1 - tenth].at - self.runs[tenth].at;
        (next.at - run.at > MIN_STRETCH_SHARE * bulk).then_some(())?;
        let spacing = |first: Option<usize>| {
            let near = self.runs.get(first?..first? + STRETCH_NEIGHBOURS)?;
            let extent = near[STRETCH_NEIGHBOURS - 1].at - near[0].at;
            (next.at - run.at > EMPTY_STRETCH_RATIO * extent).then(|| extent / (STRETCH_NEIGHBOURS - 1) as f64)
        };
        let [below, above] = [(index + 1).checked_sub(STRETCH_NEIGHBOURS), Some(index + 1)].map(spacing);
        let reach = |own: usize, sign: f64, spacing: f64| {
            // A placeholder hides the natural limits of the real values, which end at 0 or at the whole.
            let to_limits = [0.0, 1.0, 100.0].map(|limit| sign * (limit - self.runs[own].value));
            let spacing =
                to_limits.into_iter().filter(|&distance| distance >= 0.0).fold(spacing, f64::min).max(1e-3 * spacing);
            if self.runs[own].is_atom { self.radius(own) } else { spacing }
        };
        let ends = [run.at + reach(index, 1.0, below.or(above)?), next.at - reach(index + 1, -1.0, above.or(below)?)];
        (run.at < ends[0] && ends[0] < ends[1] && ends[1] < next.at).then_some(ends)
    }

    pub fn quantile_body(&self) -> Curve {
        let [below, above] = self.tail_masses();
        // Each knot is a place and the mass below it, in rows.
        let mut knots = vec![(self.runs[0].at - self.radius(0), below)];
        let mut place = |at: f64, rows: &mut f64, min_gap: f64, least_mass: f64| {
            let (previous, mass) = knots[knots.len() - 1];
            if at - previous > min_gap {
                knots.push((at, mass + std::mem::take(rows).max(least_mass)));
            }
        };
        let mut ranks = self.knot_ranks().into_iter().peekable();
        let mut rank = 0;
        let mut pending = 0.0;
        for (index, run) in self.runs.iter().enumerate() {
            if run.is_atom {
                let radius = self.radius(index);
                // Neighbours on a decimal lattice touch, but for rounding error.
                place(run.at - radius, &mut pending, 1e-6 * radius, GAP_MASS);
            }
            rank += run.count;
            pending += run.mass;
            let due = std::iter::from_fn(|| ranks.next_if(|&knot| knot <= rank)).count() > 0;
            match self.runs.get(index + 1) {
                _ if let Some([start, end]) = self.empty_stretch(index, rank) => {
                    place(start, &mut pending, 0.0, GAP_MASS);
                    place(end, &mut pending, 0.0, EMPTY_STRETCH_MASS);
                }
                Some(next) if !run.is_atom => {
                    if due && !next.is_atom {
                        place(run.at.midpoint(next.at), &mut pending, 0.0, GAP_MASS);
                    }
                }
                _ => place(run.at + self.radius(index), &mut pending, 0.0, GAP_MASS),
            }
        }
        let total = knots[knots.len() - 1].1 + above;
        let inner = knots.windows(2).flat_map(|ends| self.knots_near_zero(ends[0], ends[1]).chain([ends[1]]));
        let all = [knots[0]].into_iter().chain(inner);
        Curve::through(&all.map(|(at, mass)| (at, mass / total)).collect::<Vec<_>>())
    }

    /// More knots for a segment whose values span so many orders of magnitude, as p-values may, that the smallest would
    /// all be rounded to one point. Trees would take that point for a spike of no width.
    fn knots_near_zero(&self, (low, below): (f64, f64), (high, top): (f64, f64)) -> impl Iterator<Item = (f64, f64)> {
        let [start, end] = [low, high].map(|at| self.runs.partition_point(|run| run.at < at));
        let runs = &self.runs[start..end];
        let next_reach = |reach: &f64| {
            let tiny = || runs.iter().map(|run| run.at.abs()).filter(|size| *size < SEGMENT_RESOLUTION * reach);
            (tiny().count() >= MIN_COLLAPSED).then(|| 2.0 * tiny().fold(0.0, f64::max))
        };
        let reaches = std::iter::successors(Some(low.abs().max(high.abs())), next_reach).skip(1);
        let mut places: Vec<f64> =
            reaches.flat_map(|reach| [-reach, reach]).filter(|&at| low < at && at < high).collect();
        places.sort_unstable_by(f64::total_cmp);
        let mass = move |at: f64, gaps: usize| {
            runs.iter().take_while(|run| run.at < at).map(|run| run.count as f64).sum::<f64>() + GAP_MASS * gaps as f64
        };
        let whole = mass(high, places.len() + 1);
        places.into_iter().zip(1..).map(move |(at, gaps)| (at, below + (top - below) * mass(at, gaps) / whole))
    }

    pub fn atoms(&self, body: &Curve) -> Vec<Atom> {
        let atom = |(index, run): (usize, &ValueRun)| {
            let radius = self.radius(index);
            Atom { value: run.value, low: body.at(run.at - radius), high: body.at(run.at + radius) }
        };
        self.runs
            .iter()
            .enumerate()
            .filter(|(_, run)| run.is_atom)
            .map(atom)
            .filter(|atom| atom.low < atom.high)
            .collect()
    }

    /// In a segment where lesser ties are common, each value stands for the median gap. Elsewhere it stands for one
    /// `step` of its grid: a sum of whole numbers would otherwise get a density that no probability could match.
    pub fn tie_widths(&self, body: &Curve, step: f64, asinh: Option<f64>) -> Vec<f64> {
        let width = |segment: usize| {
            let [start, end] =
                [segment, segment + 1].map(|knot| self.runs.partition_point(|run| run.at < body.x[knot]));
            let counts = || self.runs[start..end].iter().filter(|run| !run.is_atom).map(|run| run.count);
            let repeats = counts().sum::<usize>() - counts().count();
            let gap = if repeats * 4 <= counts().count() && counts().all(|count| count < 5) {
                asinh.map_or(step, |cofactor| step / (cofactor * body.x[segment].midpoint(body.x[segment + 1]).cosh()))
            } else {
                self.median_gap(start.saturating_sub(1)..(end + 1).min(self.runs.len()))
            };
            let share = gap / (body.x[segment + 1] - body.x[segment]);
            share.min(1.0) * (body.y[segment + 1] - body.y[segment])
        };
        let widths: Vec<f64> = (0..body.x.len() - 1).map(width).collect();
        if widths.iter().any(|&width| width > 0.0) { widths } else { Vec::new() }
    }
}
