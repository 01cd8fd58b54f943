//! Takes many examples through one cut of a tree on binned predictors, a byte for each example.

pub const GROUP: usize = 32;
pub type Bytes = [u8; GROUP];

/// A cut node.
pub struct SplitNode {
    pub node: u8,
    /// The right child follows it.
    pub left: u8,
    /// A bit for each bin that goes right.
    pub right: [u64; 4],
}

#[inline(always)]
pub fn has_bin(set: &[u64; 4], bin: u8) -> bool {
    set[usize::from(bin >> 6)] >> (bin & 63) & 1 == 1
}

/// Moves each of the `places` that is at the fork on to the child that its bin chooses.
pub fn step(split: &SplitNode, bins: &[Bytes], places: &mut [Bytes]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return simd.vectorize(
            #[inline(always)]
            || avx2::step(simd, split, bins, places),
        );
    }
    step_portably(split, bins, places);
}

/// Whether [`step`] has vector instructions here. Without them, following each example down is faster.
pub fn is_fast() -> bool {
    #[cfg(target_arch = "x86_64")]
    return pulp::x86::V3::is_available();
    #[cfg(not(target_arch = "x86_64"))]
    false
}

pub fn step_portably(split: &SplitNode, bins: &[Bytes], places: &mut [Bytes]) {
    for (place, bin) in places.as_flattened_mut().iter_mut().zip(bins.as_flattened()) {
        if *place == split.node {
            *place = split.left + u8::from(has_bin(&split.right, *bin));
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use pulp::bytemuck::cast;
    use pulp::x86::V3;

    use super::{Bytes, SplitNode};

    /// A shuffle looks bytes up in a table of sixteen: first the byte of the set that has a bin, then its bit.
    #[inline(always)]
    pub fn step(V3 { avx, avx2, .. }: V3, split: &SplitNode, bins: &[Bytes], places: &mut [Bytes]) {
        let [a, b, c, d] = split.right;
        let low_half = cast([a, b, a, b]);
        let high_half = cast([c, d, c, d]);
        let bits = cast([u64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]); 4]);
        let node = avx._mm256_set1_epi8(split.node as i8);
        let left = avx._mm256_set1_epi8(split.left as i8);
        let nibble = avx._mm256_set1_epi8(15);
        for (places, &bins) in places.iter_mut().zip(bins) {
            let bins = cast(bins);
            let before = cast(*places);
            let index = avx2._mm256_and_si256(avx2._mm256_srli_epi16::<3>(bins), nibble);
            let low = avx2._mm256_shuffle_epi8(low_half, index);
            let high = avx2._mm256_shuffle_epi8(high_half, index);
            let bit = avx2._mm256_shuffle_epi8(bits, avx2._mm256_and_si256(bins, nibble));
            let chosen = avx2._mm256_and_si256(avx2._mm256_blendv_epi8(low, high, bins), bit);
            // A true comparison is −1.
            let child = avx2._mm256_sub_epi8(left, avx2._mm256_cmpeq_epi8(chosen, bit));
            *places = cast(avx2._mm256_blendv_epi8(before, child, avx2._mm256_cmpeq_epi8(before, node)));
        }
    }
}
