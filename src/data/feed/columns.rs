//! The columns of a feed, which may come, go and change type from one input to the next.

use std::collections::BTreeMap;

use arrow::array::ArrayRef;
use rustc_hash::FxHashMap;

use crate::data::domain::Domain;
use crate::data::role::{self, LevelCounts, MAX_LEVELS, Role};
use crate::data::rows::FeatureBatch;
use crate::engine::margins::Support;
use crate::engine::monitor::{ColumnKind, Period};
use crate::engine::random::Stream;
use crate::table::number_dates::NumberDate;
use crate::table::{Column, SkipReason, ValueType, value_in_cell};

/// A column's role is judged by this many of its first cells.
const JUDGED_CELLS: usize = 2000;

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
    /// The first word among its numbers in each period that has one, by the period's number.
    pub(super) unreadable: FxHashMap<i64, String>,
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
            unreadable: FxHashMap::default(),
            later_types: BTreeMap::new(),
        }
    }

    /// A model's feature, whose levels are known by their numbers.
    pub(super) fn of_feature(name: &str, domain: &Domain) -> Self {
        let levels = (0..).zip(domain.levels.iter().flatten().cloned()).collect();
        Self { domain: domain.clone(), levels, ..Self::new(name, false, domain.levels.is_some()) }
    }

    /// Takes its type from an input's `column`, unless it has one. Returns whether that input's type is another.
    pub fn note_type(&mut self, column: &Column) -> bool {
        let own = if column.skip_reason == Some(SkipReason::Code) { ValueType::Text } else { column.value_type };
        if self.domain.value_type == ValueType::Nothing {
            self.domain.value_type = own;
            self.domain.notation.zone.clone_from(&column.zone);
            self.is_category |= matches!(own, ValueType::Text | ValueType::Booleans | ValueType::Other);
        }
        let first = self.domain.value_type;
        // A text file has no types, and one night's levels may all happen to look like numbers.
        let is_guess =
            column.spells_gaps && (self.is_category || column.value_type == ValueType::Numbers && !first.is_time());
        own != first && own != ValueType::Nothing && !(own.is_dated() && first.is_dated()) && !is_guess
    }

    /// Whether the reader can turn this input's `column` into its numbers.
    pub fn is_read_as_numbers(&self, column: &Column) -> bool {
        !self.is_category && (column.value_type == ValueType::Numbers || column.value_type.is_time())
    }

    pub fn judge_numbers(&mut self, values: impl Iterator<Item = f64> + Clone) {
        let present = || values.clone().filter(|value| value.is_finite());
        if self.is_label.is_none() && present().next().is_some() {
            let are_dates = self.domain.value_type.is_dated()
                || role::is_date_name(&self.name) && present().all(|value| NumberDate::of(value).is_some());
            let is_id =
                !self.domain.value_type.is_time() && role::of_numbers(&self.name, values.clone()) != Role::Value;
            self.is_label = Some(are_dates || is_id);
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
            // A few rows may all differ by chance, and a column of IDs is harmless as a category.
            let is_id = counts.present > 100 && counts.role(&self.name) != Role::Value;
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

    pub fn unreadable_example(&self, period_number: i64) -> Option<&str> {
        self.unreadable.get(&period_number).map(String::as_str)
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
