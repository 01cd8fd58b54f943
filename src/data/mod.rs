//! From tables to features: which columns, which rows, their labels, and their place in the cube.

mod carried;
pub mod choose;
pub mod clock;
pub mod column_survey;
pub mod complete;
pub mod design;
pub mod domain;
pub mod feed;
pub mod grouping;
pub mod labels;
pub mod levels;
mod memory;
pub mod personal;
pub mod role;
pub mod rows;
pub mod sampling;
pub mod shard;
pub mod sheet;
pub mod stream;
pub mod survey;
pub mod training;
pub mod unshared;
mod warnings;

use rayon::prelude::*;

use self::design::StudyOptions;
use self::domain::{Domain, level_at};
use self::grouping::GroupingOptions;
use self::role::Purpose;
use crate::engine::groups::views::{self, View};
use crate::engine::links::calendar::Zone;
use crate::engine::margins::Shape;
use crate::engine::margins::{Kind, Map, Margin};
use crate::engine::matrix::Matrix;
use crate::engine::study::{Gate, Population, Side};
use crate::engine::{Malformed, require};
use crate::error::Result;
use crate::settings::Missing;
use crate::table::{Header, Input, KnownColumn, LegacyReading, OpenTable, ReadOptions, ValueType};

/// A map, and the names of its columns.
#[derive(Clone, Debug, PartialEq)]
pub struct Features {
    pub columns: Vec<String>,
    pub map: Map,
    pub domains: Vec<Domain>,
    /// Whether the columns were chosen with `--all`, `--categorical` or `--missing keep`, which call for a chain.
    pub is_mixed: bool,
    /// Whether a gap is a value like any other. If not, it makes a row incomplete.
    pub keeps_gaps: bool,
    /// Whether FCS values were scaled, and compensated, as they were read.
    pub fcs_scale: bool,
    pub fcs_compensate: bool,
    pub legacy_reading: LegacyReading,
}

impl Features {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }

    pub fn margin_of(&self, name: &str) -> Option<&Margin> {
        self.map.margins.get(self.position(name)?)
    }

    pub fn asinh(&self) -> Option<f64> {
        self.map.margins.iter().find_map(|margin| margin.asinh)
    }

    /// The columns that a comparison's trees cut, unless they are the features themselves.
    pub fn views(&self, cube: &Matrix) -> Vec<View> {
        let levels: Vec<Option<usize>> =
            self.domains.iter().map(|domain| domain.levels.as_ref().map(Vec::len)).collect();
        if self.is_mixed { views::of(cube, &levels) } else { Vec::new() }
    }

    /// Such as `CD3+ CD4-`, or a level's own name.
    pub fn population_names(&self, populations: &[Population]) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for population in populations {
            let name = population.gate.map_or("all".into(), |Gate { parent, column, side }| {
                let own = match side {
                    Side::Above(_) => format!("{}+", self.columns[column]),
                    Side::AtMost(_) => format!("{}-", self.columns[column]),
                    Side::Level(level) => self.domains[column].show(level as f64, 0),
                };
                match parent {
                    0 if own == names[0] => format!("{} {own}", self.columns[column]),
                    0 => own,
                    _ => format!("{} {own}", names[parent]),
                }
            });
            names.push(name);
        }
        names
    }

    pub fn shapes(&self) -> Vec<Shape> {
        self.domains.iter().map(Domain::shape).collect()
    }

    /// The time zone of each column of dates or instants.
    pub fn zones(&self) -> Vec<Option<Zone>> {
        let zone = |(domain, margin): (&Domain, &Margin)| {
            let name = domain.notation.zone.as_deref().filter(|_| domain.value_type == ValueType::Instants);
            let offsets = name.and_then(|name| name.parse().ok()).map(|zone| clock::offsets(zone, margin.range()));
            (domain.value_type.is_dated() && domain.levels.is_none()).then(|| offsets.unwrap_or_default())
        };
        self.domains.iter().zip(&self.map.margins).map(zone).collect()
    }

    /// Only the columns with these `names`, which are all among them.
    pub fn only(&self, names: &[String]) -> Self {
        let kept = || names.iter().filter_map(|name| self.position(name));
        let map = Map { kind: self.map.kind, margins: kept().map(|column| self.map.margins[column].clone()).collect() };
        Self {
            columns: names.to_vec(),
            map,
            domains: kept().map(|column| self.domains[column].clone()).collect(),
            ..*self
        }
    }

    /// Rows of the cube in the data's own units. A fit takes its values from here whether or not they came through
    /// `transform`, so that both give the same model.
    pub fn values(&self, cube: &Matrix) -> Matrix {
        let mut values = cube.clone();
        values.blocks_mut().for_each(|block| {
            for (value, (margin, domain)) in block
                .iter_mut()
                .zip(self.map.margins.iter().zip(&self.domains).cycle())
                .filter(|(value, _)| !value.is_nan())
            {
                *value = match (&domain.levels, domain.support.grid) {
                    (Some(_), _) => level_at(margin, *value),
                    (None, Some(_)) => domain.support.snap(margin.unmap(*value)),
                    (None, None) => margin.inverse(*value),
                };
            }
        });
        values
    }

    /// Puts draws on each column's grid, within its limits and in its heaps.
    pub fn conform(&self, drawn: &mut Matrix) {
        drawn
            .values_mut()
            .iter_mut()
            .zip(self.domains.iter().zip(&self.map.margins).cycle())
            .for_each(|(value, (domain, margin))| *value = margin.conform(&domain.support, *value));
    }

    /// Unless gaps are kept, one of the `rows` that has one gets no `results`. A missing `target` is no gap.
    pub fn without_incomplete(&self, rows: &Matrix, target: Option<usize>, mut results: Matrix) -> Matrix {
        let has_gap =
            |row: &[f64]| row.iter().enumerate().any(|(column, value)| !value.is_finite() && Some(column) != target);
        let incomplete = (0..rows.rows()).filter(|&row| !self.keeps_gaps && has_gap(rows.row(row)));
        incomplete.for_each(|row| results.row_mut(row).fill(f64::NAN));
        results
    }

    pub fn validate(&self) -> std::result::Result<(), Malformed> {
        require(self.columns.len() == self.map.columns(), "the names do not match the margins")?;
        require(
            self.domains.len() == self.columns.len() && self.domains.iter().all(Domain::is_valid),
            "the grids do not match the columns",
        )?;
        self.map.validate()
    }

    /// The `given` options, changed to read values as these features were read.
    pub fn read_options(&self, given: &ReadOptions) -> ReadOptions {
        let mut options = given.clone();
        options.fcs.scale |= self.fcs_scale;
        options.fcs.compensate |= self.fcs_compensate;
        options.legacy = self.legacy_reading;
        let known = |((name, domain), margin): ((&String, &Domain), &Margin)| {
            let (low, high) = margin.range();
            KnownColumn {
                name: name.clone(),
                value_type: domain.levels.is_none().then_some(domain.value_type),
                date_order: domain.notation.date_order,
                reaches_thousands: low.abs().max(high.abs()) >= 1000.0,
                percent_scale: domain.percent_scale,
                is_required: true,
            }
        };
        options.known = self.columns.iter().zip(&self.domains).zip(&self.map.margins).map(known).collect();
        options
    }
}

