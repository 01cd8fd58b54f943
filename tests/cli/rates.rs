//! The rates that hmpt states hold where rows are few, wide, gappy or not independent.

use serde_json::Value;

use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, mean, number, share};

/// Standard normal draws, by row and column.
fn normals(rows: usize, columns: usize, seed: u64) -> Vec<Vec<f64>> {
    let text = simulate("", rows * columns, seed, |_, [a, ..]| a.to_string());
    let values: Vec<f64> = text.lines().skip(1).map(|line| line.parse().unwrap()).collect();
    values.chunks(columns).map(<[f64]>::to_vec).collect()
}

/// Columns x0, x1 and so on. A value above `gap_above` is left out.
fn wide(rows: &[Vec<f64>], gap_above: f64) -> String {
    let header: Vec<String> = (0..rows[0].len()).map(|column| format!("x{column}")).collect();
    let cell = |&value: &f64| if value > gap_above { String::new() } else { value.to_string() };
    let lines = rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(","));
    std::iter::once(header.join(",")).chain(lines).map(|line| line + "\n").collect()
}

/// Each patient has an age, a weight and a level of `y` of their own.
fn visits(patients: usize, each: usize, seed: u64) -> String {
    let own = normals(patients, 3, seed + 1000);
    simulate("patient,age,weight,dose,y", patients * each, seed, |row, [dose, noise, ..]| {
        let own = &own[row / each];
        format!("p{seed}-{},{},{},{dose},{}", row / each, own[0], own[1], dose + own[2] + 0.3 * noise)
    })
}

/// For each row of new.csv, 1 if the interval of a fit to t.csv holds its `y`.
fn covered(dir: &Dir, flags: &str) -> Vec<f64> {
    let rows = dir.rows(&format!("hmpt fit t.csv --target y {flags} | hmpt predict new.csv --pass y"));
    rows.iter()
        .map(|row| f64::from((number(&row["q0.05"])..=number(&row["q0.95"])).contains(&number(&row["y"]))))
        .collect()
}

#[test]
fn rare_gaps_raise_no_alarm() {
    let dir = Dir::new();
    let fires = |seed: &u64| {
        dir.write("t.csv", wide(&normals(300, 40, 2 * seed), 2.9));
        dir.write("new.csv", wide(&normals(300, 40, 2 * seed + 1), 2.9));
        dir.run("hmpt outliers new.csv -r t.csv --fdr 0.1 --check").status != 0
    };
    assert!((0..8).filter(fires).count() <= 2);
}

#[test]
fn a_few_gaps_in_the_reference_hide_no_gross_error() {
    let dir = Dir::new();
    dir.write("t.csv", wide(&normals(500, 8, 1), 2.9));
    let mut new = normals(10, 8, 2);
    new[3][0] = -50.0;
    dir.write("new.csv", wide(&new, f64::INFINITY));
    let found = dir.rows("hmpt outliers new.csv -r t.csv --fdr 0.05");
    assert_eq!(found[0]["row"], 4);
}

#[test]
fn held_out_predictions_of_noise_know_nothing() {
    let dir = Dir::new();
    let gain = |seed: u64| {
        let rows = normals(100, 150, seed);
        dir.write("t.csv", wide(&rows, f64::INFINITY));
        let predicted = dir.numbers("hmpt fit t.csv --target x0 | hmpt predict", "mean");
        let centre = mean(&rows.iter().map(|row| row[0]).collect::<Vec<_>>());
        let gains = rows.iter().zip(predicted).map(|(row, mean)| (row[0] - centre).powi(2) - (row[0] - mean).powi(2));
        mean(&gains.collect::<Vec<_>>())
    };
    assert!(mean(&(0..4).map(gain).collect::<Vec<_>>()) < 0.03);
}

#[test]
fn intervals_hold_for_new_patients() {
    let dir = Dir::new();
    for flags in ["--replicate patient", "--exclude age,weight"] {
        let cover = |seed: u64| {
            dir.write("t.csv", visits(50, 15, seed));
            dir.write("new.csv", visits(400, 1, seed + 100));
            mean(&covered(&dir, flags))
        };
        assert_close(mean(&(0..4).map(cover).collect::<Vec<_>>()), 0.9, 0.06);
    }
}

