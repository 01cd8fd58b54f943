//! Between the structs in a file and those in memory.
//!
//! Where the two still have the same fields, a macro copies them. Renaming or adding a field in memory stops
//! that from compiling, and the conversion is then written out.

use super::{v1, v2};
use crate::data;
use crate::engine::{density, groups, margins, sampler, states};

/// The form in which a `T` is kept.
pub trait Stored<T> {
    fn of(value: &T) -> Self;
    fn restore(self) -> T;
}

macro_rules! unchanged {
    ($($plain:ty),*) => {$(
        impl Stored<$plain> for $plain {
            fn of(value: &Self) -> Self {
                value.to_owned()
            }

            fn restore(self) -> Self {
                self
            }
        }
    )*};
}

/// The fields after a semicolon are kept elsewhere, and are restored empty.
macro_rules! fields {
    ($stored:ty, $live:ty: $($field:ident),* $(; $($apart:ident),*)?) => {
        impl Stored<$live> for $stored {
            fn of(value: &$live) -> Self {
                Self { $($field: Stored::of(&value.$field)),* }
            }

            fn restore(self) -> $live {
                type Live = $live;
                Live { $($field: self.$field.restore(),)* $($($apart: Default::default()),*)? }
            }
        }
    };
}

macro_rules! variants {
    ($stored:ty, $live:ty: $($variant:ident),*) => {
        impl Stored<$live> for $stored {
            fn of(value: &$live) -> Self {
                type Live = $live;
                match value { $(Live::$variant => Self::$variant),* }
            }

            fn restore(self) -> $live {
                match self { $(Self::$variant => <$live>::$variant),* }
            }
        }
    };
}

unchanged!(bool, u64, usize, f64, [f64; 2], String);

impl<T, S: Stored<T>> Stored<Vec<T>> for Vec<S> {
    fn of(values: &Vec<T>) -> Self {
        values.iter().map(S::of).collect()
    }

    fn restore(self) -> Vec<T> {
        self.into_iter().map(S::restore).collect()
    }
}

impl<T, S: Stored<T>> Stored<Option<T>> for Option<S> {
    fn of(value: &Option<T>) -> Self {
        value.as_ref().map(S::of)
    }

    fn restore(self) -> Option<T> {
        self.map(S::restore)
    }
}

fields!(v2::Features, data::Features: columns, map, fcs_scale, as_stored);
fields!(v1::Map, margins::Map: kind, margins);
variants!(v1::Kind, margins::Kind: Auto, Quantile, Normal, Range, Unit);
fields!(v1::Margin, margins::Margin: asinh, body, tails, atoms, tie_widths, integer);
fields!(v1::Curve, margins::Curve: x, y);
fields!(v1::Atom, margins::Atom: value, low, high);
fields!(v1::Shard, data::shard::Shard: rows, incomplete_rows, fingerprint, gaps);
fields!(v1::Density, density::Density: method, states, components, calibration, log_evidence, diagnostics, trials);
variants!(v1::Method, density::Method: Auto, Forest, Boost);
fields!(v1::States, states::SmoothnessSettings: prior, states, stickiness, log_precisions, precision_points, stop_prob, root_precision);
variants!(v1::Prior, states::Prior: Adaptive, Optional, Classic);
fields!(v1::Component, density::Component: weight, layers, body, tree_prior; trees);
fields!(v1::Rotation, density::Rotation: view, axes, gaussians);
variants!(v1::View, density::View: NormalScores, Linear, Log);
fields!(v1::Axis, density::Axis: cofactor, centre, spread);
fields!(v1::Gaussian, density::Gaussian: weight, mean, whitening);
fields!(v1::TreePrior, sampler::TreePrior: depth, grid, eta, min_node, spike, stop_above);
fields!(v1::Sampling, sampler::Sampling: runs, particles, keep, ess, kappa);
fields!(v1::Diagnostics, sampler::Diagnostics: steps, proposals, resamplings, effective_trees);
fields!(v1::Calibration, density::Calibration: rows, scores, shares, tail_length);
fields!(v1::Trials, density::Trials: held_out_rows, score, candidates, importance);
fields!(v1::Candidate, density::Candidate: name, score, weight);
fields!(v1::Comparison, groups::Comparison: scan, tree_prior, sampling, evidence, regions, diagnostics; trees);
fields!(v1::Scan, states::ScanSettings: method, gamma, rho, precision, concentrations);
variants!(v1::ScanMethod, states::ScanMethod: Conditional, Joint);
fields!(v1::Evidence, groups::Evidence: log_total, log_odds, log_prior_odds, permutations);
fields!(v1::Permutations, groups::Permutations: done, p_value);

impl Stored<density::Layer> for v1::Layer {
    fn of(layer: &density::Layer) -> Self {
        match layer {
            density::Layer::AdaptiveMargins(curves) => Self::AdaptiveMargins(Stored::of(curves)),
            density::Layer::RangeMargins(curves) => Self::RangeMargins(Stored::of(curves)),
            density::Layer::Rotation(rotation) => Self::Rotation(Stored::of(rotation)),
        }
    }

    fn restore(self) -> density::Layer {
        match self {
            Self::AdaptiveMargins(curves) => density::Layer::AdaptiveMargins(curves.restore()),
            Self::RangeMargins(curves) => density::Layer::RangeMargins(curves.restore()),
            Self::Rotation(rotation) => density::Layer::Rotation(rotation.restore()),
        }
    }
}

impl Stored<density::Body> for v1::Body {
    fn of(body: &density::Body) -> Self {
        match *body {
            density::Body::Forest(ref sampling) => Self::Forest(Stored::of(sampling)),
            density::Body::Boost { rate, column_share } => Self::Boost { rate, column_share },
        }
    }

    fn restore(self) -> density::Body {
        match self {
            Self::Forest(sampling) => density::Body::Forest(sampling.restore()),
            Self::Boost { rate, column_share } => density::Body::Boost { rate, column_share },
        }
    }
}

impl Stored<density::Gaussians> for v1::Gaussians {
    fn of(gaussians: &density::Gaussians) -> Self {
        Self(Stored::of(&gaussians.0))
    }

    fn restore(self) -> density::Gaussians {
        density::Gaussians(self.0.restore())
    }
}
