//! Learns the features from a pass over the rows: each number's margin and grid, and each category's levels.

use arrow::datatypes::Field;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::choose::{Choice, EXACT_INTEGERS, looks_like_id, unvarying};
use super::domain::Domain;
use super::labels::in_order;
use super::rows::FeatureBatch;
use super::stream::RowStream;
use super::{ColumnOptions, Features, Missing, Tables};
use crate::engine::margins::{Kind, Learner, Map, Margin, Support, Unmappable};
use crate::engine::matrix::Matrix;
use crate::error::{Error, Result};
use crate::table::{SkipReason, ValueType, text_field, value_in_cell};
use crate::words::{counted, quoted};

pub const MAX_LEVELS: usize = 50_000;

/// What has been seen of one column.
enum ColumnSummary {
    Numbers { learner: Learner, starts_like_ids: bool },
    Levels(Levels),
}

#[derive(Default)]
struct Levels {
    counts: FxHashMap<String, u64>,
    present: u64,
    bytes: u64,
    /// For a column that was empty where its type was decided, as long as all of its cells are numbers.
    numbers: Option<Learner>,
}

/// Three parts, as in 06/30/2024 or 30 juin 2024: a year, a short number, and another or a word.
fn looks_like_date(text: &str) -> bool {
    let parts: Vec<&str> = text.split([' ', '/', '.', ',', '-']).filter(|part| !part.is_empty()).collect();
    let numbers = |lengths: &[usize]| {
        parts
            .iter()
            .filter(|part| lengths.contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit()))
            .count()
    };
    parts.len() == 3 && numbers(&[4]) == 1 && numbers(&[1, 2]) >= 1
}

impl Levels {
    fn add(&mut self, name: &str) {
        self.present += 1;
        self.bytes += name.len() as u64;
        if let Some(count) = self.counts.get_mut(name) {
            *count += 1;
        } else if self.counts.len() <= MAX_LEVELS && !self.is_prose() {
            self.counts.insert(name.into(), 1);
        }
        match (self.numbers.as_ref().and_then(|_| value_in_cell(name)), &mut self.numbers) {
            (Some(value), Some(learner)) => learner.extend([value].into_iter()),
            _ => self.numbers = None,
        }
    }

    /// So long and so various that keeping them would only fill the memory.
    fn is_prose(&self) -> bool {
        self.counts.len() > 1000 && self.bytes > 200 * self.present
    }

    /// Why it is no category, if it is not.
    fn fault(&self) -> Option<&'static str> {
        let distinct = self.counts.len() as u64;
        let is_long = self.bytes > 40 * self.present;
        if self.is_prose() || (is_long && distinct >= 10 && 2 * distinct > self.present) {
            Some("free text")
        } else if distinct as usize > MAX_LEVELS {
            Some("more than 50,000 levels")
        } else {
            (distinct >= 10 && 10 * distinct > 8 * self.present).then_some("IDs: nearly all different")
        }
    }
}

/// A column that may become a feature.
struct Candidate {
    name: String,
    value_type: ValueType,
    seen: ColumnSummary,
}

impl Candidate {
    fn has_levels(&self) -> bool {
        matches!(self.seen, ColumnSummary::Levels(_))
    }
}

