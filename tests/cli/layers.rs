//! Imports point one way, and the command uses only the public library.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::ROOT;

/// Here the command is outside the crate, so it compiles only if every type, method and field that it uses is public.
#[expect(dead_code, unused_imports)]
#[path = "../../src/cmd/mod.rs"]
mod cmd;

/// Each may use only those after it.
const LAYERS: [&str; 12] =
    ["cmd", "api", "plot", "report", "model", "store", "data", "table", "error", "setting_names", "words", "engine"];

type ModulePath = Vec<String>;

/// The code of each module under `path`, without its comments and unit tests.
fn modules(path: &Path, module: &[String]) -> BTreeMap<ModulePath, String> {
    let Ok(entries) = path.read_dir() else {
        let source = std::fs::read_to_string(path.with_extension("rs")).unwrap();
        let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        return [(module.to_vec(), code.filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n"))]
            .into();
    };
    let child = |path: &Path| match path.file_stem().unwrap().to_str().unwrap() {
        "mod" => module.to_vec(),
        name => [module, &[name.to_owned()]].concat(),
    };
    entries.map(|entry| entry.unwrap().path()).flat_map(|path| modules(&path, &child(&path))).collect()
}

fn layer(name: &str) -> BTreeMap<ModulePath, String> {
    modules(&Path::new(ROOT).join("src").join(name), &[name.into()])
}

/// Adds the paths that `text` starts with to `found`, spelling out groups such as `a::{b, c::{d}}`. Returns the rest.
fn expand<'a>(text: &'a str, mut path: ModulePath, found: &mut Vec<ModulePath>) -> &'a str {
    let text = text.trim_start();
    if let Some(mut rest) = text.strip_prefix('{') {
        while !rest.trim_start().starts_with('}') {
            rest = expand(rest, path.clone(), found);
            rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
        }
        return &rest.trim_start()[1..];
    }
    let (name, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
    match name {
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" => {}
        _ => path.push(name.into()),
    }
    match rest.strip_prefix("::") {
        Some(rest) => expand(rest, path, found),
        None => {
            found.push(path);
            rest
        }
    }
}

/// Every path into the crate that a module's `code` names, from the crate's root.
fn imports(module: &[String], code: &str) -> Vec<ModulePath> {
    let mut found = Vec::new();
    for (start, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        if !code[..start].ends_with("::") && !code[..start].ends_with("(in ") {
            expand(&code[start..], module.to_vec(), &mut found);
        }
    }
    found
}

#[test]
fn grouped_and_relative_imports_are_seen() {
    let code = "use crate::{a, b::{self, C as D}};\nfn f() { super::super::e::f() }";
    let found = imports(&["x".into(), "y".into()], code);
    assert_eq!(found.iter().map(|path| path.join("::")).collect::<Vec<_>>(), ["a", "b", "b::C", "e::f"]);
}

#[test]
fn no_layer_uses_one_above_it() {
    for (depth, name) in LAYERS.into_iter().enumerate() {
        let allowed = if name == "cmd" { &LAYERS[..1] } else { &LAYERS[depth..] };
        let barred: &[&str] = match name {
            "cmd" => &[],
            "engine" => &["clap::", "serde", "arrow::", "parquet::", "std::fs", "tracing::"],
            _ => &["clap::"],
        };
        for (module, code) in layer(name) {
            barred.iter().for_each(|name| assert!(!code.contains(name), "{module:?} uses {name}"));
            for path in imports(&module, &code) {
                assert!(allowed.contains(&path[0].as_str()), "{module:?} uses {path:?}");
            }
        }
    }
}

#[test]
fn no_two_files_import_each_other() {
    let all: BTreeMap<ModulePath, String> = LAYERS.into_iter().flat_map(layer).collect();
    let file_of =
        |path: ModulePath| all.keys().filter(|module| path.starts_with(module)).max_by_key(|module| module.len());
    let edges: BTreeSet<(&ModulePath, &ModulePath)> = all
        .iter()
        .flat_map(|(module, code)| imports(module, code).into_iter().filter_map(file_of).map(move |to| (module, to)))
        // A folder's `mod.rs` and its parts are one unit.
        .filter(|(from, to)| !from.starts_with(to) && !to.starts_with(from))
        .collect();
    assert!(edges.len() > 300);
    let mutual: Vec<_> = edges.iter().filter(|(from, to)| edges.contains(&(to, from))).collect();
    assert!(mutual.is_empty(), "{mutual:?}");
}
