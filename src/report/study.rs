//! What `test` says of a study with replicates.

use serde_json::{Value, json};

use super::conditions::NodeConditions;
use super::records::{Records, Type, fields};
use crate::engine::fit::Groups;
use crate::engine::study::{Finding, Study, blocks};
use crate::engine::weights::best_index;
use crate::error::Result;
use crate::model::FittedModel;
use crate::table::write::significant;
use crate::words::{counted, some_of};

/// A finding, with what is needed to tell it.
pub struct DescribedFinding<'a> {
    pub finding: &'a Finding,
    conditions: NodeConditions<'a>,
    /// The mean of each group's replicates.
    pub means: Vec<f64>,
    /// The groups with the highest and the lowest, or the finding's own group and the control.
    extremes: [usize; 2],
    groups: &'a [String],
}

pub fn describe_findings<'a>(
    model: &'a FittedModel,
    groups: &'a Groups,
    study: &'a Study,
) -> Result<Vec<DescribedFinding<'a>>> {
    let described = |finding: &'a Finding| {
        let of_group = |group: usize| study.mean_of(finding, |one| one.group == group);
        let means: Vec<f64> =
            finding.adjusted_means.clone().unwrap_or_else(|| (0..groups.names.len()).map(of_group).collect());
        let extremes = [1.0, -1.0]
            .map(|sign| best_index(means.iter().map(|mean| if mean.is_nan() { f64::MIN } else { sign * mean })));
        let extremes = finding.group.map_or(extremes, |group| [group, 0]);
        Ok(DescribedFinding {
            finding,
            conditions: NodeConditions::new(model, finding.tree)?,
            means,
            extremes,
            groups: &groups.names,
        })
    };
    study.findings.iter().map(described).collect()
}

impl DescribedFinding<'_> {
    fn parent(&self) -> usize {
        self.conditions.parents[self.finding.node].unwrap_or_default()
    }

    /// The marker, or the column that sets the population apart from its parent.
    pub fn column(&self) -> usize {
        self.finding.marker.or(self.conditions.column(self.parent())).unwrap_or_default()
    }

    fn effect(&self) -> f64 {
        self.means[self.extremes[0]] - self.means[self.extremes[1]]
    }

    /// What is higher or lower, then where.
    pub fn words(&self) -> [String; 2] {
        let conditions = &self.conditions;
        let node = self.finding.node;
        let [own, other] = self.extremes.map(|group| &self.groups[group]);
        let groups = if self.finding.group.is_some() { format!("{own} than in {other}") } else { own.clone() };
        let [often, high] = if self.effect() < 0.0 { ["rarer", "lower"] } else { ["commoner", "higher"] };
        match (self.finding.marker, conditions.side(self.parent(), node != self.parent() + 1)) {
            (None, Some(side)) => {
                [format!("{} is {often} in {groups}", conditions.span_words(&side)), conditions.scope(self.parent())]
            }
            _ => [format!("{} is {high} in {groups}", conditions.name(self.column())), conditions.scope(node)],
        }
    }

    pub fn measure(&self) -> &'static str {
        match self.finding.marker {
            None => "share",
            Some(column) if self.conditions.has_asinh(column) => "mean asinh",
            Some(_) => "mean",
        }
    }

    pub fn lines(&self, rank: usize, study: &Study) -> [String; 4] {
        let Finding { p_value, node, .. } = self.finding;
        let [own, other] =
            self.extremes.map(|group| format!("{} in {}", significant(self.means[group], 3), self.groups[group]));
        let in_pair =
            |block: usize, group: usize| study.mean_of(self.finding, |one| one.block == block && one.group == group);
        let difference = |pair: usize| in_pair(pair, self.extremes[0]) - in_pair(pair, self.extremes[1]);
        let differences: Vec<f64> =
            (0..blocks(&study.replicates)).map(difference).filter(|own| !own.is_nan()).collect();
        let agreeing = differences.iter().filter(|&own| own * self.effect() > 0.0).count();
        let side = if self.effect() < 0.0 { "lower" } else { "higher" };
        let agreement = if study.is_paired {
            format!(", and {side} in {agreeing} of {} pairs", differences.len())
        } else {
            String::new()
        };
        let adjusted = if self.finding.adjusted_means.is_some() { "adjusted " } else { "" };
        [
            String::new(),
            format!("{rank:>2}. {}", self.words().join(" ")),
            format!("    The {adjusted}{} is {own} against {other}{agreement}.", self.measure()),
            format!("    Adjusted p = {}; {}.", significant(*p_value, 2), counted(self.conditions.rows(*node), "row")),
        ]
    }
}

