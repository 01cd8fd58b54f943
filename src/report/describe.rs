//! What `info` says of a model.

use serde_json::{Value, json};

use super::summary::{group_sizes, importance_json, ranked};
use super::{chain, rules, settings};
use crate::engine::density::{Candidate, Component, Density, Method, Trials};
use crate::engine::sampler::Diagnostics;
use crate::model::FittedModel;
use crate::table::write::{aligned, significant};
use crate::words::{counted, printable, some_of};

/// The text lists only this many columns by importance. The JSON has them all.
const MAX_RANKED: usize = 15;

fn importance(model: &FittedModel) -> Option<Vec<(&str, f64)>> {
    model.kind().importance(&model.features).map(|importance| ranked(model, importance))
}

fn nodes<'a>(trees: impl IntoIterator<Item = &'a crate::engine::tree::Tree>) -> u64 {
    trees.into_iter().map(|tree| tree.nodes().len() as u64).sum()
}

fn all_trees(model: &FittedModel) -> u64 {
    (model.fit.trees().count() + model.fit.link_trees().count()) as u64
}

fn all_nodes(model: &FittedModel) -> u64 {
    nodes(model.fit.trees()) + model.fit.link_trees().map(|tree| tree.nodes().len() as u64).sum::<u64>()
}

fn reason(density: &Density, trials: &Trials) -> String {
    let kept: Vec<String> = trials
        .candidates
        .iter()
        .filter(|candidate| candidate.weight > 0.0)
        .map(|candidate| format!("{:.0}% {}", 100.0 * candidate.weight, candidate.name))
        .collect();
    let held_out = counted(trials.held_out_rows as u64, "held-out row");
    let forest = if density.method == Method::Auto {
        " A forest is always kept, to bound the scores and to give a tree that can be read."
    } else {
        ""
    };
    match trials.candidates.len() {
        1 => {
            format!("The flags allowed one kind of model. Its mean log density on {held_out} was {:.3}.", trials.score)
        }
        tried => format!(
            "Of {tried} kinds of model, the best mix on {held_out} was {}, with mean log density {:.3}.{forest}",
            kept.join(" + "),
            trials.score
        ),
    }
}

fn add_density_json(density: &Density, info: &mut Value) {
    let mut first_tree = 0;
    let describe = |component: &Component| {
        first_tree += component.trees.len();
        json!({
            "name": component.name(),
            "weight": component.weight,
            "first_tree": first_tree - component.trees.len(),
            "trees": component.trees.len(),
            "nodes": nodes(&component.trees),
            "gaussians": component.gaussians(),
            "settings": settings::of_component(component),
        })
    };
    info["components"] = density.components.iter().map(describe).collect();
    info["settings"] = settings::of_density(density);
    info["calibration_rows"] = json!(density.calibration.as_ref().map(|calibration| calibration.rows));
    info["selection"] = json!(density.trials.as_ref().map(|trials| {
        let candidate = |Candidate { name, score, weight }: &Candidate| json!({ "name": name, "score": score, "weight": weight });
        let candidates: Value = trials.candidates.iter().map(candidate).collect();
        json!({ "reason": reason(density, trials), "held_out_rows": trials.held_out_rows, "score": trials.score, "candidates": candidates })
    }));
}

pub fn json(model: &FittedModel) -> Value {
    let FittedModel { features, fit, .. } = model;
    let kind = model.kind();
    let mut info = json!({
        "format_version": model.format_version,
        "kind": kind.names().kind,
        "method": kind.names().method,
        "columns": features.columns,
        "groups": fit.groups().map(group_sizes),
        "rows": model.rows(),
        "trees": all_trees(model),
        "nodes": all_nodes(model),
        "log_evidence": kind.log_evidence(),
        "log_evidence_error": model.log_evidence_error(),
        "refits": model.refits.count(),
        "margins": settings::margins(features.map.kind),
        "asinh": features.asinh(),
        "seed": model.seed,
        "settings": fit.groups().map(|groups| settings::of_comparison(&groups.comparison)),
        "components": null,
        "selection": kind.held_out_score().map(|(rows, score)| json!({ "held_out_rows": rows, "score": score })),
        "calibration_rows": null,
        "weight": model.weight_column,
        "has_fitted": model.fitted.is_some(),
        "can_recount": model.is_countable(),
        "diagnostics": kind.diagnostics().map(settings::diagnostics),
        "importance": importance(model).as_deref().map(importance_json),
    });
    if let Some(density) = fit.density() {
        add_density_json(density, &mut info);
    }
    if let Some(target) = fit.target() {
        info["target"] = json!(features.columns[target.column()]);
        info["trend"] = json!(target.trend.as_ref().map(|trend| chain::trend_json(trend, features)));
        info["event"] = json!(model.event_column.as_ref().map(|event| &event.name));
        info["follow_up"] = json!(target.follow_up.map(|own| own.end));
        info["held_out"] = chain::held_out_json(&target.held_out);
    }
    if let Some(chain) = fit.links() {
        if kind.lists_links() {
            chain::add_json(chain, features, &mut info);
        }
        info["rules"] = chain.schema.rules.rules.iter().map(|rule| rules::json(rule, features)).collect();
        info["left_out_rows"] = chain.schema.left_out_rows.into();
    }
    kind.own_facts().into_iter().for_each(|(name, fact)| info[name] = fact);
    info
}

