//! Questions to a model, and intervals from its refits.

use serde_json::Value;

use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, number};

/// Height is normal about 166 or 178 with a spread of 7, and weight is height − 100 with a spread of 8.
fn with_people(flags: &str) -> Dir {
    let dir = Dir::new();
    let row = |row: usize, [a, b, ..]: [f64; 4]| {
        let (sex, height) = [("f", 166.0 + 7.0 * a), ("m", 178.0 + 7.0 * a)][row % 2];
        format!("{sex},{height:.1},{:.1}", height - 100.0 + 8.0 * b)
    };
    dir.write("t.csv", simulate("sex,height,weight", 1000, 1, row));
    dir.ok(&format!("hmpt fit t.csv --effort low {flags} -o m.parquet"));
    dir
}

fn width(row: &Value) -> f64 {
    number(&row["upper"]) - number(&row["lower"])
}

#[track_caller]
fn assert_holds(row: &Value, truth: f64, widest: f64) {
    assert!(number(&row["lower"]) < truth && truth < number(&row["upper"]) && width(row) < widest, "{row}");
}

#[test]
fn answers_have_intervals_that_hold_the_truth() {
    let dir = with_people("--all --bootstrap");
    let tall = "hmpt query m.parquet --where height=185.. --given sex=m";
    let counted = dir.json("awk -F, '$1 == \"m\" { tall += $2 >= 185 } END { print tall / 500 }' t.csv");
    assert_holds(&dir.json(tall), number(&counted), 0.15);
    assert!(width(&dir.json(&format!("{tall} --level 0.5"))) < 0.4 * width(&dir.json(tall)));
    let sentence = dir.ok(&format!("{tall} --format table"));
    assert!(sentence.starts_with("Where sex is m, the probability that height is at least 185 is 1"), "{sentence}");
    let rows = dir.rows("hmpt query m.parquet --of weight --by sex --quantiles 0.9");
    assert!(rows.len() == 6 && rows[2]["sex"] == "f" && rows[2]["quantity"] == "q0.9" && rows[3]["quantity"] == "mean");
    assert_holds(&rows[2], 79.6, 7.0);
    assert_holds(&rows[3], 78.0, 4.0);
    let levels = dir.rows("hmpt query m.parquet --of sex --given height=172");
    assert_close(number(&levels[0]["estimate"]) + number(&levels[1]["estimate"]), 1.0, 1e-9);
    assert_holds(&levels[1], 0.5, 0.5);
    dir.same(tall, "hmpt query m.parquet --where height=185.. --given sex=m --threads 1");
}

#[test]
fn no_interval_is_made_up_and_a_bad_question_is_refused() {
    let dir = with_people("--all");
    assert!(dir.says("hmpt query m.parquet --where sex=m", 0, &["--bootstrap"]).contains("\"lower\":null"));
    dir.says("hmpt query m.parquet --where height=196..", 0, &["smoothing"]);
    dir.says("hmpt query m.parquet --of weight --given height=194..", 0, &["fewer than 10 training rows"]);
    dir.refuses("hmpt query m.parquet --of wieght", &["weight"]);
    dir.refuses("hmpt query m.parquet --where sex=x", &["--where", "no such level"]);
    dir.refuses("hmpt query m.parquet --of sex --given height=..148 --given weight=103..", &["cannot be met"]);
    dir.refuses("hmpt query m.parquet --of sex --by height", &["more than 100 levels"]);
    dir.says("hmpt query m.parquet --given sex=m", 2, &["--where or --of"]);
    dir.refuses("hmpt fit t.csv --target sex | hmpt query --of sex", &["no density of whole rows"]);
    dir.refuses("hmpt predict -m m.parquet t.csv --band 0.9", &["--bootstrap"]);
}

#[test]
fn refits_change_no_score_and_give_a_band() {
    let dir = with_people("--columns height --bootstrap");
    dir.same("hmpt predict -m m.parquet t.csv", "hmpt fit t.csv --effort low -c height | hmpt predict t.csv");
    let band = "hmpt predict t.csv --band 0.95";
    dir.same(&format!("{band} -m m.parquet"), &format!("hmpt merge m.parquet --format json | {band}"));
    dir.write("new.csv", "height\n172\n");
    assert_holds(&dir.json("hmpt predict -m m.parquet new.csv --band 0.95"), -3.232, 0.7);
    assert!(dir.ok("hmpt plot density m.parquet").contains("class=\"band\""));
    let edited = "hmpt merge m.parquet --format json | sed 's/\"refits\":\"..../\"refits\":\"AAAA/' | hmpt info";
    dir.refuses(edited, &["checksum"]);
}

#[test]
fn halves_are_of_whole_units() {
    let dir = Dir::new();
    let row = |row: usize, [a, ..]: [f64; 4]| format!("p{},{:.2}", row % 20, (row % 20) as f64 + 0.5 * a);
    dir.write("t.csv", simulate("patient,x", 1000, 2, row));
    let mean = |flags: &str| {
        dir.rows(&format!("hmpt fit t.csv --effort low --bootstrap {flags} | hmpt query --of x")).remove(0)
    };
    assert!(width(&mean("--replicate patient")) > 3.0 && width(&mean("")) < 2.0);
    dir.refuses(
        "grep -E '^(pat|p[123],)' t.csv | hmpt fit --replicate patient --bootstrap",
        &["too few rows or units"],
    );
}

#[test]
fn new_counts_leave_the_refits_out() {
    let dir = with_people("--method forest --bootstrap=2");
    assert_eq!(dir.json("hmpt info m.parquet")["refits"], 2);
    dir.says("head -500 t.csv | hmpt recount -m m.parquet -o half.parquet", 0, &["refits"]);
    dir.says("hmpt predict -m half.parquet t.csv --band 0.9", 0, &["--bootstrap"]);
    dir.says(
        "hmpt fit t.csv --effort low --method forest --seed 1 | hmpt merge - m.parquet -o both.parquet",
        0,
        &["refits"],
    );
    assert_eq!(dir.json("hmpt info both.parquet")["refits"], 0);
}

#[test]
fn the_papers_sampler_says_how_little_it_knows() {
    let dir = with_people("--paper --runs 4 --particles 50");
    let info = dir.json("hmpt info m.parquet");
    assert!(number(&info["log_evidence_error"]) > 0.0 && number(&info["diagnostics"]["effective_trees"]) < 40.0);
    assert!(dir.json("hmpt fit t.csv --paper --particles 50 | hmpt info")["log_evidence_error"].is_null());
    dir.ok("head -501 t.csv > a.csv; sed 2,501d t.csv > b.csv");
    assert!(dir.ok("hmpt test a.csv b.csv --paper --particles 50 --format table").contains("--method conditional"));
    dir.says("hmpt fit t.csv --method boost | hmpt tree", 0, &["only one part of the model"]);
}
