//! Reads how much of a population each row stands for, and whether its event was seen.

use arrow::array::{ArrayRef, AsArray};

use super::rows::FeatureBatch;
use crate::error::{Result, message};
use crate::settings::{EVENT, WEIGHT};
use crate::table::{Header, number_in_cell};
use crate::words::quoted;

/// Beyond these, a weight's square is lost to the arithmetic.
const WEIGHTS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// Each row's weight, from the `cells` of a `column` that was passed as text.
pub fn weights(rows: &FeatureBatch, column: &str, cells: &ArrayRef) -> Result<Vec<f64>> {
    let is_missing = rows.source.is_missing_label(column, false);
    let weight = |(row, cell): (usize, Option<&str>)| {
        let cell = cell.filter(|cell| !is_missing(cell));
        cell.and_then(number_in_cell).filter(|own| *own == 0.0 || WEIGHTS.contains(own)).ok_or_else(|| {
            let found = cell.map_or("is missing".into(), |cell| format!("is {}", quoted(cell.trim())));
            rows.error(row, format!("the weight in column {} {found}", quoted(column)))
                .hint(message![WEIGHT, " needs a positive number in every row, or 0 to leave the row out"])
        })
    };
    cells.as_string::<i32>().iter().enumerate().map(weight).collect()
}

/// The column that says whether a row's time is that of its event, or only that at which it left.
#[derive(Clone, Debug, PartialEq)]
pub struct EventColumn {
    pub name: String,
    /// What it holds for an event. Without this, it holds only 0 and 1, or false and true.
    pub value: Option<String>,
}

impl EventColumn {
    /// From `COLUMN` or `COLUMN=VALUE`.
    pub fn find(given: &str, header: &Header) -> Result<Self> {
        let (name, value) = match given.split_once('=') {
            Some((name, value)) if header.find(given).is_err() => (name.trim(), Some(value.trim().into())),
            _ => (given, None),
        };
        Ok(Self { name: header.columns[header.find(name)?].name.clone(), value })
    }

    fn is_event(&self, cell: &str) -> Option<bool> {
        let truth = |text: &str| text.to_ascii_lowercase().parse::<bool>().ok();
        let number = |text: &str| truth(text).map(f64::from).or(text.parse().ok());
        match &self.value {
            Some(value) => Some(cell == value || number(cell).is_some_and(|own| Some(own) == number(value))),
            None => number(cell).filter(|own| [0.0, 1.0].contains(own)).map(|own| own == 1.0),
        }
    }

    /// For each of its `cells`, which were passed as text, whether it is an event; `None` for a gap.
    pub fn read(&self, rows: &FeatureBatch, cells: &ArrayRef) -> Result<Vec<Option<bool>>> {
        let is_missing = rows.source.is_missing_label(&self.name, false);
        let event = |(row, cell): (usize, Option<&str>)| {
            let Some(cell) = cell.map(str::trim).filter(|cell| !is_missing(cell)) else { return Ok(None) };
            self.is_event(cell).map(Some).ok_or_else(|| {
                let problem = format!("column {} holds {}, and not only 0 and 1", quoted(&self.name), quoted(cell));
                let flag = EVENT.with_placeholder("COLUMN=VALUE");
                rows.error(row, problem)
                    .hint(message!["when you fit the model, say which value is the event with ", flag])
            })
        };
        cells.as_string::<i32>().iter().enumerate().map(event).collect()
    }
}
