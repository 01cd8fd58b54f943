//! How far a row is from its nearest ordinary rows.

use rayon::prelude::*;

use crate::engine::kernels::vectorised;
use crate::engine::links::variables::level_counts;
use crate::engine::margins::Shape;
use crate::engine::matrix::Matrix;
use crate::engine::weights::mean;

/// A level this common has an axis of its own, and the rarer ones share one.
const COMMON_SHARE: f64 = 0.02;
/// A rare level or gap is no further out than one with this share, since the links already say that it is rare.
const MIN_SHARE: f64 = 0.05;

/// How a column's value becomes a coordinate: as it is, or as an indicator.
#[derive(Clone, Debug, PartialEq)]
pub enum Encoding {
    Value,
    Gap,
    Level(f64),
    /// Any level but these.
    OtherThan(Vec<f64>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct DistanceAxis {
    pub column: usize,
    pub encoding: Encoding,
    /// The median, and the mean distance from it. Unlike a variance, that is not ruled by the odd rows themselves.
    pub centre: f64,
    pub spread: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NearestNeighbours {
    pub axes: Vec<DistanceAxis>,
    /// For each axis, where each kept row lies on it.
    pub points: Vec<Vec<f32>>,
    /// The nearest rows whose distances are averaged.
    pub count: usize,
}

impl Encoding {
    fn of(&self, value: f64) -> f64 {
        let is_so = match self {
            Self::Value => return value,
            Self::Gap => value.is_nan(),
            Self::Level(level) => value == *level,
            Self::OtherThan(levels) => !value.is_nan() && !levels.contains(&value),
        };
        f64::from(is_so)
    }
}

impl DistanceAxis {
    fn learn(rows: &Matrix, column: usize, encoding: Encoding) -> Self {
        let mut values: Vec<f64> =
            rows.column(column).map(|value| encoding.of(value)).filter(|value| value.is_finite()).collect();
        values.sort_unstable_by(f64::total_cmp);
        let centre = values.get(values.len() / 2).copied().unwrap_or_default();
        let spread = mean(&values.iter().map(|value| (value - centre).abs()).collect::<Vec<_>>());
        let spread = match encoding {
            Encoding::Value if spread.is_normal() => spread,
            Encoding::Value => centre.abs().max(1.0),
            _ => spread.max(MIN_SHARE),
        };
        Self { column, encoding, centre, spread }
    }

    /// Linear near the centre and logarithmic far from it, so that one long tail does not drown the other columns.
    fn place(&self, row: &[f64]) -> f32 {
        let scaled = ((self.encoding.of(row[self.column]) - self.centre) / self.spread / 2.0).clamp(-1e100, 1e100);
        // This is twice the asinh, in a form that is quick and has all the digits that are kept.
        let place = 2.0 * (scaled.abs() + (scaled * scaled + 1.0).sqrt()).ln().copysign(scaled);
        if place.is_nan() { 0.0 } else { place as f32 }
    }
}

fn encodings(rows: &Matrix, column: usize, shape: &Shape) -> Vec<Encoding> {
    let mut encodings = vec![Encoding::Value];
    if let Shape::Levels(levels) = *shape {
        let counts = level_counts(rows.column(column), levels);
        let is_common = |&level: &usize| counts[level] as f64 >= COMMON_SHARE * rows.rows() as f64;
        let common: Vec<f64> = (0..levels).filter(is_common).map(|level| level as f64).collect();
        encodings = common.iter().copied().map(Encoding::Level).collect();
        encodings.push(Encoding::OtherThan(common));
    }
    encodings.extend(rows.column(column).any(f64::is_nan).then_some(Encoding::Gap));
    encodings
}

/// Squares are looked at this many at a time. No square is negative, so their bits are in the same order as they are.
const CHUNK: usize = 64;

/// The place of the least of the `squares` that is not 0.
pub fn nearest_other(squares: &[f32]) -> usize {
    // 0 wraps round to the end.
    let key = |square: &f32| square.to_bits().wrapping_sub(1);
    let (least, chunk) = vectorised(
        #[inline(always)]
        || {
            let mut best = (u32::MAX, 0);
            for (index, chunk) in squares.chunks(CHUNK).enumerate() {
                best = best.min((chunk.iter().map(key).fold(u32::MAX, u32::min), index));
            }
            best
        },
    );
    chunk * CHUNK + squares[chunk * CHUNK..].iter().position(|square| key(square) == least).unwrap_or_default()
}

/// Moves the `squares` whose bits are at most the `bound` to the front, and counts them.
#[inline(always)]
fn gather_up_to(squares: &mut [f32], bound: u32) -> usize {
    let mut count = 0;
    for start in (0..squares.len()).step_by(CHUNK) {
        let mut is_within = [0; CHUNK];
        let chunk = &squares[start..squares.len().min(start + CHUNK)];
        is_within.iter_mut().zip(chunk).for_each(|(own, square)| *own = u8::from(square.to_bits() <= bound));
        // The product gathers the lowest bits of eight bytes into its highest byte.
        let packed = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let mut bits = is_within.as_chunks().0.iter().rfold(0, |bits, bytes| bits << 8 | packed(bytes));
        while bits != 0 {
            squares[count] = squares[start + bits.trailing_zeros() as usize];
            count += 1;
            bits &= bits - 1;
        }
    }
    count
}

/// Moves the least of the `squares` to the front. Only those that are no greater than a bound are looked at one by one.
fn select_least(squares: &mut [f32], wanted: usize) {
    // Each lane holds a different square, so enough are at or below the greatest of the wanted lanes' least.
    const LANES: usize = 256;
    const BOUND_SLACK_BITS: u32 = 17;
    let mut candidates = squares.len();
    if 2 * wanted <= LANES {
        candidates = vectorised(
            #[inline(always)]
            || {
                let mut lanes = [u32::MAX; LANES];
                for chunk in squares.chunks(LANES) {
                    lanes.iter_mut().zip(chunk).for_each(|(lane, square)| *lane = (*lane).min(square.to_bits()));
                }
                // Bisection counts many lanes at once, and the bound need only be close.
                let mut bound = 0;
                for bit in (BOUND_SLACK_BITS..u32::BITS).rev() {
                    let trial = bound | 1 << bit;
                    let below: u32 = lanes.iter().map(|&lane| u32::from(lane < trial)).sum();
                    bound = if (below as usize) < wanted { trial } else { bound };
                }
                gather_up_to(squares, bound | ((1 << BOUND_SLACK_BITS) - 1))
            },
        );
    }
    squares[..candidates].select_nth_unstable_by_key(wanted - 1, |square| square.to_bits());
}

impl NearestNeighbours {
    /// Scales the columns by all the `rows`, and keeps the first of them.
    pub fn learn(rows: &Matrix, shapes: &[Shape], kept: usize, count: usize) -> Self {
        let of_column = |(column, shape)| {
            encodings(rows, column, shape).into_iter().map(move |encoding| DistanceAxis::learn(rows, column, encoding))
        };
        let axes: Vec<DistanceAxis> = shapes.par_iter().enumerate().flat_map_iter(of_column).collect();
        let points = axes.iter().map(|axis| rows.iter().take(kept).map(|row| axis.place(row)).collect()).collect();
        Self { axes, points, count }
    }

    pub fn kept_rows(&self) -> usize {
        self.points[0].len()
    }

    /// Sets the `squares` to those of the row's distance from each kept row.
    pub fn measure(&self, row: &[f64], squares: &mut Vec<f32>) {
        squares.clear();
        squares.resize(self.kept_rows(), 0.0);
        vectorised(
            #[inline(always)]
            || {
                // Several axes at a time make fewer passes over the squares.
                let ((fours, axes), (four_points, points)) = (self.axes.as_chunks::<4>(), self.points.as_chunks());
                for (axes, [a, b, c, d]) in fours.iter().zip(four_points) {
                    let own = axes.each_ref().map(|axis| axis.place(row));
                    for (square, (((a, b), c), d)) in squares.iter_mut().zip(a.iter().zip(b).zip(c).zip(d)) {
                        let [a, b, c, d] = [a - own[0], b - own[1], c - own[2], d - own[3]];
                        *square = *square + a * a + b * b + c * c + d * d;
                    }
                }
                for (axis, points) in axes.iter().zip(points) {
                    let own = axis.place(row);
                    squares.iter_mut().zip(points).for_each(|(square, a)| *square += (a - own) * (a - own));
                }
            },
        );
    }

    /// The mean distance to the nearest rows, after passing over the row's own `copies` among them. A row whose square is
    /// infinite is no neighbour.
    pub fn distance(&self, squares: &mut [f32], copies: usize) -> f64 {
        let wanted = (self.count + copies).min(squares.len());
        select_least(squares, wanted);
        let finite = squares[..wanted].iter().filter(|square| square.is_finite());
        let (sum, found) = finite.fold((0.0, 0), |(sum, found), square| (sum + f64::from(square.sqrt()), found + 1));
        sum / self.count.saturating_sub(wanted - found).max(1) as f64
    }

    /// The two or three columns in which a row is furthest from one of the kept rows, its `neighbour`.
    pub fn differing_columns(&self, row: &[f64], neighbour: usize) -> Vec<usize> {
        let mut squares = vec![0.0; row.len()];
        for (axis, points) in self.axes.iter().zip(&self.points) {
            squares[axis.column] += (axis.place(row) - points[neighbour]).powi(2);
        }
        let mut columns: Vec<usize> = (0..row.len()).collect();
        columns.sort_by(|&a, &b| squares[b].total_cmp(&squares[a]));
        let has_third = columns.get(2).is_some_and(|&third| 4.0 * squares[third] > squares[columns[0]]);
        columns.truncate(2 + usize::from(has_third));
        columns
    }

    pub fn is_valid(&self, columns: usize) -> bool {
        !self.axes.is_empty()
            && self.axes.len() == self.points.len()
            && self.axes.iter().all(|axis| axis.column < columns && axis.spread > 0.0)
            && self.points.iter().all(|points| points.len() == self.kept_rows())
            && (1..=self.kept_rows()).contains(&self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::Stream;

    #[test]
    fn the_least_squares_are_found_among_ties_and_infinities() {
        for (length, wanted) in [(5, 5), (100, 3), (1024, 85), (1000, 400), (4096, 3)] {
            let square = |index: u64| if index % 7 == 3 { f32::INFINITY } else { Stream::new(index).below(300) as f32 };
            let mut squares: Vec<f32> = (0..length).map(square).collect();
            let mut sorted = squares.clone();
            sorted.sort_by(f32::total_cmp);
            assert_eq!(Some(&squares[nearest_other(&squares)]), sorted.iter().find(|&&square| square > 0.0));
            select_least(&mut squares, wanted);
            squares[..wanted].sort_by(f32::total_cmp);
            assert_eq!(squares[..wanted], sorted[..wanted]);
        }
    }
}
