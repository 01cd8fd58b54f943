//! Finds values that fix another column's value, or whether it is missing.

use rayon::prelude::*;

use super::{Condition, Outcome, Rule};
use crate::engine::links::variables::Variable;
use crate::engine::matrix::Matrix;

/// The log of the odds against chance that a rule needs, beyond the log of the number that are tried.
const MIN_EVIDENCE: f64 = 12.0;
/// A value implies something only if it has this many rows, and at least one row in this many. Lower finds more rules,
/// but also more that are only usually true, which new rows then break.
const MIN_RULE_ROWS: usize = 30;
const RAREST: usize = 200;
/// A number with more different values than this is not treated as a code, except for values that fill a twentieth of
/// the rows.
const MAX_CODES: usize = 32;

/// A column's different values, in order, and each row's number among them. A gap has the number after the last.
struct CodedColumn {
    values: Vec<f64>,
    counts: Vec<usize>,
    rows: Vec<u32>,
    is_number: bool,
}

impl CodedColumn {
    fn new(rows: &Matrix, column: usize, is_number: bool) -> Self {
        let mut values: Vec<f64> = rows.column(column).filter(|value| !value.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        let code = |value: f64| if value.is_nan() { values.len() } else { values.partition_point(|&own| own < value) };
        let rows: Vec<u32> = rows.column(column).map(|value| code(value) as u32).collect();
        let mut counts = vec![0; values.len() + 1];
        rows.iter().for_each(|&code| counts[code as usize] += 1);
        Self { values, counts, rows, is_number }
    }

    fn gap(&self) -> usize {
        self.values.len()
    }

    fn present(&self) -> usize {
        self.rows.len() - self.counts[self.gap()]
    }

    fn is_code(&self, code: usize) -> bool {
        !self.is_number || self.values.len() <= MAX_CODES || self.counts[code] * 20 >= self.rows.len()
    }
}

/// What one value of the first column goes with in the second.
#[derive(Clone, Copy, Default)]
struct Cooccurrence {
    present: usize,
    code: u32,
    is_mixed: bool,
}

struct ColumnPair<'a> {
    columns: [usize; 2],
    from: &'a CodedColumn,
    to: &'a CodedColumn,
    cooccurrences: Vec<Cooccurrence>,
    min_evidence: f64,
}

struct CandidateRule {
    rule: Rule,
    /// The rows that it applies to.
    rows: usize,
}

impl<'a> ColumnPair<'a> {
    fn new(coded: &'a [CodedColumn], columns: [usize; 2]) -> Self {
        let [from, to] = columns.map(|column| &coded[column]);
        let mut cooccurrences = vec![Cooccurrence::default(); from.counts.len()];
        for (&own, &code) in from.rows.iter().zip(&to.rows).filter(|&(_, &code)| code as usize != to.gap()) {
            let cooccurrence = &mut cooccurrences[own as usize];
            *cooccurrence = Cooccurrence {
                present: cooccurrence.present + 1,
                code,
                is_mixed: cooccurrence.is_mixed || (cooccurrence.present > 0 && cooccurrence.code != code),
            };
        }
        Self { columns, from, to, cooccurrences, min_evidence: MIN_EVIDENCE + 2.0 * (coded.len() as f64).ln() }
    }

    /// How surprising it is for a present value to be this one.
    fn surprise(&self, code: u32) -> f64 {
        (self.to.present() as f64 / self.to.counts[code as usize] as f64).ln()
    }

    fn is_significant(&self, rows: usize, surprise: f64) -> bool {
        rows >= MIN_RULE_ROWS.max(self.from.rows.len() / RAREST) && rows as f64 * surprise > self.min_evidence
    }

    fn lookup(&self) -> Option<Rule> {
        let seen = || {
            self.cooccurrences[..self.from.gap()]
                .iter()
                .enumerate()
                .filter(|(_, cooccurrence)| cooccurrence.present > 0)
        };
        seen().all(|(_, cooccurrence)| !cooccurrence.is_mixed).then_some(())?;
        let evidence: f64 =
            seen().map(|(_, cooccurrence)| (cooccurrence.present - 1) as f64 * self.surprise(cooccurrence.code)).sum();
        let rows: usize = seen().map(|(_, cooccurrence)| cooccurrence.present).sum();
        let (_, first) = seen().next()?;
        let varies = seen().any(|(_, cooccurrence)| cooccurrence.code != first.code);
        let pairs = || {
            seen()
                .map(|(own, cooccurrence)| [self.from.values[own], self.to.values[cooccurrence.code as usize]])
                .collect()
        };
        (varies && rows >= 2 * seen().count() && evidence > 2.0 * self.min_evidence)
            .then(|| Rule::Lookup { columns: self.columns, pairs: pairs() })
    }

    /// The conditions that these `codes` of the first column make up, each with its rows.
    fn conditions(&self, codes: &[usize], then: Outcome) -> Vec<CandidateRule> {
        let (gaps, values): (Vec<usize>, Vec<usize>) = codes.iter().partition(|&&code| code == self.from.gap());
        let among = Condition::Among(values.iter().map(|&code| self.from.values[code]).collect());
        [(Condition::Gap, gaps), (among, values)]
            .into_iter()
            .filter(|(_, codes)| !codes.is_empty())
            .map(|(when, codes)| self.candidate(when, codes.into_iter(), then))
            .collect()
    }

