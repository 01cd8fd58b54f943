//! Finds columns that are constants, or sums or products of others, in the form that a person would write.

use rayon::prelude::*;

use super::regression::{self, Combination, REGRESSION_ROWS, quantile};
use super::tolerance::{self, Precision, Verdict};
use super::{SearchTable, constant};
use crate::engine::margins::Shape;
use crate::engine::margins::decimals::round_to_digits;
use crate::engine::rules::formula::{Formula, neutral};
use crate::engine::rules::{Derivation, Relation};
use crate::engine::weights::{best_index, largest};

/// The rows that obey, and in which a term affects the result.
const MIN_TERM_ROWS: usize = 5;
/// The rows whose median gives a constant.
const CONSTANT_ROWS: usize = 500;
const MAX_WEIGHT_DIGITS: usize = 9;
const MAX_CONSTANT_DIGITS: usize = 14;
/// An approximate sum has weights of ±1, or else no more terms and digits than a change of units has.
const APPROXIMATE_TERMS: usize = 2;
const APPROXIMATE_DIGITS: usize = 4;

/// A combination, solved for one of its columns.
struct Form {
    verdict: Verdict,
    /// Of its weights. It is 0 if all are ±1.
    digits: usize,
    constant_digits: usize,
}

/// The constant that most rows give a `formula`.
fn usual_constant(table: &SearchTable, formula: &Formula) -> f64 {
    let bare = Formula { constant: neutral(formula.is_product), ..formula.clone() };
    let of_row = |row: &[f64]| {
        let (value, terms) = (row[bare.columns[0]], bare.result_and_size(row).0);
        if bare.is_product { value / terms } else { value - terms }
    };
    quantile(table.rows.iter().map(of_row).filter(|own| own.is_finite()).take(CONSTANT_ROWS).collect(), 0.5)
}

fn each_term_matters(table: &SearchTable, relation: &Relation, is_product: bool) -> bool {
    relation.columns()[1..].iter().all(|&column| {
        let matters = |row: &&[f64]| {
            row[column] != neutral(is_product) && row[column] != 0.0 && relation.applies(row) && relation.holds(row)
        };
        table.rows.iter().filter(matters).nth(MIN_TERM_ROWS - 1).is_some()
    })
}

/// The shortest weights and constant that make the `result` a formula of the other columns, as exactly as any do.
fn solved_for(table: &SearchTable, combination: &Combination, (result, own): (usize, f64)) -> Option<Form> {
    let is_product = combination.is_product;
    let mut terms: Vec<(usize, f64)> =
        combination.terms.iter().copied().filter(|&(column, _)| column != result).collect();
    terms.sort_by_key(|&(column, _)| column);
    let with_weights = |round: &dyn Fn(f64) -> f64| {
        let mut formula = Formula {
            columns: [result].into_iter().chain(terms.iter().map(|&(column, _)| column)).collect(),
            weights: terms.iter().map(|(_, weight)| round(-weight / own)).collect(),
            constant: 0.0,
            is_product,
            rounding: 0.0,
            slack: 0.0,
            is_approximate: false,
        };
        formula.constant = usual_constant(table, &formula);
        formula
    };
    let unrounded = with_weights(&|weight| if is_product { weight.round() } else { weight });
    unrounded
        .weights
        .iter()
        .chain([&(unrounded.constant.abs() + 1.0)])
        .all(|weight| weight.is_normal())
        .then_some(())?;
    let has_unit_weights = unrounded.weights.iter().all(|weight| (weight.abs() - 1.0).abs() < 0.02);
    let may_be_approximate = is_product || has_unit_weights || terms.len() <= APPROXIMATE_TERMS;
    let approximate = if may_be_approximate { tolerance::approximate(table, &unrounded) } else { Vec::new() };
    tolerance::is_near(table, &Relation::Formula(unrounded.clone()), &approximate, 3.0).then_some(())?;

    let mut best: Option<Form> = None;
    let mut tried = Vec::new();
    for digits in 1..=MAX_WEIGHT_DIGITS {
        let formula =
            if is_product { unrounded.clone() } else { with_weights(&|weight| round_to_digits(weight, digits)) };
        if std::mem::replace(&mut tried, formula.weights.clone()) == formula.weights {
            continue;
        }
        let digits = if formula.weights.iter().all(|weight| weight.abs() == 1.0) { 0 } else { digits };
        let is_short = is_product || digits == 0 || (terms.len() <= APPROXIMATE_TERMS && digits <= APPROXIMATE_DIGITS);
        let roundings = (1..=MAX_CONSTANT_DIGITS).map(|digits| round_to_digits(formula.constant, digits));
        let mut constants: Vec<f64> = [neutral(is_product)].into_iter().chain(roundings).collect();
        constants.dedup();
        for (place, constant) in constants.into_iter().enumerate() {
            let approximate = if is_short && place <= APPROXIMATE_DIGITS { &approximate[..] } else { &[] };
            let relation = Relation::Formula(Formula { constant, ..formula.clone() });
            let Some(verdict) = tolerance::judge(table, relation, approximate) else { continue };
            // More digits always fit a little better, so they have to gain more than a row.
            let is_better = |Form { verdict: best, .. }: &Form| {
                (verdict.precision, verdict.exceptions + 1 + best.exceptions / 10) < (best.precision, best.exceptions)
            };
            if best.as_ref().is_none_or(is_better) {
                best = Some(Form { verdict, digits, constant_digits: place });
            }
            if best.as_ref().is_some_and(|best| best.verdict.precision == Precision::Exact) {
                break;
            }
        }
        if best.as_ref().is_some_and(|best| best.verdict.precision == Precision::Exact) {
            break;
        }
    }
    best.filter(|form| each_term_matters(table, &form.verdict.relation, is_product))
}

