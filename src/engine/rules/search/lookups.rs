//! Finds columns that another one determines, as a postcode does its town.

use super::evidence::most_exceptions;
use super::values::{ColumnPair, Cooccurrence};
use crate::engine::rules::{Derivation, Relation};

/// The exceptions are at most this share of the rows that lack the column's commonest value.
const MAX_SHARE_OF_UNUSUAL: f64 = 0.1;
/// Exceptions share a key at most this many times as often as chance would have them.
const CLUMPED_RATIO: f64 = 5.0;
/// A key has no one value if it has this many exceptions, at this many times the rate of the other keys.
const MIN_MIXED_ROWS: usize = 5;
const MIXED_RATIO: usize = 5;

pub struct Candidate {
    relation: Relation,
    keys: usize,
    /// The share of the rows that it gets wrong, or has no entry for.
    failures: f64,
}

impl ColumnPair<'_> {
    pub fn lookup(&self) -> Option<Candidate> {
        let seen = || self.cooccurrences[..self.from.gap()].iter().enumerate().filter(|(_, own)| own.present > 0);
        let total = |count: fn(&Cooccurrence) -> usize| seen().map(|(_, own)| count(own)).sum::<usize>();
        let [keys, rows, exceptions] = [|_: &_| 1, |own: &Cooccurrence| own.present, Cooccurrence::others].map(total);
        // A key's first row cannot disagree.
        (rows >= 2 * keys && exceptions <= most_exceptions(rows - keys)).then_some(())?;
        // Slips fall on any key, but where keys only roughly give a value, as places do a region, some keys get many.
        let pairs = |count: fn(&Cooccurrence) -> usize| {
            seen().map(|(_, own)| (count(own) * count(own).saturating_sub(1)) as f64).sum::<f64>()
        };
        let by_chance = pairs(|own| own.present) * (exceptions as f64 / rows as f64).powi(2);
        let is_measured = self.from.is_number
            && !self.from.is_code(0)
            && self.from.values.iter().filter(|value| value.fract() != 0.0).count() > keys / 2;
        (pairs(Cooccurrence::others) <= CLUMPED_RATIO * (by_chance + 2.0) && (exceptions == 0 || !is_measured))
            .then_some(())?;
        let unusual = self.to.present() - self.to.counts[..self.to.gap()].iter().max()?;
        let has_one_value = |(_, own): &(usize, &Cooccurrence)| {
            let is_mixed = own.others() >= MIN_MIXED_ROWS
                && own.others() * (rows - own.present) > MIXED_RATIO * (exceptions - own.others() + 1) * own.present;
            own.agreeing >= 2 * own.others() && !is_mixed
        };
        let entries = || seen().filter(has_one_value);
        let failures = rows - entries().map(|(_, own)| own.agreeing).sum::<usize>();
        let exception_prob = (exceptions as f64 + 1.0) / (rows as f64 + 2.0);
        let of_key = |own: &Cooccurrence| (1.0 - own.agreeing as f64) * self.share(own.code).ln();
        let evidence = entries().map(|(_, own)| of_key(own)).sum::<f64>() + exceptions as f64 * exception_prob.ln();
        let (_, first) = entries().next()?;
        let is_rule = entries().any(|(_, own)| own.code != first.code)
            && failures <= 2 * most_exceptions(rows)
            && exceptions as f64 <= MAX_SHARE_OF_UNUSUAL * unusual as f64
            && evidence > 2.0 * self.min_evidence;
        is_rule.then(|| {
            let pairs = entries().map(|(key, own)| [self.from.values[key], self.to.values[own.code as usize]]);
            let relation = Relation::Lookup { columns: self.columns, pairs: pairs.collect() };
            Candidate { relation, keys, failures: failures as f64 / rows as f64 }
        })
    }
}

/// For each column, the shortest of its `candidates` that is about as right as any. Two columns that are one to one each
/// get a lookup, so that either can be computed.
pub fn choose(candidates: Vec<Vec<Candidate>>, mut derivation: Derivation) -> Vec<Relation> {
    const ABOUT_AS_RIGHT: f64 = 0.01;
    let mut chosen: Vec<Relation> = Vec::new();
    for mut own in candidates.into_iter().rev() {
        let fewest = own.iter().map(|candidate| candidate.failures).fold(1.0, f64::min);
        own.retain(|candidate| candidate.failures <= fewest + ABOUT_AS_RIGHT);
        own.sort_by_key(|candidate| candidate.keys);
        let is_reverse = |own: &Relation| chosen.iter().any(|other| other.has_columns_of(own));
        let best =
            own.into_iter().map(|candidate| candidate.relation).find(|own| derivation.add(own) || is_reverse(own));
        chosen.extend(best);
    }
    chosen.reverse();
    chosen
}
