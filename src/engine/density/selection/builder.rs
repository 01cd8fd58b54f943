//! Lists the candidates that suit a table, and builds their layers and trees.

use std::borrow::Cow;

use super::pruning::Baseline;
use super::spec::{ComponentSpec, DependenceModel, MarginLayer};
use crate::engine::density::boost::{FlowBooster, TransformedRows};
use crate::engine::density::component::{Body, Component, Layer};
use crate::engine::density::forest;
use crate::engine::density::networks::{AutoregressiveFlow, order};
use crate::engine::density::rotation::Rotation;
use crate::engine::density::settings::{DensitySettings, Method};
use crate::engine::density::standardise::{ColumnScale, Standardiser};
use crate::engine::density::warp::{self, MarginRefiner};
use crate::engine::margins::{Kind, Map};
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::sampler::{Points, Sampling};
use crate::engine::states::Smoothness;

/// Up to this many columns, a forest can learn the margins itself and may do better for it, at the cost of one more
/// trial.
const FEW_COLUMNS: usize = 4;

/// What all the components of a fit are built with.
pub struct ComponentBuilder<'a> {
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
pub struct LayeredRows<'a> {
    pub layers: Vec<Layer>,
    pub training: Cow<'a, Matrix>,
    pub held_out: TransformedRows,
}

impl<'a> LayeredRows<'a> {
    pub fn new(training: &'a Matrix, held_out: Matrix) -> Self {
        Self { layers: Vec::new(), training: Cow::Borrowed(training), held_out: TransformedRows::new(held_out) }
    }

    pub fn add(&mut self, layer: Layer, map: &Map) {
        let forward = |block: &mut [f64], scores: &mut [f64]| layer.forward(map, block, scores);
        let mut unused = vec![0.0; self.training.rows()];
        self.training.to_mut().update(&mut unused, forward);
        self.held_out.cube.update(&mut self.held_out.scores, forward);
        self.layers.push(layer);
    }
}

impl<'a> ComponentBuilder<'a> {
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
    pub fn specs(&self, rows: usize) -> Vec<ComponentSpec> {
        let settings = self.settings;
        let map = self.map;
        let margin_layer = if self.adapts_margins() { MarginLayer::Adaptive } else { MarginLayer::Plain };
        let even_margins = match map.kind {
            _ if map.columns() > FEW_COLUMNS || settings.adaptive_margins == Some(true) => None,
            Kind::Auto if self.adapts_margins() => Some(MarginLayer::Range),
            Kind::Range | Kind::Unit | Kind::Normal if self.adapts_margins() => Some(MarginLayer::Plain),
            _ => None,
        };
        let mut rotated = Vec::new();
        if settings.rotate.unwrap_or(settings.method == Method::Auto) && Rotation::is_affordable(rows, map.columns()) {
            rotated.push((margin_layer, Some(ColumnScale::NormalScores)));
            let scales = [ColumnScale::Linear, ColumnScale::Log].into_iter().filter(|scale| scale.suits(map));
            rotated.extend(scales.map(|scale| (MarginLayer::Plain, Some(scale))));
            if even_margins == Some(MarginLayer::Plain) {
                rotated.push((MarginLayer::Plain, Some(ColumnScale::NormalScores)));
            }
        }
        let must_rotate = settings.rotate == Some(true) && !rotated.is_empty();
        let unrotated =
            || [Some(margin_layer), even_margins].into_iter().flatten().map(|margin_layer| (margin_layer, None));
        let (forests, mut boosts): (Vec<_>, Vec<_>) = match settings.method {
            Method::Forest if must_rotate => (rotated, Vec::new()),
            Method::Forest => (unrotated().collect(), Vec::new()),
            Method::Boost => (Vec::new(), rotated),
            Method::Auto => (unrotated().collect(), rotated),
        };
        if settings.method != Method::Forest && !must_rotate {
            boosts.push((margin_layer, None));
        }
        let all = forests.into_iter().map(|kind| (kind, true)).chain(boosts.into_iter().map(|kind| (kind, false)));
        let spec =
            |(index, ((margin_layer, scale), is_forest)): (usize, ((MarginLayer, Option<ColumnScale>), bool))| {
                ComponentSpec {
                    margin_layer,
                    dependence: scale.map(|scale| (scale, DependenceModel::Gaussians)),
                    is_forest,
                    stream: self.stream.at(index as u64),
                }
            };
        all.enumerate().map(spec).collect()
    }

