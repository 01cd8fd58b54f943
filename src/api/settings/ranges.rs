//! The values that each numeric setting may take.

use super::Settings;
use crate::engine::sampler::MAX_GRID;
use crate::engine::states::MAX_STATES;
use crate::engine::{MAX_DEPTH, MIN_ROWS};
use crate::error::{Error, Result};

const MAX_TREES: f64 = 1e6;
const MAX_PARTICLES: f64 = 5e6;

#[derive(Clone, Copy)]
pub enum Range {
    /// Both ends are allowed.
    Between(f64, f64),
    AtLeast(f64),
    Positive,
    /// Above 0, and at most 1.
    Share,
    /// Above 0, and below 1.
    Probability,
}

impl Range {
    fn contains(self, value: f64) -> bool {
        value.is_finite()
            && match self {
                Self::Between(least, most) => (least..=most).contains(&value),
                Self::AtLeast(least) => value >= least,
                Self::Positive => value > 0.0,
                Self::Share => 0.0 < value && value <= 1.0,
                Self::Probability => 0.0 < value && value < 1.0,
            }
    }

    fn words(self) -> String {
        match self {
            Self::Between(least, most) => format!("from {least} to {most}"),
            Self::AtLeast(least) => format!("at least {least}"),
            Self::Positive => "above 0".into(),
            Self::Share => "above 0 and at most 1".into(),
            Self::Probability => "above 0 and below 1".into(),
        }
    }
}

/// Refuses a `value` of the setting that `flag` names, if it was given and is out of `range`.
pub fn require_within(flag: &str, value: Option<f64>, range: Range) -> Result<()> {
    match value.filter(|&value| !range.contains(value)) {
        Some(value) => Err(Error::usage(format_args!("{flag} has to be {}, and is {value}", range.words()))),
        None => Ok(()),
    }
}

impl Settings {
    pub(super) fn check_ranges(&self) -> Result<()> {
        use Range::{AtLeast, Between, Positive, Probability, Share};
        let count = |count: Option<usize>| count.map(|count| count as f64);
        let Self { fit, results, .. } = self;
        let states = &fit.density.states;
        let single = [
            ("--asinh", fit.columns.asinh, Positive),
            ("--max-rows", count(fit.rows.max_rows), Between(MIN_ROWS as f64, u32::MAX.into())),
            ("--runs", count(fit.trees.runs), Between(1.0, 1e5)),
            ("--particles", count(fit.trees.particles), Between(1.0, MAX_PARTICLES)),
            ("--keep", count(fit.trees.keep), Between(1.0, MAX_PARTICLES)),
            ("--depth", count(fit.trees.depth), Between(1.0, MAX_DEPTH as f64)),
            ("--grid", count(fit.trees.grid), Between(2.0, MAX_GRID as f64)),
            ("--eta", fit.trees.eta, Between(0.0, 1e6)),
            ("--min-node", count(fit.trees.min_node), AtLeast(1.0)),
            ("--ess", fit.trees.ess, Between(0.0, 1.0)),
            ("--kappa", fit.trees.kappa, Share),
            ("--rate", fit.density.rate, Share),
            ("--trees", count(fit.density.trees), Between(1.0, MAX_TREES)),
            ("--max-trees", count(fit.density.max_trees), Between(1.0, MAX_TREES)),
            ("--column-share", fit.density.column_share, Share),
            ("--states", Some(states.states as f64), Between(2.0, MAX_STATES as f64)),
            ("--stickiness", Some(states.stickiness), Between(0.0, 10.0)),
            ("--precision-low", Some(states.log_precisions[0]), Between(-6.0, 9.0)),
            ("--precision-high", Some(states.log_precisions[1]), Between(-6.0, 9.0)),
            ("--precision-points", Some(states.precision_points as f64), Between(1.0, 9.0)),
            ("--stop-prob", Some(states.stop_prob), Probability),
            ("--root-precision", Some(states.root_precision), Between(1e-6, 1e5)),
            ("--gamma", fit.scan.gamma, Probability),
            ("--rho", fit.scan.rho, Probability),
            ("--precision", fit.scan.precision, Between(1e-6, 1e9)),
            ("--band", results.band, Probability),
            ("--fdr", results.fdr, Probability),
            ("--alpha", results.alpha, Probability),
            ("--min-distance", Some(results.min_distance), Between(0.0, 1.0)),
            ("--min-pmap", results.min_pmap, Between(0.0, 1.0)),
            // More than these is likely to be a slip of the finger, but a program may mean it.
            ("--permutations", count(fit.scan.permutations.filter(|_| self.is_strict)), Between(0.0, 1e7)),
            ("--draws", count(self.impute.draws.filter(|_| self.is_strict)), Between(1.0, 1e4)),
        ];
        let concentrations = fit.scan.concentrations.iter().flatten();
        let quantiles = results.quantiles.iter().flatten();
        single
            .into_iter()
            .chain(concentrations.map(|&value| ("--concentrations", Some(value), Between(1e-6, 1e9))))
            .chain(quantiles.map(|&prob| ("--quantiles", Some(prob), Probability)))
            .try_for_each(|(flag, value, range)| require_within(flag, value, range))
    }
}
