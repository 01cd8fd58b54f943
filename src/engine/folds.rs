//! Splits rows into folds such that no row is judged by a fit to its own copy, unit or period, and fits without each.
//!
//! This is the only part of the engine that knows which rows belong together.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::censoring::CensoredCells;
use super::matrix::Matrix;
use super::random::Stream;
use super::row_weights::RowWeights;

/// The fold of a row that is never held out.
pub const NONE: u8 = u8::MAX;
/// Equal rows are copies if independent columns would give fewer than this many of them.
const BY_CHANCE: f64 = 0.05;

/// Time is cut into this many periods of about equal rows, which every usual number of folds divides.
const PERIODS: usize = 30;

/// How the rows were sampled. By default they are alike and exact, and only copies belong together.
#[derive(Clone, Debug, Default)]
pub struct Grouping {
    /// Each row's unit, such as a patient. Empty if the rows are the units.
    units: Vec<u64>,
    /// Each row's period, counted back from the latest. Empty if time does not matter.
    periods: Vec<u64>,
    pub weights: RowWeights,
    pub censored: CensoredCells,
}

/// An order of the rows from which folds are cut. With times, the latest rows come first.
pub struct Split {
    pub order: Vec<usize>,
    /// In that order.
    pub grouping: Grouping,
}

impl Grouping {
    /// Either list may be empty. A unit is as late as its last row, and a row with no time is as early as any.
    pub fn new(units: Vec<u64>, times: &[f64]) -> Self {
        let mut times: Vec<f64> = times.iter().map(|time| time.max(f64::NEG_INFINITY)).collect();
        let mut latest = FxHashMap::default();
        for (&unit, &time) in units.iter().zip(&times) {
            latest.entry(unit).and_modify(|own: &mut f64| *own = own.max(time)).or_insert(time);
        }
        times.iter_mut().zip(&units).for_each(|(time, unit)| *time = latest[unit]);
        let mut sorted = times.clone();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        let period = |time: &f64| (sorted.partition_point(|later| later > time) * PERIODS / sorted.len()) as u64;
        Self { periods: times.iter().map(period).collect(), units, ..Self::default() }
    }

    pub fn is_timed(&self) -> bool {
        !self.periods.is_empty()
    }

    /// For each row, what it is never parted from: its period, or else its unit. Empty if neither is known.
    pub fn blocks(&self) -> &[u64] {
        if self.is_timed() { &self.periods } else { &self.units }
    }

    /// For each row, whether it is in this `block` or, with times, in a period next to it.
    pub fn related_to(&self, block: u64) -> impl Iterator<Item = bool> {
        let reach = u64::from(self.is_timed());
        self.blocks().iter().map(move |other| other.abs_diff(block) <= reach)
    }

    /// How many of the rows with the highest `scores` tend to come together in one block, beyond chance. It is 1 if the
    /// rows are independent.
    pub fn cluster_size(&self, scores: &[f64]) -> f64 {
        /// The share of the rows that count as the highest, and their least number.
        const SHARE: f64 = 0.05;
        const MIN_ROWS: usize = 10;
        let mut highest: Vec<usize> = (0..self.blocks().len()).collect();
        highest.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        highest.truncate(MIN_ROWS.max((SHARE * scores.len() as f64) as usize));
        let companions = |grouping: &Self| {
            let pairs: usize = grouping.block_sizes().iter().map(|size| size * (size - 1)).sum();
            pairs as f64 / grouping.blocks().len().max(1) as f64
        };
        let by_chance = companions(self) * highest.len() as f64 / scores.len() as f64;
        1.0 + (companions(&self.select(&highest)) - by_chance).max(0.0)
    }

    /// The rows in each block, from the most to the fewest.
    pub fn block_sizes(&self) -> Vec<usize> {
        let mut blocks = self.blocks().to_vec();
        blocks.sort_unstable();
        let mut sizes: Vec<usize> = blocks.chunk_by(|a, b| a == b).map(<[u64]>::len).collect();
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        sizes
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let select = |all: &[u64]| rows.iter().filter_map(|&row| all.get(row).copied()).collect();
        Self {
            units: select(&self.units),
            periods: select(&self.periods),
            weights: self.weights.select(rows),
            censored: self.censored.select(rows),
        }
    }

