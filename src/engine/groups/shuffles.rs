//! An exact p-value from partitions that never see the labels.
//!
//! Such a partition is the same for every labelling, so one pass over the rows counts hundreds of shuffles side by
//! side. Several measures are taken, each sensitive to another kind of change, and joined by their ranks.

use rayon::prelude::*;

use super::Permutations;
use crate::engine::kernels::binning::partition;
use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::kernels::vectorised;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// The true labelling, and then its shuffles.
const LABELLINGS: usize = 512;
/// On a longer table the scan's own evidence is strong enough. Counts have to fit in 16 bits.
const MAX_SHUFFLED_ROWS: usize = 16_000;
/// More groups than this are pooled, which loses power and keeps the test exact.
const MAX_CLASSES: usize = 6;
/// The random trees, and the fewest rows in their nodes. More and finer ones find smaller regions, and take longer.
const TREES: usize = 150;
const MIN_NODE: usize = 8;
/// Columns that are tried at a node, since one may be constant there.
const CUT_TRIES: u64 = 4;
/// The most pairs of columns, and the most columns that they are drawn from.
const MAX_PAIRS: usize = 2000;
const MAX_PAIRED: usize = 200;
/// Partitions that are summed as one task. A fixed number, so that threads change nothing.
const BATCH: usize = 16;
/// Rows times the partitions of one kind, which bounds the time.
const WORK: usize = 6_000_000;
/// The share of the level that the e-value's bound keeps, for changes that only the scan's search finds.
const BOUND_SHARE: f64 = 0.2;
/// Cells of one column, and along each side of a pair's grid.
const COLUMN_CELLS: usize = 12;
const PAIR_CELLS: usize = 6;

/// The lowest p-value that the shuffles could give. A bound below it stands alone.
pub const FLOOR: f64 = 1.0 / LABELLINGS as f64;

type PerLabelling = [f32; LABELLINGS];

/// One part of a partition.
struct CellCounts {
    /// For each class but the last, its rows here under each labelling.
    counts: Vec<[u16; LABELLINGS]>,
    size: usize,
}

#[derive(Clone, Copy)]
enum Statistic {
    /// The sum and the greatest of the chi-squares of large, middling and small nodes.
    LargeSum,
    LargePeak,
    MiddleSum,
    MiddlePeak,
    SmallSum,
    SmallPeak,
    ShiftSum,
    ShiftPeak,
    SpreadPeak,
    CellPeak,
    PairSum,
    PairPeak,
}

const STATISTICS: usize = Statistic::PairPeak as usize + 1;

struct Statistics {
    values: Vec<PerLabelling>,
    /// For each class, the sum over the columns of its excess spread.
    spreads: Vec<PerLabelling>,
}

impl Statistics {
    fn new(classes: usize) -> Self {
        Self { values: vec![[0.0; LABELLINGS]; STATISTICS], spreads: vec![[0.0; LABELLINGS]; classes] }
    }

    fn sum(&mut self, measure: Statistic, squares: &PerLabelling) {
        self.values[measure as usize].iter_mut().zip(squares).for_each(|(sum, square)| *sum += square);
    }

    /// A sum of high powers is nearly the greatest, and gains from a second one as great.
    fn peak(&mut self, measure: Statistic, squares: &PerLabelling) {
        self.values[measure as usize].iter_mut().zip(squares).for_each(|(sum, square)| *sum += (square * 0.1).powi(6));
    }

    fn add(mut self, other: Self) -> Self {
        let pairs = self.values.iter_mut().chain(&mut self.spreads).zip(other.values.iter().chain(&other.spreads));
        pairs.for_each(|(own, other)| own.iter_mut().zip(other).for_each(|(own, other)| *own += other));
        self
    }
}

struct ShuffledLabels {
    by_column: Vec<Vec<f64>>,
    /// Each row's class under each labelling.
    labels: Vec<[u8; LABELLINGS]>,
    shares: Vec<f32>,
}

