//! Axes in data units.

use crate::data::domain::Domain;
use crate::engine::margins::decimals::round_to_digits;
use crate::engine::margins::{Margin, Support};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::model::FittedModel;
use crate::report::span::{Span, SpanValues};
use crate::table::write::significant;

/// The share of the rows at each end that may fall outside a plot.
const OUTSIDE: f64 = 0.002;

#[derive(Clone)]
pub struct Axis {
    pub name: String,
    /// The axis is even after this asinh, if the model has one.
    cofactor: Option<f64>,
    /// Its ends, on the even scale.
    low: f64,
    high: f64,
    /// A category's levels, which lie at 0, 1 and so on.
    levels: Vec<String>,
    /// The ends of a band at the low end that holds the gaps, if there are any.
    gaps: Option<(f64, f64)>,
    /// Whether its values are times, and which kind.
    domain: Option<Domain>,
}

impl Axis {
    pub fn even(name: &str, low: f64, high: f64) -> Self {
        Self { name: name.into(), cofactor: None, low, high, levels: Vec::new(), gaps: None, domain: None }
    }

    /// An axis with no ticks of its own.
    pub fn unmarked(low: f64, high: f64) -> Self {
        Self { levels: vec![String::new()], ..Self::even("", low, high) }
    }

    /// Reaches a little beyond `low` and `high`, and is even after an asinh with this `cofactor`, if there is one.
    pub fn with_margins(name: &str, low: f64, high: f64, cofactor: Option<f64>) -> Self {
        let [low, high] = [low, high].map(|end| cofactor.map_or(end, |cofactor| (end / cofactor).asinh()));
        let margin = 0.06 * (high - low);
        Self { cofactor, ..Self::even(name, low - margin, high + margin) }
    }

    /// Cut off at these `limits`.
    pub fn within(self, limits: [f64; 2]) -> Self {
        let [low, high] = limits.map(|end| self.cofactor.map_or(end, |cofactor| (end / cofactor).asinh()));
        let [low, high] = [self.low.max(low), self.high.min(high)];
        if low < high { Self { low, high, ..self } } else { self }
    }

    /// With its ticks written as the `other`'s are, which may be times.
    pub fn in_units_of(self, other: &Self) -> Self {
        Self { domain: other.domain.clone(), ..self }
    }

    /// For a target with this `margin` and `support`. It ends at the natural limits, and is on a log-like scale if a long
    /// tail would squeeze most of the values against the bottom.
    pub fn of_target(self, margin: &Margin, support: &Support) -> Self {
        const LONG_TAIL: f64 = 12.0;
        let least = margin.atoms.first().filter(|atom| Some(atom.value) == support.low).map_or(0.0, |atom| atom.high);
        let [median, top] = [least.midpoint(1.0), 1.0 - OUTSIDE].map(|unit| margin.unmap(unit));
        let half_step = support.step().unwrap_or(0.0) / 2.0;
        let [low, high] = support.limits();
        let is_skewed = self.cofactor.is_none() && low >= 0.0 && median > 0.0 && top > LONG_TAIL * median;
        let axis = if is_skewed {
            Self::with_margins(&self.name, low, top, Some(median / 4.0))
        } else {
            Self { gaps: None, ..self }
        };
        axis.within([low - half_step, high + half_step])
    }

    pub fn has_levels(&self) -> bool {
        !self.levels.is_empty()
    }

    pub fn middle_of_gaps(&self) -> Option<f64> {
        self.gaps.map(|(low, high)| low.midpoint(high))
    }

    /// Covers nearly all of a column, so that one outlier cannot flatten the rest.
    fn of_numbers(name: &str, margin: &Margin) -> Self {
        let (first, below) = margin.body.first();
        let (last, top) = margin.body.last();
        let low = margin.unit_to_scaled(OUTSIDE.max(below));
        let high = margin.unit_to_scaled((1.0 - OUTSIDE).min(top));
        let (low, high) = if margin.tails.is_none() {
            (first, last)
        } else {
            (low - 0.05 * (high - low), high + 0.05 * (high - low))
        };
        Self { cofactor: margin.asinh, ..Self::even(name, low, high) }
    }

    /// One for each of a model's columns.
    pub fn all(model: &FittedModel) -> Vec<Self> {
        let features = &model.features;
        let with_gaps = model.columns_with_gaps();
        let axis = |(column, domain): (usize, &Domain)| {
            let name = &features.columns[column];
            let mut axis = match &domain.levels {
                Some(levels) => Self { levels: levels.clone(), ..Self::even(name, -0.5, levels.len() as f64 - 0.5) },
                None => Self {
                    domain: domain.value_type.is_time().then(|| domain.clone()),
                    ..Self::of_numbers(name, &features.map.margins[column])
                },
            };
            if features.keeps_gaps && with_gaps.contains(&column) {
                let end = axis.value(0.0);
                axis.low -=
                    if axis.levels.is_empty() { 0.15 * axis.length() } else { 1.0f64.max(0.05 * axis.length()) };
                axis.gaps = Some((axis.value(0.0), end));
            }
            axis
        };
        features.domains.iter().enumerate().map(axis).collect()
    }

