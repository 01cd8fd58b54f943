//! Learns a number's tree: its centre, its spread, the mix of its base, its leaves, and last its cuts.

use super::base::BaseDistribution;
use super::censored;
use super::cut_examples::{CutExamples, add_centre_bins, derived_predictors};
use super::{MAX_LEAVES, MIN_SPREAD, NumberQuery, NumberTree, spread_of};
use crate::engine::boosting::{Booster, Examples, Members, Objective};
use crate::engine::censoring::Censoring;
use crate::engine::folds;
use crate::engine::links::regression::{Regression, RegressionTask};
use crate::engine::links::trainer::{LinkTrainer, out_of_fold};
use crate::engine::links::variables::{NumericVariable, ScalePoint, UnitCell};
use crate::engine::row_weights::RowWeights;
use crate::engine::weights::{best_index, normalise};

/// The cuts' booster sees at most this many rows, which bounds its memory.
const MAX_CUT_ROWS: usize = 100_000;
/// The base's mix is chosen on at most this many held-out rows, in this many rounds of EM. They bound its time.
const MAX_MIX_ROWS: usize = 4000;
const MIX_ROUNDS: usize = 20;
/// The logs of the factors on the spreads that are tried.
const LOG_SPREAD_SHIFTS: [f64; 8] = [0.2, 0.1, 0.3, 0.0, -0.15, -0.35, -0.7, -1.2];
/// The same for rows that are later than their fit, whose errors may be much greater than the others'.
const LATER_LOG_SPREAD_SHIFTS: [f64; 8] = [0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.3, 1.6];
/// The greatest spread of a base, where the margin's is 1. The noisiest rows need more than the margin has, but much
/// more would put probability where only the margin's tails should be.
const MAX_SPREAD: f64 = 1.7;
/// The margin never has a smaller share of the base, which bounds how sure a link can be.
const MIN_MARGIN_SHARE: f64 = 1e-4;
/// Nor a greater one. Where the predictors say little the parts are alike, and its share would be lost from their effects.
const MAX_MARGIN_SHARE: f64 = 0.02;

impl NumberTree {
    pub fn learn(trainer: &LinkTrainer, numbers: &NumericVariable, column: usize, queries: &[NumberQuery]) -> Self {
        let all = trainer.rows;
        let plan = trainer.plan;
        let rows: Vec<usize> = queries.iter().map(|query| query.row).collect();
        let censoring: Vec<Option<Censoring>> = rows.iter().map(|&row| all.censored.at(row, column)).collect();
        let cell = |(&row, &side): (&usize, _)| numbers.censored_cell(all.value(row, column), side);
        let cells: Vec<UnitCell> = rows.iter().zip(&censoring).map(cell).collect();
        let (centre, mut centres, expected) = censored::learn_centre(trainer, &rows, &cells, &censoring);
        let errors = expected.iter().map(|own| own.distance + MIN_SPREAD).collect();
        let spread = SpreadFit::learn(trainer, &rows, &centres, errors);
        // For a coarse column, a wider spread is the same as weaker effects, which held-out rows would ask for.
        if censored::is_coarse(trainer, &cells) {
            let line = |members: Members, rows: &[usize]| centre.regression.at(members, all, rows);
            let lines = line(Members::All, &rows).into_iter().zip(out_of_fold(&rows, &plan.centre_folds, line));
            centres.iter_mut().zip(lines).for_each(|(own, (whole, held_out))| *own += whole - held_out);
        }
        // With times, the first fold is the latest, and so the only one whose fit is all in the past.
        let judged = &plan.folds[..if plan.is_timed { 1 } else { plan.folds.len() }];
        let held_out = folds::count_held_out(judged, &rows).min(MAX_MIX_ROWS);
        let shifts = if plan.is_timed { LATER_LOG_SPREAD_SHIFTS } else { LOG_SPREAD_SHIFTS };
        let BaseMixture { log_spread_shift, shares, .. } =
            BaseMixture::best(&centres, &spread.fitted, &cells[..held_out], &all.weights.select(&rows), shifts);

        let mut tree = Self {
            edges: leaf_edges(&placed_cells(&cells, &censoring), plan.leaves),
            centre,
            log_spread: spread.start + log_spread_shift,
            spread_regression: spread.regression,
            spread: spread.booster,
            max_spread: MAX_SPREAD,
            shares,
            cuts: Booster::default(),
        };
        // The cuts learn from every fold, so they would undo what the latest rows showed.
        if !trainer.predictors.is_empty() && !plan.is_timed {
            let prepared = tree.prepare(numbers);
            let mut cut_examples = CutExamples::new(&prepared, all);
            for (index, query) in queries.iter().enumerate().take(MAX_CUT_ROWS) {
                let base =
                    prepared.base(centres[index], spread.fitted[index] + log_spread_shift, prepared.ends(query.limits));
                match censoring[index] {
                    Some(side) => cut_examples.add_censored(query.row, &base, cells[index], side.is_above()),
                    None => drop(cut_examples.add(query.row, &base, prepared.leaf_of(cells[index]))),
                }
            }
            tree.cuts = learn_cuts(trainer, cut_examples);
        }
        tree
    }
}

