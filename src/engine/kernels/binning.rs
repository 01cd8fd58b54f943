//! Counts a node's rows on a grid, for all columns in one pass.
//!
//! Single precision is enough here: these counts only steer the choice of a cut. The rows are then
//! divided, and the cut is weighed, in double precision.

use super::vectorised;

pub const LANES: usize = 8;
pub type Lanes = [f32; LANES];

/// Adding this leaves a small number's nearest integer in the low bits of the sum.
const ROUNDER: f32 = (1u32 << 23) as f32;
/// A shade over a half turns rounding into flooring, and sends a value on a cut to the left.
const NUDGE: f32 = 0.5 + 1.0 / 16_384.0;
/// Slots are found for many values before any is counted, which keeps both loops tight.
const BATCH_LANES: usize = 128;

/// The grid over one node: `bins` equal cells in each column.
pub struct Grid<'a> {
    pub lows: &'a [Lanes],
    /// Cells per unit of length.
    pub scales: &'a [Lanes],
    pub bins: usize,
    pub columns: usize,
    pub groups: usize,
}

#[inline(always)]
fn bin(value: f32, low: f32, scale: f32, last: f32) -> u32 {
    let place = (value - low) * scale - NUDGE;
    // Written so that the NaN of an empty interval lands in the first cell.
    let place = if place > 0.0 { place } else { 0.0 };
    let place = if place < last { place } else { last };
    (place + ROUNDER).to_bits() & 0xffff
}

/// Adds `rows` of the row-major `values` to `counts`, laid out as \[bin]\[group]\[column].
/// `labels` is empty when there is one group.
pub fn count_rows(values: &[Lanes], labels: &[u16], rows: &[u32], grid: &Grid, counts: &mut [u32]) {
    let width = grid.lows.len();
    let last = (grid.bins - 1) as f32;
    let per_bin = (grid.groups * grid.columns) as u32;
    let mut slots = [[0u32; LANES]; BATCH_LANES];
    vectorised(
        #[inline(always)]
        || {
            for start in (0..width).step_by(BATCH_LANES) {
                let span = (width - start).min(BATCH_LANES);
                let columns = (grid.columns - start * LANES).min(span * LANES);
                let (lows, scales) = (&grid.lows[start..][..span], &grid.scales[start..][..span]);
                for batch in rows.chunks(BATCH_LANES / span) {
                    for (&row, slots) in batch.iter().zip(slots.chunks_exact_mut(span)) {
                        let group = labels.get(row as usize).map_or(0, |&label| u32::from(label));
                        let mut first = group * grid.columns as u32 + (start * LANES) as u32;
                        let values = &values[row as usize * width + start..][..span];
                        for (((slots, values), lows), scales) in slots.iter_mut().zip(values).zip(lows).zip(scales) {
                            *slots = find_slots(*values, *lows, *scales, last, per_bin, first);
                            first += LANES as u32;
                        }
                    }
                    for slots in slots.chunks_exact(span).take(batch.len()) {
                        for &slot in &slots.as_flattened()[..columns] {
                            counts[slot as usize] += 1;
                        }
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn find_slots(values: Lanes, lows: Lanes, scales: Lanes, last: f32, per_bin: u32, first: u32) -> [u32; LANES] {
    let mut slots = [0; LANES];
    for lane in 0..LANES {
        slots[lane] = bin(values[lane], lows[lane], scales[lane], last) * per_bin + first + lane as u32;
    }
    slots
}

/// Like [`count_rows`] for one `column`, whose `values` stand together.
pub fn count_column(values: &[f64], labels: &[u16], rows: &[u32], grid: &Grid, column: usize, counts: &mut [u32]) {
    let (low, scale) = (grid.lows.as_flattened()[column], grid.scales.as_flattened()[column]);
    let last = (grid.bins - 1) as f32;
    for &row in rows {
        let group = labels.get(row as usize).map_or(0, |&label| usize::from(label));
        let bin = bin(values[row as usize] as f32, low, scale, last) as usize;
        counts[(bin * grid.groups + group) * grid.columns + column] += 1;
    }
}

/// Moves the rows whose value is at most `cut` to the front, keeping each side in order, and
/// returns how many they are. `spare` is as long as `rows`.
pub fn partition(values: &[f64], cut: f64, rows: &mut [u32], spare: &mut [u32]) -> usize {
    let mut left = 0;
    for index in 0..rows.len() {
        // Both sides are written and one advances, because a branch here would be a coin toss.
        let row = rows[index];
        rows[left] = row;
        spare[index - left] = row;
        left += usize::from(values[row as usize] <= cut);
    }
    let right = rows.len() - left;
    rows[left..].copy_from_slice(&spare[..right]);
    left
}
