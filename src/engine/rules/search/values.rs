//! Counts what each value of one column goes with in another, for the searches for lookups and implications.

use super::evidence;
use crate::engine::matrix::Matrix;

/// A number with more different values than this is not treated as a code, except for values that fill a twentieth of
/// the rows.
const MAX_CODES: usize = 32;

/// A column's different values, in order, and each row's number among them. A gap has the number after the last.
pub struct CodedColumn {
    pub values: Vec<f64>,
    pub counts: Vec<usize>,
    pub rows: Vec<u32>,
    pub is_number: bool,
    /// Whether it repeats enough for its values to fix another column's.
    pub can_be_key: bool,
}

impl CodedColumn {
    pub fn new(rows: &Matrix, column: usize, is_number: bool) -> Self {
        let mut values: Vec<f64> = rows.column(column).filter(|value| !value.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        let code = |value: f64| if value.is_nan() { values.len() } else { values.partition_point(|&own| own < value) };
        let rows: Vec<u32> = rows.column(column).map(|value| code(value) as u32).collect();
        let mut counts = vec![0; values.len() + 1];
        rows.iter().for_each(|&code| counts[code as usize] += 1);
        let mut coded = Self { values, counts, rows, is_number, can_be_key: false };
        coded.can_be_key = 2 * coded.gap() <= coded.present() || (0..=coded.gap()).any(|code| coded.is_code(code));
        coded
    }

    pub fn gap(&self) -> usize {
        self.values.len()
    }

    pub fn present(&self) -> usize {
        self.rows.len() - self.counts[self.gap()]
    }

    pub fn is_code(&self, code: usize) -> bool {
        !self.is_number || self.values.len() <= MAX_CODES || self.counts[code] * 20 >= self.rows.len()
    }
}

/// What one value of the first column goes with in the second.
#[derive(Clone, Copy, Default)]
pub struct Cooccurrence {
    pub present: usize,
    /// The value that most of those rows have, if there is one, and the rows that have it.
    pub code: u32,
    pub agreeing: usize,
}

impl Cooccurrence {
    pub fn others(&self) -> usize {
        self.present - self.agreeing
    }
}

pub struct ColumnPair<'a> {
    pub columns: [usize; 2],
    pub from: &'a CodedColumn,
    pub to: &'a CodedColumn,
    pub cooccurrences: Vec<Cooccurrence>,
    pub min_evidence: f64,
}

impl<'a> ColumnPair<'a> {
    pub fn new(coded: &'a [CodedColumn], columns: [usize; 2]) -> Self {
        let [from, to] = columns.map(|column| &coded[column]);
        let mut cooccurrences = vec![Cooccurrence::default(); from.counts.len()];
        let rows = || from.rows.iter().zip(&to.rows).filter(|&(_, &code)| code as usize != to.gap());
        // Boyer and Moore's vote leaves any majority in the lead, by at least its rows less the others.
        for (&own, &code) in rows() {
            let vote = &mut cooccurrences[own as usize];
            vote.code = if vote.agreeing == 0 { code } else { vote.code };
            vote.agreeing = vote.agreeing + 2 * usize::from(vote.code == code) - 1;
            vote.present += 1;
        }
        let is_nearly_unanimous = |vote: &&Cooccurrence| vote.present > 1 && 10 * vote.others() <= vote.present;
        let unanimous_rows: usize = cooccurrences.iter().filter(is_nearly_unanimous).map(|vote| vote.present).sum();
        if unanimous_rows > 0 && cooccurrences.iter().any(|vote| vote.others() > 0) {
            cooccurrences.iter_mut().for_each(|vote| vote.agreeing = 0);
            for (&own, &code) in rows() {
                let vote = &mut cooccurrences[own as usize];
                vote.agreeing += usize::from(vote.code == code);
            }
        }
        Self { columns, from, to, cooccurrences, min_evidence: evidence::needed(2, coded.len()) }
    }

    /// The share of the second column's present values that are this one.
    pub fn share(&self, code: u32) -> f64 {
        self.to.counts[code as usize] as f64 / self.to.present() as f64
    }
}