    /// Moves rows to where they are drawn. Levels and gaps are scattered over their bands.
    pub fn scatter(axes: &[Self], rows: &mut Matrix) {
        for (index, (value, axis)) in rows.values_mut().iter_mut().zip(axes.iter().cycle()).enumerate() {
            let offset = 0.7 * (Stream::new(index as u64).uniform() - 0.5);
            *value = match axis.gaps {
                Some((low, high)) if !value.is_finite() => low.midpoint(high) + offset * (high - low),
                _ if !axis.levels.is_empty() => *value + offset,
                Some((_, high)) => value.max(high.next_up()),
                None => *value,
            };
        }
    }

    /// The stretches of the axis, as (low, high], that a span covers.
    pub fn stretches(&self, span: &Span) -> Vec<(f64, f64)> {
        let mut stretches: Vec<(f64, f64)> = self.gaps.filter(|_| span.gap).into_iter().collect();
        let values: Vec<(f64, f64)> = match &span.values {
            SpanValues::Between(low, high) => vec![(self.gaps.map_or(*low, |(_, end)| low.max(end)), *high)],
            SpanValues::Among(held) => (0..held.len())
                .filter(|&level| held[level])
                .map(|level| (level as f64 - 0.5, level as f64 + 0.5))
                .collect(),
        };
        for (low, high) in values.into_iter().filter(|_| span.has_values()) {
            match stretches.last_mut().filter(|last| last.1 == low) {
                Some(last) => last.1 = high,
                None => stretches.push((low, high)),
            }
        }
        stretches
    }

    /// The places that have names: levels at least `gap` apart, as a share of the axis, and the gaps.
    pub(super) fn names(&self, gap: f64) -> Vec<(f64, &str)> {
        let levels = self
            .levels
            .iter()
            .enumerate()
            .step_by((gap * self.length()).ceil().max(1.0) as usize)
            .map(|(level, name)| (level as f64, name.as_str()));
        self.gaps.map(|(low, high)| (low.midpoint(high), "missing")).into_iter().chain(levels).collect()
    }

    /// Whether a place on the axis is in the band that holds the gaps.
    pub fn is_among_gaps(&self, value: f64) -> bool {
        self.gaps.is_some_and(|(_, end)| value < end)
    }

    /// How far along a value lies, from 0 to 1 if it is on the axis.
    pub fn share(&self, value: f64) -> f64 {
        (self.cofactor.map_or(value, |cofactor| (value / cofactor).asinh()) - self.low) / (self.high - self.low)
    }

    pub fn value(&self, share: f64) -> f64 {
        let even = self.low + share * (self.high - self.low);
        self.cofactor.map_or(even, |cofactor| cofactor * even.sinh())
    }

    pub fn length(&self) -> f64 {
        self.high - self.low
    }

    /// Round values at least `gap` apart, as a share of the axis.
    pub(super) fn ticks(&self, gap: f64) -> Vec<f64> {
        let low = self.gaps.map_or(self.value(0.0), |(_, end)| end);
        let high = self.value(1.0);
        let candidates: Vec<f64> = if self.cofactor.is_some() && self.length() > 3.0 {
            std::iter::once(0.0)
                .chain((-3..20).rev().flat_map(|power| [10f64.powi(power), -(10f64.powi(power))]))
                .collect()
        } else {
            let unit = 10f64.powf(((high - low) * gap).log10().floor());
            let step = [1.0, 2.0, 5.0]
                .iter()
                .map(|size| size * unit)
                .find(|&step| step >= (high - low) * gap)
                .unwrap_or(10.0 * unit);
            (0..40).map(|index| ((low / step).ceil() + f64::from(index)) * step).collect()
        };
        let mut ticks: Vec<f64> = Vec::new();
        for tick in candidates.into_iter().filter(|&tick| {
            self.levels.is_empty()
                && (self.gaps.map_or(-1e-9, |_| self.share(low) + 0.08)..=1.0 + 1e-9).contains(&self.share(tick))
        }) {
            if ticks.iter().all(|&other| (self.share(other) - self.share(tick)).abs() > 0.7 * gap) {
                ticks.push(tick);
            }
        }
        ticks
    }

    /// With enough digits to tell neighbouring ticks apart.
    pub(super) fn tick_text(&self, tick: f64) -> String {
        let extra = (tick.abs() / (self.value(1.0) - self.value(0.0))).log10().clamp(0.0, 12.0) as usize;
        if let Some(domain) = &self.domain {
            let text = domain.show(tick, 0);
            if self.length() > 1e6 { text.split('T').next().unwrap_or_default().into() } else { text }
        } else if tick.abs() >= 1e6 && extra == 0 {
            format!("{:e}", round_to_digits(tick, 3))
        } else {
            significant(tick, 3 + extra)
        }
    }
}
