//! A comparison of groups, whose units are rows or replicates.

use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array};

use super::{Counts, Kind, Names, Scale, Score, Scorer};
use crate::data::Features;
use crate::data::design::Design;
use crate::data::labels::Labeller;
use crate::data::training::TrainingRows;
use crate::engine::Malformed;
use crate::engine::density::Calibration;
use crate::engine::fit::{Fit, Groups};
use crate::engine::groups::{self, ComparisonSettings};
use crate::engine::matrix::Matrix;
use crate::engine::pool::pool_comparisons;
use crate::engine::progress::{Event, Progress};
use crate::engine::sampler::Diagnostics;
use crate::engine::states::ScanMethod;
use crate::engine::study::{self, Study};
use crate::engine::tally::Tally;
use crate::error::{Error, Job, Message, Result, message};
use crate::model::options::{FitOptions, PredictOptions};
use crate::model::results::{Columns, probability_columns};
use crate::model::{FittedModel, fitted};
use crate::settings::{GROUP, MAX_ROWS, Use};
use crate::words::{counted, quoted, some_of};

/// The rows' labels are left numbering their groups, in the final order.
pub(super) fn fit(rows: &mut TrainingRows, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    let groups = match rows.design.take() {
        Some(design) => compare_replicates(rows, &design, options, progress)?,
        None => compare_rows(rows, options, progress)?,
    };
    let mut model = FittedModel::of_rows(Fit::Groups(groups), rows, &rows.complete.cube, options.seed());
    model.fitted = fitted::scores(&model, rows, options, |cube| model.score_cube(cube));
    Ok(model)
}

fn settings(options: &FitOptions, features: &Features, cube: &Matrix, groups: usize) -> ComparisonSettings {
    let views = features.views(cube);
    let shape = (cube.rows(), cube.columns().max(views.len()));
    ComparisonSettings { views, ..options.comparison_settings(shape, groups) }
}

fn compare_rows(rows: &mut TrainingRows, options: &FitOptions, progress: Progress) -> Result<Groups> {
    let TrainingRows { sources, features, complete, labeller, .. } = rows;
    let settle = |labeller| settle_groups(labeller, &mut complete.labels, sources, options);
    let (column, names) = labeller.take().map(settle).transpose()?.unwrap_or_default();
    let settings = settings(options, features, &complete.cube, names.len());
    let comparison = groups::fit(&features.map, &complete.cube, &complete.labels, names.len(), &settings, progress);
    Ok(Groups { column, names, comparison, study: None })
}

/// The rows' labels come numbering their replicates.
fn compare_replicates(
    rows: &mut TrainingRows,
    design: &Design,
    options: &FitOptions,
    progress: Progress,
) -> Result<Groups> {
    let TrainingRows { sources, features, complete, gates, .. } = rows;
    let (names, design) = design.finish(&mut complete.labels, gates.clone(), &sources[0])?;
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
    sources: &[String],
    options: &FitOptions,
) -> Result<(Option<String>, Vec<String>)> {
    let mut sizes = vec![0; labeller.names.len()];
    labels.iter().for_each(|&label| sizes[usize::from(label)] += 1);
    let refuse = |source: usize, problem: String, hint: Message| Err(Error::new(&sources[source], problem).hint(hint));
    if let Some(empty) = sizes.iter().position(|&size| size == 0) {
        let name = quoted(&labeller.names[empty]);
        if labeller.column.is_none() {
            let hint = "leave the file out, or exclude the columns that it lacks";
            return refuse(empty, "has no complete rows to compare".into(), hint.into());
        } else if options.settings.max_rows.is_some() {
            return refuse(0, format!("group {name} has no complete row in the sample"), message!["raise ", MAX_ROWS]);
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
            return refuse(0, problem, "a comparison needs at least two".into());
        }
        (count, _) if labeller.column.is_some() && count > 10 && 2 * count > labels.len() => {
            let problem =
                format!("column {column} has {count} different labels in {}", counted(labels.len() as u64, "row"));
            return refuse(0, problem, message![GROUP, " needs a column of categories, not measurements or IDs"]);
        }
        (count @ 20.., _)
            if labeller.column.is_some() && labeller.names.iter().all(|name| name.parse::<f64>().is_ok()) =>
        {
            tracing::warn!(
                "the {count} numbers in column {column} are groups with no order; if it is a measurement, try `hmpt fit --target`"
            )
        }
        (_, Some((size @ ..5, name))) => {
            let within = if options.settings.max_rows.is_some() { " in the sample" } else { "" };
            tracing::warn!("group {name} has only {}{within}, so little can be said of it", counted(size, "row"))
        }
        _ => {}
    }
    Ok((labeller.column, labeller.names))
}

impl Kind for Groups {
    fn names(&self) -> Names {
        Names {
            kind: "groups",
            method: self.comparison.scan.method.name(),
            noun: "a comparison of groups",
            usage: message!["use it with ", Job::TREE, " or ", Job::PREDICT],
        }
    }

