//! Counts a node's rows on a grid, and divides them at a cut.
//!
//! Single precision is enough for the counts, which only steer the choice of a cut. The rows are
//! then divided, and the cut is weighed, in double precision.

pub const LANES: usize = 8;
pub type Lanes = [f32; LANES];

/// Adding this leaves a small number's nearest integer in the low bits of the sum.
const ROUNDER: f32 = (1u32 << 23) as f32;
/// A shade over a half turns rounding into flooring, and sends a value on a cut to the left.
const NUDGE: f32 = 0.5 + 1.0 / 16_384.0;

/// The grid over one node: `bins` equal cells in each column.
pub struct BinGrid<'a> {
    pub lows: &'a [Lanes],
    /// Cells per unit of length.
    pub scales: &'a [Lanes],
    pub bins: usize,
}

#[inline(always)]
fn bin(value: f32, low: f32, scale: f32, last: f32) -> u32 {
    let place = (value - low) * scale - NUDGE;
    // Written so that the NaN of an empty interval lands in the first cell.
    let place = if place > 0.0 { place } else { 0.0 };
    let place = if place < last { place } else { last };
    (place + ROUNDER).to_bits() & 0xffff
}

/// Adds to `counts`, laid out as \[cut]\[column], the `rows` of `values` at or below each cut.
pub fn count_rows(values: &[Lanes], rows: &[u32], grid: &BinGrid, counts: &mut [[u32; LANES]]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new().filter(|_| grid.bins <= avx2::MAX_BINS) {
        return avx2::count_rows(simd, values, rows, grid, counts);
    }
    count_rows_portably(values, rows, grid, counts);
}

pub fn count_rows_portably(values: &[Lanes], rows: &[u32], grid: &BinGrid, counts: &mut [[u32; LANES]]) {
    let width = grid.lows.len();
    let last = (grid.bins - 1) as f32;
    let mut cells = vec![[0; LANES]; grid.bins];
    for (chunk, (lows, scales)) in grid.lows.iter().zip(grid.scales).enumerate() {
        for &row in rows {
            let values = &values[row as usize * width + chunk];
            let bins: [u32; LANES] = std::array::from_fn(|lane| bin(values[lane], lows[lane], scales[lane], last));
            bins.into_iter().enumerate().for_each(|(lane, bin)| cells[bin as usize][lane] += 1);
        }
        let mut below = [0; LANES];
        for (counts, cell) in counts.chunks_exact_mut(width).zip(&mut cells) {
            for lane in 0..LANES {
                below[lane] += std::mem::take(&mut cell[lane]);
                counts[chunk][lane] += below[lane];
            }
        }
    }
}

