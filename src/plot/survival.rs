//! Survival curves: the chance of lasting beyond each time, at a few values of one predictor.

use super::draw::Axis;
use super::draw::curves;
use crate::engine::evaluation::FollowUp;
use crate::engine::links::Target;
use crate::engine::links::target_model::{Outputs, Unknown};
use crate::engine::links::variables::{COMMONEST_LEVEL, Variable};
use crate::engine::matrix::Matrix;
use crate::engine::weights::mean;
use crate::model::FittedModel;

const STEPS: u32 = 100;
/// Among a target's results, when they have no quantiles.
const FIRST_CHANCE: usize = 3;
/// The most levels that get a curve, and the quantiles of a number that do.
const MAX_CURVES: usize = 6;
const QUANTILES: [f64; 3] = [0.1, 0.5, 0.9];

/// The commonest levels, or a low, a middle and a high number.
fn shown_values(variable: &Variable) -> Vec<f64> {
    let mut values: Vec<f64> = match variable {
        Variable::Numbers(numbers) => QUANTILES.map(|unit| numbers.value(unit)).into(),
        Variable::Levels(bins) => {
            let mut levels: Vec<usize> = (0..bins.len()).collect();
            levels.sort_by_key(|&level| bins[level].wrapping_sub(COMMONEST_LEVEL));
            levels.into_iter().take(MAX_CURVES).map(|level| level as f64).collect()
        }
    };
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    values
}

/// Each curve is averaged over the `rows`. The title ends with what their `others` columns are.
pub fn draw(
    model: &FittedModel,
    target: &Target,
    follow_up: FollowUp,
    across: usize,
    rows: &Matrix,
    others: &str,
) -> String {
    let features = &model.features;
    let column = target.column();
    let start = if features.domains[column].value_type.is_dated() { follow_up.start } else { follow_up.start.min(0.0) };
    let times: Vec<f64> =
        (0..=STEPS).map(|step| start + (follow_up.end - start) * f64::from(step) / f64::from(STEPS)).collect();
    let curve = |&value: &f64| {
        let mut rows = rows.clone();
        (0..rows.rows()).for_each(|row| {
            [(across, value), (column, f64::NAN)].into_iter().for_each(|(own, value)| rows.row_mut(row)[own] = value)
        });
        let results = target.predict(&rows, Unknown::NewBlanks, Outputs { above: &times, ..Outputs::default() });
        times
            .iter()
            .zip(FIRST_CHANCE..)
            .map(|(&time, place)| [time, mean(&results.column(place).collect::<Vec<_>>())])
            .collect()
    };
    let values = shown_values(&target.chain.schema.variables[across]);
    let names: Vec<String> = values.iter().map(|&value| features.domains[across].show(value, 3)).collect();
    let [name, predictor] = [column, across].map(|own| &features.columns[own]);
    let axis = Axis::with_margins(name, start, follow_up.end, None)
        .within([start, follow_up.end])
        .in_units_of(&Axis::all(model)[column]);
    curves::survival(
        &axis,
        &values.iter().map(curve).collect::<Vec<_>>(),
        &names,
        &format!("Survival by {predictor}, with {others}"),
    )
}
