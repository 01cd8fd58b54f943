//! What one pass over the rows shows of one column, and the feature that follows from it.

use std::collections::BTreeSet;

use arrow::array::{ArrayRef, AsArray};

use super::choose::{Choice, EXACT_INTEGERS, unvarying};
use super::domain::{Domain, Limits, Notation, nearest_beyond};
use super::labels::in_order;
use super::role::{self, LevelCounts, MAX_LEVELS, Purpose, Role};
use super::rows::FeatureBatch;
use crate::engine::margins::{Kind, Learner, Margin, Support, Unmappable};
use crate::error::{Error, Result, message};
use crate::settings::MARGINS;
use crate::table::number_dates::NumberDate;
use crate::table::times::{self, DateOrder, date_order_hint};
use crate::table::{Column, DateVotes, Limit, ValueType, value_in_cell};
use crate::words::{counted, quoted};

/// More than this many ways to write a gap can come only from padding, and would make SQL rules too long.
const MAX_GAP_STRINGS: usize = 16;

/// A limit is looked for among this many of the latest, which bounds the time where each row has its own.
const MAX_MERGED_LIMITS: usize = 32;

/// A feature, or why the column is none.
pub type Learnt = std::result::Result<(Margin, Domain), &'static str>;

/// How numbers are mapped.
#[derive(Clone, Copy)]
pub struct MarginOptions {
    pub kind: Kind,
    pub asinh: Option<f64>,
    pub keeps_constants: bool,
}

/// A column that may become a feature.
pub struct ColumnSurvey {
    pub name: String,
    value_type: ValueType,
    role: Role,
    notation: Notation,
    values: SurveyedValues,
}

enum SurveyedValues {
    Numbers(Box<NumberSurvey>),
    Text(Box<TextColumnSurvey>),
}

struct NumberSurvey {
    learner: Learner,
    /// Of their seconds, as long as all the numbers are dates such as 20240630.
    dates: Option<Learner>,
    date_form: Option<NumberDate>,
    /// Where its name suggests dates: how many of its numbers are, how many are not, and the first of those.
    date_counts: Option<([usize; 2], Option<f64>)>,
    /// Each limit among its cells, with the number of those. The learner has only the exact ones.
    limits: Vec<(Limit, usize)>,
}

impl NumberSurvey {
    /// Gives the learner the values that stand for the limits, and returns those that no exact value lies beyond.
    fn place_limits(&mut self) -> Option<Limits> {
        (!self.limits.is_empty()).then_some(())?;
        let exact = [self.learner.lowest, self.learner.highest];
        let mut with_limits = self.learner.clone();
        with_limits.extend(self.limits.iter().map(|(limit, _)| limit.value));
        let support = with_limits.support();
        let values =
            self.limits.iter().flat_map(|&(limit, count)| std::iter::repeat_n(nearest_beyond(limit, &support), count));
        self.learner.extend(values);
        Some([false, true].map(|is_above| {
            let outward = |value: f64| if is_above { value } else { -value };
            let own = self.limits.iter().map(|&(limit, _)| limit).filter(|limit| limit.is_above == is_above);
            let furthest = own.max_by(|a, b| outward(a.value).total_cmp(&outward(b.value)))?;
            (outward(nearest_beyond(furthest, &support)) > outward(exact[usize::from(is_above)])).then_some(furthest)
        }))
    }
}

#[derive(Default)]
struct TextColumnSurvey {
    levels: LevelCounts,
    gap_strings: BTreeSet<String>,
    /// For a column that was empty where its type was decided, as long as all of its cells are numbers.
    numbers: Option<Learner>,
    /// As long as its cells may be dates: their seconds with the day first, and with the month first.
    dates: Option<(DateVotes, [Learner; 2])>,
}

