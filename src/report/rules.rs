//! A table's rules, in words.

use serde_json::{Value, json};

use super::span::either;
use crate::data::Features;
use crate::engine::rules::{AllowedValues, Condition, Expression, Formula, Operator, Outcome, Relation, Rule};
use crate::model::impute::Filler;
use crate::table::write::significant;
use crate::words::{counted, some_of};

/// Enough for any constant that was found, and too few for the noise in its last bits.
const DIGITS: usize = 12;

/// Nearly every zone is within this many seconds of UTC.
const MAX_ZONE_OFFSET: f64 = 39_000.0;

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
    let rounded = match formula.is_approximate {
        true => ", but for rounding",
        false if formula.rounding > 0.0 => ", rounded",
        false => "",
    };
    format!("{} = {text}{rounded}", features.columns[formula.columns[0]])
}

/// In brackets if it binds less tightly than the `least`: a sum is 1, a product 2, a sign 3 and a power 4.
fn expression(own: &Expression, least: u8, features: &Features) -> String {
    let (operator, arguments) = match own {
        &Expression::Column(column) => return features.columns[column].clone(),
        Expression::Apply(operator, arguments) => (operator, arguments),
        _ => {
            let number = significant(own.value(&[]), DIGITS).replacen('-', "−", usize::from(own.value(&[]) < 0.0));
            return if least > 3 && number.starts_with('−') { format!("({number})") } else { number };
        }
    };
    let argument = |place: usize, least: u8| expression(&arguments[place], least, features);
    let infix =
        |sign: &str, binding: u8| (format!("{} {sign} {}", argument(0, binding), argument(1, binding + 1)), binding);
    let call = |name: &str| {
        (
            format!("{name}({})", (0..arguments.len()).map(|place| argument(place, 0)).collect::<Vec<_>>().join(", ")),
            u8::MAX,
        )
    };
    let (text, binding) = match operator {
        Operator::Add => infix("+", 1),
        Operator::Subtract => infix("−", 1),
        Operator::Multiply => infix("×", 2),
        Operator::Divide => infix("/", 2),
        Operator::Negate => (format!("−{}", argument(0, 4)), 3),
        Operator::Power => (format!("{}^{}", argument(0, 5), argument(1, 5)), 4),
        Operator::Least => call("least"),
        Operator::Greatest => call("greatest"),
        Operator::Round => call("round"),
        Operator::Abs => call("abs"),
        Operator::Ln => call("ln"),
        Operator::Exp => call("exp"),
        Operator::Sqrt => call("sqrt"),
    };
    if binding < least { format!("({text})") } else { text }
}

pub fn words(rule: &Rule, features: &Features) -> String {
    let name = |column: usize| &features.columns[column];
    let show = |column: usize, value: f64| features.domains[column].show(value, DIGITS);
    let sign = |is_strict: bool| if is_strict { "<" } else { "≤" };
    match rule.relation {
        Relation::Formula(ref own) => formula(own, features),
        Relation::Equation(ref own) => {
            let is_rounded = own.rounding > 0.0 && !matches!(own.expression, Expression::Apply(Operator::Round, _));
            format!(
                "{} = {}{}",
                name(own.columns[0]),
                expression(&own.expression, 0, features),
                if is_rounded { ", rounded" } else { "" }
            )
        }
        Relation::Order { columns: [low, high], is_strict, allowance } => {
            // An allowance of most of a day turns "before the date" into "by the end of it". Less is a zone's offset.
            let has_whole_day = allowance.abs() > MAX_ZONE_OFFSET;
            let by_day = if has_whole_day { ", by whole days" } else { "" };
            format!("{} {} {}{by_day}", name(low), sign(is_strict != has_whole_day), name(high))
        }
        Relation::Inequality { ref sides, is_strict, .. } => {
            let [low, high] = sides.each_ref().map(|side| expression(side, 0, features));
            format!("{low} {} {high}", sign(is_strict))
        }
        Relation::Monotone(ref own) => {
            let [along, other] = own.columns.map(name);
            format!("{other} never {} as {along} rises", if own.is_falling { "rises" } else { "falls" })
        }
        Relation::Lookup { columns: [from, to], .. } => format!("each {} has one {}", name(from), name(to)),
        Relation::Implies { columns: [from, to], ref when, then } => {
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

/// A rule, and what it leaves `allowed` in a `column` of a row that breaks it.
pub fn with_expected(rule: &Rule, column: usize, allowed: &AllowedValues, features: &Features) -> String {
    let show = |value: f64| features.domains[column].show(value, DIGITS);
    let says_value = matches!(rule.relation, Relation::Implies { .. }) || rule.relation.columns().len() == 1;
    let expected = match (allowed.value, allowed.limits.map(|end| Some(end).filter(|end| end.is_finite()))) {
        _ if says_value => return words(rule, features),
        (Some(fixed), _) => show(fixed.value),
        (_, [Some(low), Some(high)]) => format!("{} to {}", show(low), show(high)),
        (_, [Some(low), None]) => format!("at least {}", show(low)),
        (_, [None, Some(high)]) => format!("at most {}", show(high)),
        _ => return words(rule, features),
    };
    format!("{}, so {} should be {expected}", words(rule, features), features.columns[column])
}

/// A rule as `info` lists it.
pub fn with_exceptions(rule: &Rule, features: &Features) -> String {
    let exceptions = (rule.exceptions > 0).then(|| counted(rule.exceptions as u64, "exception"));
    let notes: Vec<String> = rule.is_stated.then(|| "stated".into()).into_iter().chain(exceptions).collect();
    if notes.is_empty() { words(rule, features) } else { format!("{} ({})", words(rule, features), notes.join(", ")) }
}

pub fn json(rule: &Rule, features: &Features) -> Value {
    let relation = &rule.relation;
    let kind = match relation {
        Relation::Formula(Formula { weights, .. }) if weights.is_empty() => "constant",
        Relation::Formula(Formula { is_product: true, .. }) => "product",
        Relation::Formula(_) => "sum",
        Relation::Equation(own) if own.columns.len() == 2 => "curve",
        Relation::Equation(_) => "formula",
        Relation::Order { .. } | Relation::Inequality { .. } => "order",
        Relation::Monotone(_) => "monotone",
        _ if relation.is_about_gaps() => "gaps",
        _ => "implication",
    };
    let columns: Vec<&String> = relation.columns().iter().map(|&column| &features.columns[column]).collect();
    json!({ "kind": kind, "columns": columns, "rule": words(rule, features), "exceptions": rule.exceptions, "stated": rule.is_stated })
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
