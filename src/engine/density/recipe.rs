//! The kinds of component that a fit may try, and how each is built from rows.

use std::borrow::Cow;

use super::boost::{Booster, Residuals};
use super::component::{Body, Component, Layer};
use super::curved::Curved;
use super::race::Leader;
use super::rotation::Rotation;
use super::settings::{DensitySettings, Method};
use super::view::{Frame, View};
use super::warp::{self, MarginRefiner};
use crate::engine::margins::{Kind, Map};
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::sampler::{Points, Sampling};
use crate::engine::states::Smoothness;

/// Up to this many columns, a forest can learn the margins itself and may do better for it, at the cost of one more
/// trial. Not measured alone.
const FEW_COLUMNS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// The cube as the map left it.
    Plain,
    Adaptive,
    Range,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Straightener {
    Gaussians,
    /// With the columns in this one of several orders.
    Networks(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub start: Start,
    /// The scale on which the rows are straightened before any tree, and by what.
    pub turn: Option<(View, Straightener)>,
    pub is_forest: bool,
    pub stream: Stream,
}

impl Recipe {
    /// Whether the map's shape stays in the density. The other recipes undo it first.
    pub fn keeps_map(&self) -> bool {
        self.start != Start::Range && !matches!(self.turn, Some((View::Linear | View::Log, _)))
    }
}

/// What all the components of a fit are built with.
pub struct Builder<'a> {
    pub map: &'a Map,
    pub settings: &'a DensitySettings,
    pub progress: Progress<'a>,
    pub stream: Stream,
    refiner: MarginRefiner,
    forest_model: Smoothness,
    boost_model: Smoothness,
}

/// Layers, and the rows that have been through them.
#[derive(Clone)]
pub struct Layered<'a> {
    pub layers: Vec<Layer>,
    pub training: Cow<'a, Matrix>,
    pub held_out: Residuals,
}

impl<'a> Layered<'a> {
    pub fn new(training: &'a Matrix, held_out: Matrix) -> Self {
        Self { layers: Vec::new(), training: Cow::Borrowed(training), held_out: Residuals::new(held_out) }
    }

    pub fn add(&mut self, layer: Layer, map: &Map) {
        let forward = |block: &mut [f64], scores: &mut [f64]| layer.forward(map, block, scores);
        let mut unused = vec![0.0; self.training.rows()];
        self.training.to_mut().update(&mut unused, forward);
        self.held_out.cube.update(&mut self.held_out.scores, forward);
        self.layers.push(layer);
    }
}

impl<'a> Builder<'a> {
    pub fn new(map: &'a Map, settings: &'a DensitySettings, progress: Progress<'a>) -> Self {
        Self {
            map,
            settings,
            progress,
            stream: Stream::new(settings.seed),
            refiner: MarginRefiner::default(),
            forest_model: Smoothness::new(&settings.states, settings.forest_prior.grid),
            boost_model: Smoothness::new(&settings.states, settings.boost.prior.grid),
        }
    }

    fn adapts_margins(&self) -> bool {
        // A forest on margins that the user chose is left as the textbook model.
        let usually = match self.map.kind {
            // Refining margins that were found to be even would only fit noise.
            Kind::Auto => self.map.knots() > 0,
            _ => self.settings.method != Method::Forest,
        };
        self.settings.adaptive_margins.unwrap_or(usually)
    }

    /// What to try when `rows` rows are there to learn from.
    pub fn recipes(&self, rows: usize) -> Vec<Recipe> {
        let settings = self.settings;
        let map = self.map;
        let start = if self.adapts_margins() { Start::Adaptive } else { Start::Plain };
        let even = match map.kind {
            _ if map.columns() > FEW_COLUMNS || settings.adaptive_margins == Some(true) => None,
            Kind::Auto if self.adapts_margins() => Some(Start::Range),
            Kind::Range | Kind::Unit | Kind::Normal if self.adapts_margins() => Some(Start::Plain),
            _ => None,
        };
        let mut rotated = Vec::new();
        if settings.rotate.unwrap_or(settings.method == Method::Auto) && Rotation::is_affordable(rows, map.columns()) {
            rotated.push((start, Some(View::NormalScores)));
            let views = [View::Linear, View::Log].into_iter().filter(|view| view.suits(map));
            rotated.extend(views.map(|view| (Start::Plain, Some(view))));
            if even == Some(Start::Plain) {
                rotated.push((Start::Plain, Some(View::NormalScores)));
            }
        }
        let must_rotate = settings.rotate == Some(true) && !rotated.is_empty();
        let upright = || [Some(start), even].into_iter().flatten().map(|start| (start, None));
        let (forests, mut boosts): (Vec<_>, Vec<_>) = match settings.method {
            Method::Forest if must_rotate => (rotated, Vec::new()),
            Method::Forest => (upright().collect(), Vec::new()),
            Method::Boost => (Vec::new(), rotated),
            Method::Auto => (upright().collect(), rotated),
        };
        if settings.method != Method::Forest && !must_rotate {
            boosts.push((start, None));
        }
        let all = forests.into_iter().map(|kind| (kind, true)).chain(boosts.into_iter().map(|kind| (kind, false)));
        let recipe = |(index, ((start, view), is_forest)): (usize, ((Start, Option<View>), bool))| Recipe {
            start,
            turn: view.map(|view| (view, Straightener::Gaussians)),
            is_forest,
            stream: self.stream.at(index as u64),
        };
        all.enumerate().map(recipe).collect()
    }

