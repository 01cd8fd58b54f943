//! Columns whose draws may point to real people. A draw of a category is always one of its real levels, and one of a
//! number may be a value that several rows had.

use std::net::IpAddr;

use super::Features;
use super::domain::Domain;
use super::role::{Role, words};
use crate::engine::margins::Margin;
use crate::table::ValueType;
use crate::table::times::is_date;
use crate::words::{quoted, shell_word};

/// A column that only its name gives away has at least this many levels, or repeated values.
const MIN_NAMED_LEVELS: usize = 20;
/// Words in a column's name, and what they suggest.
const PERSONAL_WORDS: [(&[&str], &str); 3] = [
    (&["surname", "firstname", "lastname", "fullname", "username"], "names"),
    (&["address", "street", "email"], "addresses"),
    (&["phone", "telephone", "mobile", "ssn", "iban", "passport", "card", "account"], "telephone or account numbers"),
];
/// Beside the word "name", these make it a person's.
const PEOPLE: [&str; 12] = [
    "first", "last", "full", "given", "family", "user", "customer", "client", "patient", "employee", "contact",
    "person",
];
/// A telephone, card or account number has at least this many digits.
const MIN_DIGITS: usize = 7;
const MIN_IBAN_LENGTH: usize = 15;

fn has_email_address(text: &str) -> bool {
    let is_address = |word: &str| {
        word.split_once('@').is_some_and(|(user, host)| !user.is_empty() && host.trim_matches('.').contains('.'))
    };
    text.split_whitespace().any(is_address)
}

/// Digits with little else, or an IBAN. A band such as 10000-19999 is neither.
fn is_long_number(text: &str) -> bool {
    let is_iban = matches!(text.as_bytes(), [b'A'..=b'Z', b'A'..=b'Z', b'0'..=b'9', b'0'..=b'9', ..])
        && text.len() >= MIN_IBAN_LENGTH;
    let is_band = text.split_once('-').is_some_and(|(low, high)| {
        low.trim().parse::<u64>().ok().zip(high.trim().parse().ok()).is_some_and(|(low, high)| low < high)
    });
    (is_iban || text.chars().all(|own| own.is_ascii_digit() || " +-()/.".contains(own)))
        && text.chars().filter(char::is_ascii_digit).count() >= MIN_DIGITS
        && !is_band
        && !is_date(text)
}

fn kind_by_name(name: &str) -> Option<&'static str> {
    let words = words(name);
    let has_any = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.trim_end_matches(char::is_numeric)));
    let is_name = has_any(&["name"]) && (words.len() == 1 || has_any(&PEOPLE));
    is_name.then_some("names").or(PERSONAL_WORDS.iter().find(|(wanted, _)| has_any(wanted)).map(|&(_, kind)| kind))
}

/// What a column's values seem to be, if they are personal and are drawn as they were.
fn personal_kind(name: &str, domain: &Domain, margin: &Margin) -> Option<&'static str> {
    let as_ids = matches!(domain.role, Role::RowId | Role::RepeatedId).then_some("IDs");
    let Some(levels) = &domain.levels else {
        let is_long = |value: f64| value.fract() == 0.0 && value >= 10f64.powi(MIN_DIGITS as i32 - 1);
        let named = kind_by_name(name).filter(|_| margin.atoms.iter().all(|atom| is_long(atom.value)));
        return named.or(as_ids).filter(|_| margin.atoms.len() >= MIN_NAMED_LEVELS);
    };
    let are_mostly = |test: fn(&str) -> bool| 2 * levels.iter().filter(|level| test(level)).count() > levels.len();
    match () {
        () if levels.iter().any(|level| has_email_address(level)) => Some("e-mail addresses"),
        () if are_mostly(|level| level.parse::<IpAddr>().is_ok()) => Some("IP addresses"),
        () if domain.level_type() == ValueType::Text && are_mostly(is_long_number) => {
            Some("telephone or account numbers")
        }
        () => kind_by_name(name).filter(|_| levels.len() >= MIN_NAMED_LEVELS).or(as_ids),
    }
}

pub fn warn_of_real_values(features: &Features) {
    for ((name, domain), margin) in features.columns.iter().zip(&features.domains).zip(&features.map.margins) {
        if let Some(kind) = personal_kind(name, domain, margin) {
            tracing::warn!(
                "column {} seems to hold {kind}, and its draws repeat the real ones; before you share them or the model, fit again with --exclude {}",
                quoted(name),
                shell_word(name)
            );
        }
    }
}
