//! A result for each row of a table.

use std::borrow::Cow;

use super::layout::ResultLayout;
use super::results::Pass;
use super::target_warnings::TargetWarnings;
use super::{Fit, FittedModel, open_tables};
use crate::data::rows::FeatureBatch;
use crate::data::stream::RowStream;

use crate::engine::density::{Band, Calibration};
use crate::engine::links::detector::Detector;
use crate::engine::links::target::Unknown;
use crate::engine::links::{Imputer, Target};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::error::{Error, ErrorKind, Result};
use crate::table::{BatchStream, Header, Input, ReadOptions};
use crate::words::some_of;

pub(super) const USUAL_QUANTILES: [f64; 2] = [0.05, 0.95];

#[derive(Clone, Debug, Default)]
pub struct PredictOptions {
    pub pass: Pass,
    /// Of a numeric target.
    pub quantiles: Option<Vec<f64>>,
    /// The probability of an interval for a forest's log density, and the seed of its draws.
    pub band: Option<f64>,
    pub seed: u64,
    pub unknown: Unknown,
}

impl PredictOptions {
    pub(super) fn quantiles(&self) -> &[f64] {
        self.quantiles.as_deref().unwrap_or(&USUAL_QUANTILES)
    }

    /// Refuses what this kind of model cannot give.
    fn check(&self, model: &FittedModel) -> Result<()> {
        if matches!(model.fit, Fit::Outliers(_)) {
            return Err(super::outliers::only_for_outliers());
        }
        if matches!(model.fit, Fit::Imputer(_)) {
            return Err(super::impute::only_for_imputing());
        }
        if self.unknown == Unknown::AllBlanks && model.target().is_none() {
            return Err(Error::usage("--partial is for a model of a target").hint("fit one with --target COLUMN"));
        }
        if self.quantiles.is_some()
            && model.target().is_none_or(|target| model.features.domains[target.column()].levels.is_some())
        {
            return Err(
                Error::usage("--quantiles is for a model of a numeric target").hint("fit one with --target COLUMN")
            );
        }
        if self.band.is_some() && !matches!(&model.fit, Fit::Density(density) if density.is_countable()) {
            let hint = "fit it with --method forest or --paper; for a --target, --quantiles gives an interval";
            return Err(Error::wrong_model("--band needs a forest, and this model is not one").hint(hint));
        }
        Ok(())
    }
}

/// Takes rows in the cube and their log Jacobians, or for a chain the rows in their own units.
type Score<'a> = Box<dyn Fn(&Matrix, &[f64]) -> Matrix + Send + Sync + 'a>;

