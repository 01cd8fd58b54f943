//! The ways to assign the groups to the replicates, within their blocks.

use super::Replicate;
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

/// Each gives every replicate a group, and the true one comes first. They are all that there are, if those are few.
pub fn of(replicates: &[Replicate], shuffles: Option<usize>, stream: Stream) -> Vec<Vec<usize>> {
    let most = shuffles.map_or(DEFAULT_MAX_LABELLINGS, |count| count + 1);
    let mut order: Vec<usize> = (0..replicates.len()).collect();
    order.sort_by_key(|&replicate| replicates[replicate].block);
    let groups_of = |block: &[usize]| block.iter().map(|&replicate| replicates[replicate].group).collect();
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

/// Whether two labellings differ only in what the groups are called.
pub fn is_renaming(a: &[usize], b: &[usize]) -> bool {
    let first = |groups: &[usize], place: usize| groups.iter().position(|&group| group == groups[place]);
    (0..a.len()).all(|place| first(a, place) == first(b, place))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all(design: &[(usize, usize)]) -> Vec<Vec<usize>> {
        let replicates: Vec<_> =
            design.iter().map(|&(group, block)| Replicate { name: String::new(), group, block }).collect();
        of(&replicates, None, Stream::new(0))
    }

    #[test]
    fn small_designs_are_enumerated_once_each() {
        let unpaired = all(&[(1, 0), (0, 0), (1, 0), (0, 0), (0, 0), (1, 0)]);
        assert_eq!(unpaired.iter().collect::<std::collections::HashSet<_>>().len(), 20);
        assert_eq!((unpaired.len(), &unpaired[0]), (20, &vec![1, 0, 1, 0, 0, 1]));
        assert_eq!(unpaired.iter().filter(|groups| is_renaming(groups, &unpaired[0])).count(), 2);
        let paired = all(&[(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2)]);
        assert!(paired.len() == 8 && paired.iter().all(|groups| (0..3).all(|pair| groups[pair] != groups[pair + 3])));
    }
}
