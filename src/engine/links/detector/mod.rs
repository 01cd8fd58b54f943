//! How odd a row is: far from its nearest rows, or with a cell that the rest of the row makes unlikely.

mod nearest;
mod novelty;
mod reason;
mod seen;
mod tails;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use self::nearest::{DistanceAxis, Encoding, NearestNeighbours};
use self::novelty::Novelty;
pub use self::reason::Expected;
use self::reason::{contradicted, expected, expected_value};
use self::seen::RowRole;
pub use self::seen::TrainingRowIndex;
use self::tails::ParetoTails;
use super::binned::BinnedRows;
use super::chain::Chain;
use super::link::{CellPrediction, LinkSpec, NovelSurprises, PreparedLink, Schema};
use super::plan::BoostingPlan;
use super::preprocess::{PreprocessedTable, TrainingTable, partition, relearnt_shapes};
use super::{BLOCK_ROWS, blocks, by_fold};
use crate::engine::boosting::Members;
use crate::engine::density::Calibration;
use crate::engine::folds::{self, Grouping};
use crate::engine::margins::Shape;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::rules::gross::Grossness;
use crate::engine::weights::{best_index, largest, mean};
use crate::engine::{Malformed, require};

/// The most cells that the links learn from, and that are kept to measure distances. They bound time and size.
const LINK_CELLS: usize = 200_000;
const KEPT_CELLS: usize = 400_000;
/// In a wider table each link is its column's margin: fitting all would take long, and add little to the distances.
const MAX_LINKED: usize = 100;
/// The weight of a row's greatest surprise beside its distance. Higher finds more wrong cells, and fewer distant rows.
/// Beyond [`GROSS_ERROR`] standard deviations a surprise counts in full.
const SURPRISE_WEIGHT: f64 = 0.15;
const GROSS_ERROR: f64 = 3.5;
/// Another cell is also a suspect if its surprise is above the first of these, and within the second of the greatest.
const MIN_RUNNER_UP_SURPRISE: f64 = 6.0;
const RUNNER_UP_MARGIN: f64 = 5.0;
/// A cell that cannot be read is more surprising than a broken rule.
const UNREADABLE_SURPRISE: f64 = 70.0;
/// Added to the score of a row that breaks a stated rule, which puts it above the rows that obey.
const STATED_RULE_SCORE: f64 = 1000.0;
/// A value that is more surprising than this by itself is never said to be expected.
const EXTREME: f64 = 9.0;
/// The rows whose scores set the scale of each part.
const SCALE_ROWS: usize = 4000;

/// What the rows that a detector learns from are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TrainingSet {
    /// All ordinary, so the nearest few say most.
    Reference,
    /// Odd rows come in clumps, which hide each other unless the neighbourhood is larger than they are.
    Contaminated,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Detector {
    /// Each column given all the others. Its calibration is of scores with their signs changed.
    pub chain: Chain,
    pub nearest: NearestNeighbours,
    /// Added to a distance before its log is taken.
    pub least_distance: f64,
    /// The mean and spread among ordinary rows of that log, and of the greatest surprise in a row.
    pub scales: [[f64; 2]; 2],
    /// Whether a row with no odd cell has a combination of columns for its reason. In format 2 it has its least likely cell.
    pub names_combinations: bool,
    pub novel: NovelSurprises,
    /// How many ordinary rows of one unit or period tend to be odd together.
    pub cluster_size: f64,
    /// In the order of their columns and levels.
    pub misspellings: Vec<Misspelling>,
}

/// A rare level of a category that seems to be a slip for a common one.
#[derive(Clone, Debug, PartialEq)]
pub struct Misspelling {
    pub column: usize,
    pub level: usize,
    pub meant: usize,
}

/// The level that was meant, if a `value` is one of the `misspellings`.
fn meant_level(misspellings: &[Misspelling], column: usize, value: f64) -> Option<usize> {
    let place = misspellings.binary_search_by_key(&(column, value as usize), |own| (own.column, own.level));
    place.ok().filter(|_| !value.is_nan()).map(|place| misspellings[place].meant)
}