/// Inputs to read as one table, the first of them already open.
pub struct Tables {
    pub inputs: Vec<Input>,
    pub options: ReadOptions,
    pub first: OpenTable,
    /// Finds the map that an input's rows have been through, in a format that this layer does not know.
    pub carried_map: fn(&Header) -> Result<Option<Features>>,
}

impl Tables {
    pub fn header(&self) -> &Header {
        &self.first.header
    }

    /// Opens the inputs again once all of their rows have been read, to read the features that were learnt from them.
    pub fn reopener(&self) -> impl Fn(&Features) -> Result<Self> + use<> {
        let inputs = self.inputs.clone();
        let options = self.options.clone();
        let carried_map = self.carried_map;
        move |features| {
            let options = features.read_options(&options);
            let mut first = OpenTable::open(inputs[0].open()?, &options)?;
            first.stack_on(&inputs[1..], &options);
            Ok(Self { inputs: inputs.clone(), options, first, carried_map })
        }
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
    /// Whether categories, booleans, times and constants are features too.
    pub all: bool,
    /// Columns whose values are unordered levels, even if they are numbers.
    pub categorical: Vec<String>,
    /// `None` keeps gaps with `all`, and otherwise drops their rows.
    pub missing: Option<Missing>,
    /// The column that is predicted from the others.
    pub target: Option<String>,
    /// The column of labels.
    pub group: Option<String>,
    pub na_is_group: bool,
    pub study: StudyOptions,
    /// For any job but a comparison.
    pub grouping: GroupingOptions,
    pub margins: Option<Kind>,
    pub asinh: Option<f64>,
    pub purpose: Purpose,
}

impl ColumnOptions {
    pub fn missing(&self) -> Missing {
        self.missing.unwrap_or(if self.all { Missing::Keep } else { Missing::Drop })
    }

    pub fn is_mixed(&self) -> bool {
        self.all || !self.categorical.is_empty() || self.missing() == Missing::Keep
    }
}
