//! Categories whose levels may point to real people. A draw of a category is always one of its real levels.

use std::net::IpAddr;

use super::Features;
use super::domain::Domain;
use super::role::{Role, last_word};
use crate::table::ValueType;
use crate::table::times::is_date;
use crate::words::{quoted, shell_word};

/// A column that only its name gives away has at least this many levels.
const MIN_NAMED_LEVELS: usize = 20;
const PERSONAL_WORDS: [&str; 16] = [
    "name",
    "surname",
    "firstname",
    "lastname",
    "fullname",
    "username",
    "address",
    "street",
    "phone",
    "telephone",
    "mobile",
    "email",
    "mail",
    "ssn",
    "iban",
    "passport",
];
/// A telephone, card or account number has at least this many digits.
const MIN_DIGITS: usize = 7;

fn has_email_address(text: &str) -> bool {
    let is_address = |word: &str| {
        word.split_once('@').is_some_and(|(user, host)| !user.is_empty() && host.trim_matches('.').contains('.'))
    };
    text.split_whitespace().any(is_address)
}

/// Digits with little else, after at most the two letters of a country.
fn is_long_number(text: &str) -> bool {
    let rest =
        text.strip_prefix(char::is_uppercase).and_then(|rest| rest.strip_prefix(char::is_uppercase)).unwrap_or(text);
    rest.chars().all(|own| own.is_ascii_digit() || " +-()/.".contains(own))
        && rest.chars().filter(char::is_ascii_digit).count() >= MIN_DIGITS
        && !is_date(text)
}

/// What a column's levels seem to be, if they are personal.
fn personal_kind(name: &str, domain: &Domain) -> Option<&'static str> {
    let levels = domain.levels.as_ref()?;
    let are_mostly = |test: fn(&str) -> bool| 2 * levels.iter().filter(|level| test(level)).count() > levels.len();
    let is_named = levels.len() >= MIN_NAMED_LEVELS && PERSONAL_WORDS.contains(&last_word(name).as_str());
    match () {
        () if levels.iter().any(|level| has_email_address(level)) => Some("e-mail addresses"),
        () if are_mostly(|level| level.parse::<IpAddr>().is_ok()) => Some("IP addresses"),
        () if domain.level_type() == ValueType::Text && are_mostly(is_long_number) => {
            Some("telephone or account numbers")
        }
        () if is_named => Some("names or addresses"),
        () => matches!(domain.role, Role::RowId | Role::RepeatedId).then_some("IDs"),
    }
}

pub fn warn_of_real_values(features: &Features) {
    for (name, domain) in features.columns.iter().zip(&features.domains) {
        if let Some(kind) = personal_kind(name, domain) {
            tracing::warn!(
                "column {} seems to hold {kind}, and its draws are the real ones; before you share them or the model, fit again with --exclude {}",
                quoted(name),
                shell_word(name)
            );
        }
    }
}
