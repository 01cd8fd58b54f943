//! Compensation: undoes the light that each fluorochrome spills into the other channels.

use super::data_set::DataSet;
use crate::error::message;
use crate::settings::FCS_COMPENSATE;
use crate::table::{Error, Result, quoted};

const KEYWORDS: [&str; 4] = ["$SPILLOVER", "$SPILL", "SPILL", "SPILLOVER"];
/// A smaller pivot, in a matrix whose diagonal is about 1, would turn rounding errors into signal.
const MIN_PIVOT: f64 = 1e-8;

/// The stored events are the true ones times this matrix, whose rows are the sources.
struct Spillover<'a> {
    names: Vec<&'a str>,
    rows: Vec<Vec<f64>>,
}

/// For each of a file's channels, the stored channels that make up its true value, with their weights. It is empty
/// for a channel that is not in the matrix.
pub type Compensation = Vec<Vec<(usize, f64)>>;

impl<'a> Spillover<'a> {
    /// From the number of channels, their names, and then the entries.
    fn parse(text: &'a str) -> Option<Self> {
        let cells: Vec<&str> = text.trim_end_matches(',').split(',').map(str::trim).collect();
        let size = cells[0].parse::<usize>().ok().filter(|size| (1..cells.len()).contains(size))?;
        let entries = cells[1 + size..].iter().map(|cell| cell.parse().ok().filter(|entry: &f64| entry.is_finite()));
        let entries = entries.collect::<Option<Vec<f64>>>().filter(|entries| entries.len() == size * size)?;
        Some(Self { names: cells[1..=size].to_vec(), rows: entries.chunks(size).map(<[f64]>::to_vec).collect() })
    }

    fn is_identity(&self) -> bool {
        self.rows
            .iter()
            .enumerate()
            .all(|(i, row)| row.iter().enumerate().all(|(j, &entry)| entry == f64::from(i == j)))
    }

    /// By Gauss–Jordan elimination with row pivoting.
    fn inverse(&self) -> Option<Vec<Vec<f64>>> {
        let size = self.rows.len();
        let beside_identity =
            |(i, row): (usize, &Vec<f64>)| row.iter().copied().chain((0..size).map(|j| f64::from(i == j))).collect();
        let mut rows: Vec<Vec<f64>> = self.rows.iter().enumerate().map(beside_identity).collect();
        for column in 0..size {
            let best = (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()))?;
            rows.swap(column, best);
            let pivot = Some(rows[column][column]).filter(|pivot| pivot.abs() > MIN_PIVOT)?;
            let scaled: Vec<f64> = rows[column].iter().map(|entry| entry / pivot).collect();
            for row in &mut rows {
                let factor = row[column];
                row.iter_mut().zip(&scaled).for_each(|(entry, scaled)| *entry -= factor * scaled);
            }
            rows[column] = scaled;
        }
        Some(rows.into_iter().map(|row| row[size..].to_vec()).collect())
    }
}

impl DataSet<'_> {
    fn spillover_text(&self) -> Option<(&'static str, &str)> {
        KEYWORDS.into_iter().find_map(|keyword| Some((keyword, self.text(keyword)?)))
    }

    pub(super) fn warn_of_spillover(&self) {
        if self.spillover_text().and_then(|(_, text)| Spillover::parse(text)).is_some_and(|own| !own.is_identity()) {
            // One line serves for all the files of a study.
            self.source.sibling("FCS input").note(
                "it has a spillover matrix that was not applied, so one marker's signal may show in others; --fcs-compensate applies it",
            );
        }
    }

    /// The file has so many `channels`.
    pub(super) fn compensation(&self, channels: usize) -> Result<Compensation> {
        let refusal = |problem: String| {
            Error::new(self.source, problem)
                .hint(message!["compensate the files in another program, and read them without ", FCS_COMPENSATE])
        };
        let absent = || {
            Error::new(self.source, "has no spillover matrix, in $SPILLOVER, $SPILL or SPILL").hint(message![
                "if it is compensated already or needs no compensation, leave out ",
                FCS_COMPENSATE,
                "; a model that was fitted with that flag always applies it"
            ])
        };
        let (keyword, text) = self.spillover_text().ok_or_else(absent)?;
        let matrix = Spillover::parse(text).ok_or_else(|| {
            refusal(format!("its keyword {keyword} is not a count, that many names, and a square matrix"))
        })?;
        // Some instruments give each channel's number in place of its name.
        let is_name = |name: &&str| (1..=channels).any(|channel| self.text(&format!("$P{channel}N")) == Some(name));
        let are_numbered =
            matrix.names.iter().all(|name| name.parse::<usize>().is_ok()) && !matrix.names.iter().all(is_name);
        let mut places = Vec::new();
        for &name in &matrix.names {
            let is_named =
                |place: &usize| self.text(&format!("$P{}N", place + 1)) == Some(name) && !places.contains(place);
            let unknown =
                || refusal(format!("its spillover matrix names a channel that it does not have, {}", quoted(name)));
            let numbered = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
            let numbered = numbered.filter(|place| *place < channels && !places.contains(place));
            places.push(if are_numbered { numbered } else { (0..channels).find(is_named) }.ok_or_else(unknown)?);
        }
        let inverse = matrix
            .inverse()
            .ok_or_else(|| refusal("its spillover matrix is singular, so it cannot be undone".into()))?;
        let mut compensation = vec![Vec::new(); channels];
        for (column, &place) in places.iter().enumerate() {
            let weights = places.iter().zip(&inverse).map(|(&stored, row)| (stored, row[column]));
            compensation[place] = weights.filter(|&(_, weight)| weight != 0.0).collect();
        }
        Ok(compensation)
    }
}
