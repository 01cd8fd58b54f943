use super::{STRICT_PROBABILITY, SamplerArgs, count_between, first_given, number_in, set};
use crate::engine::groups::Settings;
use crate::engine::sampler::{Sampling, TreePrior};
use crate::engine::states::ScanMethod;

#[derive(clap::Args)]
#[command(next_help_heading = "Groups")]
pub struct ScanArgs {
    /// Get an exact p-value from up to N shuffles of the labels
    #[arg(long, value_name = "N", value_parser = count_between(0, 10_000_000))]
    permutations: Option<usize>,
    /// The prior chance of a difference at a node [default: 0.5; joint, 0.3]
    #[arg(long, value_name = "P", value_parser = number_in(STRICT_PROBABILITY))]
    gamma: Option<f64>,
    /// The prior chance that a whole subtree is tied [default: 0.2; joint, 0.3]
    #[arg(long, value_name = "P", value_parser = number_in(STRICT_PROBABILITY))]
    rho: Option<f64>,
    /// Joint: the precision of the beta prior at a cut [default: 1]
    #[arg(long, value_name = "X", value_parser = number_in(1e-6..=1e9))]
    precision: Option<f64>,
    /// Conditional: the Dirichlet concentrations of a difference [default: 8,64,320]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = number_in(1e-6..=1e9))]
    concentrations: Vec<f64>,
}

impl ScanArgs {
    /// One of these flags that was given, if any.
    pub fn any_flag(&self) -> Option<&'static str> {
        first_given([
            ("--permutations", self.permutations.is_some()),
            ("--gamma", self.gamma.is_some()),
            ("--rho", self.rho.is_some()),
            ("--precision", self.precision.is_some()),
            ("--concentrations", !self.concentrations.is_empty()),
        ])
    }

    pub fn least_p_value(&self) -> f64 {
        self.permutations.filter(|&count| count > 0).map_or(0.0, |count| 1.0 / (count + 1) as f64)
    }

    /// The settings for a table of this `shape`, as (rows, columns).
    pub fn settings(
        &self,
        method: Option<ScanMethod>,
        sampler: &SamplerArgs,
        shape: (usize, usize),
        groups: usize,
        seed: u64,
    ) -> Settings {
        let method = method.unwrap_or(if sampler.paper { ScanMethod::Joint } else { ScanMethod::Conditional });
        let mut settings = Settings { seed, ..Settings::new(method, shape, groups) };
        if sampler.paper {
            (settings.tree_prior, settings.sampling) = (TreePrior::PAPER, Sampling::PAPER);
        }
        sampler.adjust_prior(&mut settings.tree_prior);
        sampler.adjust_sampling(&mut settings.sampling);
        set(&mut settings.permutations, self.permutations);
        set(&mut settings.scan.gamma, self.gamma);
        set(&mut settings.scan.rho, self.rho);
        set(&mut settings.scan.precision, self.precision);
        set(&mut settings.scan.concentrations, Some(self.concentrations.clone()).filter(|given| !given.is_empty()));
        settings
    }
}
