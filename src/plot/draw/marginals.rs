//! A density on a grid over one or two columns, with the other columns integrated out.

use std::ops::Range;

use super::Axis;
use crate::data::domain::Domain;
use crate::engine::density::Density;
use crate::engine::margins::{Map, Margin};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::error::Result;
use crate::model::FittedModel;

/// Draws from which the marginals of a wider model are estimated.
const DRAWS: u64 = 60_000;

/// The probability in each cell, row by row from the bottom left.
pub struct Cells {
    pub across: usize,
    pub masses: Vec<f64>,
}

pub struct Marginals<'a> {
    /// A model of numbers alone, whose density over all of its columns can be integrated exactly.
    density: Option<&'a Density>,
    map: &'a Map,
    /// One for every column of the model.
    pub axes: Vec<Axis>,
    sampler: Box<dyn Fn(Range<u64>) -> Matrix + 'a>,
    draws: std::cell::OnceCell<Matrix>,
    /// The width that a value of each column stands for. Left as points, they would make a comb of the grid.
    steps: Vec<f64>,
    is_conditional: bool,
    stream: Stream,
}

impl<'a> Marginals<'a> {
    pub fn new(model: &'a FittedModel, stream: Stream) -> Result<Self> {
        Ok(Self::of_sampler(model, model.sampler(stream)?, stream))
    }

    pub fn on_axes_of(self, model: &FittedModel) -> Self {
        Self { axes: Axis::all(model), ..self }
    }

    /// Shows the second of two columns given the first.
    pub fn conditional(self) -> Self {
        Self { is_conditional: true, ..self }
    }

    pub fn of_sampler(model: &'a FittedModel, sampler: Box<dyn Fn(Range<u64>) -> Matrix + 'a>, stream: Stream) -> Self {
        let features = &model.features;
        let density = model.fit.density();
        let step = |(margin, domain): (&Margin, &Domain)| {
            domain.support.step().unwrap_or(f64::from(u8::from(margin.integer && domain.levels.is_none())))
        };
        let steps = features.map.margins.iter().zip(&features.domains).map(step).collect();
        Self {
            density,
            map: &features.map,
            axes: Axis::all(model),
            sampler,
            draws: std::cell::OnceCell::new(),
            steps,
            is_conditional: false,
            stream,
        }
    }

    /// log₁₀ of the area that a unit of probability is spread over in a panel of these columns.
    pub fn log10_area(&self, [x, y]: [usize; 2]) -> f64 {
        self.axes[y].length().log10() + if self.is_conditional { 0.0 } else { self.axes[x].length().log10() }
    }

    /// Over one or two `columns`. `pixels` is the side of the panel that will show it.
    pub fn over(&self, columns: &[usize], pixels: f64) -> Cells {
        match (self.density.filter(|_| columns.len() == self.map.columns()), columns.len()) {
            (Some(density), 1) => self.exactly(density, columns, 320, 8),
            (Some(density), _) => self.exactly(density, columns, (pixels / 3.0) as usize, 2),
            (None, _) => self.by_sampling(columns, (pixels / 3.0).min(90.0) as usize),
        }
    }

    /// Integrates each cell on the unit scale, where a spike has a width, at `points` per side.
    fn exactly(&self, density: &Density, columns: &[usize], across: usize, points: usize) -> Cells {
        let edges = |&column: &usize| {
            (0..=across)
                .map(|edge| self.map.margins[column].forward(self.axes[column].value(edge as f64 / across as f64)).0)
                .collect()
        };
        let edges: Vec<Vec<f64>> = columns.iter().map(edges).collect();
        let cells = across.pow(columns.len() as u32);
        let per_cell = points.pow(columns.len() as u32);
        let digit = |number: usize, base: usize, place: usize| number / base.pow(place as u32) % base;
        let span = |cell: usize, side: usize| &edges[side][digit(cell, across, side)..][..2];
        let mut cube = Matrix::new(vec![0.0; cells * per_cell * columns.len()], columns.len());
        for row in 0..cube.rows() {
            for (side, &column) in columns.iter().enumerate() {
                let span = span(row / per_cell, side);
                let along = (digit(row % per_cell, points, side) as f64 + 0.5) / points as f64;
                cube.row_mut(row)[column] = span[0] + along * (span[1] - span[0]);
            }
        }
        let mass = |(cell, scores): (usize, &[f64])| {
            let volume: f64 = (0..columns.len()).map(|side| span(cell, side)[1] - span(cell, side)[0]).product();
            volume * scores.iter().map(|score| score.exp()).sum::<f64>() / per_cell as f64
        };
        Cells {
            across,
            masses: density.scorer(self.map).score(&cube).chunks_exact(per_cell).enumerate().map(mass).collect(),
        }
    }

    fn by_sampling(&self, columns: &[usize], across: usize) -> Cells {
        let draws = self.draws.get_or_init(|| {
            let mut draws = (self.sampler)(0..DRAWS);
            for (index, (value, step)) in draws.values_mut().iter_mut().zip(self.steps.iter().cycle()).enumerate() {
                *value += step * (self.stream.named("steps").at(index as u64).uniform() - 0.5);
            }
            Axis::scatter(&self.axes, &mut draws);
            draws
        });
        let mut masses = vec![0.0; across.pow(columns.len() as u32)];
        for row in draws.iter() {
            let cell_of = |column: usize| {
                Some(self.axes[column].share(row[column]))
                    .filter(|share| (0.0..=1.0).contains(share))
                    .map(|share| ((share * across as f64) as usize).min(across - 1))
            };
            if let Some(cell) = columns.iter().rev().try_fold(0, |cell, &column| Some(cell * across + cell_of(column)?))
            {
                masses[cell] += 1.0 / DRAWS as f64;
            }
        }
        // A light blur along each side takes out the sampling noise.
        for stride in (0..columns.len() as u32).map(|side| across.pow(side)) {
            let blurred = |cell: usize| {
                let place = cell / stride % across;
                let before = if place > 0 { cell - stride } else { cell };
                let after = if place + 1 < across { cell + stride } else { cell };
                (masses[before] + 2.0 * masses[cell] + masses[after]) / 4.0
            };
            masses = (0..masses.len()).map(blurred).collect();
        }
        for place in (0..across).filter(|_| self.is_conditional) {
            // A strip with only a few draws fades, rather than show them as certain.
            let total = masses.iter().skip(place).step_by(across).sum::<f64>().max(20.0 / DRAWS as f64) * across as f64;
            masses.iter_mut().skip(place).step_by(across).for_each(|mass| *mass /= total);
        }
        Cells { across, masses }
    }
}