impl ShuffledLabels {
    fn new(cube: &Matrix, labels: &[u16], stream: Stream) -> Self {
        let mut rows = stream.named("rows").permutation(cube.rows());
        rows.truncate(MAX_SHUFFLED_ROWS);
        let mut classes: Vec<u8> = rows.iter().map(|&row| (usize::from(labels[row]) % MAX_CLASSES) as u8).collect();
        let share = |class: u8| classes.iter().filter(|&&own| own == class).count() as f32 / rows.len() as f32;
        let shares = (0..=classes.iter().copied().fold(1, u8::max)).map(share).collect();
        let mut shuffled = vec![[0; LABELLINGS]; rows.len()];
        for lane in 0..LABELLINGS {
            shuffled.iter_mut().zip(&classes).for_each(|(row, &class)| row[lane] = class);
            stream.at(lane as u64).shuffle(&mut classes);
        }
        let cube = cube.select_rows(rows);
        Self {
            by_column: (0..cube.columns()).map(|column| cube.column(column).collect()).collect(),
            labels: shuffled,
            shares,
        }
    }

    fn count(&self, rows: &[u32]) -> CellCounts {
        let of_class = |class: usize| {
            let mut counts = [0; LABELLINGS];
            vectorised(
                #[inline(always)]
                || {
                    // Counting in bytes is twice as fast as in 16 bits, but a byte holds only 255 rows.
                    for rows in rows.chunks(u8::MAX.into()) {
                        let mut few = [0u8; LABELLINGS];
                        for &row in rows {
                            few.iter_mut()
                                .zip(&self.labels[row as usize])
                                .for_each(|(count, &own)| *count = count.wrapping_add(u8::from(own == class as u8)));
                        }
                        counts.iter_mut().zip(few).for_each(|(count, few)| *count += u16::from(few));
                    }
                },
            );
            counts
        };
        CellCounts { counts: (0..self.shares.len() - 1).map(of_class).collect(), size: rows.len() }
    }

