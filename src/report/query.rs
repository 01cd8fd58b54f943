//! The answer to a query as a table, and in a sentence.

use serde_json::{Value, json};

use super::records::{Records, Type, fields};
use crate::data::Features;
use crate::engine::links::given::Wanted;
use crate::engine::query::Subject;
use crate::model::query::{Answer, Estimate};
use crate::table::write::significant;
use crate::words::{passed_name, printable};

fn quantity_names(answer: &Answer) -> Vec<String> {
    match &answer.question.subject {
        Subject::Region(_) => vec!["probability".into()],
        Subject::Category { column, .. } => {
            answer.features.domains[*column].levels.iter().flatten().map(|level| format!("prob_{level}")).collect()
        }
        Subject::Number { quantiles, .. } => ["mean".into(), "median".into()]
            .into_iter()
            .chain(quantiles.iter().map(|prob| format!("q{prob}")))
            .collect(),
    }
}

pub fn records(answer: &Answer) -> Records {
    let own = [("quantity", Type::Text), ("estimate", Type::Number), ("lower", Type::Number), ("upper", Type::Number)];
    let by = answer.question.by;
    let by_field = by
        .map(|by| &answer.features.columns[by])
        .map(|name| (passed_name(name, |name| own.iter().any(|(field, _)| *field == name)), Type::Text));
    let names = quantity_names(answer);
    let row = |&Estimate { group, quantity, value, interval: [lower, upper] }: &Estimate| {
        let level =
            by.map(|by| if group.is_nan() { Value::Null } else { answer.features.domains[by].show(group, 15).into() });
        level.into_iter().chain([json!(names[quantity]), json!(value), json!(lower), json!(upper)]).collect()
    };
    Records {
        fields: by_field.into_iter().chain(fields(&own)).collect(),
        rows: answer.estimates.iter().map(row).collect(),
    }
}

fn in_words(features: &Features, conditions: &[(usize, Wanted)]) -> String {
    let words = |&(column, wanted): &(usize, Wanted)| {
        let show = |value: f64| features.domains[column].show(value, 10);
        let what = match wanted {
            Wanted::Value(value) => show(value),
            Wanted::Between([low, high]) => match [low.is_finite(), high.is_finite()] {
                [true, true] => format!("from {} to {}", show(low), show(high)),
                [true, false] => format!("at least {}", show(low)),
                [false, true] => format!("at most {}", show(high)),
                [false, false] => "not missing".into(),
            },
        };
        format!("{} is {what}", features.columns[column])
    };
    conditions.iter().map(words).collect::<Vec<_>>().join(" and ")
}

/// With groups, it says only what the table is of.
pub fn sentence(answer: &Answer) -> String {
    let Answer { features, question, estimates, .. } = answer;
    let likeliest = estimates.iter().max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or(&estimates[0]);
    let (what, estimate, number) = match &question.subject {
        Subject::Region(conditions) => {
            (format!("probability that {}", in_words(features, conditions)), likeliest, None)
        }
        Subject::Category { column, .. } if question.by.is_some() => {
            (format!("probability of each level of {}", features.columns[*column]), likeliest, None)
        }
        &Subject::Category { column, .. } => {
            let level = in_words(features, &[(column, Wanted::Value(likeliest.quantity as f64))]);
            (format!("probability that {level}, its likeliest level,"), likeliest, None)
        }
        &Subject::Number { column, .. } => {
            let what = if question.by.is_some() { "distribution" } else { "mean" };
            (format!("{what} of {}", features.columns[column]), &estimates[0], Some(&features.domains[column]))
        }
    };
    let show = |value: f64| number.map_or_else(|| significant(100.0 * value, 3) + "%", |domain| domain.show(value, 4));
    let start = if answer.given.is_empty() {
        "The".into()
    } else {
        format!("Where {}, the", in_words(features, &answer.given))
    };
    let [lower, upper] = estimate.interval.map(|end| end.is_finite().then(|| show(end)));
    let level = significant(100.0 * answer.level, 6);
    let interval = lower.zip(upper).map(|(lower, upper)| format!(" ({level}% interval {lower} to {upper})"));
    let end = match question.by {
        Some(by) => format!(", for each value of {}:", features.columns[by]),
        None => format!(" is {}{}.", show(estimate.value), interval.unwrap_or_default()),
    };
    format!("{}\n", printable(&format!("{start} {what}{end}")))
}
