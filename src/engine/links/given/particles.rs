//! Goes down a chain with many rows at once, and weighs each by how well it suits the conditions.

use super::proposal::{Proposal, unit_log_densities};
use crate::engine::boosting::Members;
use crate::engine::density::Scorer;
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::chain::Chain;
use crate::engine::links::link::PreparedLink;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::rules::{Formula, Relation};
use crate::engine::weights::largest;

/// A term is narrow if its spread is less than this share of the widest one's.
const NARROW: f64 = 0.05;

/// What is asked of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    /// NaN is a gap.
    Value(f64),
    /// Both ends are included.
    Between([f64; 2]),
}

impl Wanted {
    pub fn holds(self, value: f64) -> bool {
        match self {
            Self::Value(wanted) => wanted == value || (wanted.is_nan() && value.is_nan()),
            Self::Between([low, high]) => (low..=high).contains(&value),
        }
    }
}

/// The conditions, and what follows from them for one chain.
pub struct Conditions {
    wanted: Vec<Option<Wanted>>,
    /// A row of the given values, with NaN elsewhere.
    given: Vec<f64>,
    /// Where a sum is given, its last wide term is not drawn but solved for. Each is a column and its rule.
    solved: Vec<(usize, Formula)>,
    /// Narrow terms that come after one that is solved for. They are proposed from their margins, and weighed.
    proposed: Vec<usize>,
    proposal: Option<Proposal>,
    /// The links up to the last that has a condition.
    weighed_links: usize,
}

/// Of most values of a term of a sum, in the units of its result.
fn spread(chain: &Chain, formula: &Formula, column: usize) -> f64 {
    let weight =
        formula.columns[1..].iter().position(|&own| own == column).map_or(1.0, |term| formula.weights[term].abs());
    chain.schema.variables[column].numbers().map_or(0.0, |numbers| weight * (numbers.value(0.95) - numbers.value(0.05)))
}

impl Conditions {
    pub fn new(chain: &Chain, wanted: Vec<Option<Wanted>>, stream: Stream) -> Self {
        let value = |wanted: &Option<Wanted>| if let Some(Wanted::Value(value)) = wanted { *value } else { f64::NAN };
        let given: Vec<f64> = wanted.iter().map(value).collect();
        let joint_columns = chain.first.iter().flat_map(|joint| joint.columns.iter().copied());
        let order: Vec<usize> = joint_columns.chain(chain.links.iter().map(|link| link.column)).collect();
        let mut solved: Vec<(usize, Formula)> = Vec::new();
        let mut proposed = Vec::new();
        for relation in chain.schema.rules.relations() {
            let Relation::Formula(formula) = relation else { continue };
            let is_open = |column: &&usize| {
                formula.columns.contains(column) && !matches!(wanted[**column], Some(Wanted::Value(_)))
            };
            let mut open: Vec<usize> = order.iter().filter(is_open).copied().collect();
            // What is left for a narrow term, such as a fee, is hardly ever one of its values.
            let widest = largest(&open.iter().map(|&column| spread(chain, formula, column)).collect::<Vec<_>>());
            let is_narrow = |&column: &usize| {
                spread(chain, formula, column) < NARROW * widest
                    && !chain.schema.rules.fixes(column)
                    && chain.links.iter().any(|link| link.column == column)
            };
            let narrow = open.split_off(open.iter().rposition(|column| !is_narrow(column)).map_or(0, |last| last + 1));
            let last = open
                .last()
                .filter(|&&last| solved.iter().all(|&(other, _)| other != last) && !proposed.contains(&last));
            let is_exact_sum = formula.rounding == 0.0
                && !formula.is_approximate
                && !formula.is_product
                && !given[formula.columns[0]].is_nan();
            if let Some(&column) = last.filter(|_| is_exact_sum) {
                solved.push((column, formula.clone()));
                proposed.extend(narrow);
            }
        }
        let columns: Vec<usize> = solved.iter().map(|&(column, _)| column).collect();
        let is_set = |column: &usize| !given[*column].is_nan() || columns.contains(column);
        let joint = chain.first.as_ref().filter(|joint| joint.columns.iter().any(is_set));
        let proposal = joint.map(|joint| Proposal::new(chain, joint, &given, &columns, stream));
        let weighed_links =
            chain.links.iter().rposition(|link| wanted[link.column].is_some()).map_or(0, |last| last + 1);
        Self { wanted, given, solved, proposed, proposal, weighed_links }
    }

