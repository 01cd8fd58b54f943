//! What one tree says about the groups (the paper's Section 3.2, example 2).

use super::effect::Effect;
use super::pairs;
use crate::engine::states::{DIFFERING, ScaledLikelihoods, Scan, Split};
use crate::engine::tree::Tree;
use crate::engine::tree::messages::Messages;
use crate::engine::weights::best_index;

/// The log prior probability that no node of the tree is in the differing state.
pub fn log_null_prior(tree: &Tree, model: &Scan) -> f64 {
    let mut tied = ScaledLikelihoods::ONE;
    tied.values[DIFFERING] = 0.0;
    Messages::with_ratios(tree, model, |_, _| tied).log_likelihood()
}

pub struct TreePosterior<'a> {
    pub tree: &'a Tree,
    model: &'a Scan,
    depths: Vec<usize>,
    /// Each cut node's posterior probability that the groups divide differently there.
    pub pmaps: Vec<Option<f64>>,
}

impl<'a> TreePosterior<'a> {
    pub fn new(tree: &'a Tree, model: &'a Scan) -> Self {
        let messages = Messages::new(tree, model);
        let pmaps = messages.state_probs().iter().map(|probs| probs.map(|probs| probs[DIFFERING])).collect();
        Self { tree, model, depths: messages.depths, pmaps }
    }

    fn split(&self, node: usize) -> Option<Split<'a>> {
        Some(self.tree.split(self.tree.cut(node)?, self.tree.children(node)?, self.depths[node]))
    }

    /// The log Bayes factor for a difference at this cut alone.
    pub fn evidence(&self, node: usize) -> f64 {
        self.split(node).map_or(0.0, |split| {
            let (apart, tied) = self.model.log_ratios(split);
            apart - tied
        })
    }

    /// Each group's beta posterior, as (left, right) shapes, if they differ at the split.
    fn shapes(&self, split: Split) -> Vec<(f64, f64)> {
        let prior = self.model.side_prior(split);
        split
            .left
            .iter()
            .zip(split.right)
            .map(|(&left, &right)| (prior.0 + left as f64, prior.1 + right as f64))
            .collect()
    }

    /// The effect at a cut, between the two groups that most surely divide differently.
    pub fn effect(&self, node: usize) -> Option<Effect> {
        let shapes = self.shapes(self.split(node)?);
        let moments: Vec<(f64, f64)> =
            shapes.iter().map(|&(left, right)| ((right / left).ln(), 1.0 / left + 1.0 / right)).collect();
        let z_squared = |[a, b]: [usize; 2]| (moments[a].0 - moments[b].0).powi(2) / (moments[a].1 + moments[b].1);
        let groups = pairs(shapes.len()).nth(best_index(pairs(shapes.len()).map(z_squared)))?;
        Some(Effect::new(groups, groups.map(|group| shapes[group]), self.pmaps[node]?))
    }

    /// Each node's probability under each group.
    pub fn masses(&self) -> Vec<Vec<f64>> {
        self.tree.descend(vec![1.0; self.tree.groups()], |node, cut, children, masses| {
            let split = self.tree.split(cut, children, self.depths[node]);
            let prior = self.model.side_prior(split);
            let pmap = self.pmaps[node].unwrap_or(0.0);
            let pooled =
                (prior.0 + self.tree.rows(children[0]) as f64) / (prior.0 + prior.1 + self.tree.rows(node) as f64);
            let left_probs = self
                .shapes(split)
                .into_iter()
                .map(|(left, right)| pmap * left / (left + right) + (1.0 - pmap) * pooled);
            let (left, right) =
                masses.iter().zip(left_probs).map(|(mass, prob)| (mass * prob, mass * (1.0 - prob))).unzip();
            [left, right]
        })
    }

    /// The total variation distance between each pair of groups.
    pub fn distances(&self, pairs: &[[usize; 2]]) -> Vec<f64> {
        let mut distances = vec![0.0; pairs.len()];
        for (_, masses) in self.masses().iter().enumerate().filter(|&(node, _)| self.tree.cut(node).is_none()) {
            distances
                .iter_mut()
                .zip(pairs)
                .for_each(|(distance, &[a, b])| *distance += (masses[a] - masses[b]).abs() / 2.0);
        }
        distances
    }

    /// The evidence for a difference at each column's cuts, discounted by their PMAPs.
    pub fn evidence_by_column(&self, columns: usize, feature: impl Fn(usize) -> usize) -> Vec<f64> {
        let mut by_column = vec![0.0; columns];
        for (node, cut, _) in self.tree.branches() {
            by_column[feature(cut.column as usize)] += self.pmaps[node].unwrap_or(0.0) * self.evidence(node).max(0.0);
        }
        by_column
    }
}
