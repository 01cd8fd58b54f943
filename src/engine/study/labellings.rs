//! The ways to assign the groups to the replicates, within their blocks.

use std::collections::HashMap;

use super::design::Design;
use crate::engine::random::Stream;

/// With more than this many, a random choice of them is as good.
const DEFAULT_MAX_LABELLINGS: usize = 2048;
/// Beyond this many replicates, half as many labellings are tried.
const MANY_REPLICATES: usize = 20_000;

/// Steps to the next arrangement in lexical order. After the last it starts again, and returns false.
fn advance(groups: &mut [u32]) -> bool {
    let Some(pivot) = groups.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        groups.reverse();
        return false;
    };
    let larger = groups.iter().rposition(|&group| group > groups[pivot]).unwrap_or(pivot);
    groups.swap(pivot, larger);
    groups[pivot + 1..].reverse();
    true
}

/// Whether the `blocks` have at most this many arrangements.
fn have_at_most(blocks: &[Vec<u32>], most: usize) -> bool {
    let log_arrangements = |block: &Vec<u32>| {
        let mut seen: HashMap<u32, f64> = HashMap::new();
        let factor = |(&own, place): (&u32, u32)| {
            let alike = seen.entry(own).or_default();
            *alike += 1.0;
            (f64::from(place) / *alike).ln()
        };
        block.iter().zip(1..).map(factor).sum::<f64>()
    };
    blocks.iter().map(log_arrangements).sum::<f64>() < (most as f64 + 0.5).ln()
}

enum Method {
    /// All that there are.
    Listed(Vec<Vec<u32>>),
    Shuffled,
    Flipped,
}

/// Each names, for every replicate, one whose terms it takes. The true one comes first. A number beyond those of the
/// replicates stands for the same with the opposite sign.
pub struct Labellings {
    pub count: usize,
    method: Method,
    /// The replicates, with those of each block together, and for each the first one there with the same terms.
    order: Vec<u32>,
    blocks: Vec<Vec<u32>>,
    stream: Stream,
}

impl Labellings {
    /// With `flips_signs`, each replicate keeps its own terms with a random sign, and so keeps their variance.
    pub fn new(design: &Design, shuffles: Option<usize>, flips_signs: bool, stream: Stream) -> Self {
        let order = design.by_block();
        let usual = DEFAULT_MAX_LABELLINGS >> usize::from(order.len() > MANY_REPLICATES);
        let count = shuffles.map_or(usual, |count| count + 1);
        let replicate = |unit: &u32| &design.replicates[*unit as usize];
        let first_alike = |block: &[u32]| {
            let mut firsts = HashMap::new();
            let first = |unit: &u32| {
                let numbers = design.covariates.iter().chain(design.along.iter().map(|along| &along.values));
                let bits: Vec<u64> = numbers.map(|column| column[*unit as usize].to_bits()).collect();
                *firsts.entry((replicate(unit).group, bits)).or_insert(*unit)
            };
            block.iter().map(first).collect()
        };
        let blocks = order.chunk_by(|a, b| replicate(a).block == replicate(b).block).map(first_alike).collect();
        let method = if flips_signs { Method::Flipped } else { Method::Shuffled };
        let mut labellings = Self { count, method, order, blocks, stream };
        if have_at_most(&labellings.blocks, count) {
            let next = |blocks: &Vec<Vec<u32>>| {
                let mut next = blocks.clone();
                next.iter_mut().any(|block| advance(block));
                (next != labellings.blocks).then_some(next)
            };
            let all: Vec<Vec<u32>> = std::iter::successors(Some(labellings.blocks.clone()), next)
                .map(|blocks| labellings.sources(&blocks))
                .collect();
            (labellings.count, labellings.method) = (all.len(), Method::Listed(all));
        }
        labellings
    }

    fn sources(&self, blocks: &[Vec<u32>]) -> Vec<u32> {
        let mut sources = vec![0; self.order.len()];
        self.order.iter().zip(blocks.iter().flatten()).for_each(|(&unit, &source)| sources[unit as usize] = source);
        sources
    }

    pub fn are_all_listed(&self) -> bool {
        matches!(self.method, Method::Listed(_))
    }

    pub fn get(&self, index: usize) -> Vec<u32> {
        let stream = self.stream.at(index as u64);
        let units = self.order.len() as u32;
        match &self.method {
            Method::Listed(all) => all[index].clone(),
            _ if index == 0 => (0..units).collect(),
            Method::Flipped => {
                (0..units).map(|unit| unit + units * (stream.at(unit.into()).bits() >> 63) as u32).collect()
            }
            Method::Shuffled => {
                let mut generator = stream.generator();
                let mut sources = vec![0; self.order.len()];
                let mut units = self.order.iter();
                let mut shuffled = Vec::new();
                for block in &self.blocks {
                    shuffled.clone_from(block);
                    rand::seq::SliceRandom::shuffle(&mut shuffled[..], &mut generator);
                    shuffled.iter().zip(&mut units).for_each(|(&source, &unit)| sources[unit as usize] = source);
                }
                sources
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::design::Replicate;
    use super::*;

    /// Each labelling's groups, for replicates with these groups and blocks.
    fn all(replicates: &[(usize, usize)], shuffles: Option<usize>) -> Vec<Vec<usize>> {
        let design = Design {
            replicates: replicates
                .iter()
                .map(|&(group, block)| Replicate { name: String::new(), group, block })
                .collect(),
            ..Design::default()
        };
        let all = Labellings::new(&design, shuffles, false, Stream::new(0));
        (0..all.count)
            .map(|index| all.get(index).iter().map(|&source| replicates[source as usize].0).collect())
            .collect()
    }

    #[test]
    fn small_designs_are_enumerated_once_each() {
        let unpaired = all(&[(1, 0), (0, 0), (1, 0), (0, 0), (0, 0), (1, 0)], None);
        assert_eq!(unpaired.iter().collect::<std::collections::HashSet<_>>().len(), 20);
        assert_eq!((unpaired.len(), &unpaired[0]), (20, &vec![1, 0, 1, 0, 0, 1]));
    }

    #[test]
    fn groups_are_exchanged_only_within_pairs() {
        for (shuffles, count) in [(None, 8), (Some(6), 7)] {
            let paired = all(&[(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (1, 3)], shuffles);
            assert!(paired.len() == count && paired.iter().all(|own| (0..3).all(|pair| own[pair] != own[pair + 3])));
        }
    }
}
