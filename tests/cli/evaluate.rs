//! A prediction can be checked against what happened, and explained.

use serde_json::Value;

use crate::support::tables::{homes, simulate};
use crate::support::{Dir, ROOT, assert_close, mean, number};

/// The rent is 10 for each square metre, plus 200 and any `rise` in the centre, give or take 50.
fn flats(rows: usize, seed: u64, rise: f64) -> String {
    simulate("area,district,floor,rent", rows, seed, |row, [a, b, c, _]| {
        let (area, is_central) = ((70.0 + 20.0 * a).round(), row % 2 == 0);
        let rent = 10.0 * area + if is_central { 200.0 + rise } else { 0.0 } + 50.0 * b;
        format!("{area},{},{:.0},{rent:.0}", if is_central { "centre" } else { "suburb" }, 3.0 * c.abs())
    })
}

fn with_rents() -> Dir {
    let dir = Dir::new();
    dir.write("t.csv", flats(1500, 1, 0.0));
    dir.write("new.csv", flats(1000, 2, 0.0));
    dir.ok("hmpt fit t.csv --target rent --effort low -o m.parquet");
    dir
}

/// One in twenty is a claim, and more where `x` is high.
fn with_claims() -> Dir {
    let dir = Dir::new();
    let claims = |seed| {
        simulate("x,noise,claim", 2000, seed, |_, [a, b, c, _]| {
            format!("{a:.2},{c:.2},{}", if a + b > 2.3 { "yes" } else { "no" })
        })
    };
    dir.write("t.csv", claims(1));
    dir.write("new.csv", claims(2));
    dir.ok("hmpt fit t.csv --target claim --effort low -o m.parquet");
    dir
}

fn figure(rows: &[Value], measure: &str, field: &str) -> f64 {
    number(&rows.iter().find(|row| row["measure"] == measure).unwrap()[field])
}

fn mean_of(rows: &[Value], term: impl Fn(&Value) -> f64) -> f64 {
    mean(&rows.iter().map(term).collect::<Vec<_>>())
}

#[test]
fn a_number_s_measures_are_those_of_its_predictions() {
    let dir = with_rents();
    let predicted =
        dir.rows("hmpt transform new.csv | hmpt transform --inverse | hmpt predict -m m.parquet --pass rent");
    let found = dir.rows("hmpt evaluate -m m.parquet new.csv");
    let error = |row: &Value| number(&row["mean"]) - number(&row["rent"]);
    assert_close(figure(&found, "rmse", "value"), mean_of(&predicted, |row| error(row).powi(2)).sqrt(), 1e-6);
    assert_close(figure(&found, "bias", "value"), mean_of(&predicted, error), 1e-6);
    assert_close(figure(&found, "log_density", "value"), mean_of(&predicted, |row| number(&row["log_density"])), 1e-6);
    // The CRPS of a normal distribution is its standard deviation over the root of π.
    assert_close(figure(&found, "crps", "value"), 50.0 / std::f64::consts::PI.sqrt(), 3.0);
    assert_close(figure(&found, "crps", "baseline"), 229.0 / std::f64::consts::PI.sqrt(), 10.0);
    assert_close(figure(&found, "rmse", "standard_error"), 50.0 / 2000f64.sqrt(), 0.3);
    let held_out = &dir.json("hmpt info m.parquet")["held_out"];
    assert!(figure(&found, "rmse", "expected") == held_out["rmse"] && held_out["rows"] == 1500);
    assert_close(number(&held_out["baseline"]["rmse"]), 229.0, 12.0);
    let table = dir.ok("hmpt evaluate -m m.parquet new.csv --format table");
    assert!(
        table.starts_with("On 1,000 rows, the typical error (RMSE) is ") && table.contains("as good as expected"),
        "{table}"
    );
}

#[test]
fn a_rare_class_is_set_beside_always_saying_no() {
    let dir = with_claims();
    let predicted = dir.rows("hmpt predict -m m.parquet new.csv --pass claim --explain");
    let found = dir.rows("hmpt evaluate -m m.parquet new.csv");
    let is_claim = |row: &Value| f64::from(row["claim"] == "yes");
    assert_close(figure(&found, "accuracy", "baseline"), 1.0 - mean_of(&predicted, is_claim), 1e-12);
    assert_close(
        figure(&found, "brier", "value"),
        mean_of(&predicted, |row| (number(&row["prob_yes"]) - is_claim(row)).powi(2)),
        1e-12,
    );
    assert!(
        figure(&found, "auc", "value") > 0.85
            && figure(&found, "log_loss", "value") < 0.85 * figure(&found, "log_loss", "baseline")
    );
    for row in &predicted {
        let parts = ["baseline", "contribution_x", "contribution_noise"].map(|name| number(&row[name]));
        assert!(
            row["explained"] == "yes" && (parts.iter().sum::<f64>() - number(&row["prob_yes"])).abs() < 1e-9,
            "{row}"
        );
    }
    dir.says("sed '2,3s/[a-z]*$/maybe/' new.csv | hmpt evaluate -m m.parquet", 0, &["outcome in 2 rows", "never seen"]);
    assert!(dir.ok("hmpt plot effects m.parquet").contains("probability that claim is yes"));
}

