//! The SMC loop of Section 3.1: every particle cuts its oldest open node, is reweighted, and may be resampled.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::arena::{Arena, Children, ROOT};
use super::history::{Decision, History};
use super::thinning::thin;
use super::{Diagnostics, Problem, Run, Sampling};
use crate::engine::kernels::{exp_relative, vectorised};
use crate::engine::random::Stream;
use crate::engine::weights::{best_index, effective_size, from_logs, log_mean, systematic};

#[derive(Clone)]
struct Particle {
    history: History,
    /// Growth is breadth first, so the queue of open nodes is just the children of the decisions
    /// from here on, after `sibling`.
    cursor: usize,
    /// The node to cut next, or `None` when the tree is finished.
    node: Option<u32>,
    sibling: Option<u32>,
    /// Not normalised: the mean over particles estimates the evidence.
    log_weight: f64,
    /// The log posterior of the cuts so far, as the proposals approximated it.
    log_approximate: f64,
    /// Tells equal trees from different ones.
    fingerprint: Stream,
    /// The number of the first particle that it descends from.
    ancestor: usize,
}

pub fn run(problem: &Problem, sampling: &Sampling, stream: Stream) -> Run {
    let root = problem.root_context();
    if !problem.is_cut(problem.points.rows(), 0, &root.state_probs) {
        return problem.grow_one(stream);
    }
    let start = |ancestor| Particle {
        history: History::default(),
        cursor: 0,
        node: Some(ROOT),
        sibling: None,
        log_weight: 0.0,
        log_approximate: 0.0,
        fingerprint: stream,
        ancestor,
    };
    let mut population = Population {
        arena: Arena::new(problem),
        particles: (0..sampling.particles).map(start).collect(),
        generator: stream.generator(),
        diagnostics: Diagnostics::default(),
    };
    while population.particles.iter().any(|particle| particle.node.is_some()) {
        population.cut_and_reweight();
        if population.effective_size() < sampling.ess * sampling.particles as f64 {
            population.resample(sampling.kappa);
        }
        if population.arena.needs_sweep() {
            let pending = population
                .particles
                .iter()
                .flat_map(|particle| particle.history.pieces_from(particle.cursor.saturating_sub(1)));
            population.arena.sweep(pending);
        }
        population.advance();
    }
    population.finish(sampling.keep)
}

struct Population<'a> {
    arena: Arena<'a>,
    particles: Vec<Particle>,
    generator: ChaCha8Rng,
    diagnostics: Diagnostics,
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.dedup();
    items.sort_unstable();
    items.dedup();
    items
}

