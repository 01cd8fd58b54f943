//! An output may replace an input, and nothing is lost when it does.

use crate::support::Dir;

fn hidden_files(dir: &Dir) -> Vec<String> {
    dir.ok("find . -name '.?*' -type f").lines().map(String::from).collect()
}

#[test]
fn an_input_that_would_be_lost_is_kept_under_a_name_that_a_warning_gives() {
    let dir = Dir::after(
        "head -101 cells.csv > t.csv; hmpt impute t.csv --effort low --save fill.json; hmpt fit t.csv --method forest -o m.json",
    );
    for (input, command) in [
        ("t.csv", "fit t.csv --effort low --format json -o t.csv"),
        ("t.csv", "fit --effort low --format json -o ./t.csv < t.csv"),
        ("t.csv", "columns t.csv -o link.csv"),
        ("t.csv", "columns link.csv -o t.csv"),
        ("t.csv", "outliers cells.csv --reference t.csv -o t.csv"),
        ("t.csv", "outliers t.csv --pass-all --top 3 -o t.csv"),
        ("t.csv", "impute t.csv cells.csv --effort low -o t.csv"),
        ("t.csv", "impute t.csv --effort low --format table -o t.csv"),
        ("t.csv", "transform t.csv --save t.csv"),
        ("t.csv", "transform t.csv -o t.csv"),
        ("t.csv", "impute t.csv --effort low --skip 50 --no-header -o t.csv"),
        ("noted.csv", "impute noted.csv --effort low -o noted.csv"),
        ("t.csv", "predict -m m.json t.csv -o t.csv"),
        ("t.csv", "plot density m.json --data t.csv --format svg -o t.csv"),
        ("t.csv", "recount -m m.json t.csv --format json -o t.csv"),
        ("parts/t.csv", "impute parts --effort low --format jsonl -o parts/t.csv"),
        ("fill.json", "impute t.csv -m fill.json -o fill.json"),
        ("m.json", "info m.json -o m.json"),
        ("m.json", "tree m.json --format dot -o m.json"),
        ("m.json", "sample -o m.json < m.json"),
    ] {
        dir.ok("mkdir -p parts; cp t.csv parts; ln -sf t.csv link.csv; (echo '# units: mg/L'; cat t.csv) > noted.csv");
        let before = dir.read(input);
        let outcome = dir.run(&format!("hmpt {command}"));
        let kept = outcome.stderr.split_once("the old file is kept as ").expect(command).1.lines().next().unwrap();
        assert!(outcome.status == 0 && dir.read(kept) == before && dir.read(input) != before, "{command}");
        assert_eq!(hidden_files(&dir).len(), 1);
        dir.ok(&format!("mv {kept} {input}"));
    }
}

#[test]
fn an_input_that_is_only_updated_leaves_nothing_behind() {
    let dir = Dir::after(
        "hmpt fit cells.csv --method forest --effort low -o m.json
        hmpt impute penguins.csv --effort low -o penguins.csv
        hmpt predict -m m.json cells.csv --pass-all -o cells.csv
        head -99 cells.csv | hmpt recount -m m.json --add -o m.json
        hmpt merge m.json -o m.json
        hmpt transform --save map.json -o penguins.csv < penguins.csv",
    );
    assert_eq!(hidden_files(&dir), [""; 0]);
}

#[test]
fn a_job_that_fails_keeps_nothing_and_replaces_nothing() {
    let dir = Dir::new();
    let before = dir.read("cells.csv");
    dir.refuses("hmpt columns cells.csv --categorical absent -o cells.csv", &["absent"]);
    assert!(dir.read("cells.csv") == before && hidden_files(&dir).is_empty());
}

#[test]
fn two_outputs_cannot_share_a_file() {
    let dir = Dir::after("ln -s out.json link.json");
    for command in ["impute", "outliers", "transform", "test -g condition"] {
        dir.says(&format!("hmpt {command} cells.csv --save link.json -o ./out.json"), 2, &["two outputs"]);
    }
    assert!(!dir.path("out.json").exists());
    dir.ok("hmpt transform cells.csv --save /dev/null -o /dev/null");
}

#[test]
fn appending_to_an_input_reads_only_what_it_held() {
    let dir = Dir::after("hmpt impute cells.csv --effort low --save m.json > /dev/null; mkdir parts");
    for (inputs, copies) in [("parts/t.csv", 2), ("< parts/t.csv", 2), ("parts", 2), ("parts/t.csv parts/t.csv", 3)] {
        dir.ok("(cat cells.csv; for copy in $(seq 199); do sed 1d cells.csv; done) > parts/t.csv");
        let lines = dir.ok(&format!(
            "ulimit -f 200000; hmpt impute -m m.json --format csv {inputs} >> parts/t.csv; wc -l < parts/t.csv"
        ));
        assert_eq!(lines.trim().parse(), Ok(copies * 240_000 + 2), "{inputs}");
    }
}

#[test]
fn simultaneous_updates_of_a_model_all_count() {
    let dir = Dir::after(
        "hmpt fit cells.csv --method forest -o m.parquet
        for part in 1 2 3 4 5 6; do
            head -$((part * 100 + 1)) cells.csv > $part.csv
            hmpt recount -m m.parquet --add $part.csv -o m.parquet &
        done
        wait",
    );
    assert_eq!(dir.json("hmpt info m.parquet")["rows"], 1200 + 2100);
    assert_eq!(hidden_files(&dir), [""; 0]);
}

#[test]
fn a_link_to_standard_output_is_written_through() {
    let dir = Dir::after("ln -s /dev/stdout out.csv; echo first > log; hmpt columns cells.csv -o out.csv >> log");
    dir.same("echo first; hmpt columns cells.csv --format csv", "cat log");
}
