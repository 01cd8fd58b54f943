//! Proposes the columns of a joint density when some of them are given, with the weights that make up for it.

use crate::engine::density::Scorer;
use crate::engine::kernels::elementary::{LOG_ROOT_TAU, normal_cdf, normal_quantile};
use crate::engine::links::chain::{Chain, JointDensity};
use crate::engine::links::variables::NumericVariable;
use crate::engine::matrix::Matrix;
use crate::engine::mixture::{Conditional, Example, KnownNumber, Mixture};
use crate::engine::random::Stream;

/// The model's own draws, to which the mixture is fitted.
const DRAWS: u64 = 8000;
/// This share of the proposals is spread this much wider, so that no weight is very large.
const WIDE_SHARE: f64 = 0.3;
const WIDE_FACTOR: f64 = 1.6;

pub struct Proposal {
    /// The columns that it draws, each on the joint density's scale.
    columns: Vec<(usize, NumericVariable)>,
    conditional: Conditional,
}

impl Proposal {
    /// `given` has the values that are given, with NaN elsewhere. The `solved` columns will follow from the others.
    pub fn new(chain: &Chain, joint: &JointDensity, given: &[f64], solved: &[usize], stream: Stream) -> Self {
        let scale = |column: usize| {
            let own = chain.schema.variables[column].numbers()?.clone();
            let place = joint.columns.iter().position(|&other| other == column);
            Some((
                column,
                place.map_or(own.clone(), |place| NumericVariable { margin: joint.map.margins[place].clone(), ..own }),
            ))
        };
        let is_drawn = |column: &&usize| given[**column].is_nan() && !solved.contains(column);
        let columns: Vec<_> = joint.columns.iter().filter(is_drawn).filter_map(|&column| scale(column)).collect();
        let known: Vec<_> = (0..given.len()).filter(|&column| !given[column].is_nan()).filter_map(scale).collect();
        let drawn = chain.row_sampler()(&(0..DRAWS).map(|row| stream.at(row)).collect::<Vec<_>>());
        let example = |(row, index): (&[f64], u64)| {
            let score = |(column, numbers): &(usize, NumericVariable)| match row[*column] {
                value if value.is_nan() => value,
                value => numbers.cell(value).score_at(stream.named("ties").at(index).at(*column as u64).uniform()),
            };
            Example { numbers: columns.iter().chain(&known).map(score).collect(), levels: Vec::new() }
        };
        let mixture =
            Mixture::fit(&drawn.iter().zip(0..).map(example).collect::<Vec<_>>(), &[], stream.named("mixture"));
        let known_number = |((column, numbers), place): (&(usize, NumericVariable), usize)| {
            let (value, variance) = numbers.cell(given[*column]).normal_moments();
            KnownNumber { place, value, variance }
        };
        let numbers: Vec<KnownNumber> = known.iter().zip(columns.len()..).map(known_number).collect();
        let conditional =
            mixture.condition(&numbers, &[], &(0..columns.len()).collect::<Vec<_>>(), &mut Default::default());
        Self { columns, conditional: conditional.with_wider_copies(WIDE_SHARE, WIDE_FACTOR) }
    }

    /// Fills its columns of a `row`, and returns the log density of that draw on their unit scales.
    pub fn draw(&self, row: &mut [f64], stream: Stream) -> f64 {
        let normals: Vec<f64> =
            (0..self.columns.len() as u64).map(|place| normal_quantile(stream.at(place).uniform())).collect();
        let (_, scores) = self.conditional.draw(stream.uniform(), &normals);
        for ((column, numbers), &score) in self.columns.iter().zip(&scores) {
            row[*column] = numbers.value(normal_cdf(score).clamp(1e-12, 1.0 - 1e-12));
        }
        self.conditional.log_density(&scores)
            + scores.iter().map(|score| score * score / 2.0 + LOG_ROOT_TAU).sum::<f64>()
    }
}

/// The joint density's log density of each row on the unit scales, except that the `solved` columns keep their units.
pub fn unit_log_densities(joint: &JointDensity, scorer: &Scorer, rows: &Matrix, solved: &[usize]) -> Vec<f64> {
    let (cube, log_jacobians) = JointDensity::mapped(&joint.columns, &joint.map, rows);
    let own_units = |row: &[f64]| {
        let margins = joint.columns.iter().zip(&joint.map.margins).filter(|(column, _)| solved.contains(column));
        margins.map(|(&column, margin)| margin.forward(row[column]).1).sum::<f64>()
    };
    let scores = scorer.log_density(&cube, &log_jacobians).into_iter().zip(log_jacobians).zip(rows.iter());
    scores.map(|((score, log_jacobian), row)| score - log_jacobian + own_units(row)).collect()
}