/// The log of the expected distance from a row's centre.
struct SpreadFit {
    start: f64,
    regression: Regression,
    booster: Booster,
    /// For each row, by the members that left it out.
    fitted: Vec<f64>,
}

impl SpreadFit {
    fn learn(trainer: &LinkTrainer, rows: &[usize], centres: &[f64], errors: Vec<f64>) -> Self {
        let plan = trainer.plan;
        let width = trainer.rows.width();
        let start = if rows.is_empty() { 0.0 } else { trainer.rows.weights.select(rows).mean(&errors).ln() };
        let objective = Objective::Gamma;
        let task = RegressionTask {
            trainer,
            rows,
            targets: &errors,
            objective,
            offset: start,
            params: plan.spread_regression,
            hidden_variance: 0.0,
        };
        let regression = task.fit(&plan.folds);
        let line = |members: Members, rows: &[usize]| regression.after(start, members, trainer.rows, rows);
        let mut examples = trainer.examples(rows, errors, &plan.folds);
        add_centre_bins(&mut examples.bins, width, centres);
        if !trainer.predictors.is_empty() {
            examples.predictors.extend(derived_predictors(trainer.rows).take(1));
        }
        let stream = trainer.stream.named("spread");
        let booster = trainer.boost(&examples, objective, &plan.spread, |members| line(members, rows), stream);
        let mut fitted = out_of_fold(rows, &plan.folds, line);
        let mut first = 0;
        for run in examples.folds.chunk_by(|a, b| a == b) {
            let bins = &examples.bins[first * width..][..run.len() * width];
            booster.add_to(bins, width, Members::without(run[0]), &mut fitted[first..][..run.len()]);
            first += run.len();
        }
        Self { start, regression, booster, fitted }
    }
}

/// A log factor on the spreads, and the shares of the base's parts that go best with it.
#[derive(Clone, Copy)]
struct BaseMixture {
    log_spread_shift: f64,
    shares: [f64; 3],
    log_likelihood: f64,
}

impl BaseMixture {
    /// The one under which held-out `cells` are likeliest.
    fn best(centres: &[f64], log_spreads: &[f64], cells: &[UnitCell], weights: &RowWeights, shifts: [f64; 8]) -> Self {
        let cells: Vec<[ScalePoint; 2]> = cells.iter().map(|&cell| ScalePoint::ends_of(cell)).collect();
        let ends = [0.0, 1.0].map(ScalePoint::at);
        let tried = shifts.map(|log_spread_shift| {
            let parts = |(index, &cell): (usize, &[ScalePoint; 2])| {
                let spread = spread_of(log_spreads[index] + log_spread_shift, MAX_SPREAD);
                BaseDistribution { centre: centres[index], spread, shares: [0.0; 3], ends }.part_densities(cell)
            };
            Self::fit(log_spread_shift, &cells.iter().enumerate().map(parts).collect::<Vec<_>>(), weights)
        });
        tried[best_index(tried.iter().map(|mix| mix.log_likelihood))]
    }

