//! Learns a map by itself, and applies it or undoes it.

use std::collections::HashMap;

use arrow::datatypes::Field;

use super::open_tables;
use crate::data::choose::Choice;
use crate::data::domain::level_at;
use crate::data::rows::FeatureBatch;
use crate::data::stream::RowStream;
use crate::data::survey::Survey;
use crate::data::{ColumnOptions, Features, Tables};
use crate::engine::margins::Kind;
use crate::engine::matrix::Matrix;
use crate::error::{Error, Result, unless_closed_pipe};
use crate::store::{MAP_KEY, map_json};
use crate::table::write::{Destination, numbers};
use crate::table::{Column, Input, MAPPED_KEY, ReadOptions};
use crate::words::quoted;

/// Writes the rows after the `known` map, or with `inverse` before the one that they carry. Returns the map.
pub fn write(
    inputs: &[Input],
    options: &ReadOptions,
    known: Option<Features>,
    inverse: bool,
    to: Destination,
) -> Result<Features> {
    let options = known.as_ref().map_or_else(|| options.clone(), |features| features.read_options(options));
    let tables = open_tables(inputs, &options)?;
    let carried = tables.carried()?;
    let no_map = || {
        Error::new(&inputs[0].name, "carries no map to undo")
            .hint("name one with --using; only Parquet and Arrow can carry theirs")
    };
    let columns_of =
        |features: &Option<Features>| features.as_ref().map_or(Vec::new(), |features| features.columns.clone());
    let redone = columns_of(&known);
    if let Some(other) = columns_of(&carried).iter().find(|column| !inverse && !redone.contains(column)) {
        let problem = format!("column {} has been transformed by another map, which would be lost", quoted(other));
        return Err(Error::new(&inputs[0].name, problem).hint("undo that first with --inverse"));
    }
    let features = if inverse { carried.or(known) } else { known }.ok_or_else(no_map)?;
    // The map can be saved even if nobody read all of the rows.
    unless_closed_pipe(apply(tables, &features, inverse, to))?;
    Ok(features)
}

/// A first pass over the rows, which also finds any fault before a byte is written.
pub fn learn(inputs: &mut [Input], options: &ReadOptions, columns: &ColumnOptions) -> Result<Features> {
    inputs.iter_mut().try_for_each(Input::make_rewindable)?;
    let tables = open_tables(inputs, options)?;
    if tables.carried()?.is_some() {
        return Err(Error::new(&inputs[0].name, "has already been transformed")
            .hint("use it as it is, or undo that first with --inverse"));
    }
    let mut choice = Choice::new(tables.header(), columns, None, false)?;
    let features = Survey::new(&tables, &choice, columns, Kind::Auto)?.run(tables, &mut choice)?;
    choice.report();
    Ok(features)
}

fn apply(tables: Tables, features: &Features, inverse: bool, to: Destination) -> Result<()> {
    let positions = tables.header().find_all(&features.columns)?;
    // For each column of the table, the feature that it is.
    let roles: Vec<Option<usize>> =
        (0..tables.header().columns.len()).map(|column| positions.iter().position(|&other| other == column)).collect();
    let mark: HashMap<String, String> = (!inverse).then(|| (MAPPED_KEY.into(), "true".into())).into_iter().collect();
    let array = |values: &Matrix, feature: usize| match &features.domains[feature] {
        _ if !inverse => numbers(values.column(feature)),
        domain if domain.levels.is_some() => domain.array(&features.map.margins[feature], values.column(feature)),
        domain => domain.fractional_array(values.column(feature)),
    };
    let data_type = |feature: usize| array(&Matrix::empty(positions.len()), feature).data_type().clone();
    let field = |(role, column): (&Option<usize>, &Column)| {
        role.map_or_else(
            || column.field(),
            |feature| Field::new(&features.columns[feature], data_type(feature), true).with_metadata(mark.clone()),
        )
    };
    let fields: Vec<Field> = roles.iter().zip(&tables.header().columns).map(field).collect();
    let passed = fields.iter().zip(&roles).filter(|(_, role)| role.is_none()).map(|(field, _)| field.clone()).collect();
    let metadata: HashMap<String, String> =
        (!inverse).then(|| (MAP_KEY.into(), map_json(features))).into_iter().collect();
    let mut writer = to.writer(fields, metadata)?;

    // Rows that were mapped, and have lost their map, hold only numbers.
    let is_bare = inverse && tables.carried()?.is_none();
    let convert = |rows: FeatureBatch| {
        let mut values = if inverse { rows.raw() } else { rows.inside(features)? };
        if is_bare && !rows.carries_map() {
            rows.require_unit_scale(&features.columns, |_| true, "it cannot be a transformed value")?;
            for (value, (margin, domain)) in
                values.values_mut().iter_mut().zip(features.map.margins.iter().zip(&features.domains).cycle())
            {
                *value = match domain.levels {
                    _ if !value.is_finite() => f64::NAN,
                    Some(_) => level_at(margin, *value),
                    None => margin.inverse(*value),
                };
            }
        }
        let feature = |column: usize| array(&values, column);
        let mut passed = rows.passed.into_iter();
        Ok(roles.iter().filter_map(|role| role.map(feature).or_else(|| passed.next())).collect())
    };
    let stream = if is_bare {
        RowStream::new(tables, &features.columns, passed)
    } else {
        RowStream::of(tables, features, passed)
    };
    stream?.pipe(convert, |arrays| writer.write(arrays))?;
    writer.finish()
}