#[test]
fn a_model_that_has_gone_stale_in_one_district_fails_its_check() {
    let dir = with_rents();
    dir.write("later.csv", flats(1000, 3, 90.0));
    dir.ok("hmpt evaluate -m m.parquet new.csv --check; hmpt evaluate -m m.parquet later.csv --check --tolerance 2");
    dir.says("hmpt evaluate -m m.parquet later.csv --check", 3, &["worse than expected"]);
    let mut by_district = dir.rows("hmpt evaluate -m m.parquet later.csv --by district");
    by_district.retain(|row| row["measure"] == "bias");
    assert!(by_district[0]["district"] == "centre" && by_district.len() == 2);
    assert_close(number(&by_district[0]["value"]), -90.0, 12.0);
    assert_close(number(&by_district[1]["value"]), 0.0, 12.0);
    dir.says("sed '2s/[0-9]*$/9999999/' later.csv | hmpt evaluate -m m.parquet --check", 3, &["worse than expected"]);
    dir.ok("sed '2s/[0-9]*$/9999999/' new.csv | hmpt evaluate -m m.parquet --check");
    dir.refuses("head -2 later.csv | hmpt evaluate -m m.parquet --check", &["cannot show"]);
}

#[test]
fn densities_and_chains_are_checked_by_their_log_density() {
    let dir = with_rents();
    dir.write("later.csv", flats(1000, 3, 300.0));
    for flags in ["", "--all"] {
        dir.ok(&format!(
            "hmpt fit t.csv --effort low {flags} -o d.parquet; hmpt evaluate -m d.parquet new.csv --check"
        ));
        assert_close(figure(&dir.rows("hmpt evaluate -m d.parquet new.csv"), "tail_share", "value"), 0.05, 0.03);
        dir.says("hmpt evaluate -m d.parquet later.csv --check", 3, &["log_density"]);
        dir.says("hmpt evaluate -m d.parquet t.csv", 0, &["is the table that the model was fitted to"]);
        dir.same("hmpt predict < d.parquet", "hmpt predict -m d.parquet t.csv --held-out");
    }
}

#[test]
fn standard_errors_are_over_units() {
    let dir = Dir::new();
    let visits = |first: usize| {
        simulate("patient,x,y", 600, first as u64, |row, [a, b, ..]| {
            let patient = first + row / 20;
            format!("p{patient},{a:.2},{:.2}", a + 0.2 * b + 2.0 * (patient as f64 * 2.4).sin())
        })
    };
    dir.write("t.csv", visits(0));
    dir.write("new.csv", visits(100));
    dir.ok("hmpt fit t.csv --target y --replicate patient --effort low -o m.parquet");
    let error =
        |table: &str| figure(&dir.rows(&format!("{table} | hmpt evaluate -m m.parquet")), "bias", "standard_error");
    assert!(error("cat new.csv") > 3.5 * error("cut -d, -f2- new.csv"));
    dir.says("cut -d, -f2- new.csv | hmpt evaluate -m m.parquet", 0, &["lacks the column of units"]);
}

#[test]
fn predicted_is_set_against_observed_in_tenths() {
    let dir = with_rents();
    let tenths = dir.rows("hmpt evaluate -m m.parquet new.csv --calibration");
    assert!(tenths.len() == 10 && tenths.iter().map(|row| number(&row["predicted"])).is_sorted());
    assert_eq!(tenths.iter().map(|row| number(&row["rows"])).sum::<f64>(), 1000.0);
    assert!(tenths.iter().all(|row| (number(&row["predicted"]) - number(&row["observed"])).abs() < 25.0));
    assert_eq!(dir.ok("hmpt evaluate -m m.parquet new.csv -o c.svg; cat c.svg").matches("class=\"tenth\"").count(), 10);
}

#[test]
fn what_cannot_be_judged_is_said() {
    let dir = with_rents();
    dir.refuses("cut -d, -f1-3 new.csv | hmpt evaluate -m m.parquet", &["no column \"rent\"", "hmpt predict"]);
    dir.refuses("head -1 new.csv | hmpt evaluate -m m.parquet", &["no row"]);
    dir.refuses("hmpt evaluate -m m.parquet new.csv --by distrikt", &["district"]);
    dir.refuses("hmpt evaluate m.parquet new.csv", &["takes its model from -m"]);
    dir.refuses(
        "hmpt test t.csv -g district --save g.json > /dev/null; hmpt evaluate -m g.json new.csv",
        &["no predictions to judge"],
    );
    dir.says("sed '2,4s/[0-9]*$//' new.csv | hmpt evaluate -m m.parquet", 0, &["left out 3 rows with no outcome"]);
    dir.says("hmpt evaluate -m m.parquet t.csv", 0, &["flatter"]);
    dir.says("hmpt evaluate -m m.parquet new.csv --alpha 0.1", 0, &["--alpha has no effect"]);
}

