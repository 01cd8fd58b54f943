//! Rare levels that are one slip of the hand away from a common one.

use rayon::prelude::*;

use crate::data::Features;
use crate::engine::links::detector::Misspelling;
use crate::engine::links::variables::level_counts;
use crate::engine::matrix::Matrix;
use crate::table::ValueType;

/// A misspelling has at most this many rows, and the level that was meant this many times as many.
const MAX_ROWS: u64 = 3;
const MIN_RATIO: u64 = 8;
/// Shorter names are often one letter apart.
const MIN_LETTERS: usize = 5;
/// Where this share of the common levels have a close one too, the levels are codes, and closeness means nothing.
const MAX_CLOSE_SHARE: f64 = 0.5;
/// The common levels that are looked at, which bounds the time.
const MAX_COMMON_LEVELS: usize = 500;

/// Whether a letter has been dropped, added or swapped with the next, or a letter that is no digit has been replaced.
fn is_one_slip_from(a: &[char], b: &[char]) -> bool {
    if a.len().abs_diff(b.len()) > 1 {
        return false;
    }
    let start = a.iter().zip(b).take_while(|(x, y)| x == y).count();
    let end = a[start..].iter().rev().zip(b[start..].iter().rev()).take_while(|(x, y)| x == y).count();
    match (&a[start..a.len() - end], &b[start..b.len() - end]) {
        ([], [_]) | ([_], []) => true,
        ([x], [y]) => !x.is_ascii_digit() && !y.is_ascii_digit() && start > 0 && end > 0,
        ([w, x], [y, z]) => w == z && x == y,
        _ => false,
    }
}

fn in_column(column: usize, names: &[String], values: &Matrix) -> Vec<Misspelling> {
    let counts = level_counts(values.column(column), names.len());
    let letters: Vec<Vec<char>> = names.iter().map(|name| name.chars().collect()).collect();
    let mut common: Vec<usize> = (0..names.len()).filter(|&level| counts[level] >= MIN_RATIO).collect();
    common.sort_by_key(|&level| std::cmp::Reverse(counts[level]));
    common.truncate(MAX_COMMON_LEVELS);
    let nearest = |level: usize| {
        common
            .iter()
            .copied()
            .find(|&own| letters[own].len() >= MIN_LETTERS && is_one_slip_from(&letters[own], &letters[level]))
    };
    if common.iter().filter_map(|&level| nearest(level)).count() as f64 > MAX_CLOSE_SHARE * common.len() as f64 {
        return Vec::new();
    }
    let misspelling = |level: usize| {
        let meant = nearest(level).filter(|&meant| counts[meant] >= MIN_RATIO * counts[level])?;
        Some(Misspelling { column, level, meant })
    };
    (0..names.len())
        .into_par_iter()
        .filter(|&level| (1..=MAX_ROWS).contains(&counts[level]))
        .filter_map(misspelling)
        .collect()
}

/// In the order of their columns and levels.
pub(super) fn find(features: &Features, values: &Matrix) -> Vec<Misspelling> {
    let is_text = |column: &usize| features.domains[*column].value_type == ValueType::Text;
    let of_column = |column: usize| Some(in_column(column, features.domains[column].levels.as_ref()?, values));
    (0..features.columns.len()).filter(is_text).filter_map(of_column).flatten().collect()
}
