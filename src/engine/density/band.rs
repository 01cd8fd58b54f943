//! A posterior interval for a forest's log density, from whole densities drawn from the posterior.
//!
//! Each draw takes a tree by its weight, then its states and each cut's probability given the counts. The margins
//! and any other layers are taken as known.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;
use statrs::function::beta::ln_beta;

use super::{Component, Density};
use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::states::{MAX_STATES, Smoothness, Transitions};
use crate::engine::tree::Tree;
use crate::engine::tree::messages::Messages;
use crate::engine::tree::router::{Cursors, Router};
use crate::engine::weights::{from_logs, log_sum, normalise, pick, systematic};

/// More make the ends steadier, in proportionally more time and memory. These put 2.5% within half a point.
const DRAWS: usize = 1000;

/// The posterior draws that use one tree.
struct TreeDraws {
    router: Router,
    /// The log density on the cube, as \[leaf]\[draw].
    log_densities: Vec<f32>,
    draws: usize,
}

pub struct Band<'a> {
    map: &'a Map,
    components: Vec<(&'a Component, Vec<TreeDraws>)>,
}

/// The log of a gamma variable, by Marsaglia and Tsang's method. In logs, because a small shape would underflow.
fn log_gamma_draw(shape: f64, generator: &mut ChaCha8Rng) -> f64 {
    let mut uniform = || generator.sample::<f64, _>(rand::distr::Open01);
    let boost = if shape < 1.0 { uniform().ln() / shape } else { 0.0 };
    let d = if shape < 1.0 { shape + 2.0 / 3.0 } else { shape - 1.0 / 3.0 };
    loop {
        let normal = normal_quantile(uniform());
        let cube = (1.0 + normal / (9.0 * d).sqrt()).powi(3);
        if cube > 0.0 && uniform().ln() < normal * normal / 2.0 + d * (1.0 - cube + cube.ln()) {
            return (d * cube).ln() + boost;
        }
    }
}

fn draw_tree(tree: &Tree, model: &Smoothness, grid: usize, draws: usize, stream: Stream) -> TreeDraws {
    let router = Router::of(tree);
    let messages = Messages::new(tree, model);
    let mut log_densities = vec![0.0; router.leaves.len() * draws];
    let mut generator = stream.generator();
    // Each cut's beta posteriors, with their probabilities within each state.
    let betas = |node: usize| {
        let (cut, children) = tree.cut(node).zip(tree.children(node))?;
        let share = cut.share(grid);
        let (precisions, per_state) = model.precisions(messages.depths[node]);
        let [left, right] = children.map(|child| tree.rows(child) as f64);
        let shapes: Vec<[f64; 2]> =
            precisions.iter().map(|precision| [precision * share + left, precision * (1.0 - share) + right]).collect();
        let evidence = |(precision, [a, b]): (&f64, &[f64; 2])| {
            ln_beta(*a, *b) - ln_beta(precision * share, precision * (1.0 - share))
        };
        let logs: Vec<f64> = precisions.iter().zip(&shapes).map(evidence).collect();
        Some((shapes, logs.chunks(per_state).map(from_logs).collect::<Vec<_>>()))
    };
    let betas: Vec<_> = tree.nodes().map(betas).collect();
    for draw in 0..draws {
        let by_node = tree.descend((Transitions::ROOT_PARENT, 0.0), |node, cut, _, (parent, log_density)| {
            let state = pick(&messages.step_down(node, parent), 1.0, generator.random());
            // The state after those with precisions is uniform.
            let beta = betas[node].as_ref().and_then(|(shapes, by_state)| {
                by_state.get(state).map(|probs| shapes[state * probs.len() + pick(probs, 1.0, generator.random())])
            });
            let steps = beta.map_or([0.0; 2], |shapes| {
                let logs = shapes.map(|shape| log_gamma_draw(shape, &mut generator));
                [logs[0] - cut.share(grid).ln(), logs[1] - (1.0 - cut.share(grid)).ln()].map(|log| log - log_sum(&logs))
            });
            steps.map(|step| {
                (std::array::from_fn::<f64, MAX_STATES, _>(|other| f64::from(other == state)), log_density + step)
            })
        });
        router
            .leaves
            .iter()
            .enumerate()
            .for_each(|(leaf, &node)| log_densities[leaf * draws + draw] = by_node[node].1 as f32);
    }
    TreeDraws { router, log_densities, draws }
}

