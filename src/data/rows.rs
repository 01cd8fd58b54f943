//! A batch of feature rows, whether its input is raw or has been through a map.

use std::borrow::Cow;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray};
use rayon::prelude::*;

use super::Features;
use super::domain::{level_at, level_name};
use crate::engine::margins::{Kind, Margin};
use crate::engine::matrix::Matrix;
use crate::error::{Error, Message, Result, message};
use crate::settings::MARGINS;
use crate::table::{BadCell, Header, LegacyReading, LimitCell, ValueType};
use crate::words::{quoted, some_of};

/// One of the inputs.
pub struct Source {
    pub position: usize,
    pub header: Arc<Header>,
    /// For each feature, the margin that its values have been through.
    pub(super) applied: Vec<Option<Margin>>,
    pub(super) carried: Option<Features>,
    /// The words that the user says are gaps.
    pub(super) missing: Vec<String>,
    pub(super) legacy: LegacyReading,
}

impl Source {
    /// What a column's cell was before it was transformed, if it was.
    pub fn restored(&self, name: &str) -> Option<impl Fn(&str) -> Option<String>> {
        let carried = self.carried.as_ref()?;
        let (margin, domain) =
            carried.position(name).map(|column| (&carried.map.margins[column], &carried.domains[column]))?;
        Some(move |cell: &str| {
            let unit = cell.parse().ok()?;
            Some(if domain.levels.is_some() {
                domain.show(level_at(margin, unit), 0)
            } else {
                margin.inverse(unit).to_string()
            })
        })
    }

    /// Tells whether a label in this column is missing, just as for a level. With `na_is_label`, only the user's own
    /// words are.
    pub fn is_missing_label(&self, name: &str, na_is_label: bool) -> impl Fn(&str) -> bool {
        let column = self.header.find(name).ok().map(|position| &self.header.columns[position]);
        let spells_gaps =
            !na_is_label && column.is_some_and(|column| column.spells_gaps || column.data_type.is_floating());
        let is_missing_number = |cell: &str| {
            cell.parse::<f64>().is_ok_and(|number| self.missing.iter().any(|word| word.parse() == Ok(number)))
        };
        move |cell| {
            level_name(cell, ValueType::Text, spells_gaps, &self.missing, self.legacy).is_none()
                || is_missing_number(cell)
        }
    }

    /// The levels in a column that was passed as text.
    pub fn level_names<'a>(
        &'a self,
        name: &str,
        cells: &'a ArrayRef,
        value_type: ValueType,
    ) -> impl Iterator<Item = Option<Cow<'a, str>>> {
        let spells_gaps = self.header.find(name).is_ok_and(|position| self.header.columns[position].spells_gaps);
        let restored = self.restored(name);
        cells.as_string::<i32>().iter().map(move |cell| match &restored {
            Some(restored) => restored(cell?).map(Cow::Owned),
            None => level_name(cell?, value_type, spells_gaps, &self.missing, self.legacy),
        })
    }
}

pub struct FeatureBatch {
    /// The features as the input has them.
    pub(super) values: Matrix,
    pub(super) count: usize,
    pub passed: Vec<ArrayRef>,
    pub source: Arc<Source>,
    /// Rows of this input that came before.
    pub offset: u64,
    /// The words that were read as missing values. Their columns are among the features.
    pub bad_cells: Vec<BadCell>,
    /// The cells such as `<0.25`. Once the features are known, each has the nearest value beyond its limit.
    pub limit_cells: Vec<LimitCell>,
    /// See [`Batch::gap_words`](crate::table::Batch::gap_words).
    pub(super) gap_words: Vec<(String, String)>,
    /// See [`Batch::is_paused`](crate::table::Batch::is_paused).
    pub(super) is_paused: bool,
}

impl FeatureBatch {
    pub fn count(&self) -> usize {
        self.count
    }

    /// The values as the input has them, mapped or not.
    pub fn stored(&self) -> &Matrix {
        &self.values
    }

    /// Whether these are the first rows of the first input.
    pub fn is_first(&self) -> bool {
        (self.offset, self.source.position) == (0, 0)
    }

    /// An error at one of these rows.
    pub fn error(&self, row: usize, problem: String) -> Error {
        Error::new(&self.source.header.source, problem).at(format_args!("row {}", self.offset + row as u64 + 1))
    }

    pub fn carries_map(&self) -> bool {
        self.source.applied.iter().any(Option::is_some)
    }

    /// Checks that the columns for which `is_meant` hold only values from 0 to 1.
    pub fn require_unit_scale(
        &self,
        names: &[String],
        is_meant: impl Fn(usize) -> bool,
        hint: impl Into<Message>,
    ) -> Result<()> {
        for column in (0..names.len()).filter(|&column| is_meant(column)) {
            if let Some(row) =
                self.values.column(column).position(|value| !(0.0..=1.0).contains(&value) && value.is_finite())
            {
                let problem = format!(
                    "column {} holds {}, which is outside [0, 1]",
                    quoted(&names[column]),
                    self.values.row(row)[column]
                );
                return Err(self.error(row, problem).hint(hint));
            }
        }
        Ok(())
    }

