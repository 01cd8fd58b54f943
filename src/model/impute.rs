//! The same table with its gaps filled.

use std::borrow::Cow;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, BooleanArray, Int64Array, StringArray};
use arrow::compute::cast;
use arrow::compute::kernels::zip::zip;
use arrow::datatypes::{DataType, Field};
use arrow::error::ArrowError;

use super::options::FitOptions;
use super::results::{self, Columns};
use super::{FittedModel, Need, open_tables, train};
use crate::data::rows::FeatureBatch;
use crate::data::stream::RowStream;
use crate::data::{ColumnOptions, Tables};
use crate::engine::links::Imputer;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::rules::Rule;
use crate::error::{Error, Result, message};
use crate::settings::{EXCLUDE, INVERSE};
use crate::table::categories::{Dictionary, pandas_notes};
use crate::table::{BatchStream, Column, DateStyle, Header, Input, LimitCell, ReadOptions, ValueType, nested};
use crate::words::{counted, quoted};

#[derive(Clone, Debug, Default)]
pub struct ImputeOptions {
    /// The number of completions to draw. With none, each gap gets its best guess.
    pub draws: Option<usize>,
    pub leaves_deliberate: bool,
    /// Whether a text file's cells stay text, as they were written, and do not become typed values.
    pub keeps_text: bool,
    pub seed: u64,
}

/// A model and a table for it to fill.
pub struct Filler<'a> {
    model: Cow<'a, FittedModel>,
    inputs: Vec<Input>,
    read: ReadOptions,
    options: ImputeOptions,
    /// Whether the model was fitted to these rows, so that it knows all of their levels and types.
    is_own_table: bool,
    /// Of the columns that the inputs store as categories.
    dictionaries: Vec<Arc<Dictionary>>,
}

/// One column of the table, on its way out.
struct OutputColumn {
    column: Column,
    feature: Option<usize>,
    /// Whether a text file's cells become typed values, because the output has types.
    is_retyped: bool,
    dictionary: Option<Arc<Dictionary>>,
}

#[derive(Default)]
struct CellCounts {
    /// Those that were filled.
    gaps: u64,
    infinite: u64,
}

impl CellCounts {
    fn report(&self) {
        tracing::info!("filled {}", counted(self.gaps, "gap"));
        if self.infinite > 0 {
            tracing::warn!(
                "{} neither filled nor used to fill others, and JSON writes such a number as null; to fill them, give --na inf --na=-inf",
                counted(self.infinite, "infinite value") + if self.infinite == 1 { " was" } else { " were" }
            );
        }
    }
}

/// The dictionaries of the columns that are stored as categories. Those of numbers are added to the categorical
/// `columns`, so that their gaps are filled with one of their levels.
fn dictionaries(tables: Tables, columns: &mut ColumnOptions) -> Result<Vec<Arc<Dictionary>>> {
    let Tables { inputs, options, first, .. } = tables;
    let listed = first.header.find_lists(&columns.columns)?;
    let mut dictionaries = Vec::new();
    for (position, column) in first.header.columns.iter().enumerate() {
        if column.is_dictionary
            && !column.is_member()
            && !column.value_type.is_time()
            && let Some(dictionary) = Dictionary::read(&inputs, &options, &column.name)?
        {
            let is_used = listed.is_empty() || listed.contains(&position);
            columns
                .categorical
                .extend((is_used && column.value_type == ValueType::Numbers).then(|| column.name.clone()));
            dictionaries.push(Arc::new(dictionary));
        }
    }
    Ok(dictionaries)
}

fn refuse_transformed(tables: &Tables) -> Result<()> {
    let refusal = |_| {
        Error::new(&tables.header().source, "has been transformed")
            .hint(message!["fill the raw table, or undo that first with ", INVERSE])
    };
    tables.carried()?.map(refusal).map_or(Ok(()), Err)
}