    pub fn refine_margins(&self, layered: &mut Layered, stream: Stream) {
        layered.add(Layer::AdaptiveMargins(self.refiner.learn(&layered.training, stream.named("margins"))), self.map);
    }

    /// Builds each recipe's first layer, once for all that share it.
    pub fn starts<'m>(&self, recipes: &[Recipe], plain: &Layered<'m>) -> Vec<Layered<'m>> {
        let mut built: Vec<Layered> = Vec::new();
        for (index, recipe) in recipes.iter().enumerate() {
            let earlier = recipes[..index].iter().position(|other| other.start == recipe.start);
            let mut layered = earlier.map_or(plain, |earlier| &built[earlier]).clone();
            match recipe.start {
                Start::Adaptive if earlier.is_none() => self.refine_margins(&mut layered, self.stream),
                Start::Range if earlier.is_none() => {
                    layered.add(Layer::RangeMargins(warp::to_range(self.map)), self.map)
                }
                _ => {}
            }
            built.push(layered);
        }
        built
    }

    /// Adds the recipe's rotation or networks, if it has either.
    pub fn straighten(&self, recipe: &Recipe, layered: &mut Layered, leader: Option<&Leader>) {
        let Some((view, straightener)) = recipe.turn else { return };
        let map = self.map;
        let settings = self.settings;
        let rows = [&*layered.training, &layered.held_out.cube];
        let frame = Frame::new(view, map, &layered.training);
        let layer = match straightener {
            Straightener::Gaussians => {
                let leader = leader.map(|leader| leader.less(layered.held_out.scores.iter().copied()));
                Layer::Rotation(Rotation::search(
                    frame,
                    map,
                    rows,
                    settings.max_gaussians,
                    leader.as_ref(),
                    recipe.stream,
                ))
            }
            Straightener::Networks(index) => {
                // An order and its reverse are as unlike as two can be.
                let mut order = self.stream.named("order").at(index as u64 / 2).permutation(map.columns());
                if index % 2 == 1 {
                    order.reverse();
                }
                Layer::Curved(Curved::search(frame, order, map, rows, settings.networks, recipe.stream))
            }
        };
        layered.add(layer, map);
    }

    /// Adds the layer that follows Gaussians. Networks leave it nothing to do.
    pub fn finish_rotation(&self, recipe: &Recipe, layered: &mut Layered) {
        if matches!(recipe.turn, Some((_, Straightener::Gaussians))) && self.adapts_margins() {
            self.refine_margins(layered, recipe.stream);
        }
    }

    pub fn forest(&self, layered: Layered, sampling: Sampling, stream: Stream) -> (Component, super::forest::Grown) {
        let tree_prior = self.settings.forest_prior.clone();
        let points = Points::of(&layered.training);
        drop(layered.training);
        let mut grown = super::forest::grow(&points, &self.forest_model, &tree_prior, &sampling, stream, self.progress);
        let trees = std::mem::take(&mut grown.trees);
        (Component { weight: 1.0, layers: layered.layers, body: Body::Forest(sampling), tree_prior, trees }, grown)
    }

    pub fn booster(&self, training: Matrix, stream: Stream) -> Booster<'_> {
        Booster::new(training, &self.settings.boost, &self.boost_model, stream, self.progress)
    }

    pub fn boosted(&self, layers: Vec<Layer>, booster: Booster) -> Component {
        let boost = &self.settings.boost;
        let body = Body::Boost { rate: boost.rate, column_share: boost.column_share };
        Component { weight: 1.0, layers, body, tree_prior: boost.prior.clone(), trees: booster.trees }
    }
}
