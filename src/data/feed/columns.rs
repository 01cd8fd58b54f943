//! The columns of a feed, which may come, go and change type from one input to the next.

use std::collections::BTreeMap;

use arrow::array::{ArrayRef, AsArray};
use rustc_hash::FxHashMap;

use crate::data::choose::EXACT_INTEGERS;
use crate::data::domain::Domain;
use crate::data::role::{self, LevelCounts, MAX_LEVELS, Role};
use crate::data::rows::FeatureBatch;
use crate::engine::margins::Support;
use crate::engine::monitor::{ColumnKind, Period};
use crate::engine::random::Stream;
use crate::table::number_dates::NumberDate;
use crate::table::{Column, SkipReason, ValueType, value_in_cell};
use crate::words::{quoted, shell_word, unseen_difference};

/// A column's role is judged by this many of its first cells.
const JUDGED_CELLS: usize = 2000;
/// A few cells may all differ by chance, and a column of IDs is harmless as a category.
const MIN_CELLS_OF_ID: u64 = 100;
/// The most words or levels that a rule lists.
pub const MAX_LISTED: usize = 50;

/// Some cells, and their different words in the order in which they came.
#[derive(Default)]
pub struct Words {
    pub cells: u64,
    words: Vec<String>,
}

impl Words {
    pub fn add(&mut self, word: &str) {
        self.cells += 1;
        if self.words.len() <= MAX_LISTED && self.words.iter().all(|own| own != word) {
            self.words.push(word.into());
        }
    }

    pub fn first(&self) -> Option<&str> {
        self.words.first().map(String::as_str)
    }

    /// `None` if they were too many to keep.
    pub fn all(&self) -> Option<&[String]> {
        (self.words.len() <= MAX_LISTED).then_some(&self.words)
    }
}

pub struct FeedColumn {
    pub name: String,
    /// Its type is `Nothing` until a cell has had a value.
    pub domain: Domain,
    is_category: bool,
    /// Whether the user named it, so that it is watched even if it looks like an ID.
    is_asked_for: bool,
    /// The names of its levels, by their hashes.
    levels: FxHashMap<u64, String>,
    /// Whether it holds IDs, dates or free text, once some cells have shown that.
    is_label: Option<bool>,
    /// Whether its values are IDs, or differ as often as those do.
    pub(super) may_be_key: bool,
    /// Whether a file has shown in which order its dates have the day and the month.
    has_date_order: bool,
    /// The words among its numbers in each period that has some, by the period's number.
    pub unreadable: FxHashMap<i64, Words>,
    /// What stands for its missing values, where a database would not see nulls.
    pub gap_words: Words,
    /// The currency and percent signs that its numbers have had. One may be empty.
    pub signs: Vec<String>,
    /// The other types that it has had, by the number of their period.
    pub later_types: BTreeMap<i64, ValueType>,
}

/// A level as a number that a double holds exactly.
fn level_hash(name: &str) -> u64 {
    Stream::new(0).named(name).bits() >> 12
}

/// Whether a column whose values have these `ranges` steps from period to period as a day or a month does. That tells
/// it from a measurement such as `load_time`, where each period has only one row.
fn counts_periods(ranges: &[[f64; 2]]) -> bool {
    let pairs = || ranges.windows(2).map(|pair| [pair[0][1], pair[1][1]]);
    let stays_or_steps = |[before, after]: [f64; 2]| after == before || after == before + 1.0 || after <= 1.0;
    let is_steady = ranges.iter().all(|[low, high]| low == high) && pairs().all(stays_or_steps);
    // A day that is counted in another time zone has two values in each period.
    let mostly_steps = 2 * pairs().filter(|&[before, after]| after == before + 1.0).count() >= ranges.len();
    ranges.as_flattened().iter().all(|value| value.fract() == 0.0) && (is_steady || mostly_steps)
}

