//! From tables to features: which columns, which rows, their labels, and their place in the cube.

pub mod choose;
pub mod complete;
pub mod labels;
mod memory;
pub mod rows;
pub mod shard;
pub mod training;

use crate::engine::margins::{Kind, Map, Margin};
use crate::engine::{Malformed, require};
use crate::error::{Error, Result};
use crate::table::{Header, Input, ReadOptions, Table};

/// A map, and the names of its columns.
#[derive(Clone, Debug, PartialEq)]
pub struct Features {
    pub columns: Vec<String>,
    pub map: Map,
    /// Whether FCS values were scaled as they were read.
    pub fcs_scale: bool,
    /// See [`ReadOptions::as_stored`].
    pub as_stored: bool,
}

impl Features {
    pub fn margin_of(&self, name: &str) -> Option<&Margin> {
        self.map.margins.get(self.columns.iter().position(|column| column == name)?)
    }

    pub fn validate(&self) -> std::result::Result<(), Malformed> {
        require(self.columns.len() == self.map.columns(), "the names do not match the margins")?;
        self.map.validate()
    }

    /// The `given` options, changed to read values as these features were read.
    pub fn read_options(&self, given: &ReadOptions) -> ReadOptions {
        let mut options = given.clone();
        options.fcs.scale |= self.fcs_scale;
        options.as_stored = self.as_stored;
        options
    }
}

/// Inputs to read as one table, the first of them already open.
pub struct Tables<'a> {
    pub inputs: &'a [Input],
    pub options: ReadOptions,
    pub first: Table,
    /// Finds the map that an input's rows have been through, in a format that this layer does not know.
    pub carried_map: fn(&Header) -> Result<Option<Features>>,
}

impl Tables<'_> {
    pub fn header(&self) -> &Header {
        &self.first.header
    }

    /// The map that the first input's rows have been through, if any.
    pub fn carried(&self) -> Result<Option<Features>> {
        (self.carried_map)(self.header())
    }
}

/// Which columns are features, and how they are mapped.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ColumnOptions {
    /// Lists of names or patterns, as in `a,b,CD*`.
    pub columns: Vec<String>,
    pub exclude: Vec<String>,
    /// The column of labels.
    pub group: Option<String>,
    pub na_is_group: bool,
    pub margins: Option<Kind>,
    pub asinh: Option<f64>,
}

impl ColumnOptions {
    pub fn check(&self) -> Result<()> {
        if self.margins == Some(Kind::Unit) && self.asinh.is_some() {
            return Err(Error::usage("--margins unit takes the data as it is, so it cannot go with --asinh"));
        }
        Ok(())
    }
}

/// What to do with an incomplete row.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Missing {
    #[default]
    Drop,
    Error,
}

/// Which rows are learnt from.
#[derive(Clone, Debug, Default)]
pub struct RowOptions {
    pub missing: Missing,
    /// The trees are grown on a sample of this many.
    pub max_rows: Option<usize>,
    /// Only the sample is counted in them.
    pub no_count: bool,
}

impl RowOptions {
    /// Whether the input is read a second time, by a model that can count rows beyond its sample.
    pub fn counts_every_row(&self) -> bool {
        self.max_rows.is_some() && !self.no_count
    }
}
