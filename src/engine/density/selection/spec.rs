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
    /// With the columns in this one of several orders.
    Networks(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct ComponentSpec {
    pub margin_layer: MarginLayer,
    /// The scale on which the rows are straightened before any tree, and by what.
    pub dependence: Option<(ColumnScale, DependenceModel)>,
    pub is_forest: bool,
    pub stream: Stream,
}

impl ComponentSpec {
    /// Whether the map's shape stays in the density. The other recipes undo it first.
    pub fn keeps_map(&self) -> bool {
        self.margin_layer != MarginLayer::Range
            && !matches!(self.dependence, Some((ColumnScale::Linear | ColumnScale::Log, _)))
    }
}
