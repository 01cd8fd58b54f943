use crate::support::{Dir, assert_close, number};

#[test]
fn features_land_in_the_unit_interval_and_the_rest_pass_through() {
    let rows = Dir::new().rows("hmpt transform penguins.csv --exclude year --format jsonl");
    assert_eq!(rows.len(), 344);
    assert_eq!((&rows[0]["species"], &rows[0]["year"]), (&"Adelie".into(), &2007.into()));
    assert!(rows[3]["body_mass_g"].is_null());
    let masses: Vec<f64> = rows.iter().filter_map(|row| row["body_mass_g"].as_f64()).collect();
    assert!(masses.len() == 342 && masses.iter().all(|&mass| 0.0 < mass && mass <= 1.0));
}

#[test]
fn piping_into_fit_gives_the_model_that_fit_alone_gives() {
    let dir = Dir::new();
    for (flags, format) in [("", "parquet"), ("--margins normal --asinh 5", "arrow")] {
        dir.same(
            &format!("hmpt fit penguins.csv {flags} --effort low --format json"),
            &format!("hmpt transform {flags} --format {format} < penguins.csv | hmpt fit --effort low --format json"),
        );
    }
    dir.same("hmpt test penguins.csv -g year", "hmpt transform penguins.csv -g year | hmpt test -g year");
}

#[test]
fn every_map_is_undone_by_inverse() {
    let dir = Dir::new();
    let original = dir.rows("hmpt fit cells.csv --effort low | hmpt predict cells.csv --pass pS6");
    for flags in ["--margins auto", "--margins quantile", "--margins normal", "--margins range", "--asinh 5"] {
        let back =
            dir.numbers(&format!("hmpt transform cells.csv {flags} | hmpt transform --inverse --format jsonl"), "pS6");
        assert_eq!(back.len(), original.len());
        original.iter().zip(back).for_each(|(row, value)| assert_close(value, number(&row["pS6"]), 1e-9));
    }
}

#[test]
fn a_saved_map_and_a_models_map_are_the_same() {
    let dir = Dir::after("hmpt transform cells.csv --save map.json | hmpt fit --effort low -o model.parquet");
    for source in ["map.json", "model.parquet"] {
        dir.same(
            "hmpt transform cells.csv --format csv",
            &format!("hmpt transform cells.csv --using {source} --format csv"),
        );
    }
    dir.same(
        "hmpt transform cells.csv | hmpt transform --inverse --format csv",
        "hmpt transform cells.csv --format csv | hmpt transform --inverse --using map.json --format csv",
    );
}

#[test]
fn maps_that_cannot_apply_are_refused() {
    let dir = Dir::new();
    dir.refuses("hmpt transform cells.csv --inverse", &["cells.csv", "--using"]);
    dir.refuses("hmpt transform cells.csv | hmpt transform", &["already been transformed"]);
    dir.refuses("hmpt transform cells.csv --margins unit", &["CD3", "between 0 and 1"]);
}

#[test]
fn a_map_is_neither_lost_nor_overruled() {
    let dir = Dir::after("hmpt transform cells.csv cells.csv cells.csv --save map.json --format csv | head -1");
    dir.refuses("hmpt transform cells.csv -c CD3 --save one.json -o /dev/null; hmpt transform cells.csv | hmpt transform --using one.json", &["another map"]);
    assert!(!dir.read("map.json").is_empty());
    let paper = "hmpt fit --paper --particles 4 --format json";
    dir.same(&format!("{paper} penguins.csv"), &format!("hmpt transform penguins.csv | {paper}"));
}

#[test]
fn numeric_labels_keep_their_names() {
    let dir = Dir::after("sed 's/control/1/; s/stimulated/2/' cells.csv > t.csv; sed '2,$s/$/.0/' t.csv > floats.csv");
    for command in ["hmpt transform t.csv | hmpt test -g condition", "hmpt test t.csv floats.csv -g condition"] {
        let groups = dir.json(command)["groups"].take();
        assert_eq!(groups.as_array().unwrap().iter().map(|group| &group["name"]).collect::<Vec<_>>(), ["1", "2"]);
    }
}
