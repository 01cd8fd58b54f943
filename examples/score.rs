//! Fits a table, saves the model, and scores the rows with the saved copy.
//!
//! `cargo run --example score -- testdata/penguins.csv`

use hmpt::arrow::array::AsArray;
use hmpt::arrow::datatypes::Float64Type;
use hmpt::{Model, Settings, Table};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let table = Table::from_path(std::env::args().nth(1).ok_or("name a table")?);
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("model.parquet");
    Model::fit(&table, &Settings::default())?.save(&path)?;

    let scores = Model::load(&path)?.predict(&table)?;
    for (row, tail_prob) in (1..).zip(scores["tail_prob"].as_primitive::<Float64Type>()) {
        if let Some(tail_prob) = tail_prob.filter(|&tail_prob| tail_prob < 0.02) {
            println!("row {row} is unusual: tail_prob {tail_prob:.4}");
        }
    }
    Ok(())
}
