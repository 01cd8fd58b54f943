//! Finds values that fix another column's value, or whether it is missing.

use super::evidence::against_chance;
use super::values::ColumnPair;
use crate::engine::matrix::Matrix;
use crate::engine::rules::{Condition, Derivation, Outcome, Relation};

/// A value implies something only if it has this many rows, and at least one row in this many. Lower finds more rules,
/// but also more that are only usually true, which new rows then break.
const MIN_RULE_ROWS: usize = 30;
const RAREST: usize = 200;
/// Chance must give this many times as many exceptions as there are. A value needs more than a gap, because one category
/// often goes with another nearly always.
const MIN_RATIO: f64 = 30.0;
const MIN_VALUE_RATIO: f64 = 100.0;

pub struct Candidate {
    relation: Relation,
    /// The rows that it applies to.
    rows: usize,
}

/// Of so many `rows`. They are fewer than for other rules, since many things are true nearly always by nature.
pub fn most_exceptions(rows: usize) -> usize {
    (rows / 100).max(1)
}

impl ColumnPair<'_> {
    /// Whether it is a rule that so many `rows` have an outcome, but for some `exceptions`, if any row has it by `chance`.
    fn is_rule(&self, rows: usize, exceptions: usize, chance: f64) -> bool {
        rows >= MIN_RULE_ROWS.max(self.from.rows.len() / RAREST)
            && exceptions <= most_exceptions(rows)
            && MIN_RATIO * exceptions as f64 <= rows as f64 * (1.0 - chance)
            && against_chance(exceptions, rows, chance) > self.min_evidence
    }

    /// The conditions that these `codes` of the first column make up, each with its rows.
    fn conditions(&self, codes: &[usize], then: Outcome) -> Vec<Candidate> {
        let (gaps, values): (Vec<usize>, Vec<usize>) = codes.iter().partition(|&&code| code == self.from.gap());
        let among = Condition::Among(values.iter().map(|&code| self.from.values[code]).collect());
        [(Condition::Gap, gaps), (among, values)]
            .into_iter()
            .filter(|(_, codes)| !codes.is_empty())
            .map(|(when, codes)| self.candidate(when, codes.into_iter(), then))
            .collect()
    }

    fn candidate(&self, when: Condition, codes: impl Iterator<Item = usize>, then: Outcome) -> Candidate {
        let rows = codes.map(|code| self.from.counts[code]).sum();
        Candidate { relation: Relation::Implies { columns: self.columns, when, then }, rows }
    }

    pub fn fixed_values(&self) -> Vec<Candidate> {
        let is_fixed = |&code: &usize| {
            let own = self.cooccurrences[code];
            own.present > 0
                && self.from.is_code(code)
                && MIN_VALUE_RATIO * own.others() as f64 <= own.present as f64 * (1.0 - self.share(own.code))
                && self.is_rule(own.present, own.others(), self.share(own.code))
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

    /// Where the second column is always missing, and where it never is.
    pub fn fixed_gaps(&self) -> impl Iterator<Item = Candidate> {
        [Outcome::Gap, Outcome::Present].into_iter().flat_map(|then| self.always(then))
    }

    /// The rows of one value of the first column that lack an outcome.
    fn lacking(&self, code: usize, then: Outcome) -> usize {
        let present = self.cooccurrences[code].present;
        if then == Outcome::Gap { present } else { self.from.counts[code] - present }
    }

    /// The most values, in the order of the `codes`, whose rows have an outcome: all of them, or for a gap nearly all.
    fn run(&self, codes: impl Iterator<Item = usize>, then: Outcome) -> usize {
        /// An exception ends the run unless this many rows follow it that have the outcome.
        const EXCEPTION_COST: f64 = 50.0;
        let cost = if then == Outcome::Gap { EXCEPTION_COST } else { f64::MAX };
        let mut gain = 0.0;
        let mut best = (0.0, 0);
        for (code, length) in codes.zip(1..) {
            gain += self.from.counts[code] as f64 - (cost + 1.0) * self.lacking(code, then) as f64;
            best = if gain > best.0 { (gain, length) } else { best };
            if gain < best.0 - 3.0 * EXCEPTION_COST {
                break;
            }
        }
        best.1
    }

    fn always(&self, then: Outcome) -> Vec<Candidate> {
        let from = self.from;
        let gap = from.gap();
        let outcomes = if then == Outcome::Gap { self.to.counts[self.to.gap()] } else { self.to.present() };
        let chance = outcomes.max(1) as f64 / from.rows.len() as f64;
        let mut found = Vec::new();
        if (0..gap).all(|code| self.lacking(code, then) == 0) {
            found.push(self.candidate(Condition::Present, 0..gap, then));
        } else if from.is_number {
            let [leading, trailing] = [self.run(0..gap, then), self.run((0..gap).rev(), then)];
            if (1..gap).contains(&leading) {
                found.push(self.candidate(Condition::AtMost(from.values[leading - 1]), 0..leading, then));
            }
            if (1..gap).contains(&trailing) {
                found.push(self.candidate(Condition::AtLeast(from.values[gap - trailing]), gap - trailing..gap, then));
            }
            // A threshold at an extreme is chance, unless it explains most of the outcomes.
            found.retain(|candidate| 2 * candidate.rows >= outcomes);
        }
        let is_fixed = |&code: &usize| {
            let exceptions = self.lacking(code, then);
            (code == gap || (found.is_empty() && from.is_code(code)))
                && (exceptions == 0 || (then == Outcome::Gap && code < gap))
                && self.is_rule(from.counts[code], exceptions, chance)
        };
        let codes: Vec<usize> = (0..=gap).filter(is_fixed).collect();
        found.extend(self.conditions(&codes, then));
        // Where gaps are rare, many levels have none by chance. So a rule must explain a large share of the gaps, or of
        // the present values.
        let least = if then == Outcome::Gap { outcomes / 10 } else { outcomes * 4 / 5 };
        found.retain(|&Candidate { rows, .. }| rows >= least && self.is_rule(rows, 0, chance));
        found
    }
}

/// The candidates, broadest first, that each apply to enough rows that the earlier ones do not.
fn without_repeats(mut candidates: Vec<Candidate>, rows: &Matrix) -> Vec<Relation> {
    candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.rows));
    let mut covered = vec![false; rows.rows()];
    let mut kept = Vec::new();
    for Candidate { relation, rows: count } in candidates {
        let Relation::Implies { columns: [from, _], when, .. } = &relation else { continue };
        let fresh: Vec<usize> =
            (0..rows.rows()).filter(|&row| !covered[row] && when.holds(rows.row(row)[*from])).collect();
        if fresh.len() >= MIN_RULE_ROWS.max(count / 10) {
            fresh.into_iter().for_each(|row| covered[row] = true);
            kept.push(relation);
        }
    }
    kept
}

/// Of each list of `candidates` for one outcome, those that neither the others nor the `derivation` imply.
pub fn without_implied(candidates: Vec<Vec<Candidate>>, rows: &Matrix, derivation: &Derivation) -> Vec<Relation> {
    let is_implied = |candidate: &Candidate| match candidate.relation {
        Relation::Implies { columns, then: Outcome::Value(_), .. } => {
            derivation.is_derived(columns[1]) || derivation.are_tied(columns)
        }
        _ => false,
    };
    let of_list = |mut own: Vec<Candidate>| {
        own.retain(|candidate| !is_implied(candidate));
        without_repeats(own, rows)
    };
    candidates.into_iter().flat_map(of_list).collect()
}
