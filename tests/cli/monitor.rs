//! `monitor` is quiet on an ordinary day, and on a bad one says what changed and since when.

use serde_json::Value;

use crate::support::feed::{csv, date, orders};
use crate::support::tables::simulate;
use crate::support::{Dir, ROOT, number};

type Rows = Vec<Vec<String>>;
type Fault<'a> = &'a dyn Fn(&mut Rows);

const MONITOR: &str = "hmpt monitor t.csv --time placed_at";
const CHANNEL: usize = 2;
const TOTAL: usize = 4;
const MINUTES: usize = 5;

/// So many `days` of orders, spoilt from the day `first` on.
fn feed(days: usize, first: usize, spoil: impl Fn(&mut Rows)) -> Dir {
    let dir = Dir::new();
    let day = |day: usize| {
        let mut rows = orders(day);
        if day >= first {
            spoil(&mut rows);
        }
        rows
    };
    dir.write("t.csv", csv((0..days).flat_map(day)));
    dir
}

fn scale(cell: &mut String, factor: f64) {
    *cell = format!("{:.2}", cell.parse::<f64>().unwrap() * factor);
}

fn alarms(periods: &[Value]) -> Vec<usize> {
    (0..periods.len()).filter(|&day| periods[day]["alarm"] == true).collect()
}

#[test]
fn ordinary_days_are_quiet_and_no_verdict_depends_on_later_days() {
    let dir = feed(150, 150, |_| {});
    let periods = dir.rows(MONITOR);
    assert!(periods[13]["alarm"].is_null() && periods[14..].iter().all(|period| period["alarm"].is_boolean()));
    assert!(alarms(&periods).len() <= 2, "{:?}", alarms(&periods));
    assert_eq!(dir.rows(&format!("{MONITOR} --end {} --threads 1", date(59))), periods[..60]);
    assert!(alarms(&dir.rows(&format!("{MONITOR} --threshold 0.3"))).len() > 20);
}

#[test]
fn each_fault_is_one_finding_that_names_its_cause() {
    let each = |change: fn(&mut Vec<String>)| move |rows: &mut Rows| rows.iter_mut().for_each(change);
    let some = |step: usize, change: fn(&mut String)| {
        move |rows: &mut Rows| rows.iter_mut().step_by(step).for_each(|row| change(&mut row[MINUTES]))
    };
    let mismatched = |rows: &mut Rows| {
        let totals: Vec<String> = rows.iter().rev().map(|row| row[TOTAL].clone()).collect();
        rows.iter_mut().zip(totals).for_each(|(row, total)| row[TOTAL] = total);
    };
    let faults: [(&str, &str, Fault); 11] = [
        ("short_load", "Only 100 rows came", &|rows| rows.truncate(100)),
        ("repeated_rows", "100% of its rows", &|rows| rows.extend(rows.clone())),
        ("unit", "as if in another unit", &each(|row| scale(&mut row[MINUTES], 62.0))),
        ("stuck", "minutes is stuck at 240", &each(|row| row[MINUTES] = "240".into())),
        ("swap", "swapped with", &each(|row| row.swap(TOTAL, MINUTES))),
        (
            "renamed_level",
            "web seems to have been renamed www",
            &each(|row| row[CHANNEL] = row[CHANNEL].replace("web", "www")),
        ),
        (
            "region",
            "where channel is phone",
            &each(|row| {
                let factor = if row[CHANNEL] == "phone" { 2.0 } else { 1.0 };
                scale(&mut row[TOTAL], factor)
            }),
        ),
        ("gaps", "minutes is missing in 10%", &some(10, String::clear)),
        ("unreadable", "such as \"ERROR\"", &some(100, |cell| *cell = "ERROR".into())),
        ("extreme", "minutes reaches", &some(1000, |cell| scale(cell, 100.0))),
        ("relation", "no longer goes with", &mismatched),
    ];
    for (kind, words, spoil) in faults {
        let findings = feed(45, 44, spoil).rows(&format!("{MONITOR} --last 1 --findings"));
        assert!(findings.len() == 1 && findings[0]["kind"] == kind, "{kind}: {findings:?}");
        assert!(findings[0]["reason"].as_str().unwrap().contains(words), "{findings:?}");
    }
}