    pub fn refine_margins(&self, layered: &mut LayeredRows, stream: Stream) {
        layered.add(Layer::AdaptiveMargins(self.refiner.learn(&layered.training, stream.named("margins"))), self.map);
    }

    /// Builds each candidate's margin layer. Candidates with the same one share the work.
    pub fn margin_layers<'m>(&self, specs: &[ComponentSpec], plain: &LayeredRows<'m>) -> Vec<LayeredRows<'m>> {
        let mut built: Vec<LayeredRows> = Vec::new();
        for (index, spec) in specs.iter().enumerate() {
            let earlier = specs[..index].iter().position(|other| other.margin_layer == spec.margin_layer);
            let mut layered = earlier.map_or(plain, |earlier| &built[earlier]).clone();
            match spec.margin_layer {
                MarginLayer::Adaptive if earlier.is_none() => self.refine_margins(&mut layered, self.stream),
                MarginLayer::Range if earlier.is_none() => {
                    layered.add(Layer::RangeMargins(warp::to_range(self.map)), self.map)
                }
                _ => {}
            }
            built.push(layered);
        }
        built
    }

    /// Adds the candidate's rotation or networks, if it has either.
    pub fn add_dependence_layer(&self, spec: &ComponentSpec, layered: &mut LayeredRows, baseline: Option<&Baseline>) {
        let Some((scale, model)) = spec.dependence else { return };
        let map = self.map;
        let settings = self.settings;
        let rows = [&*layered.training, &layered.held_out.cube];
        let standardiser = Standardiser::new(scale, map, &layered.training);
        let layer = match model {
            DependenceModel::Gaussians => {
                let baseline = baseline.map(|baseline| baseline.minus(layered.held_out.scores.iter().copied()));
                Layer::Rotation(Rotation::search(
                    standardiser,
                    map,
                    rows,
                    settings.max_gaussians,
                    baseline.as_ref(),
                    spec.stream,
                ))
            }
            DependenceModel::Networks(index) => {
                // Orders come in pairs, the second the reverse of the first, so that they differ as much as possible.
                let mut order = match index / 2 {
                    0 => order::light_tails_first(map),
                    pair => self.stream.named("order").at(pair as u64).permutation(map.columns()),
                };
                if index % 2 == 1 {
                    order.reverse();
                }
                Layer::AutoregressiveFlow(AutoregressiveFlow::fit(
                    standardiser,
                    order,
                    map,
                    rows,
                    settings.networks,
                    spec.stream,
                ))
            }
        };
        layered.add(layer, map);
    }

    /// Adds adaptive margins after a rotation. Networks do not need them, because their output is already close to
    /// uniform.
    pub fn refine_rotated_margins(&self, spec: &ComponentSpec, layered: &mut LayeredRows) {
        if matches!(spec.dependence, Some((_, DependenceModel::Gaussians))) && self.adapts_margins() {
            self.refine_margins(layered, spec.stream);
        }
    }

    pub fn forest(&self, layered: LayeredRows, sampling: Sampling, stream: Stream) -> (Component, forest::ForestFit) {
        let tree_prior = self.settings.forest_prior.clone();
        let points = Points::of(&layered.training);
        drop(layered.training);
        let mut forest_fit = forest::grow(&points, &self.forest_model, &tree_prior, &sampling, stream, self.progress);
        let trees = std::mem::take(&mut forest_fit.trees);
        (Component { weight: 1.0, layers: layered.layers, body: Body::Forest(sampling), tree_prior, trees }, forest_fit)
    }

    pub fn booster(&self, training: Matrix, stream: Stream) -> FlowBooster<'_> {
        FlowBooster::new(training, &self.settings.boost, &self.boost_model, stream, self.progress)
    }

    pub fn boosted(&self, layers: Vec<Layer>, booster: FlowBooster) -> Component {
        let boost = &self.settings.boost;
        let body = Body::Boost { rate: boost.rate, column_share: boost.column_share };
        Component { weight: 1.0, layers, body, tree_prior: boost.prior.clone(), trees: booster.trees }
    }
}