#[test]
fn held_out_predictions_carry_columns_of_their_own_table_only() {
    let dir = with_rents();
    assert_eq!(
        dir.numbers("hmpt predict -m m.parquet --held-out --pass floor < t.csv", "mean"),
        dir.numbers("hmpt predict < m.parquet", "mean")
    );
    dir.refuses("hmpt predict -m m.parquet new.csv --held-out", &["1000 rows", "1500"]);
    dir.refuses("(head -1 t.csv; sed 1d t.csv | sort) | hmpt predict -m m.parquet --held-out", &["another order"]);
    dir.says("hmpt predict --pass floor < m.parquet", 2, &["--held-out"]);
    dir.says("hmpt predict -m m.parquet t.csv --held-out --explain", 2, &["--explain"]);
    let old = format!("{ROOT}/testdata/format-3");
    dir.says(
        &format!("hmpt predict -m {old}/chain.parquet {old}/orders.csv --held-out --pass-all"),
        0,
        &["older model"],
    );
}

#[test]
fn contributions_add_up_are_right_and_do_not_depend_on_other_rows() {
    let dir = with_rents();
    let rows = dir.rows("hmpt predict -m m.parquet new.csv --explain --pass district");
    let areas: Vec<f64> = String::from_utf8(dir.read("new.csv"))
        .unwrap()
        .lines()
        .skip(1)
        .map(|line| line.split(',').next().unwrap().parse().unwrap())
        .collect();
    let parts = |row: &Value| {
        ["baseline", "contribution_area", "contribution_district", "contribution_floor"].map(|name| number(&row[name]))
    };
    rows.iter().for_each(|row| assert_close(parts(row).iter().sum(), number(&row["mean"]), 1e-6));
    assert!(
        mean_of(&rows, |row| (parts(row)[1] - 10.0 * (areas[number(&row["row"]) as usize - 1] - 70.0)).abs()) < 20.0
    );
    assert!(
        mean_of(&rows, |row| (parts(row)[2] - if row["district"] == "centre" { 100.0 } else { -100.0 }).abs()) < 15.0
    );
    assert!(mean_of(&rows, |row| parts(row)[3].abs()) < 5.0);
    assert_eq!(parts(&dir.rows("sed -n '1p;7p' new.csv | hmpt predict -m m.parquet --explain")[0]), parts(&rows[5]));
    let unknown = &dir.rows("printf 'area,floor\\n90,2\\n' | hmpt predict -m m.parquet --explain --partial")[0];
    assert_close(parts(unknown).iter().sum(), number(&unknown["mean"]), 1e-6);
}

#[test]
fn effects_are_drawn_for_the_main_predictors() {
    let dir = Dir::new();
    dir.write("t.csv", homes(500, 1));
    dir.ok("hmpt fit t.csv --target price --effort low -o m.parquet");
    let panels =
        |flags: &str| dir.ok(&format!("hmpt plot effects m.parquet {flags}")).matches("class=\"panel\"").count();
    assert!(panels("") > 1 && panels("--top 1 --data t.csv") == 1);
    assert!(dir.ok("hmpt plot density m.parquet").contains(">mean<"));
}

#[test]
fn a_prediction_does_not_leap_beside_a_shared_value() {
    let dir = Dir::new();
    dir.write(
        "t.csv",
        simulate("years,visits", 2000, 1, |row, [a, ..]| {
            let years = [1.0, 2.0, 3.0, 4.0, 5.0][row % 5];
            format!("{years},{:.0}", (3.0 * years + (3.0f64 * years).sqrt() * a).max(0.0))
        }),
    );
    dir.write("new.csv", "years\n5\n5.01\n6\n1\n0.99\n");
    let means = dir.numbers("hmpt fit t.csv --target visits | hmpt predict new.csv", "mean");
    assert!(
        (means[1] / means[0] - 1.0).abs() < 0.03
            && (means[4] / means[3] - 1.0).abs() < 0.03
            && (15.0..20.5).contains(&means[2]),
        "{means:?}"
    );
}

#[test]
fn nor_does_it_leap_past_the_last_of_many_ages() {
    let dir = Dir::new();
    dir.write(
        "t.csv",
        simulate("age,y", 1500, 1, |row, [a, ..]| {
            format!("{},{:.0}", 18 + row % 60, 200.0 * (0.03 * (row % 60) as f64 + 0.2 * a).exp())
        }),
    );
    dir.write("new.csv", "age\n17\n18\n77\n78\n");
    let means = dir.numbers("hmpt fit t.csv --target y --effort low | hmpt predict new.csv", "mean");
    assert!(means[1] / means[0] < 1.15 && means[3] / means[2] < 1.15, "{means:?}");
}

#[test]
fn a_far_quantile_and_a_target_of_zeros_and_ones_are_remarked_on() {
    let dir = with_rents();
    dir.says(
        "hmpt predict -m m.parquet new.csv --quantiles 0.5,0.9999",
        0,
        &["quantile 0.9999", "1,500 training rows"],
    );
    assert_eq!(dir.run("hmpt predict -m m.parquet new.csv --quantiles 0.001,0.99").stderr, "");
    dir.says(
        "sed 's/centre/1/; s/suburb/0/' t.csv | hmpt fit -t district --effort low -o n.parquet",
        0,
        &["--categorical \"district\""],
    );
}
