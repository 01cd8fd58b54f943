//! Fills gaps, each from a link on all the other columns as they are.

use std::borrow::Cow;

use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::binned::BinnedRows;
use super::chain::{Chain, ROW_TRIES};
use super::link::{Link, LinkSpec, PreparedLink};
use super::plan::BoostingPlan;
use super::preprocess::{PreprocessedTable, TrainingTable};
use super::unknown::RowMixture;
use super::variables::gap_count;
use super::{BLOCK_ROWS, blocks};
use crate::engine::boosting::Members;
use crate::engine::density::Effort;
use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::margins::Shape;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::rules::gross::Grossness;
use crate::engine::rules::{CellState, Relation, Rule};
use crate::engine::{Malformed, require};

/// The random draws that perturb a link's members. No booster has this many members.
const PERTURBATIONS: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub struct Imputer {
    /// Its links go mostly from the fewest gaps to the most, and each is given all the other columns.
    pub chain: Chain,
    /// The rules by which a gap follows from another column's value.
    pub deliberate: Vec<Rule>,
    /// For a fit that has to fill other rows, whose gaps may be in columns that had none.
    pub row_mixture: Option<RowMixture>,
    /// Whether its effects are hardly shrunk, as draws for an analysis need.
    pub is_for_draws: bool,
}

/// The rows from which to learn a `column`. Those of the `others` that tend to be missing with it are blanked in the
/// same patterns, or the link would lean on predictors that it will not have.
fn as_when_missing<'a>(table: &'a PreprocessedTable, column: usize, others: &[usize]) -> Cow<'a, BinnedRows> {
    let is_gap = |row: usize, column: usize| table.rows.value(row, column).is_nan();
    let (lacking, having): (Vec<usize>, Vec<usize>) = (0..table.rows.count()).partition(|&row| is_gap(row, column));
    let goes_with_it = |&&other: &&usize| {
        let [with, without] = [&lacking, &having]
            .map(|rows| rows.iter().filter(|&&row| is_gap(row, other)).count() as f64 / rows.len() as f64);
        other != column && with - without > 0.1 + 3.0 * (without * (1.0 - without) / lacking.len() as f64).sqrt()
    };
    let mut rows = Cow::Borrowed(&table.rows);
    for &other in others.iter().filter(goes_with_it) {
        let blanked = having.iter().zip(lacking.iter().cycle()).filter(|&(_, &pattern)| is_gap(pattern, other));
        blanked.for_each(|(&row, _)| rows.to_mut().set(&table.schema.variables, row, other, f64::NAN));
    }
    rows
}

/// The last cell of a formula to be filled is computed, and takes whatever is left. So among the `columns` that rules tie
/// together, those with the fewest different values change places with the others, to go first.
fn put_coarse_terms_first(columns: &mut [usize], table: &PreprocessedTable) {
    let tied = table.schema.rules.computable_columns();
    let mut terms: Vec<usize> = columns.iter().copied().filter(|column| tied.contains(column)).collect();
    terms.sort_by_cached_key(|&column| {
        table.rows.values.column(column).map(f64::to_bits).collect::<FxHashSet<_>>().len()
    });
    columns.iter_mut().filter(|column| tied.contains(column)).zip(terms).for_each(|(column, term)| *column = term);
}

/// Some rows, part of the way through being filled.
struct Filling<'a> {
    imputer: &'a Imputer,
    given: &'a Matrix,
    leaves_deliberate: bool,
    /// The given cells, and those that have been filled or computed so far.
    known: Matrix,
    /// The columns that are to be filled and that a rule may compute.
    computable: Vec<usize>,
    shapes: Vec<Shape>,
}