    /// The values on the unit scale of `features`, which must have a place for each.
    pub fn inside(&self, features: &Features) -> Result<Matrix> {
        self.warn_if_map_was_lost(features);
        let hint = message!["this map takes its data as it is (", MARGINS.with_choice("unit"), ")"];
        self.require_unit_scale(
            &features.columns,
            |column| features.map.kind == Kind::Unit && features.domains[column].levels.is_none(),
            hint,
        )?;
        Ok(self.mapped(features).0)
    }

    /// The values in the data's own units.
    pub fn raw(&self) -> Matrix {
        self.undone(|_| Margin::inverse)
    }

    fn undone(&self, undo: impl Fn(usize) -> fn(&Margin, f64) -> f64 + Sync) -> Matrix {
        let mut values = self.values.clone();
        if self.carries_map() {
            values.blocks_mut().for_each(|block| {
                for (value, (column, margin)) in block.iter_mut().zip(self.source.applied.iter().enumerate().cycle()) {
                    *value = margin
                        .as_ref()
                        .filter(|_| value.is_finite())
                        .map_or(*value, |margin| undo(column)(margin, *value));
                }
            });
        }
        values
    }

    /// The values on the unit scale of `features`, and each row's log Jacobian. Values that have
    /// been through the same margin already are not touched.
    pub fn mapped(&self, features: &Features) -> (Matrix, Vec<f64>) {
        let pairs = self.source.applied.iter().zip(&features.map.margins);
        let ready: Vec<bool> = pairs.map(|(applied, margin)| applied.as_ref() == Some(margin)).collect();
        let mut cube = self.undone(|column| if ready[column] { Margin::unmap } else { Margin::inverse });
        let log_jacobians = features.map.forward(&mut cube);
        if ready.contains(&true) {
            let cells = cube.values_mut().iter_mut().zip(self.values.values()).zip(ready.iter().cycle());
            cells.filter(|(_, ready)| **ready).for_each(|((value, given), _)| *value = *given);
        }
        (cube, log_jacobians)
    }

    /// Warns if the start of an input cannot be scored fairly by a model with these `features`. Columns for which
    /// `may_be_later` holds are not looked at.
    pub fn warn_if_unlike(&self, features: &Features, may_be_later: impl Fn(usize) -> bool) {
        /// Fewer values than this may all be odd.
        const MIN_VALUES: usize = 10;
        if self.offset > 0 || self.warn_if_map_was_lost(features) {
            return;
        }
        for (name, domain) in features.columns.iter().zip(&features.domains) {
            let header = &self.source.header;
            let is_local =
                header.find(name).is_ok_and(|place| header.columns[place].value_type == ValueType::LocalTimes);
            if let Some(zone) =
                domain.notation.zone.as_deref().filter(|&zone| is_local && !["UTC", "+00:00"].contains(&zone))
            {
                let source = &header.source;
                let name = quoted(name);
                tracing::warn!(
                    "{source}: the times in {name} have no offset, so they are read as UTC, and not in the model's zone, {zone}"
                );
            }
        }
        let is_new = |cell: &&LimitCell| {
            !features.domains[cell.column].limits.is_some_and(|known| known.contains(&Some(cell.limit)))
        };
        if let Some(cell) = self.limit_cells.iter().find(is_new) {
            tracing::warn!(
                "{}: {} in {} is not a limit that all the training rows had, so such cells count as the number next to their limit",
                self.source.header.source,
                cell.limit,
                quoted(&features.columns[cell.column])
            );
        }
        let values = self.raw();
        let is_beyond = |&column: &usize| {
            let (low, high) = features.map.margins[column].range();
            let present = values.column(column).filter(|value| value.is_finite()).count();
            let beyond = values.column(column).filter(|&value| value < low || value > high).count();
            features.domains[column].levels.is_none()
                && !may_be_later(column)
                && present >= MIN_VALUES
                && 2 * beyond > present
        };
        let names: Vec<&String> =
            (0..features.columns.len()).filter(is_beyond).map(|column| &features.columns[column]).collect();
        if !names.is_empty() {
            tracing::warn!(
                "{}: most values of {} lie beyond the training range, and the model does not extrapolate trends. If new values will always do so, as dates do, fit again with --exclude",
                self.source.header.source,
                some_of(names)
            );
        }
    }

    /// Warns if the start of an input looks as if it was transformed and then lost its map, and says whether it did.
    fn warn_if_map_was_lost(&self, features: &Features) -> bool {
        let present = || self.values.values().iter().filter(|value| !value.is_nan());
        let in_cube = || present().next().is_some() && present().all(|value| (0.0..=1.0).contains(value));
        // The chance that this many raw rows would all lie in the cube, going by the likeliest column to leave it.
        let chance = || {
            features
                .map
                .margins
                .iter()
                .map(|margin| margin.forward(1.0).0 - margin.forward(-f64::MIN_POSITIVE).0)
                .fold(1.0, f64::min)
                .powi(self.count() as i32)
        };
        let was_lost = self.offset == 0
            && features.domains.iter().all(|domain| domain.levels.is_none())
            && features.map.kind != Kind::Unit
            && !self.carries_map()
            && in_cube()
            && chance() < 0.01;
        if was_lost {
            tracing::warn!(
                "{}: every value is between 0 and 1, unlike the training rows. If these rows went through `hmpt transform` into a text format, they lost their map and are being transformed twice; use the raw rows, or keep them in Parquet or Arrow",
                self.source.header.source
            );
        }
        was_lost
    }
}
