//! Who the rows of a study are from.

#[derive(Clone, Debug, PartialEq)]
pub struct Replicate {
    pub name: String,
    pub group: usize,
    /// Replicates are exchanged only within a block: a pair, or a level of a covariate. Otherwise all are in one.
    pub block: usize,
    /// The numbers that are allowed for. A saved study does not keep them.
    pub covariates: Vec<f64>,
}

/// The replicates, and which features define populations. With no `gates`, all do.
pub struct Design<'a> {
    pub replicates: Vec<Replicate>,
    pub of_row: &'a [u16],
    pub gates: Vec<usize>,
    pub is_paired: bool,
    /// Whether the first group is a control, with which each of the others is compared.
    pub has_control: bool,
    /// The names of what the covariates and the blocks allow for, other than pairs.
    pub adjusted_for: Vec<String>,
}

pub fn blocks(replicates: &[Replicate]) -> usize {
    replicates.iter().map(|replicate| replicate.block + 1).max().unwrap_or(0)
}

/// Whether a replicate's block has another group too. If not, it says nothing of the groups.
pub fn is_compared(replicates: &[Replicate], one: &Replicate) -> bool {
    replicates.iter().any(|other| other.block == one.block && other.group != one.group)
}
