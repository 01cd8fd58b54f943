//! Signs that a table's rows are not independent of each other.

use rayon::prelude::*;

use super::folds;
use super::matrix::Matrix;
use super::random::Stream;
use super::weights::mean;

/// The first columns that are searched, which bounds the time.
const MAX_COLUMNS: usize = 64;
/// With this share of copies, a mean's variance is a third more than it seems.
const MIN_COPIED_SHARE: f64 = 0.15;
/// A column can show blocks only if two rows at random agree in it less often than this.
const MAX_CHANCE_AGREEMENT: f64 = 0.05;
/// A column is a function of another, such as its square or the same in other units, if its values at the other's
/// consecutive values are more correlated than this.
const SMOOTH: f64 = 0.8;
/// A row's neighbour is compared with the row this much further on. A sorted table barely changes over so few rows.
const LAG: usize = 10;
/// How much more often the neighbour has to be the nearer of the two: as a share, which an autocorrelation of about 0.5
/// gives, and in standard errors.
const MIN_NEARER_SHARE: f64 = 0.2;
const MIN_STANDARD_ERRORS: f64 = 5.0;

#[derive(Debug, PartialEq)]
pub enum Sign {
    /// This share of the rows repeat another.
    Copies(f64),
    /// Rows that agree in one of these columns agree in the other, as one person's rows do.
    Blocks([usize; 2]),
    /// In this column, rows resemble their neighbours.
    Neighbours(usize),
}

/// The first sign that the `rows` show, if any. They are on the unit scale and in file order. Two columns that
/// `are_tied` by arithmetic repeat together for that reason alone. Rows that `may_tie` are equal by chance.
pub fn find(rows: &Matrix, is_number: &[bool], may_tie: bool, are_tied: impl Fn([usize; 2]) -> bool) -> Option<Sign> {
    let numbers: Vec<usize> = (0..rows.columns()).filter(|&column| is_number[column]).take(MAX_COLUMNS).collect();
    let share = folds::copied_share(rows);
    if !may_tie && share >= MIN_COPIED_SHARE && share * rows.rows() as f64 >= 10.0 {
        return Some(Sign::Copies(share));
    }
    let follows_neighbours = |&column: &usize| resembles_neighbours(&rows.column(column).collect::<Vec<_>>());
    blocks(rows, &numbers, are_tied)
        .map(Sign::Blocks)
        .or_else(|| numbers.iter().copied().find(follows_neighbours).map(Sign::Neighbours))
}

/// Of the pairs in which neither value is missing.
fn correlation(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (xs, ys): (Vec<f64>, Vec<f64>) = pairs.filter(|(x, y)| (x + y).is_finite()).unzip();
    let covariance =
        |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64 - mean(a) * mean(b);
    covariance(&xs, &ys) / (covariance(&xs, &xs) * covariance(&ys, &ys)).sqrt()
}

/// Random pairs of rows that agree in a `column`, if many do although any two seldom would.
fn agreeing_pairs(rows: &Matrix, column: usize) -> Option<Vec<[usize; 2]>> {
    let value = |row: usize| rows.row(row)[column];
    let mut order = Stream::new(0).permutation(rows.rows());
    order.retain(|&row| !value(row).is_nan());
    order.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
    let runs = || order.chunk_by(|&a, &b| value(a) == value(b));
    let by_chance: f64 = runs().map(|run| (run.len() as f64 / order.len() as f64).powi(2)).sum();
    let pairs: Vec<[usize; 2]> = runs().flat_map(|run| run.windows(2).map(|pair| [pair[0], pair[1]])).collect();
    (by_chance <= MAX_CHANCE_AGREEMENT && pairs.len() >= (rows.rows() / 3).max(20)).then_some(pairs)
}

fn is_smooth(rows: &Matrix, from: usize, to: usize) -> bool {
    let mut pairs: Vec<(f64, f64)> =
        rows.column(from).zip(rows.column(to)).filter(|(x, y)| (x + y).is_finite()).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.dedup_by_key(|pair| pair.0);
    correlation(pairs.windows(2).map(|pair| (pair[0].1, pair[1].1))) > SMOOTH
}

