//! The parts of a fit that concern groups and replicates.

use super::Groups;
use super::settings::ScanOptions;
use super::train::Job;
use crate::data::Features;
use crate::data::design::Design;
use crate::data::labels::Labeller;
use crate::data::training::TrainingRows;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Event;
use crate::engine::{groups, study};
use crate::error::{Error, Result};
use crate::table::{Header, Input, SkipReason};
use crate::words::{counted, quoted, some_of};

impl Job<'_> {
    /// The rows' labels are left numbering their groups, in the final order.
    pub(super) fn compare(&self, rows: &mut TrainingRows, options: &ScanOptions, inputs: &[Input]) -> Result<Groups> {
        if let Some(design) = rows.design.take() {
            return self.study(rows, &design, options, &inputs[0].name);
        }
        let TrainingRows { features, complete, labeller, .. } = rows;
        let settle = |labeller| self.settle_groups(labeller, &mut complete.labels, inputs);
        let (column, names) = labeller.take().map(settle).transpose()?.unwrap_or_default();
        let settings = self.scan(options, features, &complete.cube, names.len());
        let comparison =
            groups::fit(&features.map, &complete.cube, &complete.labels, names.len(), &settings, self.progress);
        Ok(Groups { column, names, comparison, study: None })
    }

    fn scan(
        &self,
        options: &ScanOptions,
        features: &Features,
        cube: &Matrix,
        groups: usize,
    ) -> groups::ComparisonSettings {
        let views = features.views(cube);
        let shape = (cube.rows(), cube.columns().max(views.len()));
        groups::ComparisonSettings { views, ..options.settings(&self.options.trees, shape, groups, self.options.seed) }
    }

    /// The rows' labels come numbering their replicates.
    fn study(&self, rows: &mut TrainingRows, design: &Design, options: &ScanOptions, source: &str) -> Result<Groups> {
        let TrainingRows { features, complete, gates, .. } = rows;
        let (names, replicates) = design.finish(&mut complete.labels, source)?;
        (self.progress)(Event::Stage("comparing the replicates", None));
        let settings = self.scan(options, features, &complete.cube, names.len());
        let design = study::Design { replicates, of_row: &complete.labels, gates: gates.clone() };
        let (comparison, study) = study::fit(&features.map, &complete.cube, design, &settings);
        complete.labels.iter_mut().for_each(|label| *label = study.replicates[usize::from(*label)].group as u16);
        Ok(Groups { column: self.options.columns.group.clone(), names, comparison, study: Some(study) })
    }

    /// Renumbers the `labels` in their final order, and returns the group column and the names.
    fn settle_groups(
        &self,
        mut labeller: Labeller,
        labels: &mut [u16],
        inputs: &[Input],
    ) -> Result<(Option<String>, Vec<String>)> {
        let mut sizes = vec![0; labeller.names.len()];
        labels.iter().for_each(|&label| sizes[usize::from(label)] += 1);
        let refuse =
            |source: usize, problem: String, hint: &str| Err(Error::new(&inputs[source].name, problem).hint(hint));
        if let Some(empty) = sizes.iter().position(|&size| size == 0) {
            let name = quoted(&labeller.names[empty]);
            if labeller.column.is_none() {
                let hint = "leave the file out, or exclude the columns that it lacks";
                return refuse(empty, "has no complete rows to compare".into(), hint);
            } else if self.options.rows.max_rows.is_some() {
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
                return refuse(0, problem, "--group wants a column of categories, not measurements or IDs");
            }
            (count @ 20.., _)
                if labeller.column.is_some() && labeller.names.iter().all(|name| name.parse::<f64>().is_ok()) =>
            {
                tracing::warn!(
                    "the {count} numbers in column {column} are groups with no order; if it is a measurement, try `hmpt fit --target`"
                )
            }
            (_, Some((size @ ..5, name))) => {
                let within = if self.options.rows.max_rows.is_some() { " in the sample" } else { "" };
                tracing::warn!("group {name} has only {}{within}, so little can be said of it", counted(size, "row"))
            }
            _ => {}
        }
        Ok((labeller.column, labeller.names))
    }
}

pub(super) fn no_groups(header: &Header) -> Error {
    let texts = some_of(
        header.columns.iter().filter(|column| column.skip_reason == Some(SkipReason::Text)).map(|column| &column.name),
    );
    let likely = if texts.is_empty() { texts } else { format!(" (such as {texts})") };
    Error::usage(format_args!("name the column of labels with --group{likely}, or give one file for each group"))
}
