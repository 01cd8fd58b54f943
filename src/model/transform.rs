//! Learns a map by itself, and applies it or undoes it.

use std::collections::{HashMap, HashSet};

use arrow::array::ArrayRef;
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
use crate::error::{Error, Result, message};
use crate::settings::{INVERSE, USING};
use crate::store::{MAP_KEY, map_json};
use crate::table::write::numbers;
use crate::table::{BatchStream, Column, Input, MAPPED_KEY, ReadOptions};
use crate::words::quoted;

/// The rows after the map of these `features`.
pub fn apply(inputs: &[Input], options: &ReadOptions, features: Features) -> Result<BatchStream<'static>> {
    let tables = open_tables(inputs, &features.read_options(options))?;
    let carried = tables.carried()?.map_or(Vec::new(), |carried| carried.columns);
    if let Some(other) = carried.iter().find(|column| !features.columns.contains(column)) {
        let problem = format!("column {} has been transformed by another map, which would be lost", quoted(other));
        return Err(Error::new(&inputs[0].name, problem).hint(message!["undo that first with ", INVERSE]));
    }
    convert(tables, features, false)
}

/// The map that the rows carry, or else the `known` one, and the rows as they were before it.
pub fn invert(
    inputs: &[Input],
    options: &ReadOptions,
    known: Option<&Features>,
) -> Result<(Features, BatchStream<'static>)> {
    let options = known.map_or_else(|| options.clone(), |features| features.read_options(options));
    let tables = open_tables(inputs, &options)?;
    let no_map = || {
        Error::new(&inputs[0].name, "carries no map to undo").hint(message![
            "name one with ",
            USING,
            "; only Parquet and Arrow can carry theirs"
        ])
    };
    let features = tables.carried()?.or_else(|| known.cloned()).ok_or_else(no_map)?;
    Ok((features.clone(), convert(tables, features, true)?))
}

/// A first pass over the rows, which also finds any fault before a byte is written.
pub fn learn(inputs: &[Input], options: &ReadOptions, columns: &ColumnOptions) -> Result<Features> {
    inputs.iter().try_for_each(Input::make_rewindable)?;
    let tables = open_tables(inputs, options)?;
    if tables.carried()?.is_some() {
        return Err(Error::new(&inputs[0].name, "has already been transformed")
            .hint(message!["use it as it is, or undo that first with ", INVERSE]));
    }
    let mut choice = Choice::new(tables.header(), columns, None)?;
    let features = Survey::new(&tables, &choice, columns, Kind::Auto)?.run(tables, &mut choice)?;
    choice.report();
    Ok(features)
}

/// One feature's column of `values`, which are in data units if `is_raw`, and otherwise in (0,1].
fn array(features: &Features, values: &Matrix, feature: usize, is_raw: bool) -> ArrayRef {
    match &features.domains[feature] {
        _ if !is_raw => numbers(values.column(feature)),
        domain if domain.levels.is_some() => domain.array(&features.map.margins[feature], values.column(feature)),
        domain => domain.fractional_array(values.column(feature)),
    }
}

fn convert(tables: Tables, features: Features, inverse: bool) -> Result<BatchStream<'static>> {
    let positions = tables.header().find_all(&features.columns)?;
    // The columns that are written, and the feature that each is.
    let header = tables.header();
    let whole: HashSet<&String> = header.whole_columns().map(|column| &column.name).collect();
    let all = header.columns.iter().zip(0..).map(|(own, place)| (own, positions.iter().position(|&it| it == place)));
    let (columns, roles): (Vec<&Column>, Vec<Option<usize>>) =
        all.filter(|(column, role)| role.is_some() || whole.contains(&column.name)).unzip();
    let mark: HashMap<String, String> = (!inverse).then(|| (MAPPED_KEY.into(), "true".into())).into_iter().collect();
    let data_type =
        |feature: usize| array(&features, &Matrix::empty(positions.len()), feature, inverse).data_type().clone();
    let field = |(role, column): (&Option<usize>, &Column)| {
        role.map_or_else(
            || column.field(),
            |feature| Field::new(&features.columns[feature], data_type(feature), true).with_metadata(mark.clone()),
        )
    };
    let fields: Vec<Field> = roles.iter().zip(columns).map(field).collect();
    let passed = fields.iter().zip(&roles).filter(|(_, role)| role.is_none()).map(|(field, _)| field.clone()).collect();
    let metadata: HashMap<String, String> =
        (!inverse).then(|| (MAP_KEY.into(), map_json(&features))).into_iter().collect();

    // Rows that were mapped, and have lost their map, hold only numbers.
    let is_bare = inverse && tables.carried()?.is_none();
    let stream = if is_bare {
        RowStream::new(tables, &features.columns, passed)?
    } else {
        RowStream::of(tables, &features, passed)?
    };
    let convert = move |rows: FeatureBatch| {
        let mut values = if inverse { rows.raw() } else { rows.inside(&features)? };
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
        let feature = |column: usize| array(&features, &values, column, inverse);
        let mut passed = rows.passed.into_iter();
        Ok(roles.iter().filter_map(|role| role.map(feature).or_else(|| passed.next())).collect())
    };
    Ok(BatchStream::new(fields, metadata, stream.map(convert)))
}