impl TextColumnSurvey {
    /// The kind of time that its cells are, if they are times, and their order. The `given` order is the user's.
    fn time_type(&self, given: Option<DateOrder>) -> Option<(ValueType, Option<DateOrder>)> {
        let (votes, _) = self.dates.as_ref()?;
        votes.value_type(votes.order(given)).map(|value_type| (value_type, votes.order(given)))
    }
    fn add(&mut self, name: &str) {
        self.levels.add(name);
        match (self.numbers.as_ref().and_then(|_| value_in_cell(name, None)), &mut self.numbers) {
            (Some(value), Some(learner)) => learner.extend([value].into_iter()),
            _ => self.numbers = None,
        }
        self.dates.take_if(|(votes, learners)| {
            let readings = votes.add(name.trim());
            learners.iter_mut().zip(readings).for_each(|(learner, seconds)| learner.extend(seconds.into_iter()));
            votes.is_hopeless()
        });
    }
}

impl ColumnSurvey {
    /// A column that is read as numbers, which are seconds if it holds times.
    pub fn of_numbers(name: &str, value_type: ValueType, notation: Notation) -> Self {
        let value_type = if value_type.is_time() { value_type } else { ValueType::Numbers };
        let dates = (!value_type.is_time() && role::is_date_name(name)).then(Learner::default);
        let values = SurveyedValues::Numbers(Box::new(NumberSurvey {
            learner: Learner::default(),
            date_counts: dates.as_ref().map(|_| Default::default()),
            dates,
            date_form: None,
            limits: Vec::new(),
        }));
        Self { name: name.into(), value_type, role: Role::Value, notation, values }
    }

    /// A column that is read as text. Unless it `is_category` for certain, it may turn out to hold numbers or dates.
    pub fn of_text(name: &str, value_type: ValueType, notation: Notation, is_category: bool) -> Self {
        let text = TextColumnSurvey {
            numbers: (!is_category && value_type == ValueType::Nothing).then(Learner::default),
            dates: (!is_category).then(Default::default),
            gap_strings: notation.gap_strings.iter().cloned().collect(),
            ..TextColumnSurvey::default()
        };
        Self {
            name: name.into(),
            value_type,
            role: Role::Value,
            notation,
            values: SurveyedValues::Text(Box::new(text)),
        }
    }

    /// A column that is surveyed only for its role.
    pub fn of_column(column: &Column, is_text: bool) -> Self {
        if is_text {
            Self::of_text(
                &column.name,
                if column.value_type == ValueType::Numbers { ValueType::Text } else { column.value_type },
                Notation::default(),
                false,
            )
        } else {
            Self::of_numbers(&column.name, column.value_type, Notation::default())
        }
    }

    /// What the column is for, in a word, and whether a comparison of all usable columns includes it.
    pub fn role_in_words(&self, date_order: Option<DateOrder>) -> (&'static str, bool) {
        let (role, value_type) = match &self.values {
            // Dates written as numbers stay in a comparison, with a warning.
            SurveyedValues::Numbers(numbers) if numbers.dates.is_some() => return ("time", true),
            SurveyedValues::Numbers(_) => (self.role, self.value_type),
            SurveyedValues::Text(text) => match text.time_type(date_order) {
                Some((value_type, _)) => (Role::Value, value_type),
                None if text.levels.present == 0 => return ("empty", false),
                None if text.numbers.is_some() => (Role::Value, ValueType::Numbers),
                None if text.levels.is_free_text() => return ("text", false),
                None => (text.levels.role(&self.name), ValueType::Text),
            },
        };
        let word = match (role, value_type) {
            (Role::RowId | Role::RepeatedId, _) => "id",
            (Role::Value, ValueType::Numbers) => "number",
            (Role::Value, ValueType::Text) => "category",
            _ => "time",
        };
        (word, Purpose::Comparison.reason_to_leave_out(role, value_type, true).is_none())
    }

    pub fn is_text(&self) -> bool {
        matches!(self.values, SurveyedValues::Text(_))
    }

