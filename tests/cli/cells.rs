//! A cell means the same to every command, however it was saved.

use chrono::{Days, NaiveDate};

use crate::support::tables::simulate;
use crate::support::{Dir, ROOT};

/// A table of x and of a column `name`, whose cell `write` gives from the row's number.
fn table(name: &str, rows: usize, write: impl Fn(usize) -> String) -> String {
    simulate(&format!("x,{name}"), rows, 1, |row, [a, ..]| format!("{:.2},{}", (row % 3) as f64 + a, write(row)))
}

fn day(number: usize, pattern: &str) -> String {
    (NaiveDate::from_ymd_opt(2024, 1, 1).unwrap() + Days::new(number as u64)).format(pattern).to_string()
}

#[test]
fn a_gap_is_no_level_group_or_replicate() {
    let dir = Dir::new();
    for (word, flags, groups) in
        [("\\N", "", 2), ("n/a", "", 2), ("?", "", 2), ("gone", "--na gone", 2), ("None", "", 3), ("-", "", 3)]
    {
        dir.write("t.csv", table("arm,unit", 120, |row| format!("{},u{}", ["a", "b", word][row % 3], row % 12)));
        let count = |flags: String| {
            dir.json(&format!("hmpt test t.csv -g arm -c x {flags}"))["groups"].as_array().unwrap().len()
        };
        assert_eq!(count(flags.into()), groups, "{word}");
        assert_eq!(count(format!("{flags} --replicate unit")), groups, "{word}");
        assert_eq!(dir.rows(&format!("hmpt columns t.csv --all {flags}"))[1]["levels"], groups, "{word}");
    }
}

#[test]
fn another_spelling_of_a_level_is_that_level_but_not_to_an_older_model() {
    let dir = Dir::new();
    let cities = |city: &str, yes: &str, no: &str| {
        table("city,member", 90, |row| format!("{},{}", [city, "Lima"][row % 2], [yes, no, no][row % 3]))
    };
    dir.write("t.csv", cities("São Paulo", "true", "false"));
    dir.ok("hmpt fit t.csv --all --effort low -o m.parquet");
    for other in [cities("Sa\u{303}o Paulo", "1", "0"), cities("SÃO\u{a0}PAULO", "Yes", "No")] {
        dir.write("other.csv", other);
        let outcome = dir.run("hmpt predict -m m.parquet other.csv");
        assert_eq!(outcome.stdout, dir.ok("hmpt predict -m m.parquet t.csv"));
        assert_eq!(outcome.stderr.matches("\"city\"").count(), 1, "{}", outcome.stderr);
    }
    let score = |edit: &str| {
        dir.numbers(
            &format!("head -2 penguins.csv | sed {edit} | hmpt predict -m {ROOT}/testdata/format-2/chain.parquet"),
            "log_density",
        )[0]
    };
    assert!(score("s/Adelie/ADELIE/") < score("s/x/x/") - 20.0);
}

#[test]
fn dates_are_read_in_the_order_that_their_column_shows() {
    let dir = Dir::new();
    let mapped = |pattern: &str, rows_a_day: usize, flags: &str| {
        dir.write("t.csv", table("seen", 20 * rows_a_day, |row| day(row / rows_a_day, pattern)));
        dir.numbers(&format!("hmpt transform t.csv --all --format jsonl {flags}"), "seen")
    };
    // With 200 rows a day, no cell settles the order until the rows that decide a column's type are past.
    for rows_a_day in [2, 200] {
        let expected = mapped("%Y-%m-%d", rows_a_day, "");
        for pattern in ["%d/%m/%Y", "%-m/%-d/%Y", "%d.%m.%Y 00:00", "%Y/%m/%d 12:00:00 AM"] {
            assert_eq!(mapped(pattern, rows_a_day, ""), expected, "{pattern}");
        }
    }
    dir.write("early.csv", table("seen", 36, |row| day(row / 3, "%d/%m/%Y")));
    dir.write("iso.csv", table("seen", 36, |row| day(row / 3, "%Y-%m-%d")));
    dir.says("hmpt fit early.csv --all --effort low", 0, &["--dates day-first"]);
    dir.same(
        "hmpt fit iso.csv --all | tee iso.parquet | hmpt predict",
        "hmpt fit early.csv --all --dates day-first | tee m.parquet | hmpt predict",
    );
    dir.refuses("hmpt predict -m iso.parquet early.csv", &["line 5", "--dates"]);
    dir.same("hmpt predict -m m.parquet early.csv", "hmpt predict -m m.parquet iso.csv");
}

