use crate::support::tables::{normal_pair, normal_pair_score, simulate};
use crate::support::{Dir, ROOT, assert_close, mean};

#[test]
fn every_method_comes_close_to_a_known_density() {
    let dir = Dir::new();
    dir.write("train.csv", normal_pair(2000, 1));
    dir.write("new.csv", normal_pair(4000, 2));
    for (flags, shortfall) in [
        ("", 0.04),
        ("--method forest", 0.1),
        ("--method boost", 0.1),
        ("--paper --particles 50", 0.2),
        ("--method forest --prior optional", 0.25),
        ("--method forest --prior classic --depth 8", 0.25),
    ] {
        let scores = dir.numbers(&format!("hmpt fit train.csv {flags} | hmpt predict new.csv"), "log_density");
        assert_close(mean(&scores), normal_pair_score(), shortfall);
    }
}

#[test]
fn the_bytes_depend_on_the_seed_and_not_on_the_threads() {
    let dir = Dir::new();
    for flags in ["", "--paper --particles 100", "--group condition --permutations 9", "--method forest --max-rows 300"]
    {
        let run = |more: &str| {
            dir.ok(&format!(
                "hmpt fit cells.csv {flags} {more} -o m.parquet; hmpt predict -m m.parquet cells.csv {more} -o s.parquet"
            ));
            (dir.read("m.parquet"), dir.read("s.parquet"))
        };
        let single = run("--threads 1");
        assert!(single == run("--threads 2") && single == run("--threads 7"), "{flags}");
        assert!(single.1 != run("--seed 1").1, "{flags}");
    }
}

#[test]
fn it_says_which_columns_and_rows_it_left_out() {
    let dir = Dir::new();
    dir.says(
        "hmpt fit penguins.csv --effort low -x year",
        0,
        &["4 columns", "species (text)", "year (excluded)", "2 incomplete rows"],
    );
    dir.refuses("hmpt fit penguins.csv --missing error", &["penguins.csv, row 4", "bill_length_mm", "--missing drop"]);
    assert_eq!(dir.run("hmpt fit penguins.csv --effort low -q").stderr, "");
    dir.says("hmpt fit penguins.csv --effort low -v", 0, &["read 344 rows"]);
    dir.write("flat.csv", simulate("id,x,flat", 50, 1, |index, [a, ..]| format!("{index},{a},7")));
    dir.says("hmpt fit flat.csv", 0, &["flat (constant)", "\"id\" looks like a row ID"]);
}

#[test]
fn degenerate_tables_get_finite_scores() {
    let dir = Dir::new();
    let spiked = |value: f64, level: f64| if value < level { 0.0 } else { value };
    for table in [
        "x,y\n1,5\n1,5\n1,5\n1,5\n2,5\n".to_owned(),
        simulate("x,y", 50, 1, |_, [a, b, ..]| format!("{a},{b}")),
        simulate("x,y", 500, 1, |_, [a, ..]| format!("{a},{}", 2.0 * a)),
        simulate("x,y", 500, 1, |_, [a, b, ..]| format!("{},{}", spiked(a, 0.7), spiked(b, 2.6))),
        simulate("x,y", 500, 1, |_, [a, b, ..]| format!("{:e},{:e}", a * 1e-300, b * 1e300)),
    ] {
        dir.write("train.csv", &table);
        dir.write("new.csv", table + "1e300,-1e300\n");
        for method in ["auto", "forest", "boost"] {
            let scores =
                dir.numbers(&format!("hmpt fit train.csv --method {method} | hmpt predict new.csv"), "log_density");
            assert!(scores.iter().all(|score| score.is_finite()), "{method}");
        }
    }
}

#[test]
fn a_real_compressed_table_fits_on_a_sample_and_counts_every_row() {
    let table = format!("{ROOT}/testdata/zipcodes.csv.gz");
    let dir = Dir::new();
    dir.says(
        &format!("cat {table} | hmpt fit --method forest --runs 4 --max-rows 2000 -o m.parquet"),
        0,
        &["zip_code (zero-padded code)"],
    );
    assert_eq!(dir.rows("hmpt tree m.parquet --max-depth 0")[0]["rows"], 42_049);
    dir.write("places.csv", "latitude,longitude\n40.75,-73.99\n30,-50\n");
    let tails = dir.numbers("hmpt predict -m m.parquet places.csv", "tail_prob");
    assert!(tails[0] > 0.9 && tails[1] < 0.01, "Manhattan and the mid-Atlantic: {tails:?}");
    dir.says(&format!("hmpt fit {table} --max-rows 500 --effort low"), 0, &["a sample of 500"]);
    let uncounted = format!("hmpt fit {table} --method forest --runs 4 --max-rows 2000 --no-count | hmpt info");
    assert_eq!(dir.json(&uncounted)["rows"], 2000);
}

#[test]
fn files_are_stacked_by_column_name() {
    let dir =
        Dir::after("head -601 cells.csv > a.csv; sed 2,601d cells.csv | awk -F, '{print $4,$3,$1,$2}' OFS=, > b.csv");
    dir.same("hmpt fit cells.csv --effort low --format json", "hmpt fit a.csv - --effort low --format json < b.csv");
    dir.refuses("hmpt fit a.csv penguins.csv", &["penguins.csv", "no column \"CD3\""]);
}

#[test]
fn tables_that_cannot_be_fitted_are_explained() {
    let dir = Dir::after("hmpt fit cells.csv --effort low -o model.parquet");
    dir.refuses("hmpt fit < /dev/null", &["standard input: is empty"]);
    dir.refuses("cut -d, -f1,2 penguins.csv | hmpt fit", &["no numeric column", "species (text)"]);
    dir.refuses("head -4 cells.csv | hmpt fit", &["3 rows", "at least 5"]);
    dir.refuses("hmpt fit model.parquet", &["model.parquet: is a model"]);
    dir.refuses("hmpt fit absent.csv", &["absent.csv: no such file"]);
    dir.refuses("hmpt fit cells.csv --columns CD3,CD02", &["did you mean \"CD20\""]);
}

#[test]
fn a_failed_first_stage_fails_the_later_ones() {
    let script = "set +eo pipefail; hmpt transform absent.csv | hmpt fit | hmpt predict; echo ${PIPESTATUS[@]}";
    assert_eq!(Dir::new().ok(script), "1 1 1\n");
}

#[test]
fn bad_flags_are_usage_errors() {
    let dir = Dir::new();
    for (flags, fragment) in [
        ("--particles 999999999999", "--particles"),
        ("--grid 1", "--grid"),
        ("--grid 100000", "--grid"),
        ("--depth 1000", "--depth"),
        ("--eta nan", "--eta"),
        ("--method joint", "--group"),
        ("--method boost --group condition", "conditional or joint"),
        ("--permutations 9", "--group"),
        ("-o model.csv", ".parquet"),
    ] {
        dir.says(&format!("hmpt fit cells.csv {flags}"), 2, &[fragment]);
    }
}

#[test]
fn a_setting_with_no_effect_is_refused_even_at_its_default() {
    for flags in ["--target CD3", "--group condition", "--method chain"] {
        Dir::new().says(&format!("hmpt fit cells.csv {flags} --prior adaptive"), 2, &["--prior"]);
    }
}
