//! Categories and gaps as columns that a scan can cut. Nothing here sees the labels, so the e-value stays valid.

use std::borrow::Cow;

use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// The end of a number's column that its gaps have to themselves: one cell of the scan's usual grid.
const GAP_END: f64 = 0.125;
/// The commonest levels each get a column that sets them apart in one cut. More would thin out the prior.
const MAX_SINGLED_OUT: usize = 12;
/// Where the level that is set apart lies. The others lie at the other end.
const APART: f64 = 0.999;
/// A category gets a random order for every four of its levels, up to this many.
const MAX_ORDERS: usize = 4;

/// One way of laying a feature out along the unit interval.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub column: usize,
    /// A number's values lie above this, and its gaps at 0.
    pub start: f64,
    /// A category's place for each level, then for any other, then for a gap. A number has none.
    pub places: Vec<f64>,
}

impl View {
    pub fn plain(column: usize) -> Self {
        Self { column, start: 0.0, places: Vec::new() }
    }

    /// Where a value of the cube goes.
    pub fn place(&self, unit: f64) -> f64 {
        match self.places.len() {
            0 if unit.is_nan() => 0.0,
            0 => self.start + (1.0 - self.start) * unit,
            count => self.places[state(unit, count)],
        }
    }

    /// The level that it sets apart, if it does.
    pub fn singled_out(&self) -> Option<usize> {
        self.places.iter().position(|&place| place == APART)
    }

    /// Undoes [`Self::place`] for a number that is present.
    pub fn unit(&self, place: f64) -> f64 {
        (place - self.start) / (1.0 - self.start)
    }
}

/// A level's number among `count` states, of which the last is a gap.
fn state(unit: f64, count: usize) -> usize {
    if unit.is_nan() { count - 1 } else { ((unit * (count - 1) as f64) as usize).min(count - 2) }
}

fn of_category(cube: &Matrix, column: usize, levels: usize) -> Vec<View> {
    let mut counts = vec![0usize; levels + 2];
    cube.column(column).for_each(|unit| counts[state(unit, levels + 2)] += 1);
    let mut seen: Vec<usize> = (0..counts.len()).filter(|&state| counts[state] > 0).collect();
    seen.sort_by_key(|&state| std::cmp::Reverse(counts[state]));
    let view = |places: Vec<f64>| View { places, ..View::plain(column) };
    let singled_out =
        |&own: &usize| view((0..counts.len()).map(|state| if state == own { APART } else { 0.001 }).collect());
    // With two states, one indicator is enough.
    let mut views: Vec<View> =
        seen.iter().skip(usize::from(seen.len() == 2)).take(MAX_SINGLED_OUT).map(singled_out).collect();
    // In random orders, a few cuts reach any level or any set of them. The seed is fixed so that runs can be pooled.
    for order in 0..(seen.len() / 4).min(MAX_ORDERS) {
        let mut places = vec![0.5; counts.len()];
        let mut below = 0;
        Stream::new(order as u64).at(column as u64).shuffle(&mut seen);
        for &state in &seen {
            places[state] = (below as f64 + counts[state] as f64 / 2.0) / cube.rows() as f64;
            below += counts[state];
        }
        views.push(view(places));
    }
    views
}

/// `levels` has the number of levels of each column that is a category.
pub fn of(cube: &Matrix, levels: &[Option<usize>]) -> Vec<View> {
    let of_column = |(column, levels): (usize, &Option<usize>)| match *levels {
        Some(levels) => of_category(cube, column, levels),
        None => vec![View {
            start: if cube.column(column).any(f64::is_nan) { GAP_END } else { 0.0 },
            ..View::plain(column)
        }],
    };
    levels.iter().enumerate().flat_map(of_column).collect()
}

/// The levels of a `column` that are set apart, the commonest first.
pub fn commonest(views: &[View], column: usize) -> Vec<usize> {
    let own = views.iter().filter(|view| view.column == column);
    own.filter_map(View::singled_out).collect()
}

/// What a tree's column of this number is. With no `views`, it is the feature itself.
pub fn get(views: &[View], column: usize) -> Cow<'_, View> {
    views.get(column).map_or(Cow::Owned(View::plain(column)), Cow::Borrowed)
}

/// The rows with a column for each view, or as they are if there is none.
pub fn expand<'a>(views: &[View], cube: &'a Matrix) -> Cow<'a, Matrix> {
    if views.is_empty() {
        return Cow::Borrowed(cube);
    }
    let places = cube.iter().flat_map(|row| views.iter().map(|view| view.place(row[view.column])));
    Cow::Owned(Matrix::new(places.collect(), views.len()))
}
