//! A comparison whose units are replicates, such as donors, and not rows.
//!
//! Trees that never see the labels divide the rows into populations. Each population gives one number for each
//! replicate: its size, or a column's mean within it. Whole replicates are then permuted.

mod contrasts;
mod design;
mod findings;
mod labellings;
mod populations;
mod regression;
mod trait_test;

use self::contrasts::Contrast;
pub use self::design::{Design, Replicate, blocks, is_compared};
use self::findings::Tested;
pub use self::findings::{Effect, Finding, Population};
use self::populations::PopulationData;
use self::regression::Regression;
pub use self::regression::Terms;
use self::trait_test::{Trait, TraitTest};
use super::groups::{Comparison, ComparisonSettings, views};
use super::margins::Map;
use super::matrix::Matrix;
use super::random::Stream;
use super::tree::Tree;
use super::weights::mean;
use super::{Malformed, require};

/// Times the log of the number of trees that find a population, this is added to its F. Natural populations recur, and
/// most of the chances for a false finding are in those that do not. More makes a rare population harder to report.
const RECURRENCE_WEIGHT: f64 = 3.0;
/// Findings up to this p-value are listed.
const LISTED_P_VALUE: f64 = 0.25;

#[derive(Clone, Debug, PartialEq)]
pub struct Study {
    pub replicates: Vec<Replicate>,
    pub is_paired: bool,
    pub adjusted_for: Vec<String>,
    pub labellings: usize,
    pub p_value: f64,
    /// The lowest that any data could have given.
    pub min_p_value: f64,
    /// If the first group is a control, the adjusted p-value of each later group against it.
    pub contrasts: Vec<f64>,
    /// Strongest first.
    pub findings: Vec<Finding>,
    /// Those of the findings, and then an overview. A study of format 2 has none.
    pub populations: Vec<Population>,
}

/// The comparison describes the pooled rows, and the study tests the replicates.
pub fn fit(map: &Map, cube: &Matrix, design: Design, settings: &ComparisonSettings) -> (Comparison, Study) {
    let stream = Stream::new(settings.seed).named("study");
    let cube = views::expand(&settings.views, cube);
    let data = PopulationData::new(map, &cube, &settings.views, &design);
    let (trees, traits): (Vec<Tree>, Vec<Vec<Trait>>) = data.grow(settings.tree_prior.grid, stream).into_iter().unzip();
    let mut traits: Vec<Trait> = traits.into_iter().flatten().collect();
    let recurrences = data.recurrences(&trees);

    traits.iter_mut().for_each(|one| one.bonus = RECURRENCE_WEIGHT * (recurrences[one.tree][one.node] as f64).ln());
    let replicates = &design.replicates;
    let terms = Terms::new(replicates);
    trait_test::weigh(&mut traits, &terms);

    let shuffles = settings.permutations.filter(|&count| count > 0);
    let all = labellings::of(replicates, shuffles, stream.named("labellings"));
    let contrasts = contrasts::test(&traits, &design, &terms, &all);
    let renamings = all.iter().filter(|sources| labellings::is_renaming(replicates, sources, design.has_control));
    let min_p_value = renamings.count() as f64 / all.len() as f64;

    let mut test = TraitTest::new(&terms, &all[0], false);
    let mut tested = Vec::new();
    for contrast in &contrasts {
        for (one, &strength) in traits.iter().zip(&contrast.strengths) {
            let p_value = contrast.p_value(strength);
            if p_value <= LISTED_P_VALUE.max(min_p_value) {
                let difference = test.fit(one).largest_difference(contrast.group);
                tested.push(Tested { tested: one, group: contrast.group, strength, p_value, difference });
            }
        }
    }
    let is_complete =
        |block: &Vec<usize>| (0..=terms.contrasts).all(|group| block.iter().any(|&one| replicates[one].group == group));
    let needs_adjusting = !design.adjusted_for.is_empty() || !terms.blocks.iter().all(is_complete);
    let finding = |Tested { tested, group, strength, p_value, .. }: Tested| Finding {
        tree: tested.tree,
        node: tested.node,
        marker: tested.marker,
        group,
        values: tested.shown.clone(),
        adjusted_means: needs_adjusting.then(|| Regression::new(&terms).adjusted_means(&tested.shown)),
        strength,
        p_value,
    };
    let findings: Vec<Finding> = findings::distinct(tested, &data, &trees).into_iter().map(finding).collect();
    let population = |place| findings::population(place, &traits, &trees, &mut test, &contrasts);
    let populations = findings::shown_nodes(&findings, &data, &trees).into_iter().map(population).collect();
    let p_value = contrasts.iter().map(Contrast::overall_p_value).fold(1.0, f64::min);
    let contrasts = contrasts.iter().filter(|_| design.has_control).map(Contrast::overall_p_value).collect();
    let Design { replicates, is_paired, adjusted_for, .. } = design;
    let labellings = all.len();
    let study = Study {
        replicates,
        is_paired,
        adjusted_for,
        labellings,
        p_value,
        min_p_value,
        contrasts,
        findings,
        populations,
    };
    (Comparison::new(settings, trees), study)
}

impl Study {
    /// The number, from 1, of the strongest finding whose population holds a `row` of the cube. One that is about all
    /// rows comes last.
    pub fn finding_of(&self, trees: &[Tree], row: &[f64]) -> Option<usize> {
        let holds = |finding: &Finding| finding.node > 0 && trees[finding.tree].contains(finding.node, row);
        let of_all = || self.findings.iter().position(|finding| finding.node == 0);
        self.findings.iter().position(holds).or_else(of_all).map(|place| place + 1)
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
        let groups = comparison.sizes().len();
        let is_node =
            |tree: usize, node: usize| comparison.trees.get(tree).is_some_and(|tree| tree.nodes().contains(&node));
        let is_valid = |finding: &Finding| {
            is_node(finding.tree, finding.node)
                && finding.marker.map_or(finding.node > 0, |column| column < columns)
                && finding.values.len() == self.replicates.len()
                && finding.group.is_none_or(|group| group < groups)
                && finding.adjusted_means.as_ref().is_none_or(|means| means.len() == groups)
        };
        let fits = |effect: &Effect| effect.group < groups && effect.marker.is_none_or(|column| column < columns);
        let is_sound = |own: &Population| is_node(own.tree, own.node) && own.effects.iter().all(fits);
        require(self.populations.iter().all(is_sound) && self.contrasts.len() < groups, "a population is not a node")?;
        require(self.replicates.iter().all(|replicate| replicate.group < groups), "a replicate has no group")?;
        require(self.replicates.iter().all(|one| u16::try_from(one.block).is_ok()), "there are too many blocks")?;
        require(self.findings.iter().all(is_valid), "a region is not a node")
    }
}
