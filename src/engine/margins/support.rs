//! The values that a column can take: its grid and its natural limits.

/// The most decimals that a grid has. Beyond that a column is as good as continuous.
const MAX_DECIMALS: i32 = 9;
/// The log odds against chance that a stride above 1 needs.
const MIN_STRIDE_EVIDENCE: f64 = 4.5;
/// A limit within this many steps of the grid is on it, but for rounding error.
const STEP_SLACK: f64 = 1e-6;
/// A column has no upper tail if its highest tenth of values spans less than this share of its range. A normal's spans a
/// quarter or more.
const MAX_CROWDED_SPAN: f64 = 0.14;

/// The values (offset + k × stride) / scale, where all three are whole numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub scale: f64,
    pub stride: f64,
    pub offset: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Support {
    pub grid: Option<Grid>,
    pub low: Option<f64>,
    pub high: Option<f64>,
}

/// What a column holds. A level is given by its number, and any higher number is a level never seen.
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Numbers(Support),
    Levels(usize),
}

impl Shape {
    /// A category has no grid and no limits.
    pub fn support(&self) -> Support {
        if let Self::Numbers(support) = self { *support } else { Support::default() }
    }

    /// Whether both hold numbers, or both the same levels.
    pub fn is_like(&self, other: &Self) -> bool {
        self == other || matches!((self, other), (Self::Numbers(_), Self::Numbers(_)))
    }
}

fn greatest_common_divisor(a: f64, b: f64) -> f64 {
    if b == 0.0 { a } else { greatest_common_divisor(b, a % b) }
}

/// Whether a value times `scale` is a whole number, but for rounding error.
fn is_whole(value: f64, scale: f64) -> bool {
    let scaled = value * scale;
    let size = scaled.abs();
    let error = (scaled - scaled.round()).abs();
    // From here up, the allowance for error would let in values that are not on the grid.
    const LARGE: f64 = 1e13;
    if scale == 1.0 && size >= LARGE { size < 9e15 && error == 0.0 } else { size < LARGE && error <= 1e-15 * size }
}

impl Grid {
    /// The coarsest that holds all of these `sorted` values.
    fn of(sorted: &[f64]) -> Option<Self> {
        let scale = (0..=MAX_DECIMALS)
            .map(|decimals| 10f64.powi(decimals))
            .find(|&scale| sorted.iter().all(|&value| is_whole(value, scale)))?;
        let gaps = || {
            sorted.windows(2).map(|pair| (pair[1] * scale).round() - (pair[0] * scale).round()).filter(|&gap| gap > 0.0)
        };
        let stride =
            gaps().fold(0.0, |divisor, gap| if divisor == 1.0 { 1.0 } else { greatest_common_divisor(gap, divisor) });
        // A few values have a common divisor by chance, and any two do.
        let is_telling = (gaps().count() as f64 - 1.0) * stride.ln() > MIN_STRIDE_EVIDENCE;
        let stride = if stride > 1.0 && is_telling { stride } else { 1.0 };
        Some(Self { scale, stride, offset: (sorted[0] * scale).round().rem_euclid(stride) })
    }

    fn steps(&self, value: f64) -> f64 {
        (value * self.scale - self.offset) / self.stride
    }

    fn at(&self, steps: f64) -> f64 {
        // Adding zero turns −0 into 0.
        (self.offset + steps * self.stride) / self.scale + 0.0
    }
}

impl Support {
    /// The nearest that a value can be to a `limit` without reaching it.
    pub fn beyond(&self, limit: f64, is_above: bool) -> f64 {
        /// Without a grid, as a share of the limit.
        const NEAR: f64 = 1e-4;
        let sign = if is_above { 1.0 } else { -1.0 };
        let Some(step) = self.step() else {
            return limit + sign * NEAR * if limit == 0.0 { NEAR } else { limit.abs() };
        };
        Some(self.snap(limit))
            .filter(|own| sign * (own - limit) > STEP_SLACK * step)
            .unwrap_or(self.snap(limit + sign * step))
    }

