//! Odd rows and their reasons.

use crate::support::tables::simulate;
use crate::support::{Dir, ROOT, mean, number, share};
use crate::tails::noise;

/// Three readings of one thing. In the first `odd` rows, c is far too high.
fn readings(rows: usize, odd: usize, seed: u64) -> String {
    simulate("a,b,c", rows, seed, |row, [thing, a, b, c]| {
        format!("{:.3},{:.3},{:.3}", thing + 0.2 * a, thing + 0.2 * b, thing + 0.2 * c + 2.5 * f64::from(row < odd))
    })
}

#[test]
fn planted_rows_are_found_and_explained() {
    let dir = Dir::new();
    dir.write("usual.csv", readings(2000, 0, 1));
    dir.write("new.csv", readings(1000, 30, 2));
    let found = dir.rows("hmpt outliers new.csv --reference usual.csv --fdr 0.1 --save m.parquet");
    let planted = found.iter().filter(|row| number(&row["row"]) <= 30.0 && row["column"] == "c");
    assert!(planted.count() >= 27 && found.len() <= 40);
    assert!(found.iter().map(|row| -number(&row["score"])).is_sorted());
    dir.same("hmpt outliers new.csv -r usual.csv --threads 1", "hmpt outliers -m m.parquet < new.csv");
    dir.same(
        "hmpt outliers new.csv -m m.parquet --top 3",
        "hmpt outliers new.csv -m m.parquet --fdr 0.1 | sed -n 1,3p",
    );
    dir.says("hmpt outliers new.csv -m m.parquet --check", 3, &["odd rows"]);
    assert!(dir.says(&format!("{ROOT}/workflows/outlier-check.sh m.parquet new.csv"), 3, &[]).contains("expected"));
    let within = dir.numbers("hmpt outliers new.csv --top 30", "row");
    assert!(share(&within, |row| row <= 30.0) > 0.8);
    assert_eq!(dir.json("hmpt info m.parquet")["kept_rows"], 2000);
}

#[test]
fn a_broken_rule_a_new_level_and_a_new_gap_are_reasons() {
    let dir = Dir::new();
    dir.write(
        "usual.csv",
        simulate("net,tax,total,site,mass", 800, 1, |row, [a, b, c, _]| {
            let [net, tax] = [100.0 + 20.0 * a, 20.0 + 5.0 * b].map(f64::round);
            format!("{net},{tax},{},{},{c:.2}", net + tax, ["north", "south"][row % 2])
        }),
    );
    dir.write(
        "new.csv",
        "net,tax,total,site,mass\n100,20,120,north,0\n100,20,121,north,0\n100,20,120,<b>,0\n100,20,120,north,\n",
    );
    let rows = dir.rows("hmpt outliers new.csv -r usual.csv");
    assert!(number(&rows[0]["p_value"]) > 0.2 && rows[1..].iter().all(|row| number(&row["p_value"]) < 0.002));
    assert!(rows[1]["expected"].as_str().unwrap().contains('='));
    assert_eq!((&rows[2]["column"], &rows[2]["value"]), (&"site".into(), &"<b>".into()));
    assert!(rows[3]["column"] == "mass" && rows[3]["value"].is_null());
}

#[test]
fn p_values_hold_on_small_wide_and_repeated_references() {
    let dir = Dir::new();
    for (rows, blocks, copies) in [(40, 10, 1), (300, 1, 3), (300, 2, 1)] {
        dir.write("new.csv", noise(500, blocks, 0));
        let rate = |seed: u64| {
            dir.write("t.csv", noise(rows, blocks, seed));
            share(&dir.numbers(&format!("hmpt outliers new.csv {}", "-r t.csv ".repeat(copies)), "p_value"), |p| {
                p <= 0.05
            })
        };
        assert!(mean(&[1, 2, 3, 4, 5, 6].map(rate)) < 0.075, "{rows} rows");
    }
}

#[test]
fn clean_batches_seldom_trip_the_check() {
    let dir = Dir::new();
    let trips = |seed: &u64| {
        dir.write("usual.csv", readings(1000, 0, *seed));
        dir.write("new.csv", readings(40, 0, 1000 + seed));
        dir.run("hmpt outliers new.csv -r usual.csv --check").status != 0
    };
    assert!((0..100).filter(trips).count() <= 9);
}

#[test]
fn what_cannot_be_promised_is_said() {
    let dir = Dir::after(
        "sed 12q cells.csv > few.csv; sed 100q cells.csv > some.csv; hmpt outliers some.csv --save m.parquet",
    );
    dir.says("hmpt outliers cells.csv --check", 2, &["--reference"]);
    dir.refuses("hmpt outliers cells.csv -r few.csv --check", &["too small"]);
    dir.says("hmpt outliers cells.csv -r some.csv --fdr 0.05", 0, &["can never be found"]);
    dir.refuses("hmpt predict -m m.parquet cells.csv", &["hmpt outliers -m"]);
    dir.refuses("hmpt fit few.csv | hmpt outliers cells.csv -m -", &["--save"]);
}

#[test]
fn a_value_far_beyond_its_column_comes_first_in_a_noisy_table() {
    let dir = Dir::new();
    let row = |row: usize, [a, b, c, d]: [f64; 4]| {
        let rating = if row == 10 { 67.0 } else { 6.0 + a };
        let budget = if row == 20 { -5e6 } else { (15.0 + b).exp() };
        let minutes = if d > 0.0 { String::new() } else { format!("{:.0}", 100.0 + 15.0 * c) };
        format!("{rating:.1},{budget:.0},{:.0},{minutes},studio {}", (16.0 + 2.0 * c).exp(), (8.0 * d).floor())
    };
    dir.write("t.csv", simulate("rating,budget,gross,minutes,studio", 2000, 1, row));
    let found = dir.rows("hmpt outliers t.csv --top 2");
    let mut cells: Vec<_> =
        found.iter().map(|row| (number(&row["row"]) as u64, row["column"].as_str().unwrap())).collect();
    cells.sort_unstable();
    assert_eq!(cells, [(11, "rating"), (21, "budget")]);
}

#[test]
fn a_column_that_often_equals_its_bound_is_not_blamed_for_it() {
    let dir = Dir::new();
    let row = |_, [a, b, c, _]: [f64; 4]| {
        let home = (10.0 + a).exp().round();
        let abroad = if b > 0.0 { (10.0 + c).exp().round() } else { 0.0 };
        format!("{home},{},{:.1}", home + abroad, 6.0 + c)
    };
    dir.write("t.csv", simulate("home,world,rating", 1500, 1, row));
    let oddest = dir.rows("hmpt outliers t.csv --top 100 --pass home,world");
    assert!(oddest.iter().filter(|row| row["home"] == row["world"]).count() < 50);
}
