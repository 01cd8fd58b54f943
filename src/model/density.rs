//! Fits the distribution of whole rows: a density of numbers, or a chain for categories and gaps.

use super::options::{FitOptions, Goal};
use super::{Fit, FittedModel, calibrate, fitted, reading};
use crate::data::Features;
use crate::data::training::TrainingRows;
use crate::engine::density::{self, Method};
use crate::engine::folds::Grouping;
use crate::engine::links::{self, ChainSettings, TrainingTable};
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Progress, SILENT};
use crate::error::{Error, Result};

pub(super) fn fit(rows: &TrainingRows, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    let cube = &rows.complete.cube;
    let fit = fit_cube(&rows.features, cube, &rows.grouping, options, progress)?;
    let mut model = FittedModel::of_rows(fit, rows, cube, options.seed);
    if calibrate::needs_refits(cube, &rows.grouping, model.chain().is_some()) {
        let refit = |features: &Features, cube: &Matrix, grouping: &Grouping| {
            fit_cube(features, cube, grouping, options, SILENT).ok()
        };
        model.calibrate_by_refits(cube, &rows.grouping, refit);
    }
    model.fitted = fitted::scores(&model, rows, options, |cube| model.score_cube(cube));
    Ok(model)
}

fn fit_cube(
    features: &Features,
    cube: &Matrix,
    grouping: &Grouping,
    options: &FitOptions,
    progress: Progress,
) -> Result<Fit> {
    match options.goal {
        Goal::Density(method) if !features.is_mixed => {
            let settings = options.density_settings(method, (cube.rows(), cube.columns()));
            Ok(Fit::Density(density::fit(&features.map, cube, grouping, &settings, progress)))
        }
        Goal::Chain | Goal::Density(Method::Auto) => {
            reading::check_width(features)?;
            // With `auto`, the complete numeric columns may get one joint density in place of a link each.
            let joint = |shape| options.density_settings(Method::Auto, shape);
            let tries_joint = options.goal != Goal::Chain;
            let settings = ChainSettings { effort: options.effort, joint: tries_joint.then_some(&joint) };
            let table = TrainingTable {
                values: &features.values(cube),
                shapes: &features.shapes(),
                zones: &features.zones(),
                grouping,
                seed: options.seed,
            };
            Ok(Fit::Chain(links::fit(&table, &features.map, &settings, progress)))
        }
        _ => Err(Error::usage("forest, boost and --paper take only numeric columns with no gaps")
            .hint("for categories and gaps, use --method auto or chain")),
    }
}
