use crate::support::Dir;
use crate::support::tables::cells;

#[test]
fn the_same_rows_give_back_the_same_scores() {
    let dir = Dir::new();
    dir.write("smooth.csv", crate::support::tables::normal_pair(500, 1));
    dir.ok("hmpt fit smooth.csv --method forest -o forest.parquet");
    assert_eq!(
        dir.numbers("hmpt predict -m forest.parquet smooth.csv", "log_density"),
        dir.numbers("hmpt recount -m forest.parquet smooth.csv | hmpt predict smooth.csv", "log_density"),
    );
}

#[test]
fn add_folds_in_new_rows_once() {
    let dir = Dir::after("hmpt fit cells.csv --method forest --runs 4 -o model.parquet");
    dir.write("today.csv", cells(300, 2, 2.0));
    dir.ok("hmpt recount -m model.parquet --add today.csv -o model.parquet");
    assert_eq!(dir.rows("hmpt tree model.parquet")[0]["rows"], 1500);
    for table in ["today.csv", "cells.csv"] {
        dir.refuses(&format!("hmpt recount -m model.parquet --add {table}"), &["already in the model's counts"]);
    }
}

#[test]
fn results_that_belong_to_the_fitted_rows_are_dropped() {
    let dir = Dir::new();
    let recounted = |flags: &str| format!("hmpt fit cells.csv {flags} | hmpt recount cells.csv");
    let forest = recounted("--method forest --runs 4");
    let groups = recounted("--group condition");
    assert!(dir.json(&format!("{forest} | hmpt info"))["selection"].is_null());
    dir.refuses(&format!("{forest} | hmpt predict"), &["training rows' scores"]);
    let report = dir.json(&format!("{groups} | hmpt test"));
    assert!(report["p_value"].is_null() && report["regions"][0]["column"] == "pS6");
    dir.refuses(&format!("{groups} | hmpt test --check"), &["no p-value"]);
    dir.refuses(&recounted("--method boost --trees 3"), &["--method forest"]);
}

#[test]
fn each_of_several_files_is_remembered() {
    let dir = Dir::new();
    dir.write("today.csv", cells(300, 2, 2.0));
    dir.ok("hmpt fit cells.csv today.csv --method forest --runs 4 -o model.parquet");
    dir.ok("hmpt recount -m model.parquet cells.csv today.csv -o recounted.parquet");
    dir.refuses("hmpt recount -m recounted.parquet --add today.csv", &["already in the model's counts"]);
    dir.refuses("hmpt recount -m model.parquet today.csv today.csv", &["named twice"]);
}
