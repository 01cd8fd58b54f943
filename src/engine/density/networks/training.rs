//! Trains a network by Adam, and keeps a running average of its weights, which scores better than any one step's.

use super::inputs::NetworkInputs;
use super::mixture::{OutputMixture, to_gradients};
use super::network::{Activations, Network};
use crate::engine::density::rotation::SCORE_FLOOR;
use crate::engine::density::settings::NetworkSettings;
use crate::engine::kernels::dense::{STRIP, Strip};
use crate::engine::kernels::vectorised;
use crate::engine::random::Stream;

/// The rows in a minibatch.
pub const BATCH: usize = 64;
/// The initial learning rates of training and of fine-tuning. Half or twice these scored worse.
const LEARNING_RATE: f32 = 0.01;
const FINE_TUNING_RATE: f32 = 0.004;
/// The weight decay, and how much each input adds to it. More blurs sharp relations, and less lets a network with many
/// inputs fit noise.
const WEIGHT_DECAY: f32 = 0.01;
const WEIGHT_DECAY_PER_INPUT: f32 = 0.0015;
/// About how many steps are averaged: of the gradient, of its square, and of the weights.
const AVERAGING_STEPS: [f32; 3] = [10.0, 200.0, 300.0];
/// The learning rate rises from 0 over this many steps, while Adam's moment estimates are still noisy.
const WARM_UP: f32 = 50.0;

/// What one column's network learns from.
pub struct ColumnExamples<'a> {
    pub table: &'a NetworkInputs<'a>,
    pub place: usize,
    pub values: &'a [f64],
}

impl ColumnExamples<'_> {
    /// The mean log density, with each row's loss capped.
    fn score(&self, network: &Network, activations: &mut Activations) -> f64 {
        let mut inputs = Vec::new();
        let mut total = 0.0;
        for (first, values) in (0..).step_by(BATCH).zip(self.values.chunks(BATCH)) {
            self.table.gather(self.place, first..first + values.len(), &mut inputs);
            let outputs = network.forward(&inputs, activations);
            vectorised(
                #[inline(always)]
                || {
                    for (outputs, &value) in outputs.iter().zip(values) {
                        total += OutputMixture::new(outputs).at(value).1.max(SCORE_FLOOR);
                    }
                },
            );
        }
        total / self.values.len() as f64
    }
}

pub struct AdamTrainer<'a> {
    examples: &'a ColumnExamples<'a>,
    stream: Stream,
    network: Network,
    average: Network,
    gradient: Vec<Strip>,
    /// Running means of the gradient and of its square.
    moments: [Vec<Strip>; 2],
    steps: u32,
    /// The rows that this pass over the examples has yet to visit.
    waiting: Vec<usize>,
    inputs: Vec<f32>,
    activations: Activations,
}

impl<'a> AdamTrainer<'a> {
    pub fn new(network: Network, examples: &'a ColumnExamples<'a>, stream: Stream) -> Self {
        let zeros = vec![[0.0; STRIP]; network.weights.len()];
        Self {
            examples,
            stream,
            average: network.clone(),
            network,
            moments: [zeros.clone(), zeros.clone()],
            gradient: zeros,
            steps: 0,
            waiting: Vec::new(),
            inputs: Vec::new(),
            activations: Activations::default(),
        }
    }

    /// Runs epochs of so many `steps` while they help `held_out`, and returns the network that it scored best.
    pub fn fit(mut self, held_out: &ColumnExamples, steps: usize, settings: NetworkSettings) -> Network {
        let mut best = self.average.clone();
        let mut best_score = f64::NEG_INFINITY;
        let mut stalls = 0;
        for epochs_left in (1..=settings.epochs).rev() {
            // The learning rate halves at each stall. It also falls over the last epochs, in case there is none.
            let rate = LEARNING_RATE * (1.0 / (1 << stalls) as f32).min(epochs_left as f32 / 4.0);
            (0..steps).for_each(|_| self.step(rate));
            let score = held_out.score(&self.average, &mut self.activations);
            stalls += usize::from(score < best_score + settings.min_gain);
            if score > best_score {
                best = self.average.clone();
                best_score = score;
            }
            if stalls == settings.patience {
                break;
            }
        }
        best
    }

    /// Takes this many `steps`, with a learning rate that falls linearly to 0.
    pub fn fine_tune(mut self, steps: usize) -> Network {
        (0..steps).for_each(|step| self.step(FINE_TUNING_RATE * (1.0 - step as f32 / steps as f32)));
        self.average
    }

    fn step(&mut self, rate: f32) {
        let ColumnExamples { table, place, values } = self.examples;
        while self.waiting.len() < BATCH {
            self.waiting.extend(self.stream.at(self.steps.into()).permutation(values.len()));
        }
        let rows = self.waiting.split_off(self.waiting.len() - BATCH);
        table.gather(*place, rows.iter().copied(), &mut self.inputs);
        vectorised(
            #[inline(always)]
            || {
                let outputs = self.network.forward(&self.inputs, &mut self.activations);
                for (outputs, &row) in outputs.iter_mut().zip(&rows) {
                    to_gradients(outputs, values[row]);
                }
                self.network.backward(&self.inputs, &mut self.activations, &mut self.gradient);
                self.update_weights(rate);
            },
        );
    }

    #[inline(always)]
    fn update_weights(&mut self, rate: f32) {
        self.steps += 1;
        let steps = self.steps as f32;
        // Each running mean starts as a plain mean, and that of the weights forgets their start.
        let fast = 1.0 / AVERAGING_STEPS[0].min(steps);
        let slow = 1.0 / AVERAGING_STEPS[1].min(steps);
        let slowest = 1.0 / AVERAGING_STEPS[2].min(1.0 + steps / 4.0);
        let rate = rate * (steps / WARM_UP).min(1.0);
        let decay = WEIGHT_DECAY + WEIGHT_DECAY_PER_INPUT * self.network.inputs as f32;
        let [means, squares] = self.moments.each_mut().map(|moments| moments.as_flattened_mut());
        let weights = self.network.weights.as_flattened_mut().iter_mut().zip(self.average.weights.as_flattened_mut());
        for (((weight, average), (mean, square)), gradient) in
            weights.zip(means.iter_mut().zip(squares)).zip(self.gradient.as_flattened())
        {
            // The small constants keep the moments of an unused weight from becoming denormal, which is slow.
            *mean += fast * (gradient + 1e-12 - *mean);
            *square += slow * (gradient * gradient + 1e-10 - *square);
            *weight -= rate * (*mean / square.sqrt() + decay * *weight);
            *average += slowest * (*weight - *average);
        }
    }
}
