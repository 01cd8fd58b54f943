//! Every command follows one decision on what a column is for.

use serde_json::Value;

use crate::support::tables::simulate;
use crate::support::{Dir, number};

/// Two batches of one feed, `a.csv` and `b.csv`, which differ only in what must differ.
fn with_batches() -> Dir {
    let dir = Dir::new();
    for (name, batch) in [("a.csv", 0), ("b.csv", 1)] {
        let header = "rownames,order_id,basket_id,year,at,took,shop_id,x";
        dir.write(
            name,
            simulate(header, 240, batch as u64, |row, [a, b, ..]| {
                let serial = 240 * batch + row;
                let at = format!("2024-01-{:02}T{:02}:00:00", 1 + serial / 24, serial % 24);
                format!(
                    "{},{},B{},{},{at},00:{:02}:00,{},{a:.2}",
                    row + 1,
                    9000 + serial / 3,
                    serial / 4,
                    1600 + serial,
                    (30.0 + 5.0 * b) as u8,
                    row % 4
                )
            }),
        );
    }
    dir
}

fn names(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect()
}

#[test]
fn columns_shows_the_roles_that_the_commands_follow() {
    let dir = with_batches();
    let columns = dir.rows("hmpt columns a.csv");
    let roles: Vec<&str> = columns.iter().map(|column| column["role"].as_str().unwrap()).collect();
    assert_eq!(roles, ["id", "id", "id", "time", "time", "time", "number", "number"]);
    let in_test: Vec<&str> = columns
        .iter()
        .filter(|column| column["in_test"] == true)
        .map(|column| column["name"].as_str().unwrap())
        .collect();
    let used = |command: &str| dir.json(&format!("{command} > /dev/null; hmpt info m.parquet"))["columns"].clone();
    for input in ["hmpt test a.csv b.csv --all", "hmpt test a.csv b.csv"] {
        assert_eq!(names(&used(&format!("{input} --save m.parquet"))), in_test, "{input}");
    }
    assert_eq!(names(&used("hmpt transform a.csv --all | hmpt test -g shop_id --save m.parquet")), ["x"]);
    assert_eq!(names(&used("hmpt outliers a.csv --save m.parquet")), ["took", "shop_id", "x"]);
    let fitted = used("hmpt fit a.csv --all --effort low -o m.parquet");
    assert_eq!(names(&fitted), ["order_id", "basket_id", "year", "at", "took", "shop_id", "x"]);
    assert_eq!(names(&used("hmpt test a.csv b.csv -c order_id,x --save m.parquet")), ["order_id", "x"]);
}

#[test]
fn a_later_batch_is_neither_odd_nor_different() {
    let dir = with_batches();
    assert!(dir.rows("hmpt outliers b.csv --reference a.csv --fdr 0.1").len() < 3);
    assert!(number(&dir.json("hmpt test a.csv b.csv --all")["p_value"]) > 0.01);
}