#[test]
fn whole_numbers_are_dates_where_name_and_values_say_so() {
    let dir = Dir::new();
    dir.write("t.csv", table("order_date", 300, |row| day(row * row / 600, "%Y%m%d")));
    dir.write("iso.csv", table("order_date", 300, |row| day(row * row / 600, "%Y-%m-%d")));
    for flags in ["--method forest", "--all --effort low"] {
        dir.ok(&format!("hmpt fit t.csv {flags} -o m.parquet"));
        dir.same(
            "base64 m.parquet",
            &format!(
                "hmpt transform t.csv {} | hmpt fit {flags} | base64",
                if flags.contains("--all") { "--all" } else { "" }
            ),
        );
        for row in dir.rows("hmpt sample m.parquet -n 300") {
            assert!(
                NaiveDate::parse_from_str(&row["order_date"].as_i64().unwrap().to_string(), "%Y%m%d").is_ok(),
                "{row}"
            );
        }
        dir.same("hmpt predict -m m.parquet t.csv", "hmpt predict -m m.parquet iso.csv");
    }
    dir.refuses("printf 'x,order_date\\n1,20240231\\n' | hmpt predict -m m.parquet", &["20240231", "not a date"]);
    dir.same("cut -d, -f2 t.csv", "hmpt transform t.csv | hmpt transform --inverse --format csv | cut -d, -f2");
    let rules = dir.ok("hmpt fit t.csv -c order_date --method forest --margins range | hmpt tree --max-depth 1");
    assert!(rules.contains("<= 2024"), "{rules}");
    assert_eq!(dir.rows("sed s/order_date/amount/ t.csv | hmpt columns")[1]["role"], "number");
}

#[test]
fn a_word_among_dates_is_an_outlier() {
    let dir = Dir::new();
    dir.write("t.csv", table("at", 200, |row| if row == 70 { "ERROR".into() } else { day(row * 7 % 90, "%Y-%m-%d") }));
    let found = dir.json("hmpt outliers t.csv --top 1");
    assert_eq!([&found["column"], &found["value"]], ["at", "ERROR"]);
}

#[test]
fn draws_keep_an_offset() {
    let dir = Dir::new();
    dir.write("t.csv", table("at", 60, |row| day(row / 2, "%Y-%m-%dT09:00:00+05:30")));
    let drawn = dir.rows("hmpt fit t.csv --all --effort low | hmpt sample");
    assert!(drawn.iter().all(|row| row["at"].as_str().unwrap().ends_with("T09:00:00+05:30")), "{drawn:?}");
}

#[test]
fn a_bad_cell_is_an_error_a_gap_or_a_finding() {
    let dir = Dir::after("sed '9s/^[^,]*/ERROR/' cells.csv > bad.csv; sed '9s/^[^,]*//' cells.csv > gap.csv");
    dir.refuses("hmpt fit bad.csv", &["line 9", "--bad-cells gap"]);
    dir.same("hmpt fit gap.csv --method forest | base64", "hmpt fit bad.csv --method forest --bad-cells gap | base64");
    for flags in ["--top 1", "--reference gap.csv --top 1"] {
        let found = &dir.rows(&format!("hmpt outliers bad.csv {flags}"))[0];
        assert_eq!((&found["row"], &found["column"], &found["value"]), (&8.into(), &"CD3".into(), &"ERROR".into()));
    }
    dir.refuses("hmpt outliers bad.csv --bad-cells error", &["line 9"]);
}

