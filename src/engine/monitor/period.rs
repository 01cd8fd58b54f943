//! What is kept of one period's rows, in memory that does not grow with their number.

use rustc_hash::FxHashMap;

use crate::engine::random::Stream;
use crate::engine::reservoir::Reservoir;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnKind {
    Number,
    /// Its values are hashes of its levels.
    Category,
    /// An ID or a date, whose values always differ from those of earlier periods. Only its gaps are watched.
    Label,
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
}

/// A column of an input.
#[derive(Clone, Copy)]
pub struct InputColumn {
    /// Its place among the columns of all inputs.
    pub column: usize,
    pub is_retyped: bool,
}

/// Whether each row has an exact copy, for the rows whose hashes are lowest. Copies are thus sampled together.
struct DuplicateSample {
    has_duplicate: FxHashMap<u64, bool>,
    highest_hash: u64,
    capacity: usize,
}

impl DuplicateSample {
    fn add(&mut self, hash: u64) {
        if hash <= self.highest_hash {
            self.has_duplicate.entry(hash).and_modify(|has_duplicate| *has_duplicate = true).or_default();
            if self.has_duplicate.len() > self.capacity {
                self.highest_hash /= 2;
                self.has_duplicate.retain(|&hash, _| hash <= self.highest_hash);
            }
        }
    }
}

pub struct Period {
    /// Its place in each cycle that may matter, such as the days of the week.
    pub seasons: Vec<u16>,
    /// Whether its rows are exactly those of the period before.
    pub is_copy: bool,
    /// The same for the same rows in any order.
    pub fingerprint: u64,
    columns: Vec<ColumnTally>,
    sampled: usize,
    reservoir: Reservoir,
    duplicates: DuplicateSample,
}

impl Period {
    /// It will keep a sample of `capacity` rows.
    pub fn new(capacity: usize, stream: Stream) -> Self {
        Self {
            seasons: Vec::new(),
            is_copy: false,
            fingerprint: 0,
            columns: Vec::new(),
            sampled: 0,
            reservoir: Reservoir::new(capacity, stream),
            duplicates: DuplicateSample { has_duplicate: FxHashMap::default(), highest_hash: u64::MAX, capacity },
        }
    }

    /// Adds a row, in which NaN is a gap and infinity a cell that could not be read. `hash` is the same for its copies.
    pub fn add(&mut self, row: &[f64], layout: &[InputColumn], hash: u64) {
        self.duplicates.add(hash);
        self.fingerprint = self.fingerprint.wrapping_add(hash);
        let slot = self.reservoir.offer();
        if let Some(slot) = slot {
            self.sampled = self.sampled.max(slot + 1);
            for tally in &mut self.columns {
                tally.sample.resize(self.sampled, f64::NAN);
                tally.sample[slot] = f64::NAN;
            }
        }
        for (&value, &InputColumn { column, is_retyped }) in row.iter().zip(layout) {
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
            } else {
                *(if value.is_nan() { &mut tally.gaps } else { &mut tally.unreadable }) += 1;
            }
        }
    }

    pub fn rows(&self) -> u64 {
        self.reservoir.seen()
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

    /// In a sample of its distinct rows, the number that come more than once, and the size of that sample.
    pub fn duplicates(&self) -> [usize; 2] {
        [
            self.duplicates.has_duplicate.values().filter(|&&has_duplicate| has_duplicate).count(),
            self.duplicates.has_duplicate.len(),
        ]
    }
}