    /// From a column's `sorted` values.
    pub fn of(sorted: &[f64]) -> Self {
        let Some(&least) = sorted.first() else { return Self::default() };
        let most = sorted[sorted.len() - 1];
        let open = Self { grid: Grid::of(sorted), low: None, high: None };
        // An extreme that is often repeated is a cap.
        let cap = |extreme: f64| {
            let repeats =
                sorted.partition_point(|&value| value <= extreme) - sorted.partition_point(|&value| value < extreme);
            (repeats >= 5 || (repeats >= 3 && repeats * 200 >= sorted.len())).then_some(extreme)
        };
        // Shares and percentages end at the whole, and so do marks out of ten if they crowd up to it.
        let top_tenth = most - sorted[sorted.len() - 1 - sorted.len() / 10];
        let crowds_up_to = |whole: f64| whole - most <= top_tenth && top_tenth < MAX_CROWDED_SPAN * (most - least);
        let is_whole_share = |&whole: &f64| {
            least >= 0.0 && most <= whole && (whole == 1.0 || (whole == 100.0 && least < 50.0) || crowds_up_to(whole))
        };
        let whole_share = [1.0, 10.0, 100.0].into_iter().find(is_whole_share);
        Self {
            low: cap(least).or((least >= 0.0).then(|| open.above(0.0, least > 0.0))),
            high: cap(most)
                .or((most <= 0.0).then(|| open.below(0.0, most < 0.0)))
                .or(whole_share.map(|whole| open.below(whole, false))),
            ..open
        }
    }

    /// The step of the coarsest grid that holds this `share` of the `values`.
    pub fn usual_step(mut values: Vec<f64>, share: f64) -> Option<f64> {
        let holds_enough = |&scale: &f64| {
            values.iter().filter(|&&value| is_whole(value, scale)).count() as f64 >= share * values.len().max(1) as f64
        };
        let scale = (0..=MAX_DECIMALS).map(|decimals| 10f64.powi(decimals)).find(holds_enough)?;
        values.retain(|&value| is_whole(value, scale));
        values.sort_unstable_by(f64::total_cmp);
        Self::of(&values).step()
    }

    /// The natural limits, which are infinite where there are none.
    pub fn limits(&self) -> [f64; 2] {
        [self.low.unwrap_or(f64::NEG_INFINITY), self.high.unwrap_or(f64::INFINITY)]
    }

    pub fn step(&self) -> Option<f64> {
        self.grid.map(|grid| grid.stride / grid.scale)
    }

    fn on_grid(&self, value: f64, round: impl Fn(f64) -> f64) -> Option<f64> {
        self.grid.map(|grid| grid.at(round(grid.steps(value)))).filter(|rounded| rounded.is_finite())
    }

    /// The nearest value on the grid.
    pub fn snap(&self, value: f64) -> f64 {
        self.on_grid(value, f64::round).unwrap_or(value)
    }

    /// The first value on the grid from `limit` up, or with `strictly` past it.
    pub fn above(&self, limit: f64, strictly: bool) -> f64 {
        let rounded = self.on_grid(limit, |steps| {
            if strictly { (steps + STEP_SLACK).floor() + 1.0 } else { (steps - STEP_SLACK).ceil() }
        });
        rounded.unwrap_or(if strictly { limit.next_up() } else { limit })
    }

    pub fn below(&self, limit: f64, strictly: bool) -> f64 {
        let rounded = self.on_grid(limit, |steps| {
            if strictly { (steps - STEP_SLACK).ceil() - 1.0 } else { (steps + STEP_SLACK).floor() }
        });
        rounded.unwrap_or(if strictly { limit.next_down() } else { limit })
    }

    pub fn excludes(&self, value: f64) -> bool {
        self.low.is_some_and(|low| value < low) || self.high.is_some_and(|high| value > high)
    }

    /// A draw on the grid and within the limits. One beyond a limit is mirrored in it, so that no spike forms there.
    pub fn conform(&self, value: f64) -> f64 {
        let value = self.snap(value);
        let low = self.low.unwrap_or(f64::MIN);
        let high = self.high.unwrap_or(f64::MAX);
        let mirrored = match (self.low, self.high) {
            _ if !self.excludes(value) => return value,
            // As often as it takes, or a far value would come to rest on the other limit.
            (Some(_), Some(_)) if low < high => {
                high - ((value - low).rem_euclid(2.0 * (high - low)) - (high - low)).abs()
            }
            _ => 2.0 * value.max(low).min(high) - value,
        };
        self.snap(mirrored).min(high).max(low)
    }

    pub fn is_valid(&self) -> bool {
        self.grid.is_none_or(|grid| grid.scale >= 1.0 && grid.stride >= 1.0)
    }
}
