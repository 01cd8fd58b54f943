//! Fits a comparison of groups, whose units are rows or replicates.

use super::options::FitOptions;
use super::{Fit, FittedModel, Groups, fitted};
use crate::data::Features;
use crate::data::design::Design;
use crate::data::labels::Labeller;
use crate::data::training::TrainingRows;
use crate::engine::groups::{self, ComparisonSettings};
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::study;
use crate::error::{Error, Result};
use crate::table::Input;
use crate::words::{counted, quoted};

/// The rows' labels are left numbering their groups, in the final order.
pub(super) fn fit(
    rows: &mut TrainingRows,
    inputs: &[Input],
    options: &FitOptions,
    progress: Progress,
) -> Result<FittedModel> {
    let groups = match rows.design.take() {
        Some(design) => compare_replicates(rows, &design, &inputs[0].name, options, progress)?,
        None => compare_rows(rows, inputs, options, progress)?,
    };
    let mut model = FittedModel::of_rows(Fit::Groups(groups), rows, &rows.complete.cube, options.seed);
    model.fitted = fitted::scores(&model, rows, options, |cube| model.score_cube(cube));
    Ok(model)
}

fn settings(options: &FitOptions, features: &Features, cube: &Matrix, groups: usize) -> ComparisonSettings {
    let views = features.views(cube);
    let shape = (cube.rows(), cube.columns().max(views.len()));
    ComparisonSettings { views, ..options.comparison_settings(shape, groups) }
}

fn compare_rows(rows: &mut TrainingRows, inputs: &[Input], options: &FitOptions, progress: Progress) -> Result<Groups> {
    let TrainingRows { features, complete, labeller, .. } = rows;
    let settle = |labeller| settle_groups(labeller, &mut complete.labels, inputs, options);
    let (column, names) = labeller.take().map(settle).transpose()?.unwrap_or_default();
    let settings = settings(options, features, &complete.cube, names.len());
    let comparison = groups::fit(&features.map, &complete.cube, &complete.labels, names.len(), &settings, progress);
    Ok(Groups { column, names, comparison, study: None })
}

/// The rows' labels come numbering their replicates.
fn compare_replicates(
    rows: &mut TrainingRows,
    design: &Design,
    source: &str,
    options: &FitOptions,
    progress: Progress,
) -> Result<Groups> {
    let TrainingRows { features, complete, gates, .. } = rows;
    let (names, design) = design.finish(&mut complete.labels, gates.clone(), source)?;
    progress(Event::Stage("comparing the replicates", None));
    let settings = settings(options, features, &complete.cube, names.len());
    let (comparison, study) = study::fit(&features.map, &complete.cube, design, &settings);
    complete.labels.iter_mut().for_each(|label| *label = study.replicates[usize::from(*label)].group as u16);
    Ok(Groups { column: options.columns.group.clone(), names, comparison, study: Some(study) })
}

/// Renumbers the `labels` in their final order, and returns the group column and the names.
fn settle_groups(
    mut labeller: Labeller,
    labels: &mut [u16],
    inputs: &[Input],
    options: &FitOptions,
) -> Result<(Option<String>, Vec<String>)> {
    let mut sizes = vec![0; labeller.names.len()];
    labels.iter().for_each(|&label| sizes[usize::from(label)] += 1);
    let refuse = |source: usize, problem: String, hint: &str| Err(Error::new(&inputs[source].name, problem).hint(hint));
    if let Some(empty) = sizes.iter().position(|&size| size == 0) {
        let name = quoted(&labeller.names[empty]);
        if labeller.column.is_none() {
            let hint = "leave the file out, or exclude the columns that it lacks";
            return refuse(empty, "has no complete rows to compare".into(), hint);
        } else if options.rows.max_rows.is_some() {
            return refuse(0, format!("group {name} has no complete row in the sample"), "raise --max-rows");
        }
        tracing::warn!("group {name} has no complete rows, and is left out");
    }
    let column = quoted(labeller.column.as_deref().unwrap_or_default());
    let used: Vec<bool> = sizes.iter().map(|&size| size > 0).collect();
    let smallest = sizes
        .iter()
        .zip(&labeller.names)
        .filter(|&(&size, _)| size > 0)
        .min()
        .map(|(&size, name)| (size, quoted(name)));
    let renumbered = labeller.close(&used);
    labels.iter_mut().for_each(|label| *label = renumbered[usize::from(*label)]);
    match (labeller.names.len(), smallest) {
        (1, Some((_, only))) => {
            let problem = format!("column {column} has only one group, {only}");
            return refuse(0, problem, "a comparison needs at least two");
        }
        (count, _) if labeller.column.is_some() && count > 10 && 2 * count > labels.len() => {
            let problem =
                format!("column {column} has {count} different labels in {}", counted(labels.len() as u64, "row"));
            return refuse(0, problem, "--group needs a column of categories, not measurements or IDs");
        }
        (count @ 20.., _)
            if labeller.column.is_some() && labeller.names.iter().all(|name| name.parse::<f64>().is_ok()) =>
        {
            tracing::warn!(
                "the {count} numbers in column {column} are groups with no order; if it is a measurement, try `hmpt fit --target`"
            )
        }
        (_, Some((size @ ..5, name))) => {
            let within = if options.rows.max_rows.is_some() { " in the sample" } else { "" };
            tracing::warn!("group {name} has only {}{within}, so little can be said of it", counted(size, "row"))
        }
        _ => {}
    }
    Ok((labeller.column, labeller.names))
}
