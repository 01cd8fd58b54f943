//! The table that `tree` writes, and that `test` takes its regions from.

use rayon::prelude::*;
use serde_json::Value;

use super::conditions::NodeConditions;
use super::records::{Records, Type, fields};
use crate::engine::density::{Density, masses};
use crate::engine::fit::Groups;
use crate::engine::groups::TreePosterior;
use crate::engine::states::Smoothness;
use crate::engine::tree::messages::Messages;

/// The fields that every model has, then `more` of each of the `nodes`.
fn table(
    conditions: &NodeConditions,
    nodes: &[usize],
    more_fields: Vec<(String, Type)>,
    more: impl Fn(usize) -> Vec<Value> + Sync,
) -> Records {
    use Type::{Count, Flag, Number, Text};
    let common = [
        ("node", Count),
        ("parent", Count),
        ("depth", Count),
        ("leaf", Flag),
        ("column", Text),
        ("cut", Number),
        ("rows", Count),
        ("rule", Text),
    ];
    let depths = conditions.tree.depths();
    let row = |&node: &usize| {
        let column = conditions.column(node).map(|column| conditions.name(column));
        let common: [Value; 8] = [
            node.into(),
            conditions.parents[node].into(),
            depths[node].into(),
            column.is_none().into(),
            column.into(),
            conditions.written_cut(node).into(),
            conditions.rows(node).into(),
            conditions.sql(node).into(),
        ];
        let cut_rule =
            conditions.is_mixed().then(|| conditions.side(node, true).map(|span| conditions.span_sql(&span)).into());
        common.into_iter().chain(cut_rule).chain(more(node)).collect()
    };
    let cut_rule = if conditions.is_mixed() { fields(&[("cut_rule", Text)]) } else { Vec::new() };
    Records { fields: [fields(&common), cut_rule, more_fields].concat(), rows: nodes.par_iter().map(row).collect() }
}

pub fn of_density(conditions: &NodeConditions, density: &Density, nodes: &[usize]) -> Records {
    let model = Smoothness::new(&density.states, conditions.grid);
    let states = density.states.state_count();
    let masses = masses(conditions.tree, conditions.grid);
    let state_probs = Messages::new(conditions.tree, &model).state_probs();
    let mut more = fields(&[("mass", Type::Number), ("log_density", Type::Number)]);
    more.extend((1..=states).map(|state| (format!("state_{state}"), Type::Number)));
    table(conditions, nodes, more, |node| {
        let (mass, on_cube) = masses[node];
        let log_density = conditions.log_volume(node).map_or(on_cube.ln(), |log_volume| mass.ln() - log_volume);
        [mass.into(), log_density.into()]
            .into_iter()
            .chain((0..states).map(|state| state_probs[node].map(|probs| probs[state]).into()))
            .collect()
    })
}

pub fn of_groups(conditions: &NodeConditions, groups: &Groups, posterior: &TreePosterior, nodes: &[usize]) -> Records {
    use Type::{Count, Number, Text};
    let by_group = |prefix: &str, kind: Type| {
        groups.names.iter().map(|name| (format!("{prefix}_{name}"), kind)).collect::<Vec<_>>()
    };
    let effect = [
        ("pmap", Number),
        ("effect", Number),
        ("log_odds_ratio", Number),
        ("lower", Number),
        ("upper", Number),
        ("group_a", Text),
        ("group_b", Text),
        ("strength", Number),
    ];
    let more =
        [by_group("rows", Count), fields(&effect), by_group("share", Number), by_group("above", Number)].concat();
    let tree = conditions.tree;
    table(conditions, nodes, more, |node| {
        let effect = posterior.effect(node);
        let shares = |part: &[u64], whole: &[u64]| {
            part.iter().zip(whole).map(|(&part, &whole)| Value::from(part as f64 / whole as f64)).collect::<Vec<_>>()
        };
        let mut row: Vec<Value> = tree.counts(node).iter().map(|&count| count.into()).collect();
        row.push(posterior.pmaps[node].into());
        row.extend(
            effect
                .map_or([f64::NAN; 4], |effect| {
                    [effect.size, effect.log_odds_ratio, effect.interval[0], effect.interval[1]]
                })
                .map(Value::from),
        );
        row.extend([0, 1].map(|side| effect.map(|effect| groups.names[effect.groups[side]].as_str()).into()));
        row.push(effect.map(|_| posterior.evidence(node)).into());
        row.extend(shares(tree.counts(node), tree.counts(0)));
        row.extend(
            tree.children(node).map_or(vec![Value::Null; groups.names.len()], |[_, right]| {
                shares(tree.counts(right), tree.counts(node))
            }),
        );
        row
    })
}
