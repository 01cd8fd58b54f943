//! A comparison of groups, whose units are rows or replicates.

use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array, StringArray};

use super::{Counts, Kind, Names, Scale, Score, Scorer};
use crate::data::Features;
use crate::data::complete::Complete;
use crate::data::design::DesignReader;
use crate::data::domain::Domain;
use crate::data::labels::Labeller;
use crate::data::training::TrainingRows;
use crate::data::unshared;
use crate::engine::Malformed;
use crate::engine::density::Calibration;
use crate::engine::fit::{Fit, Groups};
use crate::engine::groups::{self, Comparison, ComparisonSettings};
use crate::engine::matrix::Matrix;
use crate::engine::monitor::{self, ColumnKind, Finding};
use crate::engine::pool::pool_comparisons;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::sampler::Diagnostics;
use crate::engine::states::ScanMethod;
use crate::engine::study::{self, EffectTable, Study};
use crate::engine::tally::Tally;
use crate::error::{Error, Job, Message, Result, message};
use crate::model::options::{FitOptions, PredictOptions};
use crate::model::results::{Columns, probability_columns};
use crate::model::{FittedModel, fitted};
use crate::settings::{ADJUST, GATE, GROUP, MAX_ROWS, PAIR, Use};
use crate::words::{counted, quoted, some_of};

/// Changes are looked for up to this p-value, since the report's own level is not yet known.
const MAX_P_VALUE_FOR_CHANGES: f64 = 0.25;

/// The rows' labels are left numbering their groups, in the final order.
pub(super) fn fit(rows: &mut TrainingRows, options: &FitOptions, progress: Progress) -> Result<FittedModel> {
    let (column, names, comparison, study) = match rows.design.take() {
        Some((design, of_row)) => run_study(rows, &design, &of_row, options, progress)?,
        None => compare_rows(rows, options, progress)?,
    };
    let chance = comparison.p_value().or(comparison.evidence.as_ref().map(|evidence| evidence.prob_null()));
    let found_changes = chance.filter(|&own| own <= MAX_P_VALUE_FOR_CHANGES).map(|_| find_changes(rows, &comparison));
    let changes = rows.unshared.iter().map(unshared::change).collect();
    let not_compared = rows.not_used.iter().map(|(name, reason)| [name.clone(), (*reason).into()]).collect();
    let groups = Groups { column, names, comparison, study: study.map(Box::new), changes, not_compared };
    let mut model = FittedModel::of_rows(Fit::Groups(groups), rows, &rows.complete.cube, options.seed());
    model.fitted = fitted::scores(&model, rows, options, |cube| model.score_cube(cube));
    Ok(FittedModel { found_changes, ..model })
}

/// The two groups that are furthest apart, and what changed from the first of them to the second.
fn find_changes(rows: &TrainingRows, comparison: &Comparison) -> ([usize; 2], Vec<Finding>) {
    const MAX_CELLS: usize = 1_000_000;
    let TrainingRows { features, complete: Complete { cube, labels, .. }, .. } = rows;
    let between = comparison.distance.as_ref().map(|distance| distance.between);
    let mut between = between.unwrap_or_else(|| comparison.summary(features.columns.len()).furthest);
    between.sort_unstable();
    let [before, after] = between.map(|group| {
        let own: Vec<usize> = (0..cube.rows()).filter(|&row| usize::from(labels[row]) == group).collect();
        let share = MAX_CELLS as f64 / (own.len() * cube.columns()) as f64;
        features
            .values(&cube.select_rows(own.into_iter().filter(|&row| Stream::new(0).at(row as u64).uniform() < share)))
    });
    let kind = |domain: &Domain| match domain.levels {
        Some(_) => ColumnKind::Category,
        None if domain.value_type.is_dated() => ColumnKind::Label,
        None => ColumnKind::Number,
    };
    (between, monitor::changes(&features.domains.iter().map(kind).collect::<Vec<_>>(), &before, &after))
}

/// The column of labels, the groups' names, and the results.
type Compared = (Option<String>, Vec<String>, Comparison, Option<Study>);

fn settings(options: &FitOptions, features: &Features, cube: &Matrix, groups: usize) -> ComparisonSettings {
    let views = features.views(cube);
    let shape = (cube.rows(), cube.columns().max(views.len()));
    ComparisonSettings { views, ..options.comparison_settings(shape, groups) }
}