#[test]
fn a_lasting_change_has_one_start_and_becomes_normal_after_seven_days() {
    let dir = feed(70, 40, |rows| rows.iter_mut().for_each(|row| scale(&mut row[MINUTES], 60.0)));
    let periods = dir.rows(MONITOR);
    assert_eq!(alarms(&periods), [40, 41, 42, 43, 44, 45, 46]);
    assert!(periods[40..47].iter().all(|period| period["since"] == date(40).to_string()));
    let report = dir.ok(&format!("{MONITOR} --format table"));
    assert_eq!(report.matches("counts as normal from now on").count(), 1);
    assert!(report.contains("WHERE \"placed_at\" >= TIMESTAMP '2024-04-13 00:00:00' AND"), "{report}");
    let picture = dir.ok(&format!("{MONITOR} -o p.png && {MONITOR} -o p.svg && cat p.svg"));
    assert!(picture.contains("minutes: typical value") && picture.matches("class=\"alarm\"").count() == 14);
    assert!(dir.read("p.png").starts_with(b"\x89PNG"));
}

#[test]
fn an_outage_is_never_normal_and_the_nightly_script_sees_it() {
    let dir = feed(40, 40, |_| {});
    let periods = dir.rows(&format!("{MONITOR} --end {}", date(199)));
    assert_eq!(alarms(&periods), (40..200).collect::<Vec<_>>());
    assert!(periods[199]["kind"] == "missing_load" && periods[199]["since"] == date(40).to_string());
    let check = format!("{ROOT}/workflows/nightly-check.sh t.csv --time placed_at");
    assert!(dir.says(&check, 3, &[]).contains("No rows came"));
    assert_eq!(dir.ok(&format!("END={} {check}", date(39))), "");
}

#[test]
fn files_are_periods_whose_columns_may_come_go_and_change_type() {
    let dir = Dir::new();
    (0..30).for_each(|day| dir.write(&format!("{}.csv", date(day)), csv(orders(day))));
    dir.write("new", csv(orders(30)));
    for (spoil, kind, column) in [
        ("cut -d, -f1-5", "missing_column", "minutes".into()),
        ("sed '1s/$/,coupon/; 2,$s/$/,none/'", "new_column", "coupon".into()),
        ("sed '2,$s/,[0-9.]*$/,slow/'", "type", "minutes".into()),
        ("sed 1s/minutes/mins/", "renamed_column", "minutes".into()),
        ("cat 2024-04-02.csv; head -0", "repeated_file", Value::Null),
        ("echo; head -0", "missing_load", Value::Null),
        ("head -1", "missing_load", Value::Null),
        ("head -0", "missing_load", Value::Null),
    ] {
        let check = format!("({spoil} new) > {}.csv; hmpt monitor 2*.csv --last 1 --check", date(30));
        let last: Value = serde_json::from_str(&dir.says(&check, 3, &[])).unwrap();
        assert!(last["kind"] == kind && last["column"] == column && last["period"] == "2024-04-03", "{last}");
    }
    dir.ok("cp new 2024-04-03.csv; hmpt monitor 2*.csv --check");
}

#[test]
fn one_row_a_day_is_missed_when_it_does_not_come() {
    let dir = Dir::new();
    dir.write("t.csv", simulate("day,sales", 30, 1, |day, [noise, ..]| format!("{},{:.1}", date(day), 100.0 + noise)));
    assert_eq!(alarms(&dir.rows(&format!("hmpt monitor t.csv --time day --end {}", date(30)))), [30]);
}

#[test]
fn a_measurement_is_watched_whatever_its_name_and_an_id_if_it_is_asked_for() {
    let dir = Dir::new();
    let row = |day: usize, [noise, ..]: [f64; 4]| {
        format!("{},{},{:.1}", date(day), 3 + day / 28, if day == 39 { 900.0 } else { 10.0 + noise })
    };
    dir.write("t.csv", simulate("day,month,load_time", 40, 1, row));
    assert_eq!(alarms(&dir.rows("hmpt monitor t.csv --time day")), [39]);
    dir.says("hmpt monitor t.csv --time day -c 'mon*'", 0, &["watching 1 column: month"]);
    dir.says("hmpt monitor t.csv --time day --exclude load_time", 0, &["only the rows", "month", "--columns"]);
}

