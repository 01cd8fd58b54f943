use hmpt::Settings;

use super::{Builder, switch, whole_number};

#[derive(clap::Args)]
#[command(next_help_heading = "Trees (the defaults depend on the table's size)")]
pub struct SamplerArgs {
    /// The model and settings of Awaya and Ma; other flags override it
    #[arg(long)]
    paper: bool,
    /// Independent runs of the sampler
    #[arg(long, value_name = "R", value_parser = whole_number)]
    runs: Option<usize>,
    /// Particles in each run
    #[arg(long, value_name = "M", value_parser = whole_number)]
    particles: Option<usize>,
    /// Trees kept from each run
    #[arg(long, value_name = "N", value_parser = whole_number)]
    keep: Option<usize>,
    /// The greatest depth of a tree
    #[arg(long, value_name = "K", value_parser = whole_number)]
    depth: Option<usize>,
    /// Cut only at multiples of 1/N_L of a node; 2 means halves
    #[arg(long, value_name = "N_L", value_parser = whole_number)]
    grid: Option<usize>,
    /// How strongly the prior favours cuts near the middle
    #[arg(long, value_name = "X")]
    eta: Option<f64>,
    /// The fewest rows in a node that is cut
    #[arg(long, value_name = "N", value_parser = whole_number)]
    min_node: Option<usize>,
    /// After a middle cut, cut only in the middle
    #[arg(long, overrides_with = "no_spike")]
    spike: bool,
    /// Let every cut fall anywhere on the grid
    #[arg(long)]
    no_spike: bool,
    /// Resample when the effective share of particles falls below this
    #[arg(long, value_name = "SHARE")]
    ess: Option<f64>,
    /// Resample on the weights raised to this power
    #[arg(long, value_name = "X")]
    kappa: Option<f64>,
}

impl SamplerArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings
            .when(self.paper, Settings::paper)
            .if_some(self.runs, Settings::runs)
            .if_some(self.particles, Settings::particles)
            .if_some(self.keep, Settings::keep)
            .if_some(self.depth, Settings::depth)
            .if_some(self.grid, Settings::grid)
            .if_some(self.eta, Settings::eta)
            .if_some(self.min_node, Settings::min_node)
            .if_some(switch(self.spike, self.no_spike), Settings::spike)
            .if_some(self.ess, Settings::ess)
            .if_some(self.kappa, Settings::kappa)
    }
}
