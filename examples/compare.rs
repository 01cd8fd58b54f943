//! Compares two groups of rows that are in memory, and prints where they differ.
//!
//! `cargo run --example compare`

use std::sync::Arc;

use hmpt::arrow::array::{ArrayRef, AsArray, Float64Array, RecordBatch, StringArray};
use hmpt::{Model, Settings, Table};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The treated rows respond, but only at a high dose.
    let spread = |row: u32, step: f64| (f64::from(row) * step).fract();
    let dose = |row| spread(row, 0.618_034);
    let is_treated = |row: u32| row % 2 == 1;
    let response = |row| spread(row, 0.414_214) + if is_treated(row) && dose(row) > 0.7 { 0.5 } else { 0.0 };
    let arm = |row| if is_treated(row) { "treated" } else { "control" };
    let batch = RecordBatch::try_from_iter([
        ("dose", Arc::new((0..2000).map(dose).collect::<Float64Array>()) as ArrayRef),
        ("response", Arc::new((0..2000).map(response).collect::<Float64Array>())),
        ("arm", Arc::new(StringArray::from_iter_values((0..2000).map(arm)))),
    ])?;

    let result = Model::compare(&Table::from_batches([batch]), &Settings::default().group("arm"))?.test()?;
    println!("p = {:.1e}, distance {:.2}", result.p_value.unwrap_or(1.0), result.distance);
    let [columns, rules] = ["column", "rule"].map(|field| result.regions[field].as_string::<i32>());
    for (column, rule) in columns.iter().flatten().zip(rules.iter().flatten()) {
        println!("{column} differs where {rule}");
    }
    Ok(())
}
