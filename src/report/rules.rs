//! A table's exact rules, in words.

use serde_json::{Value, json};

use super::span::either;
use crate::data::Features;
use crate::engine::links::rules::{Condition, Formula, Outcome, Rule};
use crate::model::impute::Filler;
use crate::table::write::significant;
use crate::words::some_of;

/// Enough for any constant that was found, and too few for the noise in its last bits.
const DIGITS: usize = 12;

/// `terms` has each column's name and power.
fn product(constant: f64, terms: Vec<(&str, f64)>) -> String {
    let shows_constant = constant != 1.0 || terms.iter().all(|&(_, power)| power < 0.0);
    let mut text = if shows_constant { significant(constant, DIGITS) } else { String::new() };
    for (name, power) in terms {
        text += match (text.is_empty(), power < 0.0) {
            (_, true) => " / ",
            (true, false) => "",
            (false, false) => " × ",
        };
        text += &if power.abs() == 1.0 { name.into() } else { format!("{name}^{}", power.abs()) };
    }
    text
}

/// `terms` has each column's name and weight.
fn sum(constant: f64, terms: Vec<(&str, f64)>) -> String {
    let size = |value: f64| significant(value.abs(), DIGITS);
    let multiple = |(name, weight): (&str, f64)| {
        (weight, if weight.abs() == 1.0 { name.into() } else { format!("{} × {name}", size(weight)) })
    };
    let mut parts: Vec<(f64, String)> = terms.into_iter().map(multiple).collect();
    parts.extend((constant != 0.0).then(|| (constant, size(constant))));
    parts.sort_by_key(|&(sign, _)| sign < 0.0);
    let mut text = String::new();
    for (sign, part) in parts {
        text += match (text.is_empty(), sign < 0.0) {
            (true, false) => "",
            (true, true) => "−",
            (false, false) => " + ",
            (false, true) => " − ",
        };
        text += &part;
    }
    text
}

fn formula(formula: &Formula, features: &Features) -> String {
    let names = formula.columns[1..].iter().map(|&column| features.columns[column].as_str());
    let mut terms: Vec<(&str, f64)> = names.zip(formula.weights.iter().copied()).collect();
    terms.sort_by_key(|&(_, weight)| weight < 0.0);
    let text = if formula.is_product {
        product(formula.constant, terms)
    } else if terms.is_empty() {
        features.domains[formula.columns[0]].show(formula.constant, DIGITS)
    } else {
        sum(formula.constant, terms)
    };
    let rounded = if formula.rounding > 0.0 { ", rounded" } else { "" };
    format!("{} = {text}{rounded}", features.columns[formula.columns[0]])
}

pub fn words(rule: &Rule, features: &Features) -> String {
    let name = |column: usize| &features.columns[column];
    let show = |column: usize, value: f64| features.domains[column].show(value, DIGITS);
    match *rule {
        Rule::Formula(ref own) => formula(own, features),
        Rule::Order { columns: [low, high], is_strict } => {
            format!("{} {} {}", name(low), if is_strict { "<" } else { "≤" }, name(high))
        }
        Rule::Lookup { columns: [from, to], .. } => format!("each {} has one {}", name(from), name(to)),
        Rule::Implies { columns: [from, to], ref when, then } => {
            let when = match when {
                Condition::Gap => "is missing".into(),
                Condition::Present => "is present".into(),
                Condition::Among(values) => format!("is {}", either(values.iter().map(|&value| show(from, value)))),
                Condition::AtMost(limit) => format!("≤ {}", show(from, *limit)),
                Condition::AtLeast(limit) => format!("≥ {}", show(from, *limit)),
            };
            let then = match then {
                Outcome::Gap => "missing".into(),
                Outcome::Present => "present".into(),
                Outcome::Value(value) => show(to, value),
            };
            format!("{} is {then} where {} {when}", name(to), name(from))
        }
    }
}

pub fn json(rule: &Rule, features: &Features) -> Value {
    let kind = match rule {
        Rule::Formula(Formula { weights, .. }) if weights.is_empty() => "constant",
        Rule::Formula(Formula { is_product: true, .. }) => "product",
        Rule::Formula(_) => "sum",
        Rule::Order { .. } => "order",
        _ if rule.is_about_gaps() => "gaps",
        _ => "implication",
    };
    let columns: Vec<&String> = rule.columns().iter().map(|&column| &features.columns[column]).collect();
    json!({ "kind": kind, "columns": columns, "rule": words(rule, features) })
}

/// Says which gaps look deliberate, and whether they are `left` alone.
pub fn report_deliberate(filler: &Filler, left: bool) {
    let rules = some_of(filler.deliberate().iter().map(|rule| words(rule, &filler.model().features)));
    match (rules.is_empty(), left) {
        (true, _) => {}
        (false, true) => tracing::info!("these missing values are left alone: {rules}"),
        (false, false) => tracing::warn!(
            "some missing values look deliberate, but are filled: {rules}. --keep-deliberate leaves those alone, and --exclude a whole column"
        ),
    }
}
