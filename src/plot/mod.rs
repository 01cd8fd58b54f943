//! Pictures of a model. The files here choose what to show, and `draw` puts it on the page.

pub mod calibration;
pub mod density;
pub mod dependence;
mod draw;
pub mod effects;
pub mod monitor;
mod points;
pub mod regions;
mod survival;
mod target;
pub mod tree;

pub use self::draw::to_png;
use crate::error::Result;
use crate::model::FittedModel;
use crate::table::{Input, ReadOptions, names};

pub const USUAL_DEPTH: usize = 8;

#[derive(Default)]
pub struct PlotOptions {
    /// Tables whose rows are added as points.
    pub data: Vec<Input>,
    pub read: ReadOptions,
    /// Lists of the columns that a density shows.
    pub columns: Vec<String>,
    /// Whether a density shows its most probable partition.
    pub partition: bool,
    /// Whether a tree's nodes show their PMAP, and not their effect.
    pub by_pmap: bool,
    pub max_depth: usize,
    /// The most nodes or regions.
    pub top: Option<usize>,
    /// The p-value up to which an effect is marked.
    pub alpha: f64,
    pub seed: u64,
}

impl PlotOptions {
    /// The positions of the columns that were asked for, among the model's.
    fn named_columns(&self, model: &FittedModel) -> Result<Vec<usize>> {
        let known: Vec<_> = model.features.columns.iter().map(|name| (name.as_str(), None)).collect();
        names::find_lists("the model", &known, &self.columns)
    }
}
