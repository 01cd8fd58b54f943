//! Comparisons whose units are replicates.

use crate::support::tables::simulate;
use crate::support::{Dir, number};

const PAIRED: &str = "hmpt test t.csv -g condition --replicate sample --pair donor --gate CD3,CD20";

/// Each donor has two samples of 150 cells, and each sample its own shift. Treatment raises pS6 in B cells by `rise`.
pub fn donors(count: usize, seed: u64, rise: f64) -> String {
    let shifts = simulate("", 2 * count, 1000 + seed, |_, [shift, ..]| (0.1 * shift).to_string());
    let shifts: Vec<f64> = shifts.lines().skip(1).map(|shift| shift.parse().unwrap()).collect();
    simulate("sample,donor,condition,CD3,CD20,pS6", 300 * count, seed, |row, [a, b, c, _]| {
        let sample = row / 150;
        let is_b = f64::from(row % 3 == 0);
        let [cd3, cd20, ps6] =
            [4.0 - 3.0 * is_b + 0.5 * a, 1.0 + 4.0 * is_b + 0.5 * b, rise * is_b * (sample % 2) as f64 + 0.5 * c]
                .map(|value| value + shifts[sample]);
        format!("s{sample},d{},{},{cd3:.3},{cd20:.3},{ps6:.3}", sample / 2, ["control", "treated"][sample % 2])
    })
}

/// Splits `t.csv` into a file for each sample, and lists them in a sheet.
const SPLIT: &str = "mkdir study; echo file,donor,condition > study/sheet.csv
    awk -F, 'NR > 1 { f = \"study/\" $1 \".csv\"; if (!seen[$1]++) { print \"CD3,CD20,pS6\" > f; print $1 \".csv,\" $2 \",\" $3 >> \"study/sheet.csv\" }
        print $4 \",\" $5 \",\" $6 > f }' t.csv";

fn with_donors(count: usize, rise: f64) -> Dir {
    let dir = Dir::new();
    dir.write("t.csv", donors(count, 1, rise));
    dir
}

#[test]
fn a_paired_study_names_the_marker_and_its_population() {
    let dir = with_donors(8, 1.0);
    let report = dir.json(&format!("{PAIRED} --save m.parquet"));
    assert_eq!(
        [&report["p_value"], &report["min_p_value"], &report["replicates"]["treated"]].map(number),
        [2.0 / 256.0, 2.0 / 256.0, 8.0]
    );
    let first = &report["regions"][0];
    assert!(
        first["column"] == "pS6"
            && first["kind"] == "marker"
            && first["higher"] == "treated"
            && first["rule"] != "TRUE"
    );
    assert!((number(&first["effect"]) - 1.0).abs() < 0.2 && number(&first["value_s1"]) > number(&first["value_s0"]));
    dir.same(&format!("{PAIRED} --threads 1"), "hmpt test m.parquet");
    assert_eq!(dir.rows("hmpt tree m.parquet --top 1")[0], *first);
    dir.says("hmpt tree m.parquet --top 1 --min-rows 1000", 2, &["--min-rows", "regions"]);
    let picture = dir.ok("hmpt plot regions m.parquet --top 1");
    assert_eq!(["\"replicate\"", "\"pair\""].map(|class| picture.matches(class).count()), [16, 8]);
    dir.ok(SPLIT);
    assert_eq!(
        dir.json("hmpt test --samples study/sheet.csv -g condition --pair donor --gate CD3,CD20")["regions"][0],
        *first
    );
}

#[test]
fn a_change_in_a_population_s_size_is_told_as_one() {
    let dir = with_donors(8, 0.0);
    let report = dir
        .json(&format!("awk -F, '$3 != \"treated\" || $5 < 3 || NR % 4 == 0' t.csv | {}", PAIRED.replace("t.csv", "")));
    assert!(report["regions"][0]["kind"] == "size" && number(&report["p_value"]) < 0.05);
}

#[test]
fn samples_that_differ_by_chance_are_seldom_a_finding() {
    let dir = Dir::new();
    let rejects = |seed: &u64| {
        dir.write("t.csv", donors(6, *seed, 0.0));
        number(&dir.json("hmpt test t.csv -g condition --replicate sample")["p_value"]) <= 0.05
    };
    assert!((0..100).filter(rejects).count() <= 10);
}

#[test]
fn a_faulty_design_is_explained() {
    let dir = with_donors(3, 1.0);
    dir.refuses("hmpt test t.csv -g condition --replicate donor", &["row 151", "\"d0\" is in two groups", "--pair"]);
    dir.refuses(
        "grep -v '^s[13],' t.csv | hmpt test -g condition --replicate sample",
        &["\"treated\" has only one replicate"],
    );
    dir.says(PAIRED, 0, &["no p-value below 0.25"]);
    dir.refuses(&format!("{PAIRED} --check"), &["add replicates"]);
    dir.says("hmpt test t.csv -g condition", 0, &["--replicate \"sample\""]);
    dir.says("hmpt test t.csv -g condition --gate CD3", 2, &["--replicate"]);
    dir.ok(&format!("{SPLIT}; rm study/s2.csv"));
    dir.refuses("hmpt test --samples study/sheet.csv -g condition", &["sheet.csv", "row 3", "s2.csv"]);
}
