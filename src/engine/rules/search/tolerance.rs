//! How exactly a column has to equal what is computed for it, and whether it does so in enough rows.

use super::{SearchTable, evidence};
use crate::engine::rules::{Formula, Relation};

/// The relative errors of arithmetic in each precision.
const DOUBLE_SLACK: f64 = 1e-13;
const SINGLE_SLACK: f64 = 3e-7;
/// Rows beyond twice its number of terms that a formula has to get right.
const MIN_CONFIRMING_ROWS: usize = 10;
/// The rows on which a candidate is judged. More would seldom change the verdict.
const JUDGED_ROWS: usize = 5000;
/// A column with this share of its values on a coarser grid was rounded in two ways.
const COARSE_SHARE: f64 = 0.3;
/// Rows that miss by little show noise, or a formula that is not quite right, once they are more than this share.
const MAX_NEAR_MISS_SHARE: f64 = 0.01;
/// Unless the match is exact, and shuffled rows match less often than this.
const RARE_MATCH: f64 = 0.05;
/// A formula that shuffled rows obey more often than this says too little.
const MAX_CHANCE: f64 = 0.9;
/// A rounded result that shuffled rows match more often than this may have no such rows at all.
const COMMON_MATCH: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Exact,
    Rounded,
    /// It leaves the result several values.
    Approximate,
}

#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    rounding: f64,
    slack: f64,
    precision: Precision,
}

/// A column's value in one row, what is computed for it, and the size of the terms.
#[derive(Clone, Copy)]
struct Computed {
    value: f64,
    result: f64,
    size: f64,
}

/// A relation that has the evidence to be a rule.
pub struct Verdict {
    pub relation: Relation,
    pub precision: Precision,
    pub exceptions: usize,
    /// Whether its result has so few values that a rough estimate would often round to the right one.
    pub is_coarse: bool,
}

impl Tolerance {
    fn reach(&self, row: &Computed) -> f64 {
        self.rounding + self.slack * row.size
    }

    fn exceptions(&self, rows: &[Computed]) -> usize {
        rows.iter().filter(|row| (row.value - row.result).abs() > self.reach(row)).count()
    }

    fn applied_to(self, mut relation: Relation) -> Relation {
        let Self { rounding, slack, precision } = self;
        match &mut relation {
            Relation::Formula(own) => {
                (own.rounding, own.slack, own.is_approximate) = (rounding, slack, precision == Precision::Approximate);
            }
            Relation::Equation(own) => (own.rounding, own.slack) = (rounding, slack),
            _ => {}
        }
        relation
    }
}

/// The rows in which an arithmetic `relation` gives a result, and its column has a value.
fn computed<'a>(table: &SearchTable<'a>, relation: &'a Relation) -> impl Iterator<Item = Computed> + 'a {
    let of_row = move |row: &[f64]| {
        let (result, size) = match relation {
            Relation::Formula(formula) => formula.result_and_size(row),
            Relation::Equation(equation) => {
                let [low, high] = equation.expression.loose_value(row, SINGLE_SLACK);
                (equation.expression.value(row), (high - low) / 2.0 / SINGLE_SLACK)
            }
            _ => return None,
        };
        let value = row[relation.columns()[0]];
        (value + result).is_finite().then_some(Computed { value, result, size })
    };
    table.rows.iter().filter_map(of_row)
}

/// The tolerances that leave a result one value, from the least.
fn tight(table: &SearchTable, relation: &Relation) -> Vec<Tolerance> {
    let step = table.steps[relation.columns()[0]];
    let exact = Tolerance { rounding: 0.0, slack: DOUBLE_SLACK, precision: Precision::Exact };
    let rounded = Tolerance {
        rounding: step / 2.0,
        precision: if step > 0.0 { Precision::Rounded } else { Precision::Exact },
        ..exact
    };
    // Whole numbers are not rounded to single precision, so a sum of them that is nearly right is wrong.
    let may_be_single = step < 1.0 || relation.columns().iter().any(|&column| table.steps[column] == 0.0);
    [exact, rounded].into_iter().chain(may_be_single.then_some(Tolerance { slack: SINGLE_SLACK, ..rounded })).collect()
}

/// The tolerances for a result that was rounded in two ways, and for one whose terms were rounded afterwards.
pub fn approximate(table: &SearchTable, formula: &Formula) -> Vec<Tolerance> {
    let result = formula.columns[0];
    let half_step = table.step_of_share(result, COARSE_SHARE).max(table.steps[result]) / 2.0;
    let coarse = Tolerance { rounding: half_step, slack: SINGLE_SLACK, precision: Precision::Approximate };
    let terms = || formula.columns[1..].iter().zip(&formula.weights);
    let of_terms = if formula.is_product {
        let share = |(&column, power): (&usize, &f64)| {
            let sizes = table.rows.column(column).filter(|value| value.is_normal()).take(JUDGED_ROWS).map(f64::abs);
            power.abs() * table.steps[column] / 2.0 / super::regression::quantile(sizes.collect(), 0.02)
        };
        Tolerance { slack: SINGLE_SLACK + terms().map(share).sum::<f64>(), ..coarse }
    } else {
        let halves = terms().map(|(&column, weight)| weight.abs() * table.steps[column] / 2.0);
        Tolerance { rounding: half_step + halves.sum::<f64>(), ..coarse }
    };
    // Beyond this a product of rounded counts would fit any two columns that rise together.
    const MAX_SLACK: f64 = 0.03;
    let coarse = (half_step > table.steps[result] / 2.0).then_some(coarse);
    coarse.into_iter().chain((of_terms.slack < MAX_SLACK).then_some(of_terms)).collect()
}

