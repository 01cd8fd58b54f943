//! Users' text stays text in every output.

use crate::support::Dir;

const SQL: &str = "a\"; DROP TABLE t;--";
const MARKUP: &str = "<script>&x";
const ESCAPE: &str = "\u{1b}[31mred\\";

fn awkward() -> Dir {
    let dir = Dir::new();
    let table = String::from_utf8(dir.read("cells.csv")).unwrap();
    let renamed = table
        .replace("CD3", ESCAPE)
        .replace("CD20", MARKUP)
        .replace("pS6", &format!("\"{}\"", SQL.replace('"', "\"\"")));
    dir.write("t.csv", renamed.replace("stimulated", "=1+1\u{1b}<b>"));
    dir.ok("hmpt fit t.csv -g condition -o diff.parquet; hmpt fit t.csv --effort low -o model.parquet");
    dir
}

#[test]
fn in_sql_and_dot() {
    let dir = awkward();
    let nodes = dir.rows("hmpt tree diff.parquet");
    assert!(nodes.iter().any(|node| node["column"] == SQL));
    assert!(nodes.iter().any(|node| node["rule"].as_str().unwrap().contains("\"a\"\"; DROP TABLE t;--\" >")));
    let dot = dir.ok("hmpt tree diff.parquet --format dot");
    assert!(dot.contains("a\\\"; DROP TABLE"));
    let bare_quotes = |line: &str| line.replace("\\\\", "").replace("\\\"", "").matches('"').count();
    assert!(dot.lines().filter(|line| line.contains("label=")).all(|line| bare_quotes(line) == 2), "{dot}");
}

#[test]
fn in_svg() {
    let dir = awkward();
    for plot in ["density model.parquet", "tree diff.parquet", "regions diff.parquet"] {
        let svg = dir.ok(&format!("hmpt plot {plot} --data t.csv"));
        let document = roxmltree::Document::parse(&svg).unwrap();
        assert!(document.descendants().all(|node| !["script", "b"].contains(&node.tag_name().name())));
        let shows = |name: &str| document.descendants().any(|node| node.text().is_some_and(|text| text.contains(name)));
        assert!(shows(&SQL[..8]) && (shows(MARKUP) || !plot.starts_with("density")), "{plot}");
    }
}

#[test]
fn on_a_terminal() {
    let dir = awkward();
    for command in [
        "test t.csv -g condition",
        "tree diff.parquet",
        "info model.parquet",
        "info diff.parquet",
        "columns t.csv",
        "sample model.parquet",
        "predict -m diff.parquet t.csv --pass-all",
        "predict -m model.parquet cells.csv",
    ] {
        let outcome = dir.run(&format!("hmpt {command} --format table"));
        let shown = outcome.stdout + &outcome.stderr;
        assert!(!shown.contains('\u{1b}') && shown.contains("\\u{1b}"), "{command}\n{shown}");
    }
}

#[test]
fn in_a_spreadsheet_on_request() {
    let dir = awkward();
    let predict = "hmpt predict -m model.parquet t.csv --pass condition --format csv";
    assert!(dir.ok(predict).contains("\n2,=1+1"));
    let safe = dir.ok(&format!("{predict} --safe-cells"));
    assert!(safe.contains("\n2,'=1+1") && !safe.contains("'-"));
}
