//! Cells that a new row does not know: averaged over by `predict`, and filled by a saved `impute`.

use serde_json::Value;

use crate::support::tables::homes;
use crate::support::{Dir, ROOT, assert_close, mean, number, share};

/// `blank.csv` is `new.csv` with no areas.
fn with_homes() -> Dir {
    let dir = Dir::new();
    dir.write("t.csv", homes(2000, 1));
    dir.write("new.csv", homes(600, 2));
    dir.ok("sed '2,$s/^[^,]*//' new.csv > blank.csv");
    dir
}

fn cover(rows: &[Value]) -> f64 {
    let is_inside =
        |row: &Value| f64::from((number(&row["q0.05"])..=number(&row["q0.95"])).contains(&number(&row["price"])));
    mean(&rows.iter().map(is_inside).collect::<Vec<_>>())
}

#[test]
fn intervals_and_tail_probabilities_hold_when_predictors_are_unknown() {
    let dir = with_homes();
    dir.ok("hmpt fit t.csv -t price --effort low -o m.parquet; cut -d, -f3,4 new.csv > city.csv");
    let predict = "hmpt predict -m m.parquet --pass price";
    for rows in ["blank.csv", "city.csv --partial"].map(|table| dir.rows(&format!("{predict} {table}"))) {
        assert_close(cover(&rows), 0.9, 0.04);
        assert_close(
            share(&rows.iter().map(|row| number(&row["tail_prob"])).collect::<Vec<_>>(), |tail| tail < 0.3),
            0.3,
            0.06,
        );
    }
    dir.refuses(&format!("{predict} city.csv"), &["area", "--partial"]);
    dir.refuses(&format!("cut -d, -f4 new.csv | {predict} --partial"), &["none of the model's predictors"]);
    dir.same(&format!("{predict} new.csv"), &format!("{predict} new.csv --partial"));
    dir.same(&format!("{predict} blank.csv --threads 1 | sed -n 1,9p"), &format!("head -10 blank.csv | {predict}"));
}

#[test]
fn a_class_keeps_its_overall_chance_when_what_tells_it_is_unknown() {
    let dir = with_homes();
    let chances = dir.numbers(
        "cut -d, -f1,2 new.csv > x.csv; hmpt fit t.csv -t city -o m.parquet; hmpt predict -m m.parquet x.csv --partial",
        "prob_south",
    );
    assert!(mean(&chances.iter().map(|chance| (chance - 0.2).abs()).collect::<Vec<_>>()) < 0.06);
    let picture = dir.ok("hmpt plot density m.parquet --data new.csv -c price");
    assert!(picture.contains("Probability that city is south") && picture.contains("class=\"points\""));
}

#[test]
fn a_saved_imputer_fills_any_column_and_changes_nothing_else() {
    let dir = with_homes();
    dir.ok("hmpt impute t.csv --save m.parquet --effort low");
    let [truth, filled] = ["hmpt impute new.csv", "hmpt impute blank.csv"]
        .map(|fill| dir.numbers(&format!("{fill} -m m.parquet --format jsonl"), "area"));
    assert!(mean(&truth.iter().zip(filled).map(|(a, b)| (a - b).abs()).collect::<Vec<_>>()) < 2.6);
    dir.write("odd.csv", "note,area,rooms,city,price\nx,,4.5,east,\n");
    let row = &dir
        .rows("hmpt impute odd.csv -m m.parquet -o f.parquet; hmpt impute f.parquet -m m.parquet --format jsonl")[0];
    assert!(
        row["note"] == "x"
            && row["rooms"] == 4.5
            && row["city"] == "east"
            && (80.0..140.0).contains(&number(&row["area"]))
    );
    // The second row is sent only once the first has been answered.
    let live = "mkfifo answers; (head -2 blank.csv; head -2 answers > /dev/null; sed -n 3p blank.csv) | hmpt impute -m m.parquet | tee -p answers";
    dir.same(live, "head -3 blank.csv | hmpt impute -m m.parquet");
    dir.refuses("hmpt predict -m m.parquet new.csv", &["hmpt impute -m"]);
    dir.refuses(&format!("hmpt impute new.csv -m {ROOT}/testdata/format-3/number.parquet"), &["--save"]);
}
