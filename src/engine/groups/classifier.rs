//! Says which group a row looks like, and which region it is in.

use rayon::prelude::*;

use super::{Comparison, TreePosterior};
use crate::engine::matrix::{BLOCK_ROWS, Matrix};
use crate::engine::tree::Tree;
use crate::engine::tree::router::{Cursors, Router};
use crate::engine::weights::normalise;

pub struct Classifier {
    groups: usize,
    trees: Vec<TreeClassifier>,
    /// The innermost region around each leaf of the first tree.
    regions: Vec<Option<usize>>,
}

struct TreeClassifier {
    router: Router,
    /// As \[leaf]\[group], times the tree's weight.
    probs: Vec<f64>,
}

impl Comparison {
    pub fn classifier(&self) -> Classifier {
        let model = self.state_model();
        let compile = |tree: &Tree| {
            let router = Router::of(tree);
            let masses = TreePosterior::new(tree, &model).masses();
            let by_leaf = |&leaf: &usize| {
                let mut probs: Vec<f64> =
                    masses[leaf].iter().zip(self.sizes()).map(|(mass, &size)| mass * size as f64).collect();
                normalise(&mut probs);
                probs.into_iter().map(|prob| prob * tree.weight)
            };
            let probs = router.leaves.iter().flat_map(by_leaf).collect();
            TreeClassifier { router, probs }
        };
        let trees: Vec<TreeClassifier> = self.trees.par_iter().map(compile).collect();
        let within = |node: usize, above: Option<usize>| if self.regions.contains(&node) { Some(node) } else { above };
        let by_node =
            self.trees[0].descend(within(0, None), |_, _, children, &above| children.map(|child| within(child, above)));
        Classifier {
            groups: self.sizes().len(),
            regions: trees[0].router.leaves.iter().map(|&leaf| by_node[leaf]).collect(),
            trees,
        }
    }
}

impl Classifier {
    /// For each row, the probability of each group and then its region. NaN stands for none.
    pub fn classify(&self, cube: &Matrix) -> Matrix {
        let width = self.groups + 1;
        let mut results = Matrix::new(vec![0.0; cube.rows() * width], width);
        cube.blocks().zip(results.values_mut().par_chunks_mut(BLOCK_ROWS * width)).for_each(|(block, results)| {
            let mut cursors = Cursors::default();
            for (index, TreeClassifier { router, probs }) in self.trees.iter().enumerate() {
                let leaves = router.locate(block, cube.columns(), &mut cursors);
                for (result, leaf) in results.chunks_exact_mut(width).zip(leaves) {
                    let probs = &probs[leaf * self.groups..][..self.groups];
                    result.iter_mut().zip(probs).for_each(|(total, prob)| *total += prob);
                    if index == 0 {
                        result[self.groups] = self.regions[leaf].map_or(f64::NAN, |node| node as f64);
                    }
                }
            }
            for (result, row) in results.chunks_exact_mut(width).zip(block.chunks_exact(cube.columns())) {
                if row.iter().any(|value| value.is_nan()) {
                    result.fill(f64::NAN);
                }
            }
        });
        results
    }
}
