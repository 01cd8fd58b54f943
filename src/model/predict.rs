//! A result for each row of a table.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array};
use arrow::datatypes::{DataType, Field};

use super::{Fit, Model};
use crate::data::rows::{RowStream, Rows};
use crate::engine::density::Calibration;
use crate::engine::matrix::Matrix;
use crate::error::{Error, ErrorKind, Result};
use crate::table::write::{Destination, RowWriter, numbers};
use crate::table::{Header, Input, ReadOptions};
use crate::words::counted;

/// The columns of a table that are copied to its results.
#[derive(Clone, Debug, Default)]
pub struct Pass {
    pub all: bool,
    pub lists: Vec<String>,
}

impl Pass {
    pub fn fields(&self, header: &Header) -> Result<Vec<Field>> {
        let positions = if self.all { (0..header.columns.len()).collect() } else { header.find_lists(&self.lists)? };
        Ok(positions.into_iter().map(|position| header.columns[position].field()).collect())
    }
}

/// Takes rows in the cube and their log Jacobians, or for a chain the rows in their own units.
type Score<'a> = Box<dyn Fn(&Matrix, &[f64]) -> Matrix + Sync + 'a>;

impl Model {
    /// The results for rows, as `predict` reports them and a model keeps them.
    fn scorer(&self) -> Score<'_> {
        match &self.fit {
            Fit::Density(density) => {
                let scorer = density.scorer(&self.features.map);
                Box::new(move |cube, log_jacobians| Matrix::new(scorer.log_density(cube, log_jacobians), 1))
            }
            Fit::Chain(chain) => {
                let scorer = chain.scorer();
                Box::new(move |values, _| self.without_incomplete(values, Matrix::new(scorer.log_density(values), 1)))
            }
            Fit::Groups(groups) => {
                let classifier = groups.comparison.classifier();
                Box::new(move |cube, _| {
                    self.without_incomplete(cube, classifier.classify(&groups.comparison.as_seen(cube)))
                })
            }
        }
    }

    /// Unless gaps are kept, a row that has one gets no results.
    fn without_incomplete(&self, rows: &Matrix, mut results: Matrix) -> Matrix {
        let incomplete = (0..rows.rows())
            .filter(|&row| !self.features.keeps_gaps && rows.row(row).iter().any(|value| !value.is_finite()));
        incomplete.for_each(|row| results.row_mut(row).fill(f64::NAN));
        results
    }

    /// The results for rows that are in the cube.
    pub(super) fn score_cube(&self, cube: &Matrix) -> Matrix {
        match self.fit {
            Fit::Chain(_) => self.scorer()(&self.features.values(cube), &[]),
            Fit::Density(_) => self.scorer()(cube, &self.features.map.log_jacobians(cube)),
            Fit::Groups(_) => self.scorer()(cube, &[]),
        }
    }

    fn calibration(&self) -> Option<&Calibration> {
        match &self.fit {
            Fit::Density(density) => density.calibration.as_ref(),
            Fit::Chain(chain) => chain.calibration.as_ref(),
            Fit::Groups(_) => None,
        }
    }

    pub fn predict(&self, inputs: &[Input], options: &ReadOptions, pass: &Pass, to: Destination) -> Result<()> {
        let tables = self.open_tables(inputs, options)?;
        let passed = pass.fields(tables.header())?;
        let stream = RowStream::of(tables, &self.features, passed.clone())?;
        let (score, mut results) = (self.scorer(), Results::new(self, passed, to)?);
        let compute = |rows: Rows| {
            rows.warn_if_map_was_lost(&self.features);
            let (values, log_jacobians) =
                if self.chain().is_some() { (rows.raw(), Vec::new()) } else { rows.mapped(&self.features) };
            Ok((score(&values, &log_jacobians), rows.passed))
        };
        stream.pipe(compute, |(scores, passed)| results.write(&scores, passed))?;
        results.finish()
    }

    /// The results for the training rows. Errors call the model `name`.
    pub fn write_fitted(&self, name: &str, to: Destination) -> Result<()> {
        let hint = "name the table to score; --no-fitted, --max-rows, recount and merge leave the scores out";
        let absent = || {
            Error::new(name, "the model does not hold its training rows' scores").hint(hint).of_kind(ErrorKind::Model)
        };
        let fitted = self.fitted.as_ref().ok_or_else(absent)?;
        let mut results = Results::new(self, Vec::new(), to)?;
        results.write(fitted, Vec::new())?;
        results.finish()
    }
}

struct Results<'a, 'to> {
    model: &'a Model,
    writer: RowWriter<'to>,
    rows: i64,
    incomplete: u64,
}

impl<'a, 'to> Results<'a, 'to> {
    fn new(model: &'a Model, passed: Vec<Field>, to: Destination<'to>) -> Result<Self> {
        let number = |name: String| Field::new(name, DataType::Float64, true);
        let mut own = vec![Field::new("row", DataType::Int64, true)];
        match &model.fit {
            Fit::Density(_) | Fit::Chain(_) => own.extend(["log_density", "tail_prob"].map(|name| number(name.into()))),
            Fit::Groups(groups) => {
                own.extend(groups.names.iter().map(|name| number(format!("prob_{name}"))).chain([Field::new(
                    "region",
                    DataType::Int64,
                    true,
                )]))
            }
        }
        if matches!(&model.fit, Fit::Density(density) if density.calibration.is_none()) {
            tracing::info!("tail_prob is null, since the calibration does not survive recount or merge");
        }
        let is_among = |fields: &[Field], name: &String| fields.iter().any(|field| field.name() == name);
        let renamed = |field: &Field| {
            let mut name = field.name().clone();
            while is_among(&own, &name) || (name != *field.name() && is_among(&passed, &name)) {
                name.insert_str(0, "input_");
            }
            field.clone().with_name(name)
        };
        let passed: Vec<Field> = passed.iter().map(renamed).collect();
        own.splice(1..1, passed);
        Ok(Self { model, writer: to.writer(own, HashMap::new())?, rows: 0, incomplete: 0 })
    }

    fn write(&mut self, scores: &Matrix, passed: Vec<ArrayRef>) -> Result<()> {
        let first = self.rows + 1;
        self.rows += scores.rows() as i64;
        self.incomplete += scores.column(0).filter(|score| score.is_nan()).count() as u64;
        let mut arrays = vec![Arc::new(Int64Array::from_iter_values(first..=self.rows)) as ArrayRef];
        arrays.extend(passed);
        match &self.model.fit {
            Fit::Density(_) | Fit::Chain(_) => {
                let tail_prob =
                    |score| self.model.calibration().map_or(f64::NAN, |calibration| calibration.tail_prob(score));
                arrays.extend([numbers(scores.column(0)), numbers(scores.column(0).map(tail_prob))]);
            }
            Fit::Groups(groups) => {
                arrays.extend((0..groups.names.len()).map(|group| numbers(scores.column(group))));
                let regions = scores.column(groups.names.len()).map(|node| (!node.is_nan()).then_some(node as i64));
                arrays.push(Arc::new(regions.collect::<Int64Array>()));
            }
        }
        self.writer.write(arrays)
    }

    fn finish(self) -> Result<()> {
        self.writer.finish()?;
        if 2 * self.incomplete > self.rows as u64 {
            tracing::warn!("most rows lack a feature: there are null results for {}", counted(self.incomplete, "row"));
        }
        tracing::debug!("scored {}; {} incomplete", counted(self.rows as u64, "row"), self.incomplete);
        Ok(())
    }
}