/// The terms, from the likeliest to have been computed from the others.
///
/// That is usually the last column. But a small one would have all the error of the large ones that it is the difference
/// of, so it gives way to a total, which is alone in its sign, or else to the last large one. Of shares that add up to a
/// constant it is the largest, which is the furthest from its limits.
fn likely_results(table: &SearchTable, combination: &Combination) -> Vec<(usize, f64)> {
    let mut terms = combination.terms.clone();
    terms.sort_by_key(|&(column, _)| std::cmp::Reverse(column));
    let ends = |&(column, _): &(usize, f64)| {
        let values = || table.rows.column(column).filter(|value| value.is_finite()).take(REGRESSION_ROWS).collect();
        [0.1, 0.9].map(|prob| quantile(values(), prob))
    };
    let ends: Vec<[f64; 2]> = terms.iter().map(ends).collect();
    let spreads: Vec<f64> =
        ends.iter().zip(&terms).map(|([low, high], (_, weight))| (high - low) * weight.abs()).collect();
    let of_same_sign = |weight: f64| terms.iter().filter(|(_, other)| other * weight > 0.0).count();
    let best = match terms.iter().position(|&(_, weight)| of_same_sign(weight) == 1) {
        // A quotient that has a grid is exact only because it was a factor.
        total if combination.is_product => total.filter(|_| table.steps[terms[0].0] > 0.0),
        Some(total) => {
            (spreads[0] < spreads[total] * if ends[0][0] * ends[0][1] < 0.0 { 0.25 } else { 0.8 }).then_some(total)
        }
        None if of_same_sign(terms[0].1) == terms.len() => {
            Some(best_index(ends.iter().zip(&terms).map(|([low, _], (_, weight))| low * weight.abs())))
        }
        None => spreads.iter().position(|&spread| spread >= 0.25 * largest(&spreads)),
    };
    terms[..=best.unwrap_or(0)].rotate_right(1);
    terms
}

/// The ways to write a combination as a formula, the best first. None is less exact than another.
fn forms(table: &SearchTable, combination: &Combination) -> Vec<Form> {
    /// Enough to find one that is still free.
    const MAX_RESULTS: usize = 12;
    let results = likely_results(table, combination).into_iter().take(MAX_RESULTS);
    let mut forms: Vec<Form> = results.filter_map(|result| solved_for(table, combination, result)).collect();
    let best = forms.iter().map(|form| form.verdict.precision).min();
    let fewest =
        forms.iter().filter(|form| Some(form.verdict.precision) == best).map(|form| form.verdict.exceptions).min();
    forms.retain(|form| Some(form.verdict.precision) == best && Some(form.verdict.exceptions * 3 / 4) <= fewest);
    match best {
        // Of two columns that each give the other but for rounding, the finer one has to be the result.
        Some(Precision::Rounded) if combination.terms.len() == 2 => {
            let coarseness = |form: &Form| table.relative_step(form.verdict.relation.columns()[0]);
            forms.sort_by(|a, b| coarseness(a).total_cmp(&coarseness(b)));
        }
        Some(Precision::Rounded) => forms.sort_by_key(|form| std::cmp::Reverse(form.verdict.relation.columns()[0])),
        Some(Precision::Exact) if combination.is_product => forms.truncate(1),
        Some(Precision::Exact) => forms.sort_by_key(|form| form.digits > 0),
        _ => {}
    }
    forms
}

