//! Weighted rows, times to an event, and values beyond a limit.

use crate::support::tables::simulate;
use crate::support::{Dir, ROOT, assert_close, mean, number, share};

/// Half of the rows are rural, and a tenth of the population.
fn survey(rows: usize, factor: f64) -> String {
    simulate("area,income,w", rows, 1, |row, [a, ..]| {
        let (area, centre, weight) = [("rural", 30.0, 1.0), ("urban", 50.0, 9.0)][row % 2];
        format!("{area},{:.1},{}", centre + 10.0 * a, weight * factor)
    })
}

/// The median time is 400 at a risk of 0, and halves with each unit. Half of the rows leave first, and all by `end`.
fn follow_up(rows: usize, end: f64) -> String {
    simulate("risk,days,died", rows, 2, |_, [risk, noise, leaving, _]| {
        let death = 400.0 * 0.5_f64.powf(risk) * (0.6 * noise).exp();
        let left = (400.0 * (0.8 * leaving).exp()).min(end);
        format!("{risk:.2},{},{}", death.min(left).ceil(), u8::from(death <= left))
    })
}

/// Lead has a median of 1 at a flow of 0. Each row has one of the `limits`, in turn.
fn water(limits: &[f64]) -> String {
    simulate("flow,lead", 800, 3, |row, [flow, noise, ..]| {
        let (lead, limit) = ((0.9 * flow + 0.44 * noise).exp(), limits[row % limits.len()]);
        if lead < limit { format!("{flow:.2},<{limit}") } else { format!("{flow:.2},{lead:.2}") }
    })
}

#[test]
fn draws_and_predictions_are_of_the_population() {
    let dir = Dir::with_table(survey(1000, 1.0));
    let drawn = dir.rows("hmpt fit t.csv --all --weight w | hmpt sample -n 5000");
    let is_rural: Vec<f64> = drawn.iter().map(|row| f64::from(row["area"] == "rural")).collect();
    assert_close(mean(&is_rural), 0.1, 0.02);
    assert_close(mean(&drawn.iter().map(|row| number(&row["income"])).collect::<Vec<_>>()), 48.0, 1.2);
    assert!(drawn[0].get("w").is_none());
    // At 40 the two areas are equally dense, so the odds are those of the population.
    dir.write("new.csv", "income\n40\n");
    let class = dir.json("hmpt fit t.csv --target area --weight w | hmpt predict new.csv");
    assert_close(number(&class["prob_rural"]), 0.1, 0.04);
}

#[test]
fn only_the_ratios_of_weights_matter_and_errors_are_weighted() {
    let dir = Dir::with_table(survey(300, 1.0));
    dir.write("scaled.csv", survey(300, 1024.0));
    dir.ok("hmpt fit t.csv --target income --weight w -o m.parquet");
    let predict = "hmpt predict -m m.parquet t.csv";
    dir.same(predict, "hmpt fit scaled.csv --target income --weight w | hmpt predict t.csv");
    let rows = dir.rows(&format!("{predict} --pass income,w"));
    let square = |row: &serde_json::Value| number(&row["w"]) * (number(&row["mean"]) - number(&row["income"])).powi(2);
    let measures = dir.rows("hmpt evaluate -m m.parquet t.csv");
    assert_eq!(measures[0]["measure"], "rmse");
    assert_close(number(&measures[0]["value"]), (rows.iter().map(square).sum::<f64>() / 1500.0).sqrt(), 1e-6);
}

#[test]
fn weights_that_cannot_be_used_are_refused_or_named() {
    let dir = Dir::with_table(survey(300, 1.0));
    let with = |weight: &str| format!("sed '43s/[^,]*$/{weight}/' t.csv | hmpt fit --all --weight w -o m.parquet");
    dir.refuses(&with("-1"), &["row 42", "\"-1\""]);
    dir.refuses(&with(""), &["row 42", "is missing"]);
    dir.says(&with("0"), 0, &["left out 1 row with a weight of 0"]);
    dir.says(&with("1e6"), 0, &["effective sample size"]);
    dir.says("hmpt fit t.csv --weight w --method forest", 2, &["--weight", "--target"]);
}

#[test]
fn a_row_that_left_did_not_have_its_event() {
    let dir = Dir::with_table(follow_up(1500, 5000.0));
    dir.write("new.csv", "risk\n0\n1\n");
    dir.ok("hmpt fit t.csv --target days --event died -o m.parquet");
    let rows = dir.rows("hmpt predict -m m.parquet new.csv --above 365");
    for (row, (median, above)) in rows.iter().zip([(400.0, 0.561), (200.0, 0.158)]) {
        assert_close(number(&row["median"]) / median, 1.0, 0.1);
        assert_close(number(&row["prob_above_365"]), above, 0.05);
    }
    let measures = dir.rows("hmpt evaluate -m m.parquet t.csv");
    let names: Vec<_> = measures.iter().map(|row| &row["measure"]).collect();
    assert_eq!(names, ["log_density", "event_ratio", "concordance", "brier"]);
    assert_close(number(&measures[1]["value"]), 1.0, 0.05);
    assert_close(number(&measures[2]["value"]), 0.81, 0.03);
    assert!(number(&measures[3]["value"]) < 0.75 * number(&measures[3]["baseline"]));
    assert!(dir.ok("hmpt plot density m.parquet --format svg").contains("Survival by risk"));
}

