//! Learns the features from a pass over the rows: each number's margin and grid, and each category's levels.

use std::borrow::Cow;

use arrow::datatypes::Field;
use rayon::prelude::*;

use super::choose::Choice;
use super::column_survey::{ColumnSurvey, Learnt, MarginOptions};
use super::domain::{Domain, Notation};
use super::role::Role;
use super::rows::FeatureBatch;
use super::stream::RowStream;
use super::{ColumnOptions, Features, Missing, Tables};
use crate::engine::margins::{Kind, Map};
use crate::engine::matrix::Matrix;
use crate::error::Result;
use crate::table::times::DateOrder;
use crate::table::{PercentScale, SkipReason, ValueType, text_field};

pub struct Survey {
    columns: Vec<ColumnSurvey>,
    /// Each one's path within a record, and its scale if it holds percentages.
    origins: Vec<Origin>,
    margins: MarginOptions,
    date_order: Option<DateOrder>,
    /// All but their columns.
    features: Features,
}

impl Survey {
    /// `kind` is the kind of margin, unless the options name one.
    pub fn new(tables: &Tables, choice: &Choice, options: &ColumnOptions, kind: Kind) -> Result<Self> {
        let header = tables.header();
        let carried = tables.carried()?;
        let was_mixed = carried.as_ref().is_some_and(|carried| carried.is_mixed);
        let column = |name: &String| {
            let column = &header.columns[header.find(name)?];
            let mapped = carried.as_ref().and_then(|carried| Some(&carried.domains[carried.position(name)?]));
            let is_named_category = choice.categorical.contains(name);
            let is_code = column.skip_reason == Some(SkipReason::Code) && (options.all || is_named_category);
            let own_type = if is_code { ValueType::Text } else { column.value_type };
            let value_type = mapped.map_or(own_type, |domain| domain.value_type);
            let own_notation =
                || Notation { zone: column.zone.clone(), date_order: column.date_order, ..Notation::default() };
            let notation = mapped.map_or_else(own_notation, |domain| domain.notation.clone());
            let is_category = is_named_category || mapped.is_some_and(|domain| domain.levels.is_some());
            let is_text = mapped.is_none() && options.all && value_type != ValueType::Numbers && !value_type.is_time();
            Ok(if is_category || is_text {
                ColumnSurvey::of_text(name, value_type, notation, is_category)
            } else {
                ColumnSurvey::of_numbers(name, value_type, notation)
            })
        };
        let origin = |name: &String| {
            let column = &header.columns[header.find(name)?];
            let mapped = carried.as_ref().and_then(|carried| Some(&carried.domains[carried.position(name)?]));
            Ok(match mapped {
                Some(own) => Origin { path: own.path.clone(), percent_scale: own.percent_scale, decimal: own.decimal },
                None => {
                    Origin { path: column.path.clone(), percent_scale: column.percent_scale, decimal: column.decimal() }
                }
            })
        };
        let kind = options.margins.unwrap_or(kind);
        let features = Features {
            columns: Vec::new(),
            map: Map { kind, margins: Vec::new() },
            domains: Vec::new(),
            is_mixed: options.is_mixed() || was_mixed,
            keeps_gaps: options.missing() == Missing::Keep
                || (options.missing.is_none() && carried.as_ref().is_some_and(|carried| carried.keeps_gaps)),
            fcs_scale: tables.options.fcs.scale || carried.as_ref().is_some_and(|carried| carried.fcs_scale),
            fcs_compensate: tables.options.fcs.compensate
                || carried.as_ref().is_some_and(|carried| carried.fcs_compensate),
            legacy_reading: carried.as_ref().map(|carried| carried.legacy_reading).unwrap_or_default(),
        };
        let asinh = options.asinh.or(carried.as_ref().and_then(Features::asinh));
        Ok(Self {
            columns: choice.names.iter().map(column).collect::<Result<_>>()?,
            origins: choice.names.iter().map(origin).collect::<Result<_>>()?,
            margins: MarginOptions { kind, asinh, keeps_constants: options.all || was_mixed },
            date_order: tables.options.date_order,
            features,
        })
    }

    /// Reads the numbers as features, and passes on the `others` and then the columns of text.
    pub fn stream(&self, mut tables: Tables, others: Vec<Field>) -> Result<RowStream> {
        tables.options.legacy = self.features.legacy_reading;
        let names = |wants_text: bool| {
            self.columns.iter().filter(move |column| column.is_text() == wants_text).map(|column| column.name.clone())
        };
        let passed = others.into_iter().chain(names(true).map(text_field)).collect();
        RowStream::new(tables, &names(false).collect::<Vec<_>>(), passed)
    }

    /// Takes in `rows` from [`Self::stream`], whose numbers in the data's own units are `values`.
    pub fn add(&mut self, rows: &FeatureBatch, values: &Matrix) {
        let text_columns = self.columns.iter().filter(|column| column.is_text()).count();
        let mut numbers = 0..;
        let mut texts = rows.passed.len() - text_columns..;
        let places: Vec<usize> = self
            .columns
            .iter()
            .filter_map(|column| if column.is_text() { texts.next() } else { numbers.next() })
            .collect();
        let mut values = Cow::Borrowed(values);
        rows.limit_cells.iter().for_each(|cell| values.to_mut().row_mut(cell.row)[cell.column] = f64::NAN);
        self.columns.par_iter_mut().zip(places).for_each(|(column, place)| {
            if column.is_text() {
                column.add_text(rows, &rows.passed[place]);
            } else {
                column.add_numbers(values.column(place), rows.is_first());
                rows.limit_cells
                    .iter()
                    .filter(|cell| cell.column == place)
                    .for_each(|cell| column.add_limit(cell.limit));
            }
        });
    }

    /// Reads all the rows.
    pub fn run(mut self, tables: Tables, choice: &mut Choice) -> Result<Features> {
        self.stream(tables, Vec::new())?.pipe(
            |rows| Ok((rows.raw(), rows)),
            |(values, rows)| {
                self.add(&rows, &values);
                Ok(())
            },
        )?;
        self.finish(choice)
    }

    /// The features, less those columns that turn out to be of no use.
    pub fn finish(self, choice: &mut Choice) -> Result<Features> {
        let Self { columns, origins, margins, date_order, mut features } = self;
        let learn = |column: ColumnSurvey| Ok((column.name.clone(), column.finish(margins, date_order, choice)?));
        let learnt: Vec<Result<(String, Learnt)>> = columns.into_par_iter().map(learn).collect();
        for (outcome, Origin { path, percent_scale, decimal }) in learnt.into_iter().zip(origins) {
            match outcome? {
                (name, Err(reason)) => choice.leave_out(&name, reason),
                (name, Ok((margin, mut domain))) if choice.keep_if_useful(&name, &domain) => {
                    choice.warn_if_doubtful(&name, &domain);
                    // An ID that was asked for stays a feature in the later stages of a pipeline too.
                    if choice.is_asked_for(&name) {
                        domain.role = Role::Value;
                    }
                    features.columns.push(name);
                    features.map.margins.push(margin);
                    features.domains.push(Domain {
                        path,
                        percent_scale,
                        decimal: decimal.filter(|_| domain.levels.is_none()),
                        ..domain
                    });
                }
                _ => {}
            }
        }
        choice.require_some().map(|()| features)
    }
}

/// What a [`Domain`] takes from its column's header, and not from its cells.
struct Origin {
    path: Vec<String>,
    percent_scale: Option<PercentScale>,
    decimal: Option<(u8, i8)>,
}
