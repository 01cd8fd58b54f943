//! An evaluation as a table, and in a sentence.

use serde_json::{Value, json};

use super::records::{Records, Type, fields};
use crate::engine::evaluation::{Figure, Measure, Tenth, Tenths};
use crate::model::evaluate::{Evaluation, Sums};
use crate::table::write::significant;
use crate::words::{counted, passed_name};

pub fn name(measure: Measure) -> &'static str {
    match measure {
        Measure::Rmse => "rmse",
        Measure::MeanAbsoluteError => "mean_absolute_error",
        Measure::Bias => "bias",
        Measure::Crps => "crps",
        Measure::Cover => "cover",
        Measure::LogDensity => "log_density",
        Measure::Accuracy => "accuracy",
        Measure::LogLoss => "log_loss",
        Measure::Brier => "brier",
        Measure::Auc => "auc",
        Measure::TailShare => "tail_share",
        Measure::Concordance => "concordance",
        Measure::EventRatio => "event_ratio",
    }
}

/// The rows that `rows_of` gives for all the rows, or else for each level, which then comes first.
fn by_level(evaluation: &Evaluation, own: &[(&str, Type)], rows_of: impl Fn(&Sums) -> Vec<Vec<Value>>) -> Records {
    let Some(by) = &evaluation.options.by else {
        return Records { fields: fields(own), rows: rows_of(&evaluation.all) };
    };
    let column = passed_name(by, |name| own.iter().any(|(field, _)| *field == name));
    let mut levels: Vec<_> = evaluation.by_level.iter().collect();
    let number = |level: &Option<String>| level.as_ref().and_then(|level| level.parse().ok()).unwrap_or(f64::INFINITY);
    levels.sort_by(|(a, _), (b, _)| a.is_none().cmp(&b.is_none()).then(number(a).total_cmp(&number(b))));
    let of_level = |(level, sums): (&Option<String>, &Sums)| {
        let level = json!(level);
        rows_of(sums).into_iter().map(move |row| [vec![level.clone()], row].concat())
    };
    Records {
        fields: [vec![(column, Type::Text)], fields(own)].concat(),
        rows: levels.into_iter().flat_map(of_level).collect(),
    }
}

pub fn measures(evaluation: &Evaluation) -> Records {
    let row = |Figure { measure, rows, value, standard_error, baseline, .. }| {
        let expected = evaluation.expected(measure).map(|figure| figure.value);
        vec![json!(name(measure)), json!(rows), json!(value), json!(standard_error), json!(baseline), json!(expected)]
    };
    let own = [
        ("measure", Type::Text),
        ("rows", Type::Count),
        ("value", Type::Number),
        ("standard_error", Type::Number),
        ("baseline", Type::Number),
        ("expected", Type::Number),
    ];
    by_level(evaluation, &own, |sums| sums.measures.figures().into_iter().map(row).collect())
}

pub fn tenths(evaluation: &Evaluation) -> Records {
    let row = |Tenth { rows, predicted, observed, interval: [lower, upper] }| {
        vec![json!(rows), json!(predicted), json!(observed), json!(lower), json!(upper)]
    };
    let own = [
        ("rows", Type::Count),
        ("predicted", Type::Number),
        ("observed", Type::Number),
        ("lower", Type::Number),
        ("upper", Type::Number),
    ];
    by_level(evaluation, &own, |sums| sums.tenths.iter().flat_map(Tenths::finish).map(row).collect())
}

/// A figure's value for people, in `seconds` if the target is a time.
pub fn shown(measure: Measure, value: f64, seconds: bool) -> String {
    match measure {
        Measure::Accuracy => format!("{:.1}%", 100.0 * value),
        Measure::Cover | Measure::TailShare => format!("{:.0}%", 100.0 * value),
        _ if measure.has_units() => significant(value, 3) + if seconds { " seconds" } else { "" },
        _ => format!("{value:.3}"),
    }
}

pub fn sentence(evaluation: &Evaluation) -> String {
    let figures = evaluation.all.measures.figures();
    let leading = [
        (Measure::Rmse, "the typical error (RMSE)"),
        (Measure::LogLoss, "the log loss"),
        (Measure::Concordance, "the concordance"),
        (Measure::LogDensity, "the mean log density"),
    ];
    let find = |(measure, words)| Some((figures.iter().find(|own| own.measure == measure)?, words));
    let Some((figure, words)) = leading.into_iter().find_map(find) else { return String::new() };
    let show = |measure: Measure, value: f64| shown(measure, value, evaluation.is_in_seconds);
    let baseline =
        figure.baseline.map(|value| format!(", against {} without the predictors", show(figure.measure, value)));
    let verdict = match (evaluation.is_worse(), evaluation.main_figures()) {
        (Ok(true), Some((own, expected))) => {
            let [value, usual] = [own.value, expected.value].map(|value| show(own.measure, value));
            format!(" That is worse than expected from training: {} is {value}, and was {usual}.", name(own.measure))
        }
        (Ok(false), Some((own, expected))) if own.worsening(expected) > evaluation.options.tolerance => {
            " That is worse than in training, but chance could explain it.".into()
        }
        (Ok(false), _) => " That is about as good as expected from training, or better.".into(),
        _ => String::new(),
    };
    let rows = counted(figure.rows as u64, "row");
    format!("On {rows}, {words} is {}{}.{verdict}\n", show(figure.measure, figure.value), baseline.unwrap_or_default())
}
