//! The named choices that settings take, and the engine's value for each.

use crate::engine::margins::Kind;
use crate::engine::{density, states};

/// The kind of model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The mix of trees and small neural networks that scores best on held-out rows.
    Auto,
    /// An average of trees.
    Forest,
    /// Boosted trees.
    Boost,
    /// Each column given those before it. It takes categories and gaps.
    Chain,
    /// For a comparison: models each row's group given its features, which gives a p-value.
    Conditional,
    /// For a comparison: models each group's distribution, as Awaya and Ma do.
    Joint,
}

/// Trades time for accuracy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Fewer and coarser trees.
    Low,
    /// The default.
    Normal,
    /// More trees, in smaller steps.
    High,
}

/// How each column is mapped onto (0,1].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Margins {
    /// By its quantiles, which the fit is free to reshape.
    Auto,
    /// By its quantiles.
    Quantile,
    /// By the normal distribution function.
    Normal,
    /// Linearly, from its least value to its greatest.
    Range,
    /// Not at all: the values are already there.
    Unit,
}

/// The prior on how smooth a density is at each node of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prior {
    /// The Markov adaptive Pólya tree, whose smoothness varies from place to place. This is the default.
    Adaptive,
    /// The optional Pólya tree, which may stop at any node.
    Optional,
    /// The classic Pólya tree, whose smoothness depends only on the depth.
    Classic,
}

/// What to do with a row that lacks a value in one of the features.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// Leave the row out, and count it in a warning.
    #[default]
    Drop,
    /// Stop with an error that names the row.
    Error,
    /// Keep the row, and treat the gap as a value like any other.
    Keep,
}

/// The length of a period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Every {
    /// An hour.
    Hour,
    /// A day, from midnight.
    Day,
    /// A week, from midnight at the start of Monday.
    Week,
    /// A calendar month.
    Month,
}

impl Effort {
    pub(crate) fn for_engine(self) -> density::Effort {
        match self {
            Self::Low => density::Effort::Low,
            Self::Normal => density::Effort::Normal,
            Self::High => density::Effort::High,
        }
    }
}

impl Margins {
    pub(crate) fn for_engine(self) -> Kind {
        match self {
            Self::Auto => Kind::Auto,
            Self::Quantile => Kind::Quantile,
            Self::Normal => Kind::Normal,
            Self::Range => Kind::Range,
            Self::Unit => Kind::Unit,
        }
    }
}

impl Prior {
    pub(crate) fn for_engine(self) -> states::Prior {
        match self {
            Self::Adaptive => states::Prior::Adaptive,
            Self::Optional => states::Prior::Optional,
            Self::Classic => states::Prior::Classic,
        }
    }
}
