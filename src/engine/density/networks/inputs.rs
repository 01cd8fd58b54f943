//! The networks' inputs, which are filled in one column after another.

use crate::engine::density::gaussians::Gaussian;
use crate::engine::kernels::dense::TILE_ROWS;
use crate::engine::matrix::Matrix;

/// A network is given two inputs for each earlier column, padded to whole tiles.
pub fn input_count(place: usize) -> usize {
    (2 * place).next_multiple_of(TILE_ROWS).max(TILE_ROWS)
}

/// Nearly the identity within two deviations, and never beyond five, so that a far row stays near what was learnt.
fn compress(value: f64) -> f32 {
    let value = value.clamp(-1e6, 1e6) as f32;
    value / (1.0 + value * value / 25.0).sqrt()
}

pub struct NetworkInputs<'a> {
    linear: &'a Gaussian,
    /// The standardised values, in the order that they are modelled.
    pub rows: Matrix,
    /// For each row and column, the value and its regression residual. Each row is padded to whole tiles.
    inputs: Vec<[f32; TILE_ROWS]>,
}

impl<'a> NetworkInputs<'a> {
    pub fn new(linear: &'a Gaussian, rows: Matrix) -> Self {
        Self { linear, inputs: vec![[0.0; TILE_ROWS]; rows.rows() * input_count(rows.columns()) / TILE_ROWS], rows }
    }

    /// Fills in the inputs of a column whose values are known, and returns its standardised residuals.
    #[inline(always)]
    pub fn add_column(&mut self, place: usize) -> Vec<f64> {
        let inputs = self.inputs.as_flattened_mut().chunks_exact_mut(input_count(self.rows.columns()));
        let residual = |(row, inputs): (&[f64], &mut [f32])| {
            let residual = self.linear.standard_score(&row[..=place]);
            inputs.as_chunks_mut().0[place] = [row[place], residual].map(compress);
            residual
        };
        self.rows.iter().zip(inputs).map(residual).collect()
    }

    /// Sets `inputs` to those of one column's network for some `rows`, with spare rows up to a whole tile.
    pub fn gather(&self, place: usize, rows: impl ExactSizeIterator<Item = usize>, inputs: &mut Vec<f32>) {
        let tiles = input_count(place) / TILE_ROWS;
        let stride = input_count(self.rows.columns()) / TILE_ROWS;
        // The last tile may hold the column's own value, which its network must not see.
        let mask: [f32; TILE_ROWS] =
            std::array::from_fn(|index| f32::from((tiles - 1) * TILE_ROWS + index < 2 * place));
        inputs.resize(rows.len().next_multiple_of(TILE_ROWS) * input_count(place), 0.0);
        for (inputs, row) in inputs.as_chunks_mut().0.chunks_exact_mut(tiles).zip(rows) {
            for (tile, (input, known)) in inputs.iter_mut().zip(&self.inputs[row * stride..]).enumerate() {
                *input =
                    if tile + 1 < tiles { *known } else { std::array::from_fn(|index| known[index] * mask[index]) };
            }
        }
    }
}
