//! What `test` says of a study with replicates.

use serde_json::{Value, json};

use super::records::{Records, Type, fields};
use super::rules::Rules;
use crate::engine::study::{Finding, Study, blocks};
use crate::engine::weights::best_index;
use crate::error::Result;
use crate::model::{FittedModel, Groups};
use crate::table::write::significant;
use crate::words::{counted, some_of};

/// A finding, with what is needed to tell it.
pub struct Told<'a> {
    pub finding: &'a Finding,
    rules: Rules<'a>,
    /// The mean of each group's replicates, and the groups with the highest and the lowest.
    pub means: Vec<f64>,
    extremes: [usize; 2],
    groups: &'a [String],
}

pub fn tell<'a>(model: &'a FittedModel, groups: &'a Groups, study: &'a Study) -> Result<Vec<Told<'a>>> {
    let told = |finding: &'a Finding| {
        let of_group = |group: usize| study.mean_of(finding, |one| one.group == group);
        let means: Vec<f64> = (0..groups.names.len()).map(of_group).collect();
        let extremes = [1.0, -1.0]
            .map(|sign| best_index(means.iter().map(|mean| if mean.is_nan() { f64::MIN } else { sign * mean })));
        Ok(Told { finding, rules: Rules::new(model, finding.tree)?, means, extremes, groups: &groups.names })
    };
    study.findings.iter().map(told).collect()
}

impl Told<'_> {
    fn parent(&self) -> usize {
        self.rules.parents[self.finding.node].unwrap_or_default()
    }

    /// The marker, or the column that sets the population apart from its parent.
    pub fn column(&self) -> usize {
        self.finding.marker.or(self.rules.column(self.parent())).unwrap_or_default()
    }

    /// What is higher, then where.
    pub fn words(&self) -> [String; 2] {
        let rules = &self.rules;
        let node = self.finding.node;
        let higher = &self.groups[self.extremes[0]];
        match (self.finding.marker, rules.side(self.parent(), node != self.parent() + 1)) {
            (None, Some(side)) => {
                [format!("{} is commoner in {higher}", rules.span_words(&side)), rules.scope(self.parent())]
            }
            _ => [format!("{} is higher in {higher}", rules.name(self.column())), rules.scope(node)],
        }
    }

    pub fn measure(&self) -> &'static str {
        match self.finding.marker {
            None => "share",
            Some(column) if self.rules.has_asinh(column) => "mean asinh",
            Some(_) => "mean",
        }
    }

    pub fn lines(&self, rank: usize, study: &Study) -> [String; 4] {
        let Finding { p_value, node, .. } = self.finding;
        let [high, low] =
            self.extremes.map(|group| format!("{} in {}", significant(self.means[group], 3), self.groups[group]));
        let in_pair =
            |block: usize, group: usize| study.mean_of(self.finding, |one| one.block == block && one.group == group);
        let pairs = blocks(&study.replicates);
        let agreeing =
            (0..pairs).filter(|&pair| in_pair(pair, self.extremes[0]) > in_pair(pair, self.extremes[1])).count();
        let agreement =
            if study.is_paired() { format!(", and higher in {agreeing} of {pairs} pairs") } else { String::new() };
        [
            String::new(),
            format!("{rank:>2}. {}", self.words().join(" ")),
            format!("    The {} is {high} against {low}{agreement}.", self.measure()),
            format!("    Adjusted p = {}; {}.", significant(*p_value, 2), counted(self.rules.rows(*node), "row")),
        ]
    }
}

pub fn regions(told: &[Told], groups: &Groups, study: &Study) -> Records {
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
    fields.extend(groups.names.iter().map(|name| (format!("mean_{name}"), Number)));
    fields.extend(study.replicates.iter().map(|replicate| (format!("value_{}", replicate.name), Number)));
    let row = |told: &Told| {
        let Finding { tree, node, marker, values, strength, p_value } = told.finding;
        let rules = &told.rules;
        let own = [
            json!(tree),
            json!(node),
            json!(marker.map_or("size", |_| "marker")),
            json!(rules.name(told.column())),
            json!(rules.sql(*node)),
            json!(rules.sql(told.parent()).filter(|_| marker.is_none())),
            json!(rules.rows(*node)),
            json!(p_value),
            json!(strength),
            json!(told.means[told.extremes[0]] - told.means[told.extremes[1]]),
            json!(groups.names[told.extremes[0]]),
        ];
        own.into_iter()
            .chain(told.means.iter().map(|mean| json!(mean)))
            .chain(values.iter().map(|value| json!(value)))
            .collect()
    };
    Records { fields, rows: told.iter().map(row).collect() }
}

/// Each column's share of the findings' strength.
pub fn importance(told: &[Told], columns: usize) -> Vec<f64> {
    let mut shares = vec![0.0; columns];
    let total = told.iter().map(|told| told.finding.strength).sum::<f64>();
    told.iter().filter(|_| total > 0.0).for_each(|told| shares[told.column()] += told.finding.strength / total);
    shares
}

pub fn replicates_json(groups: &Groups, study: &Study) -> Value {
    let of_group = |(group, name): (usize, &String)| (name.clone(), json!(study.group_size(group)));
    groups.names.iter().enumerate().map(of_group).collect()
}

pub fn too_small(study: &Study, alpha: f64) -> Option<String> {
    let least = significant(study.min_p_value, 2);
    let count = counted(study.replicates.len() as u64, "replicate");
    (study.min_p_value > alpha)
        .then(|| format!("this design of {count} can give no p-value below {least}, so it can never reach {alpha}"))
}

pub fn lines(told: &[Told], groups: &Groups, study: &Study, alpha: f64) -> Vec<String> {
    let sizes = groups.names.iter().enumerate().map(|(group, name)| format!("{} in {name}", study.group_size(group)));
    let strength =
        format!("p = {} from {}", significant(study.p_value, 2), counted(study.labellings as u64, "labelling"));
    let verdict = match too_small(study, alpha) {
        Some(why) => format!("Inconclusive ({strength}): {why}."),
        None if study.p_value <= alpha => {
            format!("The groups differ ({strength}; this design's least is {}).", significant(study.min_p_value, 2))
        }
        None => format!("No difference was found ({strength})."),
    };
    let units =
        format!("The units are {}replicates: {}.", if study.is_paired() { "paired " } else { "" }, some_of(sizes));
    let listed = told.iter().zip(1..).filter(|(told, _)| told.finding.p_value <= alpha.max(study.min_p_value));
    [units, String::new(), verdict].into_iter().chain(listed.flat_map(|(told, rank)| told.lines(rank, study))).collect()
}