impl Filler<'static> {
    pub fn fit(
        inputs: &[Input],
        read: &ReadOptions,
        fit: &FitOptions,
        options: ImputeOptions,
        progress: Progress,
    ) -> Result<Self> {
        inputs.iter().try_for_each(Input::make_rewindable)?;
        let tables = open_tables(inputs, read)?;
        refuse_transformed(&tables)?;
        let mut fit = fit.clone();
        let dictionaries = dictionaries(tables, &mut fit.columns)?;
        let model = train::fit(inputs, read, &fit, progress)?;
        let read = model.features.read_options(read);
        Ok(Self { model: Cow::Owned(model), inputs: inputs.to_vec(), read, options, is_own_table: true, dictionaries })
    }
}

impl<'a> Filler<'a> {
    pub fn of_model(
        model: &'a FittedModel,
        inputs: Vec<Input>,
        read: &ReadOptions,
        options: ImputeOptions,
    ) -> Result<Self> {
        let imputer = model.fit.imputer().ok_or_else(|| model.refusal(Need::Imputer))?;
        if options.draws.is_some() && !imputer.is_for_draws {
            tracing::warn!(
                "this model was saved without --draws, so its draws shrink weak effects; save it with --draws for an analysis"
            );
        }
        inputs.iter().filter(|_| options.draws > Some(1)).try_for_each(Input::make_rewindable)?;
        let read = model.features.read_options(read);
        Ok(Self { model: Cow::Borrowed(model), inputs, read, options, is_own_table: false, dictionaries: Vec::new() })
    }

    pub fn model(&self) -> &FittedModel {
        &self.model
    }

    fn imputer(&self) -> &Imputer {
        self.model.fit.imputer().expect("a filler is made only from an imputer")
    }

    /// The rules by which gaps follow from other columns' values.
    pub fn deliberate(&self) -> &[Rule] {
        &self.imputer().deliberate
    }

    /// A whole column in its own type. Other rows may have fractions where the training rows had none.
    fn retyped(&self, feature: usize, values: impl Iterator<Item = f64>) -> ArrayRef {
        let domain = &self.model.features.domains[feature];
        if self.is_own_table || domain.levels.is_some() {
            self.typed(feature, values)
        } else {
            domain.fractional_array(values)
        }
    }

    fn typed(&self, feature: usize, values: impl Iterator<Item = f64>) -> ArrayRef {
        self.model.features.domains[feature].array(&self.model.features.map.margins[feature], values)
    }

    /// Whether a gap was filled, in each row.
    fn new_cells(feature: usize, before: &Matrix, filled: &Matrix) -> BooleanArray {
        let cells = before.column(feature).zip(filled.column(feature));
        cells.map(|(before, filled)| Some(before.is_nan() && !filled.is_nan())).collect()
    }

    /// The `given` column, with its new values from `filled`, which has no infinite ones.
    fn merge(
        &self,
        output: &OutputColumn,
        given: ArrayRef,
        before: &Matrix,
        filled: &Matrix,
    ) -> std::result::Result<ArrayRef, ArrowError> {
        let Some(feature) = output.feature else { return Ok(given) };
        let cells = || before.column(feature).zip(filled.column(feature));
        if output.is_retyped {
            return Ok(
                self.retyped(feature, cells().map(|(before, filled)| if before.is_nan() { filled } else { before }))
            );
        }
        let is_new = Self::new_cells(feature, before, filled);
        if is_new.true_count() == 0 {
            return Ok(given);
        }
        let new = self.typed(feature, cells().map(|(before, filled)| if before.is_nan() { filled } else { f64::NAN }));
        let domain = &self.model.features.domains[feature];
        let is_dated_text = domain.value_type.is_dated() && !domain.notation.has_number_dates;
        let is_text = matches!(given.data_type(), DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View);
        let texts = (is_dated_text && is_text).then(|| cast(&given, &DataType::Utf8)).transpose()?;
        let examples = texts.iter().flat_map(|texts| texts.as_string::<i32>());
        let examples = examples.zip(before.column(feature)).filter_map(|(cell, seconds)| Some((cell?, seconds)));
        let new = match (&output.column.spelling, DateStyle::of(examples.filter(|(_, seconds)| seconds.is_finite()))) {
            (Some(spelling), _) if domain.levels.is_none() && !domain.value_type.is_time() => {
                let cell = |value: f64| match domain.limit_at(value) {
                    Some(limit) => format!("{}{}", limit.sign(), spelling.of(limit.value)),
                    None => spelling.of(value),
                };
                Arc::new(filled.column(feature).map(|value| Some(cell(value))).collect::<StringArray>())
            }
            (_, Some(style)) => {
                let dates: StringArray = filled.column(feature).map(|seconds| style.write(seconds)).collect();
                cast(&dates, given.data_type())?
            }
            _ => output.column.in_own_type(&new)?,
        };
        zip(&is_new, &new, &given)
    }

