//! The Pólya tree of a numeric column.
//!
//! Its leaves are intervals of the column's unit scale. Each cut starts at the log odds of the row's [`Base`], and
//! one booster, shared by all the cuts, moves them. Within a leaf the base spreads the probability.

use super::base::{Base, Place};
use super::boosting::{Booster, Examples, Loss, Members, Predictor, sigmoid};
use super::centre::{Centre, SCORE_BINS, score_bin};
use super::cuts::{self, Cut};
use super::plan::{Training, fold_of};
use super::variables::{Cell, Numbers, Rows};
use crate::engine::kernels::elementary::LOG_ROOT_TAU;
use crate::engine::weights::{best_index, mean, normalise};

/// The cuts' booster sees at most this many rows, which bounds its memory.
const MOST_CUT_ROWS: usize = 100_000;
const MOST_LEAVES: usize = 250;
/// No spread is smaller, and the margin never has a smaller share. They bound how sure a link can be.
const LEAST_SPREAD: f64 = 1e-3;
const LEAST_MARGIN_SHARE: f64 = 1e-4;

/// A row that is asked about, and the least and greatest value that the rules allow it.
#[derive(Clone, Copy)]
pub struct Asked {
    pub row: usize,
    pub limits: [f64; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub struct NumberTree {
    /// Of the leaves, on the unit scale, from 0 to 1.
    pub edges: Vec<f64>,
    pub centre: Centre,
    /// The log of the base's spread is this plus a booster's sum.
    pub log_spread: f64,
    pub spread: Booster,
    pub shares: [f64; 3],
    pub cuts: Booster,
}

/// A tree, with what follows from it and is the same for every row.
pub struct Prepared<'a> {
    tree: &'a NumberTree,
    pub numbers: &'a Numbers,
    edges: Vec<Place>,
    cuts: Vec<Cut>,
}

/// The whole distribution of one row's value.
pub struct Distribution<'a> {
    prepared: &'a Prepared<'a>,
    base: Base,
    /// The probability below each edge.
    below: Vec<f64>,
}

fn places(cell: Cell) -> [Place; 2] {
    let low = Place::at(cell.low);
    [low, if cell.high > cell.low { Place::at(cell.high) } else { low }]
}

/// The mean of a standard normal within a cell, and roughly its variance.
fn normal_moments([low, high]: [Place; 2]) -> (f64, f64) {
    let (density, mass) =
        (|place: Place| (-place.score * place.score / 2.0 - LOG_ROOT_TAU).exp(), high.unit - low.unit);
    if mass < 1e-6 {
        (low.score.clamp(-5.0, 5.0), 0.0)
    } else {
        ((density(low) - density(high)) / mass, ((high.score - low.score).powi(2) / 12.0).min(mass))
    }
}

/// Edges at quantiles that part no cell, and around each cell that fills a leaf by itself.
fn leaf_edges(cells: &[Cell], leaves: usize) -> Vec<f64> {
    let mut sorted: Vec<(f64, f64)> = cells.iter().map(|cell| (cell.low, cell.high)).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let runs: Vec<&[(f64, f64)]> = sorted.chunk_by(|a, b| a == b).collect();
    let frequent =
        |run: &[(f64, f64)], share: usize| run[0].0 < run[0].1 && run.len() * share >= cells.len().max(4 * share);
    let others: usize = runs.iter().filter(|run| !frequent(run, leaves)).map(|run| run.len()).sum();
    let full = (others / leaves).max(cells.len() / (4 * leaves)).max(10);
    let (mut edges, mut filled) = (vec![0.0], 0);
    let mut end_leaf = |edge: f64, filled: &mut usize| {
        // A sliver that holds less than a row is left to its neighbour.
        let sliver = 1.5 / cells.len() as f64;
        if edge - edges[edges.len() - 1] > sliver && 1.0 - edge > sliver && edges.len() < MOST_LEAVES {
            edges.push(edge);
            *filled = 0;
        }
    };
    for run in runs {
        let is_leaf = frequent(run, 3 * leaves) && run.len() >= full;
        if is_leaf {
            end_leaf(run[0].0, &mut filled);
        }
        filled += run.len();
        if is_leaf || filled >= full {
            end_leaf(run[0].1, &mut filled);
        }
    }
    edges.push(1.0);
    edges
}

/// Writes what the spread's and the cuts' boosters know of a base after a row's own bins.
fn add_base_bins(bins: &mut [u8], centre: f64, spread: f64) {
    let derived = bins.len() - super::variables::DERIVED;
    (bins[derived], bins[derived + 1]) = (score_bin(centre), score_bin(1.5 * spread.ln() + 3.0));
}