#[test]
fn new_patients_are_no_outliers() {
    let dir = Dir::new();
    dir.write("t.csv", visits(100, 8, 1));
    dir.write("new.csv", visits(500, 1, 2));
    let small = |flags: &str| {
        share(&dir.numbers(&format!("hmpt outliers new.csv -r t.csv {flags}"), "p_value"), |p_value| p_value <= 0.05)
    };
    assert!(small("--replicate patient") < 0.12 && small("--exclude patient") > 0.2);
}

#[test]
fn intervals_are_set_on_the_latest_rows() {
    let dir = Dir::new();
    let rows = |count: usize, seed: u64, first: usize| {
        simulate("day,x,y", count, seed, |row, [x, noise, ..]| {
            let day = first + row * 7 % count;
            format!("{day},{x},{}", 3.0 * x + noise * if day < 1000 { 0.4 } else { 1.0 })
        })
    };
    dir.write("t.csv", rows(1200, 1, 0));
    dir.write("new.csv", rows(600, 2, 1200));
    assert_close(mean(&covered(&dir, "--exclude day --time day")), 0.9, 0.07);
    assert!(mean(&covered(&dir, "--exclude day")) < 0.8);
}

#[test]
fn intervals_and_tails_hold_where_the_noise_is_largest() {
    let dir = Dir::new();
    let rows = |count: usize, seed: u64| {
        simulate("a,b,y", count, seed, |_, [a, b, noise, _]| format!("{a},{b},{}", b + (0.7 * a).exp() * noise))
    };
    let noisiest: String = rows(5000, 99)
        .lines()
        .filter(|line| line.split(',').next().unwrap().parse().unwrap_or(9.0) > 1.28)
        .map(|line| format!("{line}\n"))
        .collect();
    dir.write("new.csv", noisiest);
    let cover = |seed: u64| {
        dir.write("t.csv", rows(300, seed));
        mean(&covered(&dir, ""))
    };
    assert_close(mean(&(0..4).map(cover).collect::<Vec<_>>()), 0.9, 0.06);
    dir.write("t.csv", rows(3000, 5));
    let tails = dir.numbers("hmpt fit t.csv --target y | hmpt predict new.csv", "tail_prob");
    assert_close(share(&tails, |tail| tail <= 0.05), 0.05, 0.04);
    let far =
        dir.numbers("printf 'a,b,y\\n0,0,300\\n' > far.csv; hmpt fit t.csv -t y | hmpt predict far.csv", "tail_prob");
    assert!(0.0 < far[0] && far[0] < 1e-3);
}

#[test]
fn a_class_that_has_always_followed_is_not_certain() {
    let dir = Dir::new();
    dir.write("t.csv", simulate("ward,y", 100, 1, |row, _| format!("w{},{}", row % 4, ["no", "yes"][row % 2])));
    for prob in dir.numbers("hmpt fit t.csv --target y | hmpt predict t.csv", "prob_yes") {
        assert!((0.002..0.05).contains(&prob.min(1.0 - prob)), "{prob}");
    }
}

#[test]
fn info_gives_the_errors_of_the_held_out_predictions() {
    let dir = Dir::new();
    dir.write("t.csv", simulate("x,y,side", 1500, 1, |_, [x, a, b, _]| format!("{x},{},{}", x + 2.0 * a, x + b > 0.0)));
    let errors = |target: &str| dir.json(&format!("hmpt fit t.csv -c x -t {target} | hmpt info"))["held_out"].take();
    let [numbers, classes] = ["y", "side"].map(errors);
    for (figure, expected) in [
        (&numbers["rmse"], 2.0),
        (&numbers["mean_absolute_error"], 1.6),
        (&numbers["cover"], 0.9),
        (&classes["accuracy"], 0.75),
        (&classes["log_loss"], 0.5),
        (&classes["auc"], 0.83),
    ] {
        assert_close(number(figure), expected, 0.06 * expected);
    }
}

/// The mean `y` of the treated rows less that of the others.
fn effect(rows: &[Value]) -> f64 {
    let of_arm = |arm: &str| {
        mean(&rows.iter().filter(|row| row["arm"] == arm).filter_map(|row| row["y"].as_f64()).collect::<Vec<_>>())
    };
    of_arm("drug") - of_arm("placebo")
}