    fn field(&self, output: &OutputColumn) -> Field {
        match output.feature.filter(|_| output.is_retyped) {
            Some(feature) => {
                Field::new(&output.column.name, self.retyped(feature, std::iter::empty()).data_type().clone(), true)
            }
            None => {
                output.dictionary.as_ref().map_or_else(|| output.column.field(), |dictionary| dictionary.field.clone())
            }
        }
    }

    /// The column that numbers the completions, if they are drawn.
    fn numbered(&self, draw: usize, rows: usize) -> Columns {
        let column = |_| ("draw".into(), Arc::new(Int64Array::from_value(draw as i64, rows)) as ArrayRef);
        self.options.draws.map(column).into_iter().collect()
    }

    /// The `rows` as they are written in this `draw`, and their cells if it is the first.
    fn complete(
        &self,
        columns: &[OutputColumn],
        rows: &FeatureBatch,
        draw: usize,
    ) -> Result<(Vec<ArrayRef>, CellCounts)> {
        let is_lost = |cell: &&LimitCell| columns.iter().any(|own| own.is_retyped && own.feature == Some(cell.column));
        if let Some(cell) = rows.limit_cells.iter().find(is_lost) {
            let name = quoted(&self.model.features.columns[cell.column]);
            let problem = format!("column {name} is being written as numbers, which cannot hold {}", cell.limit);
            return Err(rows.error(cell.row, problem).hint("write the table as CSV, which keeps every cell as it is"));
        }
        let before = rows.raw();
        let loses_infinity = |own: &&OutputColumn| {
            let is_lost = |feature: usize| {
                before.column(feature).any(f64::is_infinite)
                    && self.retyped(feature, [f64::INFINITY].into_iter()).is_null(0)
            };
            own.is_retyped && own.feature.is_some_and(is_lost)
        };
        for output in columns.iter().filter(loses_infinity) {
            let name = quoted(&output.column.name);
            rows.source.header.source.note(format_args!(
                "the type of column {name} cannot hold its infinite values, which are written as missing; CSV keeps them"
            ));
        }
        let filled = if self.options.draws.is_some() {
            let stream = Stream::new(self.options.seed).named("completions").at(draw as u64);
            self.imputer().draw(
                &before,
                rows.offset,
                self.options.leaves_deliberate,
                stream.at(rows.source.position as u64),
            )
        } else {
            self.imputer().fill(&before, self.options.leaves_deliberate)
        };
        let unfit = |output: &OutputColumn, error: ArrowError| {
            let problem = format!("column {} cannot hold what would fill it ({error})", quoted(&output.column.name));
            rows.error(0, problem).hint(message!["leave it out with ", EXCLUDE])
        };
        let merge = |(output, given): (&OutputColumn, &ArrayRef)| {
            let merged = self.merge(output, Arc::clone(given), &before, &filled);
            merged
                .and_then(|plain| {
                    output.dictionary.as_ref().map_or(Ok(Arc::clone(&plain)), |dictionary| dictionary.encode(&plain))
                })
                .map_err(|error| unfit(output, error))
        };
        let mut merged: Vec<ArrayRef> = columns.iter().zip(&rows.passed).map(merge).collect::<Result<_>>()?;
        let whole = columns.partition_point(|output| !output.column.is_member());
        for (member, values) in columns[whole..].iter().zip(merged.split_off(whole)) {
            let parent = columns.iter().position(|output| output.column.name == member.column.path[0]);
            if let Some((parent, feature)) = parent.zip(member.feature) {
                let is_new = Self::new_cells(feature, &before, &filled);
                merged[parent] = nested::with_member(&merged[parent], &member.column, &values, &is_new)
                    .map_err(|error| unfit(member, error))?;
            }
        }
        let cells = || before.values().iter().zip(filled.values()).filter(|_| draw == 1);
        let gaps = cells().filter(|(before, filled)| before.is_nan() && !filled.is_nan()).count() as u64;
        let infinite = cells().filter(|(before, _)| before.is_infinite()).count() as u64;
        Ok((results::arrays(self.numbered(draw, rows.count()), merged), CellCounts { gaps, infinite }))
    }

