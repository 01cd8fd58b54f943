//! Which columns are the features.

use super::domain::Domain;
use super::role::{Purpose, Role};
use super::sampling::EventColumn;
use super::{ColumnOptions, Features, unshared};
use crate::error::{Error, Job, Message, Result, message};
use crate::settings::{ALL, CATEGORICAL, COLUMNS, EVENT, EXCLUDE, TARGET, WEIGHT};
use crate::table::{Column, Header, Limit, MAX_BANDS, SkipReason, ValueType, number_in_cell};
use crate::words::{counted, quoted, shell_word, some_of};

/// A double holds every whole number up to this one.
pub const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

/// Why the field of a record is left out, unless it is named or every usable column counts.
pub const NESTED: &str = "nested field";

/// Why a column is left out whose values all read as about `value`.
pub fn unvarying(value: f64) -> &'static str {
    // Values within a few bits of each other count as one, which takes in whole numbers a little sooner.
    if value.abs() < EXACT_INTEGERS / 16.0 { "constant" } else { "too large to tell apart; subtract an offset" }
}

/// The features, and the reason for each other column.
pub struct Choice {
    pub source: String,
    pub names: Vec<String>,
    /// Those that were asked for as categories.
    pub categorical: Vec<String>,
    pub target: Option<String>,
    left_out: Vec<(String, &'static str)>,
    /// The `--time` of a target, which is a predictor even if it counts up as an ID does.
    clock: Option<String>,
    /// Whether the user listed the features, and whether they asked for all.
    listed: bool,
    all: bool,
    purpose: Purpose,
}

/// Why `--all` leaves a column out, as far as that is known before its rows are read.
fn unusable(column: &Column, purpose: Purpose) -> Option<&'static str> {
    match column.skip_reason {
        Some(skip_reason @ (SkipReason::Index | SkipReason::Clock)) => Some(skip_reason.words()),
        _ if column.value_type == ValueType::Other => Some("not a number or a category"),
        _ => purpose.reason_to_leave_out(Role::Value, column.value_type, true),
    }
}

impl Choice {
    /// Rows that have been through a map offer only its columns, unless the map is to be learnt again.
    pub fn new(header: &Header, options: &ColumnOptions, carried: Option<&Features>) -> Result<Self> {
        let listed = header.find_lists(&options.columns)?;
        let excluded = header.find_lists(&options.exclude)?;
        let replicate = options.grouping.replicate.iter().filter(|_| !options.grouping.uses_replicate);
        let labels: Vec<usize> = options
            .study
            .in_tables(&options.group)
            .chain(replicate)
            .map(|name| options.study.find(header, name))
            .collect::<Result<_>>()?;
        let gates = header.find_lists(&options.study.gates)?;
        let categorical = header.find_lists(&options.categorical)?;
        let target = options.target.as_deref().map(|target| header.find(target)).transpose()?;
        if target.is_some_and(|target| excluded.contains(&target)) {
            return Err(Error::usage(message![EXCLUDE, " leaves out the ", TARGET]));
        }
        let weight = options.grouping.weight.as_deref().map(|name| header.find(name)).transpose()?;
        let event = options
            .grouping
            .event
            .as_deref()
            .map(|given| header.find(&EventColumn::find(given, header)?.name))
            .transpose()?;
        if target.is_some() && [weight, event].contains(&target) {
            return Err(Error::usage(message![
                if weight == target { WEIGHT } else { EVENT },
                " cannot name the ",
                TARGET
            ]));
        }
        let mut choice = Self {
            source: header.source.to_string(),
            names: Vec::new(),
            categorical: categorical.iter().map(|&position| header.columns[position].name.clone()).collect(),
            target: target.map(|position| header.columns[position].name.clone()),
            left_out: Vec::new(),
            clock: target
                .and(options.grouping.time.as_deref())
                .and_then(|name| header.find(name).ok())
                .map(|position| header.columns[position].name.clone()),
            listed: !listed.is_empty(),
            all: options.all || carried.is_some_and(|carried| carried.is_mixed),
            purpose: options.purpose,
        };
        for (position, column) in header.columns.iter().enumerate() {
            let mapped = carried.and_then(|carried| carried.position(&column.name));
            let unmapped = carried.is_some() && mapped.is_none() && !options.is_mixed();
            let reason = match column.skip_reason {
                _ if labels.contains(&position) && options.study.covariates.contains(&column.name) => Some("covariate"),
                _ if labels.contains(&position) => Some("labels"),
                _ if weight == Some(position) => Some("weights"),
                _ if event == Some(position) => Some("events"),
                _ if excluded.contains(&position) => Some("excluded"),
                _ if listed.contains(&position) && unmapped => {
                    let problem = format!("column {} was not transformed with the others", quoted(&column.name));
                    return Err(Error::new(&header.source, problem).hint(message![
                        "give the same ",
                        COLUMNS,
                        " to ",
                        Job::TRANSFORM
                    ]));
                }
                _ if categorical.contains(&position) => None,
                _ if choice.listed && target != Some(position) && !gates.contains(&position) => {
                    (!listed.contains(&position)).then_some("not listed")
                }
                Some(reason) if unmapped && !options.all && !choice.all => Some(reason.words()),
                _ if unmapped => Some("not transformed"),
                _ if options.all || (choice.all && mapped.is_some()) => unusable(column, options.purpose),
                _ if column.is_member() && mapped.is_none() && !gates.contains(&position) => Some(NESTED),
                skip_reason => skip_reason.filter(|_| mapped.is_none()).map(SkipReason::words),
            };
            let is_named = [&listed, &categorical, &gates].iter().any(|list| list.contains(&position));
            let is_unshared = !is_named && target != Some(position) && header.is_unshared(&column.name);
            match reason.or(is_unshared.then_some(unshared::REASON)) {
                Some(reason) => choice.left_out.push((column.name.clone(), reason)),
                None => choice.names.push(column.name.clone()),
            }
        }
        if choice.names.is_empty() {
            unshared::refuse(&header.unshared, |name| choice.reason(name))?;
        }
        choice.require_some()?;
        Ok(choice)
    }