    /// From each row's density under each part.
    fn fit(log_spread_shift: f64, densities: &[[f64; 3]], weights: &RowWeights) -> Self {
        let mut shares = [0.65, 0.33, MAX_MARGIN_SHARE];
        let mut log_likelihood = 0.0;
        for round in 1..=MIX_ROUNDS {
            // A pseudocount keeps the margin's share above 0.
            let mut next = [0.0, 0.0, 0.5 + MIN_MARGIN_SHARE * densities.len() as f64];
            for (row, parts) in densities.iter().enumerate() {
                let total: f64 = parts.iter().zip(shares).map(|(part, share)| part * share).sum();
                (0..3).for_each(|part| next[part] += weights.at(row) * parts[part] * shares[part] / total);
                if round == MIX_ROUNDS {
                    log_likelihood += weights.at(row) * total.ln();
                }
            }
            next[2] = next[2].min(MAX_MARGIN_SHARE * (next[0] + next[1]).max(1.0));
            normalise(&mut next);
            shares = next;
        }
        Self { log_spread_shift, shares, log_likelihood }
    }
}

/// The exact `cells`, and for each censored one that lies beyond them all, that whole stretch.
fn placed_cells(cells: &[UnitCell], censoring: &[Option<Censoring>]) -> Vec<UnitCell> {
    let exact = || cells.iter().zip(censoring).filter(|(_, side)| side.is_none()).map(|(cell, _)| cell);
    let (lowest, highest) =
        (exact().map(|cell| cell.low).fold(1.0, f64::min), exact().map(|cell| cell.high).fold(0.0, f64::max));
    let placed = |(&cell, side): (&UnitCell, &Option<Censoring>)| match side.map(Censoring::is_above) {
        Some(true) => (cell.low >= highest).then_some(UnitCell { low: highest, ..cell }),
        Some(false) => (cell.high <= lowest).then_some(UnitCell { high: lowest, ..cell }),
        None => Some(cell),
    };
    cells.iter().zip(censoring).filter_map(placed).collect()
}

/// The leaves' edges. They lie at quantiles, never inside a value's cell, and a frequent value gets a leaf of its own.
fn leaf_edges(cells: &[UnitCell], leaves: usize) -> Vec<f64> {
    let mut sorted: Vec<(f64, f64)> = cells.iter().map(|cell| (cell.low, cell.high)).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let runs: Vec<&[(f64, f64)]> = sorted.chunk_by(|a, b| a == b).collect();
    let is_frequent = |run: &[(f64, f64)], one_in: usize| {
        let (low, high) = run[0];
        low < high && run.len() * one_in >= cells.len().max(4 * one_in)
    };
    let others: usize = runs.iter().filter(|run| !is_frequent(run, leaves)).map(|run| run.len()).sum();
    let full = (others / leaves).max(cells.len() / (4 * leaves)).max(10);
    let mut edges = vec![0.0];
    let mut filled = 0;
    let mut end_leaf = |edge: f64, filled: &mut usize| {
        // A sliver that holds less than a row is left to its neighbour.
        let sliver = 1.5 / cells.len() as f64;
        if edge - edges[edges.len() - 1] > sliver && 1.0 - edge > sliver && edges.len() < MAX_LEAVES {
            edges.push(edge);
            *filled = 0;
        }
    };
    for run in runs {
        let (low, high) = run[0];
        let is_leaf = is_frequent(run, 3 * leaves) && run.len() >= full;
        if is_leaf {
            end_leaf(low, &mut filled);
        }
        filled += run.len();
        if is_leaf || filled >= full {
            end_leaf(high, &mut filled);
        }
    }
    edges.push(1.0);
    edges
}

fn learn_cuts(trainer: &LinkTrainer, cut_examples: CutExamples) -> Booster {
    let all = trainer.rows;
    let plan = trainer.plan;
    let weights = cut_examples.weights();
    let examples = Examples {
        predictors: trainer.predictors.iter().copied().chain(derived_predictors(all)).collect(),
        bins: cut_examples.bins,
        width: all.width(),
        targets: cut_examples.steps.iter().map(|step| step.right).collect(),
        weights,
        folds: cut_examples.steps.iter().map(|step| folds::of_row(&plan.folds, step.row)).collect(),
    };
    trainer.boost(
        &examples,
        Objective::Logistic,
        &plan.cuts,
        |_| cut_examples.log_odds.clone(),
        trainer.stream.named("cuts"),
    )
}
