//! What `info` says of a model. Settings have the names that they have in the file, which never change.

use serde_json::{Value, json};

use super::summary::{group_sizes, importance_json, ranked};
use super::{chain, exact_rules};
use crate::engine::density::{Body, Component, Density, Method, Trials};
use crate::engine::links::Target;
use crate::engine::sampler::Diagnostics;
use crate::model::{Fit, FittedModel};
use crate::store::{Stored, v1};
use crate::table::write::{aligned, significant};
use crate::words::{counted, printable, some_of};

/// The text lists only this many columns by importance. The JSON has them all.
const MAX_RANKED: usize = 15;

fn importance(model: &FittedModel) -> Option<Vec<(&str, f64)>> {
    match &model.fit {
        Fit::Density(density) => density.trials.as_ref().map(|trials| ranked(model, &trials.importance)),
        Fit::Chain(_) | Fit::Outliers(_) | Fit::Imputer(_) => None,
        Fit::Target(target) => Some(
            ranked(model, &target.importance)
                .into_iter()
                .filter(|&(name, _)| name != model.features.columns[target.column()])
                .collect(),
        ),
        Fit::Groups(groups) => Some(ranked(model, &groups.comparison.summary(model.features.columns.len()).importance)),
    }
}

fn nodes<'a>(trees: impl IntoIterator<Item = &'a crate::engine::tree::Tree>) -> u64 {
    trees.into_iter().map(|tree| tree.nodes().len() as u64).sum()
}

fn all_trees(model: &FittedModel) -> u64 {
    (model.trees().count() + model.link_trees().count()) as u64
}

fn all_nodes(model: &FittedModel) -> u64 {
    nodes(model.trees()) + model.link_trees().map(|tree| tree.nodes().len() as u64).sum::<u64>()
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

/// The tree prior and the sampler's settings, in one object.
fn settings(prior: &impl serde::Serialize, more: impl IntoIterator<Item = Value>) -> Value {
    let objects = [json!(prior)].into_iter().chain(more);
    objects.filter_map(|object| object.as_object().cloned()).flatten().collect()
}

fn component_settings(component: &Component) -> Value {
    let body = match &component.body {
        Body::Forest(sampling) => json!(v1::Sampling::of(sampling)),
        Body::Boost { rate, column_share } => json!({ "rate": rate, "column_share": column_share }),
    };
    settings(&v1::TreePrior::of(&component.tree_prior), [body])
}

fn method(model: &FittedModel) -> Value {
    match &model.fit {
        Fit::Density(density) => json!(v1::Method::of(&density.method)),
        Fit::Target(_) => json!("link"),
        Fit::Outliers(_) => json!("links and nearest rows"),
        Fit::Chain(_) => json!("chain"),
        Fit::Imputer(_) => json!("links"),
        Fit::Groups(groups) => json!(v1::ScanMethod::of(&groups.comparison.scan.method)),
    }
}

fn log_evidence(model: &FittedModel) -> Option<f64> {
    match &model.fit {
        Fit::Density(density) => density.log_evidence,
        Fit::Groups(groups) => groups.comparison.evidence.as_ref().map(|evidence| evidence.log_total),
        Fit::Chain(_) | Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => None,
    }
}

fn diagnostics(model: &FittedModel) -> Option<&Diagnostics> {
    match &model.fit {
        Fit::Density(density) => Some(&density.diagnostics),
        Fit::Chain(chain) => chain.first.as_ref().map(|joint| &joint.density.diagnostics),
        Fit::Groups(groups) => Some(&groups.comparison.diagnostics),
        Fit::Target(_) | Fit::Outliers(_) | Fit::Imputer(_) => None,
    }
}

fn kind(model: &FittedModel) -> &'static str {
    match model.fit {
        Fit::Density(_) | Fit::Chain(_) => "density",
        Fit::Target(_) => "target",
        Fit::Outliers(_) => "outliers",
        Fit::Imputer(_) => "imputer",
        Fit::Groups(_) => "groups",
    }
}