/// Sums, products and ratios of two columns, which regression misses where there are many gaps or zeros.
fn of_pairs(table: &SearchTable, a: usize, b: usize) -> Vec<Combination> {
    /// So many rows are tried, and so many of them may miss.
    const PROBES: usize = 10;
    const MAX_MISSES: usize = 2;
    let rows = table.rows.iter().take(REGRESSION_ROWS).filter(|row| (row[a] * row[b]).is_normal());
    let probes: Vec<&[f64]> = rows.take(PROBES).collect();
    let mut found = Vec::new();
    for (weights, is_product) in [([1.0, 1.0], false), ([1.0, 1.0], true), ([1.0, -1.0], true), ([-1.0, 1.0], true)] {
        let value = |row: &&[f64]| match is_product {
            true => row[a].powi(weights[0] as i32) * row[b].powi(weights[1] as i32),
            false => row[a] + row[b],
        };
        let values: Vec<f64> = probes.iter().map(value).collect();
        let matches = |&&result: &&usize| {
            let known = || probes.iter().zip(&values).filter(|(row, _)| !row[result].is_nan());
            let misses = |(row, value): &(&&[f64], &f64)| {
                let size = if is_product { value.abs() } else { row[a].abs() + row[b].abs() };
                (*value - row[result]).abs() > 0.501 * table.steps[result] + 1e-6 * size
            };
            known().filter(misses).nth(MAX_MISSES).is_none()
                && known().count() > 2 * known().filter(misses).count() + 1
                && result != a
                && result != b
        };
        let combination =
            |&result: &usize| Combination { terms: vec![(a, weights[0]), (b, weights[1]), (result, -1.0)], is_product };
        // Small counts often match in a few rows, so the very formula is judged before any other form of it.
        let holds = |own: &Combination| {
            let formula = Formula {
                columns: vec![own.terms[2].0, a, b],
                weights: weights.into(),
                constant: neutral(is_product),
                is_product,
                rounding: 0.0,
                slack: 0.0,
                is_approximate: false,
            };
            tolerance::judge(table, Relation::Formula(formula), &[]).is_some()
        };
        found.extend(table.numbers.iter().filter(matches).map(combination).filter(holds));
    }
    found
}

fn constants<'a>(table: &'a SearchTable) -> impl Iterator<Item = Relation> + 'a {
    let of_column = |column: usize| {
        Some(Relation::Formula(Formula {
            columns: vec![column],
            weights: Vec::new(),
            constant: constant(table.rows, column).filter(|value| !value.is_nan())?,
            is_product: false,
            rounding: 0.0,
            slack: 1e-15,
            is_approximate: false,
        }))
    };
    (0..table.shapes.len()).filter(|&column| matches!(table.shapes[column], Shape::Numbers(_))).filter_map(of_column)
}

pub fn find(table: &SearchTable, mut derivation: Derivation) -> Vec<Relation> {
    let (sums, products) = rayon::join(|| regression::combinations(table, false), || regression::products(table));
    let with_forms = |combination: Combination| {
        let combination = combination.with_rare_terms(table);
        Some((forms(table, &combination), combination)).filter(|(forms, _)| !forms.is_empty())
    };
    let mut found: Vec<(Vec<Form>, Combination)> =
        [sums, products].concat().into_par_iter().filter_map(with_forms).collect();
    let numbers = &table.numbers;
    let pairs: Vec<[usize; 2]> =
        (0..numbers.len()).flat_map(|b| (0..b).map(move |a| [numbers[a], numbers[b]])).collect();
    for combination in pairs.into_par_iter().flat_map_iter(|[a, b]| of_pairs(table, a, b)).collect::<Vec<_>>() {
        let is_known = found.iter().any(|(_, known)| combination.terms.iter().all(|&(column, _)| known.has(column)));
        found.extend((!is_known && found.len() < 2 * numbers.len()).then(|| with_forms(combination)).flatten());
    }
    // An exact sum can be solved for any of its columns, so the others choose their results first, unless they are rough.
    // Of two that say the same, the one with shorter numbers was written.
    let is_flexible = |forms: &[Form]| forms[0].verdict.precision == Precision::Exact && forms.len() > 1;
    let result_of = |forms: &[Form]| forms[0].verdict.relation.columns()[0];
    let rounded: Vec<usize> = found
        .iter()
        .filter(|(forms, _)| forms[0].verdict.precision == Precision::Rounded)
        .map(|(forms, _)| result_of(forms))
        .collect();
    // A total whose tax has a rate of its own is that sum, although it is also a multiple of the net amount.
    let has_rounded_term =
        |forms: &[Form]| forms[0].verdict.relation.columns()[1..].iter().any(|term| rounded.contains(term));
    let totals: Vec<usize> = found
        .iter()
        .filter(|(forms, _)| is_flexible(forms) && has_rounded_term(forms))
        .map(|(forms, _)| result_of(forms))
        .collect();
    found.sort_by_key(|(forms, _)| {
        let Form { verdict: Verdict { precision, is_coarse, .. }, digits, constant_digits } = forms[0];
        let is_displaced = precision == Precision::Rounded && totals.contains(&result_of(forms));
        (
            is_coarse || is_displaced || precision == Precision::Approximate,
            is_flexible(forms),
            precision,
            digits + constant_digits,
        )
    });
    let mut relations: Vec<Relation> = constants(table).filter(|relation| derivation.add(relation)).collect();
    let first = relations.len();
    for (forms, _) in found {
        relations.extend(forms.into_iter().map(|form| form.verdict.relation).find(|relation| derivation.add(relation)));
    }
    relations[first..].sort_by_key(|relation| relation.columns()[0]);
    relations
}
