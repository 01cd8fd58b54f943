use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, mean, number, share};

#[test]
fn draws_keep_integers_zeros_and_dependence() {
    let dir = Dir::new();
    let row = |_, [a, b, c, _]: [f64; 4]| format!("{a},{},{}", (20.0 + 5.0 * a + b).round(), c.max(0.0));
    dir.write("train.csv", simulate("x,count,rain", 2000, 1, row));
    for method in ["auto", "forest", "boost"] {
        let rows = dir.rows(&format!("hmpt fit train.csv --method {method} --effort low | hmpt sample -n 4000"));
        assert!(rows.len() == 4000 && rows.iter().all(|row| row["count"].is_i64()));
        let rain: Vec<f64> = rows.iter().map(|row| number(&row["rain"])).collect();
        assert_close(share(&rain, |rain| rain == 0.0), 0.5, 0.04);
        let agreeing: Vec<f64> = rows
            .iter()
            .map(|row| f64::from((number(&row["count"]) - 20.0 - 5.0 * number(&row["x"])).abs() < 3.0))
            .collect();
        // Independent columns would agree a third of the time.
        assert!(mean(&agreeing) > 0.7, "{method}: {}", mean(&agreeing));
    }
}

#[test]
fn the_seed_decides_the_draws() {
    let dir = Dir::after("hmpt fit cells.csv --effort low -o model.parquet");
    dir.same("hmpt sample model.parquet -n 3 --threads 1", "hmpt sample model.parquet -n 9000 --threads 7 | head -3");
    assert_ne!(dir.ok("hmpt sample model.parquet"), dir.ok("hmpt sample model.parquet --seed 1"));
    dir.refuses("hmpt fit cells.csv -g condition | hmpt sample", &["no density"]);
}
