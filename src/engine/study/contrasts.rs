//! The permutation tests of a study: one for all the groups, or one for each group against the control.

use std::borrow::Cow;

use rayon::prelude::*;

use super::LISTED_P_VALUE;
use super::design::Design;
use super::regression::Terms;
use super::trait_test::{self, Trait, TraitTest};
use crate::engine::weights::{best_index, largest};

pub struct Contrast {
    /// The group that is compared with the control, if there is one.
    pub group: Option<usize>,
    /// Of each trait.
    pub strengths: Vec<f64>,
    /// The greatest strength of any trait and any group, under each labelling, in increasing order.
    greatest: Vec<f64>,
    /// That of the contrast before, on which this test rests.
    least_p_value: f64,
}

impl Contrast {
    /// Adjusted for all the traits and groups.
    pub fn p_value(&self, strength: f64) -> f64 {
        let count = self.greatest.len() - self.greatest.partition_point(|&other| other < strength * (1.0 - 1e-9));
        (count as f64 / self.greatest.len() as f64).max(self.least_p_value)
    }

    pub fn overall_p_value(&self) -> f64 {
        self.p_value(largest(&self.strengths).max(0.0))
    }
}

/// Steps down from the strongest contrast. Once a group is seen to differ, its effect is taken out as a covariate's is.
/// Left in, it would pass for noise and hide a weaker group. The true one of the `labellings` comes first.
pub fn test(traits: &[Trait], design: &Design, terms: &Terms, labellings: &[Vec<usize>]) -> Vec<Contrast> {
    let groups: Vec<Option<usize>> =
        if design.has_control { (1..=terms.contrasts).map(Some).collect() } else { vec![None] };
    let greatest_of = |traits: &[Trait]| -> Vec<f64> {
        let under = |sources: &Vec<usize>| {
            let mut test = TraitTest::new(terms, sources, *sources != labellings[0]);
            let strongest = |one: &Trait| {
                test.fit(one);
                groups.iter().map(|&group| test.strength(group)).fold(0.0, f64::max)
            };
            traits.iter().map(strongest).fold(0.0, f64::max)
        };
        let mut greatest: Vec<f64> = labellings.par_iter().map(under).collect();
        greatest.sort_unstable_by(f64::total_cmp);
        greatest
    };
    let mut traits = Cow::Borrowed(traits);
    let mut replicates = design.replicates.clone();
    let mut greatest = greatest_of(&traits);
    let mut waiting = groups.clone();
    let mut contrasts: Vec<Contrast> = Vec::new();
    while !waiting.is_empty() {
        let least_p_value = contrasts.last().map_or(0.0, Contrast::overall_p_value);
        if let Some(stronger) = contrasts.last().and_then(|last| last.group).filter(|_| least_p_value <= LISTED_P_VALUE)
        {
            replicates.iter_mut().for_each(|one| one.covariates.push(f64::from(one.group == stronger)));
            trait_test::weigh(traits.to_mut(), &Terms::new(&replicates));
            greatest = greatest_of(&traits);
        }
        let mut test = TraitTest::new(terms, &labellings[0], false);
        let mut strengths: Vec<Vec<f64>> =
            waiting.iter().map(|&group| traits.iter().map(|one| test.fit(one).strength(group)).collect()).collect();
        let next = best_index(strengths.iter().map(|own| largest(own)));
        let strengths = strengths.swap_remove(next);
        contrasts.push(Contrast { group: waiting.remove(next), strengths, greatest: greatest.clone(), least_p_value });
    }
    contrasts.sort_by_key(|contrast| contrast.group);
    contrasts
}