pub struct Survey {
    columns: Vec<Candidate>,
    asinh: Option<f64>,
    all: bool,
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
            let is_code =
                column.skip_reason == Some(SkipReason::Code) && (options.all || choice.categorical.contains(name));
            let value_type =
                mapped.map_or(if is_code { ValueType::Text } else { column.value_type }, |domain| domain.value_type);
            let is_category = choice.categorical.contains(name)
                || mapped.map_or(options.all && value_type != ValueType::Numbers && !value_type.is_time(), |domain| {
                    domain.levels.is_some()
                });
            let numbers =
                (value_type == ValueType::Nothing && !choice.categorical.contains(name)).then(Learner::default);
            let (value_type, seen) = if is_category {
                (value_type, ColumnSummary::Levels(Levels { numbers, ..Levels::default() }))
            } else {
                let seen = ColumnSummary::Numbers { learner: Learner::default(), starts_like_ids: false };
                (if value_type.is_time() { value_type } else { ValueType::Numbers }, seen)
            };
            Ok(Candidate { name: name.clone(), value_type, seen })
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
            as_stored: carried.as_ref().is_some_and(|carried| carried.as_stored),
        };
        let asinh = options.asinh.or(carried.as_ref().and_then(Features::asinh));
        Ok(Self {
            columns: choice.names.iter().map(column).collect::<Result<_>>()?,
            asinh,
            all: options.all || was_mixed,
            features,
        })
    }

    /// Reads the numbers as features, and passes on the `others` and then the categories.
    pub fn stream(&self, mut tables: Tables, others: Vec<Field>) -> Result<RowStream> {
        tables.options.as_stored = self.features.as_stored;
        let names = |wants_levels: bool| {
            self.columns
                .iter()
                .filter(move |column| column.has_levels() == wants_levels)
                .map(|column| column.name.clone())
        };
        let passed = others.into_iter().chain(names(true).map(text_field)).collect();
        RowStream::new(tables, &names(false).collect::<Vec<_>>(), passed)
    }

    /// Takes in `rows` from [`Self::stream`], whose numbers in the data's own units are `values`.
    pub fn add(&mut self, rows: &FeatureBatch, values: &Matrix) {
        let categories = self.columns.iter().filter(|column| column.has_levels()).count();
        let mut numbers = 0..;
        let mut texts = rows.passed.len() - categories..;
        let places: Vec<usize> = self
            .columns
            .iter()
            .filter_map(|column| if column.has_levels() { texts.next() } else { numbers.next() })
            .collect();
        self.columns.par_iter_mut().zip(places).for_each(|(Candidate { name, value_type, seen }, place)| match seen {
            ColumnSummary::Levels(levels) => rows
                .source
                .level_names(name, &rows.passed[place], *value_type)
                .flatten()
                .for_each(|name| levels.add(&name)),
            ColumnSummary::Numbers { learner, starts_like_ids } => {
                *starts_like_ids |=
                    rows.is_first() && *value_type == ValueType::Numbers && looks_like_id(name, values.column(place));
                learner.extend(values.column(place));
            }
        });
    }

    /// Reads all the rows.
    pub fn run(mut self, tables: Tables, choice: &mut Choice) -> Result<Features> {
        self.stream(tables, Vec::new())?.pipe(
            |rows| Ok((rows.raw(), rows)),
            |(values, rows)| {
                if rows.is_first() && !self.all && choice.categorical.is_empty() {
                    choice.warn_of_ids(&values);
                }
                self.add(&rows, &values);
                Ok(())
            },
        )?;
        self.finish(choice)
    }

    fn numbers(&self, name: &str, value_type: ValueType, mut learner: Learner, source: &str) -> Result<Learnt> {
        let support = learner.support();
        let lowest = learner.lowest;
        let asinh = self.asinh.filter(|_| value_type == ValueType::Numbers);
        let margin = match learner.finish(self.features.map.kind, asinh) {
            Ok(margin) => margin,
            Err(Unmappable::Empty) => return Ok(Err("empty")),
            Err(Unmappable::Constant) if self.all && unvarying(lowest) == "constant" => {
                Margin::of_constant(lowest, support.step().unwrap_or(1e-9), 0.25, asinh)
            }
            Err(Unmappable::Constant) => return Ok(Err(unvarying(lowest))),
            Err(outside) => {
                let hint = "--margins unit is for data that is already between 0 and 1; leave it out to have the data mapped there";
                return Err(Error::new(source, format_args!("column {} {outside}", quoted(name))).hint(hint));
            }
        };
        let (low, high) = margin.range();
        if low.abs().min(high.abs()) >= EXACT_INTEGERS && high - low < 1e-10 * high.abs() {
            tracing::warn!("column {} is too large for its last digits to be kept; subtract an offset", quoted(name));
        }
        Ok(Ok((margin, Domain { value_type, levels: None, support })))
    }

    fn learn(&self, name: &str, value_type: ValueType, seen: ColumnSummary, choice: &Choice) -> Result<Learnt> {
        let levels = match seen {
            ColumnSummary::Numbers { starts_like_ids: true, .. } if self.all && !choice.is_asked_for(name) => {
                return Ok(Err("row ID"));
            }
            ColumnSummary::Numbers { learner, .. } => return self.numbers(name, value_type, learner, &choice.source),
            ColumnSummary::Levels(Levels { numbers: Some(learner), .. }) => {
                return self.numbers(name, ValueType::Numbers, learner, &choice.source);
            }
            ColumnSummary::Levels(levels) => levels,
        };
        if choice.is_asked_for(name) && (levels.counts.len() > MAX_LEVELS || levels.is_prose()) {
            let problem = format!(
                "column {} is free text or has more than {}",
                quoted(name),
                counted(MAX_LEVELS as u64, "level")
            );
            return Err(Error::new(&choice.source, problem).hint("join its rare levels into one, or leave it out"));
        }
        if let Some(fault) =
            levels.fault().filter(|_| !choice.is_asked_for(name)).or((levels.present == 0).then_some("empty"))
        {
            return Ok(Err(fault));
        }
        let mut names: Vec<String> = levels.counts.into_keys().collect();
        names.sort_by(|a, b| in_order(a, b));
        if !choice.is_asked_for(name) && names.len() > 1 && names.iter().all(|level| looks_like_date(level)) {
            tracing::warn!(
                "column {} is taken as a category; to model its dates as times, write them as 2024-06-30",
                quoted(name)
            );
        }
        let value_type =
            if matches!(value_type, ValueType::Numbers | ValueType::Booleans) { value_type } else { ValueType::Text };
        Ok(Ok((
            Margin::of_levels(names.len()),
            Domain { value_type, levels: Some(names), support: Support::default() },
        )))
    }

    /// The features, less those columns that turn out to be of no use.
    pub fn finish(mut self, choice: &mut Choice) -> Result<Features> {
        let columns = std::mem::take(&mut self.columns);
        let learn = |Candidate { name, value_type, seen }| {
            self.learn(&name, value_type, seen, choice).map(|learnt| (name, learnt))
        };
        let learnt: Vec<Result<(String, Learnt)>> = columns.into_par_iter().map(learn).collect();
        for outcome in learnt {
            match outcome? {
                (name, Err(reason)) => choice.leave_out(&name, reason),
                (name, Ok((margin, domain))) => {
                    self.features.columns.push(name);
                    self.features.map.margins.push(margin);
                    self.features.domains.push(domain);
                }
            }
        }
        choice.require_some().map(|()| self.features)
    }
}

/// A feature, or why the column is none.
type Learnt = std::result::Result<(Margin, Domain), &'static str>;