    fn candidate(&self, when: Condition, codes: impl Iterator<Item = usize>, then: Outcome) -> CandidateRule {
        let rows = codes.map(|code| self.from.counts[code]).sum();
        CandidateRule { rule: Rule::Implies { columns: self.columns, when, then }, rows }
    }

    fn fixed_values(&self) -> Vec<CandidateRule> {
        let is_fixed = |&own: &usize| {
            let cooccurrence = self.cooccurrences[own];
            !cooccurrence.is_mixed
                && cooccurrence.present > 0
                && self.is_significant(cooccurrence.present, self.surprise(cooccurrence.code))
                && self.from.is_code(own)
        };
        let mut fixed: Vec<usize> = (0..self.cooccurrences.len()).filter(is_fixed).collect();
        fixed.sort_by_key(|&own| self.cooccurrences[own].code);
        let by_value = fixed.chunk_by(|&a, &b| self.cooccurrences[a].code == self.cooccurrences[b].code);
        by_value
            .flat_map(|codes| {
                self.conditions(codes, Outcome::Value(self.to.values[self.cooccurrences[codes[0]].code as usize]))
            })
            .collect()
    }

    /// Where the second column is always missing, or never is.
    fn fixed_gaps(&self, then: Outcome) -> Vec<CandidateRule> {
        let from = self.from;
        let gap = self.from.gap();
        let outcomes = if then == Outcome::Gap { self.to.counts[self.to.gap()] } else { self.to.present() };
        let surprise = (from.rows.len() as f64 / outcomes.max(1) as f64).ln();
        let always =
            |own: usize| self.cooccurrences[own].present == if then == Outcome::Gap { 0 } else { from.counts[own] };
        let leading = (0..gap).take_while(|&own| always(own)).count();
        let trailing = (0..gap).rev().take_while(|&own| always(own)).count();
        let mut found = Vec::new();
        if leading == gap {
            found.push(self.candidate(Condition::Present, 0..gap, then));
        } else if from.is_number {
            if leading > 0 {
                found.push(self.candidate(Condition::AtMost(from.values[leading - 1]), 0..leading, then));
            }
            if trailing > 0 {
                found.push(self.candidate(Condition::AtLeast(from.values[gap - trailing]), gap - trailing..gap, then));
            }
            // A threshold at an extreme is chance, unless it explains most of the outcomes.
            found.retain(|candidate| 2 * candidate.rows >= outcomes);
        }
        let is_new = |own: usize| own == gap || (found.is_empty() && from.is_code(own));
        let codes: Vec<usize> = (0..=gap)
            .filter(|&own| always(own) && is_new(own) && self.is_significant(from.counts[own], surprise))
            .collect();
        found.extend(self.conditions(&codes, then));
        // Where gaps are rare, many levels have none by chance. So a rule must explain a large share of the gaps, or of
        // the present values.
        let least = if then == Outcome::Gap { outcomes / 10 } else { outcomes * 4 / 5 };
        found.retain(|&CandidateRule { rows, .. }| rows >= least && self.is_significant(rows, surprise));
        found
    }
}

/// The candidates, broadest first, that each apply to enough rows that the earlier ones do not.
fn without_repeats(mut candidates: Vec<CandidateRule>, rows: &Matrix) -> Vec<Rule> {
    candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.rows));
    let mut covered = vec![false; rows.rows()];
    let mut kept = Vec::new();
    for CandidateRule { rule, rows: count } in candidates {
        let Rule::Implies { columns: [from, _], when, .. } = &rule else { continue };
        let fresh: Vec<usize> =
            (0..rows.rows()).filter(|&row| !covered[row] && when.holds(rows.row(row)[*from])).collect();
        if fresh.len() >= MIN_RULE_ROWS.max(count / 10) {
            fresh.into_iter().for_each(|row| covered[row] = true);
            kept.push(rule);
        }
    }
    kept
}

pub fn find(variables: &[Variable], rows: &Matrix, formulas: &[Rule]) -> Vec<Rule> {
    let coded: Vec<CodedColumn> = variables
        .par_iter()
        .enumerate()
        .map(|(column, variable)| CodedColumn::new(rows, column, variable.numbers().is_some()))
        .collect();
    let rules_for = |to: usize| {
        let mut lookups = Vec::new();
        let mut values = Vec::new();
        let mut gaps = Vec::new();
        let is_free = !formulas.iter().any(|formula| formula.columns()[0] == to);
        for pair in (0..coded.len()).filter(|&from| from != to).map(|from| ColumnPair::new(&coded, [from, to])) {
            // A formula of two columns says all that their values could.
            if is_free && !formulas.iter().any(|formula| formula.columns() == pair.columns) {
                lookups.extend(pair.lookup().map(|rule| (pair.from.values.len(), rule)));
                values.extend(pair.fixed_values());
            }
            if coded[to].present() < rows.rows() {
                gaps.extend([Outcome::Gap, Outcome::Present].into_iter().flat_map(|then| pair.fixed_gaps(then)));
            }
        }
        // The shortest list is enough, and says all that single values could.
        let lookup = lookups.into_iter().min_by_key(|(length, _)| *length).map(|(_, rule)| rule);
        values.retain(|_| lookup.is_none());
        lookup.into_iter().chain(without_repeats(values, rows)).chain(without_repeats(gaps, rows)).collect::<Vec<_>>()
    };
    (0..coded.len()).into_par_iter().flat_map_iter(rules_for).collect()
}
