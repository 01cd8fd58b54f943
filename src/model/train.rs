//! From tables and settings to a model.

use super::settings::{DensityOptions, FitOptions, Goal};
use super::{Fit, Groups, Model, open_tables};
use crate::data::complete::Complete;
use crate::data::labels::Labeller;
use crate::data::shard::Shard;
use crate::data::training::{Request, TrainingRows};
use crate::data::{Features, Missing, Tables};
use crate::engine::density::{self, Calibration, Method};
use crate::engine::margins::Kind;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::tally::Tally;
use crate::engine::{groups, links};
use crate::error::{Error, ErrorKind, Result};
use crate::store::FORMAT_VERSION;
use crate::table::{Aside, Header, Input, ReadOptions};
use crate::words::{counted, quoted, some_of};

/// Beyond this many numbers, fitted results would make a footer that other programs refuse.
const MOST_FITTED: usize = 8_000_000;
/// Rows set aside to calibrate a forest that is grown on a sample and then counts every row. They take memory, and
/// put a tail probability of 0.01 within a tenth of itself.
const CALIBRATION_ROWS: usize = 10_000;

pub struct Job<'a> {
    pub goal: &'a Goal,
    pub options: &'a FitOptions,
    pub progress: Progress<'a>,
}

impl Job<'_> {
    /// Readies `inputs` that this job will read twice.
    pub fn prepare(&self, inputs: &mut [Input]) -> Result<()> {
        let reads_twice =
            self.options.columns.is_mixed() || (self.options.rows.counts_every_row() && self.goal.is_countable());
        inputs.iter_mut().filter(|_| reads_twice).try_for_each(Input::make_rewindable)
    }

    pub fn run(&self, inputs: &mut [Input], read: &ReadOptions) -> Result<Model> {
        self.prepare(inputs)?;
        self.run_on(open_tables(inputs, read)?)
    }

    /// For inputs that were prepared before they were opened.
    pub fn run_on(&self, tables: Tables) -> Result<Model> {
        let (inputs, read) = (tables.inputs, tables.options.clone());
        if self.request().file_is_group && inputs.len() < 2 {
            return Err(no_groups(tables.header()));
        }
        self.learn(self.request().read(tables)?, inputs, &read)
    }

    fn request(&self) -> Request<'_> {
        Request {
            columns: &self.options.columns,
            rows: &self.options.rows,
            default_margins: if self.options.trees.paper { Kind::Range } else { Kind::Auto },
            file_is_group: matches!(self.goal, Goal::Groups(..)) && self.options.columns.group.is_none(),
            compares: matches!(self.goal, Goal::Groups(..)),
            copies: match self.goal {
                Goal::Groups(..) => 4,
                Goal::Density(Method::Auto, _) | Goal::Chain(_) => 10,
                Goal::Density(..) => 7,
            },
            spare_rows: match self.goal {
                Goal::Density(Method::Forest, _) if self.options.rows.counts_every_row() => CALIBRATION_ROWS,
                _ => 0,
            },
            seed: self.options.seed,
        }
    }

    /// Fits the `rows` that were read from the `inputs`.
    pub fn learn(&self, rows: TrainingRows, inputs: &[Input], read: &ReadOptions) -> Result<Model> {
        let TrainingRows { features, mut complete, gap_counts, labeller, seen, held } = rows;
        let is_sample = self.options.rows.max_rows.is_some_and(|most| seen > most as u64);
        let counts_again = is_sample && self.goal.is_countable() && self.options.rows.counts_every_row();
        if !counts_again {
            gap_counts.report(&features.columns);
        }
        let spare = self.set_aside(&mut complete);
        let groups = labeller.map(|labeller| self.settle_groups(labeller, &mut complete.labels, inputs)).transpose()?;
        let fit = self.fit(&features, &complete, groups.unwrap_or_default())?;
        // One shard for all the inputs, so that the model is the same however its rows were split among files.
        let mut shard = Shard::default();
        shard.add(&complete.cube, &complete.labels);
        (shard.incomplete_rows, shard.gaps) = ((held - complete.places.len()) as u64, gap_counts.gaps());
        let mut model = Model {
            format_version: FORMAT_VERSION,
            features,
            seed: self.options.seed,
            shards: vec![shard],
            fit,
            fitted: None,
        };
        if counts_again {
            if model.groups().is_some() {
                let sample = counted(complete.cube.rows() as u64, "row");
                tracing::info!("the trees and the p-value come from a sample of {sample}; the counts are of all");
            }
            self.count_every_row(&mut model, &spare, inputs, read)?;
        } else if is_sample {
            let sample = counted(model.rows(), "complete row");
            let advice = if self.goal.is_countable() || model.chain().is_some() {
                ""
            } else {
                "; --method forest would count them all"
            };
            tracing::info!("fitted to a sample of {sample} from {}{advice}", counted(seen, "row"));
        } else if !self.options.no_fitted {
            model.fitted = fitted(&model, &complete, held);
        }
        Ok(model)
    }

    /// Takes any rows beyond `--max-rows` out of `complete`.
    fn set_aside(&self, complete: &mut Complete) -> Matrix {
        let rows = complete.cube.rows();
        let mut order = Stream::new(self.options.seed)
            .named("spare")
            .permutation(self.options.rows.max_rows.filter(|&most| rows > most).map_or(0, |_| rows));
        let spare =
            complete.cube.select_rows(order.split_off(self.options.rows.max_rows.unwrap_or(0).min(order.len())));
        if spare.rows() > 0 {
            complete.cube = complete.cube.select_rows(order);
        }
        spare
    }

    fn fit(
        &self,
        features: &Features,
        complete: &Complete,
        (column, names): (Option<String>, Vec<String>),
    ) -> Result<Fit> {
        let shape = (complete.cube.rows(), complete.cube.columns());
        let fit = match self.goal {
            Goal::Chain(options) => self.chain(features, &complete.cube, options, false)?,
            Goal::Density(Method::Auto, options) if features.is_mixed => {
                self.chain(features, &complete.cube, options, true)?
            }
            Goal::Density(..) if features.is_mixed => {
                return Err(Error::usage("forest, boost and --paper take only complete numbers")
                    .hint("for categories and gaps, use --method auto or chain"));
            }
            Goal::Density(method, options) => Fit::Density(density::fit(
                &features.map,
                &complete.cube,
                &options.settings(*method, &self.options.trees, shape, self.options.seed),
                self.progress,
            )),
            Goal::Groups(options) => {
                let levels: Vec<Option<usize>> =
                    features.domains.iter().map(|domain| domain.levels.as_ref().map(Vec::len)).collect();
                let views = if features.is_mixed { groups::views::of(&complete.cube, &levels) } else { Vec::new() };
                let shape = (shape.0, shape.1.max(views.len()));
                let settings = groups::Settings {
                    views,
                    ..options.settings(&self.options.trees, shape, names.len(), self.options.seed)
                };
                let comparison =
                    groups::fit(&features.map, &complete.cube, &complete.labels, names.len(), &settings, self.progress);
                Fit::Groups(Groups { column, names, comparison })
            }
        };
        (self.progress)(Event::Done);
        tracing::debug!("fitted the model");
        Ok(fit)
    }

    fn chain(&self, features: &Features, cube: &Matrix, options: &DensityOptions, tries_joint: bool) -> Result<Fit> {
        if cube.columns() > links::MAX_COLUMNS {
            let problem = format!(
                "a chain takes at most {}, and these are {}",
                counted(links::MAX_COLUMNS as u64, "column"),
                cube.columns()
            );
            return Err(Error::general(ErrorKind::Data, problem).hint("choose some with --columns or --exclude"));
        }
        let joint = |shape| options.settings(Method::Auto, &self.options.trees, shape, self.options.seed);
        let settings =
            links::Settings { seed: self.options.seed, effort: options.effort, joint: tries_joint.then_some(&joint) };
        Ok(Fit::Chain(links::fit(&features.values(cube), &features.shapes(), &features.map, &settings, self.progress)))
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

    fn count_every_row(&self, model: &mut Model, spare: &Matrix, inputs: &[Input], read: &ReadOptions) -> Result<()> {
        (self.progress)(Event::Stage("counting every row", None));
        let counts = model.count(inputs, read, Missing::Drop)?;
        (self.progress)(Event::Done);
        counts.gap_counts.report(&model.features.columns);
        model.shards = counts.shards;
        if let Fit::Density(density) = &model.fit {
            // With their own counts taken out, the spare rows are new to the finished forest.
            let mut tally = Tally::new(model.trees());
            tally.add(density, &model.features.map, spare);
            let mut others = tally.finish();
            others
                .iter_mut()
                .zip(&counts.trees)
                .for_each(|(tree, all)| tree.combine_counts(all, |spare, all| all.saturating_sub(spare)));
            model.combine_counts(&others, |_, others| others);
            let scores = model.score_cube(spare);
            if let Fit::Density(density) = &mut model.fit {
                density.log_evidence = None;
                let pilot = density.calibration.take();
                // A handful of spare rows means that the sample was nearly everything.
                density.calibration =
                    if spare.rows() < 1000 { pilot } else { Calibration::new(scores.values().to_vec()) };
            }
        }
        model.combine_counts(&counts.trees, |_, all| all);
        Ok(())
    }
}

/// The results for all the `rows` that were read, the incomplete ones being NaN.
fn fitted(model: &Model, complete: &Complete, rows: usize) -> Option<Matrix> {
    let width = model.result_width();
    if rows * width > MOST_FITTED {
        tracing::info!(
            "the training rows' scores are too many to keep in the model; `hmpt predict` on the table gives them"
        );
        return None;
    }
    let results = model.score_cube(&complete.cube);
    let mut all = Matrix::new(vec![f64::NAN; rows * width], width);
    complete.places.iter().zip(results.iter()).for_each(|(&place, result)| all.row_mut(place).copy_from_slice(result));
    Some(all)
}

fn no_groups(header: &Header) -> Error {
    let texts =
        some_of(header.columns.iter().filter(|column| column.aside == Some(Aside::Text)).map(|column| &column.name));
    let likely = if texts.is_empty() { texts } else { format!(" (such as {texts})") };
    Error::usage(format_args!("name the column of labels with --group{likely}, or give one file for each group"))
}
