//! A comparison with a design: its units are replicates, such as donors, or it has pairs, covariates or a control.
//!
//! Trees that never see the labels divide the rows into populations. Each population gives one number for each
//! replicate: its size, or a column's mean within it. A search permutes whole replicates to tell whether any of those
//! differ. A table then gives every effect in one fixed set of populations.

mod contrasts;
mod design;
mod effects;
mod findings;
mod gates;
mod hypotheses;
mod labellings;
mod members;
mod moderation;
mod populations;
mod regression;
mod rows;
mod thinning;
mod trait_test;

use rayon::prelude::*;

use self::contrasts::{Contrast, LISTED_P_VALUE, Search};
pub use self::design::{Along, Design, Replicate, blocks, group_sizes, groups_in_blocks, reference_groups};
pub use self::effects::{EffectTable, Estimate, Measurement};
pub use self::findings::Finding;
use self::findings::{Chooser, Tested};
pub use self::gates::{Gate, Population, Side, innermost};
use self::hypotheses::{Hypotheses, adjusts_by_curves};
use self::labellings::Labellings;
use self::members::Members;
use self::populations::Grower;
use self::regression::Terms;
pub use self::regression::is_testable;
use self::rows::StudyRows;
use self::trait_test::{Trait, TraitTests};
use super::groups::{Comparison, ComparisonSettings, views};
use super::margins::Map;
use super::matrix::Matrix;
use super::random::Stream;
use super::tree::Tree;
use super::weights::mean;
use super::{Malformed, require};

#[derive(Clone, Debug, PartialEq)]
pub struct Study {
    /// It is empty if they are rows, or too many to list.
    pub replicates: Vec<Replicate>,
    /// For each group, its number of replicates and the first group that it can be compared with.
    pub sizes: Vec<usize>,
    pub references: Vec<usize>,
    pub has_rows_as_units: bool,
    pub is_paired: bool,
    pub adjusted_for: Vec<String>,
    /// The number that is tested in place of groups.
    pub along: Option<String>,
    pub is_along_days: bool,
    /// The rows that the search used, if it thinned the larger replicates.
    pub thinned_to: Option<u64>,
    pub labellings: usize,
    pub p_value: f64,
    /// The lowest that any data could have given.
    pub min_p_value: f64,
    /// If the first group is a control, the adjusted p-value of each later group against it.
    pub contrasts: Vec<f64>,
    /// Strongest first.
    pub findings: Vec<Finding>,
    /// An older study has no table. It may have the effects in some of its trees' nodes, for a figure.
    pub table: Option<EffectTable>,
    pub node_effects: Vec<NodeEffects>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodeEffects {
    pub tree: usize,
    pub node: usize,
    pub effects: Vec<Effect>,
}

/// How a later group differs from the first.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    pub marker: Option<usize>,
    pub group: usize,
    /// In the marker's standard deviations, or as a log odds ratio.
    pub difference: f64,
    /// Without a control, it is for all of the groups together.
    pub p_value: f64,
}

/// The traits whose p-values are low enough to list.
fn candidates<'a>(search: &Search, tests: &TraitTests<'a>, contrast: &Contrast) -> Vec<Tested<'a>> {
    let Contrast { group, ref strengths, .. } = *contrast;
    let p_value = |place: usize| contrast.p_value(strengths[place]);
    let listed = |(place, tested, effects): (usize, &'a Trait, Vec<Option<f64>>)| {
        let is_own = |term: usize| group.is_none_or(|group| search.terms.contrasts[term][0] == group);
        let own = effects.into_iter().enumerate().filter_map(|(term, effect)| effect.filter(|_| is_own(term)));
        let difference = own.max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        Some(Tested { tested, group, strength: strengths[place], p_value: p_value(place), difference })
    };
    let limit = LISTED_P_VALUE.max(search.min_p_value);
    tests.effects(search.terms, |place| p_value(place) <= limit).into_iter().filter_map(listed).collect()
}

