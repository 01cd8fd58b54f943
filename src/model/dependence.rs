//! Warns when rows that are taken to be independent do not look it.

use std::cell::LazyCell;

use super::options::{FitOptions, Goal};
use crate::data::Features;
use crate::data::domain::Domain;
use crate::data::training::TrainingRows;
use crate::engine::dependence::{self, Sign};
use crate::engine::margins::Margin;
use crate::engine::rules::arithmetic_derivation;
use crate::words::quoted;

/// The first rows, and groups, that are looked at. They bound the time.
const MAX_ROWS: usize = 10_000;
const MAX_CELLS: usize = 300_000;
const MAX_GROUPS: u16 = 8;
/// Equal rows are a sign of copies only if the columns allow this many different rows for each that there is.
const MIN_POSSIBLE_ROWS: f64 = 20.0;

/// How many different rows the levels and the grids allow.
fn possible_rows(features: &Features) -> f64 {
    let values = |(domain, margin): (&Domain, &Margin)| match (&domain.levels, domain.support.grid, margin.range()) {
        (Some(levels), ..) => levels.len() as f64,
        (_, Some(grid), (low, high)) => (high - low) * grid.scale / grid.stride + 1.0,
        _ => f64::INFINITY,
    };
    features.domains.iter().zip(&features.map.margins).map(values).product()
}

/// Does nothing if the user has said which rows belong together.
pub(super) fn warn(rows: &TrainingRows, options: &FitOptions) {
    if rows.has_draws && options.goal == Goal::Groups {
        tracing::warn!(
            "column \"draw\" looks like the numbers from `hmpt impute --draws`; if so, every row is there once for each draw, and the p-value is far too small; test each draw by itself"
        );
        return;
    } else if options.columns.grouping.is_given() || options.columns.study.names_replicates() {
        return;
    }
    let features = &rows.features;
    let cube = &rows.complete.cube;
    let labels = &rows.complete.labels;
    let is_number: Vec<bool> = features.domains.iter().map(|domain| domain.levels.is_none()).collect();
    // Rows of different groups may well differ, or be the same, so each group is looked at by itself.
    let of_group = |group: u16| {
        let own = (0..cube.rows()).filter(|&row| labels.get(row).copied().unwrap_or(0) == group);
        let own = cube.select_rows(own.take(MAX_ROWS.min(MAX_CELLS / cube.columns())));
        let derivation = LazyCell::new(|| arithmetic_derivation(&features.values(&own), &features.shapes()));
        let may_tie = possible_rows(features) < MIN_POSSIBLE_ROWS * own.rows() as f64;
        (own.rows() > 1).then(|| dependence::find(&own, &is_number, may_tie, |pair| derivation.are_tied(pair)))?
    };
    let Some(sign) = (0..MAX_GROUPS).find_map(of_group) else { return };
    let name = |column: usize| quoted(&features.columns[column]);
    let is_test = options.goal == Goal::Groups;
    let finding = match sign {
        Sign::Copies(share) => format!("{:.0}% of the rows are copies of others", 100.0 * share),
        Sign::Blocks([first, second]) => {
            format!(
                "columns {} and {} repeat together, as they would in several rows of one person",
                name(first),
                name(second)
            )
        }
        Sign::Neighbours(column) => format!("rows resemble their neighbours in column {}", name(column)),
    };
    let risk =
        if is_test { "the p-value may be far too small" } else { "intervals may be too narrow and p-values too small" };
    let remedy = match sign {
        Sign::Copies(_) => "remove rows that were loaded twice, or name the independent units with --replicate COLUMN",
        Sign::Neighbours(_) if is_test => "name the independent units, such as days or runs, with --replicate COLUMN",
        Sign::Neighbours(_) => "name the rows' time with --time COLUMN, or their units with --replicate COLUMN",
        Sign::Blocks(_) if is_test => "name the independent units with --replicate COLUMN",
        Sign::Blocks(_) => "name the independent units with --replicate COLUMN, or the rows' time with --time COLUMN",
    };
    tracing::warn!("{finding}, so {risk}; {remedy}");
}
