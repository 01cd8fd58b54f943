//! Who the rows of a study are from.

/// With more replicates than this, their values are not kept one by one.
const MAX_LISTED_REPLICATES: usize = 2000;

/// With this many rows each on average, replicates are samples, whose rows show how much of their noise is counting.
pub const MANY_ROWS: f64 = 10.0;

/// An independent unit: a sample, a patient, or else one row.
#[derive(Clone, Debug, PartialEq)]
pub struct Replicate {
    pub name: String,
    pub group: usize,
    /// Replicates are exchanged only within a block: a pair, or a level of a covariate. Otherwise all are in one.
    pub block: usize,
}

/// A number that is tested in place of groups. The groups are then its ranges, and only describe what is found.
pub struct Along {
    pub name: String,
    /// Whether it is a date or an instant, counted in days.
    pub is_in_days: bool,
    /// One for each replicate.
    pub values: Vec<f64>,
}

/// The replicates, and which features define populations. With no `gates`, all do.
#[derive(Default)]
pub struct Design {
    pub replicates: Vec<Replicate>,
    pub of_row: Vec<u32>,
    /// Whether each row is a replicate because none were named.
    pub has_rows_as_units: bool,
    /// The numbers that are allowed for, each with a value for every replicate.
    pub covariates: Vec<Vec<f64>>,
    pub along: Option<Along>,
    pub gates: Vec<usize>,
    pub is_paired: bool,
    /// Whether the first group is a control, with which each of the others is compared.
    pub has_control: bool,
    /// The names of what the covariates and the blocks allow for, other than pairs.
    pub adjusted_for: Vec<String>,
}

impl Design {
    /// The replicates' numbers, with those of each block together.
    pub fn by_block(&self) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.replicates.len() as u32).collect();
        order.sort_by_key(|&unit| self.replicates[unit as usize].block);
        order
    }

    pub fn lists_replicates(&self) -> bool {
        !self.has_rows_as_units && self.replicates.len() <= MAX_LISTED_REPLICATES
    }

    pub fn has_many_rows(&self) -> bool {
        self.of_row.len() as f64 >= MANY_ROWS * self.replicates.len() as f64
    }
}

pub fn blocks(replicates: &[Replicate]) -> usize {
    replicates.iter().map(|replicate| replicate.block + 1).max().unwrap_or(0)
}

pub fn group_sizes(replicates: &[Replicate]) -> Vec<usize> {
    let mut sizes = vec![0; replicates.iter().map(|one| one.group + 1).max().unwrap_or(0)];
    replicates.iter().for_each(|one| sizes[one.group] += 1);
    sizes
}

/// The groups that each block has. One with a single group says nothing of the groups.
pub fn groups_in_blocks(replicates: &[Replicate]) -> Vec<Vec<usize>> {
    let mut groups = vec![Vec::new(); blocks(replicates)];
    for Replicate { group, block, .. } in replicates {
        if !groups[*block].contains(group) {
            groups[*block].push(*group);
        }
    }
    groups
}

/// For each group, the first one that it can be compared with: one that shares a block with it, or with a group that
/// does. That may be the group itself.
pub fn reference_groups(replicates: &[Replicate]) -> Vec<usize> {
    let mut references: Vec<usize> = (0..group_sizes(replicates).len()).collect();
    for groups in groups_in_blocks(replicates) {
        let joined: Vec<usize> = groups.iter().map(|&group| references[group]).collect();
        let first = joined.iter().copied().min().unwrap_or_default();
        references.iter_mut().filter(|own| joined.contains(own)).for_each(|own| *own = first);
    }
    references
}
