use hmpt::Settings;

use super::{Builder, whole_number};

#[derive(clap::Args)]
#[command(next_help_heading = "Groups")]
pub struct ScanArgs {
    /// Shuffles of the labels for the p-value; 0 gives a conservative bound
    #[arg(long, value_name = "N", value_parser = whole_number)]
    permutations: Option<usize>,
    /// The prior chance of a difference at a node [default: 0.5; joint, 0.3]
    #[arg(long, value_name = "P")]
    gamma: Option<f64>,
    /// The prior chance that a subtree is alike [default: 0.2; joint, 0.3]
    #[arg(long, value_name = "P")]
    rho: Option<f64>,
    /// Joint: the precision of the beta prior at a cut [default: 1]
    #[arg(long, value_name = "X")]
    precision: Option<f64>,
    /// Conditional: the Dirichlet concentrations [default: 8,64,320]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    concentrations: Option<Vec<f64>>,
}

impl ScanArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings
            .if_some(self.permutations, Settings::permutations)
            .if_some(self.gamma, Settings::gamma)
            .if_some(self.rho, Settings::rho)
            .if_some(self.precision, Settings::precision)
            .if_some(self.concentrations.clone(), Settings::concentrations)
    }
}
