use super::{STRICT_PROBABILITY, count_between, first_given, number_in};
use crate::engine::states::ScanMethod;
use crate::model::settings::ScanOptions;

#[derive(clap::Args)]
#[command(next_help_heading = "Groups")]
pub struct ScanArgs {
    /// Repeat the whole scan on up to N shuffles; 0 gives the e-value's bound
    #[arg(long, value_name = "N", value_parser = count_between(0, 10_000_000))]
    permutations: Option<usize>,
    /// The prior chance of a difference at a node [default: 0.5; joint, 0.3]
    #[arg(long, value_name = "P", value_parser = number_in(STRICT_PROBABILITY))]
    gamma: Option<f64>,
    /// The prior chance of a tied subtree [default: 0.2; joint, 0.3]
    #[arg(long, value_name = "P", value_parser = number_in(STRICT_PROBABILITY))]
    rho: Option<f64>,
    /// Joint: the precision of the beta prior at a cut [default: 1]
    #[arg(long, value_name = "X", value_parser = number_in(1e-6..=1e9))]
    precision: Option<f64>,
    /// Conditional: the Dirichlet concentrations [default: 8,64,320]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = number_in(1e-6..=1e9))]
    concentrations: Vec<f64>,
}

impl ScanArgs {
    /// One of these flags that was given, if any.
    pub fn any_flag(&self) -> Option<&'static str> {
        self.permutations.map(|_| "--permutations").or(self.prior_flag())
    }

    pub fn prior_flag(&self) -> Option<&'static str> {
        first_given([
            ("--gamma", self.gamma.is_some()),
            ("--rho", self.rho.is_some()),
            ("--precision", self.precision.is_some()),
            ("--concentrations", !self.concentrations.is_empty()),
        ])
    }

    pub fn least_p_value(&self) -> f64 {
        self.permutations.filter(|&count| count > 0).map_or(0.0, |count| 1.0 / (count + 1) as f64)
    }

    pub fn options(&self, method: Option<ScanMethod>) -> ScanOptions {
        let Self { permutations, gamma, rho, precision, .. } = *self;
        let concentrations = Some(self.concentrations.clone()).filter(|given| !given.is_empty());
        ScanOptions { method, permutations, gamma, rho, precision, concentrations }
    }
}