/// Whether some `values` are long whole numbers of one length that all differ, as a key's are whatever its name.
fn are_serial_numbers(values: impl Iterator<Item = f64>) -> bool {
    const LEAST: f64 = 1e5;
    let mut values: Vec<f64> = values.take(JUDGED_CELLS).collect();
    values.sort_unstable_by(f64::total_cmp);
    let differ = values.windows(2).all(|pair| pair[0] < pair[1] && pair[0].fract() == 0.0);
    values.len() as u64 > MIN_CELLS_OF_ID && differ && values[0] >= LEAST && values[values.len() - 1] < 10.0 * values[0]
}

impl FeedColumn {
    pub fn new(name: &str, is_listed: bool, is_category: bool) -> Self {
        let domain = Domain { value_type: ValueType::Nothing, ..Domain::of_numbers(Support::default()) };
        Self {
            name: name.into(),
            domain,
            is_category,
            is_asked_for: is_listed || is_category,
            levels: FxHashMap::default(),
            is_label: None,
            may_be_key: false,
            has_date_order: false,
            unreadable: FxHashMap::default(),
            gap_words: Words::default(),
            signs: Vec::new(),
            later_types: BTreeMap::new(),
        }
    }

    /// A model's feature, whose levels are known by their numbers.
    pub(super) fn of_feature(name: &str, domain: &Domain) -> Self {
        let levels = (0..).zip(domain.levels.iter().flatten().cloned()).collect();
        let mut gap_words = Words::default();
        domain.notation.gap_strings.iter().for_each(|word| gap_words.add(word));
        Self { domain: domain.clone(), levels, gap_words, ..Self::new(name, false, domain.levels.is_some()) }
    }

    /// Takes its type from an input's `column`, unless it has one. Returns whether that input's type is another.
    pub fn note_type(&mut self, column: &Column) -> bool {
        let own = if column.skip_reason == Some(SkipReason::Code) { ValueType::Text } else { column.value_type };
        if self.domain.value_type == ValueType::Nothing {
            self.domain.value_type = own;
            self.domain.notation.zone.clone_from(&column.zone);
            self.is_category |= matches!(own, ValueType::Text | ValueType::Booleans | ValueType::Other);
        }
        self.domain.path.clone_from(&column.path);
        self.has_date_order |= column.date_order.is_some();
        let first = self.domain.value_type;
        // A text file has no types, and one night's levels may all happen to look like numbers.
        let is_guess =
            column.spells_gaps && (self.is_category || column.value_type == ValueType::Numbers && !first.is_time());
        own != first
            && own != ValueType::Nothing
            && !(own.is_dated() && first.is_dated())
            && !is_guess
            && !self.has_unsettled_dates(column)
    }

    /// Whether an input's `column` is text only because its own dates do not show their order.
    fn has_unsettled_dates(&self, column: &Column) -> bool {
        self.has_date_order && column.spells_gaps && column.value_type == ValueType::Text
    }

    /// The place among its `signs` of the one that an input's `column` writes.
    pub fn note_sign(&mut self, column: &Column) -> Option<usize> {
        let sign = &column.spelling.as_ref().filter(|_| !self.is_category)?.unit;
        self.signs.extend(Some(sign).filter(|sign| !self.signs.contains(sign)).cloned());
        self.signs.iter().position(|own| own == sign)
    }

    /// Whether the reader can turn this input's `column` into its numbers.
    pub fn is_read_as_numbers(&self, column: &Column) -> bool {
        !self.is_category
            && (column.value_type == ValueType::Numbers
                || column.value_type.is_time()
                || self.has_unsettled_dates(column))
    }

    pub fn judge_numbers(&mut self, values: impl Iterator<Item = f64> + Clone) {
        let present = || values.clone().filter(|value| value.is_finite());
        if self.is_label.is_none() && present().next().is_some() {
            let are_dates = self.domain.value_type.is_dated()
                || role::is_date_name(&self.name) && present().all(|value| NumberDate::of(value).is_some());
            let role = if self.domain.value_type.is_time() {
                Role::Value
            } else {
                role::of_numbers(&self.name, values.clone())
            };
            self.is_label = Some(are_dates || role != Role::Value);
            self.may_be_key =
                !are_dates && (matches!(role, Role::RowId | Role::RepeatedId) || are_serial_numbers(present()));
            let are_too_long =
                !self.domain.value_type.is_time() && present().all(|value| value.abs() >= EXACT_INTEGERS);
            if are_too_long {
                self.may_be_key = false;
                tracing::warn!(
                    "the numbers in column {} are too long to be told apart; if it is a key, watch it with --categorical {}",
                    quoted(&self.name),
                    shell_word(&self.name)
                );
            }
        }
    }

