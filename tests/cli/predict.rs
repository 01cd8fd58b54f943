use crate::support::tables::normal_pair;
use crate::support::{Dir, assert_close, mean, number, share};

const FIT: &str = "hmpt fit penguins.csv --effort low -o model.parquet";
const PREDICT: &str = "hmpt predict -m model.parquet penguins.csv";

#[test]
fn every_route_to_the_scores_agrees() {
    let dir = Dir::after(FIT);
    for route in [
        "cat model.parquet | hmpt predict penguins.csv",
        "gzip < penguins.csv | hmpt predict -m model.parquet",
        "hmpt predict -m <(cat model.parquet) <(cat penguins.csv)",
        "hmpt transform penguins.csv | hmpt predict -m model.parquet",
        "hmpt fit penguins.csv --effort low --format json | hmpt predict penguins.csv",
        "hmpt fit penguins.csv --effort low --format arrow | hmpt predict penguins.csv",
        "awk -F, '{print $8,$6,$5,$4,$3}' OFS=, penguins.csv | hmpt predict -m model.parquet",
        "sed '1s/year/ YEAR /' penguins.csv | hmpt predict -m model.parquet",
    ] {
        dir.same(PREDICT, route);
    }
    // The training rows' own tail_prob is their rank among themselves.
    let scores = |route: &str| format!("{route} --format csv | cut -d, -f1,2");
    dir.same(&scores(PREDICT), &scores("hmpt predict < model.parquet"));
}

#[test]
fn rows_keep_their_order_and_do_not_affect_each_other() {
    let dir = Dir::after(FIT);
    let rows = dir.rows(PREDICT);
    assert!(rows.len() == 344 && rows.iter().zip(1..).all(|(row, place)| row["row"] == place));
    assert!(rows[3]["log_density"].is_null() && rows[3]["tail_prob"].is_null());
    let alone = dir.rows("sed -n '1p;201p' penguins.csv | hmpt predict -m model.parquet");
    assert_eq!(number(&alone[0]["log_density"]), number(&rows[199]["log_density"]));
}

#[test]
fn every_output_format_holds_the_same_rows() {
    let dir = Dir::after(FIT);
    for format in ["parquet", "arrow", "csv", "tsv", "json"] {
        let expected = format!("{PREDICT} | hmpt columns");
        dir.same(&expected, &format!("{PREDICT} --format {format} | hmpt columns"));
        dir.same(&expected, &format!("{PREDICT} -o scores.{format}; hmpt columns scores.{format}"));
    }
    assert!(dir.read("scores.parquet").starts_with(b"PAR1") && dir.read("scores.tsv").starts_with(b"row\tlog_density"));
    assert_eq!(dir.ok(&format!("{PREDICT} --format table")).lines().count(), 345);
}

#[test]
fn passed_cells_come_out_as_they_went_in() {
    let dir = Dir::after("hmpt fit cells.csv -c CD3 --effort low -o model.parquet");
    dir.write("new.csv", "row,code,CD3,note\n9,007,1.50,\"a, \"\"b\"\"\"\n8,1e3,2,NA\n");
    let output = dir.ok("hmpt predict -m model.parquet new.csv --pass-all --format csv");
    let starts =
        ["row,input_row,code,CD3,note,log_density,tail_prob", "1,9,007,1.50,\"a, \"\"b\"\"\",-", "2,8,1e3,2,NA,-"];
    assert!(output.lines().zip(starts).all(|(line, start)| line.starts_with(start)), "{output}");
    assert_eq!(dir.rows("hmpt predict -m model.parquet new.csv --pass code")[0]["code"], "007");
}

