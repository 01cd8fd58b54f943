//! Products of small matrices in single precision.

/// The width of a product is a multiple of this.
pub const STRIP: usize = 16;
pub type Strip = [f32; STRIP];
/// Rows of a product that are summed side by side: with a strip, they fill half of the vector registers.
pub const TILE_ROWS: usize = 4;

/// The left factor of a product, by row.
#[derive(Clone, Copy)]
pub enum Left<'a> {
    Plain(&'a [f32]),
    /// The factor is the transpose of this.
    Transposed(&'a [f32]),
}

/// Sets each row of `product`, which holds whole tiles, to `start` plus that row of `left` times `right`.
pub fn multiply(left: Left, right: &[Strip], start: &[Strip], product: &mut [Strip]) {
    super::vectorised(
        #[inline(always)]
        || multiply_portably(left, right, start, product),
    );
}

#[inline(always)]
pub fn multiply_portably(left: Left, right: &[Strip], start: &[Strip], product: &mut [Strip]) {
    let width = start.len();
    let depth = right.len() / width;
    let rows = product.len() / width;
    let mut panel: Vec<Aligned> = Vec::with_capacity(depth);
    for (strip, &start) in start.iter().enumerate() {
        panel.clear();
        panel.extend(right.chunks_exact(width).map(|row| Aligned(row[strip])));
        for (tile, product) in product.chunks_exact_mut(TILE_ROWS * width).enumerate() {
            let mut sums = [start; TILE_ROWS];
            match left {
                Left::Plain(values) => {
                    let [a, b, c, d] =
                        std::array::from_fn(|row| &values[(tile * TILE_ROWS + row) * depth..][..panel.len()]);
                    for (k, right) in panel.iter().enumerate() {
                        add_outer(&mut sums, &[a[k], b[k], c[k], d[k]], &right.0);
                    }
                }
                Left::Transposed(values) => {
                    for (factors, right) in values.as_chunks().0.chunks_exact(rows / TILE_ROWS).zip(&panel) {
                        add_outer(&mut sums, &factors[tile], &right.0);
                    }
                }
            }
            for row in 0..TILE_ROWS {
                product[row * width + strip] = sums[row];
            }
        }
    }
}

/// A strip in a cache line of its own.
#[repr(align(64))]
struct Aligned(Strip);

#[inline(always)]
fn add_outer(sums: &mut [Strip; TILE_ROWS], factors: &[f32; TILE_ROWS], right: &Strip) {
    for row in 0..TILE_ROWS {
        for lane in 0..STRIP {
            sums[row][lane] += factors[row] * right[lane];
        }
    }
}
