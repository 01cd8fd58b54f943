//! Training rows, laid out twice: by row for binning, and by column for dividing.

use rayon::prelude::*;

use crate::engine::kernels::binning::{LANES, Lanes};
use crate::engine::matrix::{BLOCK_ROWS, Matrix};

#[derive(Default)]
pub struct Points {
    pub(super) by_row: Vec<Lanes>,
    by_column: Vec<Vec<f64>>,
    /// Each column's number in the matrix that it came from.
    pub(super) sources: Vec<u32>,
}

impl Points {
    pub fn of(cube: &Matrix) -> Self {
        let mut points = Self::default();
        points.fill(cube, &(0..cube.columns()).collect::<Vec<_>>());
        points
    }

    /// Replaces the contents, reusing their memory.
    pub fn fill(&mut self, cube: &Matrix, columns: &[usize]) {
        let width = columns.len().div_ceil(LANES);
        self.sources = columns.iter().map(|&column| column as u32).collect();
        self.by_row.resize(cube.rows() * width, [0.0; LANES]);
        self.by_column.resize_with(columns.len(), Vec::new);
        let mut pieces: Vec<Vec<&mut [f64]>> = (0..cube.rows().div_ceil(BLOCK_ROWS)).map(|_| Vec::new()).collect();
        for values in &mut self.by_column {
            values.resize(cube.rows(), 0.0);
            pieces.iter_mut().zip(values.chunks_mut(BLOCK_ROWS)).for_each(|(block, piece)| block.push(piece));
        }
        let blocks = cube.blocks().zip(self.by_row.par_chunks_mut(BLOCK_ROWS * width)).zip(pieces);
        blocks.for_each(|((block, by_row), pieces)| {
            for (slot, (&column, piece)) in columns.iter().zip(pieces).enumerate() {
                let targets = by_row.as_flattened_mut().chunks_exact_mut(width * LANES).zip(piece);
                for (row, (narrow, exact)) in block.chunks_exact(cube.columns()).zip(targets) {
                    *exact = row[column];
                    narrow[slot] = row[column] as f32;
                }
            }
        });
    }

    /// A copy of some rows.
    pub fn select(&self, rows: &[u32]) -> Self {
        let width = self.columns().div_ceil(LANES);
        let by_column: Vec<Vec<f64>> =
            self.by_column.iter().map(|values| rows.iter().map(|&row| values[row as usize]).collect()).collect();
        let mut by_row = vec![[0.0; LANES]; rows.len() * width];
        for (slot, values) in by_column.iter().enumerate() {
            let targets = by_row.as_flattened_mut().chunks_exact_mut(width * LANES);
            targets.zip(values).for_each(|(row, &value)| row[slot] = value as f32);
        }
        Self { by_row, by_column, sources: self.sources.clone() }
    }

    pub fn column(&self, index: usize) -> &[f64] {
        &self.by_column[index]
    }

    pub fn rows(&self) -> usize {
        self.by_column[0].len()
    }

    pub fn columns(&self) -> usize {
        self.by_column.len()
    }
}