    fn headline(&self, _: &Features) -> String {
        let names = some_of(&self.names);
        format!("A comparison of {names}. `hmpt test` says whether they differ, and `hmpt tree` where.")
    }

    fn validate(&self, features: &Features) -> std::result::Result<(), Malformed> {
        self.comparison.validate(&features.map)?;
        self.study.iter().try_for_each(|study| study.validate(&self.comparison, features.columns.len()))
    }

    fn uses(&self, _: &FitOptions, _: &TrainingRows) -> Vec<Use> {
        let method = match self.comparison.scan.method {
            _ if self.study.is_some() => Use::Study,
            ScanMethod::Conditional => Use::ConditionalScan,
            ScanMethod::Joint => Use::JointScan,
        };
        let resampling = (self.comparison.sampling.particles > 1 && self.study.is_none()).then_some(Use::Resampling);
        let resampled = resampling.filter(|_| self.comparison.diagnostics.resamplings > 0).map(|_| Use::Resampled);
        [Use::Map, Use::Comparison, method].into_iter().chain(resampling).chain(resampled).collect()
    }

    fn scorer<'a>(&'a self, model: &'a FittedModel, _: &PredictOptions) -> Option<Box<dyn Scorer<'a> + 'a>> {
        let study = self.study.as_ref().filter(|_| !model.legacy.study_gives_no_regions);
        Some(Box::new(GroupScorer { groups: self, study, features: &model.features }))
    }

    fn counts(&self) -> Option<&dyn Counts> {
        Some(self)
    }

    fn counts_mut(&mut self) -> Option<&mut dyn Counts> {
        Some(self)
    }

    fn importance(&self, features: &Features) -> Option<Vec<(usize, f64)>> {
        Some(self.comparison.summary(features.columns.len()).importance.into_iter().enumerate().collect())
    }

    fn log_evidence(&self) -> Option<f64> {
        self.comparison.evidence.as_ref().map(|evidence| evidence.log_total)
    }

    fn diagnostics(&self) -> Option<&Diagnostics> {
        Some(&self.comparison.diagnostics)
    }
}

/// Gives the probability of each group, and then the row's region.
#[derive(Clone, Copy)]
struct GroupScorer<'a> {
    groups: &'a Groups,
    /// The study whose findings are the regions.
    study: Option<&'a Study>,
    features: &'a Features,
}

impl<'a> Scorer<'a> for GroupScorer<'a> {
    fn scale(&self) -> Scale {
        Scale::Cube
    }

    fn width(&self) -> usize {
        self.groups.names.len() + 1
    }

    fn compile(&self) -> Score<'a> {
        let Self { groups: Groups { names, comparison, .. }, study, features } = *self;
        let classifier = comparison.classifier();
        Box::new(move |cube, _| {
            let viewed = comparison.expand_views(cube);
            let mut results = classifier.classify(&viewed);
            if let Some(study) = study {
                for (index, row) in viewed.iter().enumerate() {
                    let finding = study.finding_of(&comparison.trees, row);
                    results.row_mut(index)[names.len()] = finding.map_or(f64::NAN, |number| number as f64);
                }
            }
            features.without_incomplete(cube, None, results)
        })
    }

    fn columns(&self, results: &Matrix, _: Option<&Calibration>) -> Columns {
        let names = &self.groups.names;
        let regions: Int64Array =
            results.column(names.len()).map(|node| (!node.is_nan()).then_some(node as i64)).collect();
        probability_columns(names, results, 0).chain([("region".into(), Arc::new(regions) as ArrayRef)]).collect()
    }
}

impl Counts for Groups {
    fn is_countable(&self) -> bool {
        true
    }

    fn tally(&self, tally: &mut Tally, _: &Features, cube: &Matrix, labels: &[u16]) {
        tally.add_labelled(&self.comparison.expand_views(cube), labels);
    }

    fn refresh(&mut self) {
        self.comparison.refresh();
    }

    fn forget_fit(&mut self) {
        self.comparison.evidence = None;
        self.comparison.distance = None;
        self.study = None;
    }

    fn is_like(&self, other: &Fit) -> bool {
        other.groups().is_some_and(|Groups { names, comparison: theirs, .. }| {
            let own = &self.comparison;
            self.names == *names
                && own.views == theirs.views
                && own.scan == theirs.scan
                && own.tree_prior == theirs.tree_prior
        })
    }

    fn has_layers_of(&self, _: &Fit) -> bool {
        true
    }

    fn pool(&mut self, other: Fit, has_same_rows: bool) -> bool {
        match other {
            Fit::Groups(Groups { comparison, study: None, .. }) if has_same_rows && self.study.is_none() => {
                pool_comparisons(&mut self.comparison, comparison);
                true
            }
            _ => false,
        }
    }
}
