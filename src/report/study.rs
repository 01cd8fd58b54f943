//! What `test` says of a study.

use serde_json::{Value, json};

use super::conditions::NodeConditions;
use super::records::{Records, Type, fields};
use crate::engine::fit::{Change, Groups};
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
    study: &'a Study,
}

pub fn describe_findings<'a>(
    model: &'a FittedModel,
    groups: &'a Groups,
    study: &'a Study,
) -> Result<Vec<DescribedFinding<'a>>> {
    let described = |finding: &'a Finding| {
        let means: Vec<f64> = finding.means.iter().map(|mean| mean.unwrap_or(f64::NAN)).collect();
        // Groups that share no pairs are not compared.
        let of_set = |first: usize| {
            let is_in =
                |group: usize| !means[group].is_nan() && (study.references[group] == first || study.along.is_some());
            [1.0, -1.0].map(|sign| {
                best_index((0..means.len()).map(|own| if is_in(own) { sign * means[own] } else { f64::MIN }))
            })
        };
        let spread = |&[high, low]: &[usize; 2]| (means[high] - means[low]).max(0.0);
        let widest = study.references.iter().map(|&first| of_set(first)).max_by(|a, b| spread(a).total_cmp(&spread(b)));
        let extremes = finding.group.map_or(widest.unwrap_or_default(), |group| [group, 0]);
        Ok(DescribedFinding {
            finding,
            conditions: NodeConditions::new(model, finding.tree)?,
            means,
            extremes,
            groups: &groups.names,
            study,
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
        let is_steady = self.extremes.iter().all(|&own| own == 0 || own == self.groups.len() - 1);
        let is_one_set = self.study.references.iter().all(|&first| first == 0);
        let (subject, scope, words) =
            match (self.finding.marker, conditions.side(self.parent(), node != self.parent() + 1)) {
                (None, Some(side)) if conditions.cut(self.parent()).is_none() => {
                    (format!("the share in which {}", conditions.span_words(&side)), self.parent(), ["higher", "lower"])
                }
                (None, Some(side)) => (conditions.span_words(&side), self.parent(), ["commoner", "rarer"]),
                _ => (conditions.name(self.column()).into(), node, ["higher", "lower"]),
            };
        let claim = match (&self.study.along, self.finding.slope) {
            (Some(along), Some(slope)) if is_steady || self.groups.len() == 2 => {
                format!("{} at higher {along}", words[usize::from(slope < 0.0)])
            }
            (Some(_), _) => format!("{} at {own} than at {other}", words[0]),
            _ if self.finding.group.is_none() && is_one_set => format!("{} in {own}", words[0]),
            _ => format!("{} in {own} than in {other}", words[usize::from(self.effect() < 0.0)]),
        };
        [format!("{subject} is {claim}"), conditions.scope(scope)]
    }

    pub fn change(&self) -> Change {
        let Finding { marker, node, .. } = *self.finding;
        Change {
            column: self.conditions.name(self.column()).into(),
            kind: marker.map_or("size", |_| if node == 0 { "shift" } else { "region" }).into(),
            reason: format!("{}.", self.words().join(" ")),
            rule: self.conditions.sql(node).filter(|_| node > 0),
        }
    }

    pub fn measure(&self) -> &'static str {
        match self.finding.marker {
            None => "share",
            Some(column) if self.conditions.has_asinh(column) => "mean asinh",
            Some(_) => "mean",
        }
    }

    pub fn lines(&self, rank: usize) -> [String; 4] {
        let study = self.study;
        let Finding { p_value, node, .. } = self.finding;
        let at = if study.along.is_some() { "at" } else { "in" };
        let [own, other] =
            self.extremes.map(|group| format!("{} {at} {}", significant(self.means[group], 3), self.groups[group]));
        let in_pair =
            |block: usize, group: usize| study.mean_of(self.finding, |one| one.block == block && one.group == group);
        let difference = |pair: usize| in_pair(pair, self.extremes[0]) - in_pair(pair, self.extremes[1]);
        let differences: Vec<f64> =
            (0..blocks(&study.replicates)).map(difference).filter(|own| !own.is_nan()).collect();
        let agreeing = differences.iter().filter(|&own| own * self.effect() > 0.0).count();
        let side = if self.effect() < 0.0 { "lower" } else { "higher" };
        let agreement = match self.finding.slope {
            Some(slope) => format!(", with a slope of {} {}", significant(slope, 3), slope_unit(study)),
            None if study.is_paired && !differences.is_empty() => {
                format!(", and {side} in {agreeing} of {} pairs", differences.len())
            }
            None => String::new(),
        };
        let adjusted = if self.finding.are_means_adjusted { "adjusted " } else { "" };
        [
            String::new(),
            format!("{rank:>2}. {}", self.words().join(" ")),
            format!("    The {adjusted}{} is {own} against {other}{agreement}.", self.measure()),
            format!("    Adjusted p = {}; {}.", significant(*p_value, 2), counted(self.conditions.rows(*node), "row")),
        ]
    }
}

