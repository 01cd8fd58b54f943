//! Entry points for this project's own benchmarks and fuzzer. They may change in any release.

pub use crate::engine::kernels::{binning, exp_relative, vectorised};
pub use crate::engine::matrix::Matrix;
pub use crate::engine::random::Stream;
pub use crate::engine::sampler::{Points, Problem, TreePrior};
pub use crate::engine::states::{Smoothness, SmoothnessSettings};
pub use crate::engine::tree::router::{Cursors, Router};
pub use crate::table::footer::inspect as inspect_footer;
use crate::table::{Concatenated, Input, OpenTable, ReadOptions, Selection};

/// Reads every cell of a table, and returns its number of rows unless it is refused.
pub fn read_table(path: &std::path::Path, bad_lines_are_gaps: bool) -> Option<usize> {
    let inputs = [Input::new(path).ok()?];
    let mut options = ReadOptions::default();
    options.text.bad_lines_are_gaps = bad_lines_are_gaps;
    let table = OpenTable::open(inputs[0].open().ok()?, &options).ok()?;
    let columns = &table.header.columns;
    let numbers =
        columns.iter().filter(|column| column.skip_reason.is_none()).map(|column| column.name.clone()).collect();
    let selection = Selection { numbers, passed: columns.iter().map(|column| column.field()).collect() };
    let mut batches = Concatenated::new(table, inputs.to_vec(), options, selection).ok()?;
    let mut rows = 0;
    while let Some((batch, ..)) = batches.next_batch().ok()? {
        rows += batch.rows;
    }
    Some(rows)
}

/// Whether a file is accepted as a model or a map.
pub fn read_model(path: &std::path::Path) -> bool {
    Input::new(path).is_ok_and(|input| crate::store::read_map(&input).is_ok())
}