#[test]
fn a_backslash_escapes_a_quote_only_where_the_line_needs_that() {
    let dir = Dir::after("hmpt transform cells.csv -c CD3 --save map.json > /dev/null");
    let cases = [
        (r#""a 5\" nail, bent""#, r#"a 5" nail, bent"#),
        (r#""say \"hi\", then go""#, r#"say "hi", then go"#),
        (r#""ends with 5\"""#, r#"ends with 5""#),
        (r#""C:\data\""#, r"C:\data\"),
        (r#""{""a"":""x\""y""}""#, r#"{"a":"x\"y"}"#),
    ];
    dir.write("t.csv", cases.iter().fold("note,CD3,last\n".to_owned(), |text, (cell, _)| text + cell + ",1,\"z\"\n"));
    let rows = dir.rows("hmpt transform t.csv --using map.json --format jsonl");
    assert_eq!(rows.iter().map(|row| row["note"].as_str().unwrap()).collect::<Vec<_>>(), cases.map(|(_, text)| text));
}

#[test]
fn early_gaps_do_not_move_the_header_and_full_width_digits_are_digits() {
    let dir = Dir::new();
    for (gaps, word) in [(1, "<0.5"), (3, "ND")] {
        let lead = |row: usize| {
            if row < gaps {
                String::new()
            } else if row == gaps {
                word.into()
            } else {
                format!("{row}.5")
            }
        };
        dir.write(
            "t.csv",
            (0..60).fold("site,lead\n".to_owned(), |text, row| text + &format!("s{row},{}\n", lead(row))),
        );
        let lead = &dir.rows("hmpt columns t.csv --bad-cells gap")[1];
        assert_eq!((&lead["name"], &lead["rows"]), (&"lead".into(), &60.into()));
    }
    assert_eq!(dir.numbers("printf 'x\\n1\\n－１２．５\\n' | hmpt columns", "min"), [-12.5]);
}

#[test]
fn impute_writes_as_the_file_does() {
    let dir = Dir::new();
    let text = table("seen", 60, |row| if row == 40 { String::new() } else { day(row / 2, "%d/%m/%Y") });
    let text = text.replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    dir.write("t.csv", &text);
    let filled = dir.ok("hmpt impute t.csv");
    let changed: Vec<_> = filled.split('\n').zip(text.split('\n')).filter(|(new, old)| new != old).collect();
    let [(new, old)] = changed[..] else { panic!("{changed:?}") };
    assert!(NaiveDate::parse_from_str(new.strip_prefix(old.trim_end()).unwrap(), "%d/%m/%Y\r").is_ok(), "{new}");
    assert!(dir.ok("hmpt impute t.csv --format csv").starts_with("x,seen\n"));
}

#[test]
fn safe_cells_cover_other_locales() {
    let dir = Dir::new();
    let notes = ["a;=1+1", "＝1+1", "\"b,@c\"", "5;-3", "-2"];
    dir.write("t.csv", table("note", 5, |row| notes[row].into()));
    let written = dir.ok("hmpt transform t.csv -c x --format tsv --safe-cells | cut -f2");
    assert_eq!(written, "note\na;'=1+1\n'＝1+1\nb,'@c\n5;-3\n-2\n");
}

#[test]
fn partition_keys_stay_distinct_and_part_of_a_lakehouse_table_is_named() {
    let dir = Dir::new();
    for keys in ["1.1 1.10", "12345678901234567890 12345678901234567891"] {
        dir.ok(&format!("rm -rf lake; for key in {keys}; do mkdir -p lake/v=$key; hmpt impute cells.csv -o lake/v=$key/a.parquet; done"));
        let groups = dir.json("hmpt test lake -g v")["groups"].clone();
        assert_eq!([0, 1].map(|group| groups[group]["name"].as_str().unwrap()).join(" "), keys);
    }
    for log in ["_delta_log/0.json", "metadata/v1.metadata.json"] {
        dir.ok(&format!("rm -rf lake/_delta_log; mkdir -p $(dirname lake/{log}); echo {{}} > lake/{log}"));
        dir.refuses("hmpt columns lake", &["deleted rows"]);
        dir.says("hmpt columns lake/v=*0", 0, &["warning", "deleted rows"]);
        dir.says("hmpt columns lake/v=*/a.parquet", 0, &["warning", "deleted rows"]);
    }
}