pub fn regions(described: &[DescribedFinding], groups: &Groups, study: &Study) -> Records {
    use Type::{Count, Number, Text};
    let own = [
        ("tree", Count),
        ("node", Count),
        ("kind", Text),
        ("column", Text),
        ("rule", Text),
        ("parent_rule", Text),
        ("rows", Count),
        ("p_value", Number),
        ("strength", Number),
        ("effect", Number),
        ("higher", Text),
    ];
    let mut fields = fields(&own);
    let has_control = !study.contrasts.is_empty();
    fields.extend(groups.names.iter().map(|name| (format!("mean_{name}"), Number)));
    fields.extend(study.replicates.iter().map(|replicate| (format!("value_{}", replicate.name), Number)));
    fields.push(("region".into(), Count));
    fields.extend(has_control.then(|| ("group".into(), Text)));
    let row = |(described, rank): (&DescribedFinding, usize)| {
        let Finding { tree, node, marker, group, values, strength, p_value, .. } = described.finding;
        let conditions = &described.conditions;
        let own = [
            json!(tree),
            json!(node),
            json!(marker.map_or("size", |_| "marker")),
            json!(conditions.name(described.column())),
            json!(conditions.sql(*node)),
            json!(conditions.sql(described.parent()).filter(|_| marker.is_none())),
            json!(conditions.rows(*node)),
            json!(p_value),
            json!(strength),
            json!(described.effect()),
            json!(groups.names[described.extremes[usize::from(described.effect() < 0.0)]]),
        ];
        own.into_iter()
            .chain(described.means.iter().map(|mean| json!(mean)))
            .chain(values.iter().map(|value| json!(value)))
            .chain([json!(rank)])
            .chain(has_control.then(|| json!(group.map(|group| &groups.names[group]))))
            .collect()
    };
    Records { fields, rows: described.iter().zip(1..).map(row).collect() }
}

/// Each column's share of the findings' strength.
pub fn importance(described: &[DescribedFinding], columns: usize) -> Vec<f64> {
    let mut shares = vec![0.0; columns];
    let total = described.iter().map(|described| described.finding.strength).sum::<f64>();
    described
        .iter()
        .filter(|_| total > 0.0)
        .for_each(|described| shares[described.column()] += described.finding.strength / total);
    shares
}

pub fn replicates_json(groups: &Groups, study: &Study) -> Value {
    let of_group = |(group, name): (usize, &String)| (name.clone(), json!(study.group_size(group)));
    groups.names.iter().enumerate().map(of_group).collect()
}

/// Null without a control.
pub fn contrasts_json(groups: &Groups, study: &Study) -> Value {
    let contrast = |(name, p_value)| json!({ "group": name, "p_value": p_value });
    json!(
        (!study.contrasts.is_empty()).then(|| groups.names[1..]
            .iter()
            .zip(&study.contrasts)
            .map(contrast)
            .collect::<Value>())
    )
}

pub fn too_small(study: &Study, alpha: f64) -> Option<String> {
    let least = significant(study.min_p_value, 2);
    let count = counted(study.replicates.len() as u64, "replicate");
    (study.min_p_value > alpha)
        .then(|| format!("this design of {count} can give no p-value below {least}, so it can never reach {alpha}"))
}

pub fn lines(described: &[DescribedFinding], groups: &Groups, study: &Study, alpha: f64) -> Vec<String> {
    let sizes = groups.names.iter().enumerate().map(|(group, name)| format!("{} in {name}", study.group_size(group)));
    let p_value_words =
        format!("p = {} from {}", significant(study.p_value, 2), counted(study.labellings as u64, "permutation"));
    let verdict = match too_small(study, alpha) {
        Some(why) => format!("Inconclusive ({p_value_words}): {why}."),
        None if study.p_value <= alpha => {
            format!(
                "The groups differ ({p_value_words}; the lowest that this design allows is {}).",
                significant(study.min_p_value, 2)
            )
        }
        None => format!("No difference was found ({p_value_words})."),
    };
    let units =
        format!("The units are {}replicates: {}.", if study.is_paired { "paired " } else { "" }, some_of(sizes));
    let listed =
        described.iter().zip(1..).filter(|(described, _)| described.finding.p_value <= alpha.max(study.min_p_value));
    let allowed =
        (!study.adjusted_for.is_empty()).then(|| format!("The test allows for {}.", some_of(&study.adjusted_for)));
    let contrast = |(name, p_value): (&String, &f64)| {
        format!("  {name} against {}: adjusted p = {}", groups.names[0], significant(*p_value, 2))
    };
    [units]
        .into_iter()
        .chain(allowed)
        .chain([String::new(), verdict])
        .chain(groups.names[1..].iter().zip(&study.contrasts).map(contrast))
        .chain(listed.flat_map(|(described, rank)| described.lines(rank, study)))
        .collect()
}
