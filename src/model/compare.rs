//! The parts of a fit that concern groups and replicates.

use super::settings::ScanOptions;
use super::train::Job;
use super::{Fit, Groups};
use crate::data::Features;
use crate::data::complete::Complete;
use crate::data::design::Design;
use crate::data::labels::Labeller;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Event;
use crate::engine::{groups, study};
use crate::error::{Error, Result};
use crate::table::{Aside, Header, Input};
use crate::words::{counted, quoted, some_of};

impl Job<'_> {
    pub(super) fn scan(
        &self,
        options: &ScanOptions,
        features: &Features,
        cube: &Matrix,
        groups: usize,
    ) -> groups::Settings {
        let views = features.views(cube);
        let shape = (cube.rows(), cube.columns().max(views.len()));
        groups::Settings { views, ..options.settings(&self.options.trees, shape, groups, self.options.seed) }
    }

    /// The rows' labels number their replicates, and are left numbering their groups.
    pub(super) fn study(
        &self,
        features: &Features,
        complete: &mut Complete,
        (design, gates): (&Design, Vec<usize>),
        options: &ScanOptions,
        source: &str,
    ) -> Result<Fit> {
        let (names, replicates) = design.finish(&mut complete.labels, source)?;
        (self.progress)(Event::Stage("comparing the replicates", None));
        let settings = self.scan(options, features, &complete.cube, names.len());
        let (comparison, study) = study::fit(
            &features.map,
            &complete.cube,
            study::Design { replicates, of_row: &complete.labels, gates },
            &settings,
        );
        complete.labels.iter_mut().for_each(|label| *label = study.replicates[usize::from(*label)].group as u16);
        Ok(Fit::Groups(Groups { column: self.options.columns.group.clone(), names, comparison, study: Some(study) }))
    }

    /// Renumbers the `labels` in their final order, and returns the group column and the names.
    pub(super) fn settle_groups(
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
            if labeller.column.is_none() {
                return refuse(
                    empty,
                    "has no complete rows to compare".into(),
                    "leave the file out, or exclude the columns that it lacks",
                );
            } else if self.options.rows.max_rows.is_some() {
                return refuse(
                    0,
                    format!("group {} has no complete row in the sample", quoted(&labeller.names[empty])),
                    "raise --max-rows",
                );
            }
            tracing::warn!("group {} has no complete rows, and is left out", quoted(&labeller.names[empty]));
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
                return refuse(
                    0,
                    format!("column {column} has only one group, {only}"),
                    "a comparison needs at least two",
                );
            }
            (count, _) if labeller.column.is_some() && count > 10 && 2 * count > labels.len() => {
                let problem =
                    format!("column {column} has {count} different labels in {}", counted(labels.len() as u64, "row"));
                return refuse(0, problem, "--group wants a column of categories, not measurements or IDs");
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
    let texts =
        some_of(header.columns.iter().filter(|column| column.aside == Some(Aside::Text)).map(|column| &column.name));
    let likely = if texts.is_empty() { texts } else { format!(" (such as {texts})") };
    Error::usage(format_args!("name the column of labels with --group{likely}, or give one file for each group"))
}
