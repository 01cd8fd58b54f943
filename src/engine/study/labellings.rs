//! The ways to assign the groups to the replicates, within their blocks.

use super::design::{Replicate, is_compared};
use crate::engine::random::Stream;

/// With more than this many, a random choice of them is as good.
const DEFAULT_MAX_LABELLINGS: usize = 2048;

/// Steps to the next arrangement in lexical order. After the last it starts again, and returns false.
fn advance(groups: &mut [usize]) -> bool {
    let Some(pivot) = groups.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        groups.reverse();
        return false;
    };
    let larger = groups.iter().rposition(|&group| group > groups[pivot]).unwrap_or(pivot);
    groups.swap(pivot, larger);
    groups[pivot + 1..].reverse();
    true
}

/// Each names, for every replicate, one whose group and covariates it takes. The true one comes first.
/// They are all that there are, if those are few.
pub fn of(replicates: &[Replicate], shuffles: Option<usize>, stream: Stream) -> Vec<Vec<usize>> {
    let most = shuffles.map_or(DEFAULT_MAX_LABELLINGS, |count| count + 1);
    let mut order: Vec<usize> = (0..replicates.len()).collect();
    order.sort_by_key(|&replicate| replicates[replicate].block);
    let first_alike = |&own: &usize| {
        let is_alike =
            |other: &Replicate| other.group == replicates[own].group && other.covariates == replicates[own].covariates;
        replicates.iter().position(is_alike).unwrap_or(own)
    };
    let groups_of = |block: &[usize]| block.iter().map(first_alike).collect();
    let first: Vec<Vec<usize>> =
        order.chunk_by(|&a, &b| replicates[a].block == replicates[b].block).map(groups_of).collect();
    let labelling = |blocks: &[Vec<usize>]| {
        let mut groups = vec![0; order.len()];
        order.iter().zip(blocks.iter().flatten()).for_each(|(&replicate, &group)| groups[replicate] = group);
        groups
    };
    let mut blocks = first.clone();
    let mut all = Vec::new();
    while all.len() < most {
        all.push(labelling(&blocks));
        blocks.iter_mut().any(|block| advance(block));
        if blocks == first {
            return all;
        }
    }
    for (index, groups) in all.iter_mut().enumerate().skip(1) {
        blocks.iter_mut().zip(0..).for_each(|(block, number)| stream.at(index as u64).at(number).shuffle(block));
        *groups = labelling(&blocks);
    }
    all
}

/// Whether a labelling gives every trait the strength that the true one does, because it only renames groups. Among
/// more than two, a control has to keep its name.
pub fn is_renaming(replicates: &[Replicate], sources: &[usize], has_control: bool) -> bool {
    let is_control_fixed = has_control && replicates.iter().any(|one| one.group > 1);
    let compared = replicates.iter().zip(sources).filter(|(one, _)| is_compared(replicates, one));
    let mut new_names = std::collections::HashMap::new();
    new_names.extend(is_control_fixed.then_some((0, 0)));
    compared.into_iter().all(|(one, &source)| {
        let other = &replicates[source];
        other.covariates == one.covariates && *new_names.entry(one.group).or_insert(other.group) == other.group
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replicates(design: &[(usize, usize)]) -> Vec<Replicate> {
        design
            .iter()
            .map(|&(group, block)| Replicate { name: String::new(), group, block, covariates: Vec::new() })
            .collect()
    }

    /// Each labelling's groups, and the number that are renamings.
    fn all(design: &[(usize, usize)]) -> (Vec<Vec<usize>>, usize) {
        let all = of(&replicates(design), None, Stream::new(0));
        let renamings = all.iter().filter(|sources| is_renaming(&replicates(design), sources, false)).count();
        (all.iter().map(|sources| sources.iter().map(|&source| design[source].0).collect()).collect(), renamings)
    }

    #[test]
    fn small_designs_are_enumerated_once_each() {
        let (unpaired, renamings) = all(&[(1, 0), (0, 0), (1, 0), (0, 0), (0, 0), (1, 0)]);
        assert_eq!(unpaired.iter().collect::<std::collections::HashSet<_>>().len(), 20);
        assert_eq!((unpaired.len(), &unpaired[0], renamings), (20, &vec![1, 0, 1, 0, 0, 1], 2));
        let (paired, renamings) = all(&[(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (1, 3)]);
        assert!(paired.len() == 8 && paired.iter().all(|groups| (0..3).all(|pair| groups[pair] != groups[pair + 3])));
        assert_eq!(renamings, 2);
    }
}