impl<'a> Band<'a> {
    /// The density has to be all forests.
    pub fn new(density: &'a Density, map: &'a Map, stream: Stream) -> Self {
        let mut weights: Vec<f64> =
            density.trees().map(|(component, index)| component.weight * component.trees[index].weight).collect();
        normalise(&mut weights);
        let mut draws = systematic(&weights, DRAWS, 0.5).into_iter().enumerate();
        let of_component = |component: &'a Component| {
            let grid = component.tree_prior.grid;
            let own: Vec<_> = component.trees.iter().zip(&mut draws).filter(|(_, (_, draws))| *draws > 0).collect();
            let model = Smoothness::new(&density.states, grid);
            (
                component,
                own.into_par_iter()
                    .map(|(tree, (number, draws))| draw_tree(tree, &model, grid, draws, stream.at(number as u64)))
                    .collect(),
            )
        };
        Self { map, components: density.components.iter().map(of_component).collect() }
    }

    /// The drawn log densities on the cube, as \[row]\[draw].
    pub(super) fn draws(&self, block: &[f64]) -> Vec<f64> {
        let rows = block.len() / self.map.columns();
        let mut cursors = Cursors::default();
        let mut all = vec![0.0; rows * DRAWS];
        let mut done = 0;
        for (component, trees) in &self.components {
            let mut moved = block.iter().map(|&value| if value.is_nan() { 0.5 } else { value }).collect::<Vec<_>>();
            let mut slopes = vec![0.0; rows];
            component.layers.iter().for_each(|layer| layer.forward(self.map, &mut moved, &mut slopes));
            for TreeDraws { router, log_densities, draws } in trees {
                for ((own, slope), leaf) in all.chunks_exact_mut(DRAWS).zip(&slopes).zip(router.locate(
                    &moved,
                    self.map.columns(),
                    &mut cursors,
                )) {
                    own[done..]
                        .iter_mut()
                        .zip(&log_densities[leaf * draws..][..*draws])
                        .for_each(|(own, &log)| *own = slope + f64::from(log));
                }
                done += draws;
            }
        }
        all
    }

    /// The ends of each row's central interval with this probability, in the data's own units.
    pub fn intervals(&self, cube: &Matrix, log_jacobians: &[f64], prob: f64) -> Vec<[f64; 2]> {
        let outside = ((1.0 - prob) / 2.0 * DRAWS as f64) as usize;
        let ends = |draws: &mut [f64]| {
            [outside, DRAWS - 1 - outside].map(|rank| *draws.select_nth_unstable_by(rank, f64::total_cmp).1)
        };
        let on_cube: Vec<[f64; 2]> = cube
            .blocks()
            .flat_map_iter(|block| self.draws(block).chunks_exact_mut(DRAWS).map(ends).collect::<Vec<_>>())
            .collect();
        on_cube.into_iter().zip(log_jacobians).map(|(ends, slope)| ends.map(|end| end + slope)).collect()
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Beta, Continuous, ContinuousCDF};

    use super::*;
    use crate::engine::density::{DensitySettings, Effort, Method, fit};
    use crate::engine::margins::Kind;
    use crate::engine::progress::SILENT;
    use crate::engine::sampler::Sampling;
    use crate::engine::states::Prior;
    use crate::engine::testing::assert_close;

    fn forest(values: Vec<f64>, adjust: impl Fn(&mut DensitySettings)) -> (Map, Density) {
        let cube = Matrix::new(values, 1);
        let map = Map::learn(&cube, Kind::Unit).unwrap();
        let mut settings = DensitySettings::new(Method::Forest, Effort::Low, (cube.rows(), 1)).into_paper();
        settings.sampling = Sampling { particles: 50, ..Sampling::PAPER };
        adjust(&mut settings);
        let density = fit(&map, &cube, &crate::engine::folds::Grouping::default(), &settings, SILENT);
        (map, density)
    }

    /// One cut in the middle, with 14 rows on its left and 6 on its right, is either uniform or has a beta posterior.
    #[test]
    fn one_cut_has_its_exact_posterior() {
        let (map, density) = forest((0..20).map(|row| f64::from(row + 1) / 29.0).collect(), |settings| {
            settings.forest_prior.depth = 1;
            settings.forest_prior.grid = 2;
            settings.states.prior = Prior::Optional;
        });
        let prior = Beta::new(0.5, 0.5).unwrap();
        let posterior = Beta::new(14.5, 6.5).unwrap();
        let odds = prior.pdf(0.5) / posterior.pdf(0.5);
        let below = |log_density: f64| {
            (odds * posterior.cdf(log_density.exp() / 2.0) + f64::from(log_density >= 0.0)) / (1.0 + odds)
        };
        let band = Band::new(&density, &map, Stream::new(1));
        let [lower, upper] = band.intervals(&Matrix::new(vec![0.2], 1), &[0.0], 0.8)[0];
        assert_eq!(lower, 0.0);
        assert_close(below(upper), 0.9, 0.03);
        assert_close(
            band.draws(&[0.2]).iter().filter(|&&draw| draw == 0.0).count() as f64 / DRAWS as f64,
            1.0 / (1.0 + odds),
            0.05,
        );
    }

    #[test]
    fn the_draws_average_to_the_predictive_density() {
        let (map, density) = forest((0..300).map(|row| Stream::new(3).at(row).uniform().powi(2)).collect(), |_| ());
        let band = Band::new(&density, &map, Stream::new(1));
        let points = Matrix::new(vec![0.01, 0.1, 0.4, 0.9], 1);
        for (draws, score) in band.draws(points.values()).chunks_exact(DRAWS).zip(density.scorer(&map).score(&points)) {
            assert_close(crate::engine::weights::log_mean(draws), score, 0.04);
        }
    }
}
