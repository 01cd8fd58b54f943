//! Filling gaps.

use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, mean, number};

#[test]
fn only_the_gaps_change() {
    let dir = Dir::new();
    let before = String::from_utf8(dir.read("penguins.csv")).unwrap();
    let after = dir.ok("hmpt impute penguins.csv");
    assert_eq!(before.lines().count(), after.lines().count());
    for (old, new) in before.split([',', '\n']).zip(after.split([',', '\n'])) {
        assert!(if old == "NA" { !["", "NA"].contains(&new) } else { old == new }, "{old} became {new}");
    }
    dir.same("hmpt impute penguins.csv --draws 2 --threads 1", "hmpt impute --draws 2 --threads 3 < penguins.csv");
    assert!(!dir.ok("hmpt impute penguins.csv --max-rows 100").contains("NA"));
    assert!(dir.ok("hmpt impute penguins.csv --exclude sex").contains("NA"));
}

#[test]
fn deliberate_gaps_are_named_and_can_be_kept() {
    let dir = Dir::new();
    dir.write(
        "t.csv",
        simulate("mass,age,status", 600, 1, |row, [a, mass, ..]| {
            format!(
                "{mass:.3},{},{}",
                row % 60,
                if row % 60 < 18 {
                    ""
                } else if a > 0.0 {
                    "married"
                } else {
                    "single"
                }
            )
        }),
    );
    dir.says("hmpt impute t.csv", 0, &["status is missing where age ≤ 17", "--keep-deliberate"]);
    dir.same("hmpt impute t.csv --keep-deliberate", "cat t.csv");
}

#[test]
fn the_cells_of_one_draw_agree() {
    let dir = Dir::new();
    dir.write(
        "t.csv",
        simulate("x,a,b", 1200, 1, |row, [x, a, noise, _]| {
            if row % 4 == 0 { format!("{x},,") } else { format!("{x},{a},{}", a + 0.1 * noise) }
        }),
    );
    let rows = dir.rows("hmpt impute t.csv --draws 1 --format jsonl");
    let of_drawn = |value: fn(f64, f64) -> f64| {
        mean(&rows.iter().step_by(4).map(|row| value(number(&row["a"]), number(&row["b"]))).collect::<Vec<_>>())
    };
    assert!(of_drawn(|a, b| (a - b).abs()) < 0.3 && of_drawn(|a, _| a.abs()) > 0.6);
}

/// The mean of y is 0, and y is missing more often where x is high, so that the complete rows are far off.
#[test]
fn intervals_pooled_by_rubins_rules_cover_the_truth() {
    const ROWS: usize = 300;
    const DRAWS: usize = 10;
    let dir = Dir::new();
    let covers = |seed: &u64| {
        dir.write(
            "t.csv",
            simulate("x,y", ROWS, *seed, |_, [x, noise, chance, _]| {
                if 0.7 * x + chance > 0.5 { format!("{x},") } else { format!("{x},{}", x + noise) }
            }),
        );
        let values = dir.numbers(&format!("hmpt impute t.csv --draws {DRAWS} --seed {seed} --format jsonl"), "y");
        let variance = |values: &[f64]| {
            let centre = mean(values);
            values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64
        };
        let (means, within): (Vec<f64>, Vec<f64>) =
            values.chunks(ROWS).map(|draw| (mean(draw), variance(draw) / ROWS as f64)).unzip();
        mean(&means).abs() < 2.0 * (mean(&within) + (1.0 + 1.0 / DRAWS as f64) * variance(&means)).sqrt()
    };
    assert_close((0..150).filter(covers).count() as f64 / 150.0, 0.95, 0.045);
}

#[test]
fn guessing_among_very_many_levels_draws_a_warning() {
    let dir = Dir::new();
    let row = |row: usize, [x, ..]: [f64; 4]| {
        if row.is_multiple_of(7) { format!(",{x}") } else { format!("town {},{x}", row % 120) }
    };
    dir.write("t.csv", simulate("town,x", 600, 1, row));
    dir.says("hmpt impute t.csv --effort low", 0, &["over 100 levels", "town"]);
}
