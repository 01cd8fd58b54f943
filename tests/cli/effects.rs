//! A study's table of effects, and the designs of trials and uneven studies.

use serde_json::Value;

use crate::study::{PAIRED, donors};
use crate::support::tables::simulate;
use crate::support::{Dir, ROOT, assert_close, number};

fn effect<'a>(table: &'a [Value], population: &str, column: &str) -> &'a Value {
    table.iter().find(|row| row["population"] == population && row["column"] == column).unwrap()
}

/// Each patient has so many `visits`, and the drug lowers `y` by 2.
fn trial(patients: usize, visits: usize, seed: u64) -> String {
    simulate("patient,arm,baseline,y", patients * visits, seed, |row, [a, b, ..]| {
        let (patient, baseline) = (row / visits, 50.0 + 10.0 * a);
        let y = baseline - 2.0 * (patient % 2) as f64 + 2.0 * b;
        format!("p{patient},{},{baseline:.1},{y:.1}", ["placebo", "drug"][patient % 2])
    })
}

#[test]
fn populations_are_named_by_their_gates_and_each_cell_gets_its_own() {
    let dir = Dir::with_table(donors(8, 1, 1.0));
    let table = dir.rows(&format!("{PAIRED} --effects --save m.parquet"));
    let b_cells = table.iter().find(|row| row["rows"] == 800 && row["column"] == "pS6").unwrap();
    assert!(["CD20+", "CD3-"].contains(&b_cells["population"].as_str().unwrap()));
    assert!(number(&b_cells["lower"]) < 1.0 && 1.0 < number(&b_cells["upper"]) && number(&b_cells["q_value"]) < 1e-3);
    assert!(b_cells["group"] == "treated" && b_cells["against"] == "control" && table[0]["rule"] == "TRUE");
    let cells = dir.rows("hmpt predict -m m.parquet t.csv");
    assert_eq!(cells.iter().filter(|cell| cell["population"] == b_cells["population"]).count(), 800);
    assert_eq!(dir.rows("hmpt test m.parquet --effects"), table);
    dir.same("hmpt predict -m m.parquet t.csv", "hmpt predict < m.parquet");
    dir.refuses(&format!("hmpt test {ROOT}/testdata/format-3/study.parquet --effects"), &["without a table"]);
    dir.refuses("hmpt recount -m m.parquet t.csv", &["is a study", "replicates"]);
}

#[test]
fn a_gate_of_text_gives_a_population_for_each_level() {
    let dir = Dir::with_table(donors(6, 1, 1.0));
    let labelled = "awk -F, '{ print $0 \",\" (NR == 1 ? \"type\" : $5 > 3 ? \"B\" : \"T\") }' t.csv";
    let table =
        dir.rows(&format!("{labelled} | hmpt test -g condition --replicate sample --pair donor --gate type --effects"));
    assert_close(number(&effect(&table, "B", "pS6")["effect"]), 1.0, 0.2);
    assert_close(number(&effect(&table, "T", "pS6")["effect"]), 0.0, 0.2);
    assert_eq!(effect(&table, "B", "pS6")["rule"], "\"type\" IN ('B')");
}

/// The figures are those of R's `lm(body_mass_g ~ sex + species + flipper_length_mm)`.
#[test]
fn with_rows_as_units_an_effect_is_that_of_least_squares() {
    let test = "hmpt test penguins.csv -g sex --adjust species,flipper_length_mm -c body_mass_g --effects";
    let table = Dir::new().rows(test);
    for (field, expected) in [("effect", 530.3811), ("standard_error", 37.8101), ("lower", 456.0002)] {
        assert_close(number(&table[0][field]), expected, 1e-3);
    }
    assert!(table.len() == 1 && table[0].as_object().unwrap().keys().all(|field| !field.starts_with("value_")));
}

/// The first figure is that of Welch's test in R, for 152 and 68 penguins.
#[test]
fn a_small_group_is_judged_by_its_own_variance_only_if_that_is_larger() {
    let dir = Dir::with_table(simulate("arm,event", 220, 1, |row, _| format!("{},{}", row / 200, u8::from(row < 8))));
    let table = dir.rows("grep -v Gentoo penguins.csv | hmpt test -g species -c bill_length_mm --effects");
    assert_close(number(&table[0]["standard_error"]), 0.45930, 1e-5);
    assert!(number(&dir.rows("hmpt test t.csv -g arm --effects")[0]["p_value"]) > 0.2);
}

#[test]
fn a_slope_within_pairs_allows_for_their_own_slopes() {
    let row = |row: usize, [a, ..]: [f64; 4]| {
        format!("p{},{},{:.2}", row / 10, row % 10, (row / 10 % 2 * (row % 10)) as f64 + 0.1 * a)
    };
    let table =
        Dir::with_table(simulate("pair,day,y", 200, 1, row)).rows("hmpt test t.csv --along day --pair pair --effects");
    assert_close(number(&table[0]["standard_error"]), 0.5 / 19f64.sqrt(), 0.01);
}

