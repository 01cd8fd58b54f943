//! One column given the rest.

use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, mean, number, share};

/// y is 2x, and 3 more in the north, with noise that grows with x.
fn sites(rows: usize, seed: u64) -> String {
    simulate("x,site,y", rows, seed, |_, [x, side, noise, _]| {
        let y = 2.0 * x + 3.0 * f64::from(side > 0.0) + 0.3 * (x / 2.0).exp() * noise;
        format!("{x:.3},{},{y:.3}", if side > 0.0 { "north" } else { "south" })
    })
}

fn with_sites() -> Dir {
    let dir = Dir::new();
    dir.write("t.csv", sites(1500, 1));
    dir.write("new.csv", sites(1500, 2));
    dir
}

#[test]
fn the_held_out_log_density_is_that_of_new_rows_where_prices_repeat() {
    let dir = Dir::new();
    let prices = |rows: usize, seed: u64| {
        simulate("x,price", rows, seed, |_, [x, noise, kind, _]| {
            let step = if kind > -0.5 { 5000.0 } else { 1.0 };
            format!("{x:.3},{}", ((12.2 + 0.4 * x + 0.3 * noise).exp() / step).round() * step)
        })
    };
    dir.write("new.csv", prices(4000, 0));
    let optimism = |seed: u64| {
        dir.write("t.csv", prices(600, seed));
        let info = dir.json("hmpt fit t.csv -t price -o m.parquet; hmpt info m.parquet");
        number(&info["selection"]["score"]) - mean(&dir.numbers("hmpt predict -m m.parquet new.csv", "log_density"))
    };
    assert_close(mean(&(1..=8).map(optimism).collect::<Vec<_>>()), 0.0, 0.3);
    dir.refuses("hmpt predict -m m.parquet < /dev/null", &["hmpt predict < MODEL"]);
}

#[test]
fn a_number_gets_honest_quantiles_that_never_cross() {
    let dir = with_sites();
    dir.ok("hmpt fit t.csv --target y -o m.parquet");
    let rows = dir.rows("hmpt predict -m m.parquet new.csv --quantiles 0.05,0.25,0.95 --pass y");
    assert!(rows.iter().all(|row| ["q0.05", "q0.25", "median", "q0.95"].map(|name| number(&row[name])).is_sorted()));
    let inside = rows.iter().filter(|row| (number(&row["q0.05"])..=number(&row["q0.95"])).contains(&number(&row["y"])));
    assert_close(inside.count() as f64 / 1500.0, 0.9, 0.04);
    let bare = dir.rows("printf 'site,x\\nnorth,1\\nsouth,1\\n,1\\n' | hmpt predict -m m.parquet");
    assert_close(number(&bare[0]["mean"]), 5.0, 0.3);
    assert_close(number(&bare[1]["mean"]), 2.0, 0.3);
    assert!(bare[2]["mean"].is_f64() && bare[0].get("log_density").is_none());
    assert_close(share(&dir.numbers("hmpt predict < m.parquet", "tail_prob"), |tail| tail <= 0.1), 0.1, 0.02);
    let info = dir.json("hmpt info m.parquet");
    assert_eq!((&info["target"], &info["importance"][0]["name"]), (&"y".into(), &"x".into()));
    assert!(dir.ok("hmpt plot density m.parquet --columns x --data t.csv").contains("<svg"));
}

#[test]
fn a_category_gets_a_probability_for_each_level() {
    let rows = with_sites().rows("hmpt fit t.csv --target site | hmpt predict new.csv --pass site");
    rows.iter().for_each(|row| assert_close(number(&row["prob_north"]) + number(&row["prob_south"]), 1.0, 1e-9));
    assert!(rows.iter().filter(|row| row["prediction"] == row["site"]).count() > 1400);
}

#[test]
fn a_useless_target_or_flag_is_refused() {
    let dir = Dir::new();
    dir.write(
        "t.csv",
        simulate("id,x,same,blank,y", 200, 1, |row, [x, y, ..]| {
            format!("k{row},{x},1,,{}", if row < 7 { String::new() } else { y.to_string() })
        }),
    );
    dir.refuses("hmpt fit t.csv -t z", &["\"z\""]);
    dir.refuses("hmpt fit t.csv -t same", &["constant"]);
    dir.refuses("hmpt fit t.csv -t blank", &["target", "blank"]);
    dir.refuses("hmpt fit t.csv -t id", &["target", "id"]);
    dir.says("hmpt fit t.csv -t y -o m.parquet", 0, &["7 rows with no target"]);
    dir.says("hmpt predict -m m.parquet t.csv --quantiles 0.5,1", 2, &["below 1"]);
    dir.says("hmpt fit t.csv -t y --method forest", 2, &["--target"]);
    dir.says("hmpt fit t.csv | hmpt predict t.csv --quantiles 0.5", 2, &["--target"]);
    dir.refuses("hmpt predict -m m.parquet t.csv --band 0.9", &["--method forest"]);
}

#[test]
fn a_band_holds_the_density_and_narrows_with_more_rows() {
    let dir = with_sites();
    let width = |rows: usize| {
        let rows =
            dir.rows(&format!("sed -n 1,{rows}p t.csv | hmpt fit --method forest | hmpt predict new.csv --band 0.95"));
        assert!(rows.iter().all(|row| number(&row["lower"]) <= number(&row["upper"])));
        let held = rows
            .iter()
            .filter(|row| (number(&row["lower"])..=number(&row["upper"])).contains(&number(&row["log_density"])));
        assert!(held.count() > 1400);
        mean(&rows.iter().map(|row| number(&row["upper"]) - number(&row["lower"])).collect::<Vec<_>>())
    };
    assert!(width(1500) < width(150));
}