#[test]
fn filled_and_drawn_rows_keep_a_treatment_effect() {
    let dir = Dir::new();
    let mut sums = [0.0; 3];
    for seed in 0..10 {
        let row = |row: usize, [a, b, c, noise]: [f64; 4]| {
            let y = if row % 5 < 2 { String::new() } else { (0.7 * (row % 2) as f64 + noise).to_string() };
            format!("{a},{b},{c},{},{y}", ["placebo", "drug"][row % 2])
        };
        dir.write("t.csv", simulate("a,b,c,arm,y", 200, seed, row));
        let scripts = [
            "hmpt impute t.csv --exclude y --format jsonl",
            "hmpt impute t.csv --draws 20 --format jsonl",
            "hmpt fit t.csv --all | hmpt sample -n 4000",
        ];
        sums.iter_mut().zip(scripts).for_each(|(sum, script)| *sum += effect(&dir.rows(script)));
    }
    assert_close(sums[1] / sums[0], 1.0, 0.08);
    assert_close(sums[2] / sums[0], 1.0, 0.2);
}

#[test]
fn rows_that_look_dependent_draw_a_warning_that_names_the_flag() {
    let dir = Dir::new();
    dir.write("visits.csv", visits(60, 6, 1));
    for command in ["fit --effort low", "outliers", "impute"] {
        dir.says(&format!("hmpt {command} visits.csv"), 0, &["repeat together", "--replicate"]);
        assert!(!dir.run(&format!("hmpt {command} visits.csv --replicate patient")).stderr.contains("warning"));
    }
    dir.says(
        "(cat cells.csv; tail -n +2 cells.csv) | hmpt test -g condition",
        0,
        &["50% of the rows are copies", "--replicate"],
    );
    let steps = normals(600, 1, 1);
    let slow: Vec<Vec<f64>> = steps.windows(12).map(|run| vec![run.iter().map(|step| step[0]).sum()]).collect();
    dir.write("slow.csv", wide(&slow, f64::INFINITY));
    dir.says("hmpt fit slow.csv --effort low", 0, &["neighbours", "--time"]);
    let sorted = "(head -1 cells.csv; tail -n +2 cells.csv | sort -t, -k2,2g) | hmpt test -g condition";
    assert!(!dir.run(sorted).stderr.contains("warning"));
}

#[test]
fn a_unit_or_a_time_that_cannot_fold_the_rows_is_refused() {
    let dir = Dir::new();
    dir.refuses("hmpt fit cells.csv --replicate condition", &["\"condition\"", "at least 3 units"]);
    dir.refuses("hmpt outliers cells.csv --time condition", &["row 1", "a time or a number"]);
    dir.write("t.csv", simulate("unit,x", 100, 1, |row, [x, ..]| format!("{},{x}", row.min(3))));
    dir.says("hmpt outliers t.csv --replicate unit", 0, &["has most of the rows"]);
    dir.refuses("hmpt impute cells.csv --time CD4", &["CD4"]);
    dir.says("hmpt fit cells.csv --target CD3 --replicate CD3", 2, &["--target"]);
    dir.says("hmpt fit cells.csv --group condition --time CD3", 2, &["--replicate"]);
}

#[test]
fn a_reason_is_a_value_outside_its_range_or_else_a_combination() {
    let dir = Dir::new();
    let mut counts = [0; 2];
    for row in dir.rows("hmpt outliers cells.csv --exclude condition") {
        let expected = row["expected"].as_str().unwrap();
        let Some((low, high)) = expected.split_once(" to ") else {
            assert!(expected.starts_with("no single value is unusual") && expected.contains(" and "), "{row}");
            counts[0] += 1;
            continue;
        };
        let [low, value, high] = [low, row["value"].as_str().unwrap(), high].map(|text| text.parse::<f64>().unwrap());
        assert!(value < low || value > high, "{row}");
        counts[1] += 1;
    }
    assert!(counts[0] > counts[1] && counts[1] > 50, "{counts:?}");
}

#[test]
fn a_model_of_a_small_table_does_not_list_its_values() {
    let dir = Dir::new();
    dir.write("t.csv", wide(&normals(100, 3, 1), f64::INFINITY));
    let model = dir.json("hmpt fit t.csv --target x0 --no-fitted --format json");
    for variable in model["hmpt_model"]["fit"]["target"]["chain"]["schema"]["variables"].as_array().unwrap() {
        assert!((10..20).contains(&variable["numbers"]["edges"].as_array().unwrap().len()));
    }
}