#[test]
fn a_gap_in_one_outcome_leaves_the_others_whole() {
    let dir = Dir::new();
    let of = |columns: &str| {
        dir.rows(&format!("sed '2,40s/,200[0-9]$/,/' penguins.csv | hmpt test -g island -c {columns} --effects"))
    };
    assert_eq!(of("body_mass_g")[0]["effect"], of("body_mass_g,year")[0]["effect"]);
}

#[test]
fn a_trial_needs_only_a_row_or_two_for_each_patient() {
    let dir = Dir::with_table(trial(120, 1, 1));
    let test = "hmpt test t.csv -g arm --control placebo --adjust baseline";
    for command in [test.to_owned(), format!("{test} --replicate patient")] {
        let report = dir.json(&command);
        assert!(number(&report["p_value"]) < 0.01 && report["regions"][0]["rule"] == "TRUE");
        assert_close(number(&report["regions"][0]["effect"]), -2.0, 0.8);
    }
    dir.write("t.csv", trial(120, 2, 1));
    let changes = "awk -F, '{ print $1 \",\" $2 \",\" (NR == 1 ? \"change\" : $4 - $3) }' t.csv";
    assert!(number(&dir.json(&format!("{changes} | hmpt test -g arm --replicate patient"))["p_value"]) < 0.01);
    dir.says(
        "sed '3s/,[0-9.]*,\\([0-9.]*\\)$/,,\\1/' t.csv | hmpt test -g arm --adjust baseline",
        0,
        &["1 incomplete row", "baseline"],
    );
}

#[test]
fn a_test_with_nothing_to_compute_is_an_error() {
    let dir = Dir::with_table(simulate("pair,arm,y", 40, 1, |row, _| format!("p{},{},{}", row / 2, row % 2, row / 2)));
    dir.refuses("hmpt test t.csv -g arm --pair pair", &["nothing to test"]);
}

/// Samples of these `sizes`, with their labels. A `share` of each is B cells.
fn samples(names: &str, samples: &[(String, usize, f64)], seed: u64) -> String {
    let of_row: Vec<usize> = samples.iter().enumerate().flat_map(|(own, sample)| vec![own; sample.1]).collect();
    simulate(&format!("sample,{names},CD20,pS6"), of_row.len(), seed, |row, [a, b, c, d]| {
        let (labels, _, share) = &samples[of_row[row]];
        let is_b = (-(c * c + d * d) / 2.0).exp() < *share;
        format!("s{},{labels},{:.3},{:.3}", of_row[row], 4.0 * f64::from(is_b) + 0.5 * a, b.exp())
    })
}

const STUDY: &str = "hmpt test t.csv -g arm --replicate sample --gate CD20";

#[test]
fn small_samples_against_large_ones_are_no_difference() {
    let dir = Dir::new();
    let sheet: Vec<_> = (0..20).map(|own| ((own / 10).to_string(), [20, 300][own / 10], 0.3)).collect();
    let rejects = |&seed: &u64| {
        dir.write("t.csv", samples("arm", &sheet, seed));
        number(&dir.json(&format!("{STUDY} --permutations 39 --seed {seed}"))["p_value"]) <= 0.05
    };
    assert!((0..100).filter(rejects).count() <= 10);
    assert!(dir.ok(&format!("{STUDY} --format table")).contains("thinned"));
}

#[test]
fn a_population_that_is_gone_has_none_left() {
    let sheet: Vec<_> = (0..10).map(|own| (["wt", "ko"][own / 5].to_owned(), 300, [0.1, 0.0][own / 5])).collect();
    let report = Dir::with_table(samples("arm", &sheet, 1)).json(&format!("{STUDY} --control wt"));
    assert!(report["regions"][0]["kind"] == "size" && number(&report["regions"][0]["mean_ko"]) < 0.002);
}

