//! What a column is for: a value to model, or something that only says which row it is or when it came.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::table::ValueType;

pub const MAX_LEVELS: usize = 50_000;
/// A numeric column's role is judged by this many of the table's first rows.
const JUDGED_ROWS: usize = 2000;
/// A repeating column with fewer values is a category, such as a region's code, whatever its name.
const MIN_REPEATED_IDS: usize = 20;
/// Between the words of a name.
const SEPARATORS: [char; 4] = ['_', ' ', '.', '-'];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Role {
    #[default]
    Value,
    /// Years, days or the like that count up from row to row.
    Period,
    /// Different in every row.
    RowId,
    /// Names something with several rows, such as an order.
    RepeatedId,
}

/// What a job does with the columns that must differ between one batch of rows and the next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Purpose {
    /// It describes one table, and keeps them.
    #[default]
    OneTable,
    /// It compares groups, and leaves out IDs and all times.
    Comparison,
    /// It will score later batches, and leaves out IDs and dates. Durations and times of day do not drift, and stay.
    Reference,
}

impl Purpose {
    /// Why a column is left out unless it is asked for by name. `all` is whether every usable column was asked for.
    pub fn reason_to_leave_out(self, role: Role, value_type: ValueType, all: bool) -> Option<&'static str> {
        match (self, role) {
            (Self::OneTable, Role::RowId) => all.then_some("row ID"),
            (Self::OneTable, _) => None,
            (_, Role::RowId) => Some("row ID"),
            (_, Role::RepeatedId) => Some("ID"),
            (_, Role::Period) => Some("time"),
            (Self::Comparison, Role::Value) => value_type.is_time().then_some("time"),
            (Self::Reference, Role::Value) => value_type.is_dated().then_some("time"),
        }
    }
}

/// How strongly a name suggests an ID.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum IdName {
    No,
    /// Such as invoice_no, but also page_number.
    Serial,
    /// Such as sample_index or SUBJID, but also heat_index or COVID.
    Likely,
    /// Such as order_id or customerID.
    Certain,
}

/// The last word of a name such as order_id, "Order ID" or orderId, in lower case.
fn last_word(name: &str) -> String {
    let word = name.rsplit(SEPARATORS).next().unwrap_or_default();
    let bytes = word.as_bytes();
    let hump = (1..bytes.len()).rfind(|&at| bytes[at - 1].is_ascii_lowercase() && bytes[at].is_ascii_uppercase());
    word[hump.unwrap_or(0)..].to_lowercase()
}

/// All the words of such a name, the last first.
pub(super) fn words(mut name: &str) -> Vec<String> {
    let mut words = Vec::new();
    while let Some(last) = Some(last_word(name)).filter(|last| !last.is_empty()) {
        name = name.get(..name.len().saturating_sub(last.len())).unwrap_or_default().trim_end_matches(SEPARATORS);
        words.push(last);
    }
    words
}

fn id_name(name: &str) -> IdName {
    match last_word(name).as_str() {
        "id" | "uuid" | "guid" => IdName::Certain,
        "index" | "key" | "row" => IdName::Likely,
        _ if name.ends_with("ID") => IdName::Likely,
        "no" | "nr" | "num" | "number" | "#" => IdName::Serial,
        _ => IdName::No,
    }
}

/// `is_serial` is whether each value's rows stand together, as when they are numbered as they come.
fn is_repeated_id(name: &str, distinct: usize, is_serial: bool) -> bool {
    match id_name(name) {
        IdName::Certain => distinct >= if is_serial { MIN_REPEATED_IDS / 2 } else { MIN_REPEATED_IDS },
        IdName::Likely | IdName::Serial => is_serial && distinct >= MIN_REPEATED_IDS,
        IdName::No => false,
    }
}

pub fn is_period_name(name: &str) -> bool {
    const PERIODS: [&str; 10] = ["year", "yr", "quarter", "month", "week", "day", "hour", "time", "period", "age"];
    PERIODS.contains(&last_word(name).as_str())
}