    /// Whether the mean weight says how much likelier the given values are together than apart.
    pub fn weights_show_dependence(&self) -> bool {
        self.solved.is_empty()
    }

    fn is_met(&self, column: usize, value: f64) -> bool {
        match self.wanted[column] {
            Some(Wanted::Value(wanted)) => wanted.is_nan() == value.is_nan(),
            range => range.is_none_or(|range| range.holds(value)),
        }
    }
}

/// Rows that have been drawn as far as the last condition.
pub struct Particles {
    rows: BinnedRows,
    /// Relative to the given values' own margins. It is −∞ for a row that cannot meet the conditions.
    pub log_weights: Vec<f64>,
    /// The number of rows that were within every range.
    pub in_range: usize,
}

type DrawJoint<'a> = Box<dyn Fn(&[Stream]) -> Matrix + Sync + 'a>;

/// A chain, ready to draw rows under some conditions.
pub struct ParticleSampler<'a> {
    chain: &'a Chain,
    conditions: &'a Conditions,
    links: Vec<PreparedLink<'a>>,
    joint_scorer: Option<Scorer<'a>>,
    draw_joint: Option<DrawJoint<'a>>,
}

impl<'a> ParticleSampler<'a> {
    pub fn new(chain: &'a Chain, conditions: &'a Conditions) -> Self {
        let joint = |has_proposal: bool| chain.first.as_ref().filter(|_| conditions.proposal.is_some() == has_proposal);
        Self {
            chain,
            conditions,
            links: chain.prepared_links(),
            joint_scorer: joint(true).map(|joint| joint.density.scorer(&joint.map)),
            draw_joint: joint(false).map(|joint| Box::new(joint.density.row_sampler(&joint.map)) as DrawJoint),
        }
    }

    /// The value that a given sum leaves for a `column` of this `row`, if the column is solved for.
    fn solution(&self, column: usize, row: &[f64]) -> Option<f64> {
        let (_, formula) = self.conditions.solved.iter().find(|&&(own, _)| own == column)?;
        let support = self.chain.schema.variables[column].shape().support();
        Some(formula.solve(column, row).map_or(f64::NAN, |fixed| support.snap(fixed.value)))
    }

    /// Rows with the given values and the joint density's columns, and their log weights.
    fn start(&self, streams: &[Stream]) -> (Matrix, Vec<f64>) {
        let Conditions { given, proposal, solved, .. } = self.conditions;
        let mut rows = Matrix::new(given.repeat(streams.len()), given.len());
        let mut log_weights = vec![0.0; streams.len()];
        for &column in &self.conditions.proposed {
            for (index, stream) in streams.iter().enumerate() {
                let unit = stream.named("terms").at(column as u64).uniform();
                rows.row_mut(index)[column] =
                    self.chain.schema.variables[column].numbers().map_or(f64::NAN, |own| own.value(unit));
            }
        }
        let Some(joint) = &self.chain.first else { return (rows, log_weights) };
        let drawn = self.draw_joint.as_ref().map(|draw| draw(streams));
        for (index, drawn) in drawn.iter().flat_map(Matrix::iter).enumerate() {
            for (&column, &value) in joint.columns.iter().zip(drawn) {
                rows.row_mut(index)[column] = self.chain.schema.variables[column]
                    .numbers()
                    .map_or(value, |own| own.margin.conform(&own.support, value));
            }
        }
        if let Some((proposal, scorer)) = proposal.as_ref().zip(self.joint_scorer.as_ref()) {
            for (index, &stream) in streams.iter().enumerate() {
                let row = rows.row_mut(index);
                log_weights[index] -= proposal.draw(row, stream.named("proposal"));
                joint
                    .columns
                    .iter()
                    .for_each(|&column| row[column] = self.solution(column, row).unwrap_or(row[column]));
            }
            let solved: Vec<usize> = solved.iter().map(|&(column, _)| column).collect();
            let scores = unit_log_densities(joint, scorer, &rows, &solved);
            log_weights.iter_mut().zip(scores).for_each(|(weight, score)| *weight += score);
        }
        (rows, log_weights)
    }