fn blocks(rows: &Matrix, numbers: &[usize], are_tied: impl Fn([usize; 2]) -> bool) -> Option<[usize; 2]> {
    let repeating: Vec<_> =
        numbers.par_iter().filter_map(|&column| Some((column, agreeing_pairs(rows, column)?))).collect();
    repeating.iter().find_map(|(first, pairs)| {
        let goes_with_it = |&second: &usize| {
            let agreeing = pairs.iter().filter(|&&[a, b]| rows.row(a)[second] == rows.row(b)[second]).count();
            2 * agreeing > pairs.len()
                && !is_smooth(rows, *first, second)
                && !is_smooth(rows, second, *first)
                && !are_tied([*first, second])
        };
        repeating
            .iter()
            .map(|(second, _)| *second)
            .filter(|second| second != first)
            .find(goes_with_it)
            .map(|second| [*first, second])
    })
}

fn resembles_neighbours(values: &[f64]) -> bool {
    let steps: Vec<[f64; 2]> = values
        .windows(LAG + 1)
        .map(|run| [run[1], run[LAG]].map(|later| (later - run[0]).abs()))
        .filter(|[near, far]| (near + far).is_finite())
        .collect();
    let count = steps.len() as f64;
    let excess = steps.iter().map(|[near, far]| f64::from(near < far) - f64::from(near > far)).sum::<f64>() / count;
    let [near, far] = [0, 1].map(|lag| steps.iter().map(|step| step[lag]).sum::<f64>());
    // The column by which the table is sorted, and any smooth function of it, moves steadily in one direction.
    let is_sorted = || {
        2.0 * far > LAG as f64 * near
            || correlation(values.iter().enumerate().map(|(row, &value)| (row as f64, value))).abs() > 0.95
    };
    excess > MIN_NEARER_SHARE && excess * count.sqrt() > MIN_STANDARD_ERRORS && !is_sorted()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sign(row: impl FnMut(u64) -> [f64; 3]) -> Option<Sign> {
        find(&Matrix::new((0..1200).flat_map(row).collect(), 3), &[true; 3], false, |_| false)
    }

    fn draws(row: u64) -> [f64; 3] {
        [0, 1, 2].map(|column| Stream::new(row).at(column).uniform())
    }

    #[test]
    fn each_kind_of_dependence_is_seen() {
        assert!(matches!(sign(|row| draws(row % 400)), Some(Sign::Copies(share)) if share > 0.6));
        assert_eq!(sign(|row| [draws(row)[0], draws(row % 90)[1], draws(row % 90)[2]]), Some(Sign::Blocks([1, 2])));
        let mut level = 0.0;
        let slow = |row: u64| {
            let [a, b, step] = draws(row);
            level = 0.8 * level + step;
            [a, b, level]
        };
        assert_eq!(sign(slow), Some(Sign::Neighbours(2)));
    }

    #[test]
    fn sorting_rounding_and_other_units_are_no_sign() {
        let round = |value: f64, steps: f64| (value * steps).round();
        assert_eq!(sign(draws), None);
        assert_eq!(sign(|row| draws(row).map(|value| round(value, 1.0))), None);
        assert_eq!(sign(|row| [(row / 40) as f64, round(draws(row)[1], 30.0), draws(row)[2]]), None);
        assert_eq!(sign(|row| [row as f64, row as f64 + 200.0 * draws(row)[1], (row as f64 - 600.0).powi(2)]), None);
        assert_eq!(sign(|row| [round(draws(row)[0], 50.0), 1.8 * round(draws(row)[0], 50.0), draws(row)[2]]), None);
        let with_square = |[a, b, _]: [f64; 3]| [round(a, 60.0), (round(a, 60.0) - 29.0).powi(2), b];
        assert_eq!(sign(|row| with_square(draws(row))), None);
    }
}