    /// The first row of each unit, and for each column whether it is constant within units, as a person's height is.
    pub fn unit_rows(&self, rows: &Matrix) -> Option<(Vec<usize>, Vec<bool>)> {
        let mut firsts = FxHashMap::default();
        let mut is_constant = vec![true; rows.columns()];
        for (row, &unit) in self.units.iter().enumerate() {
            let pairs = rows.row(*firsts.entry(unit).or_insert(row)).iter().zip(rows.row(row));
            is_constant.iter_mut().zip(pairs).for_each(|(is, (a, b))| *is &= a == b || a.is_nan() || b.is_nan());
        }
        let mut firsts: Vec<usize> = firsts.into_values().collect();
        firsts.sort_unstable();
        (!firsts.is_empty()).then_some((firsts, is_constant))
    }

    pub fn split(&self, rows: &Matrix, stream: Stream) -> Split {
        let mut order = shuffled(rows, stream);
        if self.is_timed() {
            order.sort_by_key(|&row| self.periods[row]);
        } else if !self.units.is_empty() {
            order.sort_by_key(|&row| stream.at(self.units[row]).bits());
        }
        Split { grouping: self.select(&order), order }
    }

    /// The rows of two random halves, which part no block.
    pub fn halves(&self, rows: &Matrix, stream: Stream) -> [Vec<usize>; 2] {
        let as_units = Self { units: self.blocks().to_vec(), ..Self::default() };
        let mut split = as_units.split(rows, stream);
        // In one column a tie looks like a copy, and halves that each lacked whole values would differ far too much.
        if rows.columns() == 1 && self.blocks().is_empty() {
            split.order = stream.permutation(rows.rows());
        }
        let (first, second) = split.order.split_at(split.boundary(rows.rows() / 2));
        [first.to_vec(), second.to_vec()]
    }
}

impl Split {
    /// The place nearest to this one that parts no block. It is at an end only if this one is.
    fn boundary(&self, place: usize) -> usize {
        let blocks = self.grouping.blocks();
        let Some(own) = blocks.get(place).filter(|_| place > 0) else { return place };
        let start = blocks[..place].iter().rposition(|block| block != own).map(|before| before + 1);
        let end = blocks[place..].iter().position(|block| block != own).map(|after| place + after);
        start.into_iter().chain(end).min_by_key(|edge| edge.abs_diff(place)).unwrap_or(place)
    }

    /// Moves the ends of the `folds` so that they part no block. Some may become empty.
    pub fn align(&self, folds: &mut [Range<usize>]) {
        folds.iter_mut().for_each(|fold| *fold = self.boundary(fold.start)..self.boundary(fold.end));
    }

    pub fn folds(&self, count: usize) -> Vec<Range<usize>> {
        let mut folds = even(self.order.len(), count);
        self.align(&mut folds);
        folds
    }
}

/// Calls `fit` once for each fold, with the `rows` outside the fold and those inside. The `rows` are places in a split's
/// order, from low to high, and `fit` gets indices into them.
pub fn cross_fit<T: Send>(
    folds: &[Range<usize>],
    rows: &[usize],
    fit: impl Fn(Vec<usize>, Range<usize>) -> T + Sync,
) -> Vec<T> {
    let without = |fold: &Range<usize>| {
        let [start, end] = [fold.start, fold.end].map(|edge| rows.partition_point(|&row| row < edge));
        fit((0..start).chain(end..rows.len()).collect(), start..end)
    };
    folds.par_iter().with_max_len(1).map(without).collect()
}

/// Consecutive ranges of about the same length, which cover the rows.
pub fn even(rows: usize, count: usize) -> Vec<Range<usize>> {
    (0..count).map(|fold| fold * rows / count..(fold + 1) * rows / count).collect()
}

/// The number of the fold that holds a row, or [`NONE`].
pub fn of_row(folds: &[Range<usize>], row: usize) -> u8 {
    folds.iter().position(|fold| fold.contains(&row)).map_or(NONE, |fold| fold as u8)
}

/// How many of the `rows`, which are in order, the `folds` hold out. Those come first.
pub fn count_held_out(folds: &[Range<usize>], rows: &[usize]) -> usize {
    rows.iter().take_while(|&&row| of_row(folds, row) != NONE).count()
}

