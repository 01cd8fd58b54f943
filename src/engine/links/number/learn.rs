//! Learns a number's tree: its centre, its spread, the mix of its base, its leaves, and last its cuts.

use super::base::{Base, Place};
use super::paths::{Paths, add_centre_bins, derived_predictors};
use super::{Asked, LEAST_SPREAD, MOST_LEAVES, NumberTree, spread_of};
use crate::engine::boosting::{Booster, Examples, Members, Objective};
use crate::engine::folds;
use crate::engine::kernels::elementary::LOG_ROOT_TAU;
use crate::engine::links::centre::Centre;
use crate::engine::links::training::Training;
use crate::engine::links::variables::{Cell, Numbers};
use crate::engine::weights::{best_index, mean, normalise};

/// The cuts' booster sees at most this many rows, which bounds its memory.
const MOST_CUT_ROWS: usize = 100_000;
/// The base's mix is chosen on at most this many held-out rows, in this many rounds of EM. They bound its time.
const MOST_MIX_ROWS: usize = 4000;
const MIX_ROUNDS: usize = 20;
/// The logs of the factors on the spreads that are tried.
const STRETCHES: [f64; 8] = [0.2, 0.1, 0.3, 0.0, -0.15, -0.35, -0.7, -1.2];
/// The margin never has a smaller share of the base, which bounds how sure a link can be.
const LEAST_MARGIN_SHARE: f64 = 1e-4;

impl NumberTree {
    pub fn learn(training: &Training, numbers: &Numbers, column: usize, asked: &[Asked]) -> Self {
        let all = training.rows;
        let plan = training.plan;
        let rows: Vec<usize> = asked.iter().map(|asked| asked.row).collect();
        let cells: Vec<Cell> = rows.iter().map(|&row| numbers.cell(all.value(row, column))).collect();
        let (scores, variances): (Vec<f64>, Vec<f64>) = cells.iter().map(|&cell| normal_moments(cell)).unzip();
        let (centre, centres) = Centre::learn(training, &rows, &scores);

        let error = |index: usize| ((scores[index] - centres[index]).powi(2) + variances[index]).sqrt() + LEAST_SPREAD;
        let spread = Spread::learn(training, &rows, &centres, (0..rows.len()).map(error).collect());
        let is_held_out = |&&row: &&usize| folds::of_row(&plan.folds, row) != folds::NONE;
        let held_out = rows.iter().take(MOST_MIX_ROWS).take_while(is_held_out).count();
        let Mix { stretch, shares, .. } = Mix::best(&centres, &spread.fitted, &cells[..held_out]);

        let mut tree = Self {
            edges: leaf_edges(&cells, plan.leaves),
            centre,
            log_spread: spread.start + stretch,
            spread: spread.booster,
            shares,
            cuts: Booster::default(),
        };
        if !training.predictors.is_empty() {
            let prepared = tree.prepare(numbers);
            let mut paths = Paths::new(&prepared, all);
            for (index, asked) in asked.iter().enumerate().take(MOST_CUT_ROWS) {
                let base = prepared.base(centres[index], spread.fitted[index] + stretch, asked.limits);
                paths.add(asked.row, &base, prepared.leaf_of(cells[index]));
            }
            tree.cuts = learn_cuts(training, paths);
        }
        tree
    }
}

/// The mean of a standard normal within a cell, and roughly its variance.
fn normal_moments(cell: Cell) -> (f64, f64) {
    let [low, high] = Place::ends_of(cell);
    let density = |place: Place| (-place.score * place.score / 2.0 - LOG_ROOT_TAU).exp();
    let mass = high.unit - low.unit;
    if mass < 1e-6 {
        (low.score.clamp(-5.0, 5.0), 0.0)
    } else {
        ((density(low) - density(high)) / mass, ((high.score - low.score).powi(2) / 12.0).min(mass))
    }
}

/// The log of the expected distance from a row's centre.
struct Spread {
    start: f64,
    booster: Booster,
    /// For each row, by the members that left it out.
    fitted: Vec<f64>,
}

