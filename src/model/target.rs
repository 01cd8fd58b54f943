//! Fits one column given the others.

use super::options::FitOptions;
use super::predict::USUAL_QUANTILES;
use super::{Fit, FittedModel, fitted, reading};
use crate::data::Features;
use crate::data::training::TrainingRows;
use crate::engine::links::{Target, TrainingTable};
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::{MIN_ROWS, folds};
use crate::error::{Error, Result};
use crate::words::{counted, quoted};

/// Errors call the table `source`.
pub(super) fn fit(rows: &TrainingRows, source: &str, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    let features = &rows.features;
    let all = &rows.complete.cube;
    let column = rows.target.unwrap_or_default();
    let known = rows_with(column, features, all, source)?;
    reading::check_width(features)?;
    let cube = all.select_rows(known.iter().copied());
    let grouping = &rows.grouping.select(&known);
    let table = TrainingTable {
        values: &features.values(&cube),
        shapes: &features.shapes(),
        zones: &features.zones(),
        grouping,
        seed: options.seed,
    };
    let (target, known_folds) =
        Target::fit(&table, column, rows.clock.filter(|&clock| clock != column), options.effort, progress);
    let mut folds = vec![folds::NONE; all.rows()];
    known.into_iter().zip(known_folds).for_each(|(row, fold)| folds[row] = fold);
    let mut model = FittedModel::of_rows(Fit::Target(target), rows, &cube, options.seed);
    model.fitted = model.target().and_then(|target| {
        fitted::scores(&model, rows, options, |all| {
            target.cross_predict(&features.values(all), &folds, &USUAL_QUANTILES)
        })
    });
    Ok(model)
}

/// The rows that have the target `column`, if it can be learnt from them.
fn rows_with(column: usize, features: &Features, cube: &Matrix, source: &str) -> Result<Vec<usize>> {
    let name = quoted(&features.columns[column]);
    let known: Vec<usize> = (0..cube.rows()).filter(|&row| !cube.row(row)[column].is_nan()).collect();
    let refuse = |problem: String, hint: &str| Err(Error::new(source, problem).hint(hint));
    if known.len() < MIN_ROWS {
        let rows = counted(known.len() as u64, "row");
        let problem = format!("the target {name} is in {rows}, and a fit needs at least {MIN_ROWS}");
        return refuse(problem, "give it more data");
    } else if known.iter().all(|&row| cube.row(row)[column] == cube.row(known[0])[column]) {
        return refuse(format!("the target {name} is constant"), "choose a column that varies");
    } else if features.columns.len() < 2 {
        let problem = format!("has no column to predict {name} from");
        return refuse(problem, "`hmpt columns` with --all shows why each is left out");
    } else if known.len() < cube.rows() {
        tracing::warn!("left out {} with no target", counted((cube.rows() - known.len()) as u64, "row"));
    }
    Ok(known)
}