/// Incrementing a counter for each value is slow. Instead the cells of four rows and eight columns
/// are packed into the 32 bytes of one vector, which is compared with each cut at once.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{__m256, __m256i};

    use pulp::bytemuck::cast;
    use pulp::x86::V3;

    use super::{BinGrid, LANES, Lanes, NUDGE};

    /// A cell has to fit in a signed byte.
    pub const MAX_BINS: usize = 128;
    /// Fours of rows in a batch: few enough that a byte can count them.
    const FOURS: usize = 64;

    pub fn count_rows(simd: V3, values: &[Lanes], rows: &[u32], grid: &BinGrid, counts: &mut [[u32; LANES]]) {
        simd.vectorize(
            #[inline(always)]
            || {
                // For a small node, zeroing a full-size buffer would take longer than the counting.
                if rows.len() <= 32 {
                    count::<8>(simd, values, rows, grid, counts)
                } else {
                    count::<FOURS>(simd, values, rows, grid, counts)
                }
            },
        );
    }

    #[inline(always)]
    fn count<const CAPACITY: usize>(
        simd: V3,
        values: &[Lanes],
        rows: &[u32],
        grid: &BinGrid,
        counts: &mut [[u32; LANES]],
    ) {
        let V3 { avx, avx2, .. } = simd;
        let width = grid.lows.len();
        let zero = avx._mm256_setzero_si256();
        let mut packed = [zero; CAPACITY];
        for batch in rows.chunks(4 * CAPACITY) {
            let (fours, rest) = batch.as_chunks::<4>();
            for (chunk, (&lows, &scales)) in grid.lows.iter().zip(grid.scales).enumerate() {
                let axes =
                    Axes { lows: cast(lows), scales: cast(scales), last: avx._mm256_set1_ps((grid.bins - 1) as f32) };
                let values = &values[chunk..];
                for (packed, four) in packed.iter_mut().zip(fours) {
                    *packed = axes.pack(simd, values, width, four);
                }
                if !rest.is_empty() {
                    packed[fours.len()] = axes.pack(simd, values, width, rest);
                }
                let packed = &packed[..batch.len().div_ceil(4)];
                let mut cut = zero;
                let ones = avx._mm256_set1_epi8(1);
                for counts in counts.chunks_exact_mut(width) {
                    cut = avx2._mm256_add_epi8(cut, ones);
                    let mut tallies = zero;
                    for &cells in packed {
                        // A true comparison is −1.
                        tallies = avx2._mm256_sub_epi8(tallies, avx2._mm256_cmpgt_epi8(cut, cells));
                    }
                    let by_column =
                        avx2._mm256_madd_epi16(avx2._mm256_maddubs_epi16(tallies, ones), avx._mm256_set1_epi16(1));
                    counts[chunk] = cast(avx2._mm256_add_epi32(cast(counts[chunk]), by_column));
                }
            }
        }
    }

    struct Axes {
        lows: __m256,
        scales: __m256,
        last: __m256,
    }

    impl Axes {
        /// The cells of up to four rows, one in each byte of a lane. An unused byte lies above every cut.
        #[inline(always)]
        fn pack(&self, V3 { avx, avx2, .. }: V3, values: &[Lanes], width: usize, rows: &[u32]) -> __m256i {
            let mut packed = avx._mm256_set1_epi8(i8::MAX);
            for &row in rows {
                let place =
                    avx._mm256_mul_ps(avx._mm256_sub_ps(cast(values[row as usize * width]), self.lows), self.scales);
                let place =
                    avx._mm256_max_ps(avx._mm256_sub_ps(place, avx._mm256_set1_ps(NUDGE)), avx._mm256_setzero_ps());
                let cells = avx._mm256_cvtps_epi32(avx._mm256_min_ps(place, self.last));
                packed = avx2._mm256_or_si256(avx2._mm256_slli_epi32::<8>(packed), cells);
            }
            packed
        }
    }
}

/// Sets one `column` of `counts` as [`count_rows`] would, from that column's own `values`.
pub fn count_column(values: &[f64], rows: &[u32], grid: &BinGrid, column: usize, counts: &mut [[u32; LANES]]) {
    let low = grid.lows.as_flattened()[column];
    let scale = grid.scales.as_flattened()[column];
    let last = (grid.bins - 1) as f32;
    let stride = grid.lows.len() * LANES;
    let counts = &mut counts.as_flattened_mut()[column..];
    counts.iter_mut().step_by(stride).for_each(|count| *count = 0);
    for &row in rows {
        // The last cell lies above every cut, and has no counter.
        let cell = bin(values[row as usize] as f32, low, scale, last) as usize;
        counts[cell.min(grid.bins - 2) * stride] += u32::from(cell < grid.bins - 1);
    }
    let mut below = 0;
    for count in counts.iter_mut().step_by(stride) {
        below += *count;
        *count = below;
    }
}

/// Moves the rows whose value is at most `cut` to the front, keeping each side in order, and
/// returns how many they are. `spare` is as long as `rows`.
pub fn partition(values: &[f64], cut: f64, rows: &mut [u32], spare: &mut [u32]) -> usize {
    let mut left = 0;
    for index in 0..rows.len() {
        // Both sides are written and one advances, because a branch here would be mispredicted half the time.
        let row = rows[index];
        rows[left] = row;
        spare[index - left] = row;
        left += usize::from(values[row as usize] <= cut);
    }
    let right = rows.len() - left;
    rows[left..].copy_from_slice(&spare[..right]);
    left
}
