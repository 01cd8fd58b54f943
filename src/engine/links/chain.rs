//! The probability of a row as a product of links, each column given those before it.

use rayon::prelude::*;

use super::binned::BinnedRows;
use super::link::{Link, PreparedLink, Schema};
use super::variables::{NumericVariable, Variable};
use super::{BLOCK_ROWS, blocks};
use crate::engine::boosting::{Booster, Members};
use crate::engine::density::{self, Calibration, Density};
use crate::engine::margins::Shape;
use crate::engine::margins::{Map, Margin, Support};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::rules::{CellState, Rule, RuleSet};
use crate::engine::{Malformed, require};

/// A row that breaks a rule is drawn up to this many times. Older models need that often, since they do not look ahead.
/// Others need it only where rules leave a cell no value, or a joint density strays just past a limit.
pub const ROW_TRIES: u64 = 60;

/// With one link and no first part, it is that column given the others.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    pub schema: Schema,
    pub first: Option<JointDensity>,
    pub links: Vec<Link>,
    pub calibration: Option<Calibration>,
    /// The mean log density of the rows that were held out, and their number.
    pub score: f64,
    pub held_out_rows: usize,
}

/// A density of some complete numeric columns together.
#[derive(Clone, Debug, PartialEq)]
pub struct JointDensity {
    pub columns: Vec<usize>,
    pub map: Map,
    pub density: Density,
}

impl JointDensity {
    /// Its columns of the `rows`, in the cube, and the log Jacobians.
    pub fn mapped(columns: &[usize], map: &Map, rows: &Matrix) -> (Matrix, Vec<f64>) {
        let mut cube =
            Matrix::new(rows.iter().flat_map(|row| columns.iter().map(|&column| row[column])).collect(), columns.len());
        let log_jacobians = map.forward(&mut cube);
        (cube, log_jacobians)
    }
}

/// A chain, ready to score rows.
pub struct ChainScorer<'a> {
    chain: &'a Chain,
    first: Option<(&'a JointDensity, density::Scorer<'a>)>,
    links: Vec<PreparedLink<'a>>,
}

impl Chain {
    /// A density of all the columns as a chain of one link. They have these `supports`.
    pub fn of_density(density: Density, map: Map, supports: impl Iterator<Item = Support>) -> Self {
        let variable = |(margin, support): (&Margin, Support)| {
            Variable::Numbers(NumericVariable {
                margin: margin.clone(),
                support,
                edges: Vec::new(),
                calendar: None,
                bridges: Vec::new(),
            })
        };
        let variables = map.margins.iter().zip(supports).map(variable).collect();
        Self {
            schema: Schema { variables, rules: RuleSet::default(), left_out_rows: 0, log_unseen: f64::MIN },
            first: Some(JointDensity { columns: (0..map.columns()).collect(), map, density }),
            links: Vec::new(),
            calibration: None,
            score: 0.0,
            held_out_rows: 0,
        }
    }

    pub fn boosters(&self) -> impl Iterator<Item = &Booster> {
        self.links.iter().flat_map(Link::boosters)
    }

    /// Whether the training rows had gaps in a `column`.
    pub fn models_gaps(&self, column: usize) -> bool {
        self.links.iter().any(|link| link.column == column && link.gap_log_odds.is_some())
    }

