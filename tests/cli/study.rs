//! Comparisons whose units are replicates.

use crate::support::tables::simulate;
use crate::support::{Dir, number};

pub const PAIRED: &str = "hmpt test t.csv -g condition --replicate sample --pair donor --gate CD3,CD20";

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
fn a_population_that_responds_as_one_is_not_reported_in_slices() {
    let report = with_donors(8, 3.0).json(PAIRED);
    let rows = number(&report["regions"][0]["rows"]);
    assert!((720.0..=900.0).contains(&rows), "{rows} for 800 B cells");
}

#[test]
fn faults_in_a_sheet_are_told_as_its_own() {
    let dir = with_donors(8, 1.0);
    dir.ok(SPLIT);
    dir.ok("awk '{ print $0 (NR == 1 ? \",age,bmi\" : NR == 4 ? \",45y,\" : \",\" NR \",\" NR) }' study/sheet.csv > study/s.csv");
    for (name, words) in [("age", "\"45y\""), ("bmi", "row 3"), ("agee", "age, bmi")] {
        dir.refuses(&format!("hmpt test --samples study/s.csv -g condition --adjust {name}"), &["study/s.csv", words]);
    }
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

#[test]
fn a_donor_with_one_sample_is_named_and_changes_no_p_value() {
    let dir = with_donors(9, 1.0);
    let test = format!("grep -v ^s17, t.csv | {}", PAIRED.replace("t.csv", ""));
    dir.says(&format!("{test} --check"), 3, &["only one group", "d8"]);
    let report = dir.json(&test);
    assert_eq!([&report["p_value"], &report["min_p_value"]].map(number), [2.0 / 256.0; 2]);
    dir.refuses("hmpt test t.csv -g condition --replicate sample --pair sample", &["too few pairs"]);
}

/// Each of the `samples` has its labels under these `names`, and the rise of pS6 in its B cells.
fn study(names: &str, samples: &[(String, f64)], seed: u64) -> String {
    simulate(&format!("sample,{names},CD20,pS6"), 150 * samples.len(), seed, |row, [a, b, ..]| {
        let (labels, rise) = &samples[row / 150];
        let is_b = f64::from(row % 3 == 0);
        format!("s{},{labels},{:.3},{:.3}", row / 150, 4.0 * is_b + 0.5 * a, rise * is_b + 0.5 * b)
    })
}

#[test]
fn each_dose_is_signed_against_the_control_and_each_cell_gets_its_population() {
    let dir = Dir::new();
    let sample = |index: usize| {
        (format!("d{},{}", index / 3, ["high", "low", "vehicle"][index % 3]), -f64::from(index.is_multiple_of(3)))
    };
    dir.write("t.csv", study("donor,dose", &(0..24).map(sample).collect::<Vec<_>>(), 1));
    let test = "hmpt test t.csv -g dose --replicate sample --pair donor --gate CD20";
    let report = dir.json(&format!("{test} --control vehicle --save m.parquet"));
    let [high, low] = [0, 1].map(|place| &report["contrasts"][place]);
    assert!(high["group"] == "high" && number(&high["p_value"]) < 0.01 && number(&low["p_value"]) > 0.2);
    let first = &report["regions"][0];
    assert!(report["groups"][0]["name"] == "vehicle" && first["group"] == "high" && first["region"] == 1);
    assert!((number(&first["effect"]) + 1.0).abs() < 0.2 && first["higher"] == "vehicle");
    assert!(dir.ok("hmpt test m.parquet --format table").contains("pS6 is lower in high than in vehicle where CD20 >"));
    let cells = dir.rows("hmpt predict -m m.parquet t.csv");
    assert_eq!(cells.iter().filter(|cell| cell["region"] == 1).count() as f64, number(&first["rows"]));
    let picture = dir.ok("hmpt plot effects m.parquet");
    let (of_high, of_low) = picture.split_once("low against vehicle").unwrap();
    assert!(of_high.contains("class=\"significant\"") && !of_low.contains("class=\"significant\""));
    dir.refuses(&format!("{test} --control none"), &["high, low, vehicle"]);
}

#[test]
fn a_strong_dose_neither_hides_a_weak_one_nor_lends_it_an_effect() {
    let dir = Dir::new();
    let p_value_of_low = |seed: u64, low: f64| {
        let sample = |index: usize| (format!("d{},{}", index / 3, index % 3), [0.0, low, 3.0][index % 3]);
        dir.write("t.csv", study("donor,dose", &(0..18).map(sample).collect::<Vec<_>>(), seed));
        let test = "hmpt test t.csv -g dose --replicate sample --pair donor --gate CD20 --control 0 --permutations 199";
        number(&dir.json(test)["contrasts"][0]["p_value"])
    };
    assert!(p_value_of_low(1, 0.3) <= 0.01);
    assert!((0..20).filter(|&seed| p_value_of_low(seed, 0.0) <= 0.05).count() <= 3);
}

#[test]
fn what_goes_with_the_group_is_not_taken_for_it() {
    let dir = Dir::new();
    let write = |seed: u64, rise: f64| {
        let sample = |index: usize| {
            let ill = index % 2;
            let age = 30 + 15 * ill + (index * index + 7 * seed as usize * index) % 29;
            let site = usize::from((index / 2).is_multiple_of(4)) ^ ill;
            (format!("{ill},{age},{site},{}", 10 * ill), 0.05 * age as f64 + site as f64 + rise * ill as f64)
        };
        dir.write("t.csv", study("ill,age,site,dose", &(0..24).map(sample).collect::<Vec<_>>(), seed));
    };
    let test = "hmpt test t.csv -g ill --replicate sample -c pS6 --gate CD20 --permutations 199";
    let adjusted = format!("{test} --adjust age,site --categorical site");
    let rejects = |&seed: &u64| {
        write(seed, 0.0);
        number(&dir.json(&adjusted)["p_value"]) <= 0.05
    };
    assert!((0..40).filter(rejects).count() <= 5 && number(&dir.json(test)["p_value"]) <= 0.05);
    write(1, 0.7);
    assert!((number(&dir.json(&adjusted)["regions"][0]["effect"]) - 0.7).abs() < 0.15);
    dir.refuses(&format!("{test} --adjust dose"), &["\"dose\"", "determines the group"]);
    dir.refuses(&format!("{test} --adjust pS6"), &["two values of \"pS6\""]);
}
