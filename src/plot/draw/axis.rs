//! Axes in data units, and the panels that two of them make.

use super::svg::{FAINT, Font, INK, Rect, Svg};
use crate::data::domain::Domain;
use crate::engine::margins::Margin;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::model::Model;
use crate::report::span::{Span, Values};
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

    /// Covers nearly all of a column, so that one outlier cannot flatten the rest.
    fn of_numbers(name: &str, margin: &Margin) -> Self {
        let ((first, below), (last, top)) = (margin.body.first(), margin.body.last());
        let (low, high) = (margin.unsquash(OUTSIDE.max(below)), margin.unsquash((1.0 - OUTSIDE).min(top)));
        let (low, high) = if margin.tails.is_none() {
            (first, last)
        } else {
            (low - 0.05 * (high - low), high + 0.05 * (high - low))
        };
        Self { cofactor: margin.asinh, ..Self::even(name, low, high) }
    }

    /// One for each of a model's columns.
    pub fn all(model: &Model) -> Vec<Self> {
        let (features, with_gaps) = (&model.features, model.columns_with_gaps());
        let axis = |(column, domain): (usize, &Domain)| {
            let name = &features.columns[column];
            let mut axis = match &domain.levels {
                Some(levels) => Self { levels: levels.clone(), ..Self::even(name, -0.5, levels.len() as f64 - 0.5) },
                None => Self {
                    domain: domain.holds.is_time().then(|| domain.clone()),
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
            Values::Between(low, high) => vec![(self.gaps.map_or(*low, |(_, end)| low.max(end)), *high)],
            Values::Among(held) => (0..held.len())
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
    fn names(&self, gap: f64) -> Vec<(f64, &str)> {
        let levels = self
            .levels
            .iter()
            .enumerate()
            .step_by((gap * self.length()).ceil().max(1.0) as usize)
            .map(|(level, name)| (level as f64, name.as_str()));
        self.gaps.map(|(low, high)| (low.midpoint(high), "missing")).into_iter().chain(levels).collect()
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
    fn ticks(&self, gap: f64) -> Vec<f64> {
        let (low, high) = (self.gaps.map_or(self.value(0.0), |(_, end)| end), self.value(1.0));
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
    fn tick_text(&self, tick: f64) -> String {
        let extra = (tick.abs() / (self.value(1.0) - self.value(0.0))).log10().clamp(0.0, 12.0) as usize;
        if let Some(domain) = &self.domain {
            let text = domain.show(tick, 0);
            if self.length() > 1e6 { text.split('T').next().unwrap_or_default().into() } else { text }
        } else if tick.abs() >= 1e6 && extra == 0 {
            format!("{:e}", crate::engine::margins::decimals::round_to_digits(tick, 3))
        } else {
            significant(tick, 3 + extra)
        }
    }
}

pub struct Panel<'a> {
    pub area: Rect,
    pub x: &'a Axis,
    pub y: &'a Axis,
}

impl Panel<'_> {
    /// Where a pair of shares of the axes lies on the page.
    pub fn at_shares(&self, x: f64, y: f64) -> (f64, f64) {
        (self.area.x + x * self.area.width, self.area.y + (1.0 - y) * self.area.height)
    }

    /// Where a point lies on the page, if it is in the panel.
    pub fn place(&self, x: f64, y: f64) -> Option<(f64, f64)> {
        let (x, y) = (self.x.share(x), self.y.share(y));
        ((0.0..=1.0).contains(&x) && (0.0..=1.0).contains(&y)).then(|| self.at_shares(x, y))
    }

    /// The nearest place in the panel.
    pub fn nearest(&self, x: f64, y: f64) -> (f64, f64) {
        self.at_shares(self.x.share(x).clamp(0.0, 1.0), self.y.share(y).clamp(0.0, 1.0))
    }

    /// Levels' names go beside the frame where they fit, and otherwise just inside it.
    fn draw_names(&self, svg: &mut Svg, labelled: [bool; 2]) {
        let Rect { x: left, y: top, width, height } = self.area;
        let (inside, bottom) = (Font { colour: INK, ..Font::SMALL }, top + height);
        let across = self.x.names(11.0 / width);
        let fits = across.iter().all(|(_, name)| Font::SMALL.width_of(name) <= width / across.len() as f64);
        for (value, name) in across.into_iter().filter(|_| labelled[0]) {
            let x = left + self.x.share(value) * width;
            match fits {
                true => svg.label("x-tick", (x, bottom + 15.0), Font::SMALL.anchored("middle"), name),
                false => svg.label_on_white(
                    "x-tick",
                    (x + 3.5, bottom - 3.0),
                    Font { upright: false, ..inside },
                    &inside.fit(name, height / 2.0),
                ),
            }
        }
        let up = self.y.names(11.0 / height);
        let fits = up.iter().all(|(_, name)| Font::SMALL.width_of(name) <= 42.0);
        for (value, name) in up.into_iter().filter(|_| labelled[1]) {
            let y = bottom - self.y.share(value) * height + 3.5;
            match fits {
                true => svg.label("y-tick", (left - 6.0, y), Font::SMALL.anchored("end"), name),
                false => svg.label_on_white("y-tick", (left + 3.0, y), inside, &inside.fit(name, width / 2.0)),
            }
        }
    }

    /// The frame and its ticks, with numbers and names on the sides that are `labelled`: x, then y.
    pub fn draw_frame(&self, svg: &mut Svg, labelled: [bool; 2]) {
        let Rect { x: left, y: top, width, height } = self.area;
        let (stroke, bottom) = (format!("stroke=\"{FAINT}\" stroke-width=\"0.8\""), top + height);
        svg.rect("frame", self.area, &format!("fill=\"none\" {stroke}"));
        let widest = [0.0, 1.0].map(|end| Font::SMALL.width_of(&self.x.tick_text(self.x.value(end))) + 14.0);
        for tick in self.x.ticks((widest[0].max(widest[1]) / width).max(0.11)) {
            let x = left + self.x.share(tick) * width;
            svg.line("tick", (x, bottom), (x, bottom + 4.0), &stroke);
            if labelled[0] {
                svg.label("x-tick", (x, bottom + 15.0), Font::SMALL.anchored("middle"), &self.x.tick_text(tick));
            }
        }
        for tick in self.y.ticks((26.0 / height).max(0.11)).into_iter().filter(|_| !self.y.name.is_empty()) {
            let y = bottom - self.y.share(tick) * height;
            svg.line("tick", (left - 4.0, y), (left, y), &stroke);
            if labelled[1] {
                svg.label("y-tick", (left - 6.0, y + 3.5), Font::SMALL.anchored("end"), &self.y.tick_text(tick));
            }
        }
        self.draw_names(svg, labelled);
        let font = Font::LABEL.anchored("middle");
        if labelled[0] {
            svg.label("x-name", (left + width / 2.0, bottom + 33.0), font, &font.fit(&self.x.name, width + 10.0));
        }
        if labelled[1] {
            svg.label(
                "y-name",
                (left - 52.0, top + height / 2.0),
                Font { upright: false, ..font },
                &font.fit(&self.y.name, height + 10.0),
            );
        }
    }
}