    /// The columns that are left out, and that `--all` might use.
    pub fn usable_with_all(&self) -> impl Iterator<Item = &String> {
        let usable = [SkipReason::Text, SkipReason::NotNumeric, SkipReason::Code, SkipReason::StartsEmpty]
            .map(SkipReason::words);
        let would_use = move |(_, reason): &&(String, &str)| {
            !self.all && (usable.contains(reason) || ["constant", NESTED].contains(reason))
        };
        self.left_out.iter().filter(would_use).map(|(name, _)| name)
    }

    /// The columns that are left out although nobody asked for that, each with the reason.
    pub fn not_used(&self) -> Vec<(String, &'static str)> {
        self.left_out
            .iter()
            .filter(|(_, reason)| !["labels", "covariate", "excluded", "not listed"].contains(reason))
            .cloned()
            .collect()
    }

    fn advice(&self) -> Message {
        self.usable_with_all()
            .next()
            .map(|_| message!["; ", ALL, " adds categories, times and constants"])
            .unwrap_or_default()
    }

    fn left_out(&self) -> String {
        let explained = self
            .left_out
            .iter()
            .filter(|(_, reason)| *reason != "not listed")
            .map(|(name, reason)| format!("{name} ({reason})"));
        let unlisted = self.left_out.iter().filter(|(_, reason)| *reason == "not listed").map(|(name, _)| name.clone());
        some_of(explained.chain(unlisted))
    }

    pub fn require_some(&self) -> Result<()> {
        if let Some((name, reason)) = self.target.as_ref().and_then(|name| Some((quoted(name), self.reason(name)?))) {
            let hint = message![
                "choose a column of measurements or categories; ",
                CATEGORICAL,
                " makes any column a category"
            ];
            return Err(
                Error::new(&self.source, format_args!("the target {name} cannot be predicted ({reason})")).hint(hint)
            );
        }
        if self.names.is_empty() {
            let hint = message![
                "left out: ",
                self.left_out(),
                self.advice(),
                ". ",
                Job::COLUMNS,
                " shows how the file is read"
            ];
            return Err(Error::new(
                &self.source,
                match self.left_out.iter().any(|(_, reason)| *reason == NESTED) {
                    _ if self.all => "has no usable column",
                    true => "has no numeric column that varies, outside its nested records",
                    false => "has no numeric column that varies",
                },
            )
            .hint(hint));
        }
        Ok(())
    }

    pub fn is_asked_for(&self, name: &str) -> bool {
        (self.listed && self.target.as_deref() != Some(name)) || self.categorical.iter().any(|other| other == name)
    }

    pub fn report(&self) {
        let rest = if self.left_out.is_empty() {
            String::new()
        } else {
            format!("; left out: {}{}", self.left_out(), self.advice().with_flags())
        };
        tracing::info!("using {}: {}{rest}", counted(self.names.len() as u64, "column"), some_of(&self.names));
    }

    /// Leaves out a column that was chosen.
    pub fn leave_out(&mut self, name: &str, reason: &'static str) {
        self.names.retain(|other| other != name);
        self.left_out.push((name.into(), reason));
    }

    /// Why a column is no feature, if it is not.
    pub fn reason(&self, name: &str) -> Option<&'static str> {
        self.left_out.iter().find(|(other, _)| other == name).map(|&(_, reason)| reason)
    }

    /// Leaves a column out if its `domain` shows that this job has no use for it, and says whether it is kept.
    pub fn keep_if_useful(&mut self, name: &str, domain: &Domain) -> bool {
        let reason = domain
            .reason_to_leave_out(self.purpose, self.all)
            .filter(|_| !self.is_asked_for(name) && self.clock.as_deref() != Some(name));
        reason.inspect(|reason| self.leave_out(name, reason)).is_none()
    }

    /// Warns of a feature that is used only because it is a number.
    pub fn warn_if_doubtful(&self, name: &str, domain: &Domain) {
        let shown = quoted(name);
        let word = shell_word(name);
        if domain.limits.is_some() {
            tracing::info!(
                "column {shown} has values that are known only to lie beyond a limit, and is read as numbers"
            );
        }
        let levels = domain.levels.as_deref().unwrap_or_default();
        let numbers = levels.iter().filter(|level| number_in_cell(level).is_some()).count();
        let limits = levels.iter().filter(|level| Limit::parse(level, number_in_cell).is_some()).count();
        if numbers > MAX_BANDS && limits > 0 && numbers + limits == levels.len() {
            tracing::warn!(
                "column {shown} holds numbers and limits, but is read as a category; in CSV it would be read as numbers"
            );
        }
        match domain.role {
            _ if self.is_asked_for(name) || self.clock.as_deref() == Some(name) => {}
            Role::RowId => {
                tracing::warn!("column {shown} looks like a row ID; if it is, leave it out with --exclude {word}")
            }
            _ if domain.notation.has_number_dates && self.purpose != Purpose::OneTable => tracing::warn!(
                "column {shown} holds dates, in which one batch of rows always differs from the next; --exclude {word} leaves it out"
            ),
            _ => {}
        }
    }
}
