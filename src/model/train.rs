//! From tables and settings to a model.

use super::settings::{DensityOptions, FitOptions, Goal};
use super::{Fit, Groups, Model, PredictOptions, calibrate, compare, open_tables};
use crate::data::complete::Complete;
use crate::data::shard::Shard;
use crate::data::training::{Request, TrainingRows};
use crate::data::{ColumnOptions, Features, Missing, RowOptions, Tables};
use crate::engine::density::{self, Calibration, Method};
use crate::engine::links::Target;
use crate::engine::margins::Kind;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress, SILENT};
use crate::engine::random::Stream;
use crate::engine::tally::Tally;
use crate::engine::{MIN_ROWS, groups, links};
use crate::error::{Error, ErrorKind, Result};
use crate::store::FORMAT_VERSION;
use crate::table::{Input, ReadOptions};
use crate::words::{counted, quoted};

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
        if self.request().file_is_group && inputs.len() < 2 && self.options.columns.study.sheet.is_none() {
            return Err(compare::no_groups(tables.header()));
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
                Goal::Density(Method::Auto, _) | Goal::Chain(_) | Goal::Target(_) => 10,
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
        let TrainingRows { features, mut complete, gap_counts, labeller, design, gates, seen, held, target, .. } = rows;
        let is_sample = self.options.rows.max_rows.is_some_and(|most| seen > most as u64);
        let counts_again =
            is_sample && design.is_none() && self.goal.is_countable() && self.options.rows.counts_every_row();
        if !counts_again {
            gap_counts.report(&features.columns);
        }
        let all = target.map(|column| keep_rows_with(column, &features, &mut complete, inputs)).transpose()?;
        let spare = self.set_aside(&mut complete);
        let groups = labeller.map(|labeller| self.settle_groups(labeller, &mut complete.labels, inputs)).transpose()?;
        let (fit, folds) = match (design, self.goal) {
            (Some(design), Goal::Groups(options)) => {
                (self.study(&features, &mut complete, (&design, gates), options, &inputs[0].name)?, Vec::new())
            }
            _ => self.fit(&features, &complete, target, groups.unwrap_or_default())?,
        };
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
            drift: None,
            fitted: None,
        };
        if matches!(self.goal, Goal::Density(..) | Goal::Chain(_))
            && calibrate::needs_refits(&complete.cube, model.seed)
        {
            let quiet = Job { progress: SILENT, ..*self };
            model.calibrate_by_refits(&complete.cube, |features, cube| quiet.density(features, cube).ok());
        }
        (self.progress)(Event::Done);
        tracing::debug!("fitted the model");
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
            let mut by_place = vec![u8::MAX; held];
            complete.places.iter().zip(folds).for_each(|(&place, fold)| by_place[place] = fold);
            model.fitted = fitted(&model, all.as_ref().unwrap_or(&complete), &by_place);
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

    /// Also returns each row's fold, if the fit can speak for a row without having seen it.
    fn fit(
        &self,
        features: &Features,
        complete: &Complete,
        target: Option<usize>,
        (column, names): (Option<String>, Vec<String>),
    ) -> Result<(Fit, Vec<u8>)> {
        match self.goal {
            Goal::Target(effort) => {
                check_width(features)?;
                let (values, column) = (features.values(&complete.cube), target.unwrap_or_default());
                let (target, folds) =
                    Target::fit(&values, &features.shapes(), column, self.options.seed, *effort, self.progress);
                Ok((Fit::Target(target), folds))
            }
            Goal::Groups(options) => {
                let settings = self.scan(options, features, &complete.cube, names.len());
                let comparison =
                    groups::fit(&features.map, &complete.cube, &complete.labels, names.len(), &settings, self.progress);
                Ok((Fit::Groups(Groups { column, names, comparison, study: None }), Vec::new()))
            }
            Goal::Chain(_) | Goal::Density(..) => Ok((self.density(features, &complete.cube)?, Vec::new())),
        }
    }

    fn density(&self, features: &Features, cube: &Matrix) -> Result<Fit> {
        match self.goal {
            Goal::Chain(options) => self.chain(features, cube, options, false),
            Goal::Density(Method::Auto, options) if features.is_mixed => self.chain(features, cube, options, true),
            Goal::Density(method, options) if !features.is_mixed => {
                let settings =
                    options.settings(*method, &self.options.trees, (cube.rows(), cube.columns()), self.options.seed);
                Ok(Fit::Density(density::fit(&features.map, cube, &settings, self.progress)))
            }
            _ => Err(Error::usage("forest, boost and --paper take only complete numbers")
                .hint("for categories and gaps, use --method auto or chain")),
        }
    }

    fn chain(&self, features: &Features, cube: &Matrix, options: &DensityOptions, tries_joint: bool) -> Result<Fit> {
        check_width(features)?;
        let joint = |shape| options.settings(Method::Auto, &self.options.trees, shape, self.options.seed);
        let settings =
            links::Settings { seed: self.options.seed, effort: options.effort, joint: tries_joint.then_some(&joint) };
        Ok(Fit::Chain(links::fit(&features.values(cube), &features.shapes(), &features.map, &settings, self.progress)))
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

/// Reads every usable column of some of the rows, for a job that then streams them all.
pub(super) fn read_every_column(
    tables: Tables,
    columns: &ColumnOptions,
    max_rows: Option<usize>,
    seed: u64,
) -> Result<TrainingRows> {
    /// This many keep memory bounded, and cost little accuracy.
    const USUAL_MAX_ROWS: usize = 200_000;
    let request = Request {
        columns: &ColumnOptions { all: true, ..columns.clone() },
        rows: &RowOptions { max_rows: Some(max_rows.unwrap_or(USUAL_MAX_ROWS)), no_count: true },
        default_margins: Kind::Auto,
        file_is_group: false,
        compares: false,
        copies: 10,
        spare_rows: 0,
        seed,
    };
    let rows = request.read(tables)?;
    if rows.seen > rows.held as u64 {
        tracing::info!(
            "learning from a sample of {} from {}",
            counted(rows.held as u64, "row"),
            counted(rows.seen, "row")
        );
    }
    Ok(rows)
}

pub(super) fn check_width(features: &Features) -> Result<()> {
    if features.columns.len() > links::MAX_COLUMNS {
        let problem = format!(
            "a chain takes at most {}, and these are {}",
            counted(links::MAX_COLUMNS as u64, "column"),
            features.columns.len()
        );
        return Err(Error::general(ErrorKind::Data, problem).hint("choose some with --columns or --exclude"));
    }
    Ok(())
}

/// Leaves out the rows that lack the target `column`, and returns them all as they were.
fn keep_rows_with(column: usize, features: &Features, complete: &mut Complete, inputs: &[Input]) -> Result<Complete> {
    let (name, cube) = (quoted(&features.columns[column]), &complete.cube);
    let kept: Vec<usize> = (0..cube.rows()).filter(|&row| !cube.row(row)[column].is_nan()).collect();
    let refuse = |problem: String, hint: &str| Err(Error::new(&inputs[0].name, problem).hint(hint));
    if kept.len() < MIN_ROWS {
        return refuse(
            format!(
                "the target {name} is in {}, and a fit needs at least {MIN_ROWS}",
                counted(kept.len() as u64, "row")
            ),
            "give it more data",
        );
    } else if kept.iter().all(|&row| cube.row(row)[column] == cube.row(kept[0])[column]) {
        return refuse(format!("the target {name} is constant"), "choose a column that varies");
    } else if features.columns.len() < 2 {
        return refuse(
            format!("has no column to predict {name} from"),
            "`hmpt columns --all` shows why each is left out",
        );
    } else if kept.len() < cube.rows() {
        tracing::warn!("left out {} with no target", counted((cube.rows() - kept.len()) as u64, "row"));
    }
    let places = kept.iter().map(|&row| complete.places[row]).collect();
    let known = Complete { cube: cube.select_rows(kept), labels: Vec::new(), places };
    Ok(std::mem::replace(complete, known))
}

/// The results for all the rows that were read, the incomplete ones being NaN. `folds` has the fold of each.
fn fitted(model: &Model, complete: &Complete, folds: &[u8]) -> Option<Matrix> {
    let (rows, width) = (folds.len(), model.result_width(&PredictOptions::default()));
    if rows * width > MOST_FITTED {
        tracing::info!(
            "the training rows' scores are too many to keep in the model; `hmpt predict` on the table gives them"
        );
        return None;
    }
    let results = match model.target() {
        Some(target) => model.cross_predict(
            target,
            &complete.cube,
            &complete.places.iter().map(|&place| folds[place]).collect::<Vec<_>>(),
        ),
        None => model.score_cube(&complete.cube),
    };
    let mut all = Matrix::new(vec![f64::NAN; rows * width], width);
    complete.places.iter().zip(results.iter()).for_each(|(&place, result)| all.row_mut(place).copy_from_slice(result));
    Some(all)
}