pub struct OutlierScore<'a> {
    pub score: f64,
    pub column: usize,
    pub expected: Expected<'a>,
}

fn mean_and_spread(values: &[f64], min_spread: f64) -> [f64; 2] {
    let centre = mean(values);
    [centre, mean(&values.iter().map(|value| (value - centre).powi(2)).collect::<Vec<_>>()).sqrt().max(min_spread)]
}

/// What a block of rows shows, before it is put on one scale.
struct BlockMeasures {
    rows: BinnedRows,
    folds: Vec<u8>,
    distances: Vec<f64>,
    /// Each row's nearest among the kept ones.
    neighbours: Vec<usize>,
    /// By row and column.
    surprises: Matrix,
    /// The ordinary values of each column lie between these, whatever the other columns hold.
    limits: Vec<[f64; 2]>,
}

impl Detector {
    pub fn fit(
        training: &TrainingTable,
        sample: TrainingSet,
        misspellings: Vec<Misspelling>,
        progress: Progress,
    ) -> (Self, TrainingRowIndex) {
        let &TrainingTable { values, shapes, grouping, seed, .. } = training;
        let rows = values.rows();
        let columns = values.columns();
        let rules = training.find_rules(progress);
        let gross = if sample == TrainingSet::Reference { Grossness::CERTAIN } else { Grossness::LIKELY };
        let mut is_wrong = training.wrong_rows(&rules, &[(gross, 0..columns)]);
        for (is_wrong, row) in is_wrong.iter_mut().zip(values.iter()).filter(|_| !misspellings.is_empty()) {
            *is_wrong |= (0..columns).any(|column| meant_level(&misspellings, column, row[column]).is_some());
        }
        // The wrong rows come last, and only calibrate the scores.
        let (ordinary, wrong) =
            partition(folds::shuffled(values, Stream::new(seed).named("outliers")).into_iter(), &is_wrong);
        let order = [&ordinary[..], &wrong].concat();
        let ordinary = values.select_rows(ordinary);
        let shapes = &if wrong.is_empty() { shapes.to_vec() } else { relearnt_shapes(&ordinary, shapes) };
        let most = (KEPT_CELLS / columns).max(1000).min(ordinary.rows());
        let (kept, count) = match sample {
            TrainingSet::Reference => (most.min(4096), 3),
            TrainingSet::Contaminated => (most.min(1024), (most.min(1024) / 12).max(3)),
        };
        let nearest = NearestNeighbours::learn(&ordinary, shapes, kept, count);

        let linked = ordinary.rows().min((LINK_CELLS / columns).clamp(1000, 10_000));
        let training = TrainingTable {
            values: &ordinary.select_rows(0..linked),
            shapes,
            grouping: &grouping.select(&order[..linked]),
            ..*training
        };
        drop(ordinary);
        let values = values.select_rows(order.iter().copied());
        let table = PreprocessedTable::new(&training, rules, &vec![false; linked], BoostingPlan::for_surprises);
        let given = |column: usize| if columns <= MAX_LINKED { table.all_but(column) } else { Vec::new() };
        let specs =
            (0..columns).map(|column| LinkSpec { column, given: given(column), models_gaps: true, copy_source: None });
        let mut links = table.learn_links(specs.collect(), progress);
        links.par_iter_mut().for_each(|link| drop(table.score_held_out(link)));
        let grouping = grouping.select(&order);
        let seen = TrainingRowIndex::new(&values, &grouping, table.folds(), kept);
        let novelties = novelty::find(&table.rows.values, shapes, &table.split, training.rules);
        let novel = novelty::surprises(&novelties, columns);

        progress(Event::Stage("scoring the rows", None));
        let schema = Schema { left_out_rows: wrong.len(), ..table.schema };
        let chain = Chain { schema, first: None, links, calibration: None, score: 0.0, held_out_rows: rows };
        let mut detector = Self {
            chain,
            nearest,
            least_distance: 0.0,
            scales: Default::default(),
            names_combinations: true,
            novel,
            cluster_size: 1.0,
            misspellings,
        };
        detector.calibrate(&values, &grouping, &seen, &novelties);
        (detector, seen)
    }