/// Such as "for each unit of age".
pub fn slope_unit(study: &Study) -> String {
    match &study.along {
        Some(name) if !study.is_along_days => format!("for each unit of {name}"),
        _ => "for each day".into(),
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
            json!(described.finding.slope.unwrap_or(described.effect())),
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
    let of_group = |(group, name): (usize, &String)| (name.clone(), json!(study.sizes[group]));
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

fn units(study: &Study) -> String {
    let count = study.sizes.iter().fold(0u64, |sum, &own| sum.saturating_add(own as u64));
    counted(count, if study.has_rows_as_units { "row" } else { "replicate" })
}

pub fn too_small(study: &Study, alpha: f64) -> Option<String> {
    let least = significant(study.min_p_value, 2);
    let count = units(study);
    (study.min_p_value > alpha)
        .then(|| format!("this design of {count} can give no p-value below {least}, so it can never reach {alpha}"))
}

pub fn lines(described: &[DescribedFinding], groups: &Groups, study: &Study, alpha: f64) -> Vec<String> {
    let sizes = groups.names.iter().enumerate().map(|(group, name)| format!("{} in {name}", study.sizes[group]));
    let p_value_words =
        format!("p = {} from {}", significant(study.p_value, 2), counted(study.labellings as u64, "permutation"));
    let verdict = match too_small(study, alpha) {
        Some(why) => format!("Inconclusive ({p_value_words}): {why}."),
        None if study.p_value <= alpha => {
            let claim =
                study.along.as_ref().map_or("The groups differ".into(), |name| format!("The rows depend on {name}"));
            // Any lower floor is that of the number of permutations.
            let floor = (study.min_p_value > 0.001).then(|| significant(study.min_p_value, 2));
            let floor = floor.map(|least| format!("; the lowest that this design allows is {least}"));
            format!("{claim} ({p_value_words}{}).", floor.unwrap_or_default())
        }
        None if study.along.is_some() => format!("No dependence was found ({p_value_words})."),
        None => format!("No difference was found ({p_value_words})."),
    };
    let paired = if study.is_paired { "paired " } else { "" };
    let units = match (study.has_rows_as_units, &study.along) {
        (true, _) => {
            format!("The units are {paired}rows. If several come from one patient or other unit, give --replicate.")
        }
        (_, Some(_)) => format!("The units are {}{}.", units(study), if study.is_paired { " in pairs" } else { "" }),
        _ => format!("The units are {paired}replicates: {}.", some_of(sizes)),
    };
    let thinned = study.thinned_to.map(|rows| {
        format!(
            "Some replicates are larger because of their group, so the test thinned them, to {} in all.",
            counted(rows, "row")
        )
    });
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
        .chain(thinned)
        .chain([String::new(), verdict])
        .chain(groups.names[1..].iter().zip(&study.contrasts).map(contrast))
        .chain(listed.flat_map(|(described, rank)| described.lines(rank)))
        .chain(
            study.table.iter().flat_map(|_| [String::new(), "--effects gives every effect, with its interval.".into()]),
        )
        .collect()
}
