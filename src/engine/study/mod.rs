//! A comparison whose units are replicates, such as donors, and not rows.
//!
//! Trees that never see the labels divide the rows into populations. Each population gives one number for each
//! replicate: its size, or a column's mean within it. Whole replicates are then permuted.

mod labellings;
mod populations;
pub mod sums;
mod trait_test;

use rayon::prelude::*;

use self::populations::PopulationData;
use self::trait_test::Trait;
use super::groups::{Comparison, ComparisonSettings, views};
use super::margins::Map;
use super::matrix::Matrix;
use super::random::Stream;
use super::tree::Tree;
use super::weights::mean;
use super::{Malformed, require};

/// These three trade a short report against a full one, and change no p-value.
const MAX_FINDINGS: usize = 10;
const MAX_CONSIDERED: usize = 500;
const LISTED_P_VALUE: f64 = 0.25;

#[derive(Clone, Debug, PartialEq)]
pub struct Replicate {
    pub name: String,
    pub group: usize,
    /// Replicates are exchanged only within a block. Without pairs they are all in one.
    pub block: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Study {
    pub replicates: Vec<Replicate>,
    pub labellings: usize,
    pub p_value: f64,
    /// The lowest that any data could have given.
    pub min_p_value: f64,
    /// Strongest first.
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub tree: usize,
    pub node: usize,
    /// The feature whose mean within the node differs. With none, the node's share of its parent does.
    pub marker: Option<usize>,
    /// That mean or share for each replicate, if it has the rows for one.
    pub values: Vec<Option<f64>>,
    pub strength: f64,
    /// Adjusted for all the populations and columns that were tried.
    pub p_value: f64,
}

/// Who the rows are from, and which features define populations. With no `gates`, all do.
pub struct Design<'a> {
    pub replicates: Vec<Replicate>,
    pub of_row: &'a [u16],
    pub gates: Vec<usize>,
}

pub fn blocks(replicates: &[Replicate]) -> usize {
    replicates.iter().map(|replicate| replicate.block + 1).max().unwrap_or(0)
}

/// The strongest traits, without any that has the same column and much the same rows as a stronger one.
fn distinct<'a>(
    traits: &'a [Trait],
    strengths: &[f64],
    data: &PopulationData,
    trees: &[Tree],
) -> Vec<(&'a Trait, f64)> {
    let mut ranked: Vec<(&Trait, f64)> = traits.iter().zip(strengths.iter().copied()).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut kept: Vec<(&Trait, f64, Vec<bool>)> = Vec::new();
    for (one, strength) in ranked.into_iter().take(MAX_CONSIDERED) {
        if kept.len() == MAX_FINDINGS {
            break;
        }
        let members = data.some_members(&trees[one.tree], one.node);
        let size = |members: &[bool]| members.iter().filter(|&&is_in| is_in).count();
        let repeats = |(other, _, theirs): &(&Trait, f64, Vec<bool>)| {
            let shared = members.iter().zip(theirs).filter(|(own, theirs)| **own && **theirs).count();
            other.marker == one.marker && 2 * shared >= size(&members).min(size(theirs))
        };
        if !kept.iter().any(repeats) {
            kept.push((one, strength, members));
        }
    }
    kept.into_iter().map(|(one, strength, _)| (one, strength)).collect()
}

/// The comparison describes the pooled rows, and the study tests the replicates.
pub fn fit(map: &Map, cube: &Matrix, design: Design, settings: &ComparisonSettings) -> (Comparison, Study) {
    let stream = Stream::new(settings.seed).named("study");
    let cube = views::expand(&settings.views, cube);
    let data = PopulationData::new(map, &cube, &settings.views, &design);
    let (trees, traits): (Vec<Tree>, Vec<Vec<Trait>>) = data.grow(settings.tree_prior.grid, stream).into_iter().unzip();
    let mut traits: Vec<Trait> = traits.into_iter().flatten().collect();
    trait_test::weigh(&mut traits, &design.replicates);

    let shuffles = settings.permutations.filter(|&count| count > 0);
    let all = labellings::of(&design.replicates, shuffles, stream.named("labellings"));
    let strengths_under = |groups: &[usize]| trait_test::strengths(&traits, &design.replicates, groups);
    let greatest: Vec<f64> =
        all.par_iter().map(|groups| strengths_under(groups).into_iter().fold(0.0, f64::max)).collect();
    let share = |count: usize| count as f64 / all.len() as f64;
    let adjusted = |strength: f64| share(greatest.iter().filter(|&&other| other >= strength * (1.0 - 1e-9)).count());
    let min_p_value = share(all.iter().filter(|groups| labellings::is_renaming(groups, &all[0])).count());
    let finding = |(one, strength): (&Trait, f64)| Finding {
        tree: one.tree,
        node: one.node,
        marker: one.marker,
        values: one.shown.clone(),
        strength,
        p_value: adjusted(strength),
    };
    let findings = distinct(&traits, &strengths_under(&all[0]), &data, &trees).into_iter().map(finding);
    let findings = findings.filter(|finding| finding.p_value <= LISTED_P_VALUE.max(min_p_value)).collect();
    let p_value = adjusted(greatest[0]);
    let study = Study { replicates: design.replicates, labellings: all.len(), p_value, min_p_value, findings };
    (Comparison::new(settings, trees), study)
}

impl Study {
    pub fn is_paired(&self) -> bool {
        self.replicates.iter().any(|replicate| replicate.block > 0)
    }

    pub fn group_size(&self, group: usize) -> usize {
        self.replicates.iter().filter(|replicate| replicate.group == group).count()
    }

    /// The mean of a finding's values in the replicates that are `wanted`.
    pub fn mean_of(&self, finding: &Finding, wanted: impl Fn(&Replicate) -> bool) -> f64 {
        let own = self.replicates.iter().zip(&finding.values).filter(|(replicate, _)| wanted(replicate));
        mean(&own.filter_map(|(_, value)| *value).collect::<Vec<_>>())
    }

    pub fn validate(&self, comparison: &Comparison, columns: usize) -> Result<(), Malformed> {
        let is_valid = |finding: &Finding| {
            comparison.trees.get(finding.tree).is_some_and(|tree| tree.nodes().contains(&finding.node))
                && finding.marker.map_or(finding.node > 0, |column| column < columns)
                && finding.values.len() == self.replicates.len()
        };
        require(
            self.replicates.iter().all(|replicate| replicate.group < comparison.sizes().len()),
            "a replicate has no group",
        )?;
        require(self.findings.iter().all(is_valid), "a region is not a node")
    }
}