fn derived_predictors(all: &Rows, count: usize) -> impl Iterator<Item = Predictor> {
    let first = all.values.columns();
    [SCORE_BINS, SCORE_BINS, SCORE_BINS, SCORE_BINS, 256, 32]
        .into_iter()
        .zip(first..)
        .take(count)
        .map(|(bins, column)| Predictor { column, bins, is_ordered: true })
}

impl NumberTree {
    pub fn learn(training: &Training, numbers: &Numbers, column: usize, asked: &[Asked]) -> Self {
        let (all, plan) = (training.rows, training.plan);
        let rows: Vec<usize> = asked.iter().map(|asked| asked.row).collect();
        let cells: Vec<Cell> = rows.iter().map(|&row| numbers.cell(all.value(row, column))).collect();
        let (scores, variances): (Vec<f64>, Vec<f64>) = cells.iter().map(|&cell| normal_moments(places(cell))).unzip();
        let (centre, centres) = Centre::learn(training, &rows, &scores);

        let errors = scores
            .iter()
            .zip(&centres)
            .zip(&variances)
            .map(|((score, centre), variance)| ((score - centre).powi(2) + variance).sqrt() + LEAST_SPREAD);
        let mut examples = training.examples(&rows, errors.collect(), &plan.folds);
        examples
            .bins
            .chunks_exact_mut(all.width())
            .zip(&centres)
            .for_each(|(bins, &centre)| add_base_bins(bins, centre, 1.0));
        examples.predictors.extend(derived_predictors(all, usize::from(!training.predictors.is_empty())));
        let log_spread = if rows.is_empty() { 0.0 } else { mean(&examples.targets).ln() };
        let spread = training.boost(
            &examples,
            Loss::LogMean,
            &plan.spread,
            &vec![log_spread; rows.len()],
            training.stream.named("spread"),
        );
        let mut log_spreads = vec![log_spread; rows.len()];
        let mut start = 0;
        for run in examples.folds.chunk_by(|a, b| a == b) {
            let members = Members::without(run[0]);
            spread.add_to(
                &examples.bins[start * all.width()..][..run.len() * all.width()],
                all.width(),
                members,
                &mut log_spreads[start..][..run.len()],
            );
            start += run.len();
        }
        let held_out = examples.folds.iter().take_while(|&&fold| fold != u8::MAX).count();
        drop(examples);

        let (stretch, shares) = settle_base(&centres, &log_spreads, &cells[..held_out.min(4000)]);
        let edges = leaf_edges(&cells, plan.leaves);
        let mut tree =
            Self { edges, centre, log_spread: log_spread + stretch, spread, shares, cuts: Booster::default() };
        let prepared = tree.prepare(numbers);
        let mut paths = Paths::default();
        for (index, asked) in asked.iter().enumerate().take(MOST_CUT_ROWS) {
            let base = prepared.base(centres[index], log_spreads[index] + stretch, asked.limits);
            paths.add(&prepared, all, asked.row, &base, prepared.leaf_of(cells[index]));
        }
        let predictors = training.predictors.iter().copied().chain(derived_predictors(all, 6)).collect();
        let folds = paths.steps.iter().map(|&(row, _)| fold_of(&plan.folds, row)).collect();
        let targets = paths.steps.iter().map(|&(_, right)| f64::from(u8::from(right))).collect();
        let examples = Examples { predictors, bins: paths.bins, width: all.width(), targets, folds };
        if !training.predictors.is_empty() {
            tree.cuts =
                training.boost(&examples, Loss::LogOdds, &plan.cuts, &paths.log_odds, training.stream.named("cuts"));
        }
        tree
    }

    pub fn prepare<'a>(&'a self, numbers: &'a Numbers) -> Prepared<'a> {
        Prepared {
            tree: self,
            numbers,
            edges: self.edges.iter().map(|&edge| Place::at(edge)).collect(),
            cuts: cuts::balanced(&self.edges),
        }
    }

    pub fn is_sound(&self, columns: usize) -> bool {
        (2..=MOST_LEAVES + 1).contains(&self.edges.len())
            && self.edges.is_sorted_by(|a, b| a < b)
            && self.centre.is_sound(columns)
            && self.shares.iter().all(|share| (0.0..=1.0).contains(share))
            && self.shares[2] > 0.0
    }
}