#[test]
fn a_day_of_the_month_in_another_zone_raises_no_alarm() {
    let dir = Dir::new();
    let row = |hour: usize, [noise, ..]: [f64; 4]| {
        format!("{}T{:02}:00:00,{},{noise:.2}", date(hour / 24), hour % 24, date((hour + 5) / 24).format("%-d"))
    };
    dir.write("t.csv", simulate("at,day,x", 24 * 40, 1, row));
    dir.says("hmpt monitor t.csv --time at", 0, &["only for missing values: day"]);
}

#[test]
fn a_time_of_day_in_a_file_s_name_does_not_hide_its_weekday() {
    let dir = Dir::new();
    for day in 0..40 {
        let mut rows = orders(day);
        rows.truncate(if day == 39 { 120 } else { usize::MAX });
        dir.write(&format!("{}T02:00:00.csv", date(day)), csv(rows));
    }
    assert_eq!(dir.rows("hmpt monitor *.csv")[39]["kind"], "short_load");
}

#[test]
fn no_file_changes_how_the_times_in_another_are_read() {
    let dir = Dir::new();
    dir.write("header.csv", "at,x\n");
    dir.write("zoned.csv", "at,x\n2024-01-01T00:30:00+02:00,1\n");
    dir.write("number.csv", "at,x\n20240102,1\n");
    dir.same("hmpt monitor zoned.csv --time at", "hmpt monitor header.csv zoned.csv --time at");
    dir.refuses("hmpt monitor zoned.csv number.csv --time at", &["number.csv", "holds numbers"]);
    dir.refuses("hmpt monitor number.csv zoned.csv --time at", &["zoned.csv", "holds dates"]);
}

#[test]
fn hours_and_growth_are_allowed_for() {
    let dir = Dir::new();
    let rows_in = |hour: usize| (if (8..20).contains(&(hour % 24)) { 40 } else { 4 }) * (400 + hour) / 400;
    let hours: Vec<usize> =
        (0..24 * 21).flat_map(|hour| vec![hour; if hour == 492 { 4 } else { rows_in(hour) }]).collect();
    let row = |row: usize, [noise, ..]: [f64; 4]| {
        let hour = hours[row];
        format!("{}T{:02}:30:00,{:.2}", date(hour / 24), hour % 24, hour as f64 / 20.0 + (hour % 24) as f64 + noise)
    };
    dir.write("t.csv", simulate("at,load", hours.len(), 1, row));
    let found = alarms(&dir.rows("hmpt monitor t.csv --time at --every hour"));
    assert!(found.contains(&492) && found.len() <= 3, "{found:?}");
}

#[test]
fn a_zone_sets_the_edges_of_a_day() {
    let dir = Dir::new();
    dir.write("t.csv", "at,x\n2024-03-30T23:30:00Z,1\n2024-03-31T21:30:00Z,2\n2024-03-31T22:30:00Z,3\n,4\n");
    assert_eq!(dir.numbers("hmpt monitor t.csv --time at", "rows"), [1.0, 2.0]);
    let periods = dir.rows("hmpt monitor t.csv --time at --zone Europe/Berlin");
    assert!(periods[0]["period"] == "2024-03-31" && number(&periods[0]["rows"]) == 2.0);
    dir.says("hmpt monitor t.csv --time at", 0, &["no readable time in 1 row", "row 4"]);
}

#[test]
fn what_cannot_be_judged_is_refused() {
    let dir = feed(3, 3, |_| {});
    dir.refuses(&format!("{MONITOR} --check"), &["t.csv", "14 periods", "there are 2"]);
    dir.refuses("hmpt monitor t.csv --time when", &["when", "placed_at"]);
    dir.refuses("hmpt monitor t.csv --time channel", &["no readable time", "row 1"]);
    dir.says("hmpt monitor t.csv --every day", 2, &["--time"]);
    dir.says(&format!("{MONITOR} --start 2024-03-06 --end 2024-03-05"), 2, &["--start is after --end"]);
    dir.refuses(
        "(cat t.csv; echo 2025-03-06T00:00:00,1,web,1,1,1) | hmpt monitor --time placed_at --check",
        &["--end"],
    );
    dir.refuses(&format!("{MONITOR} --every hour --end 2100-01-01"), &["100,000 periods"]);
    dir.refuses(&format!("echo 1970-01-01T00:00:00,1,web,1,1,1 >> t.csv; {MONITOR}"), &["1970-01-01", "--start"]);
    assert_eq!(dir.rows(&format!("{MONITOR} --start 2024-01-01")).len(), 3);
}
