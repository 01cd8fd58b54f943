use super::{SHARE, STRICT_PROBABILITY, count_between, first_given, number_in, one_of};
use crate::engine::density::{Effort, Method};
use crate::engine::states::{MAX_STATES, Prior, SmoothnessSettings};
use crate::error::{Error, Result};
use crate::model::settings::{DensityOptions, set};

const MAX_TREES: usize = 1_000_000;

#[derive(clap::Args)]
#[command(next_help_heading = "Densities")]
pub struct DensityArgs {
    /// Trades time for accuracy
    #[arg(long, value_name = "LEVEL", value_parser = one_of(EFFORTS))]
    effort: Option<Effort>,
    /// Boosting: the size of each tree's step [default: 0.1]
    #[arg(long, value_name = "X", value_parser = number_in(SHARE))]
    rate: Option<f64>,
    /// Boosting: exactly this many trees
    #[arg(long, value_name = "N", value_parser = count_between(1, MAX_TREES), conflicts_with = "max_trees")]
    trees: Option<usize>,
    /// Boosting: at most this many, as held-out rows say [default: 1000]
    #[arg(long, value_name = "N", value_parser = count_between(1, MAX_TREES))]
    max_trees: Option<usize>,
    /// Boosting: the share of the columns that each tree may cut
    #[arg(long, value_name = "SHARE", value_parser = number_in(SHARE))]
    column_share: Option<f64>,
    /// Straighten slanted structure first [default: auto tries both]
    #[arg(long, value_name = "yes|no", num_args = 0..=1, require_equals = true, default_missing_value = "yes", value_parser = one_of(YES_NO), hide_possible_values = true)]
    rotate: Option<bool>,
    /// Refine each margin with one-dimensional trees first
    #[arg(long, value_name = "yes|no", num_args = 0..=1, require_equals = true, default_missing_value = "yes", value_parser = one_of(YES_NO), hide_possible_values = true)]
    adapt: Option<bool>,
    /// The latent states
    #[arg(long, value_parser = one_of(&[("adaptive", Prior::Adaptive), ("optional", Prior::Optional), ("classic", Prior::Classic)]))]
    prior: Option<Prior>,
    /// Adaptive: the number of states [default: 5]
    #[arg(long, value_name = "I", value_parser = count_between(2, MAX_STATES))]
    states: Option<usize>,
    /// Adaptive: the reluctance to jump to a smoother state [default: 0.1]
    #[arg(long, value_name = "BETA", value_parser = number_in(0.0..=10.0))]
    stickiness: Option<f64>,
    /// Adaptive: the lowest log10 precision [default: -1]
    #[arg(long, value_name = "L", allow_negative_numbers = true, value_parser = number_in(-6.0..=9.0))]
    precision_low: Option<f64>,
    /// Adaptive: the highest log10 precision [default: 4]
    #[arg(long, value_name = "U", allow_negative_numbers = true, value_parser = number_in(-6.0..=9.0))]
    precision_high: Option<f64>,
    /// Adaptive: precisions for each state [default: 5]
    #[arg(long, value_name = "N", value_parser = count_between(1, 9))]
    precision_points: Option<usize>,
    /// Optional: the chance of stopping at a node [default: 0.5]
    #[arg(long, value_name = "P", value_parser = number_in(STRICT_PROBABILITY))]
    stop_prob: Option<f64>,
    /// Classic: the precision at the root [default: 0.2]
    #[arg(long, value_name = "X", value_parser = number_in(1e-6..=1e5))]
    root_precision: Option<f64>,
}

pub const EFFORTS: &[(&str, Effort)] = &[("low", Effort::Low), ("normal", Effort::Normal), ("high", Effort::High)];
const YES_NO: &[(&str, bool)] = &[("yes", true), ("no", false)];

impl DensityArgs {
    fn boosting_flag(&self) -> Option<&'static str> {
        first_given([
            ("--rate", self.rate.is_some()),
            ("--trees", self.trees.is_some()),
            ("--max-trees", self.max_trees.is_some()),
            ("--column-share", self.column_share.is_some()),
        ])
    }

    /// One of these flags that was given, if any.
    pub fn any_flag(&self) -> Option<&'static str> {
        self.tree_flag().or(self.effort.map(|_| "--effort"))
    }

    /// One that concerns only forests and boosted trees.
    pub fn tree_flag(&self) -> Option<&'static str> {
        self.boosting_flag().or(first_given([
            ("--rotate", self.rotate.is_some()),
            ("--adapt", self.adapt.is_some()),
            ("--prior and its settings", self.prior.is_some() || self.states() != SmoothnessSettings::default()),
        ]))
    }

    fn states(&self) -> SmoothnessSettings {
        let mut states = SmoothnessSettings::default();
        set(&mut states.prior, self.prior);
        set(&mut states.states, self.states);
        set(&mut states.stickiness, self.stickiness);
        set(&mut states.log_precisions[0], self.precision_low);
        set(&mut states.log_precisions[1], self.precision_high);
        set(&mut states.precision_points, self.precision_points);
        set(&mut states.stop_prob, self.stop_prob);
        set(&mut states.root_precision, self.root_precision);
        states
    }

    pub fn check(&self, method: Method) -> Result<()> {
        if let Some(flag) = self.boosting_flag().filter(|_| method == Method::Forest) {
            return Err(Error::usage(format!("{flag} is for boosting; the size of a forest is set by --runs")));
        }
        self.states().validate().map_err(|_| Error::usage("--precision-low has to be below --precision-high"))
    }

    pub fn options(&self) -> DensityOptions {
        let Self { effort, rate, trees, max_trees, column_share, rotate, adapt, .. } = *self;
        DensityOptions {
            effort: effort.unwrap_or_default(),
            rate,
            trees,
            max_trees,
            column_share,
            rotate,
            adapt,
            states: self.states(),
        }
    }
}
