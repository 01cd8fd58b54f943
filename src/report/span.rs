//! The values of one column that a node holds, in SQL and in words.

use super::sql;
use crate::data::domain::Domain;

/// A list of levels longer than this is given by those that it lacks, if they are fewer.
const LONGEST_LIST: usize = 20;
const LONGEST_IN_WORDS: usize = 6;

#[derive(Clone, PartialEq)]
pub struct Span {
    pub column: usize,
    pub values: SpanValues,
    /// Whether it holds the rows in which the column is missing.
    pub gap: bool,
}

#[derive(Clone, PartialEq)]
pub enum SpanValues {
    /// `low < value <= high`. An open end is infinite.
    Between(f64, f64),
    /// Whether it holds each level.
    Among(Vec<bool>),
}

/// The levels that a set holds, or if `lacked` those that it does not.
fn names<'a>(held: &'a [bool], lacked: bool, domain: &'a Domain) -> impl Iterator<Item = &'a str> {
    domain.levels.iter().flatten().zip(held).filter(move |(_, held)| **held != lacked).map(|(name, _)| name.as_str())
}

/// A few alternatives, as in "a, b or c".
pub fn either(words: impl Iterator<Item = impl Into<String>>) -> String {
    let mut words: Vec<String> = words.map(Into::into).collect();
    if words.len() > LONGEST_IN_WORDS + 1 {
        let more = words.split_off(LONGEST_IN_WORDS).len();
        words.push(format!("{more} more"));
    }
    let last = words.pop().unwrap_or("nothing".into());
    if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) }
}

impl Span {
    pub fn narrow(&mut self, other: &Self) {
        self.gap &= other.gap;
        match (&mut self.values, &other.values) {
            (SpanValues::Between(low, high), SpanValues::Between(least, most)) => {
                *low = low.max(*least);
                *high = high.min(*most);
            }
            (SpanValues::Among(held), SpanValues::Among(others)) => {
                held.iter_mut().zip(others).for_each(|(held, other)| *held &= other)
            }
            _ => {}
        }
    }

    pub fn has_values(&self) -> bool {
        match &self.values {
            SpanValues::Between(_, high) => *high > f64::NEG_INFINITY,
            SpanValues::Among(held) => held.contains(&true),
        }
    }

    /// Its ends, if it is a span of numbers.
    pub fn bounds(&self) -> (f64, f64) {
        if let SpanValues::Between(low, high) = self.values { (low, high) } else { (f64::NEG_INFINITY, f64::INFINITY) }
    }

    /// How many alternatives it takes to name.
    pub fn length(&self) -> usize {
        usize::from(self.gap)
            + if let SpanValues::Among(held) = &self.values {
                held.iter().filter(|&&held| held).count()
            } else {
                usize::from(self.has_values())
            }
    }

    pub fn sql(&self, name: &str, domain: &Domain) -> String {
        let name = sql::column_or_null(name, domain);
        let conditions: Vec<String> = match &self.values {
            _ if !self.has_values() => return if self.gap { format!("{name} IS NULL") } else { "FALSE".into() },
            SpanValues::Between(low, high) => {
                let bounds = [(">", *low), ("<=", *high)].into_iter().filter(|(_, bound)| bound.is_finite());
                bounds.map(|(relation, bound)| format!("{name} {relation} {}", sql::threshold(bound, domain))).collect()
            }
            SpanValues::Among(held) => {
                let count = held.iter().filter(|&&held| held).count();
                let lacked = count > LONGEST_LIST && 2 * count > held.len();
                let level_type = domain.level_type();
                let list: Vec<String> =
                    names(held, lacked, domain).map(|level| sql::level(level, level_type)).collect();
                (count < held.len())
                    .then(|| format!("{name} {}IN ({})", if lacked { "NOT " } else { "" }, list.join(", ")))
                    .into_iter()
                    .collect()
            }
        };
        match (conditions.is_empty(), self.gap) {
            (true, true) => "TRUE".into(),
            (true, false) => format!("{name} IS NOT NULL"),
            (false, true) => format!("({} OR {name} IS NULL)", conditions.join(" AND ")),
            (false, false) => conditions.join(" AND "),
        }
    }

    /// What the column is, for a span of levels or of gaps alone. A list that is cut short starts with the `commonest`.
    pub fn alternatives(&self, domain: &Domain, commonest: &[usize]) -> String {
        let held = if let SpanValues::Among(held) = &self.values { &held[..] } else { &[] };
        let lacked = 2 * held.iter().filter(|&&held| held).count() > held.len() + 1;
        let mut names: Vec<&str> = names(held, lacked, domain).collect();
        if names.len() > LONGEST_IN_WORDS {
            let is_named = |level: usize, name: &str| domain.level(level as f64) == Some(name);
            names.sort_by_cached_key(|name| {
                commonest.iter().position(|&level| is_named(level, name)).unwrap_or(usize::MAX)
            });
        }
        let list = either(names.into_iter().chain((self.gap && !lacked).then_some("missing")));
        if !lacked {
            list
        } else if held.contains(&false) {
            format!("not {list}")
        } else {
            "present".into()
        }
    }

    /// For people, rounded.
    pub fn words(&self, name: &str, domain: &Domain, commonest: &[usize]) -> String {
        let Some(SpanValues::Between(low, high)) = self.has_values().then_some(&self.values) else {
            return format!("{name} is {}", self.alternatives(domain, commonest));
        };
        let [least, most] = [low, high].map(|&end| domain.show(end, 4));
        let is_whole = !domain.value_type.is_time() && domain.support.grid.is_some_and(|grid| grid.scale == 1.0);
        let values = match (low.is_finite(), high.is_finite()) {
            (true, true) if is_whole && high.floor() - low.floor() == 1.0 => format!("{name} is {}", high.floor()),
            (true, true) => format!("{least} < {name} ≤ {most}"),
            (true, false) => format!("{name} > {least}"),
            (false, true) => format!("{name} ≤ {most}"),
            (false, false) => format!("{name} is present"),
        };
        if self.gap { values + " or missing" } else { values }
    }
}
