//! Codes, dates, nested records and stacked files are read as they were meant.

use serde_json::{Value, json};

use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, number};

/// A table with a `cell` of one's own beside a number.
fn table(name: &str, cell: impl Fn(usize) -> String) -> Dir {
    Dir::with_table(simulate(&format!("{name},x"), 200, 1, |row, [a, ..]| format!("{},{a:.2}", cell(row))))
}

fn names(rows: &[Value], field: &str) -> Vec<String> {
    let mut names: Vec<String> = rows.iter().map(|row| row[field].as_str().unwrap().to_string()).collect();
    names.sort();
    names.dedup();
    names
}

#[test]
fn a_code_keeps_its_spelling_but_for_a_final_zero_after_a_whole_number() {
    let dir = table("code", |row| ["008.45", "250.1", "250.10", "5E1", "50", "50.0"][row % 6].into());
    let drawn = dir.ok("hmpt fit t.csv --categorical code --effort low | hmpt sample -n 300 --format csv | cut -d, -f1 | LC_ALL=C sort -u");
    assert_eq!(drawn, "008.45\n250.1\n250.10\n50\n5E1\ncode\n");
}

#[test]
fn groups_that_look_alike_are_spelt_out() {
    let dir = table("arm", |row| ["high dose", "high\u{a0}dose", "placebo"][row % 3].into());
    dir.says("hmpt test t.csv --group arm", 0, &["warning", r"\u{a0}"]);
}

#[test]
fn one_bad_date_is_a_bad_cell() {
    let dir = table("day", |row| format!("2024-02-{:02}", if row == 70 { 30 } else { 1 + row % 28 }));
    dir.refuses("hmpt fit t.csv --all", &["line 72", "2024-02-30", "--bad-cells gap"]);
    let day = &dir.rows("hmpt columns t.csv --all --bad-cells gap")[0];
    assert_eq!((&day["role"], &day["missing"]), (&json!("time"), &json!(1)));
}

#[test]
fn a_stray_among_number_dates_or_times_of_day_is_named() {
    let dir = table("day", |row| (if row == 70 { 20240230 } else { 20240201 + row % 28 }).to_string());
    dir.says("hmpt fit t.csv --all --effort low -o m.parquet", 0, &["warning", "20240230", "--na"]);
    let dir = table("at", |row| if row == 70 { "8".into() } else { format!("07:{:02}:00", row % 60) });
    dir.refuses("hmpt fit t.csv --all", &["line 72", "is not a time"]);
    dir.refuses(
        "sed 72d t.csv > a.csv; sed 's/^07/2024-01-01 07/' a.csv > b.csv; hmpt fit a.csv b.csv --all",
        &["b.csv", "holds dates"],
    );
}

#[test]
fn periods_and_durations_are_times() {
    let forms: [fn(usize) -> String; 5] = [
        |row| format!("2024-{:02}", 1 + row % 12),
        |row| format!("2024Q{}", 1 + row % 4),
        |row| format!("2024-W{:02}", 1 + row % 50),
        |row| format!("PT{}S", 7 * (row % 50)),
        |row| format!("{} days 01:30:00", row % 9),
    ];
    for form in forms {
        assert_eq!(table("at", form).rows("hmpt columns t.csv --all")[0]["role"], "time", "{}", form(0));
    }
    let hours = table("at", |row| format!("202403{:02}{:02}", 1 + row / 24, row % 24));
    assert_eq!(hours.rows("hmpt monitor t.csv --time at --every day")[1]["rows"], 24);
}

#[test]
fn files_stack_on_the_columns_that_all_have() {
    let dir = Dir::after(
        "cut -d, -f3,4 penguins.csv > narrow.csv; cut -d, -f3-5 penguins.csv > wide.csv; cut -d, -f6 penguins.csv > other.csv",
    );
    for files in ["narrow.csv wide.csv", "wide.csv narrow.csv"] {
        let info = dir.says(&format!("hmpt fit {files} --effort low | hmpt info"), 0, &["flipper_length_mm"]);
        assert_eq!(
            serde_json::from_str::<Value>(&info).unwrap()["columns"],
            json!(["bill_length_mm", "bill_depth_mm"])
        );
    }
    dir.refuses("hmpt fit narrow.csv other.csv", &["other.csv"]);
    dir.refuses("hmpt test wide.csv narrow.csv --check", &["narrow.csv", "flipper_length_mm"]);
}

#[test]
fn a_field_of_a_json_object_is_a_column_and_is_filled_in_its_place() {
    let minutes = |row: usize| if row == 9 { Value::Null } else { json!(3 * (row % 17)) };
    let line =
        |row: usize| format!("{}\n", json!({"km": row % 17, "delivery": {"minutes": minutes(row), "by": "van"}}));
    let dir = Dir::with_table((0..200).map(line).collect());
    assert!(names(&dir.rows("hmpt columns t.csv"), "name").contains(&"delivery.minutes".into()));
    let filled = &dir.rows("hmpt impute t.csv")[9];
    assert_close(number(&filled["delivery"]["minutes"]), 27.0, 1.0);
    assert_eq!((filled.as_object().unwrap().len(), &filled["delivery"]["by"]), (2, &json!("van")));
    dir.write("deep.jsonl", format!("{}1{}\n", r#"{"k":"#.repeat(9000), "}".repeat(9000)));
    dir.refuses("hmpt columns deep.jsonl", &["deep.jsonl", "50 levels"]);
}

#[test]
fn a_new_level_is_named_and_a_blank_column_is_no_decimal_comma() {
    let dir = Dir::after("hmpt fit penguins.csv -c island,year --target body_mass_g --effort low -o m.parquet");
    dir.says("printf 'island,year\\nAtlantis,2008\\n' | hmpt predict -m m.parquet", 0, &["Atlantis"]);
    assert_eq!(dir.rows("printf 'year,body_mass_g\\n2008,\\n2009,\\n' | hmpt columns")[0]["max"], 2009.0);
}

#[test]
fn impute_writes_text_as_it_found_it() {
    let dir = Dir::after(
        r"cut -d, -f1,3,4 penguins.csv | grep -v NA | sed s/Adelie/Adélie/ > t.csv
        (printf '\xef\xbb\xbf'; cat t.csv) > marked.csv
        iconv -f utf-8 -t utf-16 t.csv > wide.csv
        iconv -f utf-8 -t cp1252 t.csv > western.csv
        tail -n +2 t.csv > bare.csv",
    );
    for file in ["marked.csv", "wide.csv", "western.csv", "bare.csv"] {
        dir.ok(&format!("hmpt impute {file} --effort low | cmp - {file}"));
    }
    dir.says("sed 2s/39.1/inf/ t.csv | hmpt impute --effort low", 0, &["infinite"]);
}