    /// For each class, the z-score of the sum over its rows of their cells' weights. Other rows weigh nothing.
    #[inline(always)]
    fn contrast<'a>(&self, cells: impl Iterator<Item = (&'a CellCounts, f32)>) -> Vec<PerLabelling> {
        let mut scores = vec![[0.0; LABELLINGS]; self.shares.len() - 1];
        let mut sum = 0.0;
        let mut square = 0.0;
        for (&CellCounts { ref counts, size }, weight) in cells {
            sum += weight * size as f32;
            square += weight * weight * size as f32;
            for ((scores, counts), share) in scores.iter_mut().zip(counts).zip(&self.shares) {
                let expected = share * size as f32;
                scores
                    .iter_mut()
                    .zip(counts)
                    .for_each(|(score, &count)| *score += weight * (f32::from(count) - expected));
            }
        }
        let mut last = [0.0; LABELLINGS];
        scores.iter().for_each(|scores| last.iter_mut().zip(scores).for_each(|(last, score)| *last -= score));
        scores.push(last);
        let variance = square - sum * sum / self.labels.len() as f32;
        for (scores, share) in scores.iter_mut().zip(&self.shares) {
            let scale = if variance * share > 1e-3 { (variance * share).sqrt().recip() } else { 0.0 };
            scores.iter_mut().for_each(|score| *score *= scale);
        }
        scores
    }

    fn chi_square<'a>(&self, cells: impl Iterator<Item = (&'a CellCounts, f32)>) -> PerLabelling {
        vectorised(
            #[inline(always)]
            || sum_of_squares(&self.contrast(cells)),
        )
    }

    /// Puts first the rows that lie below a random cut, and returns their number unless it is 0.
    fn divide(&self, rows: &mut [u32], attempt: u64, stream: Stream) -> Option<usize> {
        let column = stream.at(attempt).below(self.by_column.len() as u64) as usize;
        let value = |&row: &u32| self.by_column[column][row as usize];
        let place = ((0.25 + 0.5 * stream.named("place").uniform()) * rows.len() as f64) as usize;
        let mut values: Vec<f64> = rows.iter().map(value).collect();
        let (_, &mut at, above) = values.select_nth_unstable_by(place, f64::total_cmp);
        // Tied rows stay together, on whichever side leaves the other some.
        let cut = if above.iter().any(|&value| value > at) { at } else { at.next_down() };
        Some(partition(&self.by_column[column], cut, rows, &mut vec![0; values.len()])).filter(|&left| left > 0)
    }

    /// Measures every node of a random tree on the `rows`, and returns its root.
    fn grow(&self, rows: &mut [u32], stream: Stream, statistics: &mut Statistics) -> CellCounts {
        let size = rows.len();
        let all = self.labels.len();
        let attempts = if size >= 2 * MIN_NODE.min(all / 4).max(all / 400).max(1) { CUT_TRIES } else { 0 };
        let cell = match (0..attempts).find_map(|attempt| self.divide(rows, attempt, stream)) {
            None => self.count(rows),
            Some(middle) => {
                let (left, right) = rows.split_at_mut(middle);
                let mut counts = self.grow(left, stream.named("left"), statistics).counts;
                let others = self.grow(right, stream.named("right"), statistics).counts;
                counts.iter_mut().flatten().zip(others.iter().flatten()).for_each(|(count, other)| *count += other);
                CellCounts { counts, size }
            }
        };
        let (sum, peak) = match all / size {
            ..8 => (Statistic::LargeSum, Statistic::LargePeak),
            8..32 => (Statistic::MiddleSum, Statistic::MiddlePeak),
            _ => (Statistic::SmallSum, Statistic::SmallPeak),
        };
        let squares = self.chi_square(std::iter::once((&cell, 1.0)));
        statistics.sum(sum, &squares);
        statistics.peak(peak, &squares);
        cell
    }

    fn cells(&self, count: usize, cell_of: impl Fn(usize) -> usize) -> Vec<CellCounts> {
        let mut rows = vec![Vec::new(); count];
        (0..self.labels.len()).for_each(|row| rows[cell_of(row)].push(row as u32));
        rows.iter().map(|rows| self.count(rows)).collect()
    }

    /// Each row's cell, of [`COLUMN_CELLS`] with about as many rows.
    fn ranks(&self, column: usize) -> Vec<u8> {
        let mut sorted = self.by_column[column].clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let middle_rank = |value: f64| {
            sorted.partition_point(|&other| other < value).midpoint(sorted.partition_point(|&other| other <= value))
        };
        self.by_column[column]
            .iter()
            .map(|&value| (middle_rank(value) * COLUMN_CELLS / sorted.len()).min(COLUMN_CELLS - 1) as u8)
            .collect()
    }

    fn measure_column(&self, ranks: &[u8], statistics: &mut Statistics) {
        let cells = self.cells(COLUMN_CELLS, |row| ranks[row].into());
        let weighed = |weight: fn(f32) -> f32| {
            cells.iter().zip((0..COLUMN_CELLS).map(move |cell| weight(normal_score(cell, COLUMN_CELLS))))
        };
        let shift = self.chi_square(weighed(|score| score));
        let spreads = self.contrast(weighed(|score| score * score));
        statistics.sum(Statistic::ShiftSum, &shift);
        statistics.peak(Statistic::ShiftPeak, &shift);
        statistics.peak(Statistic::SpreadPeak, &sum_of_squares(&spreads));
        statistics.spreads.iter_mut().flatten().zip(spreads.iter().flatten()).for_each(|(sum, own)| *sum += own);
        for run in (1..=3).flat_map(|length| cells.windows(length)) {
            statistics.peak(Statistic::CellPeak, &self.chi_square(run.iter().map(|cell| (cell, 1.0))));
        }
    }

    fn measure_pair(&self, [a, b]: [&[u8]; 2], statistics: &mut Statistics) {
        let coarse = |rank: u8| usize::from(rank) * PAIR_CELLS / COLUMN_CELLS;
        let cells = self.cells(PAIR_CELLS * PAIR_CELLS, |row| coarse(a[row]) * PAIR_CELLS + coarse(b[row]));
        let product =
            |cell: usize| normal_score(cell / PAIR_CELLS, PAIR_CELLS) * normal_score(cell % PAIR_CELLS, PAIR_CELLS);
        let together = self.chi_square(cells.iter().zip((0..cells.len()).map(product)));
        statistics.sum(Statistic::PairSum, &together);
        statistics.peak(Statistic::PairPeak, &together);
        for cell in &cells {
            statistics.peak(Statistic::PairPeak, &self.chi_square(std::iter::once((cell, 1.0))));
        }
    }

    fn measure(&self, stream: Stream) -> Vec<PerLabelling> {
        let classes = self.shares.len();
        let rows = self.labels.len();
        let most = WORK / rows / (classes - 1);
        let mut columns = stream.named("columns").permutation(self.by_column.len());
        columns.truncate(most);
        let ranks: Vec<Vec<u8>> = columns.par_iter().map(|&column| self.ranks(column)).collect();
        let mut pairs: Vec<[usize; 2]> =
            (0..ranks.len().min(MAX_PAIRED)).flat_map(|b| (0..b).map(move |a| [a, b])).collect();
        stream.named("pairs").shuffle(&mut pairs);
        pairs.truncate(most.min(MAX_PAIRS));
        let trees = TREES.min(most / 4);
        let job = |index: usize| {
            let mut statistics = Statistics::new(classes);
            match index.checked_sub(trees) {
                None => {
                    drop(self.grow(&mut (0..rows as u32).collect::<Vec<_>>(), stream.at(index as u64), &mut statistics))
                }
                Some(column) if column < ranks.len() => self.measure_column(&ranks[column], &mut statistics),
                Some(pair) => {
                    self.measure_pair(pairs[pair - ranks.len()].map(|column| &ranks[column][..]), &mut statistics)
                }
            }
            statistics
        };
        let jobs: Vec<usize> = (0..trees + ranks.len() + pairs.len()).collect();
        let parts: Vec<Statistics> = jobs
            .par_chunks(BATCH)
            .map(|jobs| jobs.iter().copied().map(job).fold(Statistics::new(classes), Statistics::add))
            .collect();
        let Statistics { mut values, spreads } = parts.into_iter().fold(Statistics::new(classes), Statistics::add);
        values.push(sum_of_squares(&spreads));
        values
    }
}

