//! The facts about each replicate that a study allows for.

use super::labels::distinct_in_order;
use crate::engine::study::{Replicate, Terms, is_compared};
use crate::engine::sums::mean_and_deviation;
use crate::error::{Error, Result, message};
use crate::settings::{ADJUST, CATEGORICAL};
use crate::table::{is_gap_word, value_in_cell};
use crate::words::{quoted, some_of};

pub struct Covariate {
    pub name: String,
    /// Whether it is a category even if it holds numbers.
    pub is_category: bool,
    /// Each replicate's value.
    pub cells: Vec<String>,
}

impl Covariate {
    /// Takes the `cell` of one of a `replicate`'s rows. Replicates are numbered as they come.
    pub fn note(&mut self, replicate: usize, cell: &str) -> std::result::Result<(), String> {
        match self.cells.get(replicate) {
            Some(known) if known == cell => {}
            _ if cell.is_empty() || is_gap_word(cell) => return Err(format!("has no value of {}", quoted(&self.name))),
            Some(known) => {
                return Err(format!(
                    "has two values of {}, {} and {}",
                    quoted(&self.name),
                    quoted(known),
                    quoted(cell)
                ));
            }
            None => self.cells.push(cell.into()),
        }
        Ok(())
    }

    pub fn in_order(&self, order: &[usize]) -> Self {
        Self {
            name: self.name.clone(),
            cells: order.iter().map(|&number| self.cells[number].clone()).collect(),
            ..*self
        }
    }

    /// Standardised, if it is a number.
    fn numbers(&self) -> Option<Vec<f64>> {
        let number = |cell: &String| value_in_cell(cell, None).filter(|value| value.is_finite() && !self.is_category);
        let values: Vec<f64> = self.cells.iter().map(number).collect::<Option<_>>()?;
        let [mean, deviation] = mean_and_deviation(values.iter().copied());
        Some(values.iter().map(|value| (value - mean) / deviation.max(f64::MIN_POSITIVE)).collect())
    }

    /// A cell that is probably a mistyped number, since most of the others are numbers.
    fn stray_text(&self) -> Option<&String> {
        let texts: Vec<&String> = self.cells.iter().filter(|cell| value_in_cell(cell, None).is_none()).collect();
        texts.first().copied().filter(|_| !self.is_category && 2 * texts.len() < self.cells.len())
    }

    /// Each replicate's level, by its number.
    fn levels(&self) -> Vec<usize> {
        let names = distinct_in_order(self.cells.clone());
        self.cells.iter().map(|cell| names.iter().position(|name| name == cell).unwrap_or_default()).collect()
    }

    fn varies_within_blocks(&self, replicates: &[Replicate]) -> bool {
        let first_in = |block: usize| replicates.iter().position(|one| one.block == block).unwrap_or_default();
        replicates.iter().zip(&self.cells).any(|(one, cell)| *cell != self.cells[first_in(one.block)])
    }
}

/// Divides each block by the replicates' `levels`.
fn divide_blocks(replicates: &mut [Replicate], levels: &[usize]) {
    let keys: Vec<(usize, usize)> = replicates.iter().map(|one| one.block).zip(levels.iter().copied()).collect();
    let mut distinct = keys.clone();
    distinct.sort_unstable();
    distinct.dedup();
    replicates.iter_mut().zip(keys).for_each(|(one, key)| one.block = distinct.partition_point(|other| *other < key));
}

/// Makes numbers terms of a regression. Categories become blocks, unless that would part pairs.
pub fn apply(covariates: &[Covariate], replicates: &mut [Replicate], is_paired: bool, source: &str) -> Result<()> {
    for covariate in covariates {
        let name = quoted(&covariate.name);
        if let Some(text) = covariate.stray_text() {
            return Err(Error::new(source, format_args!("{name} holds numbers, but also {}", quoted(text)))
                .hint(message!["correct that cell, or name the column with ", CATEGORICAL]));
        }
        match covariate.numbers() {
            _ if !covariate.varies_within_blocks(replicates) => {
                tracing::info!("{name} is the same wherever replicates are compared, so it is allowed for already");
            }
            Some(numbers) => replicates.iter_mut().zip(numbers).for_each(|(one, number)| one.covariates.push(number)),
            None if is_paired => {
                let levels = covariate.levels();
                let last = levels.iter().copied().max().unwrap_or(0);
                for (one, own) in replicates.iter_mut().zip(levels) {
                    one.covariates.extend((1..=last).map(|level| f64::from(level == own)));
                }
            }
            None => divide_blocks(replicates, &covariate.levels()),
        }
        if !Terms::new(replicates).can_separate_groups() {
            let problem = format!(
                "once {name} is allowed for, the groups cannot be compared: it determines the group, or leaves too few replicates"
            );
            return Err(Error::new(source, problem).hint(message![
                "leave it out of ",
                ADJUST,
                ", or add replicates in which it and the group vary apart"
            ]));
        }
    }
    let unused: Vec<&String> =
        replicates.iter().filter(|one| !is_paired && !is_compared(replicates, one)).map(|one| &one.name).collect();
    if !unused.is_empty() {
        tracing::warn!(
            "no other group has the levels of --adjust that these replicates have, so they add nothing to the test: {}",
            some_of(unused)
        );
    }
    Ok(())
}
