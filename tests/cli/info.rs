use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, number};

#[test]
fn it_says_what_auto_chose_and_which_columns_matter() {
    let dir = Dir::new();
    dir.write("train.csv", simulate("noise,a,b", 1000, 1, |_, [a, b, c, _]| format!("{c},{a},{}", a + 0.1 * b)));
    let info = dir.json("hmpt fit train.csv | hmpt info");
    assert_eq!((&info["method"], &info["rows"]), (&"auto".into(), &1000.into()));
    assert!(info["selection"]["reason"].as_str().unwrap().contains("rotated") && info["log_evidence"].is_null());
    assert_close(info["components"].as_array().unwrap().iter().map(|part| number(&part["weight"])).sum(), 1.0, 1e-9);
    assert_eq!(info["importance"][2]["name"], "noise");
}

#[test]
fn paper_sets_the_papers_values_and_flags_override_them() {
    let dir = Dir::after("hmpt fit penguins.csv --paper --eta 0.01 --depth 4 -o model.parquet");
    let info = dir.json("hmpt info model.parquet");
    let expected =
        [("runs", 1.0), ("particles", 1000.0), ("depth", 4.0), ("grid", 32.0), ("eta", 0.01), ("kappa", 0.5)];
    expected.iter().for_each(|&(name, value)| assert_eq!(number(&info["settings"][name]), value, "{name}"));
    assert!(info["margins"] == "range" && info["settings"]["spike"] == true && number(&info["log_evidence"]) < 0.0);
    assert!(dir.ok("hmpt info model.parquet --format table").contains("342 rows, 5 columns"));
}

#[test]
fn a_summary_leads_with_the_model_and_keeps_diagnostics_for_verbose() {
    let dir = Dir::after("hmpt fit penguins.csv --method forest -o model.parquet");
    let summary = dir.ok("hmpt info model.parquet --format table");
    assert!(summary.starts_with("A density: a forest") && !summary.contains("Sampler"), "{summary}");
    let verbose = dir.ok("hmpt info model.parquet --format table -v");
    assert!(verbose.starts_with(&summary) && verbose.contains("resamplings"), "{verbose}");
}

/// Columns `x` and `y` that go together, and one that is skewed and `alone`, all multiplied by `unit`.
fn three_columns(unit: f64) -> String {
    let line = |row: u32| {
        let [x, noise, alone] = [1.1, 2.3, 3.7].map(|step| ((f64::from(row) * step).sin() * 1e5).rem_euclid(1.0));
        format!("{:e},{:e},{:e}\n", x * unit, (x + 0.2 * noise) * unit, (8.0 * alone).exp() * unit)
    };
    "x,y,alone\n".to_owned() + &(1..1000).map(line).collect::<String>()
}

#[test]
fn a_column_s_importance_owes_nothing_to_its_own_margin() {
    let dir = Dir::new();
    dir.write("t.csv", three_columns(1.0));
    let importance = &dir.json("hmpt fit t.csv --margins range --method forest | hmpt info")["importance"];
    let [first, last] = [0, 2].map(|rank| importance[rank]["importance"].as_f64().unwrap());
    assert!(importance[2]["name"] == "alone" && last < 0.1 * first, "{importance}");
}

#[test]
fn errors_and_labels_hold_in_extreme_units() {
    let dir = Dir::new();
    for unit in [1e-300, 1e300] {
        dir.write("t.csv", three_columns(unit));
        let info = dir.json("hmpt fit t.csv -t y --effort low | hmpt info");
        // The noise has a standard deviation of 0.058.
        assert!((0.04..0.08).contains(&(info["held_out"]["rmse"].as_f64().unwrap() / unit)), "{info}");
        let plot = dir.ok("hmpt fit t.csv -c x,y --effort low | hmpt plot density");
        assert!(plot.contains(if unit < 1.0 { "e600<" } else { "e-600<" }) && !plot.contains(">inf<"));
    }
}