fn normal_score(cell: usize, cells: usize) -> f32 {
    normal_quantile((cell as f64 + 0.5) / cells as f64) as f32
}

#[inline(always)]
fn sum_of_squares(by_class: &[PerLabelling]) -> PerLabelling {
    let mut sums = [0.0; LABELLINGS];
    by_class.iter().for_each(|scores| sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += score * score));
    sums
}

/// The share of the labellings that look as different as the true one.
fn p_value(cube: &Matrix, labels: &[u16], stream: Stream) -> f64 {
    let mut joined = [0.0; LABELLINGS];
    for values in ShuffledLabels::new(cube, labels, stream).measure(stream.named("partitions")) {
        let rank = |value: f32| values.iter().filter(|&&other| other >= value * (1.0 - 1e-5)).count();
        joined.iter_mut().zip(values).for_each(|(sum, value)| *sum += 1.0 / rank(value) as f64);
    }
    joined.iter().filter(|&&other| other >= joined[0] - 1e-12).count() as f64 / LABELLINGS as f64
}

/// The shuffles and a `bound` above [`FLOOR`] together. At any level the bound has the greater of the floor and its
/// share of the level, and the shuffles have the rest, so the two never spend more than all of it.
pub fn with_bound(cube: &Matrix, labels: &[u16], bound: f64, stream: Stream) -> Permutations {
    let own = p_value(cube, labels, stream);
    Permutations {
        done: LABELLINGS - 1,
        p_value: (own + FLOOR).max(own / (1.0 - BOUND_SHARE)).min(bound / BOUND_SHARE).min(1.0),
    }
}
