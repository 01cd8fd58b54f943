//! Group comparison: whether groups of rows differ, where, and by how much.

mod classifier;
mod diffuse;
mod distance;
mod effect;
mod fit;
mod posterior;
mod regions;
mod shuffles;
pub mod snap;
#[cfg(test)]
mod tests;
pub mod views;

use std::borrow::Cow;

use rayon::prelude::*;

pub use self::distance::Distance;
pub use self::effect::Effect;
pub use self::fit::{ComparisonSettings, fit};
pub use self::posterior::TreePosterior;
use self::views::View;
use super::margins::Map;
use super::matrix::Matrix;
use super::sampler::{Diagnostics, Sampling, TreePrior};
use super::states::{Scan, ScanMethod, ScanSettings};
use super::tree::Tree;
use super::weights::{best_index, normalise};
use super::{Malformed, require};

pub const MAX_GROUPS: usize = 1000;

/// Prior odds against any difference, for the distance. Higher keeps null distances nearer 0, and shrinks faint true
/// ones; docs/experiments.md has both at this value.
const NULL_ODDS: f64 = 30.0;
/// Trees that are summarised at once, which bounds the memory when there are many pairs of groups.
const SUMMARY_BATCH: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub scan: ScanSettings,
    pub tree_prior: TreePrior,
    pub sampling: Sampling,
    /// Absent once the counts are no longer those that the trees were sampled with.
    pub evidence: Option<Evidence>,
    /// Measured on held-out rows, if a difference was found.
    pub distance: Option<Distance>,
    /// The nodes of the first tree that are reported as findings, strongest first.
    pub regions: Vec<usize>,
    pub diagnostics: Diagnostics,
    /// The columns that the trees cut. With none, those are the features themselves.
    pub views: Vec<View>,
    /// The most probable comes first.
    pub trees: Vec<Tree>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Evidence {
    /// Under the conditional scan, the log of an e-value.
    pub log_total: f64,
    /// The log posterior odds that the groups differ, and the same before the labels were seen.
    pub log_odds: f64,
    pub log_prior_odds: f64,
    pub permutations: Option<Permutations>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Permutations {
    pub done: usize,
    pub p_value: f64,
}

impl Evidence {
    pub fn prob_null(&self) -> f64 {
        1.0 / (1.0 + self.log_odds.exp())
    }

    pub fn log_bayes_factor(&self) -> f64 {
        self.log_odds - self.log_prior_odds
    }
}

/// The p-value that an e-value guarantees. It stops short of 0, which no p-value is.
pub fn markov_bound(log_e_value: f64) -> f64 {
    (-log_e_value).exp().clamp(1e-300, 1.0)
}

fn pairs(groups: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..groups).flat_map(move |a| (a + 1..groups).map(move |b| [a, b]))
}

/// The size of the difference, averaged over the trees.
pub struct Summary {
    /// The total variation distance between the two groups furthest apart, and which they are.
    pub distance: f64,
    pub furthest: [usize; 2],
    /// Each column's share of the evidence for a difference.
    pub importance: Vec<f64>,
}

impl Comparison {
    /// Just the `trees`, with no evidence and no findings.
    pub fn new(settings: &ComparisonSettings, trees: Vec<Tree>) -> Self {
        Self {
            scan: settings.scan.clone(),
            tree_prior: settings.tree_prior.clone(),
            sampling: settings.sampling.clone(),
            evidence: None,
            distance: None,
            regions: Vec::new(),
            diagnostics: Diagnostics::default(),
            views: settings.views.clone(),
            trees,
        }
    }

    pub fn state_model(&self) -> Scan {
        Scan::new(&self.scan, self.tree_prior.grid)
    }

