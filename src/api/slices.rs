//! Fits to rows that are a plain slice of numbers.

use crate::data::domain::Domain;
use crate::data::labels::Labeller;
use crate::data::training::TrainingRows;
use crate::data::{ColumnOptions, Features};
use crate::engine::density::{self, Method};
use crate::engine::fit::Fit;
use crate::engine::margins::{Kind, Map};
use crate::engine::matrix::Matrix;
use crate::engine::progress::Event;
use crate::engine::random::Stream;
use crate::engine::{MIN_ROWS, groups};
use crate::error::{Error, ErrorKind};
use crate::model::options::{FitOptions, Goal};
use crate::model::{FittedModel, train};
use crate::settings::Settings;
use crate::table::names::by_position;
use crate::table::{LegacyReading, ReadOptions};

fn unusable(problem: String) -> Error {
    Error::general(ErrorKind::Data, problem)
}

/// How to fit a [`Density`] or a [`Comparison`].
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    seed: u64,
    on_stage: Option<&'a (dyn Fn(&str) + Sync)>,
}

impl<'a> Options<'a> {
    /// Sets the seed of all randomness. The default is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls `report` with a few words as each stage of a fit begins.
    #[must_use]
    pub fn on_stage(self, report: &'a (dyn Fn(&str) + Sync)) -> Self {
        Self { on_stage: Some(report), ..self }
    }

    fn learn(&self, goal: Goal, rows: TrainingRows) -> Result<FittedModel, Error> {
        let progress = |event| {
            if let (Event::Stage(name, _), Some(report)) = (event, self.on_stage) {
                report(name);
            }
        };
        let options = FitOptions {
            goal,
            columns: ColumnOptions::default(),
            settings: Settings::default().seed(self.seed).no_fitted(),
        };
        train::fit_rows(rows, &[], &ReadOptions::default(), &options, &progress)
    }
}

fn matrix(values: &[f64], columns: usize) -> Result<Matrix, Error> {
    if columns == 0 || !values.len().is_multiple_of(columns) {
        return Err(unusable(format!("{} values do not make rows of {columns}", values.len())));
    }
    Ok(Matrix::new(values.to_vec(), columns))
}

/// The map of some training rows, and the rows in the cube.
fn mapped(values: &[f64], columns: usize) -> Result<(Features, Matrix), Error> {
    let mut rows = matrix(values, columns)?;
    if let Some(place) = values.iter().position(|value| !value.is_finite()) {
        return Err(unusable(format!("row {}, column {} is not finite", place / columns, place % columns)));
    }
    if !(MIN_ROWS..=u32::MAX as usize).contains(&rows.rows()) {
        return Err(unusable(format!("a fit needs from {MIN_ROWS} to {} rows", u32::MAX)));
    }
    let (map, supports) = Map::learn_with_supports(&rows, Kind::Auto)
        .map_err(|(column, reason)| unusable(format!("column {column} is {reason}")))?;
    map.forward(&mut rows);
    Ok((
        Features {
            columns: (0..columns).map(by_position).collect(),
            map,
            domains: supports.into_iter().map(Domain::of_numbers).collect(),
            is_mixed: false,
            keeps_gaps: false,
            fcs_scale: false,
            fcs_compensate: false,
            legacy_reading: LegacyReading::default(),
        },
        rows,
    ))
}

/// A probability density, as `hmpt fit` learns it.
pub struct Density {
    features: Features,
    model: density::Density,
}

impl Density {
    /// Learns the density of the rows in `values`.
    ///
    /// # Errors
    ///
    /// If there are fewer than five rows, a value is not finite, or a column is constant.
    pub fn fit(values: &[f64], columns: usize, options: &Options) -> Result<Self, Error> {
        let (features, cube) = mapped(values, columns)?;
        let rows = TrainingRows::of_cube(features, cube, Vec::new(), None);
        match options.learn(Goal::Density(Method::Auto), rows)? {
            FittedModel { features, fit: Fit::Density(model), .. } => Ok(Self { features, model }),
            _ => Err(Error::wrong_model("the fit is not a density")),
        }
    }

    /// The natural log of the density at each row, or NaN where a value is not finite. Each call
    /// has a fixed cost, so pass many rows at once.
    ///
    /// # Errors
    ///
    /// If `values` is not a whole number of rows.
    pub fn log_density(&self, values: &[f64]) -> Result<Vec<f64>, Error> {
        let mut rows = matrix(values, self.features.map.columns())?;
        let log_jacobians = self.features.map.forward(&mut rows);
        Ok(self.model.scorer(&self.features.map).log_density(&rows, &log_jacobians))
    }

    /// The share of ordinary rows that would score `log_density` or lower.
    pub fn tail_prob(&self, log_density: f64) -> f64 {
        self.model.tail_prob(log_density)
    }

    /// Draws new rows.
    pub fn sample(&self, rows: usize, seed: u64) -> Vec<f64> {
        let mut drawn = self.model.sampler(&self.features.map, Stream::new(seed))(0..rows as u64);
        self.features.conform(&mut drawn);
        drawn.values().to_vec()
    }
}

/// Whether groups of rows differ, as `hmpt test` finds it.
pub struct Comparison {
    log_e_value: f64,
    p_value: f64,
    distance: f64,
}

impl Comparison {
    /// Compares the groups of the rows in `values`. `labels` gives each row's group, numbered from 0.
    ///
    /// # Errors
    ///
    /// As for [`Density::fit`]; or if there is not one label for each row, or the groups are fewer
    /// than two, more than 1,000, or skip a number.
    pub fn fit(values: &[f64], columns: usize, labels: &[u16], options: &Options) -> Result<Self, Error> {
        let (features, cube) = mapped(values, columns)?;
        let count = labels.iter().max().map_or(0, |&last| usize::from(last) + 1);
        if labels.len() != cube.rows()
            || !(2..=groups::MAX_GROUPS).contains(&count)
            || (0..count as u16).any(|group| !labels.contains(&group))
        {
            return Err(unusable(format!(
                "each row needs a label, and the labels must number 2 to {} groups from 0",
                groups::MAX_GROUPS
            )));
        }
        let labeller = Labeller::closed(None, (0..count).map(|group| group.to_string()).collect(), &[]);
        let rows = TrainingRows::of_cube(features, cube, labels.to_vec(), Some(labeller));
        let model = options.learn(Goal::Groups, rows)?;
        let fitted = &model.groups()?.comparison;
        Ok(Self {
            log_e_value: fitted.log_e_value().unwrap_or_default(),
            p_value: fitted.p_value().unwrap_or(1.0),
            distance: fitted.summary(columns).distance,
        })
    }

    /// The log of an e-value: if the groups do not differ, the e-value averages at most 1.
    pub fn log_e_value(&self) -> f64 {
        self.log_e_value
    }

    /// The p-value that `hmpt test` gives. It is valid at any sample size, if the rows are independent.
    pub fn p_value(&self) -> f64 {
        self.p_value
    }

    /// The total variation distance between the two groups furthest apart.
    pub fn distance(&self) -> f64 {
        self.distance
    }
}
