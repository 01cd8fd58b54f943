//! Finds stated rules that cannot hold together.

use super::expression::{Expression, Linear};
use super::search::SearchTable;
use super::{Derivation, RuleRequest, StatedRule};
use crate::engine::margins::Shape;
use crate::engine::matrix::Matrix;

/// Eliminating a term can square the number of inequalities, so the search gives up beyond this many.
const MAX_INEQUALITIES: usize = 2000;

/// Says that its `value` is at least 0, or above it. It follows from some of the stated `rules`.
#[derive(Clone)]
struct Inequality<'a> {
    value: Linear<'a>,
    is_strict: bool,
    rules: Vec<usize>,
}

impl Inequality<'_> {
    fn weight(&self, term: &Expression) -> f64 {
        self.value.terms.iter().find(|(own, _)| *own == term).map_or(0.0, |&(_, weight)| weight)
    }

    fn is_false(&self) -> bool {
        self.value.terms.is_empty() && (self.value.constant < 0.0 || (self.is_strict && self.value.constant == 0.0))
    }
}

/// By Fourier and Motzkin's elimination, in which whatever is not linear is one more unknown.
fn in_logic(stated: &[StatedRule]) -> Option<Vec<usize>> {
    let mut known = Vec::new();
    for (rule, own) in stated.iter().enumerate() {
        let (sides, lows, is_strict) = match own {
            StatedRule::Equal(sides) => (sides, 0..2, false),
            StatedRule::AtMost { sides, is_strict } => (sides, 0..1, *is_strict),
            StatedRule::Determines(_) => continue,
        };
        let room = |low: usize| sides[1 - low].linear().plus(-1.0, &sides[low].linear());
        known.extend(lows.map(|low| Inequality { value: room(low), is_strict, rules: vec![rule] }));
    }
    loop {
        if let Some(impossible) = known.iter().filter(|own| own.is_false()).min_by_key(|own| own.rules.len()) {
            return Some(impossible.rules.clone());
        }
        let &(term, _) = known.iter().find_map(|own| own.value.terms.first())?;
        let (named, mut others): (Vec<_>, Vec<_>) = known.into_iter().partition(|own| own.weight(term) != 0.0);
        let (above, below): (Vec<_>, Vec<_>) = named.into_iter().partition(|own| own.weight(term) > 0.0);
        (others.len() + above.len() * below.len() <= MAX_INEQUALITIES).then_some(())?;
        for (first, second) in above.iter().flat_map(|first| below.iter().map(move |second| (first, second))) {
            let mut value = first.value.clone().plus(-first.weight(term) / second.weight(term), &second.value);
            value.terms.retain(|(own, _)| *own != term);
            let mut rules = [&first.rules[..], &second.rules].concat();
            rules.sort_unstable();
            rules.dedup();
            others.push(Inequality { value, is_strict: first.is_strict || second.is_strict, rules });
        }
        known = others;
    }
}

/// An equality and another rule of the same columns that no row obeys together, as with `a + b` and `a - b`.
fn in_table(stated: &[StatedRule], table: &SearchTable) -> Option<Vec<usize>> {
    let mut derivation = Derivation::of(table.rows.columns(), []);
    let relations: Vec<_> = stated.iter().map(|rule| rule.relation(table, &mut derivation)).collect::<Option<_>>()?;
    let clash = |pair: &[usize; 2]| {
        let [first, second] = pair.map(|rule| &relations[rule]);
        (first.is_arithmetic() || second.is_arithmetic())
            && first.has_columns_of(second)
            && !table.rows.iter().any(|row| first.applies(row) && first.holds(row) && second.holds(row))
            && table.rows.iter().any(|row| first.applies(row))
    };
    (0..stated.len()).flat_map(|second| (0..second).map(move |first| [first, second])).find(clash).map(Vec::from)
}

/// The numbers of some stated rules that cannot all hold, if there are such.
pub fn contradiction(request: &RuleRequest, rows: &Matrix, shapes: &[Shape]) -> Option<Vec<usize>> {
    let stated = &request.stated;
    in_logic(stated)
        .or_else(|| (stated.len() > 1).then(|| in_table(stated, &SearchTable::new(rows, shapes, request)))?)
}