impl Spread {
    fn learn(training: &Training, rows: &[usize], centres: &[f64], errors: Vec<f64>) -> Self {
        let plan = training.plan;
        let width = training.rows.width();
        let start = if rows.is_empty() { 0.0 } else { mean(&errors).ln() };
        let mut examples = training.examples(rows, errors, &plan.folds);
        add_centre_bins(&mut examples.bins, width, centres);
        if !training.predictors.is_empty() {
            examples.predictors.extend(derived_predictors(training.rows).take(1));
        }
        let mut fitted = vec![start; rows.len()];
        let booster =
            training.boost(&examples, Objective::Gamma, &plan.spread, &fitted, training.stream.named("spread"));
        let mut first = 0;
        for run in examples.folds.chunk_by(|a, b| a == b) {
            let bins = &examples.bins[first * width..][..run.len() * width];
            booster.add_to(bins, width, Members::without(run[0]), &mut fitted[first..][..run.len()]);
            first += run.len();
        }
        Self { start, booster, fitted }
    }
}

/// A log factor on the spreads, and the shares of the base's parts that go best with it.
#[derive(Clone, Copy)]
struct Mix {
    stretch: f64,
    shares: [f64; 3],
    log_likelihood: f64,
}

impl Mix {
    /// The one under which held-out `cells` are likeliest.
    fn best(centres: &[f64], log_spreads: &[f64], cells: &[Cell]) -> Self {
        let cells: Vec<[Place; 2]> = cells.iter().map(|&cell| Place::ends_of(cell)).collect();
        let ends = [0.0, 1.0].map(Place::at);
        let tried = STRETCHES.map(|stretch| {
            let parts = |(index, &cell): (usize, &[Place; 2])| {
                let spread = spread_of(log_spreads[index] + stretch);
                Base { centre: centres[index], spread, shares: [0.0; 3], ends }.part_densities(cell)
            };
            Self::fit(stretch, &cells.iter().enumerate().map(parts).collect::<Vec<_>>())
        });
        tried[best_index(tried.iter().map(|mix| mix.log_likelihood))]
    }

    /// From each row's density under each part.
    fn fit(stretch: f64, densities: &[[f64; 3]]) -> Self {
        let mut shares = [0.6, 0.3, 0.1];
        let mut log_likelihood = 0.0;
        for round in 1..=MIX_ROUNDS {
            // Half an imagined row keeps the margin in play.
            let mut next = [0.0, 0.0, 0.5 + LEAST_MARGIN_SHARE * densities.len() as f64];
            for parts in densities {
                let total: f64 = parts.iter().zip(shares).map(|(part, share)| part * share).sum();
                (0..3).for_each(|part| next[part] += parts[part] * shares[part] / total);
                if round == MIX_ROUNDS {
                    log_likelihood += total.ln();
                }
            }
            normalise(&mut next);
            shares = next;
        }
        Self { stretch, shares, log_likelihood }
    }
}

/// Edges at quantiles that part no cell, and around each cell that fills a leaf by itself.
fn leaf_edges(cells: &[Cell], leaves: usize) -> Vec<f64> {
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
        if edge - edges[edges.len() - 1] > sliver && 1.0 - edge > sliver && edges.len() < MOST_LEAVES {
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

fn learn_cuts(training: &Training, paths: Paths) -> Booster {
    let all = training.rows;
    let plan = training.plan;
    let examples = Examples {
        predictors: training.predictors.iter().copied().chain(derived_predictors(all)).collect(),
        bins: paths.bins,
        width: all.width(),
        targets: paths.steps.iter().map(|step| f64::from(step.right)).collect(),
        folds: paths.steps.iter().map(|step| folds::of_row(&plan.folds, step.row)).collect(),
    };
    training.boost(&examples, Objective::Logistic, &plan.cuts, &paths.log_odds, training.stream.named("cuts"))
}