    /// What the trees' column of this number is.
    pub fn view(&self, column: usize) -> Cow<'_, View> {
        views::get(&self.views, column)
    }

    /// Rows of the cube as the trees see them.
    pub fn expand_views<'a>(&self, cube: &'a Matrix) -> Cow<'a, Matrix> {
        views::expand(&self.views, cube)
    }

    /// The rows in each group.
    pub fn sizes(&self) -> &[u64] {
        self.trees[0].counts(0)
    }

    pub fn log_e_value(&self) -> Option<f64> {
        let conditional = self.scan.method == ScanMethod::Conditional;
        self.evidence.as_ref().filter(|_| conditional).map(|evidence| evidence.log_total)
    }

    pub fn permutations(&self) -> Option<&Permutations> {
        self.evidence.as_ref()?.permutations.as_ref()
    }

    /// From the permutations if there were any, or else Markov's bound on the e-value.
    pub fn p_value(&self) -> Option<f64> {
        self.permutations().map(|permutations| permutations.p_value).or_else(|| self.log_e_value().map(markov_bound))
    }

    /// Brings the regions in line with the counts.
    pub fn refresh(&mut self) {
        self.regions = regions::select(&TreePosterior::new(&self.trees[0], &self.state_model()), |column| {
            self.view(column).column
        });
    }

    /// The probability of a difference, from sceptical prior odds. A distance is multiplied by it, because noise can
    /// only make one larger.
    pub fn prob_different(&self) -> f64 {
        self.evidence.as_ref().map_or(1.0, |evidence| 1.0 / (1.0 + NULL_ODDS * (-evidence.log_bayes_factor()).exp()))
    }

    pub fn summary(&self, columns: usize) -> Summary {
        let model = self.state_model();
        let groups = self.sizes().len();
        let pairs: Vec<[usize; 2]> = pairs(groups).collect();
        let of_tree = |tree: &Tree| {
            let posterior = TreePosterior::new(tree, &model);
            (posterior.distances(&pairs), posterior.evidence_by_column(columns, |column| self.view(column).column))
        };
        let mut distances = vec![0.0; pairs.len()];
        let mut importance = vec![0.0; columns];
        for trees in self.trees.chunks(SUMMARY_BATCH) {
            for (tree, (by_pair, by_column)) in trees.iter().zip(trees.par_iter().map(of_tree).collect::<Vec<_>>()) {
                distances.iter_mut().zip(by_pair).for_each(|(total, part)| *total += tree.weight * part);
                importance.iter_mut().zip(by_column).for_each(|(total, part)| *total += tree.weight * part);
            }
        }
        normalise(&mut importance);
        let best = best_index(distances.iter().copied());
        let (distance, furthest) = match &self.distance {
            None => (self.prob_different() * distances[best], pairs[best]),
            // The trees' own figure is steadier for a small local change, but the greatest of many is too high.
            Some(held_out) if groups == 2 => {
                (held_out.estimate.max(self.prob_different() * distances[best]), held_out.between)
            }
            Some(held_out) => (held_out.estimate, held_out.between),
        };
        Summary { distance, furthest, importance }
    }

    pub fn validate(&self, map: &Map) -> Result<(), Malformed> {
        self.scan.validate()?;
        self.tree_prior.validate()?;
        require(
            self.trees.first().is_some_and(|tree| (2..=MAX_GROUPS).contains(&tree.groups())),
            "there are no trees or too few groups",
        )?;
        require(
            self.distance.iter().flat_map(|distance| distance.between).all(|group| group < self.sizes().len()),
            "a distance has no groups",
        )?;
        let is_cut = |&node: &usize| self.trees[0].nodes().contains(&node) && self.trees[0].cut(node).is_some();
        require(self.regions.iter().all(is_cut), "a region is not a node")?;
        require(
            self.views.iter().all(|view| view.column < map.columns() && view.places.len() != 1),
            "a view has no column",
        )?;
        let columns = if self.views.is_empty() { map.columns() } else { self.views.len() };
        self.trees.iter().try_for_each(|tree| tree.validate(columns, self.tree_prior.grid))
    }
}