impl Population<'_> {
    /// One step of Section 3.1: each particle draws a cut from its proposal, and takes the incremental weight.
    fn cut_and_reweight(&mut self) {
        let open = self.particles.iter().filter_map(|particle| particle.node);
        self.arena.propose(&distinct(open.filter(|&node| self.arena.cut_distribution(node).is_none())));
        for particle in &mut self.particles {
            let Some((node, cut_distribution)) =
                particle.node.and_then(|node| Some((node, self.arena.cut_distribution(node)?)))
            else {
                continue;
            };
            let (cut, log_approximate) = cut_distribution.draw(self.generator.random());
            particle.history.push(Decision { node, cut });
            particle.log_weight += cut_distribution.log_total;
            particle.log_approximate += log_approximate;
            particle.fingerprint = particle.fingerprint.at(cut.into());
            self.diagnostics.steps += 1;
        }
    }

    fn log_weights(&self) -> Vec<f64> {
        self.particles.iter().map(|particle| particle.log_weight).collect()
    }

    fn effective_size(&self) -> f64 {
        let mut weights = self.log_weights();
        vectorised(
            #[inline(always)]
            || exp_relative(&mut weights),
        );
        effective_size(&weights)
    }

    /// A cut pays off only some steps later, so resampling on tempered weights spares promising
    /// trees. Each copy keeps the part of its ancestor's weight that the draw did not use up (Section 3.1).
    fn resample(&mut self, kappa: f64) {
        let count = self.particles.len();
        let chances = from_logs(&self.log_weights().iter().map(|log| kappa * log).collect::<Vec<_>>());
        let copies = systematic(&chances, count, self.generator.random());
        let ancestors = std::mem::replace(&mut self.particles, Vec::with_capacity(count));
        for ((mut ancestor, copies), chance) in ancestors.into_iter().zip(copies).zip(chances) {
            ancestor.log_weight -= (count as f64 * chance).ln();
            self.particles.extend(std::iter::repeat_n(ancestor, copies));
        }
        self.diagnostics.resamplings += 1;
    }

    /// Moves each particle to its next open node, carrying out decisions as they are reached.
    fn advance(&mut self) {
        let mut moving: Vec<&mut Particle> =
            self.particles.iter_mut().filter(|particle| particle.node.is_some()).collect();
        while !moving.is_empty() {
            let mut awaited = Vec::new();
            let mut latest = (None, None);
            moving.retain_mut(|particle| {
                particle.seek(&self.arena, &mut latest).inspect(|&decision| awaited.push(decision)).is_some()
            });
            self.arena.divide(&distinct(awaited.into_iter()));
        }
    }

    /// The proposals condition a node's state on its ancestors alone, so their product is not the
    /// tree's likelihood. Exact message passing puts the weights right.
    fn finish(mut self, keep: usize) -> Run {
        let mut places = FxHashMap::default();
        let mut trees: Vec<Vec<&[Decision]>> = Vec::new();
        let mut members = Vec::with_capacity(self.particles.len());
        for particle in &self.particles {
            members.push(*places.entry(particle.fingerprint.bits()).or_insert_with(|| {
                trees.push(particle.history.pieces_from(0).collect());
                trees.len() - 1
            }));
        }
        let arena = &self.arena;
        let log_posteriors: Vec<f64> = trees.par_iter().map(|pieces| arena.log_posterior(pieces)).collect();
        let corrected = |(particle, &tree): (&Particle, &usize)| {
            particle.log_weight + log_posteriors[tree] - particle.log_approximate
        };
        let log_weights: Vec<f64> = self.particles.iter().zip(&members).map(corrected).collect();
        let mut weights = vec![0.0; trees.len()];
        let mut by_ancestor = vec![0.0; self.particles.len()];
        for ((particle, &tree), weight) in self.particles.iter().zip(&members).zip(from_logs(&log_weights)) {
            weights[tree] += weight;
            by_ancestor[particle.ancestor] += weight;
        }
        // Copies of one ancestor differ only in their last cuts, so they count as one (Lee and Whiteley, 2018).
        self.diagnostics.effective_trees = effective_size(&weights).min(effective_size(&by_ancestor));
        self.diagnostics.proposals = arena.proposals;

        let best = best_index(log_posteriors.iter().copied());
        let kept = thin(weights, best, keep, self.generator.random());
        let build = |&(index, weight): &(usize, f64)| {
            let mut tree = arena.tree(&trees[index]);
            tree.weight = weight;
            tree
        };
        Run {
            trees: kept.par_iter().map(build).collect(),
            best_log_posterior: log_posteriors[best],
            log_evidence: log_mean(&log_weights),
            diagnostics: self.diagnostics,
        }
    }
}

impl Particle {
    /// Finds the next open node, or returns the decision that must be carried out to know it.
    fn seek(&mut self, arena: &Arena, latest: &mut (Option<Decision>, Option<Children>)) -> Option<Decision> {
        self.node = self.sibling.take();
        while self.node.is_none() {
            let decision = self.history.get(self.cursor)?;
            // Copies of one ancestor are adjacent and need the same decision, so the last look-up is reused.
            if latest.0 != Some(decision) {
                *latest = (Some(decision), arena.children(decision));
            }
            let Some([left, right]) = latest.1 else { return Some(decision) };
            self.node = left.or(right);
            self.sibling = left.and(right);
            self.cursor += 1;
        }
        None
    }
}