    /// Sets the scales of a score's two parts, and then that of the score. The `values` are in random order, and the
    /// links learnt from those that have `novelties`.
    fn calibrate(&mut self, values: &Matrix, grouping: &Grouping, seen: &TrainingRowIndex, novelties: &[Novelty]) {
        let parts = self.by_block(values, seen, |BlockMeasures { distances, surprises, .. }, _| {
            distances.into_iter().zip(surprises.iter().map(largest)).collect()
        });
        let (distances, mut surprises): (Vec<f64>, Vec<f64>) = parts.into_iter().unzip();
        let some = (values.rows() - self.chain.schema.left_out_rows).min(SCALE_ROWS);
        // Held-out rows show how often a lookup fails on a key that it has seldom seen, and those score as its exceptions do.
        let lookups =
            self.chain.schema.rules.rules.iter().filter(|rule| !rule.is_stated && rule.relation.derives().is_some());
        let of_derived =
            lookups.map(|rule| self.novel.of_breaking(rule, values.columns())).fold(self.novel.broken_rule, f64::max);
        self.least_distance = 0.05 * mean(&distances[..some]) + 1e-6;
        let logs: Vec<f64> = distances[..some].iter().map(|distance| (distance + self.least_distance).ln()).collect();
        self.scales = [mean_and_spread(&logs, 0.01), mean_and_spread(&surprises[..some], 1.0)];
        surprises
            .iter_mut()
            .zip(novelties)
            .for_each(|(surprise, novelty)| *surprise = surprise.max(novelty.surprise(self.novel, of_derived)));
        let scores: Vec<f64> = distances
            .into_iter()
            .zip(surprises)
            .zip(values.iter())
            .map(|((distance, surprise), row)| self.score(row, distance, surprise))
            .collect();
        self.cluster_size = grouping.cluster_size(&scores);
        self.chain.calibration = Calibration::new(scores.into_iter().map(|score| -score).collect());
    }

    fn score(&self, row: &[f64], distance: f64, surprise: f64) -> f64 {
        let mut stated = self.chain.schema.rules.rules.iter().take_while(|rule| rule.is_stated);
        let [far, surprising] = self.scales;
        let standard = |value: f64, [centre, spread]: [f64; 2]| (value - centre) / spread;
        let surprise = standard(surprise, surprising);
        standard((distance + self.least_distance).ln(), far)
            + SURPRISE_WEIGHT * surprise
            + (surprise - GROSS_ERROR).max(0.0)
            + if stated.any(|rule| !rule.relation.holds(row)) { STATED_RULE_SCORE } else { 0.0 }
    }

    /// The conformal p-value of a score: the share of the fit's rows, and this one's cluster, that are at least as odd.
    pub fn p_value(&self, score: f64) -> f64 {
        self.chain.calibration.as_ref().map_or(1.0, |calibration| {
            let alone = calibration.p_value(-score);
            let others = self.cluster_size - 1.0;
            alone + (1.0 - alone) * others / (calibration.rows as f64 + self.cluster_size)
        })
    }

