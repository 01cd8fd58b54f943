//! A model that has been changed and given a matching checksum must be used or refused: never a crash or a hang.

#[path = "../../src/store/checksum.rs"]
mod checksum;
#[path = "../../src/store/node_column.rs"]
mod node_column;

use std::collections::BTreeMap;

use serde_json::{Value, json};

use self::checksum::Checksum;
use self::node_column::NodeColumn;
use crate::support::{Dir, ROOT};

fn with_fresh_checksum(mut document: Value) -> String {
    let mut checksum = Checksum::default();
    checksum.add_json(&document["hmpt_model"]);
    checksum.add_bytes(document["fitted"].as_str().unwrap_or_default().as_bytes());
    for cells in document["nodes"].as_object().into_iter().flat_map(|nodes| nodes.values()) {
        let mut column = NodeColumn::default();
        cells.as_array().into_iter().flatten().for_each(|cell| column.push(cell.as_f64().unwrap_or(f64::NAN)));
        checksum.add_column(&column);
    }
    document["checksum"] = checksum.finish().into();
    document.to_string()
}

/// The JSON pointer of every value, by the field that it is in, whatever its place in any list.
fn add_places(value: &Value, pointer: &str, field: &str, places: &mut BTreeMap<String, Vec<String>>) {
    places.entry(field.into()).or_default().push(pointer.into());
    for (key, member) in value.as_object().into_iter().flatten() {
        add_places(member, &format!("{pointer}/{key}"), &format!("{field}/{key}"), places);
    }
    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
        add_places(item, &format!("{pointer}/{index}"), &format!("{field}/*"), places);
    }
}

/// Other values of the same type, which the parser therefore lets through.
fn forgeries(value: &Value) -> Vec<Value> {
    match value {
        Value::Bool(truth) => vec![json!(!truth)],
        Value::Number(number) if number.is_u64() => {
            vec![json!(0), json!(number.as_u64().unwrap() ^ 1), json!(250), json!(1u64 << 40)]
        }
        Value::Number(_) => vec![json!(0.0), json!(-1.5), json!(1e300), json!(-1e300)],
        Value::Array(items) if !items.is_empty() => {
            vec![json!([]), json!(items[1..]), json!([items, &items[..1]].concat())]
        }
        _ => Vec::new(),
    }
}

/// Runs the `commands` on forgeries of a fixture, each saved as `m.json`. `HMPT_FORGERY_STEP=1` tries them all.
fn forge(fixture: &str, commands: &[&str]) {
    let dir = Dir::after(&format!(
        "cp {ROOT}/testdata/format-4/* .; head -9 penguins.csv > few.csv; head -9 orders.csv > some.csv; head -9 ledger.csv > slips.csv"
    ));
    hmpt::Model::load(dir.path(fixture)).unwrap().save(dir.path("m.json")).unwrap();
    let original: Value = serde_json::from_slice(&dir.read("m.json")).unwrap();
    let script: String = commands.iter().map(|command| format!("hmpt {command} --threads 1 > /dev/null\n")).collect();
    dir.write("m.json", with_fresh_checksum(original.clone()));
    dir.ok(&script);

    let mut places = BTreeMap::new();
    ["/hmpt_model", "/nodes"]
        .into_iter()
        .for_each(|part| add_places(original.pointer(part).unwrap(), part, part, &mut places));
    let pointers = places
        .values()
        .flat_map(|pointers| [0, pointers.len() - 1].into_iter().take(pointers.len()).map(|place| &pointers[place]));
    let all = pointers.flat_map(|pointer| {
        forgeries(original.pointer(pointer).unwrap()).into_iter().map(move |value| (pointer, value))
    });
    let step = std::env::var("HMPT_FORGERY_STEP").map_or(11, |step| step.parse().unwrap());
    let mut refused = 0;
    let mut failures = Vec::new();
    for (pointer, value) in all.step_by(step) {
        let mut document = original.clone();
        *document.pointer_mut(pointer).unwrap() = value.clone();
        dir.write("m.json", with_fresh_checksum(document));
        // The limit on processor time turns a hang into a failure.
        let output = dir.command("bash").args(["-ec", &format!("ulimit -t 10 -v 4000000\n{script}")]).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        refused += usize::from(said.contains("is damaged"));
        // The names of groups decide which node columns there are, and so what the checksum covers.
        let is_unread = said.contains("checksum") && !pointer.ends_with("/names");
        if !matches!(output.status.code(), Some(0..=2)) || is_unread || said.contains("out of memory") {
            failures.push(format!(
                "{fixture} {pointer} = {:.30}: {}",
                value.to_string(),
                said.trim().replace('\n', " ")
            ));
        }
    }
    assert!(failures.is_empty() && refused > 5, "{refused} were refused, and these failed:\n{}", failures.join("\n"));
}

#[test]
fn densities() {
    let commands = [
        "info m.json -v --format table",
        "predict -m m.json few.csv",
        "predict < m.json",
        "sample m.json",
        "tree m.json",
    ];
    forge("density.parquet", &commands);
    forge("forest.json", &["predict -m m.json some.csv --band 0.9", "recount -m m.json some.csv", "tree m.json"]);
}

#[test]
fn chains() {
    forge("chain.parquet", &["info m.json", "predict -m m.json some.csv", "predict < m.json", "sample m.json"]);
    forge("ledger.parquet", &["info m.json --format table", "predict -m m.json slips.csv", "sample m.json -n 9"]);
}

#[test]
fn targets() {
    for fixture in ["number.parquet", "class.parquet"] {
        forge(
            fixture,
            &[
                "info m.json",
                "predict -m m.json few.csv --explain",
                "predict < m.json",
                "evaluate -m m.json few.csv --calibration",
            ],
        );
    }
}

#[test]
fn detectors_and_imputers() {
    forge("outliers.parquet", &["info m.json", "outliers -m m.json few.csv"]);
    forge("imputer.parquet", &["info m.json", "impute -m m.json few.csv", "impute -m m.json few.csv --draws 1"]);
}

#[test]
fn comparisons() {
    for fixture in ["groups.parquet", "study.parquet"] {
        forge(
            fixture,
            &["info m.json", "test m.json", "test m.json --format table", "tree m.json", "predict < m.json"],
        );
    }
}
