use crate::support::tables::{cells, simulate};
use crate::support::{Dir, assert_close, number, share};
use crate::tails::noise;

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
    dir.says(with_labels(|index| (index % 20).to_string()), 0, &["20 numbers", "--target"]);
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
    let dir = Dir::new();
    let test = "hmpt test cells.csv -g condition --particles 4 --permutations 9";
    dir.says(&format!("{test} --check"), 2, &["give 19 or more"]);
    assert!(dir.ok(&format!("{test} --format table")).contains("Inconclusive"));
}

#[test]
fn the_default_p_value_is_exact_and_finds_a_small_cluster() {
    let dir = Dir::new();
    let p_value = |seed: u64, clustered: usize, flags: &str| {
        dir.write(
            "t.csv",
            simulate("a,b,c,d,g", 600, seed, |row, draws| {
                let cells = draws
                    .map(|draw| if row < 2 * clustered && row % 2 == 0 { 0.3 + 0.02 * draw } else { draw }.to_string());
                format!("{},{}", cells.join(","), row % 2)
            }),
        );
        number(&dir.json(&format!("hmpt test t.csv -g g {flags}"))["p_value"])
    };
    let null: Vec<f64> = (0..100).map(|seed| p_value(seed, 0, "")).collect();
    assert!(share(&null, |p| p <= 0.05) <= 0.09 && share(&null, |p| p <= 0.5) > 0.28);
    assert!((0..5).all(|seed| p_value(seed, 22, "") <= 0.05));
    let bound = dir.json("hmpt test t.csv -g g --permutations 0");
    assert_close(number(&bound["p_value"]), (-number(&bound["log_e_value"])).exp().min(1.0), 1e-12);
}

#[test]
fn the_distance_of_a_shift_in_many_columns_is_true() {
    let dir = Dir::new();
    dir.write("a.csv", noise(2000, 4, 1));
    dir.write("b.csv", noise(2000, 4, 2));
    // Half a unit in each of 16 columns is two in all, and 2Φ(1) − 1 of the rows have to move.
    let report =
        dir.json("awk -F, -v OFS=, 'NR > 1 { for (i = 1; i <= NF; i++) $i += 0.5 } 1' b.csv | hmpt test a.csv -");
    assert_close(number(&report["distance"]), 0.683, 0.04);
    assert!((0.6..0.683).contains(&number(&report["distance_lower"])));
}

#[test]
fn what_a_comparison_would_miss_or_misread_is_named() {
    let dir = Dir::new();
    let batch = |name: &str, seed: u64, (north, gaps, digits): (f64, f64, usize)| {
        dir.write(
            name,
            simulate("x,y,site", 1000, seed, |_, [x, y, site, gap]| {
                format!(
                    "{x:.digits$},{},{}",
                    if gap > gaps { String::new() } else { y.to_string() },
                    if site > north { "north" } else { "south" }
                )
            }),
        );
    };
    batch("a.csv", 1, (0.0, 2.0, 6));
    batch("same.csv", 2, (0.0, 2.0, 6));
    batch("b.csv", 3, (0.5, 0.5, 1));
    dir.says("hmpt test a.csv b.csv", 0, &["differ in what is left out: site; --all", "gaps in y", "x (to 0.1 in b)"]);
    for quiet in ["same.csv", "<(cut -d, -f1,2 same.csv) --exclude site"] {
        assert!(!dir.run(&format!("hmpt test a.csv {quiet}")).stderr.contains("differ"));
    }
    dir.ok("cut -d, -f1,2 same.csv | hmpt test a.csv -");
}

#[test]
fn a_piped_group_may_carry_a_mixed_map() {
    let dir = Dir::after("head -150 penguins.csv > a.csv; sed 2,150d penguins.csv > b.csv");
    assert!(number(&dir.json("hmpt transform a.csv --all | hmpt test - b.csv")["p_value"]) < 0.001);
}