#[test]
fn tubes_of_one_donor_and_an_empty_file_are_named() {
    let sheet: Vec<_> = (0..24).map(|own| (format!("{},d{}", own / 12, own / 3), 30, 0.3)).collect();
    let dir = Dir::with_table(samples("arm,donor", &sheet, 1));
    dir.says(STUDY, 0, &["only 8 values", "--replicate \"donor\""]);
    dir.ok("echo file,arm > sheet.csv; for k in 0 1 2 3 4 5; do
        (head -1 t.csv; grep ^s$k, t.csv) | cut -d, -f4,5 > $k.csv; echo $k.csv,$((k % 2)) >> sheet.csv; done; sed -i 1q 4.csv");
    dir.says("hmpt test --samples sheet.csv -g arm", 0, &["no rows", "4.csv"]);
}

#[test]
fn the_days_of_runs_are_batches() {
    let row = |row: usize, [a, ..]: [f64; 4]| {
        let day = ["04-MAR-2024", "18-MAR-2024", "06-MAY-2024", "20-MAY-2024"][row / 12];
        format!("{},{day},{:.2}", (row / 12 + usize::from(row % 12 < 2)) % 2, 5.0 * (row / 12 % 2) as f64 + a)
    };
    let dir = Dir::with_table(simulate("arm,run_on,y", 48, 1, row));
    let test = "hmpt test t.csv -g arm --adjust run_on --effects";
    let effect = dir.numbers(test, "effect")[0];
    assert_close(effect, dir.numbers(&format!("{test} --categorical run_on"), "effect")[0], 1e-9);
    assert!(effect.abs() < 1.2);
}

#[test]
fn groups_are_compared_with_those_that_share_their_pairs() {
    let row = |row: usize, [a, ..]: [f64; 4]| {
        let arm = ["a1", "a2", "b1", "b2"][2 * (row / 16) + row % 2];
        format!("p{},{arm},{:.2}", row / 2, 100.0 * (row / 16) as f64 + 5.0 * f64::from(arm == "b2") + a)
    };
    let dir = Dir::with_table(simulate("patient,arm,y", 32, 1, row));
    let test = "hmpt test t.csv -g arm --pair patient";
    let table = dir.rows(&format!("{test} --effects"));
    assert!(table.len() == 2 && table[1]["group"] == "b2" && table[1]["against"] == "b1");
    assert_close(number(&dir.json(test)["regions"][0]["effect"]), 5.0, 1.5);
    dir.refuses(&format!("{test} --control a1"), &["link the control", "b1, b2"]);
}

#[test]
fn a_slope_and_a_bowl_are_found_along_a_number() {
    let p_value = |shape: fn(f64) -> f64| {
        let dir = Dir::with_table(simulate("x,y", 500, 2, |_, [a, b, ..]| format!("{a:.3},{:.3}", shape(a) + b)));
        number(&dir.json("hmpt test t.csv --along x")["p_value"])
    };
    assert!(p_value(|_| 0.0) > 0.05 && p_value(|x| 0.3 * x) < 0.01 && p_value(|x| 0.3 * x * x) < 0.01);
    let dir = Dir::with_table(simulate("day,y", 28, 1, |row, [a, ..]| {
        format!("2024-02-{:02},{:.2}", row + 1, 2.0 * row as f64 + a)
    }));
    assert_close(number(&dir.rows("hmpt test t.csv --along day --effects")[0]["effect"]), 2.0, 0.1);
    dir.refuses("hmpt test penguins.csv --along island", &["\"Torgersen\"", "--group"]);
    dir.says("hmpt test penguins.csv --along year -g sex", 2, &["--along"]);
}

#[test]
fn a_price_cut_is_called_a_cut_and_what_was_not_compared_is_said() {
    let prices = |factor: f64, seed: u64| {
        simulate("country,price,day", 3000, seed, |row, [a, ..]| {
            let price = (4.5 + 0.2 * a).exp() * if row % 4 == 0 { factor } else { 1.0 };
            format!("{},{price:.2},2024-03-{:02}", ["gbr", "fra", "deu", "esp"][row % 4], 1 + row % 27)
        })
    };
    let dir = Dir::new();
    dir.write("before.csv", prices(1.0, 1));
    dir.write("after.csv", prices(0.85, 2));
    let report = dir.json("hmpt test before.csv after.csv --all --save m.parquet");
    let reason = report["changes"][0]["reason"].as_str().unwrap();
    assert!(reason.starts_with("In after, price is 0.8") && reason.contains("where country is gbr"), "{reason}");
    assert!(report["not_compared"][0]["name"] == "day" && dir.json("hmpt test m.parquet") == report);
    dir.ok("cut -d, -f2,3 after.csv > less.csv");
    let lacking = "hmpt test before.csv less.csv --all";
    assert_eq!(dir.json(&format!("{lacking} --save m.parquet"))["changes"][0]["kind"], "missing_column");
    dir.refuses(&format!("{lacking} --check"), &["country"]);
    dir.refuses("hmpt test m.parquet --check", &["country"]);
}

#[test]
fn shared_grades_are_no_copies_but_several_imputations_are_named() {
    let dir =
        Dir::with_table(simulate("arm,grade", 120, 1, |row, [a, ..]| format!("{},{}", row % 2, (3.0 + a).round())));
    let outcome = dir.run("hmpt test t.csv -g arm");
    assert!(outcome.status == 0 && !outcome.stderr.contains("copies"));
    dir.says("hmpt impute penguins.csv --effort low --draws 3 | hmpt test -g species", 0, &["column \"draw\""]);
    dir.refuses("hmpt test penguins.csv -g sex -c island", &["--all"]);
}