/// The role of a column of numbers, from its values in the table's `first` rows.
pub fn of_numbers(name: &str, first: impl Iterator<Item = f64>) -> Role {
    let all: Vec<f64> = first.take(JUDGED_ROWS).collect();
    let values: Vec<f64> = all.iter().copied().filter(|value| !value.is_nan()).collect();
    if values.len() < 8 || values.iter().any(|value| value.fract() != 0.0) {
        return Role::Value;
    }
    let distinct = values.iter().map(|value| value.to_bits()).collect::<FxHashSet<_>>().len();
    let counts_up = all.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    let are_years = id_name(name) == IdName::No && values.iter().all(|value| (1500.0..=2200.0).contains(value));
    if counts_up && (are_years || is_period_name(name)) {
        Role::Period
    } else if distinct == all.len() && (counts_up || id_name(name) >= IdName::Likely) {
        Role::RowId
    } else if is_repeated_id(name, distinct, values.is_sorted()) {
        Role::RepeatedId
    } else {
        Role::Value
    }
}

/// Whether a name suggests that whole numbers such as 20240630 in its column are dates.
pub fn is_date_name(name: &str) -> bool {
    let lower = name.to_lowercase();
    ["date", "day", "datum", "fecha", "ymd", "yyyymmdd"].iter().any(|part| lower.contains(part))
        || ["dt", "ds", "dob", "at", "on", "hour", "time", "timestamp", "period"].contains(&last_word(name).as_str())
}

/// The levels of a column of text, while they are few enough to keep.
#[derive(Default)]
pub struct LevelCounts {
    counts: FxHashMap<String, u64>,
    pub present: u64,
    bytes: u64,
    /// The stretches of equal cells, and the level of the latest.
    runs: usize,
    latest: String,
}

impl LevelCounts {
    pub fn add(&mut self, name: &str) {
        self.present += 1;
        self.bytes += name.len() as u64;
        if self.latest != name {
            self.runs += 1;
            name.clone_into(&mut self.latest);
        }
        if let Some(count) = self.counts.get_mut(name) {
            *count += 1;
        } else if !self.are_too_many() {
            self.counts.insert(name.into(), 1);
        }
    }

    /// So long and so various that keeping them would only fill the memory.
    fn is_prose(&self) -> bool {
        self.counts.len() > 1000 && self.bytes > 200 * self.present
    }

    pub fn are_too_many(&self) -> bool {
        self.counts.len() > MAX_LEVELS || self.is_prose()
    }

    pub fn is_free_text(&self) -> bool {
        let distinct = self.counts.len() as u64;
        self.is_prose() || (self.bytes > 40 * self.present && distinct >= 10 && 2 * distinct > self.present)
    }

    pub fn role(&self, name: &str) -> Role {
        let distinct = self.counts.len();
        if distinct > MAX_LEVELS || (distinct >= 10 && 10 * distinct as u64 > 8 * self.present) {
            Role::RowId
        } else if is_repeated_id(name, distinct, self.runs == distinct) {
            Role::RepeatedId
        } else {
            Role::Value
        }
    }

    /// Why the column is no category in any job, if it is not.
    pub fn fault(&self, name: &str) -> Option<&'static str> {
        match self.role(name) {
            _ if self.is_free_text() => Some("free text"),
            Role::RowId if self.are_too_many() => Some("more than 50,000 levels"),
            Role::RowId => Some("IDs: nearly all different"),
            _ => None,
        }
    }

    pub fn into_names(self) -> Vec<String> {
        self.counts.into_keys().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_role_follows_from_the_name_and_the_values_together() {
        let counting = |start: u32| (start..start + 60).map(f64::from).collect::<Vec<_>>();
        let in_threes: Vec<f64> = (0..90).map(|row| f64::from(500 + row / 3)).collect();
        let scattered: Vec<f64> = (0..90).map(|row| f64::from(row * 7 % 30)).collect();
        let few: Vec<f64> = (0..90).map(|row| f64::from(row % 5)).collect();
        for (name, values, role) in [
            ("n", &counting(1), Role::RowId),
            ("season", &counting(1950), Role::Period),
            ("sample_id", &counting(1950), Role::RowId),
            ("Week", &counting(1), Role::Period),
            ("invoice_no", &in_threes, Role::RepeatedId),
            ("height", &in_threes, Role::Value),
            ("customerID", &scattered, Role::RepeatedId),
            ("heat_index", &scattered, Role::Value),
            ("COVID", &scattered, Role::Value),
            ("region_id", &few, Role::Value),
        ] {
            assert_eq!(of_numbers(name, values.iter().copied()), role, "{name}");
        }
    }
}
