//! A result for each row of a table.

use std::borrow::Cow;

use super::bootstrap::BandScorer;
use super::kinds::{Scale, Scorer};
use super::layout::ResultLayout;
use super::options::PredictOptions;
use super::target_warnings::TargetWarnings;
use super::{FittedModel, Need, open_tables};
use crate::data::rows::FeatureBatch;
use crate::data::stream::RowStream;
use crate::engine::density::{Calibration, Density};
use crate::engine::links::Target;
use crate::engine::links::target_model::Unknown;
use crate::engine::matrix::Matrix;
use crate::error::{Error, ErrorKind, Result, message};
use crate::settings::{ABOVE, BAND, BOOTSTRAP, EXPLAIN, MAX_ROWS, METHOD, NO_FITTED, PARTIAL, QUANTILES, TARGET};
use crate::table::{BatchStream, Header, Input, ReadOptions};
use crate::words::{counted, some_of};

impl FittedModel {
    pub(super) fn scorer(&self, options: &PredictOptions) -> Result<Box<dyn Scorer<'_> + '_>> {
        if let Some((refits, bootstrap)) = options.band.map(|level| self.bootstrap(level)).transpose()?.flatten() {
            return Ok(Box::new(BandScorer { model: self, refits, bootstrap }));
        }
        self.kind().scorer(self, options).ok_or_else(|| self.refusal(Need::Scores))
    }

    /// Refuses what this model's scorer cannot give.
    fn check_request(&self, options: &PredictOptions) -> Result<()> {
        self.scorer(options)?;
        let target = self.fit.target();
        let fit_one = || message!["fit one with ", TARGET.with_placeholder("COLUMN")];
        if options.unknown == Unknown::AllBlanks && target.is_none() {
            return Err(Error::usage(message![PARTIAL, " is for a model of a target"]).hint(fit_one()));
        }
        let for_numbers = options.quantiles.as_ref().map(|_| QUANTILES).or(options.above.first().map(|_| ABOVE));
        if let Some(setting) = for_numbers.filter(|_| target.is_none_or(|own| own.levels().is_some())) {
            return Err(Error::usage(message![setting, " is for a model of a numeric target"]).hint(fit_one()));
        }
        if options.explains && target.is_none() {
            return Err(Error::usage(message![EXPLAIN, " is for a model of a target"]).hint(fit_one()));
        } else if options.explains && target.is_some_and(|own| own.row_mixture.is_none()) {
            return Err(Error::wrong_model("a model of format 2 has no background to explain its predictions by")
                .hint("fit it again"));
        }
        // With fewer training rows beyond a quantile than this, it is a guess at the shape of the tail.
        const MIN_ROWS_BEYOND: f64 = 1.0;
        let is_far = |&&prob: &&f64| prob.min(1.0 - prob) * (self.rows() as f64) < MIN_ROWS_BEYOND;
        for prob in options.quantiles.iter().flatten().filter(is_far) {
            let rows = counted(self.rows(), "training row");
            tracing::warn!(
                "the quantile {prob} lies further out than {rows} can show, so it may be passed far more often than it says"
            );
        }
        if options.band.is_some() && self.refits.count() == 0 {
            if !self.fit.density().is_some_and(Density::is_countable) {
                let forest = message![", or for the trees' own interval with ", METHOD.with_choice("forest")];
                let hint = message![
                    "fit a density or a chain with ",
                    BOOTSTRAP,
                    forest,
                    "; for a ",
                    TARGET,
                    ", ",
                    QUANTILES,
                    " gives an interval"
                ];
                return Err(
                    Error::wrong_model(message![BAND, " needs a model with refits, and this one has none"]).hint(hint)
                );
            }
            tracing::warn!(
                "this band is the trees' own, and leaves out most of the error; for one that holds the true density, fit with --bootstrap"
            );
        }
        Ok(())
    }

    /// The usual results for rows that are in the cube. A model with no scorer gives none.
    pub(super) fn score_cube(&self, cube: &Matrix) -> Matrix {
        let Ok(scorer) = self.scorer(&PredictOptions::default()) else { return Matrix::empty(1) };
        let score = scorer.compile();
        match scorer.scale() {
            Scale::Values => score(&self.features.values(cube), &[]),
            Scale::Cube => score(cube, &[]),
            Scale::CubeWithJacobians => score(cube, &self.features.map.log_jacobians(cube)),
        }
    }

