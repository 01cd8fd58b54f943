//! Files that earlier releases saved must open, whole, for ever.

use hmpt::{Model, Transform};
use serde_json::Value;

use crate::support::{Dir, ROOT, assert_close};

/// Later releases may add fields, and another machine may round differently.
fn assert_keeps(old: &Value, new: &Value) {
    match (old, new) {
        (Value::Object(old), _) => old.iter().for_each(|(key, value)| assert_keeps(value, &new[key])),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).for_each(|(old, new)| assert_keeps(old, new))
        }
        (Value::Number(old), Value::Number(new)) => {
            let old = old.as_f64().unwrap();
            assert_close(new.as_f64().unwrap(), old, 1e-6 * old.abs().max(1.0))
        }
        _ => assert_eq!(old, new),
    }
}

/// `expected.json` maps each command to what it printed when the format was released. That has to hold again once each
/// model and map has been saved in today's format.
fn gives_what_it_always_gave(version: u32) {
    let dir = Dir::after(&format!("cp {ROOT}/testdata/format-{version}/* ."));
    let mut expected: serde_json::Map<String, Value> = serde_json::from_slice(&dir.read("expected.json")).unwrap();
    assert!(!expected.is_empty());
    expected.iter().for_each(|(command, old)| assert_keeps(old, &dir.json(command)));

    let models: Vec<_> =
        dir.files().into_iter().filter_map(|name| Some((Model::load(dir.path(&name)).ok()?, name))).collect();
    assert!(models.len() > 5);
    models.iter().for_each(|(model, name)| model.save(dir.path(name)).unwrap());
    dir.write("map.json", Transform::load(dir.path("map.json")).unwrap().to_json());
    for (command, old) in &mut expected {
        old.as_object_mut().and_then(|fields| fields.remove("format_version"));
        assert_keeps(old, &dir.json(command));
    }
}

#[test]
fn merging_an_old_model_by_itself_changes_no_result() {
    let dir = Dir::after(&format!("cp {ROOT}/testdata/format-1/forest.json {ROOT}/testdata/format-2/study.parquet ."));
    for model in ["forest.json", "study.parquet"] {
        dir.same(&format!("hmpt predict < {model}"), &format!("hmpt merge {model} | hmpt predict"));
    }
}

#[test]
fn format_1_gives_the_results_that_it_always_gave() {
    gives_what_it_always_gave(1);
}

#[test]
fn format_2_gives_the_results_that_it_always_gave() {
    gives_what_it_always_gave(2);
}

#[test]
fn format_3_gives_the_results_that_it_always_gave() {
    gives_what_it_always_gave(3);
}

#[test]
fn format_4_gives_the_results_that_it_always_gave() {
    gives_what_it_always_gave(4);
}

#[test]
fn a_newer_or_edited_file_is_refused() {
    let dir = Dir::after("hmpt transform cells.csv --save map.json | hmpt fit --effort low -o model.json");
    let edit = |name: &str, change: fn(&mut Value)| {
        let mut document: Value = serde_json::from_slice(&dir.read(name)).unwrap();
        change(&mut document);
        dir.write("edited.json", document.to_string());
    };
    edit("model.json", |_| ());
    dir.same("hmpt info model.json", "hmpt info edited.json");
    edit("model.json", |model| model["hmpt_model"]["format_version"] = 99.into());
    dir.refuses("hmpt info edited.json", &["edited.json", "newer hmpt", "upgrade"]);
    edit("model.json", |model| model["nodes"]["rows"][0] = 7.into());
    dir.refuses("hmpt info edited.json", &["edited.json", "damaged", "checksum"]);
    edit("map.json", |map| map["hmpt_map"]["format_version"] = 99.into());
    dir.refuses("hmpt transform cells.csv --using edited.json", &["newer hmpt"]);
    edit("map.json", |map| map["hmpt_map"]["columns"][0] = "CD4".into());
    dir.refuses("hmpt transform cells.csv --using edited.json", &["damaged"]);
}
