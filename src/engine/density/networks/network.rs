//! A small neural network that turns a row's inputs into a mixture of Gaussians for one value.

use super::mixture::{self, Outputs};
use crate::engine::kernels::dense::{Left, STRIP, Strip, multiply};
use crate::engine::kernels::vectorised;
use crate::engine::random::Stream;

const OUTPUT_STRIPS: usize = 3;
/// The scale of each layer's initial weights. Larger ones in the first layer find narrow features sooner, and fit more
/// noise.
const INITIAL_SCALES: [f64; 3] = [3.0, 2.0, 0.1];
const MAX_STRIPS: usize = 16;
static ZEROS: [Strip; MAX_STRIPS] = [[0.0; STRIP]; MAX_STRIPS];

/// It has two hidden layers.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// The number of inputs, a multiple of the tile size of the matrix product.
    pub inputs: usize,
    /// The widths of the hidden layers, in units of [`STRIP`].
    pub widths: [usize; 2],
    /// For each layer, a row of biases and then a row for each of its inputs.
    pub weights: Vec<Strip>,
}

/// A batch of rows on its way through a network.
#[derive(Default)]
pub struct Activations {
    /// Each layer's output.
    outputs: [Vec<Strip>; 3],
    /// The derivative of each hidden unit's activation.
    derivatives: [Vec<Strip>; 2],
    /// The gradient of the loss at each hidden layer, the last layer first.
    deltas: [Vec<Strip>; 2],
    transposed: Vec<Strip>,
}

/// A smooth ramp: x times a step from 0 to 1.
#[inline(always)]
fn activate(sums: &mut [f32], derivatives: &mut [f32]) {
    for (sum, derivative) in sums.iter_mut().zip(derivatives) {
        let inverse = 1.0 / (1.0 + *sum * *sum).sqrt();
        let tilt = 0.5 * *sum * inverse;
        *sum *= 0.5 + tilt;
        *derivative = 0.5 + tilt * (1.0 + inverse * inverse);
    }
}

impl Network {
    /// Random hidden layers, and a mixture near the standard normal.
    pub fn new(inputs: usize, widths: [usize; 2], stream: Stream) -> Self {
        let mut network = Self { inputs, widths, weights: Vec::new() };
        for (layer, (inputs, width)) in network.shapes().into_iter().enumerate() {
            let reach = INITIAL_SCALES[layer] / (inputs.max(1) as f64).sqrt();
            let draw = |index: usize| (reach * (2.0 * stream.at(layer as u64).at(index as u64).uniform() - 1.0)) as f32;
            network
                .weights
                .extend((0..(inputs + 1) * width).map(|strip| std::array::from_fn(|lane| draw(strip * STRIP + lane))));
        }
        let biases = network.weights.len() - (widths[1] * STRIP + 1) * OUTPUT_STRIPS;
        network.weights[biases..][..OUTPUT_STRIPS].copy_from_slice(&mixture::near_normal());
        network
    }

    /// Each layer's inputs, and its outputs in strips.
    fn shapes(&self) -> [(usize, usize); 3] {
        let [first, second] = self.widths;
        [(self.inputs, first), (first * STRIP, second), (second * STRIP, OUTPUT_STRIPS)]
    }

    pub fn is_valid(&self, inputs: usize) -> bool {
        self.inputs == inputs
            && self.widths.iter().all(|width| (1..=MAX_STRIPS).contains(width))
            && self.weights.len() == self.shapes().iter().map(|(inputs, width)| (inputs + 1) * width).sum::<usize>()
            && self.weights.as_flattened().iter().all(|weight| weight.abs() < 1e4)
    }

    /// The log weights, means and log precisions for each row of `inputs`, which make whole tiles.
    pub fn forward<'a>(&self, inputs: &[f32], activations: &'a mut Activations) -> &'a mut [Outputs] {
        let rows = inputs.len() / self.inputs;
        let mut weights = &self.weights[..];
        for (layer, (depth, width)) in self.shapes().into_iter().enumerate() {
            let (own, later) = weights.split_at((depth + 1) * width);
            let (before, after) = activations.outputs.split_at_mut(layer);
            let values = before.last().map_or(inputs, |before| before.as_flattened());
            let sums = &mut after[0];
            sums.resize(rows * width, [0.0; STRIP]);
            multiply(Left::Plain(values), &own[width..], &own[..width], sums);
            if let Some(derivatives) = activations.derivatives.get_mut(layer) {
                derivatives.resize(sums.len(), [0.0; STRIP]);
                vectorised(
                    #[inline(always)]
                    || activate(sums.as_flattened_mut(), derivatives.as_flattened_mut()),
                );
            }
            weights = later;
        }
        activations.outputs[2].as_chunks_mut().0
    }

    /// Backpropagation. Sets `gradient`, once the outputs of the last forward pass have been replaced by their
    /// gradients.
    #[inline(always)]
    pub fn backward(&self, inputs: &[f32], activations: &mut Activations, gradient: &mut [Strip]) {
        let Activations { outputs, derivatives, deltas, transposed } = activations;

        let mut end = self.weights.len();
        for (layer, (depth, width)) in self.shapes().into_iter().enumerate().rev() {
            let start = end - (depth + 1) * width;
            let (found, wanted) = deltas.split_at_mut(2 - layer);
            let deltas = found.last().unwrap_or(&outputs[2]);
            let (biases, own) = gradient[start..end].split_at_mut(width);
            biases.fill([0.0; STRIP]);
            for row in deltas.chunks_exact(width) {
                biases.as_flattened_mut().iter_mut().zip(row.as_flattened()).for_each(|(sum, delta)| *sum += delta);
            }
            let values = if layer == 0 { inputs } else { outputs[layer - 1].as_flattened() };
            multiply(Left::Transposed(values), deltas, &ZEROS[..width], own);
            if layer > 0 {
                transposed.resize(width * depth, [0.0; STRIP]);
                for (input, row) in self.weights[start + width..end].chunks_exact(width).enumerate() {
                    let places = transposed.as_flattened_mut().chunks_exact_mut(depth);
                    places.zip(row.as_flattened()).for_each(|(place, &weight)| place[input] = weight);
                }
                let derivatives = &derivatives[layer - 1];
                let earlier = &mut wanted[0];

                earlier.resize(derivatives.len(), [0.0; STRIP]);
                multiply(Left::Plain(deltas.as_flattened()), transposed, &ZEROS[..depth / STRIP], earlier);
                earlier
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(derivatives.as_flattened())
                    .for_each(|(delta, derivative)| *delta *= derivative);
            }
            end = start;
        }
    }
}
