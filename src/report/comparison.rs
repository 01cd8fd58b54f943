//! What `test` says of a comparison: one JSON object, or a short report for people.

use serde_json::{Value, json};

use super::conditions::NodeConditions;
use super::records::Records;
use super::study::{self, DescribedFinding};
use super::summary::{group_sizes, importance_json, ranked};
use super::{changes, node_table};
use crate::data::unshared;
use crate::engine::fit::{Change, Groups};
use crate::engine::groups::{Effect, Summary, TreePosterior};
use crate::engine::states::ScanMethod;
use crate::engine::study::Study;
use crate::error::{Error, ErrorKind, Job, Message, Result, message};
use crate::model::FittedModel;
use crate::settings::{ALPHA, EXCLUDE, PERMUTATIONS};
use crate::table::write::significant;
use crate::words::{counted, printable, quoted, some_of};

/// A report names this many of the columns that carry a difference, if each has this share of it.
const MAX_COLUMNS_NAMED: usize = 6;
const MIN_SHARE_NAMED: f64 = 0.02;

/// The group that is more often on the side of a cut that a finding speaks of, then the other.
fn more_often_first(conditions: &NodeConditions, node: usize, effect: &Effect) -> [usize; 2] {
    let [higher, lower] = effect.higher_first();
    if conditions.reported_side(node) { [higher, lower] } else { [lower, higher] }
}

/// The levels, or the gaps, that a finding speaks of. A cut at a number has none.
fn named_levels(conditions: &NodeConditions, node: usize) -> Option<String> {
    let side = conditions.side(node, conditions.reported_side(node)).filter(|_| conditions.cut(node).is_none())?;
    Some(side.alternatives(conditions.domain(side.column), &conditions.commonest(side.column)))
}

/// A region in words: what is higher, then where. Among several groups the odd one out may be the
/// lower, so it is named too.
pub fn finding(conditions: &NodeConditions, node: usize, groups: &Groups, effect: &Effect) -> Option<[String; 2]> {
    let [higher, lower] = more_often_first(conditions, node, effect);
    let column = conditions.name(conditions.column(node)?);
    let than = if groups.names.len() > 2 { format!("than in {}, ", groups.names[lower]) } else { String::new() };
    let claim = named_levels(conditions, node).map_or("higher".into(), |levels| format!("more often {levels}"));
    Some([format!("{column} is {claim} in {}", groups.names[higher]), than + &conditions.scope(node)])
}

pub struct Report<'a> {
    model: &'a FittedModel,
    groups: &'a Groups,
    conditions: &'a NodeConditions<'a>,
    posterior: &'a TreePosterior<'a>,
    summary: Summary,
    /// With its findings, if the units are replicates.
    study: Option<(&'a Study, Vec<DescribedFinding<'a>>)>,
    alpha: f64,
}

/// Makes the report on a model at level `alpha`, for `read` to use.
pub fn with_report<T>(model: &FittedModel, alpha: f64, read: impl FnOnce(&Report) -> Result<T>) -> Result<T> {
    let groups = model.groups()?;
    let conditions = NodeConditions::new(model, 0)?;
    let scan = groups.comparison.state_model();
    let posterior = TreePosterior::new(conditions.tree, &scan);
    let mut summary = groups.comparison.summary(model.features.columns.len());
    let study = groups
        .study
        .as_deref()
        .map(|own| study::describe_findings(model, groups, own).map(|findings| (own, findings)))
        .transpose()?;
    if let Some((own, findings)) = &study {
        summary.importance = study::importance(findings, model.features.columns.len());
        study::too_small(own, alpha).inspect(|why| tracing::warn!("{why}"));
    }
    read(&Report { model, groups, conditions: &conditions, posterior: &posterior, summary, study, alpha })
}

fn refusal(name: &str, problem: impl Into<Message>, hint: impl Into<Message>) -> Error {
    Error::new(name, problem).hint(hint).of_kind(ErrorKind::Model)
}

fn percent(part: u64, whole: u64) -> String {
    if whole == 0 { "none".into() } else { format!("{}%", significant(100.0 * part as f64 / whole as f64, 2)) }
}

