//! From inputs and flags to a model: what `fit` and `test` have in common.

use anyhow::Result;

use super::counting;
use super::labels::Labeller;
use super::sieve::Complete;
use super::terminal::Bar;
use super::training_rows::{Request, TrainingRows};
use super::{counted, open_table};
use crate::cmd::args::{DensityArgs, FeatureArgs, Missing, SamplerArgs, ScanArgs, TrainingArgs};
use crate::engine::density::{self, Calibration, Method};
use crate::engine::groups;
use crate::engine::margins::Kind;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Event;
use crate::engine::random::Stream;
use crate::engine::states::ScanMethod;
use crate::engine::tally::Tally;
use crate::store::{Features, Fit, Groups, Model, Shard};
use crate::table::{Error, Input, ReadOptions, Table, quoted};

/// Beyond this many numbers, fitted results would make a footer that other programs refuse.
const MOST_FITTED: usize = 8_000_000;
/// Rows set aside to calibrate a forest that is grown on a sample and then counts every row.
const CALIBRATION_ROWS: usize = 10_000;

pub enum Goal<'a> {
    Density(Method, &'a DensityArgs),
    Groups(Option<ScanMethod>, &'a ScanArgs),
}

pub struct Job<'a> {
    pub goal: Goal<'a>,
    pub inputs: &'a [Input],
    pub options: &'a ReadOptions,
    pub features: &'a FeatureArgs,
    pub training: &'a TrainingArgs,
    pub sampler: &'a SamplerArgs,
    pub keep_fitted: bool,
    pub seed: u64,
}

impl Goal<'_> {
    /// Whether rows beyond a sample can be counted in the finished trees.
    pub fn is_countable(&self) -> bool {
        matches!(self, Self::Groups(..) | Self::Density(Method::Forest, _))
    }
}

/// Takes rows in the cube and their log Jacobians.
type Score<'a> = Box<dyn Fn(&Matrix, &[f64]) -> Matrix + Sync + 'a>;

/// The results for rows, as `predict` reports them and a model keeps them.
pub fn scorer(model: &Model) -> Score<'_> {
    match &model.fit {
        Fit::Density(density) => {
            let scorer = density.scorer(&model.features.map);
            Box::new(move |cube, log_jacobians| Matrix::new(scorer.log_density(cube, log_jacobians), 1))
        }
        Fit::Groups(groups) => {
            let classifier = groups.comparison.classifier();
            Box::new(move |cube, _| classifier.classify(cube))
        }
    }
}

