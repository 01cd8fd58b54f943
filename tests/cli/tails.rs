//! `tail_prob` is uniform on ordinary rows, or errs on the safe side.

use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, mean, share};

/// Independent normal columns, four for each of the `blocks`.
pub fn noise(rows: usize, blocks: usize, seed: u64) -> String {
    let cells = simulate("", rows * blocks, seed, |_, draws| draws.map(|draw| draw.to_string()).join(","));
    let cells: Vec<&str> = cells.lines().skip(1).collect();
    let names: Vec<String> = (0..4 * blocks).map(|column| format!("x{column}")).collect();
    std::iter::once(names.join(","))
        .chain(cells.chunks(blocks).map(|row| row.join(",")))
        .map(|line| line + "\n")
        .collect()
}

fn under(dir: &Dir, command: &str, level: f64) -> f64 {
    share(&dir.numbers(command, "tail_prob"), |tail| tail <= level)
}

#[test]
fn on_few_rows_of_many_columns() {
    let dir = Dir::new();
    dir.write("new.csv", noise(500, 10, 0));
    for flags in ["", "--method forest", "--all"] {
        let rate = |seed: u64| {
            dir.write("t.csv", noise(30, 10, seed));
            under(&dir, &format!("hmpt fit t.csv {flags} | hmpt predict new.csv"), 0.05)
        };
        assert!(mean(&[1, 2, 3].map(rate)) < 0.08, "{flags}");
    }
}

#[test]
fn on_rows_that_were_loaded_three_times() {
    let dir = Dir::new();
    dir.write("t.csv", noise(500, 1, 1));
    dir.write("new.csv", noise(3000, 1, 2));
    assert!(under(&dir, "hmpt fit t.csv t.csv t.csv | hmpt predict new.csv", 0.01) < 0.025);
}

#[test]
fn on_the_training_rows_themselves() {
    for flags in ["", "--all"] {
        assert_close(under(&Dir::new(), &format!("hmpt fit cells.csv {flags} | hmpt predict"), 0.1), 0.1, 0.01);
    }
}

#[test]
fn after_recount_and_merge() {
    let dir = Dir::new();
    [("a.csv", 1), ("b.csv", 2), ("new.csv", 3)]
        .into_iter()
        .for_each(|(name, seed)| dir.write(name, noise(4000, 1, seed)));
    dir.ok("hmpt fit a.csv b.csv --method forest --max-rows 3000 --no-count -o m.parquet
        hmpt recount -m m.parquet a.csv -o a.parquet; hmpt recount -m m.parquet b.csv -o b.parquet");
    for model in ["cat a.parquet", "hmpt merge a.parquet b.parquet", "sed 300q b.csv | hmpt recount -m m.parquet"] {
        assert_close(under(&dir, &format!("{model} | hmpt predict new.csv"), 0.1), 0.1, 0.03);
    }
}
