use serde_json::Value;

use crate::support::{Dir, assert_close, number};

const SHARD: &str = "for i in 0 1 2; do awk \"NR == 1 || NR % 3 == $i\" penguins.csv > $i.csv; done";

#[test]
fn recounted_shards_merge_into_the_model_of_the_whole() {
    let dir = Dir::after(SHARD);
    // All but the record of which tables were counted.
    let contents = |script: &str| -> Value {
        let mut model = dir.json(script);
        model["hmpt_model"]["shards"].take();
        model["checksum"].take();
        model
    };
    for flags in ["--method forest", "--paper --particles 30", "--group species"] {
        dir.ok(&format!("hmpt fit penguins.csv {flags} --max-rows 200 -o seed.parquet"));
        dir.ok("for i in 0 1 2; do hmpt recount -m seed.parquet $i.csv -o $i.parquet; done");
        let whole = contents("hmpt recount -m seed.parquet penguins.csv --format json");
        assert!(whole == contents("hmpt merge 2.parquet 0.parquet 1.parquet --format json"), "{flags}");
        assert!(whole == contents("hmpt recount -m 0.parquet --add 1.csv 2.csv --format json"), "{flags}");
    }
}

#[test]
fn runs_with_other_trees_are_pooled() {
    let dir = Dir::after("for s in 1 2; do hmpt fit cells.csv --method forest --runs 4 --seed $s -o $s.parquet; done");
    let [first, second, both] = ["cat 1.parquet", "cat 2.parquet", "hmpt merge 1.parquet 2.parquet"]
        .map(|model| dir.numbers(&format!("{model} | hmpt predict cells.csv"), "log_density"));
    (0..1200).for_each(|row| assert_close(both[row], first[row].exp().midpoint(second[row].exp()).ln(), 1e-9));

    dir.ok("for s in 1 2; do hmpt fit penguins.csv -g sex --seed $s -o $s.parquet; done");
    let [first, second, both] = ["cat 1.parquet", "cat 2.parquet", "hmpt merge 1.parquet 2.parquet"]
        .map(|model| number(&dir.json(&format!("{model} | hmpt test"))["log_e_value"]));
    assert_close(both, first.exp().midpoint(second.exp()).ln(), 1e-9);
}

#[test]
fn models_that_do_not_belong_together_are_refused() {
    let dir = Dir::after(SHARD);
    dir.ok("fit() { hmpt fit --method forest --runs 2 \"$@\"; }
        fit 0.csv -o a.parquet; fit 1.csv -o map.parquet; fit 0.csv -x year -o columns.parquet
        hmpt recount -m a.parquet 1.csv -o b.parquet; hmpt merge a.parquet b.parquet -o ab.parquet");
    for (others, reason) in [
        ("map.parquet", "different maps"),
        ("columns.parquet", "different columns"),
        ("a.parquet", "counted twice"),
        ("ab.parquet", "counted twice"),
    ] {
        dir.refuses(&format!("hmpt merge a.parquet {others}"), &[others, reason]);
    }
}

#[test]
fn the_order_of_the_models_changes_nothing() {
    for flags in ["-g condition", "--method forest --effort low"] {
        let dir =
            Dir::after(&format!("for seed in 1 2 3; do hmpt fit cells.csv {flags} --seed $seed -o $seed.json; done"));
        dir.same("hmpt merge 1.json 2.json 3.json --format json", "hmpt merge 3.json 1.json 2.json --format json");
    }
}
