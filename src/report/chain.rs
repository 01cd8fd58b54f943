//! What `info` says of a chain's links.

use serde_json::{Value, json};

use super::evaluation::{name, shown};
use super::rules;
use crate::data::Features;
use crate::engine::evaluation::{Figure, Measure};
use crate::engine::links::link::Link;
use crate::engine::links::target_model::Trend;
use crate::engine::links::{Chain, Target};
use crate::table::ValueType;
use crate::table::times::DAY;
use crate::table::write::aligned;
use crate::words::{counted, printable, some_of};

fn trees(link: &Link) -> usize {
    link.boosters().iter().flat_map(|booster| &booster.members).map(Vec::len).sum()
}

fn joint_columns<'a>(chain: &'a Chain, features: &'a Features) -> impl Iterator<Item = &'a String> {
    chain.first.iter().flat_map(|joint| &joint.columns).map(|&column| &features.columns[column])
}

pub fn kind_of(features: &Features, column: usize) -> &'static str {
    let domain = &features.domains[column];
    match domain.value_type {
        ValueType::Booleans => "boolean",
        _ if domain.levels.is_some() => "category",
        value_type if value_type.is_time() => "time",
        _ => "number",
    }
}

pub fn add_json(chain: &Chain, features: &Features, info: &mut Value) {
    let link = |link: &Link| {
        let levels = features.domains[link.column].levels.as_ref().map(Vec::len);
        let repeats = link.copy.as_ref().map(|copy| &features.columns[copy.source]);
        json!({ "column": features.columns[link.column], "kind": kind_of(features, link.column), "levels": levels, "trees": trees(link), "score": link.score, "gain": link.gain, "often_equals": repeats })
    };
    info["calibration_rows"] = json!(chain.calibration.as_ref().map(|calibration| calibration.rows));
    info["joint_columns"] = joint_columns(chain, features).cloned().collect();
    info["links"] = chain.links.iter().map(link).collect();
}

/// Its slope is for each day, if its column holds times.
pub fn trend_json(trend: &Trend, features: &Features) -> Value {
    let unit = if features.domains[trend.clock].value_type.is_time() { DAY as f64 } else { 1.0 };
    let kind = if trend.is_exponential { "exponential" } else { "linear" };
    json!({ "column": features.columns[trend.clock], "kind": kind, "slope": trend.slope * unit })
}

/// Each measure by its name, and the same under `baseline` and `standard_error`. It is null if there are none.
pub fn held_out_json(figures: &[Figure]) -> Value {
    let by_name = |of: fn(&Figure) -> Option<f64>| {
        figures.iter().map(|figure| (name(figure.measure), json!(of(figure)))).collect::<Value>()
    };
    let Some(first) = figures.first() else { return Value::Null };
    let mut all = by_name(|figure| Some(figure.value));
    if first.measure == Measure::Accuracy {
        all["auc"] = all["auc"].take();
    }
    all["rows"] = first.rows.into();
    all["baseline"] = by_name(|figure| figure.baseline);
    all["standard_error"] = by_name(|figure| figure.standard_error);
    all
}

/// Sentences on how a `target` was held out in time, and on its trend.
pub fn time_words(target: &Target, features: &Features) -> String {
    let Some(clock) = target.clock.map(|clock| printable(&features.columns[clock])) else { return String::new() };
    let trend = match &target.trend {
        Some(Trend { is_exponential: true, .. }) => "An exponential trend is",
        Some(_) => "A linear trend is",
        None => "No trend is",
    };
    format!("Those are the latest rows by {clock}. {trend} carried forward.\n")
}

/// A sentence on the held-out `figures` of a target that holds values of this type, and one on their baselines.
pub fn held_out_words(figures: &[Figure], value_type: ValueType) -> String {
    let is_survival = figures.iter().any(|figure| figure.measure == Measure::Concordance);
    let words = |measure| match measure {
        Measure::Rmse => Some("RMSE"),
        Measure::MeanAbsoluteError => Some("mean absolute error"),
        Measure::Cover => Some("and the 90% intervals cover"),
        Measure::Accuracy => Some("accuracy"),
        Measure::LogLoss => Some("log loss"),
        Measure::Auc => Some("AUC"),
        Measure::Concordance => Some("concordance"),
        Measure::Brier if is_survival => Some("integrated Brier score"),
        _ => None,
    };
    let list = |of: fn(&Figure) -> Option<f64>| {
        let part = |own: &Figure| {
            Some(format!("{} {}", words(own.measure)?, shown(own.measure, of(own)?, value_type.is_time())))
        };
        figures.iter().filter_map(part).reduce(|all, next| format!("{all}, {next}"))
    };
    let own = figures.first().zip(list(|figure| Some(figure.value)));
    let own = own.map(|(first, list)| format!("On {}: {list}.\n", counted(first.rows as u64, "held-out row")));
    let baseline = list(|figure| figure.baseline).map(|list| format!("Without the predictors: {list}.\n"));
    own.into_iter().chain(baseline).collect()
}

/// The model of each column, in the order in which they are drawn.
pub fn links(chain: &Chain, features: &Features) -> String {
    let mut text = String::new();
    if chain.first.is_some() {
        text += &format!("\nOne joint density comes first, for {}.\n", some_of(joint_columns(chain, features)));
    }
    let mut rows =
        vec![["Column modelled", "kind", "trees", "log density", "gain from other columns"].map(String::from).to_vec()];
    rows.extend(chain.links.iter().map(|link| {
        let kind = features.domains[link.column]
            .levels
            .as_ref()
            .map_or(kind_of(features, link.column).into(), |levels| counted(levels.len() as u64, "level"));
        vec![
            features.columns[link.column].clone(),
            kind,
            trees(link).to_string(),
            format!("{:.3}", link.score + 0.0),
            format!("{:.3}", link.gain.max(0.0)),
        ]
    }));
    if rows.len() > 1 {
        text += &format!("\n{}", aligned(&rows, |column| column > 1));
    }
    text
}

/// The columns that copy others, and the rules.
pub fn relations(chain: &Chain, features: &Features) -> String {
    let mut text = String::new();
    for (link, copy) in chain.links.iter().filter_map(|link| Some((link, link.copy.as_ref()?))) {
        let [own, source] = [link.column, copy.source].map(|column| printable(&features.columns[column]));
        text += &format!("\n{own} often equals {source}.\n");
    }
    let all = &chain.schema.rules.rules;
    if !all.is_empty() {
        let are_exact = all.iter().all(|rule| rule.exceptions == 0);
        text += if are_exact { "\nExact rules, which every training row obeys\n" } else { "\nRules\n" };
        text.extend(all.iter().map(|rule| format!("  {}\n", printable(&rules::with_exceptions(rule, features)))));
    }
    if chain.schema.left_out_rows > 0 {
        text += &format!(
            "\nIt did not learn from {} that seemed wrong.\n",
            counted(chain.schema.left_out_rows as u64, "row")
        );
    }
    text
}