#[test]
fn tail_probabilities_are_calibrated_on_fresh_rows() {
    let dir = Dir::new();
    dir.write("train.csv", normal_pair(5000, 1));
    dir.write("new.csv", normal_pair(20_000, 2));
    for flags in ["--effort low", "--method forest --runs 8 --max-rows 1000"] {
        let tails = dir.numbers(&format!("hmpt fit train.csv {flags} | hmpt predict new.csv"), "tail_prob");
        assert_close(share(&tails, |tail| tail < 0.01), 0.0125, 0.0075);
        assert_close(share(&tails, |tail| tail < 0.1), 0.1, 0.02);
    }
}

#[test]
fn a_group_model_gives_probabilities_and_regions() {
    let dir = Dir::new();
    let region = &dir.json("hmpt test cells.csv -g condition --save diff.parquet")["regions"][0];
    let rows = dir.rows("hmpt predict -m diff.parquet cells.csv --pass-all");
    rows.iter().for_each(|row| assert_close(number(&row["prob_control"]) + number(&row["prob_stimulated"]), 1.0, 1e-9));
    let responding = || rows.iter().filter(|row| number(&row["pS6"]) > 2.8 && number(&row["CD20"]) > 4.0);
    assert!(mean(&responding().map(|row| number(&row["prob_stimulated"])).collect::<Vec<_>>()) > 0.95);
    assert!(responding().all(|row| !row["region"].is_null()));
    assert!(rows.iter().any(|row| row["region"] == region["node"]));
    dir.same("hmpt predict -m diff.parquet cells.csv", "hmpt predict < diff.parquet");
}

#[test]
fn rows_that_lost_their_map_draw_a_warning() {
    let dir = Dir::after(FIT);
    dir.says("hmpt transform penguins.csv --format csv | hmpt predict -m model.parquet", 0, &["lost their map"]);
    assert_eq!(dir.run(PREDICT).stderr, "");
}

#[test]
fn a_closed_pipe_is_a_quiet_success() {
    let dir = Dir::after("hmpt fit cells.csv --effort low -o model.parquet");
    let outcome = dir.run(&format!("hmpt predict -m model.parquet {} | head -1", "cells.csv ".repeat(20)));
    assert_eq!((outcome.status, outcome.stdout.lines().count(), outcome.stderr.as_str()), (0, 1, ""));
}

#[test]
fn mistakes_are_explained() {
    let dir = Dir::after(FIT);
    dir.refuses("cut -d, -f1-7 penguins.csv | hmpt predict -m model.parquet", &["no column \"year\""]);
    dir.refuses("hmpt predict -m penguins.csv penguins.csv", &["is data, not a model"]);
    dir.refuses("hmpt predict -m model.parquet model.parquet", &["is a model"]);
    dir.refuses("hmpt fit cells.csv --effort low --no-fitted | hmpt predict", &["--no-fitted"]);
    dir.says("hmpt predict - < model.parquet", 2, &["-m MODEL"]);
}

#[test]
fn slips_that_leave_no_scores_are_explained() {
    let dir = Dir::after("hmpt fit cells.csv --method forest --runs 2 -o model.parquet");
    dir.refuses("hmpt predict cells.csv < /dev/null", &["is empty", "-m"]);
    dir.refuses("hmpt predict model.parquet cells.csv", &["model.parquet: is a model", "-m"]);
    dir.says("sed '2,$s/^[^,]*//' cells.csv | hmpt predict -m model.parquet", 0, &["null results for 1,200 rows"]);
}

#[test]
fn rows_that_lie_beyond_the_training_range_draw_a_warning() {
    let dir = Dir::after(
        "awk -F, 'NR == 1 || $8 < 2009' penguins.csv > past.csv; awk -F, 'NR == 1 || $8 == 2009' penguins.csv > next.csv",
    );
    dir.says(
        "hmpt fit past.csv --effort low | hmpt predict next.csv",
        0,
        &["next.csv: most values of year lie beyond", "--exclude"],
    );
    dir.says("hmpt outliers next.csv -r past.csv", 0, &["most values of year"]);
    assert!(!dir.run("hmpt fit penguins.csv --effort low | hmpt predict next.csv").stderr.contains("beyond"));
}
