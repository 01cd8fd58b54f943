//! Describes a candidate component: its layers, and whether a forest or boosted trees follow them.

use crate::engine::density::standardise::ColumnScale;
use crate::engine::random::Stream;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarginLayer {
    /// The cube as the map left it.
    Plain,
    Adaptive,
    Range,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DependenceModel {
    Gaussians,
    /// An autoregressive flow. The number says which of several column orders it uses.
    Networks(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct ComponentSpec {
    pub margin_layer: MarginLayer,
    /// The layer that models dependence between columns before any tree, and the scale that it works on.
    pub dependence: Option<(ColumnScale, DependenceModel)>,
    pub is_forest: bool,
    pub stream: Stream,
}

impl ComponentSpec {
    /// Whether the map's shape stays in the density. Other candidates undo it first.
    pub fn keeps_map(&self) -> bool {
        self.margin_layer != MarginLayer::Range
            && !matches!(self.dependence, Some((ColumnScale::Linear | ColumnScale::Log, _)))
    }
}
