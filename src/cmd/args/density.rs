use hmpt::{Effort, Prior, Settings};

use super::{Builder, one_of, whole_number};

#[derive(clap::Args)]
#[command(next_help_heading = "Densities")]
pub struct DensityArgs {
    /// Trades time for accuracy
    #[arg(long, value_name = "LEVEL", value_parser = one_of(EFFORTS), help_heading = None)]
    effort: Option<Effort>,
    /// Boosting: the learning rate [default: 0.1]
    #[arg(long, value_name = "X")]
    rate: Option<f64>,
    /// Boosting: exactly this many trees
    #[arg(long, value_name = "N", value_parser = whole_number)]
    trees: Option<usize>,
    /// Boosting: at most this many, with early stopping [default: 1000]
    #[arg(long, value_name = "N", value_parser = whole_number)]
    max_trees: Option<usize>,
    /// Boosting: the share of the columns that each tree may cut
    #[arg(long, value_name = "SHARE")]
    column_share: Option<f64>,
    /// Decorrelate the columns first [default: auto tries both]
    #[arg(long, value_name = "yes|no", num_args = 0..=1, require_equals = true, default_missing_value = "yes", value_parser = one_of(YES_NO), hide_possible_values = true)]
    rotate: Option<bool>,
    /// First refine each column's own distribution
    #[arg(long, value_name = "yes|no", num_args = 0..=1, require_equals = true, default_missing_value = "yes", value_parser = one_of(YES_NO), hide_possible_values = true)]
    adapt: Option<bool>,
    /// The prior on smoothness
    #[arg(long, value_parser = one_of(&[("adaptive", Prior::Adaptive), ("optional", Prior::Optional), ("classic", Prior::Classic)]))]
    prior: Option<Prior>,
    /// Adaptive: the number of states [default: 5]
    #[arg(long, value_name = "I", value_parser = whole_number)]
    states: Option<usize>,
    /// Adaptive: the penalty on skipping states [default: 0.1]
    #[arg(long, value_name = "BETA")]
    stickiness: Option<f64>,
    /// Adaptive: the lowest log10 precision [default: -1]
    #[arg(long, value_name = "L", allow_negative_numbers = true)]
    precision_low: Option<f64>,
    /// Adaptive: the highest log10 precision [default: 4]
    #[arg(long, value_name = "U", allow_negative_numbers = true)]
    precision_high: Option<f64>,
    /// Adaptive: precisions for each state [default: 5]
    #[arg(long, value_name = "N", value_parser = whole_number)]
    precision_points: Option<usize>,
    /// Optional: the chance of stopping at a node [default: 0.5]
    #[arg(long, value_name = "P")]
    stop_prob: Option<f64>,
    /// Classic: the precision at the root [default: 0.2]
    #[arg(long, value_name = "X")]
    root_precision: Option<f64>,
}

pub const EFFORTS: &[(&str, Effort)] = &[("low", Effort::Low), ("normal", Effort::Normal), ("high", Effort::High)];
const YES_NO: &[(&str, bool)] = &[("yes", true), ("no", false)];

impl DensityArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings
            .if_some(self.effort, Settings::effort)
            .if_some(self.rate, Settings::rate)
            .if_some(self.trees, Settings::trees)
            .if_some(self.max_trees, Settings::max_trees)
            .if_some(self.column_share, Settings::column_share)
            .if_some(self.rotate, Settings::rotate)
            .if_some(self.adapt, Settings::adapt)
            .if_some(self.prior, Settings::prior)
            .if_some(self.states, Settings::states)
            .if_some(self.stickiness, Settings::stickiness)
            .if_some(self.precision_low, Settings::precision_low)
            .if_some(self.precision_high, Settings::precision_high)
            .if_some(self.precision_points, Settings::precision_points)
            .if_some(self.stop_prob, Settings::stop_prob)
            .if_some(self.root_precision, Settings::root_precision)
    }
}