    fn by_block<'a, T: Send>(
        &'a self,
        values: &Matrix,
        seen: &TrainingRowIndex,
        read: impl Fn(BlockMeasures, &[PreparedLink<'a>]) -> Vec<T> + Sync,
    ) -> Vec<T> {
        let links = self.chain.prepared_links();
        let variables = &self.chain.schema.variables;
        let tails: Vec<_> = (0..links.len()).map(|column| self.tails(column)).collect();
        let limits = |tails: &Option<ParetoTails>| {
            tails.as_ref().map_or([f64::NEG_INFINITY, f64::INFINITY], |own| own.limits(EXTREME))
        };
        let of_block = |block: Matrix| {
            let rows = BinnedRows::new(variables, block);
            let mut squares = Vec::new();
            let measure = |row: &[f64]| {
                let RowRole { fold, copies, block } = seen.of(row);
                self.nearest.measure(row, &mut squares);
                if let Some(own) = block {
                    let related =
                        squares.iter_mut().zip(seen.kept.related_to(own)).filter(|&(_, is_related)| is_related);
                    related.for_each(|(square, _)| *square = f32::INFINITY);
                }
                let neighbour = nearest::nearest_other(&squares);
                (fold, (self.nearest.distance(&mut squares, copies), neighbour))
            };
            let (folds, (distances, neighbours)): (Vec<u8>, (Vec<f64>, Vec<usize>)) =
                rows.values.iter().map(measure).unzip();
            let mut surprises = by_fold(&folds, links.len(), |members, which| {
                let by_link: Vec<Vec<f64>> =
                    links.iter().map(|link| link.surprises(members, &rows, which, self.novel)).collect();
                Matrix::new(
                    (0..which.len()).flat_map(|row| by_link.iter().map(move |own| own[row])).collect(),
                    links.len(),
                )
            });
            let cells =
                surprises.values_mut().iter_mut().zip(rows.values.values()).zip(tails.iter().enumerate().cycle());
            for ((surprise, &value), (column, tails)) in cells {
                if meant_level(&self.misspellings, column, value).is_some() {
                    *surprise = surprise.max(NovelSurprises::GREATEST.unseen);
                }
                *surprise = tails.as_ref().map_or(0.0, |tails| tails.surprise(value)).max(*surprise);
            }
            read(
                BlockMeasures {
                    rows,
                    folds,
                    distances,
                    neighbours,
                    surprises,
                    limits: tails.iter().map(limits).collect(),
                },
                &links,
            )
        };
        blocks(values, BLOCK_ROWS / 2).flat_map_iter(of_block).collect()
    }

    fn tails(&self, column: usize) -> Option<ParetoTails> {
        ParetoTails::of(self.chain.schema.variables[column].numbers()?, self.chain.held_out_rows)
    }

    /// How far beyond all the training values one lies, in the units of a surprise.
    fn excess(&self, column: usize, value: f64) -> f64 {
        let Some(numbers) = self.chain.schema.variables[column].numbers().filter(|_| !value.is_nan()) else {
            return 0.0;
        };
        let (first, last) = numbers.margin.range();
        let [below, above] = numbers.margin.tails.unwrap_or([1.0; 2]);
        ((first - value) / below).max((value - last) / above).max(0.0)
    }

    /// Each row's score, from the parts of the fit that have not `seen` it, and the cell that is most to blame.
    pub fn score_rows(&self, values: &Matrix, seen: &TrainingRowIndex) -> Vec<OutlierScore<'_>> {
        self.by_block(values, seen, |measures, links| {
            let suspects: Vec<Vec<usize>> =
                (0..measures.rows.count()).map(|row| self.suspects(&measures, row)).collect();
            // A link predicts several rows in far less time than it takes for each alone.
            let mut asked: FxHashMap<(usize, u8), Vec<usize>> = FxHashMap::default();
            for (row, columns) in suspects.iter().enumerate() {
                columns.iter().for_each(|&column| asked.entry((column, measures.folds[row])).or_default().push(row));
            }
            let predict = |((column, fold), rows): ((usize, u8), Vec<usize>)| {
                ((column, fold), links[column].predictions(Members::without(fold), &measures.rows, &rows).into_iter())
            };
            let mut predictions: FxHashMap<_, _> = asked.into_iter().map(predict).collect();
            let outlier = |(row, columns): (usize, &Vec<usize>)| {
                let expected = |&column: &usize| {
                    let prediction = predictions.get_mut(&(column, measures.folds[row]))?.next()?;
                    self.expected(&measures, &links[column], row, prediction)
                };
                self.outlier(&measures, row, columns, columns.iter().map(expected))
            };
            suspects.iter().enumerate().map(outlier).collect()
        })
    }