/// The log factor on the spreads, and the shares of the base's parts, under which held-out `cells` are likeliest.
fn settle_base(centres: &[f64], log_spreads: &[f64], cells: &[Cell]) -> (f64, [f64; 3]) {
    let (cells, ends): (Vec<[Place; 2]>, _) =
        (cells.iter().map(|&cell| places(cell)).collect(), [Place::at(0.0), Place::at(1.0)]);
    let with_stretch = |stretch: f64| {
        let parts = |(index, &cell): (usize, &[Place; 2])| {
            Base { centre: centres[index], spread: spread_of(log_spreads[index] + stretch), shares: [0.0; 3], ends }
                .part_densities(cell)
        };
        let densities: Vec<[f64; 3]> = cells.iter().enumerate().map(parts).collect();
        let (mut shares, mut log_likelihood) = ([0.6, 0.3, 0.1], 0.0);
        for round in (0..20).rev() {
            // Half an imagined row keeps the margin in play.
            let mut next = [0.0, 0.0, 0.5 + LEAST_MARGIN_SHARE * cells.len() as f64];
            for parts in &densities {
                let total: f64 = parts.iter().zip(shares).map(|(part, share)| part * share).sum();
                (0..3).for_each(|part| next[part] += parts[part] * shares[part] / total);
                log_likelihood += if round == 0 { total.ln() } else { 0.0 };
            }
            normalise(&mut next);
            shares = next;
        }
        (log_likelihood, (stretch, shares))
    };
    let tried = [0.2, 0.1, 0.3, 0.0, -0.15, -0.35, -0.7, -1.2].map(with_stretch);
    tried[best_index(tried.iter().map(|(log_likelihood, _)| *log_likelihood))].1
}

fn spread_of(log_spread: f64) -> f64 {
    log_spread.exp().clamp(LEAST_SPREAD, 1.1)
}

/// Examples for the cuts' booster: a row at a cut.
#[derive(Default)]
struct Paths {
    bins: Vec<u8>,
    log_odds: Vec<f64>,
    /// Each one's row, and whether it goes right.
    steps: Vec<(usize, bool)>,
}

impl Paths {
    /// Adds a row at a cut whose sides have these `masses` under its base, unless the rules leave it only one side.
    fn add_cut(
        &mut self,
        prepared: &Prepared,
        all: &Rows,
        (row, right): (usize, bool),
        base: &Base,
        cut: &Cut,
        masses: [f64; 2],
    ) -> bool {
        if masses.iter().any(|&mass| mass <= 0.0) {
            return false;
        }
        let (log_odds, start) = ((masses[1] / masses[0]).ln(), self.bins.len());
        self.bins.extend_from_slice(all.bins(row));
        let bins = &mut self.bins[start..];
        add_base_bins(bins, base.centre, base.spread);
        let distance = (prepared.edges[cut.middle].score - base.centre) / base.spread;
        let own = [
            score_bin(4.0 * distance / (2.5 + distance.abs())),
            score_bin(log_odds / 1.5),
            cut.middle as u8,
            cut.depth.min(30) as u8 + 1,
        ];
        bins[all.width() - own.len()..].copy_from_slice(&own);
        self.log_odds.push(log_odds);
        self.steps.push((row, right));
        true
    }

    /// Adds the cuts on the way to a leaf, and returns the leaf's mass under the base.
    fn add(&mut self, prepared: &Prepared, all: &Rows, row: usize, base: &Base, leaf: usize) -> f64 {
        let mut ends = base.ends.map(|end| base.below(end));
        for (cut, right) in cuts::path(&prepared.cuts, leaf) {
            let middle = base.below(prepared.edges[cut.middle]);
            self.add_cut(prepared, all, (row, right), base, cut, [middle - ends[0], ends[1] - middle]);
            ends[usize::from(!right)] = middle;
        }
        ends[1] - ends[0]
    }

    fn boosted(mut self, prepared: &Prepared, all: &Rows, members: Members) -> Vec<f64> {
        prepared.tree.cuts.add_to(&self.bins, all.width(), members, &mut self.log_odds);
        self.log_odds
    }
}