impl FittedModel {
    /// The results for rows, as a model keeps them. Any log density comes first.
    fn scorer(&self, options: &PredictOptions) -> Score<'_> {
        match &self.fit {
            Fit::Density(density) => {
                let map = &self.features.map;
                let scorer = density.scorer(&self.features.map);
                let band =
                    options.band.map(|prob| (Band::new(density, map, Stream::new(options.seed).named("band")), prob));
                Box::new(move |cube, log_jacobians| {
                    let scores = scorer.log_density(cube, log_jacobians);
                    let Some((band, prob)) = &band else { return Matrix::new(scores, 1) };
                    let rows = scores.into_iter().zip(band.intervals(cube, log_jacobians, *prob));
                    Matrix::new(rows.flat_map(|(score, [lower, upper])| [score, lower, upper]).collect(), 3)
                })
            }
            Fit::Chain(chain) | Fit::Outliers(Detector { chain, .. }) | Fit::Imputer(Imputer { chain, .. }) => {
                let scorer = chain.scorer();
                Box::new(move |values, _| self.without_incomplete(values, Matrix::new(scorer.log_density(values), 1)))
            }
            Fit::Target(target) => {
                let quantiles = options.quantiles().to_vec();
                let unknown = options.unknown;
                Box::new(move |values, _| {
                    let results = target.predict(values, unknown, &quantiles);
                    if unknown == Unknown::AllBlanks { results } else { self.without_incomplete(values, results) }
                })
            }
            Fit::Groups(groups) => {
                let classifier = groups.comparison.classifier();
                Box::new(move |cube, _| {
                    let viewed = groups.comparison.expand_views(cube);
                    let mut results = classifier.classify(&viewed);
                    // A study of format 2 gave no regions.
                    if let Some(study) = groups.study.as_ref().filter(|_| self.format_version > 2) {
                        for (index, row) in viewed.iter().enumerate() {
                            let finding = study.finding_of(&groups.comparison.trees, row);
                            results.row_mut(index)[groups.names.len()] =
                                finding.map_or(f64::NAN, |number| number as f64);
                        }
                    }
                    self.without_incomplete(cube, results)
                })
            }
        }
    }

    /// Unless gaps are kept, a row that has one gets no results. A missing target does not count as a gap.
    fn without_incomplete(&self, rows: &Matrix, mut results: Matrix) -> Matrix {
        let target = self.target().map(Target::column);
        let has_gap =
            |row: &[f64]| row.iter().enumerate().any(|(column, value)| !value.is_finite() && Some(column) != target);
        let incomplete = (0..rows.rows()).filter(|&row| !self.features.keeps_gaps && has_gap(rows.row(row)));
        incomplete.for_each(|row| results.row_mut(row).fill(f64::NAN));
        results
    }

    /// The usual results for rows that are in the cube.
    pub(super) fn score_cube(&self, cube: &Matrix) -> Matrix {
        let score = self.scorer(&PredictOptions::default());
        match self.fit {
            Fit::Chain(_) | Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => {
                score(&self.features.values(cube), &[])
            }
            Fit::Density(_) => score(cube, &self.features.map.log_jacobians(cube)),
            Fit::Groups(_) => score(cube, &[]),
        }
    }

    /// The numbers in one row's result.
    pub(super) fn result_width(&self, options: &PredictOptions) -> usize {
        match &self.fit {
            Fit::Density(_) if options.band.is_some() => 3,
            Fit::Density(_) | Fit::Chain(_) | Fit::Outliers(_) | Fit::Imputer(_) => 1,
            Fit::Target(target) => target.width(options.quantiles().len()),
            Fit::Groups(groups) => groups.names.len() + 1,
        }
    }

    fn calibration(&self) -> Option<Cow<'_, Calibration>> {
        let own = match &self.fit {
            Fit::Density(density) => density.calibration.as_ref()?,
            _ => self.chain()?.calibration.as_ref()?,
        };
        Some(self.drift.as_ref().map_or(Cow::Borrowed(own), |drift| Cow::Owned(own.moved(drift))))
    }

    pub fn predict(&self, inputs: &[Input], read: &ReadOptions, options: PredictOptions) -> Result<BatchStream<'_>> {
        options.check(self)?;
        let is_partial = options.unknown == Unknown::AllBlanks;
        let mut read = self.read_options(read);
        read.known.iter_mut().for_each(|known| known.is_required &= !is_partial);
        let tables = open_tables(inputs, &read)?;
        let passed = options.pass.fields(tables.header())?;
        let absent = self.absent_columns(tables.header(), is_partial)?;
        let names = &self.features.columns;
        let kept: Vec<String> =
            (0..names.len()).filter(|column| !absent.contains(column)).map(|column| names[column].clone()).collect();
        let present =
            if absent.is_empty() { Cow::Borrowed(&self.features) } else { Cow::Owned(self.features.only(&kept)) };
        let has_scores = self.target().is_none_or(|target| !absent.contains(&target.column()));
        let stream = RowStream::of(tables, &present, passed.clone())?;
        let score = self.scorer(&options);
        let warnings = self.target().map(|target| TargetWarnings::new(self, target));
        let compute = move |rows: FeatureBatch| {
            let is_watched =
                |column: usize| warnings.as_ref().is_some_and(|warnings| warnings.watches(&present.columns[column]));
            rows.warn_if_unlike(&present, is_watched);
            let (values, log_jacobians) = match self.chain() {
                Some(_) => {
                    (absent.iter().fold(rows.raw(), |values, &column| values.with_column(column, f64::NAN)), Vec::new())
                }
                None => rows.mapped(&self.features),
            };
            warnings.iter().for_each(|warnings| warnings.check(&rows.source.header.source, &values));
            Ok((score(&values, &log_jacobians), rows.passed))
        };
        Ok(ResultLayout::new(self, options, self.calibration(), has_scores).stream(&passed, stream.map(compute)))
    }

    /// The features that a table lacks and may lack: a target, and with `is_partial` its predictors.
    fn absent_columns(&self, header: &Header, is_partial: bool) -> Result<Vec<usize>> {
        let names = &self.features.columns;
        let Some(target) = self.target().map(Target::column) else { return Ok(Vec::new()) };
        let absent: Vec<usize> = (0..names.len()).filter(|&column| header.find(&names[column]).is_err()).collect();
        let predictors: Vec<&String> =
            absent.iter().filter(|&&column| column != target).map(|&column| &names[column]).collect();
        if predictors.len() + 1 == names.len() && is_partial {
            let hint = format!("the model's predictors are {}", some_of(predictors));
            return Err(Error::new(&header.source, "has none of the model's predictors").hint(hint));
        } else if is_partial && !predictors.is_empty() {
            // One of the others may be a predictor that is misspelt.
            let used: Vec<usize> = names.iter().filter_map(|name| header.find(name).ok()).collect();
            let others = header.columns.iter().enumerate().filter(|(position, _)| !used.contains(position));
            let others: Vec<&String> = others.map(|(_, column)| &column.name).collect();
            let unused =
                if others.is_empty() { String::new() } else { format!("; not predictors: {}", some_of(others)) };
            tracing::info!("averaging over the columns that {} lacks: {}{unused}", header.source, some_of(predictors));
        } else if !is_partial {
            let required: Vec<String> = names.iter().filter(|&name| *name != names[target]).cloned().collect();
            header
                .find_all(&required)
                .map_err(|error| error.further_hint("--partial averages over predictors that a table lacks"))?;
        }
        Ok(absent)
    }

    /// The results for the training rows. Errors call the model `name`.
    pub fn training_results(&self, name: &str) -> Result<BatchStream<'_>> {
        let hint = "name the table to score; --no-fitted, --max-rows, recount and merge leave the scores out";
        let absent = || {
            Error::new(name, "the model does not hold its training rows' scores").hint(hint).of_kind(ErrorKind::Model)
        };
        let fitted = self.fitted.as_ref().ok_or_else(absent)?;

        // A fit scores its own rows higher than new ones, so they are ranked among themselves. Format 1 did not.
        let is_seen = self.format_version > 1 && matches!(self.fit, Fit::Density(_) | Fit::Chain(_));
        let calibration =
            if is_seen { Calibration::new(fitted.values().to_vec()).map(Cow::Owned) } else { self.calibration() };
        let layout = ResultLayout::new(self, PredictOptions::default(), calibration, true);
        Ok(layout.stream(&[], std::iter::once(Ok((fitted.clone(), Vec::new())))))
    }
}
