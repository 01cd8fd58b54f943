//! Refuses a design that cannot be tested, and warns of one that may not be what was meant.

use super::covariates::Covariate;
use crate::data::labels::numbered;
use crate::engine::study::{Design, group_sizes, groups_in_blocks, is_testable, reference_groups};
use crate::error::{Error, Message, Result, message};
use crate::settings::{ALONG, CONTROL, GROUP, PAIR};
use crate::words::{counted, quoted, shell_word, some_of};

/// The most groups where replicates are many, and the groups times replicates beyond which that limit applies.
const MAX_GROUPS: usize = 100;
const SMALL_DESIGN: usize = 200_000;
/// With this many rows of each group in a pair, on average, they look like the cells of one sample.
const MANY_ROWS_IN_A_PAIR: usize = 5;

fn check_groups(design: &Design, names: &[String]) -> Option<(String, Message)> {
    let sizes = group_sizes(&design.replicates);
    let unit = if design.has_rows_as_units { "row" } else { "replicate" };
    let is_large = names.len() * design.replicates.len() > SMALL_DESIGN;
    if names.len() < 2 {
        let hint = message!["name the column of labels with ", GROUP, ", or give one file for each group"];
        Some((format!("has only {}", counted(names.len() as u64, "group")), hint))
    } else if names.len() > MAX_GROUPS && is_large {
        let hint = message![GROUP, " needs a column of categories; for a measurement, use ", ALONG];
        Some((format!("has {} groups, and a study of this size takes at most {MAX_GROUPS}", names.len()), hint))
    } else {
        let single = quoted(&names[sizes.iter().position(|&size| size < 2)?]);
        let hint = format!("the variation between {unit}s can be judged only from two or more");
        Some((format!("group {single} has only one {unit}"), hint.into()))
    }
}

fn check_pairs(design: &Design, names: &[String]) -> Option<(Message, Message)> {
    let references = reference_groups(&design.replicates);
    let hint = message!["check the column of ", PAIR, ", or test without it"];
    let those = |is_wanted: &dyn Fn(usize) -> bool| {
        some_of((0..names.len()).filter(|&own| is_wanted(own)).map(|own| &names[own]))
    };
    let alone = those(&|group| references.iter().filter(|&&own| own == references[group]).count() == 1);
    let apart = those(&|group| references[group] != 0);
    if !is_testable(design) {
        let problem = match &design.along {
            Some(along) if design.is_paired => format!("has too few pairs within which {} varies", quoted(&along.name)),
            Some(_) => return Some(("has too few replicates for a slope".into(), "that takes at least three".into())),
            None => "has too few pairs with more than one group in them to compare the groups".into(),
        };
        Some((problem.into(), hint))
    } else if design.along.is_some() || apart.is_empty() {
        None
    } else if !alone.is_empty() {
        Some((format!("has no pair in which these groups meet another: {alone}").into(), hint))
    } else if design.has_control {
        let problem = format!("has no pairs that link the control, {}, with these groups: {apart}", quoted(&names[0]));
        Some((problem.into(), message!["leave out ", CONTROL, " to compare the groups that share pairs"]))
    } else {
        let set = |first: usize| Some(those(&|group| references[group] == first)).filter(|set| !set.is_empty());
        let sets: Vec<String> = (0..names.len()).filter_map(set).collect();
        tracing::warn!("groups are compared only with those that share their pairs: {}", sets.join("; and "));
        None
    }
}

fn warn_of_pairs(design: &Design, pairs: &[String]) {
    let references = reference_groups(&design.replicates);
    let in_pairs = groups_in_blocks(&design.replicates);
    let those = |is_wanted: &dyn Fn(&[usize]) -> bool| {
        some_of(pairs.iter().zip(&in_pairs).filter(|(_, groups)| is_wanted(groups)).map(|(name, _)| name))
    };
    let comparable = |group: usize| references.iter().filter(|&&own| own == references[group]).count();
    for (names, consequence) in [
        (those(&|groups| groups.len() == 1), "have only one group, and so add nothing to the test"),
        (
            those(&|groups| (2..comparable(groups[0])).contains(&groups.len())),
            "lack a group, and are used for the groups that they have",
        ),
    ] {
        if !names.is_empty() {
            tracing::warn!("these pairs {consequence}: {names}");
        }
    }
    let for_each = design.replicates.len() / in_pairs.iter().map(Vec::len).sum::<usize>();
    if design.has_rows_as_units && for_each >= MANY_ROWS_IN_A_PAIR {
        tracing::warn!(
            "each pair has about {for_each} rows of a group, and they are taken as independent; if they are one sample, give its column to --replicate"
        );
    } else if !design.has_rows_as_units && for_each > 1 {
        tracing::warn!(
            "each pair has several replicates of a group, and they are taken as independent; if they are tubes of one sample, give the column of --pair to --replicate too"
        );
    }
}

/// `names` are those of the groups.
pub fn check(design: &Design, names: &[String], pairs: &[String], source: &str) -> Result<()> {
    let of_groups = design.along.is_none().then(|| check_groups(design, names)).flatten();
    let fault = of_groups.map(|(problem, hint)| (problem.into(), hint)).or_else(|| check_pairs(design, names));
    if let Some((problem, hint)) = fault {
        return Err(Error::new(source, problem).hint(hint));
    } else if design.is_paired && design.along.is_none() {
        warn_of_pairs(design, pairs);
    }
    Ok(())
}

/// Names the replicates that the categories of `--adjust` have left with no other group.
pub fn warn_of_unused(design: &Design) {
    let in_blocks = groups_in_blocks(&design.replicates);
    let unused: Vec<&String> =
        design.replicates.iter().filter(|one| in_blocks[one.block].len() == 1).map(|one| &one.name).collect();
    if !unused.is_empty() && !design.is_paired && design.along.is_none() {
        let those = if design.has_rows_as_units { counted(unused.len() as u64, "row") } else { some_of(unused) };
        tracing::warn!("these add nothing to the test, since no other group has their levels of --adjust: {those}");
    }
}

/// Warns if one of the unused `columns` looks like donors, each of whom lies in one group and gave several replicates.
pub fn warn_of_larger_units(design: &Design, columns: impl Iterator<Item = Covariate>) {
    let count = design.replicates.len();
    let groups = if design.along.is_some() { 2 } else { group_sizes(&design.replicates).len() };
    let label =
        |unit: usize| design.along.as_ref().map_or(design.replicates[unit].group as f64, |own| own.values[unit]);
    let nested = |column: Covariate| {
        let (names, levels) = numbered(&column.cells);
        let mut labels = vec![None; names.len()];
        let is_nested = (0..count).all(|unit| *labels[levels[unit]].get_or_insert(label(unit)) == label(unit));
        let is_number = names.iter().all(|name| name.parse::<f64>().is_ok());
        (is_nested && names.len() > groups && 5 * names.len() <= 4 * count).then_some((
            is_number,
            names.len(),
            column.name,
        ))
    };
    // A donor's age is nested too, so text comes first, and then the most levels.
    let likeliest = columns.filter_map(nested).min_by_key(|&(is_number, levels, _)| (is_number, count - levels));
    if let Some((_, levels, name)) = likeliest {
        tracing::warn!(
            "the {count} replicates have only {levels} values of {}, each in one group; if those are donors or animals, their samples are not independent, and the test needs --replicate {}",
            quoted(&name),
            shell_word(&name)
        );
    }
}
