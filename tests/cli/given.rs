//! `sample --given` draws from the distribution given some cells.

use std::collections::HashSet;

use crate::support::tables::{homes, simulate};
use crate::support::{Dir, assert_close, mean, number, share};

#[test]
fn values_levels_and_ranges_give_the_true_conditional_in_every_kind_of_density() {
    let dir = Dir::new();
    dir.write("t.csv", homes(3000, 1));
    dir.ok("grep -v north t.csv > south.csv");
    for (fit, city) in
        [("t.csv --all", "--given city=SOUTH"), ("t.csv --all --method chain", "--given city=south"), ("south.csv", "")]
    {
        dir.ok(&format!("hmpt fit {fit} --effort low -o m.parquet"));
        let areas = dir.numbers(&format!("hmpt sample m.parquet -n 1000 --given price=260 {city}"), "area");
        assert_close(mean(&areas), 100.0, 1.5);
        assert_close(share(&areas, |area| (area - 100.0).abs() < 4.1), 0.85, 0.15);
    }
    let draw = "hmpt fit t.csv --all --effort low | hmpt sample -n 2000 --given price=280..";
    let rows = dir.rows(draw);
    assert!(rows.iter().all(|row| number(&row["price"]) >= 280.0));
    assert!(rows.iter().map(ToString::to_string).collect::<HashSet<_>>().len() > 1900);
    assert_close(rows.iter().filter(|row| row["city"] == "south").count() as f64 / 2000.0, 0.77, 0.08);
    dir.same(draw, &format!("{draw} --threads 1"));
}

#[test]
fn a_given_sum_is_met_exactly_and_what_cannot_be_met_is_refused() {
    let dir = Dir::new();
    let row = |row: usize, [a, b, c, _]: [f64; 4]| {
        let [net, tax] = [8000.0 + 1000.0 * a, 2000.0 + 200.0 * a + 200.0 * b].map(f64::round);
        let note = if c > 1.0 { "" } else { ["paid", "due"][row % 2] };
        format!("{:.2},{:.2},{:.2},{note}", net / 100.0, tax / 100.0, (net + tax) / 100.0)
    };
    dir.write("t.csv", simulate("net,tax,total,note", 1500, 1, row));
    dir.ok("hmpt fit t.csv --all --effort low -o m.parquet");
    let rows = dir.rows("hmpt sample m.parquet -n 300 --given total=112 --given note=");
    assert!(
        rows.iter()
            .all(|row| (number(&row["net"]) + number(&row["tax"]) - 112.0).abs() < 1e-9 && row["note"].is_null())
    );
    assert_close(mean(&rows.iter().map(|row| number(&row["net"])).collect::<Vec<_>>()), 89.7, 1.0);
    for (given, words) in [
        ("note=lost", "due, paid"),
        ("total=1e6..", "go from"),
        ("net=80.001", "nearest is 80"),
        ("net=", "no missing values"),
        ("net=80...90", "two dots"),
        ("net=80 --given tax=20 --given total=101", "cannot be met"),
    ] {
        dir.refuses(&format!("hmpt sample m.parquet --given {given}"), &[words]);
    }
    dir.says("hmpt sample m.parquet --given total", 2, &["COLUMN=VALUE"]);
}