impl Job<'_> {
    /// `first` is the first input, if it is already open.
    pub fn run(&self, first: Option<Table>) -> Result<Model> {
        let request = Request {
            inputs: self.inputs,
            options: self.options,
            features: self.features,
            training: self.training,
            default_margins: if self.sampler.paper { Kind::Range } else { Kind::Auto },
            file_is_group: matches!(self.goal, Goal::Groups(..)) && self.features.group.is_none(),
            copies: match self.goal {
                Goal::Groups(..) => 4,
                Goal::Density(Method::Auto, _) => 10,
                Goal::Density(..) => 7,
            },
            spare_rows: match self.goal {
                Goal::Density(Method::Forest, _) if self.training.counts_every_row() => CALIBRATION_ROWS,
                _ => 0,
            },
            seed: self.seed,
        };
        let first = first.map_or_else(|| open_table(&self.inputs[0], self.options), Ok)?;
        let TrainingRows { features, mut complete, sieve, labeller, seen, held } = request.read(first)?;
        let is_sample = self.training.max_rows.is_some_and(|most| seen > most as u64);
        let counts_again = is_sample && self.goal.is_countable() && self.training.counts_every_row();
        if !counts_again {
            sieve.report(&features.columns);
        }
        let spare = self.set_aside(&mut complete);
        let fit = self.fit(&features, &mut complete, labeller)?;
        // One shard for all the inputs, so that the model is the same however its rows were split among files.
        let mut shard = Shard::default();
        shard.add(&complete.cube, &complete.labels);
        (shard.incomplete_rows, shard.gaps) = ((held - complete.places.len()) as u64, sieve.gaps());
        let mut model = Model { features, seed: self.seed, shards: vec![shard], fit, fitted: None };
        if counts_again {
            if model.groups().is_some() {
                let sample = counted(complete.cube.rows() as u64, "row");
                tracing::info!("the trees and the p-value come from a sample of {sample}; the counts are of all");
            }
            self.count_every_row(&mut model, &spare)?;
        } else if is_sample {
            let sample = counted(model.rows(), "complete row");
            let advice = if self.goal.is_countable() { "" } else { "; --method forest would count them all" };
            tracing::info!("fitted to a sample of {sample} from {}{advice}", counted(seen, "row"));
        } else if self.keep_fitted {
            model.fitted = fitted(&model, &complete, held);
        }
        Ok(model)
    }

    /// Takes any rows beyond `--max-rows` out of `complete`.
    fn set_aside(&self, complete: &mut Complete) -> Matrix {
        let rows = complete.cube.rows();
        let mut order = Stream::new(self.seed)
            .named("spare")
            .permutation(self.training.max_rows.filter(|&most| rows > most).map_or(0, |_| rows));
        let spare = complete.cube.select_rows(order.split_off(self.training.max_rows.unwrap_or(0).min(order.len())));
        if spare.rows() > 0 {
            complete.cube = complete.cube.select_rows(order);
        }
        spare
    }

    fn fit(&self, features: &Features, complete: &mut Complete, labeller: Option<Labeller>) -> Result<Fit> {
        let shape = (complete.cube.rows(), complete.cube.columns());
        let groups = labeller.map(|labeller| self.settle_groups(labeller, &mut complete.labels)).transpose()?;
        let bar = Bar::new();
        let progress = |event| bar.report(event);
        let fit = match self.goal {
            Goal::Density(method, args) => Fit::Density(density::fit(
                &features.map,
                &complete.cube,
                &args.settings(method, self.sampler, shape, self.seed),
                &progress,
            )),
            Goal::Groups(method, args) => {
                let (column, names) = groups.unwrap_or_default();
                let settings = args.settings(method, self.sampler, shape, names.len(), self.seed);
                let comparison =
                    groups::fit(&features.map, &complete.cube, &complete.labels, names.len(), &settings, &progress);
                Fit::Groups(Groups { column, names, comparison })
            }
        };
        tracing::debug!("fitted the model");
        Ok(fit)
    }

    /// Renumbers the `labels` in their final order, and returns the group column and the names.
    fn settle_groups(&self, mut labeller: Labeller, labels: &mut [u16]) -> Result<(Option<String>, Vec<String>)> {
        let mut sizes = vec![0; labeller.names.len()];
        labels.iter().for_each(|&label| sizes[usize::from(label)] += 1);
        let refuse = |source: usize, problem: String, hint: &str| {
            Err(Error::new(&self.inputs[source].name, problem).hint(hint).into())
        };
        if let Some(empty) = sizes.iter().position(|&size| size == 0) {
            if labeller.column.is_none() {
                return refuse(
                    empty,
                    "has no complete rows to compare".into(),
                    "leave the file out, or exclude the columns that it lacks",
                );
            } else if self.training.max_rows.is_some() {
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
            (count, _) if count > 10 && 2 * count > labels.len() => {
                let problem =
                    format!("column {column} has {count} different labels in {}", counted(labels.len() as u64, "row"));
                return refuse(0, problem, "--group wants a column of categories, not measurements or IDs");
            }
            (_, Some((size @ ..5, name))) => {
                let within = if self.training.max_rows.is_some() { " in the sample" } else { "" };
                tracing::warn!("group {name} has only {}{within}, so little can be said of it", counted(size, "row"))
            }
            _ => {}
        }
        Ok((labeller.column, labeller.names))
    }

    fn count_every_row(&self, model: &mut Model, spare: &Matrix) -> Result<()> {
        let bar = Bar::new();
        bar.report(Event::Stage("counting every row", None));
        let counts = counting::count(model, self.inputs, self.options, Missing::Drop)?;
        drop(bar);
        counts.sieve.report(&model.features.columns);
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
            let scores = scorer(model)(spare, &model.features.map.log_jacobians(spare));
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
    let results = scorer(model)(&complete.cube, &model.features.map.log_jacobians(&complete.cube));
    let mut all = Matrix::new(vec![f64::NAN; rows * width], width);
    complete.places.iter().zip(results.iter()).for_each(|(&place, result)| all.row_mut(place).copy_from_slice(result));
    Some(all)
}