#[test]
fn a_check_does_not_depend_on_the_length_of_follow_up() {
    let dir = Dir::with_table(follow_up(1000, 400.0));
    dir.write("longer.csv", follow_up(2000, 5000.0));
    dir.write("shorter.csv", follow_up(2000, 150.0));
    dir.ok("hmpt fit t.csv --target days --event died -o m.parquet");
    let check = |table: &str, change: &str| {
        format!(
            "awk -F, -v OFS=, 'NR > 1 {{ {change} }} 1' {table} | hmpt evaluate -m m.parquet --check --format table"
        )
    };
    dir.ok(&check("longer.csv", ""));
    dir.ok(&check("shorter.csv", ""));
    assert!(dir.says(&check("shorter.csv", "$2 = int($2 / 2) + 1"), 3, &[]).contains("event_ratio is"));
    assert!(dir.says(&check("longer.csv", "$1 = -$1"), 3, &[]).contains("concordance is"));
    dir.says(&check("longer.csv", "$3 = 0"), 3, &["has no events"]);
}

#[test]
fn nothing_is_predicted_beyond_the_follow_up() {
    let dir = Dir::with_table(follow_up(600, 300.0));
    dir.write("new.csv", "risk\n-1\n-1.5\n");
    let outcome = dir.run("hmpt fit t.csv --target days --event died | hmpt predict new.csv --above 250,301");
    assert_eq!(outcome.stderr.matches("no row was followed beyond 300").count(), 1);
    let row: serde_json::Value = serde_json::from_str(outcome.stdout.lines().next().unwrap()).unwrap();
    assert!(["mean", "median", "q0.95", "prob_above_301"].iter().all(|field| row.get(field).unwrap().is_null()));
    assert_close(number(&row["prob_above_250"]), 0.974, 0.03);
}

#[test]
fn an_event_with_other_codes_is_named() {
    let dir = Dir::with_table(follow_up(200, 5000.0));
    dir.ok("sed 's/,1$/,2/; s/,0$/,1/' t.csv > coded.csv; sed 's/,1$/,0/' t.csv > none.csv");
    dir.refuses("hmpt fit coded.csv --target days --event died", &["holds \"2\"", "--event COLUMN=VALUE"]);
    dir.refuses("hmpt fit none.csv --target days --event died", &["died"]);
    dir.same(
        "hmpt fit coded.csv --target days --event died=2 | hmpt predict t.csv",
        "hmpt fit t.csv --target days --event died | hmpt predict t.csv",
    );
}

#[test]
fn a_high_limit_is_not_taken_for_the_value() {
    let dir = Dir::with_table(water(&[0.1, 3.0]));
    dir.write("new.csv", "flow\n0\n");
    let row = dir.json("hmpt fit t.csv --target lead | hmpt predict new.csv");
    assert_close(number(&row["median"]), 1.0, 0.12);
    dir.says("hmpt outliers t.csv", 0, &["\"lead\" has cells beyond limits that differ"]);
}

#[test]
fn a_limit_is_kept_and_drawn_as_the_table_wrote_it() {
    let dir = Dir::with_table(water(&[0.5]));
    assert_eq!(dir.ok("hmpt impute t.csv").as_bytes(), dir.read("t.csv"));
    let drawn = dir.ok("hmpt fit t.csv --all | hmpt sample -n 4000 --format csv");
    let leads = drawn.lines().skip(1).map(|line| line.split(',').nth(1).unwrap());
    let leads: Vec<f64> = leads.map(|cell| if cell == "<0.5" { -1.0 } else { cell.parse().unwrap() }).collect();
    assert_close(share(&leads, |lead| lead == -1.0), 0.245, 0.04);
    assert!(leads.iter().all(|&lead| lead == -1.0 || lead >= 0.5));
    let given = dir.rows("hmpt fit t.csv --all | hmpt sample -n 20 --given 'lead=<0.5'");
    assert!(given.iter().all(|row| row["lead"] == "<0.5" && number(&row["flow"]) < 1.0));
    dir.says("hmpt fit t.csv --all | hmpt predict <(printf 'flow,lead\\n0,<50\\n')", 0, &["<50"]);
}

#[test]
fn a_few_measurements_among_limits_are_numbers() {
    let cell = |row: usize| if row < 8 { format!("\"1,{row}50.5\"") } else { "\"<1,000\"".into() };
    let dir = Dir::with_table(simulate("x,v", 100, 5, |row, [x, ..]| format!("{x},{}", cell(row))));
    dir.says("hmpt fit t.csv --target v -o m.parquet", 0, &["is read as numbers"]);
}

#[test]
fn a_few_bands_stay_levels_and_an_old_model_reads_no_limits() {
    let dir = Dir::with_table(simulate("x,band", 200, 4, |row, [x, ..]| {
        format!("{x},{}", ["<5", "5", "10", ">20"][row % 4])
    }));
    assert!(dir.rows("hmpt fit t.csv --target band | hmpt predict")[0].get("prob_<5").is_some());
    let old = format!("sed '2s/,18.7,/,<18.7,/' penguins.csv | hmpt predict -m {ROOT}/testdata/format-3/class.parquet");
    dir.refuses(&old, &["<18.7"]);
}
