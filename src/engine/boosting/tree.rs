//! One small regression tree on binned predictors.

/// The bins that go right.
pub type BinSet = [u64; 4];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Node {
    /// Empty at a leaf.
    pub right: BinSet,
    pub column: u16,
    /// The left child; the right child is the next node. A leaf points to itself, so that prediction needs no branch.
    pub left: u16,
    pub leaf_value: f32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RegressionTree {
    pub nodes: Vec<Node>,
    pub depth: usize,
}

impl Node {
    #[inline(always)]
    pub fn goes_right(&self, bin: u8) -> bool {
        self.right[usize::from(bin >> 6)] >> (bin & 63) & 1 == 1
    }
}

impl RegressionTree {
    /// `None` unless each child comes after its parent, and only leaves send nothing right.
    pub fn new(nodes: Vec<Node>) -> Option<Self> {
        let mut depths = vec![0; nodes.len()];
        for (index, node) in nodes.iter().enumerate() {
            let left = usize::from(node.left);
            let below = depths[index] + 1;
            if node.right == BinSet::default() {
                (left == index && node.leaf_value.is_finite()).then_some(())?;
            } else {
                depths.get_mut(left..left + 2).filter(|_| left > index)?.fill(below);
            }
        }
        Some(Self { depth: depths.into_iter().max()?, nodes })
    }

    /// Adds `weight` times each example's leaf value to its raw score.
    pub fn add_to(&self, bins: &[u8], width: usize, weight: f64, scores: &mut [f64]) {
        // Each step depends on the one before, so several examples are interleaved to keep the processor busy.
        const TOGETHER: usize = 8;
        let step = |at: usize, example: &[u8]| {
            let node = &self.nodes[at];
            usize::from(node.left) + usize::from(node.goes_right(example[usize::from(node.column)]))
        };
        let (groups, rest) = scores.as_chunks_mut::<TOGETHER>();
        let (grouped, others) = bins.split_at(groups.len() * TOGETHER * width);
        for (scores, bins) in groups.iter_mut().zip(grouped.chunks_exact(TOGETHER * width)) {
            let mut places = [0; TOGETHER];
            for _ in 0..self.depth {
                for (lane, at) in places.iter_mut().enumerate() {
                    *at = step(*at, &bins[lane * width..]);
                }
            }
            scores
                .iter_mut()
                .zip(places)
                .for_each(|(score, at)| *score += weight * f64::from(self.nodes[at].leaf_value));
        }
        for (score, example) in rest.iter_mut().zip(others.chunks_exact(width)) {
            *score += weight * f64::from(self.nodes[(0..self.depth).fold(0, |at, _| step(at, example))].leaf_value);
        }
    }
}
