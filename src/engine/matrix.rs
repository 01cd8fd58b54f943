//! Rows of numbers, stored one after another.

use rayon::prelude::*;

/// Rows handled as one task: enough to pay for the task, few enough to stay in cache.
pub const BLOCK_ROWS: usize = 512;

#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    values: Vec<f64>,
    columns: usize,
}

impl Matrix {
    pub fn new(values: Vec<f64>, columns: usize) -> Self {
        assert!(columns > 0 && values.len().is_multiple_of(columns), "ragged matrix");
        Self { values, columns }
    }

    pub fn empty(columns: usize) -> Self {
        Self::new(Vec::new(), columns)
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.columns..][..self.columns]
    }

    pub fn row_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.columns..][..self.columns]
    }

    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.columns)
    }

    pub fn column(&self, index: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.iter().map(move |row| row[index])
    }

    pub fn push(&mut self, row: &[f64]) {
        assert_eq!(row.len(), self.columns);
        self.values.extend_from_slice(row);
    }

    /// Replaces a row, or adds one if `index` is just past the end.
    pub fn set_row(&mut self, index: usize, row: &[f64]) {
        if index == self.rows() { self.push(row) } else { self.row_mut(index).copy_from_slice(row) }
    }

    pub fn select_rows(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let mut chosen = Self::empty(self.columns);
        rows.into_iter().for_each(|row| chosen.push(self.row(row)));
        chosen
    }

    /// At most `most` rows, evenly spaced.
    pub fn thinned(&self, most: usize) -> Self {
        let count = self.rows().min(most);
        self.select_rows((0..count).map(|index| index * self.rows() / count))
    }

    /// Drops the columns for which `wanted` is false.
    pub fn keep_columns(mut self, wanted: &[bool]) -> Self {
        let mut flags = wanted.iter().cycle();
        self.values.retain(|_| flags.next() == Some(&true));
        Self::new(self.values, wanted.iter().filter(|&&wanted| wanted).count())
    }

    /// With a new column at `place` that holds `value`.
    pub fn with_column(&self, place: usize, value: f64) -> Self {
        let rows =
            self.iter().flat_map(|row| row[..place].iter().copied().chain([value]).chain(row[place..].iter().copied()));
        Self::new(rows.collect(), self.columns + 1)
    }

    pub fn blocks(&self) -> rayon::slice::Chunks<'_, f64> {
        self.values.par_chunks(BLOCK_ROWS * self.columns)
    }

    pub fn blocks_mut(&mut self) -> rayon::slice::ChunksMut<'_, f64> {
        self.values.par_chunks_mut(BLOCK_ROWS * self.columns)
    }

    /// Runs `step` on every block of rows beside its share of `per_row`, in parallel.
    pub fn update(&mut self, per_row: &mut [f64], step: impl Fn(&mut [f64], &mut [f64]) + Sync) {
        self.blocks_mut().zip(per_row.par_chunks_mut(BLOCK_ROWS)).for_each(|(block, per_row)| step(block, per_row));
    }
}
