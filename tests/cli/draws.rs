//! Draws keep a table's main effects and each column's own habits.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, number};

fn draws(dir: &Dir, flags: &str, rows: usize) -> Vec<Value> {
    dir.rows(&format!("hmpt fit t.csv {flags} | hmpt sample -n {rows}"))
}

fn share(rows: &[Value], is_so: impl Fn(&Value) -> bool) -> f64 {
    rows.iter().filter(|row| is_so(row)).count() as f64 / rows.len() as f64
}

#[test]
fn a_weak_effect_on_a_binary_outcome_is_kept_whole_in_either_order() {
    let cells = |row: usize, [a, b, c, d]: [f64; 4]| {
        let died = usize::from(0.6 * a - 0.25 * (row % 2) as f64 + b > 0.3);
        [
            format!("{a:.1},{},{}", usize::from(c > 0.5), usize::from(d > 0.0)),
            ["none", "new"][row % 2].into(),
            died.to_string(),
        ]
    };
    for (header, order) in [("a,b,c,arm,died", [0, 1, 2]), ("died,a,b,c,arm", [2, 0, 1])] {
        let dir = Dir::with_table(simulate(header, 900, 3, |row, normals| {
            order.map(|place| cells(row, normals)[place].clone()).join(",")
        }));
        let gain = |rows: &[Value]| {
            let risk = |arm: &str| {
                share(rows, |row| row["arm"] == arm && row["died"] == 1) / share(rows, |row| row["arm"] == arm)
            };
            risk("none") - risk("new")
        };
        let real = gain(&dir.rows("hmpt impute t.csv --format jsonl"));
        assert!(real > 0.05, "{real}");
        assert_close(gain(&draws(&dir, "--all", 60_000)) / real, 1.0, 0.15);
    }
}

#[test]
fn prices_stay_on_their_list_and_incomes_in_their_heaps() {
    let price = |row: usize| (199 + (row % 80).pow(2) * 3 + row % 80 % 7) as f64 / 100.0;
    let dir = Dir::with_table(simulate("price,income", 1600, 1, |row, [a, b, ..]| {
        let unit = if b > 0.0 { 50.0 } else { 1.0 };
        format!("{},{}", price(row), ((11.0 + 0.5 * a).exp() / unit).round() * unit)
    }));
    let prices: BTreeSet<u64> = (0..80).map(|row| price(row).to_bits()).collect();
    for flags in ["", "--all"] {
        let drawn = draws(&dir, flags, 4000);
        assert!(share(&drawn, |row| prices.contains(&number(&row["price"]).to_bits())) > 0.95, "{flags}");
        assert_close(share(&drawn, |row| number(&row["income"]) % 50.0 == 0.0), 0.51, 0.05);
    }
}

#[test]
fn scaled_marks_skip_the_numbers_that_their_scale_skips() {
    let dir = Dir::with_table(simulate("mark,x", 1500, 1, |_, [a, b, ..]| {
        format!("{},{b:.3}", 700 + (20.0 * a).round() as i64 * 7 / 5)
    }));
    let is_skipped = |row: &Value| [3.0, 6.0].contains(&((number(&row["mark"]) - 700.0).abs() % 7.0));
    assert_eq!(share(&dir.rows("hmpt impute t.csv --format jsonl"), is_skipped), 0.0);
    for flags in ["", "--all"] {
        let skipped = share(&draws(&dir, flags, 4000), is_skipped);
        assert!(skipped < 0.06, "{flags}: {skipped}");
    }
}

#[test]
fn draws_stop_at_a_natural_cap_and_stay_out_of_the_stretch_before_a_placeholder() {
    let dir = Dir::with_table(simulate("percent,days", 200, 2, |row, [a, b, ..]| {
        let days = if row % 4 == 0 { 99_999.0 } else { (5.0 + 0.5 * b).exp() };
        format!("{:.2},{days:.1}", 99.9 - 9.0 * a.abs())
    }));
    for flags in ["", "--all"] {
        let drawn = draws(&dir, flags, 10_000);
        assert_eq!(share(&drawn, |row| number(&row["percent"]) > 100.0), 0.0, "{flags}");
        assert!(share(&drawn, |row| (2000.0..99_000.0).contains(&number(&row["days"]))) < 0.002, "{flags}");
    }
}

#[test]
fn draws_of_personal_levels_come_with_a_warning() {
    let cells = |row: usize, [a, ..]: [f64; 4]| {
        let who = row % 30;
        format!(
            "u{who}@example.org,+44 20 7946 {who:04},{},shop {who},{who}0000-{who}9999,{a:.2}",
            212_555_000 + who * who * 7
        )
    };
    let dir = Dir::with_table(simulate("contact,line,homePhone2,shop_name,band,x", 300, 1, cells));
    dir.ok("hmpt fit t.csv --all --no-rules --effort low -o m.parquet");
    let named = dir.ok("hmpt sample m.parquet 2>&1 > /dev/null | grep -o 'column [^,]*'");
    let numbers = "seems to hold telephone or account numbers";
    assert_eq!(
        named,
        format!(
            "column \"contact\" seems to hold e-mail addresses\ncolumn \"line\" {numbers}\ncolumn \"homePhone2\" {numbers}\n"
        )
    );
}