    /// Gives the log density of rows in their own units, for a model of whole rows.
    pub(super) fn log_density_scorer(&self) -> impl Fn(Matrix) -> Vec<f64> + Send + Sync + '_ {
        let compiled = self.scorer(&PredictOptions::default()).ok().map(|scorer| (scorer.scale(), scorer.compile()));
        move |mut values| {
            let Some((scale, score)) = &compiled else { return vec![f64::NAN; values.rows()] };
            let log_jacobians =
                if *scale == Scale::Values { Vec::new() } else { self.features.map.forward(&mut values) };
            score(&values, &log_jacobians).column(0).collect()
        }
    }

    pub(super) fn log_densities(&self, values: Matrix) -> Vec<f64> {
        self.log_density_scorer()(values)
    }

    pub(super) fn calibration(&self) -> Option<Cow<'_, Calibration>> {
        let own = self.kind().calibration()?;
        Some(self.drift.as_ref().map_or(Cow::Borrowed(own), |drift| Cow::Owned(own.moved(drift))))
    }

    pub fn predict(&self, inputs: &[Input], read: &ReadOptions, options: PredictOptions) -> Result<BatchStream<'_>> {
        self.check_request(&options)?;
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
        let lacks_target = self.fit.target().is_some_and(|target| absent.contains(&target.column()));
        let stream = RowStream::of(tables, &present, passed.clone())?.naming_new_levels();
        let scorer = self.scorer(&PredictOptions { lacks_target, ..options })?;
        let score = scorer.compile();
        let scale = scorer.scale();
        let warnings = self.fit.target().map(|target| TargetWarnings::new(self, target));
        let compute = move |rows: FeatureBatch| {
            let is_watched =
                |column: usize| warnings.as_ref().is_some_and(|warnings| warnings.watches(&present.columns[column]));
            rows.warn_if_unlike(&present, is_watched);
            let (values, log_jacobians) = match scale {
                Scale::Values => {
                    (absent.iter().fold(rows.raw(), |values, &column| values.with_column(column, f64::NAN)), Vec::new())
                }
                Scale::Cube | Scale::CubeWithJacobians => rows.mapped(&self.features),
            };
            warnings.iter().for_each(|warnings| warnings.check(&rows.source.header.source, &values));
            Ok((score(&values, &log_jacobians), rows.passed))
        };
        Ok(ResultLayout::new(scorer, self.calibration()).stream(&passed, stream.map(compute)))
    }

    /// The features that a table lacks and may lack: a target, and with `is_partial` its predictors.
    fn absent_columns(&self, header: &Header, is_partial: bool) -> Result<Vec<usize>> {
        let names = &self.features.columns;
        let Some(target) = self.fit.target().map(Target::column) else { return Ok(Vec::new()) };
        let may_lack = |name: &String| is_partial || *name == names[target];
        let is_absent = |name: &String| header.find(name).is_err() || (may_lack(name) && header.is_unshared(name));
        let absent: Vec<usize> = (0..names.len()).filter(|&column| is_absent(&names[column])).collect();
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
            header.find_all(&required).map_err(|error| {
                error.further_hint(message![PARTIAL, " averages over predictors that a table lacks"])
            })?;
        }
        Ok(absent)
    }

    pub fn training_results(&self) -> Result<BatchStream<'_>> {
        let (layout, fitted) = self.training_layout()?;
        Ok(layout.stream(&[], std::iter::once(Ok((fitted.clone(), Vec::new())))))
    }

    /// The training rows' results, and how they are written.
    pub(super) fn training_layout(&self) -> Result<(ResultLayout<'_>, &Matrix)> {
        let scorer = self.scorer(&PredictOptions::default())?;
        let fitted = self.fitted.as_ref().ok_or_else(|| {
            let causes = message![NO_FITTED, ", ", MAX_ROWS, ", recount and merge leave the scores out"];
            Error::new(&self.name, "the model does not hold its training rows' scores")
                .hint(message!["name the table to score; ", causes])
                .of_kind(ErrorKind::Model)
        })?;
        // Rows with weights are no fair sample to be ranked among.
        let calibration = if scorer.flatters_training_rows()
            && !self.legacy.ranks_training_rows_as_new
            && self.weight_column.is_none()
        {
            Calibration::new(fitted.values().to_vec()).map(Cow::Owned)
        } else {
            self.calibration()
        };
        Ok((ResultLayout::new(scorer, calibration), fitted))
    }
}