    pub fn prepared_links(&self) -> Vec<PreparedLink<'_>> {
        self.links.iter().map(|link| link.prepare(&self.schema)).collect()
    }

    pub fn scorer(&self) -> ChainScorer<'_> {
        ChainScorer {
            chain: self,
            first: self.first.as_ref().map(|joint| (joint, joint.density.scorer(&joint.map))),
            links: self.prepared_links(),
        }
    }

    /// Of each column, when the link at this `place` draws its cells. A derived cell that ends as a gap still has a
    /// value that the rules hold for.
    pub fn cell_states(&self, place: usize) -> Vec<CellState> {
        let mut states = vec![CellState::Settled; self.schema.variables.len()];
        for link in &self.links[place + 1..] {
            let may_be_gap = link.gap_log_odds.is_some() && !self.schema.rules.fixes(link.column);
            states[link.column] = if may_be_gap { CellState::PendingOrGap } else { CellState::Pending };
        }
        states
    }

    /// Draws a row from each stream. Each depends on its own stream alone.
    pub fn row_sampler(&self) -> impl Fn(&[Stream]) -> Matrix + Sync + '_ {
        let variables = &self.schema.variables;
        let links = self.prepared_links();
        let first = self.first.as_ref().map(|joint| (joint, joint.density.row_sampler(&joint.map)));
        let attempt = move |streams: &[Stream]| {
            let mut rows = BinnedRows::new(
                variables,
                Matrix::new(vec![f64::NAN; streams.len() * variables.len()], variables.len()),
            );
            if let Some((joint, draw)) = &first {
                for (row, drawn) in draw(streams).iter().enumerate() {
                    for (&column, &value) in joint.columns.iter().zip(drawn) {
                        let value = variables[column]
                            .numbers()
                            .map_or(value, |numbers| numbers.margin.conform(&numbers.support, value));
                        rows.set(variables, row, column, value);
                    }
                }
            }
            for (place, link) in links.iter().enumerate() {
                let states = self.cell_states(place);
                link.draw_cells(Members::All, &mut rows, (0..streams.len()).collect(), streams, |_, other| {
                    states[other]
                });
            }
            rows.values
        };
        move |streams| {
            let block = |streams: &[Stream]| {
                let mut rows = attempt(streams);
                let mut failed: Vec<usize> = (0..streams.len()).collect();
                for again in 1..ROW_TRIES {
                    failed.retain(|&row| !self.schema.allows(rows.row(row)));
                    if failed.is_empty() {
                        break;
                    }
                    let fresh: Vec<Stream> = failed.iter().map(|&row| streams[row].named("again").at(again)).collect();
                    failed.iter().zip(attempt(&fresh).iter()).for_each(|(&row, values)| rows.set_row(row, values));
                }
                rows.values().to_vec()
            };
            Matrix::new(streams.par_chunks(BLOCK_ROWS).flat_map_iter(block).collect(), variables.len())
        }
    }

    pub fn validate(&self, shapes: &[Shape]) -> Result<(), Malformed> {
        let Schema { variables, rules, log_unseen, .. } = &self.schema;
        // Their grids and limits may differ, since the links' are those of the rows that they learnt from.
        let are_alike = variables.iter().zip(shapes).all(|(variable, shape)| variable.shape().is_like(shape));
        require(variables.len() == shapes.len() && are_alike, "the links have other columns")?;
        require(variables.iter().all(Variable::is_valid) && *log_unseen < 0.0, "a column's scale is out of order")?;
        require(rules.is_valid(shapes), "a rule does not fit the columns")?;
        require(self.links.iter().all(|link| link.is_valid(variables)), "a link does not fit its column")?;
        require(self.calibration.as_ref().is_none_or(Calibration::is_valid), "the tail calibration is out of order")?;
        self.first.iter().try_for_each(|JointDensity { columns, map, density }| {
            require(
                columns.len() == map.columns() && columns.iter().all(|&column| column < variables.len()),
                "the first link has other columns",
            )?;
            map.validate().and_then(|()| density.validate(map))
        })
    }
}

impl ChainScorer<'_> {
    /// What the first part gives each row. A gap there was never seen, and is scored at the column's median.
    fn first_scores(&self, values: &Matrix) -> Vec<f64> {
        let Some((joint, scorer)) = &self.first else { return vec![0.0; values.rows()] };
        let schema = &self.chain.schema;
        let mut filled = values.clone();
        let within = |rule: &&Rule| rule.relation.columns().iter().all(|column| joint.columns.contains(column));
        let rules: Vec<&Rule> = schema.rules.rules.iter().filter(within).collect();
        let mut unseen = Vec::new();
        for (index, row) in values.iter().enumerate() {
            let of_rules = || rules.iter().map(|rule| schema.rules.log_prob(rule, row));
            let mut count = of_rules().filter(Option::is_none).count();
            for (&column, margin) in joint.columns.iter().zip(&joint.map.margins) {
                if row[column].is_nan() {
                    filled.row_mut(index)[column] = margin.unmap(0.5);
                    count += 1;
                }
            }
            unseen.push(count as f64 * schema.log_unseen + of_rules().flatten().sum::<f64>());
        }
        let (cube, log_jacobians) = JointDensity::mapped(&joint.columns, &joint.map, &filled);
        let finite = |score: f64| if score.is_finite() { score } else { schema.log_unseen };
        let scores = scorer.log_density(&cube, &log_jacobians);
        scores.into_iter().zip(unseen).map(|(score, unseen)| finite(score) + unseen).collect()
    }

    /// The log density of each row: a log probability in its levels and gaps.
    pub fn log_density(&self, values: &Matrix) -> Vec<f64> {
        let of_block = |block: Matrix| {
            let rows = BinnedRows::new(&self.chain.schema.variables, block);
            let all: Vec<usize> = (0..rows.count()).collect();
            let mut scores = self.first_scores(&rows.values);
            for link in &self.links {
                let own = link.log_densities(Members::All, &rows, &all);
                scores.iter_mut().zip(own).for_each(|(score, own)| *score += own);
            }
            scores
        };
        blocks(values, BLOCK_ROWS).flat_map_iter(of_block).collect()
    }
}