impl<'a> Filling<'a> {
    fn new(imputer: &'a Imputer, given: &'a Matrix, leaves_deliberate: bool) -> Self {
        let Chain { schema, links, .. } = &imputer.chain;
        let mut computable = schema.rules.computable_columns();
        computable
            .retain(|&own| !schema.rules.legacy.limits_by_orders_only && links.iter().any(|link| link.column == own));
        let mut known = given.clone();
        known.values_mut().iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f64::NAN);
        let mut filling = Self { imputer, given, leaves_deliberate, known, computable, shapes: schema.shapes() };
        (0..given.rows()).for_each(|row| filling.compute(row));
        filling
    }

    /// Whether a cell is a gap that has yet to be filled.
    fn is_pending(&self, row: usize, column: usize) -> bool {
        let given = self.given.row(row);
        let is_meant = |rule: &Rule| match rule.relation {
            Relation::Implies { columns: [from, to], ref when, .. } => to == column && when.holds(given[from]),
            _ => false,
        };
        given[column].is_nan()
            && self.known.row(row)[column].is_nan()
            && !(self.leaves_deliberate && self.imputer.deliberate.iter().any(is_meant))
    }

    fn pending_rows(&self, column: usize) -> Vec<usize> {
        (0..self.given.rows()).filter(|&row| self.is_pending(row, column)).collect()
    }

    /// `later` has the states that a chain's cells would have.
    fn state(&self, later: &[CellState], row: usize, column: usize) -> CellState {
        if later[column] == CellState::Pending && self.is_pending(row, column) {
            CellState::Pending
        } else {
            CellState::Settled
        }
    }

    /// Fills what the rules now fix, before a guess at another cell can contradict it.
    fn compute(&mut self, row: usize) {
        let pending: Vec<usize> =
            self.computable.iter().copied().filter(|&column| self.is_pending(row, column)).collect();
        self.imputer.chain.schema.rules.compute(&self.shapes, &pending, self.known.row_mut(row));
    }

    fn set(&mut self, row: usize, column: usize, value: f64) {
        self.known.row_mut(row)[column] = value;
        self.compute(row);
    }

    /// Shows the links the cells of a row that have been computed.
    fn update(&self, rows: &mut BinnedRows, row: usize) {
        for &column in self.computable.iter().filter(|&&column| !self.known.row(row)[column].is_nan()) {
            rows.set(&self.imputer.chain.schema.variables, row, column, self.known.row(row)[column]);
        }
    }
}

impl Imputer {
    /// Learns to fill the `gapped` columns, or else any column of any rows: with `draws`, each of which sees those before
    /// it, or else with best guesses.
    pub fn fit(
        training: &TrainingTable,
        gapped: Option<Vec<usize>>,
        draws: bool,
        effort: Effort,
        progress: Progress,
    ) -> Self {
        let is_for_other_rows = gapped.is_none();
        let mut columns = gapped.unwrap_or_else(|| (0..training.shapes.len()).collect());
        let values = training.values;
        let mut rules = training.find_rules(progress);
        let about_gaps = rules.rules.extract_if(.., |rule| rule.relation.is_about_gaps());
        let deliberate = about_gaps.filter(|rule| rule.relation.is_deliberate_gap()).collect();
        let is_wrong = training.wrong_rows(&rules, &[(Grossness::CERTAIN, 0..training.shapes.len())]);
        let plan = |rows| BoostingPlan::for_imputing(rows, columns.len(), draws, effort);
        let mut table = PreprocessedTable::new(training, rules, &is_wrong, plan);
        // The gaps are in the rows at hand, and not in later ones.
        table.plan.is_timed = false;
        columns.sort_by_cached_key(|&column| gap_count(values, column));
        put_coarse_terms_first(&mut columns, &table);
        let specs = columns.iter().map(|&column| LinkSpec {
            column,
            given: table.all_but(column),
            models_gaps: false,
            copy_source: None,
        });
        let rows_for = |column: usize| {
            let drawn = columns.iter().position(|&other| other == column).filter(|_| draws);
            let mut rows = as_when_missing(&table, column, &columns[drawn.unwrap_or(0)..]);
            table.blank_a_term(&mut rows, column, is_for_other_rows);
            rows
        };
        let links = table.learn_links_from(rows_for, specs.collect(), progress);
        let stream = Stream::new(training.seed).named("unknown");
        let row_mixture =
            is_for_other_rows.then(|| RowMixture::learn(&table.schema.variables, &table.rows, &columns, stream));
        let chain = Chain { schema: table.schema, first: None, links, calibration: None, score: 0.0, held_out_rows: 0 };
        Self { chain, deliberate, row_mixture, is_for_draws: draws }
    }

    pub fn validate(&self, shapes: &[Shape]) -> Result<(), Malformed> {
        self.chain.validate(shapes)?;
        let variables = &self.chain.schema.variables;
        require(self.deliberate.iter().all(|rule| rule.relation.is_valid(shapes)), "a rule does not fit the columns")?;
        require(self.row_mixture.iter().all(|mixture| mixture.is_valid(variables)), "the mixture has other columns")
    }

    /// The rows as the links see them, in which `guess` has stood in for blanks that they never learnt from.
    fn binned(&self, values: &Matrix, guess: impl Fn(&RowMixture, usize, &mut [f64])) -> BinnedRows {
        let mut values = values.clone();
        if let Some(mixture) = &self.row_mixture {
            (0..values.rows()).for_each(|row| guess(mixture, row, values.row_mut(row)));
        }
        BinnedRows::new(&self.chain.schema.variables, values)
    }