impl Prepared<'_> {
    fn leaf_of(&self, cell: Cell) -> usize {
        let middle = cell.low.midpoint(cell.high);
        self.tree.edges[1..self.edges.len() - 1].partition_point(|&edge| edge < middle)
    }

    fn base(&self, centre: f64, log_spread: f64, [least, most]: [f64; 2]) -> Base {
        let low = if least.is_finite() { self.numbers.cell(least).low } else { 0.0 };
        let high = if most.is_finite() { self.numbers.cell(most).high } else { 1.0 };
        let ends = if low < high { [low, high] } else { [0.0, 1.0] }.map(Place::at);
        Base { centre: centre.clamp(-4.5, 4.5), spread: spread_of(log_spread), shares: self.tree.shares, ends }
    }

    fn bases(&self, members: Members, all: &Rows, asked: &[Asked]) -> Vec<Base> {
        let rows: Vec<usize> = asked.iter().map(|asked| asked.row).collect();
        let (centres, mut log_spreads) =
            (self.tree.centre.at(members, all, &rows), vec![self.tree.log_spread; rows.len()]);
        if !self.tree.spread.is_idle() {
            let mut bins = all.gather(rows.into_iter());
            bins.chunks_exact_mut(all.width())
                .zip(&centres)
                .for_each(|(bins, &centre)| add_base_bins(bins, centre, 1.0));
            self.tree.spread.add_to(&bins, all.width(), members.steady(), &mut log_spreads);
        }
        asked
            .iter()
            .zip(centres)
            .zip(log_spreads)
            .map(|((asked, centre), log_spread)| self.base(centre, log_spread, asked.limits))
            .collect()
    }

    /// The log density of each row's value in `column`, which for a value on a grid is its probability over the step.
    pub fn log_densities(&self, members: Members, all: &Rows, column: usize, asked: &[Asked]) -> Vec<f64> {
        let (mut paths, mut counts, mut scores) = (Paths::default(), Vec::new(), Vec::new());
        for (asked, base) in asked.iter().zip(self.bases(members, all, asked)) {
            let (cell, before) = (self.numbers.cell(all.value(asked.row, column)), paths.steps.len());
            let leaf_mass = paths.add(self, all, asked.row, &base, self.leaf_of(cell));
            counts.push(paths.steps.len() - before);
            scores.push((base.density(places(cell)).max(1e-12) / leaf_mass.max(1e-20)).ln() + cell.log_slope);
        }
        let sides: Vec<bool> = paths.steps.iter().map(|&(_, right)| right).collect();
        let mut probs = paths
            .boosted(self, all, members.steady())
            .into_iter()
            .zip(sides)
            .map(|(log_odds, right)| sigmoid(if right { log_odds } else { -log_odds }));
        scores
            .into_iter()
            .zip(counts)
            .map(|(score, count)| score + probs.by_ref().take(count).product::<f64>().max(f64::MIN_POSITIVE).ln())
            .collect()
    }

    /// Twice the base's probability beyond each row's value. A value outside the training range counts as at its end,
    /// where the training rows' own extremes are.
    pub fn tail_probs(&self, members: Members, all: &Rows, column: usize, asked: &[Asked]) -> Vec<f64> {
        let (first, last) = self.numbers.margin.range();
        let tail = |(asked, base): (&Asked, Base)| {
            let cell = self.numbers.cell(all.value(asked.row, column).max(first).min(last));
            let ([low, high], [start, end]) =
                (places(cell).map(|place| base.below(place)), base.ends.map(|end| base.below(end)));
            (2.0 * (high - start).min(end - low) / (end - start)).min(1.0)
        };
        asked.iter().zip(self.bases(members, all, asked)).map(tail).collect()
    }

    /// Draws keep to the column's natural limits, and stay out of the far tails that only scores need.
    fn within_limits(&self, asked: &[Asked]) -> Vec<Asked> {
        let Numbers { margin, support, .. } = self.numbers;
        let ((first, last), [below, above]) = (margin.range(), margin.tails.unwrap_or_default());
        let least = support.low.unwrap_or(f64::MIN).max(first - 2.0 * below);
        let most = support.high.unwrap_or(f64::MAX).min(last + 2.0 * above);
        asked
            .iter()
            .map(|&Asked { row, limits }| Asked { row, limits: [limits[0].max(least), limits[1].min(most)] })
            .collect()
    }

    /// The value at each row's own quantile, given by `uniforms`.
    pub fn draw(&self, members: Members, all: &Rows, asked: &[Asked], mut uniforms: Vec<f64>) -> Vec<f64> {
        let bases = self.bases(members, all, &self.within_limits(asked));
        let mut leaves = vec![0; asked.len()];
        let mut moving: Vec<(usize, &Cut)> =
            self.cuts.first().into_iter().flat_map(|root| (0..asked.len()).map(move |index| (index, root))).collect();
        while !moving.is_empty() {
            let mut paths = Paths::default();
            let forced = |&(index, cut): &(usize, &Cut)| {
                let [low, middle, high] =
                    [cut.leaves.start, cut.middle, cut.leaves.end].map(|edge| bases[index].below(self.edges[edge]));
                (!paths.add_cut(
                    self,
                    all,
                    (asked[index].row, false),
                    &bases[index],
                    cut,
                    [middle - low, high - middle],
                ))
                .then_some(f64::from(u8::from(high > middle)))
            };
            let forced: Vec<Option<f64>> = moving.iter().map(forced).collect();
            let mut free = paths.boosted(self, all, members.steady()).into_iter().map(sigmoid);
            let step = |((index, cut), forced): ((usize, &Cut), Option<f64>)| {
                let right = cuts::step(&mut uniforms[index], forced.or_else(|| free.next())?);
                leaves[index] = cut.side(right).start;
                Some((index, &self.cuts[cut.sides[usize::from(right)]?]))
            };
            moving = moving.into_iter().zip(forced).filter_map(step).collect();
        }
        bases
            .iter()
            .zip(leaves)
            .zip(uniforms)
            .map(|((base, leaf), uniform)| self.numbers.value(self.within_leaf(base, leaf, uniform)))
            .collect()
    }

    fn within_leaf(&self, base: &Base, leaf: usize, share: f64) -> f64 {
        base.quantile([self.edges[leaf], self.edges[leaf + 1]], share.clamp(1e-9, 1.0 - 1e-9))
    }

    pub fn distributions(&self, members: Members, all: &Rows, asked: &[Asked]) -> Vec<Distribution<'_>> {
        /// A cut whose node has less of the base than this keeps the base's odds, which saves most of the boosting.
        const NEGLIGIBLE: f64 = 1e-5;
        let (bases, mut paths) = (self.bases(members, all, &self.within_limits(asked)), Paths::default());
        let mut fixed: Vec<Option<f64>> = Vec::new();
        for (asked, base) in asked.iter().zip(&bases) {
            let below: Vec<f64> = self.edges.iter().map(|&edge| base.below(edge)).collect();
            for cut in &self.cuts {
                let masses = [false, true].map(|right| below[cut.side(right).end] - below[cut.side(right).start]);
                let is_boosted = masses[0] + masses[1] > NEGLIGIBLE * (below[below.len() - 1] - below[0])
                    && paths.add_cut(self, all, (asked.row, false), base, cut, masses);
                fixed.push((!is_boosted).then(|| masses[1] / (masses[0] + masses[1]).max(f64::MIN_POSITIVE)));
            }
        }
        let mut free = paths.boosted(self, all, members.steady()).into_iter().map(sigmoid);
        let mut right_probs = fixed.into_iter().filter_map(|fixed| fixed.or_else(|| free.next()));
        let distribution = |base: Base| {
            let mut below = vec![1.0; self.edges.len()];
            below[0] = 0.0;
            for (cut, right) in self.cuts.iter().zip(&mut right_probs) {
                below[cut.middle] = below[cut.leaves.start]
                    + (1.0 - right.clamp(0.0, 1.0)) * (below[cut.leaves.end] - below[cut.leaves.start]);
            }
            Distribution { prepared: self, base, below }
        };
        bases.into_iter().map(distribution).collect()
    }
}

