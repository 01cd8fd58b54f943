//! The permutation tests of a study: one for all the groups, or one for each group against the control.

use rayon::prelude::*;

use super::design::Design;
use super::hypotheses::Hypotheses;
use super::labellings::Labellings;
use super::regression::{Terms, indicator};
use super::trait_test::{LANES, NodeTraits, TraitTests};
use crate::engine::weights::{best_index, largest};

/// Findings up to this p-value are listed.
pub const LISTED_P_VALUE: f64 = 0.25;

pub struct Contrast {
    /// The group that is compared with the control, if there is one.
    pub group: Option<usize>,
    /// Of each trait.
    pub strengths: Vec<f64>,
    /// The greatest strength of any trait and any group, under each labelling, in increasing order.
    greatest: Vec<f64>,
    /// That of the contrast before, on which this test rests, or else the lowest that the design allows.
    least_p_value: f64,
}

impl Contrast {
    /// Adjusted for all the traits and groups.
    pub fn p_value(&self, strength: f64) -> f64 {
        let count = self.greatest.len() - self.greatest.partition_point(|&other| other < strength * (1.0 - 1e-4));
        (count as f64 / self.greatest.len() as f64).max(self.least_p_value)
    }

    pub fn overall_p_value(&self) -> f64 {
        self.p_value(largest(&self.strengths).max(0.0))
    }
}

pub struct Search<'a> {
    pub design: &'a Design,
    pub nodes: &'a [NodeTraits],
    pub terms: &'a Terms,
    pub hypotheses: &'a Hypotheses,
    pub labellings: &'a Labellings,
    pub min_p_value: f64,
}

impl Search<'_> {
    fn greatest(&self, tests: &TraitTests) -> Vec<f64> {
        let tested: Vec<usize> = self.hypotheses.tested().collect();
        let count = self.labellings.count;
        let of_some = |first: usize| {
            let some: Vec<Vec<u32>> = (first..count.min(first + LANES)).map(|own| self.labellings.get(own)).collect();
            let strengths = tests.strengths(&tested, &some, first == 0);
            (0..some.len()).map(move |lane| f64::from(strengths.iter().map(|own| own[lane]).fold(0.0, f32::max)))
        };
        let mut greatest: Vec<f64> = (0..count).into_par_iter().step_by(LANES).flat_map_iter(of_some).collect();
        greatest.sort_unstable_by(f64::total_cmp);
        greatest
    }

    /// Steps down from the strongest contrast. Once a group is seen to differ, its effect is taken out as a covariate's
    /// is. Left in, it would pass for noise and hide a weaker group.
    pub fn contrasts(&self, first_tests: &TraitTests) -> Vec<Contrast> {
        let group_of = |tested: &[usize]| self.hypotheses.all[tested[0]].group;
        let tested: Vec<usize> = self.hypotheses.tested().collect();
        let mut waiting: Vec<&[usize]> = tested.chunk_by(|&a, &b| group_of(&[a]) == group_of(&[b])).collect();
        let mut terms = self.terms.clone();
        let mut later_tests = None;
        let mut greatest = self.greatest(first_tests);
        let mut contrasts: Vec<Contrast> = Vec::new();
        while !waiting.is_empty() {
            let least_p_value = contrasts.last().map_or(self.min_p_value, Contrast::overall_p_value);
            if let Some(stronger) = contrasts.last().and_then(|last| last.group)
                && least_p_value <= LISTED_P_VALUE
            {
                terms.covariates.push(indicator(self.design, stronger));
                greatest = self.greatest(later_tests.insert(TraitTests::new(
                    self.design,
                    self.nodes,
                    &terms,
                    self.hypotheses,
                )));
            }
            let tests = later_tests.as_ref().unwrap_or(first_tests);
            let observed = |tested: &&[usize]| {
                tests.strengths(tested, &[self.labellings.get(0)], true).iter().map(|own| own[0].into()).collect()
            };
            let mut strengths: Vec<Vec<f64>> = waiting.par_iter().map(observed).collect();
            let next = best_index(strengths.iter().map(|own| largest(own)));
            let (group, strengths) = (group_of(waiting.remove(next)), strengths.swap_remove(next));
            contrasts.push(Contrast { group, strengths, greatest: greatest.clone(), least_p_value });
        }
        contrasts.sort_by_key(|contrast| contrast.group);
        contrasts
    }
}
