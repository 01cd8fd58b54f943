use crate::support::tables::{cells, simulate};
use crate::support::{Dir, assert_close, number};

const TEST: &str = "hmpt test cells.csv --group condition";

#[test]
fn it_finds_the_response_of_a_subpopulation() {
    let report = Dir::new().json(TEST);
    assert_eq!(report["method"], "conditional");
    assert_eq!(report["groups"][1], serde_json::json!({ "name": "stimulated", "rows": 600 }));
    assert!(number(&report["p_value"]) < 1e-20 && report["p_value_method"] == "e-value");
    assert_close(number(&report["p_value"]).ln(), -number(&report["log_e_value"]), 1e-9);
    // A third of the cells move by four standard deviations.
    assert_close(number(&report["distance"]), 0.954 / 3.0, 0.03);
    assert_eq!(report["columns"][0]["name"], "pS6");
    let region = &report["regions"][0];
    assert_eq!(region["column"], "pS6");
    assert!(1.0 < number(&region["lower"]) && number(&region["lower"]) < number(&region["log_odds_ratio"]));
    assert!(number(&region["log_odds_ratio"]) < number(&region["upper"]));
    assert!(report["regions"].as_array().unwrap().len() <= 4);
}

#[test]
fn check_tells_by_its_status() {
    let dir = Dir::new();
    dir.write("null.csv", cells(1200, 2, 0.0));
    let null = dir.json("hmpt test null.csv -g condition --check");
    assert!(number(&null["p_value"]) > 0.05 && number(&null["distance"]) < 0.02);
    assert_eq!(null["regions"], serde_json::json!([]));
    assert!(dir.says(&format!("{TEST} --check"), 3, &[]).contains("p_value"));
    dir.ok(&format!("{TEST} --check --min-distance 0.5"));
    dir.ok("hmpt test null.csv -g condition --check --permutations 19");
}

#[test]
fn the_joint_scan_has_a_p_value_only_with_permutations() {
    let dir = Dir::new();
    let joint = dir.json(&format!("{TEST} --method joint"));
    assert!(number(&joint["prob_null"]) < 1e-6 && joint["p_value"].is_null() && joint["log_e_value"].is_null());
    let permuted = dir.json(&format!("{TEST} --method joint --particles 10 --permutations 19"));
    assert_eq!((number(&permuted["p_value"]), &permuted["p_value_method"]), (0.05, &"permutation".into()));
}

#[test]
fn each_file_can_be_a_group_and_a_saved_model_reports_the_same() {
    let dir = Dir::after("grep -v stimulated cells.csv | gzip > before.csv.gz; grep -v control cells.csv > after.csv");
    let report = dir.json("hmpt test before.csv.gz after.csv --save diff.parquet");
    assert_eq!([&report["groups"][0]["name"], &report["groups"][1]["name"]], ["before", "after"]);
    assert_eq!(report, dir.json("hmpt test diff.parquet"));
    dir.same(TEST, "hmpt fit cells.csv --group condition | hmpt test");
}

#[test]
fn with_several_groups_an_effect_names_its_pair() {
    let dir = Dir::new();
    let region = &dir.json("hmpt test penguins.csv -g species")["regions"][0];
    assert_eq!([&region["group_a"], &region["group_b"]], ["Adelie", "Gentoo"]);
    let text = dir.ok("hmpt test penguins.csv -g species --format table");
    assert!(
        text.contains("The groups differ") && text.contains("in Gentoo") && text.contains("95% interval"),
        "{text}"
    );
}

#[test]
fn an_inconclusive_bound_suggests_permutations() {
    let dir = Dir::new();
    dir.write("weak.csv", cells(1200, 1, 0.25));
    let text = dir.ok("hmpt test weak.csv -g condition --alpha 1e-12 --permutations 0 --format table");
    assert!(text.contains("Inconclusive") && text.contains("--permutations"), "{text}");
}

#[test]
fn odd_groups_get_a_result_or_a_reason() {
    let dir = Dir::new();
    let with_labels = |label: fn(usize) -> String| {
        dir.write("odd.csv", simulate("x,g", 3000, 1, |index, [a, ..]| format!("{a},{}", label(index))));
        "hmpt test odd.csv -g g"
    };
    dir.refuses(with_labels(|_| "a".into()), &["only one group"]);
    dir.refuses(with_labels(|index| index.to_string()), &["more than 1000 different labels"]);
    dir.says(with_labels(|index| (index == 0).to_string()), 0, &["has only 1 row"]);
    dir.says(with_labels(|index| ["a", "b", ""][index % 3].into()), 0, &["the group label (1000)"]);
    assert!(number(&dir.json(with_labels(|index| (index % 300).to_string()))["p_value"]) > 0.05);
    dir.refuses("hmpt test cells.csv -g conditon", &["did you mean \"condition\""]);
    dir.refuses("hmpt test cells.csv penguins.csv", &["penguins.csv", "CD3"]);
    dir.refuses("hmpt fit cells.csv --effort low | hmpt test", &["density model"]);
    dir.says("hmpt test cells.csv", 2, &["--group", "condition"]);
}

#[test]
fn a_group_can_be_called_na() {
    let dir = Dir::after("sed 's/control/NA/; 2,9s/[a-zA-Z]*$/other/' cells.csv > regions.csv");
    let dropped = dir.says("hmpt test regions.csv -g condition", 0, &["--na-is-group"]);
    assert!(!dropped.contains("\"NA\"") && !dropped.contains("\"incomplete_rows\": 0"));
    let kept = dir.json("hmpt test regions.csv -g condition --na-is-group");
    assert_eq!((&kept["groups"][0]["name"], &kept["incomplete_rows"]), (&"NA".into(), &0.into()));
}

#[test]
fn too_few_permutations_do_not_pass_for_no_difference() {
    let (dir, test) = (Dir::new(), "hmpt test cells.csv -g condition --particles 4 --permutations 9");
    dir.says(&format!("{test} --check"), 2, &["give 19 or more"]);
    assert!(dir.ok(&format!("{test} --format table")).contains("Inconclusive"));
}
