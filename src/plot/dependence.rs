//! How a target's prediction moves with each of its predictors: its partial dependence.

use super::draw::Axis;
use super::draw::curves::{self, Dependence};
use super::draw::probability::MAX_CLASSES;
use super::{PlotOptions, points};
use crate::engine::links::Target;
use crate::engine::links::target_model::{Outputs, Unknown};
use crate::engine::margins::Shape;
use crate::engine::matrix::Matrix;
use crate::engine::weights::mean;
use crate::error::{Error, Result, message};
use crate::model::FittedModel;
use crate::settings::{COLUMNS, DATA};

const USUAL_PANELS: usize = 6;
const MAX_PANELS: usize = 30;
/// The places along a number, the most levels of a category, and the rows of `--data` that are averaged over.
const STEPS: u32 = 120;
const MAX_LEVELS: usize = 300;
pub const AVERAGED_ROWS: usize = 100;
/// Among a target's results.
pub const MEAN: usize = 1;
pub const FIRST_PROB: usize = 2;

/// For each of some `results`, its mean over the `rows` as the predictor `across` is moved along its `axis`.
pub fn curves(target: &Target, rows: &Matrix, across: usize, axis: &Axis, results: &[usize]) -> Vec<Vec<[f64; 2]>> {
    let variable = &target.chain.schema.variables[across];
    let mut places: Vec<f64> = match variable.shape() {
        Shape::Levels(levels) => {
            (0..levels).step_by(levels.div_ceil(MAX_LEVELS).max(1)).map(|level| level as f64).collect()
        }
        Shape::Numbers(support) => {
            let values = (0..=STEPS).map(|step| support.snap(axis.value(f64::from(step) / f64::from(STEPS))));
            values.filter(|&value| !axis.is_among_gaps(value) && !support.excludes(value)).collect()
        }
    };
    places.dedup();
    places.extend(axis.middle_of_gaps());
    let mut moved = Matrix::new(rows.values().repeat(places.len()), rows.columns());
    for row in 0..moved.rows() {
        let place = places[row / rows.rows()];
        moved.row_mut(row)[across] = if axis.is_among_gaps(place) { f64::NAN } else { place };
        moved.row_mut(row)[target.column()] = f64::NAN;
    }
    let predicted = target.predict(&moved, Unknown::NewBlanks, Outputs::default());
    let curve = |&result: &usize| {
        let values: Vec<f64> = predicted.column(result).collect();
        places.iter().zip(values.chunks(rows.rows())).map(|(&place, values)| [place, mean(values)]).collect()
    };
    results.iter().map(curve).collect()
}

fn predictors(options: &PlotOptions, model: &FittedModel, target: &Target) -> Result<Vec<usize>> {
    let mut named = options.named_columns(model)?;
    if named == [target.column()] {
        return Err(Error::usage(message![COLUMNS, " names only the target"]).hint("name the predictors to draw"));
    }
    named.retain(|&column| column != target.column());
    if named.is_empty() {
        named = target.predictors();
        // Importance is that within the link, which has had any trend taken out.
        let is_trend = |column: usize| target.trend.as_ref().is_some_and(|trend| trend.clock == column);
        named.sort_by(|&a, &b| {
            is_trend(b).cmp(&is_trend(a)).then(target.importance[b].total_cmp(&target.importance[a]))
        });
        named.truncate(options.top.unwrap_or(USUAL_PANELS));
    }
    named.truncate(options.top.unwrap_or(usize::MAX));
    if named.len() > MAX_PANELS {
        return Err(Error::usage(format_args!("at most {MAX_PANELS} predictors fit in one picture"))
            .hint(message!["name fewer with ", COLUMNS]));
    }
    Ok(named)
}

pub fn draw(options: &PlotOptions, model: &FittedModel, target: &Target) -> Result<String> {
    let data = points::sample(options, model)?.pop().filter(|rows| rows.rows() > 0);
    let rows = data.map(|rows| rows.thinned(AVERAGED_ROWS)).or_else(|| target.background()).ok_or_else(|| {
        Error::wrong_model("a model of format 2 has no rows to average over").hint(message!["name some with ", DATA])
    })?;
    let name = &model.features.columns[target.column()];
    let domain = &model.features.domains[target.column()];
    let (results, names, what) = match (&domain.levels, target.rarer_level()) {
        (None, _) if target.follow_up.is_some() => {
            (vec![MEAN], Vec::new(), format!("The predicted mean of {name} within the follow-up"))
        }
        (None, _) => (vec![MEAN], Vec::new(), format!("The predicted mean of {name}")),
        (Some(levels), Some(rarer)) => {
            (vec![FIRST_PROB + rarer], Vec::new(), format!("The probability that {name} is {}", levels[rarer]))
        }
        (Some(levels), None) => {
            let predicted = target.predict(&rows, Unknown::NewBlanks, Outputs::default());
            let total = |level: usize| predicted.column(FIRST_PROB + level).sum::<f64>();
            let mut shown: Vec<usize> = (0..levels.len()).collect();
            shown.sort_by(|&a, &b| total(b).total_cmp(&total(a)));
            shown.truncate(MAX_CLASSES);
            let which = if shown.len() < levels.len() { "the commonest levels" } else { "each level" };
            let names = shown.iter().map(|&level| levels[level].clone()).collect();
            (
                shown.into_iter().map(|level| FIRST_PROB + level).collect(),
                names,
                format!("The probability of {which} of {name}"),
            )
        }
    };
    let axes = Axis::all(model);
    let panel = |across: usize| Dependence {
        curves: curves(target, &rows, across, &axes[across], &results),
        across: axes[across].clone(),
    };
    let panels: Vec<Dependence> = predictors(options, model, target)?.into_iter().map(panel).collect();
    let [low, high] =
        curves::ends(panels.iter().flat_map(|panel| panel.curves.iter().flatten()).map(|&[_, value]| value));
    let up = match domain.levels {
        Some(_) => Axis::with_margins("probability", low, high, None).within([0.0, 1.0]),
        None => Axis::with_margins(name, low, high, None).in_units_of(&axes[target.column()]),
    };
    Ok(curves::dependence(&panels, &up, &names, &format!("{what}, along each predictor")))
}
