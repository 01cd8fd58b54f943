//! Imports point one way.

use std::path::{Path, PathBuf};

use crate::support::ROOT;

/// Each may use only those after it.
const LAYERS: [&str; 11] =
    ["cmd", "api", "plot", "report", "model", "store", "data", "table", "error", "words", "engine"];

fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn no_layer_uses_one_above_it() {
    for (depth, layer) in LAYERS.into_iter().enumerate() {
        let mut barred: Vec<String> = LAYERS[..depth].iter().map(|above| format!("crate::{above}")).collect();
        barred.extend((layer != "cmd").then(|| "clap::".into()));
        if layer == "engine" {
            barred.extend(["serde", "arrow::", "parquet::", "std::fs", "tracing::"].map(String::from));
        }
        for path in sources(&Path::new(ROOT).join("src").join(layer)) {
            let source = std::fs::read_to_string(&path).unwrap();
            barred.iter().for_each(|name| assert!(!source.contains(name), "{path:?} uses {name}"));
        }
    }
}
