//! What is known of a column before its rows are read.

use std::collections::HashMap;

use arrow::array::ArrayRef;
use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::{DataType, Field};
use arrow::error::ArrowError;

use super::period::Period;
use super::times::DateOrder;
use super::{PercentScale, ValueType};
use crate::error::{Message, message};
use crate::settings::{ALL, CATEGORICAL, EXCLUDE};

/// Marks a field whose text is JSON wherever it is valid as JSON: a number, say, or a string in quotes.
pub(super) const BARE_KEY: &str = "hmpt.bare";
/// Marks a text field in which any cell that is a JSON number is written as one.
pub const NUMBERS_KEY: &str = "hmpt.numbers";
/// Marks a field whose values a map has made. A program that replaces the column drops the mark.
pub const MAPPED_KEY: &str = "hmpt.mapped";
/// Names the extension type, such as a UUID, that a field's values stand for.
pub(super) const EXTENSION_KEY: &str = "ARROW:extension:name";

/// Has the Parquet library write a time of day as one in UTC.
pub(super) const UTC_KEY: &str = "adjusted_to_utc";

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    /// Another name that finds it, such as a cytometer channel's marker.
    pub alias: Option<String>,
    /// For a field of a nested record, the keys that lead to it, from the record's own column on. Otherwise empty.
    pub path: Vec<String>,
    pub value_type: ValueType,
    /// Whether its file has no nulls, so that words such as NA stand for them.
    pub spells_gaps: bool,
    /// How a text file writes its numbers.
    pub spelling: Option<Spelling>,
    pub percent_scale: Option<PercentScale>,
    /// The order of day and month, if its dates need one and it is known.
    pub date_order: Option<DateOrder>,
    /// The time zone or offset of its instants, if they have one. Local times have one if they may be instants.
    pub zone: Option<String>,
    /// Whether its first rows have cells such as `<0.25` among their numbers.
    pub has_limits: bool,
    /// Whether the file stores it as a category, with a dictionary of its levels.
    pub is_dictionary: bool,
    /// Why it is no feature unless named; `None` for an ordinary numeric column.
    pub skip_reason: Option<SkipReason>,
    /// The type that it is passed through as, and the notes that go with that.
    pub data_type: DataType,
    pub metadata: HashMap<String, String>,
}

#[derive(Clone, Debug)]
pub struct Spelling {
    pub has_decimal_comma: bool,
    /// A currency or percent sign, or nothing.
    pub unit: String,
}

impl Spelling {
    /// A new number, written as the column's others are.
    pub fn of(&self, value: f64) -> String {
        let digits = if self.has_decimal_comma { value.to_string().replace('.', ",") } else { value.to_string() };
        match self.unit.as_str() {
            "" | "%" => digits + &self.unit,
            sign if sign.ends_with(['$', '£', '¥', '₹']) => format!("{sign}{digits}"),
            unit => format!("{digits} {unit}"),
        }
    }
}

/// Why a column is not a feature unless it is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SkipReason {
    Text,
    NotNumeric,
    Empty,
    /// Empty in the rows that were looked at, which were not all of them.
    StartsEmpty,
    Index,
    Code,
    /// A cytometer's own clock.
    Clock,
}

/// For a column of text that was asked for as numbers.
pub(super) fn text_column_hint(name: &str) -> Message {
    message![
        "the column holds text; use it as a category with ",
        ALL,
        " or ",
        CATEGORICAL.with_text(name),
        ", or leave it out with ",
        EXCLUDE
    ]
}

impl SkipReason {
    pub fn words(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::NotNumeric => "not numeric",
            Self::Empty => "empty",
            Self::StartsEmpty => "empty in the first rows",
            Self::Index => "row index",
            Self::Code => "zero-padded code",
            Self::Clock => "time or event length",
        }
    }
}

impl Column {
    pub(super) fn new(name: String, data_type: DataType, value_type: ValueType) -> Self {
        let skip_reason = match value_type {
            ValueType::Numbers => None,
            ValueType::Nothing => Some(SkipReason::Empty),
            _ if data_type.is_string() => Some(SkipReason::Text),
            _ => Some(SkipReason::NotNumeric),
        };
        Self {
            name,
            alias: None,
            path: Vec::new(),
            percent_scale: None,
            value_type,
            spells_gaps: false,
            spelling: None,
            date_order: None,
            zone: None,
            is_dictionary: false,
            has_limits: false,
            skip_reason,
            data_type,
            metadata: HashMap::new(),
        }
    }

    pub(super) fn of_field(field: &Field) -> Self {
        // Each batch may have its own dictionary, which not every writer can follow.
        let values = if let DataType::Dictionary(_, values) = field.data_type() { values } else { field.data_type() };
        let value_type = match values {
            _ if Period::of(field).is_some() => ValueType::LocalTimes,
            _ if values.is_numeric() => ValueType::Numbers,
            _ if values.is_string() => ValueType::Text,
            DataType::Null => ValueType::Nothing,
            DataType::Boolean => ValueType::Booleans,
            DataType::Date32 | DataType::Date64 => ValueType::Dates,
            DataType::Timestamp(_, None) => ValueType::LocalTimes,
            DataType::Timestamp(..) => ValueType::Instants,
            DataType::Time32(_) | DataType::Time64(_) => ValueType::TimesOfDay,
            DataType::Duration(_) => ValueType::Durations,
            _ => ValueType::Other,
        };
        let is_kept = |key: &str| key.starts_with("ARROW:extension:") || key.starts_with("hmpt.") || key == UTC_KEY;
        let kept = field.metadata().iter().filter(|(key, _)| is_kept(key));
        let metadata = kept.map(|(key, value)| (key.clone(), value.clone())).collect();
        let zone = if let DataType::Timestamp(_, zone) = values { zone.as_deref().map(String::from) } else { None };
        let is_dictionary = matches!(field.data_type(), DataType::Dictionary(..));
        Self { metadata, zone, is_dictionary, ..Self::new(field.name().clone(), values.clone(), value_type) }
    }

    /// The precision and the scale, if it holds exact decimals that 128 bits have room for.
    pub fn decimal(&self) -> Option<(u8, i8)> {
        use DataType::{Decimal32, Decimal64, Decimal128, Decimal256};
        let (Decimal32(precision, scale)
        | Decimal64(precision, scale)
        | Decimal128(precision, scale)
        | Decimal256(precision, scale)) = self.data_type
        else {
            return None;
        };
        (precision <= arrow::datatypes::DECIMAL128_MAX_PRECISION).then_some((precision, scale))
    }

    pub fn is_member(&self) -> bool {
        !self.path.is_empty()
    }

    /// New values in the type that it is passed through as.
    pub fn in_own_type(&self, values: &ArrayRef) -> Result<ArrayRef, ArrowError> {
        if Period::of(&self.field()).is_some() {
            return Err(ArrowError::CastError("a time is not a pandas Period".into()));
        }
        cast_with_options(values, &self.data_type, &CastOptions { safe: false, ..CastOptions::default() })
    }

    /// Lets an empty column of a text file take numbers, which JSON then does not quote.
    pub fn expect_numbers(&mut self) {
        if self.spells_gaps && self.value_type == ValueType::Nothing {
            self.metadata.insert(NUMBERS_KEY.into(), "true".into());
        }
    }

    pub fn field(&self) -> Field {
        Field::new(&self.name, self.data_type.clone(), true).with_metadata(self.metadata.clone())
    }
}

pub(super) fn is_bare(field: &Field) -> bool {
    field.metadata().contains_key(BARE_KEY)
}