fn compare_rows(rows: &mut TrainingRows, options: &FitOptions, progress: Progress) -> Result<Compared> {
    let TrainingRows { sources, features, complete, labeller, .. } = rows;
    let settle = |labeller| settle_groups(labeller, &mut complete.labels, sources, options);
    let (column, names) = labeller.take().map(settle).transpose()?.unwrap_or_default();
    let settings = settings(options, features, &complete.cube, names.len());
    let comparison = groups::fit(&features.map, &complete.cube, &complete.labels, names.len(), &settings, progress);
    Ok((column, names, comparison, None))
}

fn run_study(
    rows: &mut TrainingRows,
    design: &DesignReader,
    of_row: &[u32],
    options: &FitOptions,
    progress: Progress,
) -> Result<Compared> {
    let TrainingRows { sources, features, complete, gates, .. } = rows;
    let (names, design) = design.finish(of_row, gates.clone(), &sources[0])?;
    progress(Event::Stage("comparing the replicates", None));
    let settings = settings(options, features, &complete.cube, names.len());
    let (comparison, study) = study::fit(&features.map, &complete.cube, &design, &settings).ok_or_else(|| {
        Error::new(&sources[0], "has nothing to test: no column varies among the units that are compared, and no population is large enough")
            .hint(message!["check that ", GATE, " leaves a column to compare, and that ", PAIR, " and ", ADJUST, " do not fix it"])
    })?;
    complete.labels = design.of_row.iter().map(|&unit| design.replicates[unit as usize].group as u16).collect();
    Ok((options.columns.group.clone(), names, comparison, Some(study)))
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
                "the {count} numbers in column {column} are groups with no order; if it is a measurement, give it to --along, or try `hmpt fit --target`"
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
        let study = self.study.as_deref().filter(|_| !model.legacy.study_gives_no_regions);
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

/// Gives the probability of each group, then the row's region, and then any population of a study.
#[derive(Clone, Copy)]
struct GroupScorer<'a> {
    groups: &'a Groups,
    /// The study whose findings are the regions.
    study: Option<&'a Study>,
    features: &'a Features,
}

impl<'a> GroupScorer<'a> {
    fn table(&self) -> Option<&'a EffectTable> {
        self.study?.table.as_ref()
    }
}

impl<'a> Scorer<'a> for GroupScorer<'a> {
    fn scale(&self) -> Scale {
        Scale::Cube
    }

    fn width(&self) -> usize {
        self.groups.names.len() + 1 + usize::from(self.table().is_some())
    }

    fn compile(&self) -> Score<'a> {
        let Self { groups: Groups { names, comparison, .. }, study, features } = *self;
        let classifier = comparison.classifier();
        let innermost = self.table().map(|table| study::innermost(&table.populations, &features.map));
        Box::new(move |cube, _| {
            let viewed = comparison.expand_views(cube);
            let mut results = classifier.classify(&viewed);
            if let Some(study) = study {
                for (index, row) in viewed.iter().enumerate() {
                    let finding = study.finding_of(&comparison.trees, row);
                    results.row_mut(index)[names.len()] = finding.map_or(f64::NAN, |number| number as f64);
                }
            }
            if let Some(innermost) = &innermost {
                let rows = results.iter().zip(cube.iter());
                let extended = rows.flat_map(|(own, row)| own.iter().copied().chain([innermost(row) as f64]));
                results = Matrix::new(extended.collect(), results.columns() + 1);
            }
            features.without_incomplete(cube, None, results)
        })
    }

    fn columns(&self, results: &Matrix, _: Option<&Calibration>) -> Columns {
        let names = &self.groups.names;
        let regions: Int64Array =
            results.column(names.len()).map(|node| (!node.is_nan()).then_some(node as i64)).collect();
        let populations = self.table().map(|table| {
            let own = self.features.population_names(&table.populations);
            let name = |place: f64| own.get(place as usize).filter(|_| !place.is_nan());
            (
                "population".into(),
                Arc::new(results.column(names.len() + 1).map(name).collect::<StringArray>()) as ArrayRef,
            )
        });
        let regions = ("region".into(), Arc::new(regions) as ArrayRef);
        probability_columns(names, results, 0).chain([regions]).chain(populations).collect()
    }
}

impl Counts for Groups {
    /// A study's counts are of pooled rows, which are not independent.
    fn is_countable(&self) -> bool {
        self.study.is_none()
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
        self.changes.clear();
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