    /// The values of `cells` that were passed as text: hashes of levels, or numbers with infinity for a word.
    pub fn read_text(&mut self, rows: &FeatureBatch, cells: &ArrayRef) -> Vec<f64> {
        let value_type = self.domain.value_type;
        let names = || rows.source.level_names(&self.name, cells, value_type);
        if let Some(first) = names().flatten().next().filter(|_| value_type == ValueType::Nothing) {
            self.is_category |= value_in_cell(&first, None).is_none();
            self.domain.value_type = if self.is_category { ValueType::Text } else { ValueType::Numbers };
        }
        if !self.is_category {
            let number = |name: &str| value_in_cell(name, None).unwrap_or(f64::INFINITY);
            let values: Vec<f64> = names().map(|name| name.map_or(f64::NAN, |name| number(&name))).collect();
            self.judge_numbers(values.iter().copied());
            return values;
        }
        if self.is_label.is_none() && names().flatten().next().is_some() {
            let mut counts = LevelCounts::default();
            names().flatten().take(JUDGED_CELLS).for_each(|name| counts.add(&name));
            self.may_be_key = counts.role(&self.name) != Role::Value;
            let is_id = counts.present > MIN_CELLS_OF_ID && self.may_be_key;
            self.is_label = Some(is_id || counts.is_free_text() || value_type == ValueType::Other);
        }
        let keeps_names = self.is_label == Some(false);
        let mut hash = |name: &str| {
            let hash = level_hash(name);
            if keeps_names && self.levels.len() < MAX_LEVELS {
                self.levels.entry(hash).or_insert_with(|| name.into());
            }
            hash as f64
        };
        names().map(|name| name.map_or(f64::NAN, |name| hash(&name))).collect()
    }

    /// Notes how the `cells` that were passed as text spell those of their `values` that are no numbers. `periods` are
    /// the rows'.
    pub fn note_words(&mut self, cells: &ArrayRef, values: &[f64], periods: &[Option<i64>]) {
        let cells = cells.as_string::<i32>().iter().zip(values).zip(periods);
        for ((cell, value), period) in cells.filter(|((_, value), _)| !value.is_finite()) {
            match cell.zip(*period) {
                Some((cell, _)) if value.is_nan() => self.gap_words.add(cell),
                Some((cell, period)) => self.unreadable.entry(period).or_default().add(cell),
                None => {}
            }
        }
    }

    /// Says how a level differs from another, if that cannot be seen.
    pub fn unseen_difference(&self, value: f64) -> Option<String> {
        let mut others: Vec<&str> = self.levels.values().map(String::as_str).collect();
        others.sort_unstable();
        unseen_difference(self.level(value)?, others.into_iter())
    }

    pub fn is_category(&self) -> bool {
        self.is_category
    }

    /// `None` for a level that came after too many others to be kept.
    pub fn level(&self, value: f64) -> Option<&str> {
        self.levels.get(&(value as u64)).map(String::as_str)
    }

    /// `column` is its place, and `first` are the feed's first periods with rows.
    pub fn kind(&self, column: usize, first: &[&Period]) -> ColumnKind {
        let ranges: Vec<[f64; 2]> = first.iter().filter_map(|period| period.column(column)?.range).collect();
        let is_set_by_period =
            first.iter().any(|period| period.rows() > 1) && ranges.iter().all(|[low, high]| low == high);
        let names_batches = self.is_category && is_set_by_period && ranges.windows(2).all(|pair| pair[0] != pair[1]);
        let is_calendar =
            !ranges.is_empty() && role::is_period_name(&self.name) && (is_set_by_period || counts_periods(&ranges));
        match self.is_label == Some(true) || is_calendar || (names_batches && ranges.len() > 1) {
            true if !self.is_asked_for => ColumnKind::Label,
            _ if self.is_category => ColumnKind::Category,
            _ => ColumnKind::Number,
        }
    }
}
