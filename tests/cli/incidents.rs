//! `monitor` sees a feed through an incident, reads partitions as it reads files, and knows when a day ends.

use std::ops::Range;

use serde_json::Value;

use crate::support::feed::{csv, date, orders};
use crate::support::{Dir, ROOT};

const MONITOR: &str = "hmpt monitor t.csv --time placed_at";

/// A day's orders, with `minutes` in seconds on the `faulty` days.
fn orders_of(day: usize, faulty: &Range<usize>) -> Vec<Vec<String>> {
    let mut rows = orders(day);
    for row in rows.iter_mut().filter(|_| faulty.contains(&day)) {
        row[5] = format!("{:.1}", 60.0 * row[5].parse::<f64>().unwrap());
    }
    rows
}

fn feed(days: usize, faulty: Range<usize>) -> Dir {
    Dir::with_table(csv((0..days).flat_map(|day| orders_of(day, &faulty))))
}

/// A day's orders without their times and IDs.
fn bare(day: usize) -> String {
    csv(orders(day)).lines().map(|line| line.splitn(3, ',').nth(2).unwrap().to_owned() + "\n").collect()
}

fn last(dir: &Dir, command: &str) -> Value {
    dir.rows(&format!("{command} --last 1")).remove(0)
}

#[test]
fn the_fix_is_one_line_and_no_alarm() {
    let dir = feed(60, 40..52);
    let periods = dir.rows(MONITOR);
    assert!(periods[52..].iter().all(|period| period["alarm"] == false));
    let fix = &periods[52];
    assert!(fix["kind"] == "recovery" && fix["column"] == "minutes" && fix["since"] == date(40).to_string(), "{fix}");
    assert!(dir.rows(&format!("{MONITOR} --findings")).iter().all(|finding| finding["alarm"] == true));
    let report = dir.ok(&format!("{MONITOR} --end {} --last 1 --check --format table", date(52)));
    assert!(report.contains("minutes is back to what was normal") && report.contains("has recovered"), "{report}");
}

#[test]
fn a_user_can_say_which_periods_to_learn_from() {
    let dir = feed(60, 40..60);
    assert_eq!(last(&dir, MONITOR)["alarm"], false);
    (0..60).for_each(|day| dir.write(&format!("f/{}.csv", date(day)), csv(orders_of(day, &(40..60)))));
    for command in [MONITOR, "hmpt monitor f/*.csv"] {
        let two = format!("--ignore {}..{} --ignore {}..", date(40), date(45), date(46));
        for flags in [format!("--ignore {}..", date(40)), "--baseline 2024-03".into(), two] {
            let period = last(&dir, &format!("{command} {flags}"));
            assert!(period["column"] == "minutes" && period["since"] == date(40).to_string(), "{flags}: {period}");
        }
    }
    dir.says(&format!("{MONITOR} --ignore 2023-01-01"), 0, &["--ignore", "none of the feed's periods"]);
    dir.says(&format!("{MONITOR} --ignore 2024-04-02..2024-04-01"), 2, &["ends before it starts"]);
    dir.says(&format!("{MONITOR} --baseline monday.."), 2, &["--baseline", "monday"]);
    dir.says("hmpt monitor f/*.csv --ignore monday", 2, &["monday", "2024-03-04"]);
    dir.refuses(&format!("{MONITOR} --baseline ..{} --check", date(5)), &["there are 6", "--baseline"]);
}