    /// A particle for each of the `streams`.
    pub fn weigh(&self, streams: &[Stream]) -> Particles {
        let schema = &self.chain.schema;
        let (values, mut log_weights) = self.start(streams);
        let mut rows = BinnedRows::new(&schema.variables, values);
        let is_met =
            |rows: &BinnedRows, row: usize, column: usize| self.conditions.is_met(column, rows.value(row, column));
        let joint_columns = || self.chain.first.iter().flat_map(|joint| &joint.columns);
        let mut alive: Vec<usize> = (0..streams.len()).collect();
        alive.retain(|&row| log_weights[row].is_finite() && joint_columns().all(|&column| is_met(&rows, row, column)));
        for (place, link) in self.links.iter().enumerate().take(self.conditions.weighed_links) {
            let column = link.link.column;
            let is_solved = self.conditions.solved.iter().any(|&(own, _)| own == column);
            let is_proposed = self.conditions.proposed.contains(&column);
            if is_solved || is_proposed || matches!(self.conditions.wanted[column], Some(Wanted::Value(_))) {
                for &row in alive.iter().filter(|_| is_solved) {
                    let value = self.solution(column, rows.values.row(row)).unwrap_or(f64::NAN);
                    rows.set(&schema.variables, row, column, value);
                }
                let given = self.conditions.given[column];
                let alone = link.marginal(given).filter(|_| !given.is_nan()).unwrap_or(0.0);
                alive.retain(|&row| link.broken_rule(rows.values.row(row)).is_none());
                for (&row, score) in alive.iter().zip(link.log_densities(Members::All, &rows, &alive)) {
                    let alone = if is_proposed { link.marginal(rows.value(row, column)).unwrap_or(0.0) } else { alone };
                    // What was never seen has a finite score, but is never drawn.
                    let is_unseen = !is_solved && score - alone < schema.log_unseen / 2.0;
                    log_weights[row] += if is_unseen { f64::NEG_INFINITY } else { score - alone };
                }
            } else {
                let states = self.chain.cell_states(place);
                link.draw_cells(Members::All, &mut rows, alive.clone(), streams, |_, other| states[other]);
            }
            alive.retain(|&row| is_met(&rows, row, column));
        }
        let in_range = alive.len();
        let mut kept = vec![f64::NEG_INFINITY; streams.len()];
        alive
            .into_iter()
            .filter(|&row| schema.keeps_limits(rows.values.row(row)))
            .for_each(|row| kept[row] = log_weights[row]);
        Particles { rows, log_weights: kept, in_range }
    }

    /// Draws the `particles` that met the conditions as far as the last of these `columns`, and gives each one's values
    /// and log weight to `visit`.
    pub fn extend(
        &self,
        particles: Particles,
        columns: &[usize],
        streams: &[Stream],
        mut visit: impl FnMut(&[f64], f64),
    ) {
        let Particles { mut rows, log_weights, .. } = particles;
        let alive: Vec<usize> = (0..streams.len()).filter(|&row| log_weights[row].is_finite()).collect();
        let links = self.links.iter().rposition(|link| columns.contains(&link.link.column)).map_or(0, |last| last + 1);
        self.draw_links(links, &mut rows, &alive, streams);
        let whole = alive.into_iter().map(|row| (rows.values.row(row), log_weights[row]));
        whole.filter(|(row, _)| self.chain.schema.keeps_limits(row)).for_each(|(row, weight)| visit(row, weight));
    }

    /// Draws the cells after the last condition, among the first so many `links`.
    fn draw_links(&self, links: usize, rows: &mut BinnedRows, which: &[usize], streams: &[Stream]) {
        for (place, link) in self.links[..links].iter().enumerate().skip(self.conditions.weighed_links) {
            let states = self.chain.cell_states(place);
            link.draw_cells(Members::All, rows, which.to_vec(), streams, |_, other| states[other]);
        }
    }

    /// Draws the remaining columns of the `accepted` particles, and returns the values of those that obey the rules.
    pub fn finish(&self, Particles { mut rows, .. }: Particles, accepted: &[usize], streams: &[Stream]) -> Vec<f64> {
        self.draw_links(self.links.len(), &mut rows, accepted, streams);
        let whole = accepted.iter().map(|&row| rows.values.row(row));
        whole.filter(|row| self.chain.schema.allows(row)).flatten().copied().collect()
    }
}
