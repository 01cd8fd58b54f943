//! Finds a column that is a curve of one other, such as its logarithm. Rank agreement finds the pair.

use super::SearchTable;
use super::monotone::agreeing_pairs;
use super::regression::quantile;
use super::tolerance::{self, Verdict};
use crate::engine::margins::decimals::round_to_digits;
use crate::engine::rules::Expression::{self, Column, Number};
use crate::engine::rules::Operator::{Add, Divide, Exp, Ln, Multiply, Power, Sqrt, Subtract};
use crate::engine::rules::{Derivation, Equation, Relation};

/// The rows that give a curve's slope and constant, and the most digits that those have.
const ROWS: usize = 200;
const MAX_DIGITS: usize = 4;

/// The line through most of the `points`, from the median of the slopes between far ones.
fn slope(mut points: Vec<[f64; 2]>) -> f64 {
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let pairs = points.iter().zip(&points[points.len() / 2..]);
    quantile(pairs.map(|(a, b)| (b[1] - a[1]) / (b[0] - a[0])).filter(|slope| slope.is_finite()).collect(), 0.5)
}

fn points(table: &SearchTable, sides: [&Expression; 2]) -> Vec<[f64; 2]> {
    let points = table.rows.iter().map(|row| sides.map(|side| side.value(row)));
    points.take(20 * ROWS).filter(|[x, y]| (x + y).is_finite()).take(ROWS).collect()
}

/// The roundings of a `value` that are worth trying, the shortest first.
fn roundings(value: f64, neutral: f64) -> Vec<f64> {
    let mut all: Vec<f64> =
        [neutral].into_iter().chain((1..=MAX_DIGITS).map(|digits| round_to_digits(value, digits))).collect();
    all.retain(|own| own.is_finite());
    all.dedup();
    all
}

/// The curves of one column of which the `result` may be a multiple, plus a constant.
fn curves(table: &SearchTable, result: usize, source: usize) -> Vec<Expression> {
    let x = || Column(source);
    let logs = [x(), Add.of([Number(1.0), x()])].map(|argument| Ln.of([argument]));
    let in_base = |base: f64| logs.clone().map(|log| Divide.of([log, Ln.of([Number(base)])]));
    let logit = Ln.of([Divide.of([x(), Subtract.of([Number(1.0), x()])])]);
    let logistic = Divide.of([Number(1.0), Add.of([Number(1.0), Exp.of([Multiply.of([Number(-1.0), x()])])])]);
    let log_result = Ln.of([Column(result)]);
    let [power, rate] = [&logs[0], &x()].map(|along| slope(points(table, [along, &log_result])));
    let powers = [2, 3].map(|digits| round_to_digits(power, digits)).into_iter().chain([1.0 / 3.0, 2.0]);
    let powers = powers.filter(|power| power.is_normal() && *power != 1.0).map(|power| Power.of([x(), Number(power)]));
    let rates = [2, 3].map(|digits| round_to_digits(rate, digits)).into_iter().filter(|rate| rate.is_normal());
    [logs.clone(), in_base(10.0), in_base(2.0), [Sqrt.of([x()]), Exp.of([x()])], [logit, logistic]]
        .into_iter()
        .flatten()
        .chain([10.0, 2.0].map(|base| Power.of([Number(base), x()])))
        .chain(powers)
        .chain(rates.map(|rate| Exp.of([Multiply.of([Number(rate), x()])])))
        .collect()
}

/// The simplest curve of the `source` that gives the `result`.
fn fitted(table: &SearchTable, [result, source]: [usize; 2]) -> Option<Verdict> {
    let mut candidates = Vec::new();
    for curve in curves(table, result, source) {
        let points = points(table, [&curve, &Column(result)]);
        for (slope_digits, slope) in roundings(slope(points.clone()), 1.0).into_iter().enumerate() {
            let scaled = if slope == 1.0 { curve.clone() } else { Multiply.of([Number(slope), curve.clone()]) };
            let constant = quantile(points.iter().map(|[x, y]| y - slope * x).collect(), 0.5);
            for (digits, constant) in roundings(constant, 0.0).into_iter().enumerate() {
                let shifted = match constant {
                    0.0 => scaled.clone(),
                    ..0.0 => Subtract.of([scaled.clone(), Number(-constant)]),
                    _ => Add.of([scaled.clone(), Number(constant)]),
                };
                candidates.push((slope_digits + digits, shifted));
            }
        }
    }
    candidates.sort_by_key(|&(digits, _)| digits);
    let judged = |(_, curve)| tolerance::judge(table, Relation::Equation(Equation::new(result, curve, 0.0, 0.0)), &[]);
    // A few digits more may be what the last rows need.
    const COMPARED: usize = 8;
    let better = |best: Verdict, next: Verdict| if 2 * next.exceptions + 1 < best.exceptions { next } else { best };
    candidates.into_iter().filter_map(judged).take(COMPARED).reduce(better)
}

pub fn find(table: &SearchTable, mut derivation: Derivation) -> Vec<Relation> {
    /// Each pair takes a thousand trials.
    const MAX_PAIRS: usize = 64;
    let mut found = Vec::new();
    let mut tried = 0;
    for ([first, second], _) in agreeing_pairs(table) {
        if derivation.are_tied([first, second]) || tried == MAX_PAIRS {
            continue;
        }
        tried += 1;
        let (later, earlier) = rayon::join(|| fitted(table, [second, first]), || fitted(table, [first, second]));
        let mut forms: Vec<Verdict> = later.into_iter().chain(earlier).collect();
        // Of two columns that each give the other but for rounding, the finer one has to be the result.
        let coarseness = |form: &Verdict| table.relative_step(form.relation.columns()[0]);
        forms.sort_by(|a, b| coarseness(a).total_cmp(&coarseness(b)));
        let fewest = forms.iter().map(|form| form.exceptions).min();
        forms.retain(|form| Some(form.exceptions / 2) <= fewest);
        found.extend(forms.into_iter().map(|form| form.relation).find(|relation| derivation.add(relation)));
    }
    found
}