    pub fn add_numbers(&mut self, values: impl Iterator<Item = f64> + Clone, are_first: bool) {
        let SurveyedValues::Numbers(numbers) = &mut self.values else { return };
        if are_first && !self.value_type.is_time() {
            self.role = role::of_numbers(&self.name, values.clone());
        }
        numbers.learner.extend(values.clone());
        numbers.date_counts.take_if(|(counts, first_stray)| {
            for value in values.clone().filter(|value| value.is_finite()) {
                let is_stray = NumberDate::of(value).is_none();
                counts[usize::from(is_stray)] += 1;
                *first_stray = first_stray.or(is_stray.then_some(value));
            }
            counts[1] > counts[0]
        });
        numbers.dates.take_if(|dates| {
            let present = values.filter(|value| value.is_finite());
            let is_hour = present.clone().next().map(|first| NumberDate::of(first) == Some(NumberDate::Hour));
            let first_form = is_hour.map(|is_hour| if is_hour { NumberDate::Hour } else { NumberDate::Day });
            numbers.date_form = numbers.date_form.or(first_form);
            let seconds = present.map(|value| numbers.date_form?.seconds(value));
            dates.extend(seconds.clone().map_while(|seconds| seconds));
            seconds.into_iter().any(|seconds| seconds.is_none())
        });
    }

    /// For a cell that was left out of the numbers.
    pub fn add_limit(&mut self, limit: Limit) {
        let SurveyedValues::Numbers(numbers) = &mut self.values else { return };
        numbers.dates = None;
        match numbers.limits.iter_mut().rev().take(MAX_MERGED_LIMITS).find(|(own, _)| *own == limit) {
            Some((_, count)) => *count += 1,
            None => numbers.limits.push((limit, 1)),
        }
    }

    pub fn add_text(&mut self, rows: &FeatureBatch, cells: &ArrayRef) {
        let SurveyedValues::Text(text) = &mut self.values else { return };
        for (level, cell) in rows.source.level_names(&self.name, cells, self.value_type).zip(cells.as_string::<i32>()) {
            match (level, cell) {
                (Some(level), _) => text.add(&level),
                (None, Some(cell)) if text.gap_strings.len() < MAX_GAP_STRINGS && !text.gap_strings.contains(cell) => {
                    text.gap_strings.insert(cell.into());
                }
                _ => {}
            }
        }
    }

    /// `date_order` is the one that the user gave.
    pub fn finish(self, options: MarginOptions, date_order: Option<DateOrder>, choice: &Choice) -> Result<Learnt> {
        let Self { name, value_type, role, notation, values } = self;
        let numeric = |learner, value_type, role, notation| {
            let domain = Domain { value_type, role, notation, ..Domain::of_numbers(Support::default()) };
            numeric_feature(&name, learner, domain, options, &choice.source)
        };
        let text = match values {
            SurveyedValues::Text(text) => *text,
            SurveyedValues::Numbers(mut numbers) => {
                let limits = numbers.place_limits();
                if let Some(([dates, strays], Some(first))) = numbers.date_counts {
                    tracing::warn!(
                        "column {} holds {} such as 20240630, but is read as plain numbers for {} such as {first}; correct those, or read them as missing with --na",
                        quoted(&name),
                        counted(dates as u64, "date"),
                        counted(strays as u64, "other value"),
                    );
                }
                return match numbers.dates {
                    Some(dates) => numeric(
                        dates,
                        numbers.date_form.map_or(ValueType::Dates, NumberDate::value_type),
                        Role::Value,
                        Notation { has_number_dates: true, ..notation },
                    ),
                    None => numeric(numbers.learner, value_type, role, notation)
                        .map(|learnt| learnt.map(|(margin, domain)| (margin, Domain { limits, ..domain }))),
                };
            }
        };
        let time_type = text.time_type(date_order);
        let TextColumnSurvey { levels, gap_strings, numbers, dates } = text;
        let is_ambiguous = dates.as_ref().is_some_and(|(votes, _)| votes.is_ambiguous());
        if let Some(((value_type, date_order), (_, [day_first, month_first]))) = time_type.zip(dates) {
            let learner = if date_order == Some(DateOrder::MonthFirst) { month_first } else { day_first };
            return numeric(learner, value_type, Role::Value, Notation { date_order, ..notation });
        }
        if let Some(learner) = numbers {
            return numeric(learner, ValueType::Numbers, Role::Value, notation);
        }
        if is_ambiguous {
            tracing::warn!(
                "column {} is read as text, because its dates do not settle whether the day or the month is first; {}",
                quoted(&name),
                date_order_hint().with_flags()
            );
        }
        let value_type =
            if matches!(value_type, ValueType::Numbers | ValueType::Booleans) { value_type } else { ValueType::Text };
        let gap_strings = gap_strings.into_iter().filter(|_| value_type == ValueType::Text).collect();
        category(&name, levels, value_type, Notation { gap_strings, ..Notation::default() }, choice)
    }
}