impl Report<'_> {
    /// Whether the evidence passes `alpha`: the p-value, or without one the null's probability.
    fn is_significant(&self) -> Option<bool> {
        self.p_value()
            .or(self.groups.comparison.evidence.as_ref().map(|evidence| evidence.prob_null()))
            .map(|chance| chance <= self.alpha)
    }

    /// Whether the p-value is the lowest that its number of permutations can give.
    fn is_at_floor(&self) -> bool {
        self.groups.comparison.permutations().is_some_and(|done| done.p_value < 1.5 / (done.done + 1) as f64)
    }

    /// Whether the groups differ, by at least `min_distance`. It is an error if the model cannot say.
    pub fn check(&self, min_distance: f64) -> Result<bool> {
        let recounted = || {
            refusal(
                &self.model.name,
                "was recounted, so it has no p-value to check",
                message!["run ", Job::TEST, " on the rows"],
            )
        };
        let significant = self.is_significant().ok_or_else(recounted)?;
        if let Some([name, _]) = self.groups.not_compared.iter().find(|[_, reason]| reason == unshared::REASON) {
            let problem = format!("could not compare column {}, which a later file lacks", quoted(name));
            return Err(refusal(
                &self.model.name,
                problem,
                message!["restore the column, or leave it out with ", EXCLUDE],
            ));
        }
        if let Some(why) = self.groups.study.as_deref().and_then(|own| study::too_small(own, self.alpha)) {
            return Err(refusal(
                &self.model.name,
                why,
                message!["add replicates, or raise ", PERMUTATIONS, " or ", ALPHA],
            ));
        } else if !significant && self.is_at_floor() {
            return Err(refusal(
                &self.model.name,
                message!["had too few permutations to reach ", ALPHA],
                "fit it again with more",
            ));
        }
        Ok(significant && self.summary.distance >= min_distance)
    }

    pub fn p_value(&self) -> Option<f64> {
        self.groups.study.as_deref().map(|study| study.p_value).or(self.groups.comparison.p_value())
    }

    /// It is 0 where no difference was found, and absent where the rows were not the units or are no longer counted.
    pub fn distance_lower(&self) -> Option<f64> {
        let comparison = &self.groups.comparison;
        comparison.evidence.as_ref().map(|_| comparison.distance.as_ref().map_or(0.0, |distance| distance.lower))
    }

    pub fn distance(&self) -> f64 {
        self.summary.distance
    }

    fn ranked_columns(&self) -> Vec<(&str, f64)> {
        ranked(self.model, self.summary.importance.iter().copied().enumerate())
    }

    pub fn regions(&self) -> Records {
        match &self.study {
            Some((own, findings)) => study::regions(findings, self.groups, own),
            None => {
                node_table::of_groups(self.conditions, self.groups, self.posterior, &self.groups.comparison.regions)
            }
        }
    }

    /// Those in the tables' columns, and then if the groups differ those in their values.
    fn changes(&self) -> Vec<Change> {
        let differ = self.is_significant() == Some(true);
        let own = self.groups.changes.iter().filter(|change| differ || change.kind.ends_with("_column"));
        let found =
            self.study.iter().flat_map(|(_, findings)| findings).filter(|own| own.finding.p_value <= self.alpha);
        own.cloned().chain(found.map(DescribedFinding::change)).collect()
    }

    pub fn json(&self) -> Value {
        let comparison = &self.groups.comparison;
        let evidence = comparison.evidence.as_ref();
        let study = self.groups.study.as_deref();
        let shuffles = comparison.permutations().map(|permutations| permutations.done);
        let shuffles = study.map(|study| study.labellings - 1).or(shuffles);
        json!({
            "method": comparison.scan.method.name(),
            "groups": group_sizes(self.groups),
            "incomplete_rows": self.model.incomplete_rows(),
            "prob_null": evidence.map(|evidence| evidence.prob_null()),
            "log_bayes_factor": evidence.map(|evidence| evidence.log_bayes_factor()),
            "log_e_value": comparison.log_e_value(),
            "p_value": self.p_value(),
            "p_value_method": self.p_value().map(|_| if shuffles.is_some() { "permutation" } else { "e-value" }),
            "permutations": shuffles,
            "replicates": study.map(|own| study::replicates_json(self.groups, own)),
            "min_p_value": study.map(|study| study.min_p_value),
            "contrasts": study.map(|own| study::contrasts_json(self.groups, own)),
            "distance": self.summary.distance,
            "distance_lower": self.distance_lower(),
            "distance_between": self.summary.furthest.map(|group| &self.groups.names[group]),
            "columns": importance_json(&self.ranked_columns()),
            "regions": self.regions().objects(),
            "changes": self.changes().iter().map(changes::json).collect::<Value>(),
            "not_compared": self.groups.not_compared.iter().map(|[name, reason]| json!({ "name": name, "reason": reason })).collect::<Value>(),
        })
    }

    fn verdict(&self) -> String {
        let comparison = &self.groups.comparison;
        let Some(evidence) = &comparison.evidence else {
            return "This model was recounted, so it describes the groups but no longer tests them.".into();
        };
        let small = |chance: f64, relation: &str| {
            if chance < 1e-15 { "< 1e-15".into() } else { format!("{relation} {}", significant(chance, 2)) }
        };
        let strength = match (comparison.permutations(), comparison.p_value()) {
            (Some(done), _) => {
                format!("p {} from {}", small(done.p_value, "="), counted(done.done as u64, "permutation"))
            }
            (None, Some(bound)) => format!("p {}", small(bound, if bound < 1.0 { "≤" } else { "=" })),
            (None, None) => format!("probability of no difference {}", small(evidence.prob_null(), "=")),
        };
        if self.is_significant() == Some(true) {
            return format!("The groups differ ({strength}).");
        }
        if self.is_at_floor() {
            return format!("Inconclusive ({strength}). So few permutations can give no lower p-value.");
        }
        // Evidence that leans toward a difference is often significant once it is calibrated exactly.
        if comparison.permutations().is_none() && evidence.log_bayes_factor() > 0.0 {
            return format!(
                "Inconclusive ({strength}). This figure is cautious; --permutations 999 gives an exact p-value."
            );
        }
        let caveat = match comparison.scan.method {
            ScanMethod::Conditional => "",
            ScanMethod::Joint => {
                " That is weak evidence: the joint method spends its cuts on what the groups share, and misses much that the default, --method conditional, finds."
            }
        };
        format!("No difference was found ({strength}).{caveat}")
    }

    fn size(&self) -> String {
        let [a, b] = self.summary.furthest.map(|group| &self.groups.names[group]);
        let furthest = if self.groups.names.len() > 2 { ", the two furthest apart" } else { "" };
        let distance = self.summary.distance;
        let caveat = match self.distance_lower().filter(|&lower| lower > 0.0) {
            Some(lower) => format!(" With 95% confidence it is at least {lower:.3}."),
            None if self.groups.comparison.prob_different() < 0.9 => {
                " The evidence is weak, so this estimate is rough.".into()
            }
            None => String::new(),
        };
        format!(
            "Distance {distance:.3}: about {}% of the rows would have to move to make {a} match {b}{furthest}.{caveat}",
            significant(100.0 * distance, 2)
        )
    }

    fn region(&self, rank: usize, node: usize) -> Option<Vec<String>> {
        let conditions = self.conditions;
        let tree = self.conditions.tree;
        let effect = self.posterior.effect(node)?;
        let child = tree.children(node)?[usize::from(conditions.reported_side(node))];
        // Told from the side of the group that is higher, so that the ratio is above 1.
        let [higher, lower] = more_often_first(conditions, node, &effect);
        let [near, far] = effect.interval.map(|log| (log * effect.log_odds_ratio.signum()).exp());

        let share = |group: usize| {
            let above = tree.counts(child)[group];
            let all = tree.counts(node)[group];
            format!("{} of {} ({above}/{all})", percent(above, all), self.groups.names[group])
        };
        let domain = conditions.domain(conditions.column(node)?);
        let side = conditions.cut(node).map_or("That is".into(), |cut| format!("Above {}:", domain.show(cut, 4)));
        Some(vec![
            String::new(),
            format!("{rank:>2}. {}", finding(conditions, node, self.groups, &effect)?.join(" ")),
            format!("    {side} {} against {}.", share(higher), share(lower)),
            format!(
                "    Odds ratio {} (95% interval {} to {}). It is node {node} of the tree.",
                significant(effect.log_odds_ratio.abs().exp(), 2),
                significant(near.min(far), 2),
                significant(near.max(far), 2)
            ),
        ])
    }

    /// The size of a difference between independent rows, and where it lies.
    fn findings(&self) -> Vec<String> {
        let leading = self
            .ranked_columns()
            .into_iter()
            .take(MAX_COLUMNS_NAMED)
            .filter(|&(_, share)| share >= MIN_SHARE_NAMED)
            .map(|(name, share)| format!("{name} ({:.0}%)", 100.0 * share));
        let mut lines = vec![self.size(), format!("Columns that account for the difference: {}.", some_of(leading))];
        let regions = &self.groups.comparison.regions;
        if regions.is_empty() {
            lines.push("No single region stands out.".into());
        }
        lines.extend(regions.iter().zip(1..).filter_map(|(&node, rank)| self.region(rank, node)).flatten());
        lines.push(String::new());
        lines.push(
            "Rows are taken as independent. If several come from one donor or other unit, give --replicate.".into(),
        );
        lines
    }

    pub fn text(&self) -> String {
        let comparison = &self.groups.comparison;
        let sizes = self
            .groups
            .names
            .iter()
            .zip(comparison.sizes())
            .map(|(name, &rows)| format!("{name} ({})", counted(rows, "row")));
        let columns = counted(self.model.features.columns.len() as u64, "column");
        let mut lines = vec![match self.groups.study.as_deref().and_then(|study| study.along.as_ref()) {
            Some(along) => format!("Tested {columns} along {along}, in {}.", counted(self.conditions.rows(0), "row")),
            None => format!("Compared {} on {columns}.", some_of(sizes)),
        }];
        let left_out = some_of(self.groups.not_compared.iter().map(|[name, reason]| format!("{name} ({reason})")));
        lines.extend((!left_out.is_empty()).then(|| format!("Not compared: {left_out}.")));
        let incomplete = self.model.incomplete_rows();
        lines.extend((incomplete > 0).then(|| format!("Left out for missing values: {}.", counted(incomplete, "row"))));
        let bullet = |change: &Change| format!("  - {}", change.reason);
        match &self.study {
            Some((own, findings)) => {
                lines.extend(self.groups.changes.iter().map(bullet));
                lines.extend(study::lines(findings, self.groups, own, self.alpha));
            }
            None => {
                lines.extend([String::new(), self.verdict()]);
                lines.extend(self.changes().iter().map(bullet));
                lines.extend((self.is_significant() != Some(false)).then(|| self.findings()).into_iter().flatten());
            }
        }
        lines.iter().map(|line| format!("{}\n", printable(line))).collect()
    }
}