/// A random order, in which copies of a row stand together. Rows that are equal by chance, as in a table of a few
/// categories, are scattered like any others: a fit that lacked all of them would think them impossible.
pub fn shuffled(rows: &Matrix, stream: Stream) -> Vec<usize> {
    let mut keyed: Vec<(u64, usize)> =
        rows.iter().enumerate().map(|(index, row)| (stream.of_row(row).bits(), index)).collect();
    keyed.par_sort_unstable();
    if keyed.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        let sorted = |column: usize| {
            let mut bits: Vec<u64> = rows.column(column).map(f64::to_bits).collect();
            bits.sort_unstable();
            bits
        };
        let columns: Vec<Vec<u64>> = (0..rows.columns()).into_par_iter().map(sorted).collect();
        for equal in keyed.chunk_by_mut(|a, b| a.0 == b.0).filter(|equal| equal.len() > 1) {
            let expected = expected_by_chance(rows.row(equal[0].1), equal.len(), &columns);
            if expected >= BY_CHANCE || equal.len() > (rows.rows() / 100).max(10) {
                equal.iter_mut().zip(0..).for_each(|((key, _), copy)| *key = stream.at(*key).at(copy).bits());
            }
        }
        keyed.par_sort_unstable();
    }
    keyed.into_iter().map(|(_, index)| index).collect()
}

/// The share of the rows that are copies of another, and not equal to it by chance.
pub fn copied_share(rows: &Matrix) -> f64 {
    let key = |row: usize| Stream::new(0).of_row(rows.row(row)).bits();
    let keys: Vec<u64> = shuffled(rows, Stream::new(0)).into_iter().map(key).collect();
    // In a table of very few different rows, some equal ones stand together by chance.
    let together = |lag: usize| keys.iter().zip(keys.iter().cycle().skip(lag)).filter(|(a, b)| a == b).count();
    together(1).saturating_sub(together(keys.len() / 2)) as f64 / keys.len() as f64
}

/// How often independent `columns`, given as sorted bits, would make a `row` that occurs this many `times`.
fn expected_by_chance(row: &[f64], times: usize, columns: &[Vec<u64>]) -> f64 {
    let rows = columns[0].len() as f64;
    // Each value's share among the other rows, which is small but not 0 if they lack it.
    let share = |(value, sorted): (&f64, &Vec<u64>)| {
        let same = sorted.partition_point(|&bits| bits <= value.to_bits())
            - sorted.partition_point(|&bits| bits < value.to_bits());
        (same.saturating_sub(times) as f64).max(0.01) / rows
    };
    rows * row.iter().zip(columns).map(share).product::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counting(rows: usize) -> Matrix {
        Matrix::new((0..rows).map(|row| row as f64).collect(), 1)
    }

    #[test]
    fn no_fold_parts_a_unit() {
        let units: Vec<u64> = (0..200u64).map(|row| (row * row) % 23).collect();
        let split = Grouping::new(units.clone(), &[]).split(&counting(200), Stream::new(1));
        let folds = split.folds(5);
        assert_eq!(folds.iter().map(Range::len).sum::<usize>(), 200);
        let mut homes = FxHashMap::default();
        for (place, &row) in split.order.iter().enumerate() {
            assert_eq!(*homes.entry(units[row]).or_insert(of_row(&folds, place)), of_row(&folds, place));
        }
        assert!(homes.values().collect::<rustc_hash::FxHashSet<_>>().len() >= 4);
    }

    #[test]
    fn high_scores_cluster_only_where_units_differ() {
        let grouping = Grouping::new((0..2000).map(|row| row / 10).collect(), &[]);
        let size = |key: fn(u64) -> u64| {
            grouping.cluster_size(&(0..2000).map(|row| Stream::new(key(row)).at(0).uniform()).collect::<Vec<_>>())
        };
        assert!(size(|row| row) < 1.4 && size(|row| row / 10) > 9.0);
        assert_eq!(Grouping::default().cluster_size(&[1.0; 50]), 1.0);
    }

    #[test]
    fn the_first_fold_is_the_latest() {
        let mut times: Vec<f64> = (0..300).map(f64::from).collect();
        times[299] = f64::NAN;
        let split = Grouping::new(Vec::new(), &times).split(&counting(300), Stream::new(1));
        assert!(split.order[split.folds(5)[0].clone()].iter().all(|row| (239..299).contains(row)));
    }
}