#[test]
fn rows_with_no_time_are_gaps_of_their_period_and_no_short_load() {
    let mut today = orders(39);
    today.iter_mut().enumerate().filter(|(row, _)| row % 4 > 0).for_each(|(_, row)| row[0].clear());
    let timed = today.len().div_ceil(4);
    let dir = Dir::with_table(csv((0..39).flat_map(orders).chain(today)));
    let period = last(&dir, MONITOR);
    assert!(period["column"] == "placed_at" && period["kind"] == "gaps" && period["rows"] == timed, "{period}");
    assert_eq!(period["rule"], r#""placed_at" IS NULL"#);
    let mut today = orders(39);
    today.iter_mut().for_each(|row| row[0].clear());
    let findings =
        Dir::with_table(csv((0..39).flat_map(orders).chain(today))).rows(&format!("{MONITOR} --last 1 --findings"));
    assert_eq!(findings.iter().map(|finding| &finding["kind"]).collect::<Vec<_>>(), ["gaps"]);
}

#[test]
fn a_changed_currency_sign_is_another_unit() {
    let dir = Dir::new();
    for day in 0..20 {
        let sign = if day < 19 { "$" } else { "€" };
        let rows = orders(day).into_iter().map(|row| format!("{},{sign}{}\n", row[2], row[4]));
        dir.write(&format!("f/{}.csv", date(day)), rows.fold("channel,total\n".to_owned(), |text, row| text + &row));
    }
    let period = last(&dir, "hmpt monitor f/*.csv");
    assert!(
        period["kind"] == "unit" && period["reason"] == "total is written with €, and was written with $.",
        "{period}"
    );
}

#[test]
fn a_load_that_stopped_at_dawn_has_no_other_unit() {
    let day = |day: usize| {
        let rows = orders(day).into_iter().map(|mut row| {
            row[5] = row[0][11..16].replace(':', ".").parse::<f64>().unwrap().to_string();
            row
        });
        rows.take(if day < 39 { usize::MAX } else { 60 })
    };
    let findings = Dir::with_table(csv((0..40).flat_map(day))).rows(&format!("{MONITOR} --last 1 --findings"));
    assert_eq!(findings.iter().map(|finding| &finding["kind"]).collect::<Vec<_>>(), ["short_load"]);
}

#[test]
fn a_partition_is_checked_as_a_file_is_and_read_only_if_it_is_needed() {
    let dir = Dir::new();
    let write = |day: usize, text: &str| dir.write(&format!("f/dt={}/part.csv", date(day)), text);
    (0..70).for_each(|day| write(day, &bare(day)));
    let command = "hmpt monitor f --time dt --history 28";
    let whole = dir.rows(command).pop().unwrap();
    assert_eq!(last(&dir, command)["alarm"], whole["alarm"]);
    for (text, kind) in [
        (bare(68), "repeated_file"),
        (bare(69).replace("channel", "route"), "renamed_column"),
        ("channel\n".into(), "missing_load"),
    ] {
        write(69, &text);
        assert_eq!(last(&dir, command)["kind"], kind);
    }
    write(69, &bare(69));
    let damaged = "PAR1\0\0\0\0";
    write(2, damaged);
    dir.says(&format!("{command} --last 1 --check"), 0, &["13 of 70 files are not read"]);
    dir.refuses(command, &["dt=2024-03-06"]);
    write(20, damaged);
    dir.says(&format!("{command} --last 1 --check"), 0, &["dt=2024-03-24", "left out"]);
    write(60, damaged);
    dir.refuses(&format!("{command} --last 1"), &["dt=2024-05-03"]);
    dir.ok(&format!("{command} --last 1 --check --ignore {}", date(60)));
}

#[test]
fn a_date_in_a_path_is_trusted_only_as_far_as_the_rows_bear_it_out() {
    let dir = Dir::new();
    for day in 0..70 {
        dir.write(&format!("true/dt={}/part.csv", date(day)), csv(orders(day)));
        dir.write(&format!("false/dt={}/part.csv", date(69 - day)), csv(orders(day)));
    }
    let flags = "--time placed_at --history 20 --last 1";
    dir.says(&format!("hmpt monitor true {flags}"), 0, &["files are not read"]);
    for folder in ["true", "false"] {
        let period = dir.rows(&format!("hmpt monitor {folder} {flags}")).remove(0);
        assert!(period["period"] == date(69).to_string() && period["alarm"] == false, "{period}");
    }
    let today = format!("true/dt={}/part.csv", date(70));
    dir.write(&today, csv([]));
    assert_eq!(dir.rows(&format!("hmpt monitor true {flags}"))[0]["kind"], "missing_load");
    dir.write(&today, "PAR1\0\0\0\0");
    dir.says(&format!("hmpt monitor true {flags} --as-of {}T06:00 --check", date(70)), 0, &["left out"]);
}

#[test]
fn a_day_follows_offsets_that_change_with_the_season() {
    // The clocks in Los Angeles skipped from 02:00 to 03:00 on the tenth of March.
    let hours = (8..=12).flat_map(|day| (0..24).map(move |hour| (day, hour))).filter(|&at| at != (10, 2));
    let lines = hours
        .map(|at @ (day, hour)| format!("2024-03-{day:02} {hour:02}:30:00-0{},1\n", if at < (10, 2) { 8 } else { 7 }));
    let dir = Dir::with_table(lines.fold("at,x\n".to_owned(), |text, line| text + &line));
    assert_eq!(dir.numbers("hmpt monitor t.csv --time at", "rows"), [24.0, 24.0, 23.0, 24.0, 24.0]);
}

#[test]
fn the_last_period_is_the_latest_complete_one_in_the_feeds_own_zone() {
    let dir = feed(40, 0..0);
    let until_evening = String::from_utf8(dir.read("t.csv"))
        .unwrap()
        .lines()
        .filter(|line| !line.starts_with("2024-04-12T2"))
        .map(|line| format!("{line}\n"))
        .collect::<String>();
    dir.write("utc.csv", until_evening.replace(":00,", ":00Z,"));
    dir.write("bare.csv", until_evening);
    let sydney = "--time placed_at --as-of 2024-04-13T06:00:00+1000";
    for (command, period) in [
        (format!("utc.csv {sydney}"), "2024-04-11"),
        (format!("bare.csv {sydney}"), "2024-04-11"),
        // It has rows from after the present in UTC, so its times are local.
        (format!("t.csv {sydney}"), "2024-04-12"),
        (format!("bare.csv {sydney} --zone Australia/Sydney"), "2024-04-12"),
        (format!("utc.csv {sydney} --every week"), "2024-04-01"),
    ] {
        assert_eq!(last(&dir, &format!("hmpt monitor {command}"))["period"], period, "{command}");
    }
    assert_eq!(dir.ok(&format!("{ROOT}/workflows/nightly-check.sh utc.csv {sydney}")), "");
    dir.says(&format!("{MONITOR} --as-of 2024-04-01 --end 2024-04-01"), 2, &["--end and --as-of"]);
}
