//! From tables and settings to a model.

use super::settings::{DensityOptions, FitOptions, Goal};
use super::{Fit, Model, PredictOptions, calibrate, compare, open_tables};
use crate::data::shard::Shard;
use crate::data::training::{Request, TrainingRows};
use crate::data::{ColumnOptions, Features, RowOptions, Tables};
use crate::engine::density::{self, Method};
use crate::engine::links;
use crate::engine::margins::Kind;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress, SILENT};
use crate::error::{Error, ErrorKind, Result};
use crate::table::{Input, ReadOptions};
use crate::words::counted;

/// Beyond this many numbers, fitted results would make a footer that other programs refuse.
const MOST_FITTED: usize = 8_000_000;
/// The copies of the rows that each kind of fit holds at its peak.
const SCAN_COPIES: u64 = 4;
const TREE_COPIES: u64 = 7;
const MOST_COPIES: u64 = 10;

pub struct Job<'a> {
    pub goal: &'a Goal,
    pub options: &'a FitOptions,
    pub progress: Progress<'a>,
}

impl Job<'_> {
    /// Readies `inputs` that this job will read twice.
    pub fn prepare(&self, inputs: &mut [Input]) -> Result<()> {
        // Files that are groups are surveyed afresh if they turn out to carry a mixed map.
        let reads_twice = self.options.columns.is_mixed() || self.counts_every_row() || self.file_is_group();
        inputs.iter_mut().filter(|_| reads_twice).try_for_each(Input::make_rewindable)
    }

    pub fn run(&self, inputs: &mut [Input], read: &ReadOptions) -> Result<Model> {
        self.prepare(inputs)?;
        self.run_on(open_tables(inputs, read)?)
    }

    /// For inputs that were prepared before they were opened.
    pub fn run_on(&self, tables: Tables) -> Result<Model> {
        let inputs = tables.inputs;
        let read = tables.options.clone();
        if self.file_is_group() && inputs.len() < 2 && self.options.columns.study.sheet.is_none() {
            return Err(compare::no_groups(tables.header()));
        }
        self.learn(self.request().read(tables)?, inputs, &read)
    }

    fn file_is_group(&self) -> bool {
        matches!(self.goal, Goal::Groups(..)) && self.options.columns.group.is_none()
    }

    fn request(&self) -> Request<'_> {
        Request {
            columns: &self.options.columns,
            rows: &self.options.rows,
            default_margins: if self.options.trees.paper { Kind::Range } else { Kind::Auto },
            file_is_group: self.file_is_group(),
            compares: matches!(self.goal, Goal::Groups(..)),
            copies: match self.goal {
                Goal::Groups(..) => SCAN_COPIES,
                Goal::Density(Method::Auto, _) | Goal::Chain(_) | Goal::Target(_) => MOST_COPIES,
                Goal::Density(..) => TREE_COPIES,
            },
            spare_rows: self.spare_rows(),
            seed: self.options.seed,
        }
    }

    /// Fits the `rows` that were read from the `inputs`.
    pub fn learn(&self, mut rows: TrainingRows, inputs: &[Input], read: &ReadOptions) -> Result<Model> {
        let counts_again = self.is_sample(&rows) && self.counts_every_row();
        if !counts_again {
            rows.gap_counts.report(&rows.features.columns);
        }
        let spare = self.set_aside(&mut rows.complete.cube);
        let fit = match self.goal {
            Goal::Target(effort) => return self.learn_target(&rows, *effort, inputs),
            Goal::Groups(options) => Fit::Groups(self.compare(&mut rows, options, inputs)?),
            Goal::Chain(_) | Goal::Density(..) => self.density(&rows.features, &rows.complete.cube)?,
        };
        let mut model = self.finish(fit, &rows, &rows.complete.cube);
        if counts_again {
            self.count_every_row(&mut model, &spare, inputs, read)?;
        } else {
            model.fitted = self.fitted(&model, &rows, |cube| model.score_cube(cube));
        }
        Ok(model)
    }

    /// Makes a model of a `fit` to those of the `rows` that are in the `cube`.
    pub(super) fn finish(&self, fit: Fit, rows: &TrainingRows, cube: &Matrix) -> Model {
        // One shard for all the inputs, so that the model is the same however its rows were split among files.
        let shard = Shard {
            incomplete_rows: (rows.held - cube.rows()) as u64,
            gaps: rows.gap_counts.gaps(),
            ..Shard::of(cube, &rows.complete.labels)
        };
        let mut model = Model::new(rows.features.clone(), self.options.seed, shard, fit);
        if matches!(self.goal, Goal::Density(..) | Goal::Chain(_)) && calibrate::needs_refits(cube, model.seed) {
            let quiet = Job { progress: SILENT, ..*self };
            model.calibrate_by_refits(cube, |features, cube| quiet.density(features, cube).ok());
        }
        (self.progress)(Event::Done);
        tracing::debug!("fitted the model");
        if self.is_sample(rows) {
            self.report_sample(&model, rows.seen);
        }
        model
    }

    /// The results for all the rows that were read, if the model is to hold them: the `score` of the complete ones,
    /// and NaN for the others.
    pub(super) fn fitted(
        &self,
        model: &Model,
        rows: &TrainingRows,
        score: impl FnOnce(&Matrix) -> Matrix,
    ) -> Option<Matrix> {
        if self.options.no_fitted || self.is_sample(rows) {
            return None;
        }
        let width = model.result_width(&PredictOptions::default());
        if rows.held * width > MOST_FITTED {
            tracing::info!(
                "the training rows' scores are too many to keep in the model; `hmpt predict` on the table gives them"
            );
            return None;
        }
        let results = score(&rows.complete.cube);
        let mut all = Matrix::new(vec![f64::NAN; rows.held * width], width);
        for (&place, result) in rows.complete.places.iter().zip(results.iter()) {
            all.row_mut(place).copy_from_slice(result);
        }
        Some(all)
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
        let settings = links::ChainSettings {
            seed: self.options.seed,
            effort: options.effort,
            joint: tries_joint.then_some(&joint),
        };
        Ok(Fit::Chain(links::fit(&features.values(cube), &features.shapes(), &features.map, &settings, self.progress)))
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
        copies: MOST_COPIES,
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