/// `domain` lacks only its support.
fn numeric_feature(
    name: &str,
    mut learner: Learner,
    domain: Domain,
    options: MarginOptions,
    source: &str,
) -> Result<Learnt> {
    let support = learner.support();
    let lowest = learner.lowest;
    let asinh = options.asinh.filter(|_| domain.value_type == ValueType::Numbers);
    let margin = match learner.finish(options.kind, asinh) {
        Ok(margin) => margin,
        Err(Unmappable::Empty) => return Ok(Err("empty")),
        Err(Unmappable::Constant) if options.keeps_constants && unvarying(lowest) == "constant" => {
            Margin::of_constant(lowest, support.step().unwrap_or(1e-9), 0.25, asinh)
        }
        Err(Unmappable::Constant) => return Ok(Err(unvarying(lowest))),
        Err(outside) => {
            let hint = message![
                MARGINS.with_choice("unit"),
                " is for data that is already between 0 and 1; leave it out to have the data mapped there"
            ];
            return Err(Error::new(source, format_args!("column {} {outside}", quoted(name))).hint(hint));
        }
    };
    let (low, high) = margin.range();
    if low.abs().min(high.abs()) >= EXACT_INTEGERS && high - low < 1e-10 * high.abs() {
        tracing::warn!("column {} is too large for its last digits to be kept; subtract an offset", quoted(name));
    }
    Ok(Ok((margin, Domain { support, ..domain })))
}

fn category(
    name: &str,
    levels: LevelCounts,
    value_type: ValueType,
    notation: Notation,
    choice: &Choice,
) -> Result<Learnt> {
    let is_asked_for = choice.is_asked_for(name);
    if is_asked_for && levels.are_too_many() {
        let problem =
            format!("column {} is free text or has more than {}", quoted(name), counted(MAX_LEVELS as u64, "level"));
        return Err(Error::new(&choice.source, problem).hint("join its rare levels into one, or leave it out"));
    }
    if let Some(fault) = levels.fault(name).filter(|_| !is_asked_for).or((levels.present == 0).then_some("empty")) {
        return Ok(Err(fault));
    }
    let role = levels.role(name);
    let mut names = levels.into_names();
    names.sort_by(|a, b| in_order(a, b));
    if !is_asked_for && names.len() > 1 && names.iter().all(|level| looks_like_date(level) && !times::is_date(level)) {
        tracing::warn!(
            "column {} is taken as a category; to model its dates as times, write them as 2024-06-30",
            quoted(name)
        );
    }
    Ok(Ok((
        Margin::of_levels(names.len()),
        Domain { value_type, levels: Some(names), role, notation, ..Domain::of_numbers(Support::default()) },
    )))
}

/// Three parts, as in 30 juin 2024: a year, a short number, and another or a word.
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