/// The least of the `tight` tolerances that no other improves on. Rounding explains any row that it can, but single
/// precision has to explain many, or else the values must have been free of any grid.
fn best_tight(table: &SearchTable, relation: &Relation, rows: &[Computed]) -> (Tolerance, usize) {
    let has_grids = relation.columns().iter().all(|&column| table.steps[column] > 0.0);
    let counted = tight(table, relation).into_iter().map(|tolerance| (tolerance, tolerance.exceptions(rows)));
    let better = |best: (Tolerance, usize), next: (Tolerance, usize)| {
        let margin = if next.0.slack == SINGLE_SLACK && has_grids { rows.len() / 100 } else { 0 };
        if next.1 + margin < best.1 { next } else { best }
    };
    counted.reduce(better).expect("there is always an exact tolerance")
}

/// An arithmetic `relation` with the tolerance that the `table` shows, however few of its rows obey.
pub fn as_in(table: &SearchTable, relation: Relation) -> Relation {
    let rows: Vec<Computed> = computed(table, &relation).collect();
    let (mut tolerance, exceptions) = best_tight(table, &relation, &rows);
    // With no row to show it, a result may still have to be rounded to be drawn on its grid.
    if exceptions == rows.len() {
        tolerance = tight(table, &relation)[1];
    }
    tolerance.applied_to(relation)
}

/// Whether about half of the first rows come within so many times the widest tolerance, which is quick to see.
pub fn is_near(table: &SearchTable, relation: &Relation, approximate: &[Tolerance], times: f64) -> bool {
    const ROWS: usize = 24;
    let widest = approximate.last().copied().or_else(|| tight(table, relation).pop());
    let is_far = |row: &Computed| widest.is_some_and(|own| (row.value - row.result).abs() > times * own.reach(row));
    computed(table, relation).take(ROWS).filter(is_far).nth(ROWS / 2).is_none()
}

/// Judges an arithmetic `relation` under a tight tolerance, and failing that under the `approximate` ones.
pub fn judge(table: &SearchTable, relation: Relation, approximate: &[Tolerance]) -> Option<Verdict> {
    is_near(table, &relation, approximate, 1.0).then_some(())?;
    let rows: Vec<Computed> = computed(table, &relation).take(JUDGED_ROWS).collect();
    let count = rows.len();
    let named = relation.columns().len();
    (count >= MIN_CONFIRMING_ROWS + 2 * (named - 1)).then_some(())?;
    let step = table.steps[relation.columns()[0]];
    let passes = |(tolerance, exceptions): (Tolerance, usize)| {
        (exceptions <= evidence::most_exceptions(count)).then_some(())?;
        let shuffled = rows.iter().zip(rows.iter().cycle().skip(count / 2));
        let matches = shuffled.filter(|(row, other)| (other.value - row.result).abs() <= tolerance.reach(row)).count();
        let chance = (matches as f64 + 0.5) / (count as f64 + 1.0);
        let wider =
            Tolerance { rounding: 2.0 * tolerance.rounding + 1.01 * step, slack: 2.0 * tolerance.slack, ..tolerance };
        let near_misses = exceptions - wider.exceptions(&rows);
        let is_coarse = tolerance.precision == Precision::Rounded && chance > COMMON_MATCH;
        let is_sharp = near_misses as f64 <= if is_coarse { 0.0 } else { MAX_NEAR_MISS_SHARE * count as f64 }
            || (tolerance.precision == Precision::Exact && chance < RARE_MATCH);
        // Slack grows with the terms, and for large ones that cancel it would let anything through.
        let is_lenient =
            tolerance.precision == Precision::Approximate || rows.iter().any(|row| tolerance.slack * row.size > step);
        let is_telling = !is_lenient || step == 0.0 || chance < RARE_MATCH;
        let evidence = evidence::against_chance(exceptions, count, chance);
        (is_sharp && is_telling && chance < MAX_CHANCE && evidence > evidence::needed(named, table.numbers.len()))
            .then_some((tolerance, exceptions, is_coarse))
    };
    let wide = approximate.iter().map(|&tolerance| (tolerance, tolerance.exceptions(&rows)));
    let (tolerance, exceptions, is_coarse) = passes(best_tight(table, &relation, &rows)).or_else(|| {
        wide.filter_map(passes).reduce(|best, next| if next.1 + count / 500 < best.1 { next } else { best })
    })?;
    Some(Verdict { relation: tolerance.applied_to(relation), precision: tolerance.precision, exceptions, is_coarse })
}
