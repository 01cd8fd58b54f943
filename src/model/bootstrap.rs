//! A model's refits to halves of its rows, and the band that they give its log density.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::FittedModel;
use super::kinds::{Scale, Score, Scorer};
use super::results::{Columns, band_columns, score_columns};
use crate::data::training::TrainingRows;
use crate::engine::MIN_ROWS;
use crate::engine::bootstrap::Bootstrap;
use crate::engine::density::Calibration;
use crate::engine::folds::Grouping;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::error::{Error, Result, message};
use crate::settings::BOOTSTRAP;
use crate::store::{self, StoredRefits};

/// A half needs this many units or periods to hold one out.
const MIN_BLOCKS: usize = 2;

impl FittedModel {
    /// Adds so many refits, each of which `refit` makes from some rows in their own units.
    pub(super) fn add_refits(
        &mut self,
        rows: &TrainingRows,
        count: usize,
        refit: impl Fn(&Self, Matrix, &Grouping) -> Self + Sync,
        progress: Progress,
    ) -> Result<()> {
        let (cube, grouping) = (&rows.complete.cube, &rows.grouping);
        let stream = Stream::new(self.seed).named("halves");
        let halves: Vec<Vec<usize>> =
            (0..).flat_map(|split| grouping.halves(cube, stream.at(split))).take(count).collect();
        let is_too_small = |half: &Vec<usize>| {
            half.len() < MIN_ROWS || (1..MIN_BLOCKS).contains(&grouping.select(half).block_sizes().len())
        };
        if halves.iter().any(is_too_small) {
            let need = format!(" needs {MIN_ROWS} rows in each half, and {MIN_BLOCKS} units or times if there are any");
            return Err(
                Error::new(&rows.sources[0], "has too few rows or units to be halved").hint(message![BOOTSTRAP, need])
            );
        }
        progress(Event::Stage("fitting again to halves of the rows", Some(count as u64)));
        let values = self.features.values(cube);
        let of_half = |half: &Vec<usize>| {
            let model = refit(self, values.select_rows(half.iter().copied()), &grouping.select(half));
            progress(Event::Step);
            model
        };
        let refits: Vec<Self> = halves.par_iter().with_max_len(1).map(of_half).collect();
        self.refits = store::store_refits(&refits.iter().map(Self::as_file).collect::<Vec<_>>())?;
        self.decoded_refits = refits.into();
        Ok(())
    }

    /// The refits, and how they give intervals with this `level`. There are none without [`BOOTSTRAP`].
    pub fn bootstrap(&self, level: f64) -> Result<Option<(&[Self], Bootstrap)>> {
        if self.decoded_refits.get().is_none() {
            let files = store::read_refits(&self.name, &self.refits)?;
            let refits: Vec<Self> =
                files.into_iter().map(|file| Self::from_file(&self.name, file)).collect::<Result<_>>()?;
            let is_alike = |own: &Self| {
                own.kind().names().method == self.kind().names().method
                    && own.features.shapes() == self.features.shapes()
            };
            if !refits.iter().all(is_alike) {
                return Err(store::damaged(&self.name, "model", "a refit is of another model"));
            }
            self.decoded_refits.get_or_init(|| refits);
        }
        let independent = self.training_blocks.unwrap_or(self.rows() as usize);
        let refits = self.decoded_refits.get().filter(|refits| !refits.is_empty());
        Ok(refits.map(|refits| (&refits[..], Bootstrap::new(level, refits.len(), independent))))
    }

    /// Comes before the model changes in a way that its refits cannot follow.
    pub(super) fn drop_refits(&mut self) {
        if self.refits.count() > 0 {
            tracing::warn!(
                "the refits of --bootstrap are left out, because they are not of the rows and trees that the model now has; for intervals, fit once to all the rows, or use --max-rows with --no-count"
            );
        }
        (self.refits, self.decoded_refits) = (StoredRefits::default(), OnceLock::new());
    }
}

/// Gives a log density and the ends of its interval.
#[derive(Clone, Copy)]
pub(super) struct BandScorer<'a> {
    pub model: &'a FittedModel,
    pub refits: &'a [FittedModel],
    pub bootstrap: Bootstrap,
}

impl<'a> Scorer<'a> for BandScorer<'a> {
    fn scale(&self) -> Scale {
        Scale::Values
    }

    fn width(&self) -> usize {
        3
    }

    fn compile(&self) -> Score<'a> {
        let Self { model, refits, bootstrap } = *self;
        let scorers: Vec<_> = std::iter::once(model).chain(refits).map(FittedModel::log_density_scorer).collect();
        Box::new(move |values, _| {
            let scores: Vec<Vec<f64>> = scorers.par_iter().map(|score| score(values.clone())).collect();
            let of_row = |(row, &full): (usize, &f64)| {
                let [lower, upper] = bootstrap.interval(full, scores[1..].iter().map(|half| half[row]));
                [full, lower, upper]
            };
            Matrix::new(scores[0].iter().enumerate().flat_map(of_row).collect(), 3)
        })
    }

    fn columns(&self, results: &Matrix, calibration: Option<&Calibration>) -> Columns {
        score_columns(results, calibration).into_iter().chain(band_columns(results)).collect()
    }
}