impl Distribution<'_> {
    pub fn quantile(&self, prob: f64) -> f64 {
        let leaf = self.below[1..self.below.len() - 1].partition_point(|&below| below < prob);
        let share = (prob - self.below[leaf]) / (self.below[leaf + 1] - self.below[leaf]).max(f64::MIN_POSITIVE);
        self.prepared.numbers.value(self.prepared.within_leaf(&self.base, leaf, share))
    }

    /// The probabilities below a value, and up to and including it.
    #[cfg(test)]
    pub fn below(&self, value: f64) -> [f64; 2] {
        let cell = self.prepared.numbers.cell(value);
        let leaf = self.prepared.leaf_of(cell);
        let [start, end] = [leaf, leaf + 1].map(|edge| self.base.below(self.prepared.edges[edge]));
        let share =
            |place: Place| ((self.base.below(place) - start) / (end - start).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        places(cell).map(|place| self.below[leaf] + share(place) * (self.below[leaf + 1] - self.below[leaf]))
    }

    pub fn mean(&self) -> f64 {
        /// Points over the whole distribution. Each leaf gets at least one, and the long outer ones more.
        const POINTS: f64 = 32.0;
        let of_leaf = |(leaf, ends): (usize, &[f64])| {
            let (prob, is_outer) = (ends[1] - ends[0], leaf == 0 || leaf + 2 == self.below.len());
            let points = if prob < 1e-7 { 0.0 } else { (prob * POINTS).ceil().max(if is_outer { 8.0 } else { 1.0 }) };
            let at = |point: usize| {
                self.prepared.numbers.value(self.prepared.within_leaf(&self.base, leaf, (point as f64 + 0.5) / points))
            };
            (0..points as usize).map(|point| at(point) * prob / points).sum::<f64>()
        };
        self.below.windows(2).enumerate().map(of_leaf).sum()
    }
}
