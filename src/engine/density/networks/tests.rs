use super::mixture::to_gradients;
use super::*;
use crate::engine::density::ColumnScale;
use crate::engine::kernels::dense::STRIP;
use crate::engine::margins::Kind;
use crate::engine::testing::{assert_close, simulate};
use crate::engine::weights::mean;

const SETTINGS: NetworkSettings =
    NetworkSettings { orders: 1, widths: [2, 1], epochs: 6, min_gain: 0.005, patience: 2 };

/// A layer trained on a twisted sheet, with its map and some new rows in the cube.
fn trained(scale: ColumnScale) -> (Map, AutoregressiveFlow, Matrix) {
    let twisted = |seed| simulate(2000, seed, |[a, b, c, _]| [a * b + 0.3 * c, a.exp(), b]);
    let [mut training, mut new] = [1, 2].map(twisted);
    let map = Map::learn(&training, Kind::Auto).unwrap();
    map.forward(&mut training);
    map.forward(&mut new);
    let standardiser = Standardiser::new(scale, &map, &training);
    let flow = AutoregressiveFlow::fit(standardiser, vec![1, 2, 0], &map, [&training, &new], SETTINGS, Stream::new(1));
    assert!(flow.is_valid(3));
    (map, flow, new)
}

#[test]
fn the_gradient_is_that_of_the_log_density() {
    let network = Network::new(4, [2, 1], Stream::new(1));
    let inputs: Vec<f32> = (0..16).map(|index| 2.0 * Stream::new(2).at(index).uniform() as f32 - 1.0).collect();
    let values = [0.3, -1.2, 2.0, 0.0];
    let mut activations = Activations::default();
    let mut gradient = vec![[0.0; STRIP]; network.weights.len()];
    network
        .forward(&inputs, &mut activations)
        .iter_mut()
        .zip(values)
        .for_each(|(outputs, value)| to_gradients(outputs, value));
    network.backward(&inputs, &mut activations, &mut gradient);
    assert!(gradient.as_flattened().iter().filter(|slope| slope.abs() > 0.02).count() > 50);
    for (index, &slope) in gradient.as_flattened().iter().enumerate() {
        let [before, after] = [-0.02, 0.02].map(|step| {
            let mut moved = network.clone();
            moved.weights.as_flattened_mut()[index] += step;
            let outputs = moved.forward(&inputs, &mut activations).iter().zip(values);
            outputs.map(|(outputs, value)| -OutputMixture::new(outputs).at(value).1).sum::<f64>()
        });
        assert_close((after - before) / 0.04, slope.into(), 1e-3);
    }
}

#[test]
fn a_mixture_s_density_is_its_slope_and_keeps_falling_far_out() {
    let mixture = OutputMixture::new(
        &[0, 1, 2]
            .map(|kind| std::array::from_fn(|part| 2.0 * Stream::new(kind).at(part as u64).uniform() as f32 - 1.0)),
    );
    for value in [-3.0, -0.4, 0.0, 1.7] {
        let (below, log_density) = mixture.at(value);
        assert_close((mixture.at(value + 0.01).0 - mixture.at(value - 0.01).0) / 0.02, log_density.exp(), 1e-3);
        assert_close(mixture.quantile(below), value, 1e-3);
    }
    let far = [8.0, 12.0, 16.0, 100.0, 1e12, 1e50].map(|value| mixture.at(value).1);
    assert!(far.is_sorted_by(|nearer, further| nearer > further && further.is_finite()), "{far:?}");
}

#[test]
fn the_layer_inverts_and_leaves_rows_uniform() {
    for scale in [ColumnScale::NormalScores, ColumnScale::Linear, ColumnScale::Log] {
        let (map, flow, new) = trained(scale);
        let mut moved = new.clone();
        let mut scores = vec![0.0; new.rows()];
        flow.forward(&map, moved.values_mut(), &mut scores);
        assert!(mean(&scores) > 0.7, "{scale:?} {}", mean(&scores));
        let in_corner = moved.iter().filter(|row| row.iter().all(|&unit| unit > 0.5)).count();
        assert_close(in_corner as f64 / 2000.0, 0.125, 0.03);
        flow.backward(&map, moved.values_mut());
        let returned = moved.values().iter().zip(new.values()).filter(|(back, unit)| (*back - *unit).abs() < 1e-3);
        assert!(returned.count() > 5980);
    }
}

#[test]
fn the_layer_s_density_integrates_to_one() {
    const STEPS: usize = 60;
    let (map, flow, _) = trained(ColumnScale::NormalScores);
    let middle = |cell: usize| ((cell % STEPS) as f64 + 0.5) / STEPS as f64;
    let mut grid: Vec<f64> =
        (0..STEPS.pow(3)).flat_map(|cell| [cell, cell / STEPS, cell / STEPS / STEPS].map(middle)).collect();
    let mut scores = vec![0.0; STEPS.pow(3)];
    flow.forward(&map, &mut grid, &mut scores);
    assert_close(mean(&scores.iter().map(|score| score.exp()).collect::<Vec<_>>()), 1.0, 0.03);
}
