//! Exact inference on the latent states of one tree.

use super::Tree;
use crate::engine::states::{PerState, ScaledLikelihoods, Split, StateModel, Transitions, dot, normalised, product};

/// A node's likelihood given its own state (φ in Section 3.2), from its cut's ratios and the messages
/// of its children.
#[inline]
pub fn given_own_state(
    ratios: &ScaledLikelihoods,
    left: &ScaledLikelihoods,
    right: &ScaledLikelihoods,
) -> ScaledLikelihoods {
    let mut own = ScaledLikelihoods {
        log_scale: ratios.log_scale + left.log_scale + right.log_scale,
        values: product(&ratios.values, &product(&left.values, &right.values)),
    };
    // Rescaling costs a logarithm, so it waits until the numbers drift.
    let size = dot(&own.values, &ScaledLikelihoods::ONE.values);
    if !(1e-20..1e20).contains(&size) && size > 0.0 {
        own = ScaledLikelihoods { log_scale: own.log_scale + size.ln(), values: normalised(own.values) };
    }
    own
}

/// The message to the parent: the node's likelihood given the parent's state (Φ in Section 3.2).
#[inline]
pub fn given_parent_state(transitions: &Transitions, own: &ScaledLikelihoods) -> ScaledLikelihoods {
    ScaledLikelihoods { log_scale: own.log_scale, values: transitions.up(&own.values) }
}

/// ln P(data | tree), from the root's message.
pub fn log_likelihood(root: &ScaledLikelihoods) -> f64 {
    root.log_average(&Transitions::ROOT_PARENT)
}

/// The result of the upward pass.
pub struct Messages<'a> {
    tree: &'a Tree,
    model: &'a dyn StateModel,
    pub depths: Vec<usize>,
    own: Vec<PerState>,
    upward: Vec<ScaledLikelihoods>,
}

impl<'a> Messages<'a> {
    pub fn new(tree: &'a Tree, model: &'a dyn StateModel) -> Self {
        Self::with_ratios(tree, model, |_, split| model.ratios(split))
    }

    /// Uses the model's transitions with the given ratios for each node.
    pub fn with_ratios(
        tree: &'a Tree,
        model: &'a dyn StateModel,
        mut ratios: impl FnMut(usize, Split) -> ScaledLikelihoods,
    ) -> Self {
        let depths = tree.depths();
        let mut own = vec![ScaledLikelihoods::ONE.values; depths.len()];
        let mut upward = vec![ScaledLikelihoods::ONE; depths.len()];
        for (node, cut, [left, right]) in tree.branches().rev() {
            let ratios = ratios(node, tree.split(cut, [left, right], depths[node]));
            let likelihood = given_own_state(&ratios, &upward[left], &upward[right]);
            own[node] = likelihood.values;
            upward[node] = given_parent_state(model.transitions(depths[node]), &likelihood);
        }
        Self { tree, model, depths, own, upward }
    }

    pub fn log_likelihood(&self) -> f64 {
        log_likelihood(&self.upward[0])
    }

    /// The posterior probabilities of a cut node's states, from those of its parent (Section 3.2).
    pub fn step_down(&self, node: usize, parent: &PerState) -> PerState {
        let message = &self.upward[node].values;
        let odds =
            std::array::from_fn(|state| if message[state] > 1e-290 { parent[state] / message[state] } else { 0.0 });
        normalised(product(&self.model.transitions(self.depths[node]).down(&odds), &self.own[node]))
    }

    /// Each node's posterior state probabilities. A leaf has no state.
    pub fn state_probs(&self) -> Vec<Option<PerState>> {
        let of = |node: usize, parent: &PerState| self.tree.cut(node).map(|_| self.step_down(node, parent));
        self.tree.descend(of(0, &Transitions::ROOT_PARENT), |_, _, children, probs| {
            children.map(|child| probs.as_ref().and_then(|parent| of(child, parent)))
        })
    }
}
