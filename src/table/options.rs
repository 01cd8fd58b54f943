//! What a reader may be told.

use super::times::DateOrder;
use super::{FcsOptions, Header, Live, TextOptions, ValueType};

/// Overrides for what the readers would otherwise work out.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub text: TextOptions,
    pub fcs: FcsOptions,
    pub worksheet: Option<String>,
    pub date_order: Option<DateOrder>,
    /// `None` is an error, except where a job says otherwise.
    pub bad_cells: Option<BadCells>,
    pub rules: ReadingRules,
    /// What a model, or an earlier file, says of the columns.
    pub known: Vec<KnownColumn>,
    /// With this, a pipe's rows are given out whenever it pauses.
    pub live: Option<Live>,
}

/// What to do with a word, such as ERROR, in a column of numbers or times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BadCells {
    /// Stop with an error that names the cell.
    Error,
    /// Read it as a missing value, and count it in a warning.
    Gap,
}

/// A saved model reads cells by the rules of the format that it was fitted in, so that its scores never change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum ReadingRules {
    /// A float32 has its exact value, and a time is the integer that stores it.
    Format1,
    /// A level matches only itself, Parquet's ENUM is bytes, `$PnE` applies to floats, a backslash is only text, and a
    /// partition key that looks like a number is one.
    Format2,
    #[default]
    Format3,
}

#[derive(Clone, Debug)]
pub struct KnownColumn {
    pub name: String,
    /// `None` for a category.
    pub value_type: Option<ValueType>,
    /// For dates whose own cells do not settle it.
    pub date_order: Option<DateOrder>,
    /// Whether its values reach 1,000, so that a mark in one could be a thousands separator.
    pub reaches_thousands: bool,
    /// Whether the table has to have it.
    pub is_required: bool,
}

impl ReadOptions {
    pub(super) fn known(&self, name: &str) -> Option<&KnownColumn> {
        let exact = self.known.iter().find(|known| known.name == name);
        exact.or_else(|| self.known.iter().find(|known| known.name.eq_ignore_ascii_case(name)))
    }

    pub(super) fn required(&self) -> impl Iterator<Item = &KnownColumn> {
        self.known.iter().filter(|known| known.is_required)
    }

    /// Has later files read their dates as the file with this `header` did, unless their own cells say otherwise.
    pub(super) fn learn_date_orders(&mut self, header: &Header) {
        for column in header.columns.iter().filter(|column| column.date_order.is_some()) {
            match self.known.iter_mut().find(|known| known.name == column.name) {
                Some(known) => known.date_order = column.date_order,
                None => self.known.push(KnownColumn {
                    name: column.name.clone(),
                    value_type: Some(column.value_type),
                    date_order: column.date_order,
                    reaches_thousands: true,
                    is_required: false,
                }),
            }
        }
    }
}
