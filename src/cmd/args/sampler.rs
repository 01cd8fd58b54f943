use super::{SHARE, count_between, number_in, switch};
use crate::engine::MAX_DEPTH;
use crate::engine::sampler::MAX_GRID;
use crate::model::settings::TreeOptions;

const MAX_PARTICLES: usize = 5_000_000;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Trees (the defaults suit the table)")]
pub struct SamplerArgs {
    /// The model and settings of Awaya and Ma; other flags override it
    #[arg(long)]
    pub paper: bool,
    /// Independent runs of the sampler
    #[arg(long, value_name = "R", value_parser = count_between(1, 100_000))]
    pub runs: Option<usize>,
    /// Particles in each run
    #[arg(long, value_name = "M", value_parser = count_between(1, MAX_PARTICLES))]
    particles: Option<usize>,
    /// Trees kept from each run
    #[arg(long, value_name = "N", value_parser = count_between(1, MAX_PARTICLES))]
    keep: Option<usize>,
    /// The greatest depth of a tree
    #[arg(long, value_name = "K", value_parser = count_between(1, MAX_DEPTH))]
    depth: Option<usize>,
    /// Cells in the grid of possible cuts; 2 cuts only in the middle
    #[arg(long, value_name = "N_L", value_parser = count_between(2, MAX_GRID))]
    grid: Option<usize>,
    /// The pull of cuts toward the middle, per row
    #[arg(long, value_name = "X", value_parser = number_in(0.0..=1e6))]
    eta: Option<f64>,
    /// The fewest rows in a node that is cut
    #[arg(long, value_name = "N", value_parser = count_between(1, usize::MAX))]
    min_node: Option<usize>,
    /// After a middle cut, cut only in the middle
    #[arg(long, overrides_with = "no_spike")]
    spike: bool,
    /// Let every cut fall anywhere on the grid
    #[arg(long)]
    no_spike: bool,
    /// Resample when the effective share of particles falls below this
    #[arg(long, value_name = "SHARE", value_parser = number_in(0.0..=1.0))]
    ess: Option<f64>,
    /// Resample on the weights raised to this power
    #[arg(long, value_name = "X", value_parser = number_in(SHARE))]
    kappa: Option<f64>,
}

impl SamplerArgs {
    pub fn options(&self) -> TreeOptions {
        let Self { paper, runs, particles, keep, depth, grid, eta, min_node, spike, no_spike, ess, kappa } = *self;
        TreeOptions {
            paper,
            runs,
            particles,
            keep,
            depth,
            grid,
            eta,
            min_node,
            spike: switch(spike, no_spike),
            ess,
            kappa,
        }
    }
}
