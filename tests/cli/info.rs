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
