//! Cells that are known only to lie on one side of their value, and the distribution of a column that has some.

use super::row_weights::RowWeights;

/// The most rounds of self-consistency, and the change in any probability at which they stop.
const MAX_ROUNDS: usize = 500;
const TOLERANCE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Censoring {
    AtMost,
    AtLeast,
    /// At least, because follow-up ended. Unlike a cell that a table writes as `>90`, it is no value to be scored.
    StillToCome,
}

impl Censoring {
    pub fn is_above(self) -> bool {
        self != Self::AtMost
    }
}

/// For each column that has any, those of its rows.
#[derive(Clone, Debug, Default)]
pub struct CensoredCells(Vec<(usize, Vec<Option<Censoring>>)>);

impl CensoredCells {
    /// Marks a cell in a table of so many `rows`.
    pub fn set(&mut self, rows: usize, row: usize, column: usize, censoring: Censoring) {
        let place = self.0.iter().position(|(own, _)| *own == column).unwrap_or_else(|| {
            self.0.push((column, vec![None; rows]));
            self.0.len() - 1
        });
        self.0[place].1[row] = Some(censoring);
    }

    /// It is empty if the column has none.
    pub fn of(&self, column: usize) -> &[Option<Censoring>] {
        self.0.iter().find(|(own, _)| *own == column).map_or(&[], |(_, cells)| cells)
    }

    pub fn at(&self, row: usize, column: usize) -> Option<Censoring> {
        self.of(column).get(row).copied().flatten()
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self(self.0.iter().map(|(column, cells)| (*column, rows.iter().map(|&row| cells[row]).collect())).collect())
    }
}

/// Shares each censored row's weight among the points on its side, in proportion to their masses, until that changes
/// nothing (Turnbull, 1976). `censored` has the first or last point of each, whether it lies above, and its weight.
fn self_consistent(exact: &[f64], censored: &[(usize, bool, f64)]) -> Vec<f64> {
    let total = exact.iter().sum::<f64>() + censored.iter().map(|own| own.2).sum::<f64>();
    let mut masses = vec![total / exact.len() as f64; exact.len()];
    for _ in 0..MAX_ROUNDS {
        let mut below = vec![0.0];
        masses.iter().for_each(|mass| below.push(below[below.len() - 1] + mass));
        // The steps in the factor by which each point's mass is claimed.
        let mut steps = vec![0.0; exact.len() + 1];
        for &(point, is_above, weight) in censored {
            let [start, end] = if is_above { [point, exact.len()] } else { [0, point + 1] };
            let claim = weight / (below[end] - below[start]).max(1e-12 * total);
            steps[start] += claim;
            steps[end] -= claim;
        }
        let (mut factor, mut change) = (0.0, 0.0f64);
        for ((mass, own), step) in masses.iter_mut().zip(exact).zip(steps) {
            factor += step;
            let next = own + *mass * factor;
            change = change.max((next - *mass).abs());
            *mass = next;
        }
        if change < TOLERANCE * total / exact.len() as f64 {
            break;
        }
    }
    masses
}

/// Points in order, and their masses, which average 1. They are the exact `values`, and beyond them any mass that no
/// exact value can take, as copies of the furthest censored one. With only one side censored, this is the estimate of
/// Kaplan and Meier.
pub fn distribution(values: &[f64], weights: &RowWeights, censoring: &[Option<Censoring>]) -> (Vec<f64>, Vec<f64>) {
    let side = |row: usize| censoring.get(row).copied().flatten().map(Censoring::is_above);
    let present = || (0..values.len()).filter(|&row| values[row].is_finite());
    let mut points: Vec<(f64, f64)> =
        present().filter(|&row| side(row).is_none()).map(|row| (values[row], weights.at(row))).collect();
    let furthest = |is_above: bool| {
        let sign = if is_above { 1.0 } else { -1.0 };
        let own =
            present().filter(|&row| side(row) == Some(is_above)).map(|row| sign * values[row]).reduce(f64::max)?;
        points.iter().all(|(value, _)| sign * value < own).then_some((sign * own, 0.0))
    };
    let ends = [false, true].map(furthest);
    points.extend(ends.into_iter().flatten());
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let claim = |row: usize| {
        let is_above = side(row)?;
        let before = points.partition_point(|&(own, _)| own < values[row] || (!is_above && own == values[row]));
        Some((before - usize::from(!is_above), is_above, weights.at(row)))
    };
    let exact: Vec<f64> = points.iter().map(|&(_, weight)| weight).collect();
    let masses = self_consistent(&exact, &present().filter_map(claim).collect::<Vec<_>>());
    let per_row = weights.total(present()) / present().count() as f64;
    let copies = |(&(value, own), mass): (&(f64, f64), f64)| {
        let count = if own > 0.0 { 1.0 } else { (mass / per_row).round().max(1.0) };
        std::iter::repeat_n((value, mass / count), count as usize)
    };
    let (points, masses): (Vec<f64>, Vec<f64>) = points.iter().zip(masses).flat_map(copies).unzip();
    let mean = masses.iter().sum::<f64>() / masses.len() as f64;
    (points, masses.into_iter().map(|mass| mass / mean).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(values: &[f64], censoring: &[Option<Censoring>]) -> Vec<(f64, f64)> {
        let (points, masses) = distribution(values, &RowWeights::default(), censoring);
        let share = |mass: &f64| (1e4 * mass / masses.len() as f64).round() / 1e4;
        points.into_iter().zip(masses.iter().map(share)).collect()
    }

    #[test]
    fn one_side_gives_the_estimate_of_kaplan_and_meier() {
        let later = Some(Censoring::StillToCome);
        let found = shares(&[1.0, 2.0, 3.0, 4.0, 5.0], &[None, later, None, None, later]);
        assert_eq!(found, [(1.0, 0.2), (3.0, 0.2667), (4.0, 0.2667), (5.0, 0.2667)]);
    }

    #[test]
    fn a_higher_limit_is_shared_among_the_values_below_it() {
        let below = Some(Censoring::AtMost);
        let found = shares(&[1.0, 2.0, 3.0, 4.0, f64::NAN], &[below, None, below, None, None]);
        assert_eq!(found, [(1.0, 0.1875), (1.0, 0.1875), (2.0, 0.375), (4.0, 0.25)]);
    }
}