/// The comparison describes the pooled rows, and the study tests the replicates. There is neither if nothing varies
/// among the replicates that are compared.
pub fn fit(map: &Map, cube: &Matrix, design: &Design, settings: &ComparisonSettings) -> Option<(Comparison, Study)> {
    let stream = Stream::new(settings.seed).named("study");
    let viewed = views::expand(&settings.views, cube);
    let rows = StudyRows::new(map, &viewed, &settings.views, design);
    let terms = Terms::new(design);
    let hypotheses = Hypotheses::new(design, &terms);
    let is_tested = thinning::tested_rows(design, &terms, &viewed, stream.named("thinning"));
    let grower = Grower { rows: &rows, is_tested: &is_tested, grid: settings.tree_prior.grid };
    let (trees, mut nodes) = grower.grow(hypotheses.pattern_count(), stream);
    let members = Members::of(&trees, &viewed);
    populations::add_bonuses(&mut nodes, &members, design);
    let tests = Some(TraitTests::new(design, &nodes, &terms, &hypotheses)).filter(TraitTests::has_any)?;

    let shuffles = settings.permutations.filter(|&count| count > 0);
    let labellings = Labellings::new(design, shuffles, adjusts_by_curves(design), stream.named("labellings"));
    let min_p_value = hypotheses.min_p_value(&labellings);
    let search =
        Search { design, nodes: &nodes, terms: &terms, hypotheses: &hypotheses, labellings: &labellings, min_p_value };
    let contrasts = search.contrasts(&tests);
    let chooser = Chooser { rows: &rows, trees: &trees, members: &members };
    let found = chooser.distinct(contrasts.iter().flat_map(|own| candidates(&search, &tests, own)).collect());
    let tested_rows = is_tested.iter().filter(|&&own| own).count();
    let study = Study {
        replicates: if design.lists_replicates() { design.replicates.clone() } else { Vec::new() },
        sizes: group_sizes(&design.replicates),
        references: reference_groups(&design.replicates),
        has_rows_as_units: design.has_rows_as_units,
        is_paired: design.is_paired,
        adjusted_for: design.adjusted_for.clone(),
        along: design.along.as_ref().map(|along| along.name.clone()),
        is_along_days: design.along.as_ref().is_some_and(|along| along.is_in_days),
        thinned_to: (tested_rows < cube.rows()).then_some(tested_rows as u64),
        labellings: labellings.count,
        p_value: contrasts.iter().map(Contrast::overall_p_value).fold(1.0, f64::min),
        min_p_value,
        contrasts: contrasts.iter().filter(|_| design.has_control).map(Contrast::overall_p_value).collect(),
        findings: found.into_par_iter().map(|own| chooser.describe(own, &terms)).collect(),
        table: Some(effects::table(&rows, cube, &terms)),
        node_effects: Vec::new(),
    };
    Some((Comparison::new(settings, trees), study))
}

impl Study {
    /// The number, from 1, of the strongest finding whose population holds a `row` of the cube. One that is about all
    /// rows comes last.
    pub fn finding_of(&self, trees: &[Tree], row: &[f64]) -> Option<usize> {
        let holds = |finding: &Finding| finding.node > 0 && trees[finding.tree].contains(finding.node, row);
        let of_all = || self.findings.iter().position(|finding| finding.node == 0);
        self.findings.iter().position(holds).or_else(of_all).map(|place| place + 1)
    }

    /// The mean of a finding's values in the replicates that are `wanted`.
    pub fn mean_of(&self, finding: &Finding, wanted: impl Fn(&Replicate) -> bool) -> f64 {
        let own = self.replicates.iter().zip(&finding.values).filter(|(replicate, _)| wanted(replicate));
        mean(&own.filter_map(|(_, value)| *value).collect::<Vec<_>>())
    }

    fn is_valid_table(&self, table: &EffectTable, columns: usize) -> bool {
        let groups = self.sizes.len();
        let is_gated = |(place, own): (usize, &Population)| {
            own.gate.map_or(place == 0, |gate| gate.parent < place && gate.column < columns)
        };
        let fits = |own: &Measurement| {
            own.population < table.populations.len()
                && own.marker.is_none_or(|column| column < columns)
                && (own.values.len(), own.means.len()) == (self.replicates.len(), groups)
                && own.estimates.len() == table.contrasts.len().max(1)
        };
        !table.populations.is_empty()
            && table.populations.iter().enumerate().all(is_gated)
            && table.contrasts.as_flattened().iter().all(|&group| group < groups)
            && table.measurements.iter().all(fits)
    }

    pub fn validate(&self, comparison: &Comparison, columns: usize) -> Result<(), Malformed> {
        let groups = comparison.sizes().len();
        let is_node =
            |tree: usize, node: usize| comparison.trees.get(tree).is_some_and(|tree| tree.nodes().contains(&node));
        let is_valid = |finding: &Finding| {
            is_node(finding.tree, finding.node)
                && finding.marker.map_or(finding.node > 0, |column| column < columns)
                && (finding.values.len(), finding.means.len()) == (self.replicates.len(), groups)
                && finding.group.is_none_or(|group| group < groups)
        };
        let fits = |effect: &Effect| effect.group < groups && effect.marker.is_none_or(|column| column < columns);
        let is_sound = |own: &NodeEffects| is_node(own.tree, own.node) && own.effects.iter().all(fits);
        require(self.node_effects.iter().all(is_sound) && self.contrasts.len() < groups, "a population is not a node")?;
        require(
            (self.sizes.len(), self.references.len()) == (groups, groups)
                && self.replicates.iter().all(|replicate| replicate.group < groups),
            "a replicate has no group",
        )?;
        require(self.replicates.iter().all(|one| u16::try_from(one.block).is_ok()), "there are too many blocks")?;
        require(self.labellings > 0, "a study has no labellings")?;
        require(self.table.iter().all(|table| self.is_valid_table(table, columns)), "an effect has no population")?;
        require(self.findings.iter().all(is_valid), "a region is not a node")
    }
}