/// What the model is, in a sentence or two.
fn headline(model: &FittedModel) -> String {
    let columns = &model.features.columns;
    let data = format!("{}, {}", counted(model.rows(), "row"), counted(columns.len() as u64, "column"));
    let what = model.kind().headline(&model.features);
    let mut text = format!("{}\nFitted to {data}: {}.\n", printable(&what), some_of(columns));
    text.extend(model.weight_column.iter().map(|name| format!("Its rows are weighted by {}.\n", printable(name))));
    if model.refits.count() > 0 {
        text += &format!(
            "It holds {} to halves of the rows, for intervals.\n",
            counted(model.refits.count() as u64, "refit")
        );
    }
    if let Some(target) = model.fit.target() {
        text += &chain::held_out_words(&target.held_out, model.features.domains[target.column()].value_type);
        text += &chain::time_words(target, &model.features);
    }
    if let Some((rows, score)) = model.kind().held_out_score() {
        let rows = counted(rows as u64, "held-out row");
        text += &format!("Mean log density of {rows}: {score:.3}. Among models of the same data, higher is better.\n");
    }
    text
}

fn facts(model: &FittedModel) -> String {
    let kind = model.kind();
    let mut facts = vec![
        ("Method", kind.names().method.into()),
        ("Margins", settings::margins(model.features.map.kind).into()),
        ("Size", format!("{}, {}", counted(all_trees(model), "tree"), counted(all_nodes(model), "node"))),
    ];
    if let Some(&Diagnostics { steps, proposals, resamplings, .. }) =
        kind.diagnostics().filter(|_| model.fit.links().is_none())
    {
        let counts = [counted(steps, "step"), counted(proposals, "proposal"), counted(resamplings, "resampling")];
        facts.push(("Sampler", counts.join(", ")));
    }
    let error = model.log_evidence_error().map(|error| format!("± {error:.2}"));
    let error = error.unwrap_or("(its error is unknown, and may be large; --runs 8 measures it)".into());
    facts.extend(kind.log_evidence().map(|log| ("Log evidence", format!("{log:.2} {error}"))));
    aligned(&facts.into_iter().map(|(label, fact)| vec![label.into(), fact]).collect::<Vec<_>>(), |_| false)
}

/// Names, then figures, after a blank line.
fn table<const WIDTH: usize>(header: [&str; WIDTH], rows: impl Iterator<Item = [String; WIDTH]>) -> String {
    let rows: Vec<Vec<String>> = std::iter::once(header.map(String::from)).chain(rows).map(Vec::from).collect();
    format!("\n{}", aligned(&rows, |column| column > 0))
}

fn components(density: &Density) -> String {
    let row = |component: &Component| {
        let gaussians = component.gaussians().map_or(String::new(), |count| count.to_string());
        [component.name(), format!("{:.2}", component.weight), component.trees.len().to_string(), gaussians]
    };
    table(["Component", "weight", "trees", "Gaussians"], density.components.iter().map(row))
}

fn candidates(trials: &Trials) -> String {
    let tried = trials.candidates.iter().map(|candidate| (candidate.name.as_str(), candidate.score));
    let mix = (trials.candidates.len() > 1).then_some(("the mix above", trials.score));
    let title = format!("Tried on {}", counted(trials.held_out_rows as u64, "held-out row"));
    table([&title, "log density"], tried.chain(mix).map(|(name, score)| [name.into(), format!("{score:.3}")]))
}

/// What the model is, how well it fits, and what it found in the columns.
pub fn text(model: &FittedModel) -> String {
    let mut text = headline(model);
    if let Some(ranked) = importance(model) {
        let row = |&(name, importance): &(&str, f64)| [name.into(), significant((importance * 1e3).round() / 1e3, 3)];
        text += &table(["Column", "importance"], ranked.iter().take(MAX_RANKED).map(row));
    }
    text.extend(model.fit.links().map(|chain| chain::relations(chain, &model.features)));
    text
}

/// How the model was made.
pub fn diagnostics_text(model: &FittedModel) -> String {
    let mut text = format!("\n{}", facts(model));
    if let Some(density) = model.fit.density() {
        text += &components(density);
        text.extend(density.trials.as_ref().map(candidates));
    }
    text.extend(model.fit.links().map(|chain| chain::links(chain, &model.features)));
    text
}
