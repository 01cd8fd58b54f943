//! What is kept of one period's rows, in memory that does not grow with their number.

use rustc_hash::FxHashMap;

use crate::engine::random::Stream;
use crate::engine::reservoir::Reservoir;

/// A period keeps this many rows for each value that it keeps of a key.
const ROWS_PER_KEY: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MonthEdge {
    FirstDay,
    LastDay,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Usage {
    Learnt,
    /// Judged, but never learnt from.
    Ignored,
    /// No listed verdict depends on it.
    Unread,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnKind {
    Number,
    /// Its values are hashes of its levels.
    Category,
    /// An ID or a date, whose values always differ from those of earlier periods. Only its gaps are watched, and an
    /// ID's repeats.
    Label,
    /// The times that divide the feed. Its gaps are rows that the period does not hold.
    Clock,
}

#[derive(Clone, Default)]
pub struct ColumnTally {
    /// The rows that came from inputs with this column, and from inputs where it has another type than at first.
    pub rows: u64,
    pub retyped: u64,
    pub gaps: u64,
    pub unreadable: u64,
    /// The least and the greatest value in any row.
    pub range: Option<[f64; 2]>,
    /// Its values in the period's sample of rows, with NaN for a gap.
    pub sample: Vec<f64>,
    /// See [`InputColumn::sign`].
    pub sign: Option<usize>,
    /// `None` unless it may be a key.
    pub keys: Option<DuplicateSample>,
}

/// A column of an input.
#[derive(Clone, Copy, Default)]
pub struct InputColumn {
    /// Its place among the columns of all inputs.
    pub column: usize,
    pub is_retyped: bool,
    /// Whether its values mostly differ, so that their repeats are counted.
    pub may_be_key: bool,
    /// Where text writes its numbers, the place of their currency sign among those that the column has had.
    pub sign: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct RowHashes {
    /// The same for a row's copies.
    pub whole: u64,
    /// Without the keys of its partition, which differ when a file is delivered again.
    pub in_file: u64,
}

/// How often each of the lowest hashes has come. Copies are thus sampled together.
#[derive(Clone)]
pub struct DuplicateSample {
    counts: FxHashMap<u64, u32>,
    highest_hash: u64,
    capacity: usize,
}

impl DuplicateSample {
    fn new(capacity: usize) -> Self {
        Self { counts: FxHashMap::default(), highest_hash: u64::MAX, capacity }
    }

    fn add(&mut self, hash: u64) {
        if hash <= self.highest_hash {
            let count = self.counts.entry(hash).or_default();
            *count = count.saturating_add(1);
            if self.counts.len() > self.capacity {
                self.highest_hash /= 2;
                self.counts.retain(|&hash, _| hash <= self.highest_hash);
            }
        }
    }

    pub fn distinct(&self) -> usize {
        self.counts.len()
    }

    /// The distinct ones that have come more than once.
    pub fn repeated(&self) -> usize {
        self.counts.values().filter(|&&count| count > 1).count()
    }

    pub fn total(&self) -> f64 {
        self.counts.values().map(|&count| f64::from(count)).sum()
    }
}

pub struct Period {
    /// Its place in each cycle that may matter, such as the days of the week.
    pub seasons: Vec<u16>,
    pub month_edge: Option<MonthEdge>,
    pub usage: Usage,
    /// The rows with no time that are charged to it.
    timeless: u64,
    /// Whether its rows are exactly those of the period before.
    pub is_copy: bool,
    /// The same for the same rows in any order.
    pub fingerprint: u64,
    columns: Vec<ColumnTally>,
    sampled: usize,
    reservoir: Reservoir,
    pub duplicates: DuplicateSample,
}

impl Period {
    /// It will keep a sample of `capacity` rows.
    pub fn new(capacity: usize, stream: Stream) -> Self {
        Self {
            seasons: Vec::new(),
            month_edge: None,
            usage: Usage::Learnt,
            timeless: 0,
            is_copy: false,
            fingerprint: 0,
            columns: Vec::new(),
            sampled: 0,
            reservoir: Reservoir::new(capacity, stream),
            duplicates: DuplicateSample::new(capacity),
        }
    }

    /// Adds a row, in which NaN is a gap and infinity a cell that could not be read.
    pub fn add(&mut self, row: &[f64], layout: &[InputColumn], hashes: RowHashes) {
        self.duplicates.add(hashes.whole);
        self.fingerprint = self.fingerprint.wrapping_add(hashes.in_file);
        let slot = self.reservoir.offer();
        if let Some(slot) = slot {
            self.sampled = self.sampled.max(slot + 1);
            for tally in &mut self.columns {
                tally.sample.resize(self.sampled, f64::NAN);
                tally.sample[slot] = f64::NAN;
            }
        }
        for (&value, &InputColumn { column, is_retyped, may_be_key, sign }) in row.iter().zip(layout) {
            if column >= self.columns.len() {
                let absent = ColumnTally { sample: vec![f64::NAN; self.sampled], ..ColumnTally::default() };
                self.columns.resize(column + 1, absent);
            }
            let tally = &mut self.columns[column];
            tally.rows += 1;
            tally.retyped += u64::from(is_retyped);
            if value.is_finite() {
                let [low, high] = tally.range.unwrap_or([value; 2]);
                tally.range = Some([low.min(value), high.max(value)]);
                slot.into_iter().for_each(|slot| tally.sample[slot] = value);
                // Zero is often written with no sign.
                if value != 0.0 {
                    tally.sign = tally.sign.max(sign);
                }
                if may_be_key {
                    let keys =
                        tally.keys.get_or_insert_with(|| DuplicateSample::new(self.duplicates.capacity / ROWS_PER_KEY));
                    keys.add(Stream::new(0).at(value.to_bits()).bits());
                }
            } else {
                *(if value.is_nan() { &mut tally.gaps } else { &mut tally.unreadable }) += 1;
            }
        }
    }

    /// Once all rows are in, adds the column of times, in which so many more rows had none.
    pub fn add_clock(&mut self, column: usize, timeless: u64) {
        self.timeless = timeless;
        if self.delivered_rows() > 0 {
            self.columns.resize_with(column, ColumnTally::default);
            self.columns.push(ColumnTally { rows: self.delivered_rows(), gaps: timeless, ..ColumnTally::default() });
        }
    }

    pub fn rows(&self) -> u64 {
        self.reservoir.seen()
    }

    /// With those that have no time, whose loss is no short load.
    pub fn delivered_rows(&self) -> u64 {
        self.rows() + self.timeless
    }

    pub fn sampled_rows(&self) -> usize {
        self.sampled
    }

    /// `None` if none of the period's rows came with this column.
    pub fn column(&self, column: usize) -> Option<&ColumnTally> {
        self.columns.get(column).filter(|tally| tally.rows > 0)
    }

    /// Empty if the period lacks the column.
    pub fn sample(&self, column: usize) -> &[f64] {
        self.column(column).map_or(&[], |tally| &tally.sample)
    }
}
