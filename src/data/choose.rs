//! Which columns are the features.

use super::{ColumnOptions, Features};
use crate::engine::matrix::Matrix;
use crate::error::{Error, Result};
use crate::table::{Column, Header, SkipReason, ValueType};
use crate::words::{counted, quoted, some_of};

/// A double holds every whole number up to this one.
pub const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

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
    /// Whether the user listed the features, and whether they asked for all.
    listed: bool,
    all: bool,
}

/// Why `--all` leaves a column out, as far as that is known before its rows are read.
fn unusable(column: &Column, value_type: ValueType, leaves_out_times: bool) -> Option<&'static str> {
    match column.skip_reason {
        Some(skip_reason @ (SkipReason::Index | SkipReason::Clock)) => Some(skip_reason.words()),
        _ if value_type == ValueType::Other => Some("not a number or a category"),
        _ => (leaves_out_times && value_type.is_time()).then_some("time"),
    }
}

impl Choice {
    /// Rows that have been through a map offer only its columns, unless the map is to be learnt again.
    pub fn new(
        header: &Header,
        options: &ColumnOptions,
        carried: Option<&Features>,
        leaves_out_times: bool,
    ) -> Result<Self> {
        let listed = header.find_lists(&options.columns)?;
        let excluded = header.find_lists(&options.exclude)?;
        let labels: Vec<usize> =
            options.study.in_tables(&options.group).map(|name| header.find(name)).collect::<Result<_>>()?;
        let gates = header.find_lists(&options.study.gates)?;
        let categorical = header.find_lists(&options.categorical)?;
        let target = options.target.as_deref().map(|target| header.find(target)).transpose()?;
        if target.is_some_and(|target| excluded.contains(&target)) {
            return Err(Error::usage("--exclude leaves out the --target"));
        }
        let mut choice = Self {
            source: header.source.clone(),
            names: Vec::new(),
            categorical: categorical.iter().map(|&position| header.columns[position].name.clone()).collect(),
            target: target.map(|position| header.columns[position].name.clone()),
            left_out: Vec::new(),
            listed: !listed.is_empty(),
            all: options.all || carried.is_some_and(|carried| carried.is_mixed),
        };
        for (position, column) in header.columns.iter().enumerate() {
            let mapped = carried.and_then(|carried| Some(carried.domains[carried.position(&column.name)?].value_type));
            let unmapped = carried.is_some() && mapped.is_none() && !options.is_mixed();
            let reason = match column.skip_reason {
                _ if labels.contains(&position) => Some("labels"),
                _ if excluded.contains(&position) => Some("excluded"),
                _ if listed.contains(&position) && unmapped => {
                    let problem = format!("column {} was not transformed with the others", quoted(&column.name));
                    return Err(Error::new(&header.source, problem).hint("give the same --columns to `hmpt transform`"));
                }
                _ if categorical.contains(&position) => None,
                _ if choice.listed && target != Some(position) && !gates.contains(&position) => {
                    (!listed.contains(&position)).then_some("not listed")
                }
                _ if unmapped => Some("not transformed"),
                _ if options.all || (choice.all && mapped.is_some()) => {
                    unusable(column, mapped.unwrap_or(column.value_type), leaves_out_times)
                }
                skip_reason => skip_reason.filter(|_| mapped.is_none()).map(SkipReason::words),
            };
            match reason {
                Some(reason) => choice.left_out.push((column.name.clone(), reason)),
                None => choice.names.push(column.name.clone()),
            }
        }
        choice.require_some()?;
        Ok(choice)
    }

    /// The columns that are left out, and that `--all` might use.
    pub fn usable_with_all(&self) -> impl Iterator<Item = &String> {
        let usable = [SkipReason::Text, SkipReason::NotNumeric, SkipReason::Code, SkipReason::StartsEmpty]
            .map(SkipReason::words);
        let would_use =
            move |(_, reason): &&(String, &str)| !self.all && (usable.contains(reason) || *reason == "constant");
        self.left_out.iter().filter(would_use).map(|(name, _)| name)
    }

    fn advice(&self) -> &'static str {
        self.usable_with_all().next().map_or("", |_| "; --all adds categories, times and constants")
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
            let hint = "choose a column of measurements or categories; --categorical makes any column a category";
            return Err(
                Error::new(&self.source, format_args!("the target {name} cannot be predicted ({reason})")).hint(hint)
            );
        }
        if self.names.is_empty() {
            let hint =
                format!("left out: {}{}. `hmpt columns` shows how the file is read", self.left_out(), self.advice());
            return Err(Error::new(
                &self.source,
                if self.all { "has no usable column" } else { "has no numeric column that varies" },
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
            format!("; left out: {}{}", self.left_out(), self.advice())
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

    /// Warns of a feature that looks like a row ID in the table's `first` rows.
    pub fn warn_of_ids(&self, first: &Matrix) {
        for (position, name) in self.names.iter().enumerate() {
            if !self.is_asked_for(name) && looks_like_id(name, first.column(position)) {
                let name = quoted(name);
                tracing::warn!("column {name} looks like a row ID; if it is, leave it out with --exclude {name}");
            }
        }
    }
}

/// Whether a column's `first` values are different whole numbers, which count up or have a name like "id".
pub fn looks_like_id(name: &str, first: impl Iterator<Item = f64>) -> bool {
    let mut values: Vec<f64> = first.collect();
    let counts_up = values.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    let last_word = name.rsplit(['_', ' ', '.', '-']).next().unwrap_or_default().to_lowercase();
    let named_so =
        name.ends_with("ID") || name.ends_with("Id") || ["id", "index", "key", "row"].contains(&last_word.as_str());
    (counts_up || named_so) && values.len() >= 8 && values.iter().all(|value| value.fract() == 0.0) && {
        values.sort_unstable_by(f64::total_cmp);
        values.windows(2).all(|pair| pair[0] < pair[1])
    }
}