    fn output_column(&self, mut column: Column) -> OutputColumn {
        let feature = self.model.features.position(&column.name);
        if feature.is_some_and(|feature| self.model.features.domains[feature].value_type == ValueType::Numbers) {
            column.expect_numbers();
        }
        let dictionary = self
            .dictionaries
            .iter()
            .find(|dictionary| *dictionary.field.name() == column.name && !self.options.keeps_text)
            .cloned();
        // A level that the model does not know has to stay as it is, so other rows' categories stay text.
        let can_retype = |feature: usize| self.is_own_table || self.model.features.domains[feature].levels.is_none();
        // No type but text holds a cell such as `<0.25`.
        let has_limits = |feature: usize| column.has_limits || self.model.features.domains[feature].limits.is_some();
        let can_retype = |feature: usize| can_retype(feature) && !has_limits(feature);
        let lacks_type = !column.spells_gaps && column.value_type == ValueType::Nothing;
        OutputColumn {
            is_retyped: feature.filter(|_| !column.is_member()).is_some_and(|feature| {
                lacks_type || (can_retype(feature) && column.spells_gaps && !self.options.keeps_text)
            }),
            column,
            feature,
            dictionary,
        }
    }

    /// The table with its gaps filled, once for each draw.
    pub fn into_rows(self) -> Result<BatchStream<'a>> {
        let tables = open_tables(&self.inputs, &self.read)?;
        refuse_transformed(&tables)?;
        let header = tables.header();
        let Header { mut metadata, text_style, .. } = header.clone();
        // The fields that are filled come last, and go back into their records.
        let members =
            header.columns.iter().filter(|own| own.is_member() && self.model.features.position(&own.name).is_some());
        let columns: Vec<Column> = header.whole_columns().chain(members).cloned().collect();
        let passed: Vec<Field> = columns.iter().map(Column::field).collect();
        let columns: Arc<[OutputColumn]> = columns.into_iter().map(|column| self.output_column(column)).collect();
        let fields: Vec<Field> =
            columns.iter().filter(|own| !own.column.is_member()).map(|output| self.field(output)).collect();
        // With this, pandas gets back its index and its own types.
        metadata.retain(|key, _| key == "pandas" && self.options.draws.is_none() && self.inputs.len() == 1);
        metadata.values_mut().for_each(|notes| *notes = pandas_notes(notes, &fields));
        let fields = results::fields(&self.numbered(0, 0), &fields);
        let draws = 1..=self.options.draws.unwrap_or(1);
        let filler = Arc::new(self);
        let read = filler.read.clone();
        let mut first = Some(RowStream::of(tables, &filler.model.features, passed.clone())?);
        let completion = move |draw: usize| -> Box<dyn Iterator<Item = _> + Send + 'a> {
            let filler = Arc::clone(&filler);
            let columns = Arc::clone(&columns);
            let reopen =
                || RowStream::of(open_tables(&filler.inputs, &filler.read)?, &filler.model.features, passed.clone());
            match first.take().map_or_else(reopen, Ok) {
                Ok(stream) => Box::new(stream.map(move |rows| filler.complete(&columns, &rows, draw))),
                Err(error) => Box::new(std::iter::once(Err(error))),
            }
        };
        let mut batches = draws.flat_map(completion);
        let mut counts = CellCounts::default();
        let next = move || {
            let Some(batch) = batches.next() else {
                counts.report();
                return None;
            };
            Some(batch.map(|(arrays, own): (_, CellCounts)| {
                counts.gaps += own.gaps;
                counts.infinite += own.infinite;
                arrays
            }))
        };
        let mut rows = BatchStream::new(fields, metadata, std::iter::from_fn(next)).read_with(&read);
        rows.text_style = text_style;
        Ok(rows)
    }
}