    fn by_block(&self, values: &Matrix, fill: impl Fn(usize, &Matrix, &[PreparedLink]) -> Matrix + Sync) -> Matrix {
        let links = self.chain.prepared_links();
        let of_block = |(index, block): (usize, Matrix)| fill(index * BLOCK_ROWS, &block, &links).values().to_vec();
        Matrix::new(blocks(values, BLOCK_ROWS).enumerate().flat_map_iter(of_block).collect(), values.columns())
    }

    /// Each gap gets its median or its likeliest level, or what a rule makes of the cells filled before it.
    pub fn fill(&self, values: &Matrix, leaves_deliberate: bool) -> Matrix {
        let schema = &self.chain.schema;
        self.by_block(values, |_, values, links| {
            let mut filling = Filling::new(self, values, leaves_deliberate);
            let rows = self.binned(&filling.known, |mixture, _, row| mixture.fill(&schema.variables, row));
            for (place, link) in links.iter().enumerate() {
                let column = link.link.column;
                let later = self.chain.cell_states(place);
                let pending = filling.pending_rows(column);
                for (&row, prediction) in pending.iter().zip(link.predictions(Members::All, &rows, &pending)) {
                    let value = link.nearest_allowed(filling.known.row(row), &prediction, |other| {
                        filling.state(&later, row, other)
                    });
                    filling.set(row, column, value);
                }
            }
            // Best guesses may not fit together, as two factors of a known product seldom do. Draws may.
            let mut filled = filling.known;
            let is_at_odds = |&row: &usize| !schema.rules.hold(filled.row(row)) && schema.allows(values.row(row));
            let at_odds: Vec<usize> =
                (0..values.rows()).filter(|_| !schema.rules.legacy.limits_by_orders_only).filter(is_at_odds).collect();
            let streams: Vec<Stream> =
                at_odds.iter().map(|&row| Stream::new(0).named("at odds").of_row(values.row(row))).collect();
            let drawn = self.drawn(
                &values.select_rows(at_odds.iter().copied()),
                links,
                |_| Members::All,
                &streams,
                leaves_deliberate,
            );
            at_odds
                .iter()
                .zip(drawn.iter())
                .filter(|(_, drawn)| schema.allows(drawn))
                .for_each(|(&row, drawn)| filled.set_row(row, drawn));
            filled
        })
    }

    /// A completion of each of the `values`, from its own one of the `streams`. `members` is given a link's place.
    fn drawn<'a>(
        &self,
        values: &Matrix,
        links: &[PreparedLink],
        members: impl Fn(usize) -> Members<'a>,
        streams: &[Stream],
        leaves_deliberate: bool,
    ) -> Matrix {
        let schema = &self.chain.schema;
        let mut filled = values.clone();
        let mut waiting: Vec<usize> = (0..values.rows()).collect();
        for again in 0..ROW_TRIES {
            if waiting.is_empty() {
                break;
            }
            let given = values.select_rows(waiting.iter().copied());
            let streams: Vec<Stream> = waiting.iter().map(|&row| streams[row].at(again)).collect();
            let mut filling = Filling::new(self, &given, leaves_deliberate);
            let mut rows =
                self.binned(&filling.known, |mixture, row, cells| mixture.draw(&schema.variables, cells, streams[row]));
            for (place, link) in links.iter().enumerate() {
                let later = self.chain.cell_states(place);
                let pending = filling.pending_rows(link.link.column);
                link.draw_cells(members(place), &mut rows, pending.clone(), &streams, |row, other| {
                    filling.state(&later, row, other)
                });
                for row in pending {
                    filling.set(row, link.link.column, rows.value(row, link.link.column));
                    filling.update(&mut rows, row);
                }
            }
            waiting.iter().zip(rows.values.iter()).for_each(|(&row, drawn)| filled.set_row(row, drawn));
            waiting.retain(|&row| schema.allows(values.row(row)) && !schema.allows(filled.row(row)));
        }
        filled
    }

    /// One completion, drawn cell by cell so that a row's cells agree. `first` numbers the first of the rows.
    pub fn draw(&self, values: &Matrix, first: u64, leaves_deliberate: bool, stream: Stream) -> Matrix {
        // Rubin's rules need completions that differ as fits to other samples would, and not only by chance.
        let perturbations = |link: &Link| {
            let mut generator = stream.named("members").at(link.column as u64).generator();
            (0..PERTURBATIONS).map(|_| normal_quantile(generator.random())).collect()
        };
        let perturbations: Vec<Vec<f64>> = self.chain.links.iter().map(perturbations).collect();
        self.by_block(values, |start, values, links| {
            let streams: Vec<Stream> = (0..values.rows()).map(|row| stream.at(first + (start + row) as u64)).collect();
            self.drawn(values, links, |place| Members::Perturbed(&perturbations[place]), &streams, leaves_deliberate)
        })
    }
}
