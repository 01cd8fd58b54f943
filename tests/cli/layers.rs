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
    ["cmd", "api", "plot", "report", "model", "store", "data", "table", "error", "settings", "words", "engine"];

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

/// The file that defines what `path` names, past any re-export by a folder's `mod.rs`.
fn file_of<'a>(all: &'a BTreeMap<ModulePath, String>, path: &[String]) -> Option<&'a ModulePath> {
    let module = all.keys().filter(|module| path.starts_with(module)).max_by_key(|module| module.len())?;
    let code = &all[module];
    let mut reexports = Vec::new();
    for (start, _) in code.match_indices("use self::") {
        expand(&code[start + "use ".len()..], module.clone(), &mut reexports);
    }
    let source = reexports.iter().find(|reexport| reexport.last() == path.get(module.len()));
    source.filter(|source| source.len() > module.len() + 1).and_then(|source| file_of(all, source)).or(Some(module))
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let all: BTreeMap<ModulePath, String> = LAYERS.into_iter().flat_map(layer).collect();
    let mut edges = BTreeSet::new();
    for (module, code) in &all {
        edges.extend(imports(module, code).iter().filter_map(|path| file_of(&all, path)).map(|to| (module, to)));
    }
    // A folder's `mod.rs` and its parts are one unit.
    edges.retain(|(from, to)| !from.starts_with(to) && !to.starts_with(from));
    assert!(edges.len() > 300);
    // A file that imports none of those left, or that none of them imports, is in no circle.
    loop {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = edges.iter().copied().unzip();
        let before = edges.len();
        edges.retain(|(from, to)| imported.contains(from) && importers.contains(to));
        if edges.len() == before {
            break;
        }
    }
    let left: Vec<String> =
        edges.iter().map(|(from, to)| format!("{} uses {}", from.join("/"), to.join("/"))).collect();
    assert!(left.is_empty(), "{left:#?}");
}

#[test]
fn only_the_store_knows_of_format_versions() {
    let store = &layer("store")[&vec!["store".to_owned()]];
    assert!(store.contains("\nmod v1;") && !store.contains(" mod v") && !store.contains("pub const FORMAT_VERSION"));
    assert!(store.contains("#[derive(Clone, Copy, Debug, serde::Serialize)]\npub struct FormatVersion(u64);"));
}

#[test]
fn only_the_kinds_and_the_store_list_the_kinds_of_model() {
    for (module, code) in ["api", "plot", "report", "model"].into_iter().flat_map(layer) {
        let kinds = ["Chain", "Target", "Outliers", "Imputer", "Groups"].map(|kind| format!("Fit::{kind}("));
        assert!(module.contains(&"kinds".into()) || !kinds.iter().any(|kind| code.contains(kind)), "{module:?}");
    }
}

#[test]
fn the_library_keeps_no_state_for_the_process() {
    for (module, code) in LAYERS[1..].iter().flat_map(|name| layer(name)) {
        let is_changeable = |line: &str| {
            line.contains("static ") && ["Mutex<", "Atomic", "Once", "Cell<"].iter().any(|word| line.contains(word))
        };
        let has_state =
            code.lines().any(|line| !line.contains("'static") && is_changeable(line)) || code.contains("set_hook");
        // A signal has to find every unfinished file.
        assert_eq!(has_state, module == ["table", "write", "temporaries"], "{module:?}");
    }
}

#[test]
fn errors_name_settings_by_their_constants() {
    for (module, code) in LAYERS[1..].iter().flat_map(|name| layer(name)) {
        let errors = ["Error::usage(", "Error::new(", "Error::wrong_model(", ".hint(", "let hint =", "let problem ="];
        for (start, _) in errors.iter().flat_map(|opening| code.match_indices(opening)) {
            let statement = code[start..].split(";\n").next().unwrap().split("\n}").next().unwrap();
            assert!(!statement.contains("--") && !statement.contains("`hmpt "), "{module:?}: {statement}");
        }
    }
}