pub fn json(model: &FittedModel) -> Value {
    let map = &model.features.map;
    let mut info = json!({
        "format_version": model.format_version,
        "kind": kind(model),
        "method": method(model),
        "columns": model.features.columns,
        "groups": model.groups().map(group_sizes),
        "rows": model.rows(),
        "trees": all_trees(model),
        "nodes": all_nodes(model),
        "log_evidence": log_evidence(model),
        "margins": v1::Kind::of(&map.kind),
        "asinh": model.features.asinh(),
        "seed": model.seed,
        "settings": null,
        "components": null,
        "selection": null,
        "calibration_rows": null,
        "has_fitted": model.fitted.is_some(),
        "can_recount": model.is_countable(),
        "diagnostics": diagnostics(model).map(v1::Diagnostics::of),
        "importance": importance(model).as_deref().map(importance_json),
    });
    if let Some(target) = model.target() {
        info["target"] = json!(model.features.columns[target.column()]);
        info["trend"] = json!(target.trend.as_ref().map(|trend| chain::trend_json(trend, &model.features)));
        info["held_out"] = json!(target.errors.as_ref().map(chain::errors_json));
    }
    match &model.fit {
        Fit::Chain(chain) | Fit::Target(Target { chain, .. }) => chain::add_json(chain, &model.features, &mut info),
        Fit::Imputer(imputer) => {
            info["rules"] =
                imputer.chain.schema.rules.iter().map(|rule| exact_rules::json(rule, &model.features)).collect();
            info["is_for_draws"] = json!(imputer.is_for_draws);
        }
        Fit::Outliers(detector) => {
            chain::add_json(&detector.chain, &model.features, &mut info);
            info["selection"] = Value::Null;
            info["kept_rows"] = json!(detector.nearest.kept_rows());
        }
        Fit::Groups(groups) => {
            let comparison = v1::Comparison::of(&groups.comparison);
            info["settings"] = settings(&comparison.tree_prior, [json!(comparison.sampling), json!(comparison.scan)]);
        }
        Fit::Density(density) => {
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
                    "settings": component_settings(component),
                })
            };
            info["components"] = density.components.iter().map(describe).collect();
            info["settings"] = settings(&v1::States::of(&density.states), [component_settings(&density.components[0])]);
            info["calibration_rows"] = json!(density.calibration.as_ref().map(|calibration| calibration.rows));
            info["selection"] = json!(density.trials.as_ref().map(|trials| {
                json!({ "reason": reason(density, trials), "held_out_rows": trials.held_out_rows, "score": trials.score, "candidates": v1::Trials::of(trials).candidates })
            }));
        }
    }
    info
}

/// What the model is, in a sentence or two.
fn headline(model: &FittedModel) -> String {
    let columns = &model.features.columns;
    let rows = counted(model.rows(), "row");
    let data = format!("{rows}, {}", counted(columns.len() as u64, "column"));
    let what = match &model.fit {
        Fit::Density(density) => {
            let parts = match density.method {
                Method::Forest => "a forest of Pólya trees",
                Method::Boost => "boosted Pólya trees",
                Method::Auto => "the mix of models that scored best on held-out rows",
            };
            format!("A density: {parts}. Use it with `hmpt predict` or `hmpt sample`.")
        }
        Fit::Chain(_) => {
            "A density that models each column given earlier ones. Use it with `hmpt predict` or `hmpt sample`.".into()
        }
        Fit::Target(target) => {
            format!(
                "A model that predicts {} from the other columns. Use it with `hmpt predict`.",
                columns[target.column()]
            )
        }
        Fit::Imputer(_) => "A model for filling missing values with `hmpt impute -m`.".into(),
        Fit::Outliers(detector) => format!(
            "A model for finding outliers with `hmpt outliers -m`. It holds {} of the data.",
            counted(detector.nearest.kept_rows() as u64, "row")
        ),
        Fit::Groups(groups) => {
            format!(
                "A comparison of {}. `hmpt test` says whether they differ, and `hmpt tree` where.",
                some_of(&groups.names)
            )
        }
    };
    let mut text = format!("{}\nFitted to {data}: {}.\n", printable(&what), some_of(columns));
    if let Some(target) = model.target()
        && let Some(errors) = &target.errors
    {
        text += &chain::errors_words(errors, model.features.domains[target.column()].value_type);
        text += &chain::time_words(target, &model.features);
    }
    if let Some((rows, score)) = held_out_score(model) {
        let rows = counted(rows as u64, "held-out row");
        text += &format!("Mean log density of {rows}: {score:.3}. Among models of the same data, higher is better.\n");
    }
    text
}

/// The number of rows that were scored without being learnt from, and their mean log density.
fn held_out_score(model: &FittedModel) -> Option<(usize, f64)> {
    match &model.fit {
        Fit::Density(density) => density.trials.as_ref().map(|trials| (trials.held_out_rows, trials.score)),
        Fit::Chain(chain) | Fit::Target(Target { chain, .. }) => Some((chain.held_out_rows, chain.score)),
        Fit::Outliers(_) | Fit::Imputer(_) | Fit::Groups(_) => None,
    }
}

fn facts(model: &FittedModel) -> String {
    let word = |value: Value| value.as_str().unwrap_or_default().to_owned();
    let mut facts = vec![
        ("Method", word(method(model))),
        ("Margins", word(json!(v1::Kind::of(&model.features.map.kind)))),
        ("Size", format!("{}, {}", counted(all_trees(model), "tree"), counted(all_nodes(model), "node"))),
    ];
    if let Some(&Diagnostics { steps, proposals, resamplings, .. }) =
        diagnostics(model).filter(|_| model.chain().is_none())
    {
        let counts = [counted(steps, "step"), counted(proposals, "proposal"), counted(resamplings, "resampling")];
        facts.push(("Sampler", counts.join(", ")));
    }
    facts.extend(log_evidence(model).map(|log| ("Log evidence", format!("{log:.2}"))));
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
    text.extend(model.chain().map(|chain| chain::relations(chain, &model.features)));
    text
}

/// How the model was made.
pub fn diagnostics_text(model: &FittedModel) -> String {
    let mut text = format!("\n{}", facts(model));
    if let Fit::Density(density) = &model.fit {
        text += &components(density);
        text.extend(density.trials.as_ref().map(candidates));
    }
    text.extend(model.chain().map(|chain| chain::links(chain, &model.features)));
    text
}
