//! Which columns are the features.

use rayon::prelude::*;

use super::{ColumnOptions, Features};
use crate::engine::margins::{Kind, Learner, Map, Unmappable};
use crate::engine::matrix::Matrix;
use crate::error::{Error, Result};
use crate::table::Header;
use crate::words::{counted, quoted, some_of};

/// A double holds every whole number up to this one.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

/// Why a column is left out whose values all read as about `value`.
pub fn unvarying(value: f64) -> &'static str {
    // Values within a few bits of each other count as one, which takes in whole numbers a little sooner.
    if value.abs() < EXACT_INTEGERS / 16.0 { "constant" } else { "too large to tell apart; subtract an offset" }
}

/// The features, and the reason for each other column.
pub struct Choice {
    source: String,
    pub names: Vec<String>,
    left_out: Vec<(String, &'static str)>,
    /// Whether the user listed the features.
    listed: bool,
}

impl Choice {
    /// Rows that have been through a map offer only its columns.
    pub fn new(header: &Header, options: &ColumnOptions, carried: Option<&Features>) -> Result<Self> {
        let (listed, excluded) = (header.find_lists(&options.columns)?, header.find_lists(&options.exclude)?);
        let group = options.group.as_deref().map(|group| header.find(group)).transpose()?;
        let mut choice =
            Self { source: header.source.clone(), names: Vec::new(), left_out: Vec::new(), listed: !listed.is_empty() };
        for (position, column) in header.columns.iter().enumerate() {
            let unmapped = carried.is_some_and(|carried| !carried.columns.contains(&column.name));
            let reason = match column.aside {
                _ if group == Some(position) => Some("labels"),
                _ if excluded.contains(&position) => Some("excluded"),
                _ if listed.contains(&position) && unmapped => {
                    let problem = format!("column {} was not transformed with the others", quoted(&column.name));
                    return Err(Error::new(&header.source, problem).hint("give the same --columns to `hmpt transform`"));
                }
                _ if choice.listed => (!listed.contains(&position)).then_some("not listed"),
                _ if carried.is_some() => unmapped.then_some("not transformed"),
                aside => aside.map(|aside| aside.reason()),
            };
            match reason {
                Some(reason) => choice.left_out.push((column.name.clone(), reason)),
                None => choice.names.push(column.name.clone()),
            }
        }
        choice.require_some()?;
        Ok(choice)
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

    fn require_some(&self) -> Result<()> {
        if self.names.is_empty() {
            let hint = format!("left out: {}. `hmpt columns` shows how the file is read", self.left_out());
            return Err(Error::new(&self.source, "has no numeric column that varies").hint(hint));
        }
        Ok(())
    }

    /// Learns the map, leaving out the columns that can have none.
    pub fn learn(
        &mut self,
        learners: Vec<Learner>,
        kind: Kind,
        asinh: Option<f64>,
        fcs_scale: bool,
    ) -> Result<Features> {
        let learnt: Vec<_> =
            learners.into_par_iter().map(|learner| (learner.lowest, learner.finish(kind, asinh))).collect();
        let mut margins = Vec::new();
        for (name, (lowest, margin)) in std::mem::take(&mut self.names).into_iter().zip(learnt) {
            match margin {
                Ok(margin) => {
                    let (low, high) = margin.range();
                    if low.abs().min(high.abs()) >= EXACT_INTEGERS && high - low < 1e-10 * high.abs() {
                        tracing::warn!(
                            "column {} is too large for its last digits to be kept; subtract an offset",
                            quoted(&name)
                        );
                    }
                    margins.push(margin);
                    self.names.push(name);
                }
                Err(Unmappable::Empty) => self.left_out.push((name, "empty")),
                Err(Unmappable::Constant) => self.left_out.push((name, unvarying(lowest))),
                Err(outside) => {
                    let hint = "--margins unit is for data that is already between 0 and 1; leave it out to have the data mapped there";
                    return Err(Error::new(&self.source, format_args!("column {} {outside}", quoted(&name))).hint(hint));
                }
            }
        }
        self.require_some()?;
        Ok(Features { columns: self.names.clone(), map: Map { kind, margins }, fcs_scale, as_stored: false })
    }

    pub fn report(&self) {
        let rest = if self.left_out.is_empty() { String::new() } else { format!("; left out: {}", self.left_out()) };
        tracing::info!("using {}: {}{rest}", counted(self.names.len() as u64, "column"), some_of(&self.names));
    }

    /// Warns of a feature that looks like a row ID in the table's `first` rows.
    pub fn warn_of_ids(&self, first: &Matrix) {
        for (position, name) in self.names.iter().enumerate().filter(|_| !self.listed && first.rows() >= 8) {
            let mut values: Vec<f64> = first.column(position).collect();
            let counts_up = values.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
            let lower = name.to_lowercase();
            let named_so = name.ends_with("ID")
                || name.ends_with("Id")
                || lower
                    .rsplit(['_', ' ', '.', '-'])
                    .next()
                    .is_some_and(|last| ["id", "index", "key", "row"].contains(&last));
            if values.iter().all(|value| value.fract() == 0.0) && (counts_up || named_so) {
                values.sort_unstable_by(f64::total_cmp);
                if values.windows(2).all(|pair| pair[0] < pair[1]) {
                    tracing::warn!(
                        "column {0} looks like a row ID; if it is, leave it out with --exclude {0}",
                        quoted(name)
                    );
                }
            }
        }
    }
}

/// Shows the `rows` to each column's learner.
pub fn feed(learners: &mut [Learner], rows: &Matrix) {
    learners.par_iter_mut().enumerate().for_each(|(column, learner)| learner.extend(rows.column(column)));
}
