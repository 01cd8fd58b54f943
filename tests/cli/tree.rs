use serde_json::Value;

use crate::support::{Dir, assert_close, number};

/// Evaluates the SQL that `tree` writes, for names without quotation marks.
fn selects(rule: &str, row: &Value) -> bool {
    rule == "TRUE"
        || rule.split(" AND ").all(|condition| {
            let (name, test) = condition[1..].split_once("\" ").unwrap();
            let value = row[name].as_f64();
            match test.split_once(' ').unwrap() {
                (">", bound) => value.is_some_and(|value| value > bound.parse().unwrap()),
                ("<=", bound) => value.is_some_and(|value| value <= bound.parse().unwrap()),
                other => other == ("IS", "NOT NULL") && value.is_some(),
            }
        })
}

#[test]
fn rules_select_exactly_the_rows_of_their_nodes() {
    let dir = Dir::new();
    for flags in ["", "--paper --particles 20", "--asinh 5 --margins normal --depth 9 --min-node 2"] {
        dir.ok(&format!("hmpt fit penguins.csv -g species {flags} -o diff.parquet"));
        let rows = dir.rows("hmpt predict -m diff.parquet penguins.csv --pass-all");
        let nodes = dir.rows("hmpt tree diff.parquet");
        assert!(nodes.len() > 10);
        for (node, species) in nodes.iter().flat_map(|node| ["Adelie", "Chinstrap", "Gentoo"].map(|name| (node, name)))
        {
            let rule = node["rule"].as_str().unwrap();
            let selected = rows.iter().filter(|row| row["species"] == species && selects(rule, row)).count();
            assert_eq!(node[format!("rows_{species}")], selected, "{rule}");
        }
    }
}

#[test]
fn so_do_a_densitys_though_its_fit_spreads_ties() {
    let dir = Dir::after("hmpt fit penguins.csv --method forest --runs 2 -o forest.parquet");
    let rows = dir.rows("hmpt predict -m forest.parquet penguins.csv --pass-all");
    for model in ["cat forest.parquet", "hmpt recount -m forest.parquet penguins.csv"] {
        let nodes = dir.rows(&format!("{model} | hmpt tree --tree 1"));
        assert!(nodes.len() > 10);
        for node in nodes {
            let rule = node["rule"].as_str().unwrap();
            assert_eq!(node["rows"], rows.iter().filter(|row| selects(rule, row)).count(), "{rule}");
        }
    }
}

#[test]
fn a_density_trees_leaves_share_out_all_the_mass() {
    let nodes = Dir::new().rows("hmpt fit cells.csv --paper --particles 20 | hmpt tree");
    let leaves = || nodes.iter().filter(|node| node["leaf"] == true);
    assert_close(leaves().map(|leaf| number(&leaf["mass"])).sum(), 1.0, 1e-9);
    assert_eq!(leaves().map(|leaf| number(&leaf["rows"])).sum::<f64>(), 1200.0);
    assert_close((1..=5).map(|state| number(&nodes[0][format!("state_{state}")])).sum(), 1.0, 1e-9);
}

#[test]
fn filters_narrow_the_list() {
    let dir = Dir::after("hmpt fit penguins.csv -g species -o diff.parquet");
    let all = dir.rows("hmpt tree diff.parquet").len();
    for (flag, field, range) in [
        ("--min-pmap 0.9", "pmap", 0.9..=1.0),
        ("--min-rows 100", "rows", 100.0..=342.0),
        ("--max-depth 1", "depth", 0.0..=1.0),
    ] {
        let values = dir.numbers(&format!("hmpt tree diff.parquet {flag}"), field);
        assert!((1..all).contains(&values.len()) && values.iter().all(|value| range.contains(value)), "{flag}");
    }
    let strengths = dir.numbers("hmpt tree diff.parquet --top 3", "strength");
    assert!(strengths.len() == 3 && strengths.iter().rev().is_sorted());
    assert_eq!(dir.ok("hmpt tree diff.parquet --format dot").matches(" -> ").count(), all - 1);
}

#[test]
fn a_boosted_model_shows_the_tree_asked_for() {
    let dir = Dir::after("hmpt fit cells.csv --method boost --trees 5 -o model.parquet");
    assert_ne!(dir.ok("hmpt tree model.parquet --tree 0"), dir.ok("hmpt tree model.parquet --tree 3"));
    dir.refuses("hmpt tree model.parquet --tree 5", &["no tree 5", "5 trees"]);
}
