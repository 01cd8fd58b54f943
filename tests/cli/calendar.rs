//! Times bring their hour and weekday, and with `--time` a trend.

use chrono::{DateTime, Datelike, Timelike};

use crate::support::feed::date;
use crate::support::tables::simulate;
use crate::support::{Dir, mean, number};

/// 700 days in `t.csv` and the next 56 in `new.csv`, whose sales are `usual` for their day, give or take 3.
fn with_sales(usual: impl Fn(f64) -> f64) -> Dir {
    let dir = Dir::new();
    let row = |day: usize, [noise, ..]: [f64; 4]| format!("{},{:.1}", date(day), usual(day as f64) + 3.0 * noise);
    dir.write("all.csv", simulate("day,sales", 756, 1, row));
    dir.ok("head -701 all.csv > t.csv; sed 2,701d all.csv > new.csv");
    dir
}

fn error(dir: &Dir, flags: &str) -> f64 {
    let rows = dir
        .rows(&format!("hmpt fit t.csv -t sales {flags} -o m.parquet; hmpt predict -m m.parquet new.csv --pass sales"));
    mean(&rows.iter().map(|row| (number(&row["median"]) - number(&row["sales"])).abs()).collect::<Vec<_>>())
}

#[test]
fn weekends_are_foreseen_and_later_rows_name_the_flag() {
    let dir = with_sales(|day| 100.0 + 30.0 * f64::from(day % 7.0 >= 5.0));
    assert!(error(&dir, "") < 3.5);
    dir.says("hmpt predict -m m.parquet new.csv", 0, &["--time \"day\""]);
    assert!(error(&dir, "--time day") < 3.5 && dir.json("hmpt info m.parquet")["trend"].is_null());
    assert_eq!(dir.run("hmpt predict -m m.parquet new.csv").stderr, "");
}

#[test]
fn a_trend_goes_on_past_what_looked_like_a_limit() {
    type Usual = fn(f64) -> f64;
    let trends: [(Usual, &str); 2] =
        [(|day| 15.0 + 0.11 * day, "linear"), (|day| 100.0 * (day / 250.0).exp(), "exponential")];
    for (usual, kind) in trends {
        let dir = with_sales(usual);
        assert!(error(&dir, "--time day") < 0.02 * usual(730.0) + 1.5, "{kind}");
        assert_eq!(dir.json("hmpt info m.parquet")["trend"]["kind"], kind);
        let far = dir.numbers(&format!("printf 'day\\n{}\\n' | hmpt predict -m m.parquet", date(1100)), "median")[0];
        assert!((far / usual(1100.0) - 1.0).abs() < 0.05, "{kind}: {far}");
    }
}

#[test]
fn draws_keep_the_opening_hours_of_their_own_zone() {
    let dir = Dir::new();
    let row = |row: usize, [a, ..]: [f64; 4]| {
        let day = row % 200 / 5 * 7 + row % 5;
        let minute = 540 + row * 7919 % 480;
        format!("{}T{:02}:{:02}:00+09:00,{:.2}", date(day), minute / 60, minute % 60, a + 5.0 * f64::from(minute < 720))
    };
    dir.write("t.csv", simulate("at,spent", 3000, 1, row));
    let rows = dir.rows("hmpt fit t.csv --all --effort low -o m.parquet; hmpt sample m.parquet -n 2000");
    let is_usual = |row: &serde_json::Value| {
        let at = DateTime::parse_from_rfc3339(row["at"].as_str().unwrap()).unwrap();
        let is_open = at.weekday().number_from_monday() <= 5 && (9..17).contains(&at.hour());
        f64::from(is_open && (number(&row["spent"]) > 2.5) == (at.hour() < 12))
    };
    assert!(mean(&rows.iter().map(is_usual).collect::<Vec<_>>()) > 0.96);
    let spent = dir.numbers("hmpt sample m.parquet -n 200 --given at=2024-06-03T10:00", "spent");
    assert!((mean(&spent) - 5.0).abs() < 0.5);
}