    /// The scores of rows whose cell in this `column` could not be read, and is NaN in the `values`.
    pub fn score_unreadable(&self, values: &Matrix, column: usize, seen: &TrainingRowIndex) -> Vec<OutlierScore<'_>> {
        self.by_block(values, seen, |BlockMeasures { rows, folds, distances, limits, .. }, links| {
            let outlier = |row: usize| OutlierScore {
                score: self.score(rows.values.row(row), distances[row], UNREADABLE_SURPRISE),
                column,
                expected: expected_value(&links[column], Members::without(folds[row]), &rows, row, limits[column]),
            };
            (0..rows.count()).map(outlier).collect()
        })
    }

    /// The column of a row that is most to blame, and then any that come close.
    fn suspects(&self, measures: &BlockMeasures, row: usize) -> Vec<usize> {
        let cells = measures.surprises.row(row).iter().zip(measures.rows.values.row(row)).enumerate();
        let blames: Vec<f64> =
            cells.map(|(column, (surprise, &value))| surprise + self.excess(column, value)).collect();
        let worst = best_index(blames.iter().copied());
        // One wrong cell makes those that it predicts look wrong too, but they miss by less.
        let least = (blames[worst] - RUNNER_UP_MARGIN).max(MIN_RUNNER_UP_SURPRISE);
        let runners_up = (0..blames.len()).filter(|&column| column != worst && blames[column] > least);
        std::iter::once(worst).chain(runners_up).collect()
    }

    /// What was expected of a suspect cell, unless it turns out to be ordinary.
    fn expected<'a>(
        &self,
        measures: &BlockMeasures,
        link: &PreparedLink<'a>,
        row: usize,
        prediction: CellPrediction,
    ) -> Option<Expected<'a>> {
        let (rows, column) = (&measures.rows, link.link.column);
        if let Some(meant) = meant_level(&self.misspellings, column, rows.value(row, column)) {
            return Some(Expected::Levels(vec![meant]));
        }
        let (members, limits) = (Members::without(measures.folds[row]), measures.limits[column]);
        match self.names_combinations {
            true => contradicted(link, members, rows, row, prediction, limits),
            false => Some(expected(link, members, rows, row, prediction, limits)),
        }
    }

    /// From a row's suspect `columns`, and what was `expected` of each.
    fn outlier<'a>(
        &self,
        measures: &BlockMeasures,
        row: usize,
        columns: &[usize],
        expected: impl Iterator<Item = Option<Expected<'a>>>,
    ) -> OutlierScore<'a> {
        let (rows, surprises, worst) = (&measures.rows, measures.surprises.row(row), columns[0]);
        let mut suspects: Vec<_> =
            columns.iter().zip(expected).filter_map(|(&column, expected)| Some((column, expected?))).collect();
        suspects.retain(|(column, expected)| *column == worst || matches!(expected, Expected::Between(_)));
        let (column, expected) = if suspects.is_empty() {
            (
                worst,
                Expected::Combination(self.nearest.differing_columns(rows.values.row(row), measures.neighbours[row])),
            )
        } else {
            let misses = suspects.iter().map(|(column, expected)| expected.missed_by(rows.value(row, *column)));
            suspects.swap_remove(best_index(misses))
        };
        OutlierScore {
            score: self.score(rows.values.row(row), measures.distances[row], largest(surprises)),
            column,
            expected,
        }
    }

    pub fn validate(&self, shapes: &[Shape]) -> Result<(), Malformed> {
        require(self.chain.links.iter().map(|link| link.column).eq(0..shapes.len()), "a column has no link")?;
        require(self.nearest.is_valid(shapes.len()), "the nearest rows do not fit the columns")?;
        let is_level =
            |own: &Misspelling| matches!(shapes.get(own.column), Some(&Shape::Levels(levels)) if own.meant < levels);
        require(self.misspellings.iter().all(is_level), "a misspelling is of no level")?;
        require(self.cluster_size >= 1.0, "the p-values are out of order")?;
        self.chain.validate(shapes)
    }
}
