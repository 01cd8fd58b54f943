//! What a fit is told about rules, and what it says of the rows that break them.

mod parse;

use super::FittedModel;
use super::options::{FitOptions, Goal};
use crate::data::training::TrainingRows;
use crate::engine::links::calendar::Zone;
use crate::engine::rules::{RuleRequest, contradiction};
use crate::error::{Error, Message, Result, message};
use crate::settings::RULE;
use crate::words::{counted, quoted};

/// Checking them against each other takes the square of their number.
const MAX_STATED_RULES: usize = 200;

fn offset_range(zone: Zone) -> [f64; 2] {
    let offsets = || zone.iter().map(|&[_, offset]| offset);
    [offsets().reduce(f64::min), offsets().reduce(f64::max)].map(Option::unwrap_or_default)
}

pub(super) fn request(rows: &TrainingRows, options: &FitOptions) -> Result<RuleRequest> {
    let features = &rows.features;
    let texts = &options.settings.rule;
    if texts.len() > MAX_STATED_RULES {
        return Err(Error::usage(message![RULE, format!(" can be given at most {MAX_STATED_RULES} times")]));
    }
    let request = RuleRequest {
        stated: texts.iter().map(|text| parse::rule(text, features, &rows.sources[0])).collect::<Result<_>>()?,
        skips_search: options.settings.no_rules,
        zone_offsets: features.zones().into_iter().map(|zone| zone.map(offset_range)).collect(),
    };
    let find = || contradiction(&request, &features.values(&rows.complete.cube), &features.shapes());
    let Some(rules) = (!texts.is_empty()).then(find).flatten() else { return Ok(request) };
    let named = rules.iter().map(|&rule| RULE.with_text(&texts[rule]));
    let named = named.reduce(|all, next| message![all, " and ", next]).unwrap_or_else(|| Message::from(""));
    Err(match rules.len() {
        1 => Error::usage(message![named, " can never hold"]).hint("correct it, or leave it out"),
        _ => Error::usage(message![named, " contradict each other"]).hint("correct one, or leave it out"),
    })
}

/// Counts the rows that break each stated rule, and those that the model did not learn from.
pub(super) fn report(model: &FittedModel, options: &FitOptions) {
    let Some(chain) = model.fit.links() else { return };
    let stated = chain.schema.rules.rules.iter().filter(|rule| rule.is_stated);
    for (rule, text) in stated.zip(&options.settings.rule) {
        if rule.rows == 0 {
            tracing::warn!("no row has all the cells that the rule {} needs, so it was not checked", quoted(text));
        } else if rule.exceptions > 0 {
            let [broken, rows] = [rule.exceptions, rule.rows].map(|count| counted(count as u64, "row"));
            tracing::warn!("the rule {} is broken in {broken} out of {rows}", quoted(text));
        }
    }
    // A detector's own output names such rows.
    if chain.schema.left_out_rows > 0 && !matches!(options.goal, Goal::Outliers(_)) {
        let rows = counted(chain.schema.left_out_rows as u64, "row");
        if options.settings.no_rules {
            tracing::warn!("did not learn from {rows} with a broken rule");
        } else {
            tracing::warn!(
                "did not learn from {rows} with a broken rule or a value far beyond all others; `hmpt outliers` lists such rows, and --no-rules learns from them"
            );
        }
    }
}
