//! Delimited text and JSON, as people save them.

use std::io::Write;

use crate::support::Dir;
use crate::support::tables::simulate;

const FIT: &str = "hmpt fit --paper --particles 1 --depth 3 --format json";

fn clean() -> String {
    let row = |index, [a, b, ..]: [f64; 4]| format!("{:.2},{:.1},kind{}", 5000.0 + 900.0 * a, b, index % 2);
    simulate("größe,y,label", 40, 1, row)
}

/// Rewrites each line from its number and its cells.
fn by_line(line: impl Fn(usize, [&str; 3]) -> String) -> String {
    let cells = |text| <[&str; 3]>::try_from(str::split(text, ',').collect::<Vec<_>>()).unwrap();
    clean().lines().enumerate().map(|(index, text)| line(index, cells(text)) + "\n").collect()
}

fn grouped(number: &str, separator: char) -> String {
    if number.starts_with(char::is_numeric) {
        format!("{}{separator}{}", &number[..1], &number[1..])
    } else {
        number.into()
    }
}

fn assert_reads_like(clean: &str, bytes: impl AsRef<[u8]>, flags: &str) {
    let dir = Dir::new();
    dir.write("clean.csv", clean);
    dir.write("saved", bytes);
    dir.same(&format!("{FIT} clean.csv"), &format!("{FIT} saved {flags}"));
    dir.same(&format!("{FIT} clean.csv"), &format!("cat saved | {FIT} {flags}"));
}

macro_rules! same_as_clean {
    ($($name:ident: $bytes:expr $(, $flags:literal)?;)*) => {$(
        #[test]
        fn $name() {
            assert_reads_like(&clean(), $bytes, concat!($($flags)?));
        }
    )*};
}

fn utf16(order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{}", clean()).encode_utf16().flat_map(order).collect()
}

fn objects() -> Vec<String> {
    let text = by_line(|_, [x, y, label]| format!("{{\"größe\": {x}, \"y\": {y}, \"label\": \"{label}\"}}"));
    text.lines().skip(1).map(String::from).collect()
}

fn gzipped() -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(clean().as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn long_zstandard() -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(30).and_then(|()| encoder.write_all(clean().as_bytes())).unwrap();
    encoder.finish().unwrap()
}

fn with_x(spell: impl Fn(&str) -> String) -> String {
    by_line(|index, [x, y, label]| format!("{},{y},{label}", if index == 0 { x.into() } else { spell(x) }))
}

fn with_negatives(spell: impl Fn(&str) -> String) -> String {
    by_line(|_, [x, y, label]| format!("{x},{},{label}", y.strip_prefix('-').map_or(y.into(), &spell)))
}

/// One JSON object with a member for each numeric column.
fn framed(cell: impl Fn(usize, &str) -> String, open: &str, close: &str) -> String {
    let column = |position: usize| {
        let cells: Vec<String> = clean()
            .lines()
            .skip(1)
            .enumerate()
            .map(|(row, line)| cell(row, line.split(',').nth(position).unwrap()))
            .collect();
        format!("{open}{}{close}", cells.join(","))
    };
    format!("{{\"größe\":{},\"y\":{}}}", column(0), column(1))
}

same_as_clean! {
    tabs: clean().replace(',', "\t");
    semicolons: clean().replace(',', ";");
    pipes: clean().replace(',', "|");
    aligned_with_spaces: by_line(|_, [x, y, label]| format!("{x:>10} {y:>6}  {label}"));
    decimal_commas: clean().replace(',', ";").replace('.', ",");
    quoted_decimal_commas: by_line(|_, cells| cells.map(|cell| format!("\"{}\"", cell.replace('.', ","))).join(","));
    thousands_commas: by_line(|_, [x, y, label]| format!("\"{}\",{y},{label}", grouped(x, ',')));
    thousands_points: by_line(|_, [x, y, label]| format!("{};{};{label}", grouped(&x.replace('.', ","), '.'), y.replace('.', ",")));
    thousands_spaces: by_line(|_, [x, y, label]| format!("{};{y};{label}", grouped(x, '\u{a0}')));
    byte_order_mark: format!("\u{feff}{}", clean());
    byte_order_mark_before_a_quoted_header: clean().replace("größe", "\u{feff}\"größe\"");
    utf16_little_endian: utf16(u16::to_le_bytes);
    utf16_big_endian: utf16(u16::to_be_bytes);
    windows_1252: encoding_rs::WINDOWS_1252.encode(&clean()).0;
    named_encoding: encoding_rs::MACINTOSH.encode(&clean()).0, "--encoding macintosh";
    windows_line_endings: clean().replace('\n', "\r\n");
    old_mac_line_endings: clean().replace('\n', "\r");
    no_last_line_ending: clean().trim_end();
    title: format!("Plate 7, run 2\nExported by the reader\n\n{}", clean());
    comments: format!("# units: mm, kg, none\n# 2 plates\n{}", clean());
    skipped_lines: format!("1,2,3\n4,5,6\n{}", clean()), "--skip 2";
    excel_separator_line: format!("sep=;\n{}", clean().replace(',', ";"));
    blank_rows: by_line(|index, cells| cells.join(",") + ["", "\n", "\n,,"][index % 3]);
    no_header: clean().split_once('\n').unwrap().1, "--names größe,y,label";
    padded_cells: by_line(|_, [x, y, label]| format!(" {x} , {y}, \"{label}\" "));
    trailing_delimiters: clean().replace('\n', ",\n");
    pandas_index: by_line(|index, cells| format!("{},{}", if index == 0 { String::new() } else { (index - 1).to_string() }, cells.join(",")));
    r_row_names: by_line(|index, cells| if index == 0 { cells.join(" ") } else { format!("\"{index}\" {}", cells.join(" ")) });
    named_delimiter: clean().replace(',', "^"), "--delimiter ^";
    gzip: gzipped();
    gzip_padded_with_zeros: [gzipped(), vec![0; 70_000]].concat();
    zstandard_with_a_long_window: long_zstandard();
    dollars: with_x(|x| format!("\"${}\"", grouped(x, ',')));
    currency_code: with_x(|x| format!("CHF {}", grouped(x, '\'')));
    euros_after_decimal_commas: with_x(|x| format!("{}\u{a0}€", x.replace('.', "'"))).replace(',', ";").replace('\'', ",");
    bracketed_negatives: with_negatives(|y| format!("({y})"));
    trailing_minus: with_negatives(|y| format!("{y}-"));
    quoted_hash: by_line(|index, [x, y, label]| format!("\"# {index} {label}\",{x},{y}"));
    one_unit_under_the_header: clean().replacen('\n', "\n,[kg],\n", 1);
    json_by_column: framed(|row, cell| format!("\"{row}\":{cell}"), "{", "}");
    json_lists: framed(|_, cell| cell.into(), "[", "]");
    json_by_row: format!("{{{}}}", objects().iter().enumerate().map(|(row, cells)| format!("\"{row}\":{cells}")).collect::<Vec<_>>().join(","));
    json_with_half_an_emoji: objects().join("\n").replace("kind1", "\\ud83d \\\\ud83d \\ud83d\\ude00");
    zstandard: zstd::encode_all(clean().as_bytes(), 1).unwrap();
    json_lines: objects().join("\n");
    json_array: format!("[\n{}\n]", objects().join(",\n"));
}

#[test]
fn every_spelling_of_a_missing_value() {
    let with_gaps =
        |gap: &str| by_line(|index, [x, y, label]| [x, if index % 9 == 4 { gap } else { y }, label].join(","));
    for gap in ["NA", "NaN", "nan", "null", "NULL", "N/A", "#N/A", "Inf", "-inf"] {
        assert_reads_like(&with_gaps(""), with_gaps(gap), "");
    }
    for error in ["#DIV/0!", "#NAME?", "#WERT!", "Err:502", "#####"] {
        assert_reads_like(&with_gaps(""), with_gaps(error), "");
    }
    assert_reads_like(&with_gaps(""), with_gaps("-999"), "--na=-999");
}

#[test]
fn a_file_without_a_header_loses_no_row() {
    let dir = Dir::new();
    let first = &dir.rows("tail -n +2 cells.csv | hmpt columns")[0];
    assert_eq!((&first["name"], &first["rows"]), (&"column1".into(), &1200.into()));
}

#[test]
fn an_ambiguous_number_names_the_flag_that_settles_it() {
    let dir = Dir::new();
    dir.write("t.csv", "x;y\n1,234;1\n2,345;2\n3,456;4\n");
    dir.refuses("hmpt columns t.csv", &["t.csv, line 2", "--decimal"]);
    assert_eq!(dir.rows("hmpt columns t.csv --decimal comma")[0]["max"], 3.456);
    assert_eq!(dir.rows("hmpt columns t.csv --decimal point")[0]["max"], 3456.0);
}

#[test]
fn a_stray_word_is_reported_with_its_line() {
    let dir = Dir::new();
    for line in [3, 90_000] {
        let row =
            |index: usize, _| if index + 2 == line { "1,oops".into() } else { format!("{},{}", index % 7, index % 5) };
        dir.write("t.csv", simulate("x,y", 90_001, 1, row));
        dir.refuses("hmpt fit t.csv", &[&format!("t.csv, line {line}:"), "\"oops\" in column \"y\"", "--na"]);
    }
}

#[test]
fn broken_rows_are_reported_with_their_lines() {
    let dir = Dir::new();
    dir.refuses("sed '500s/$/,9/' cells.csv | hmpt fit", &["line 500", "5 cell"]);
    dir.refuses("sed '500s/,[a-z]*$//' cells.csv | hmpt fit", &["line 500", "--short-rows"]);
    dir.refuses("sed '500s/^/\"/' cells.csv | hmpt fit", &["line 500", "never closes"]);
}

#[test]
fn repeated_names_are_told_apart() {
    let dir = Dir::new();
    dir.write("t.csv", "x,x,X\n1,2,3\n2,5,9\n");
    let columns = dir.rows("hmpt columns t.csv");
    assert_eq!([0, 1, 2].map(|index| &columns[index]["name"]), ["x", "x_2", "X"]);
    dir.refuses("hmpt fit t.csv -c ' x'", &["could be any of"]);
}

#[test]
fn text_beyond_the_limits_is_refused() {
    let dir = Dir::new();
    dir.write("wide.csv", format!("{0}\n{0}\n", ["1"; 20_001].join(",")));
    dir.refuses("hmpt fit wide.csv", &["20000"]);
    dir.write("long.csv", clean() + &"9".repeat(17 << 20));
    dir.refuses("hmpt fit long.csv", &["16 MB"]);
}

#[test]
fn blank_rows_are_mentioned_and_can_be_kept() {
    let dir = Dir::new();
    for (text, rows, missing) in [("x,y\n1,2\n,\n\n,\n3,4\n,\n", 5, 3), ("x\n1\n\n\n3\n4\n", 5, 2)] {
        dir.write("t.csv", text);
        assert!(dir.says("hmpt columns t.csv", 0, &["--keep-blank-rows"]).contains("\"missing\":0"));
        let kept = &dir.rows("hmpt columns t.csv --keep-blank-rows")[0];
        assert_eq!((&kept["rows"], &kept["missing"]), (&rows.into(), &missing.into()));
    }
    dir.write("t.csv", "x\n1\n2\n\n");
    assert_eq!(dir.run("hmpt columns t.csv").stderr, "");
}

#[test]
fn ids_that_start_with_a_hash_are_not_comments() {
    let dir = Dir::new();
    dir.write("t.csv", "#id,a,b\n#0,1.5,2.5\nx1,2.5,3.5\nx2,4.5,1.5\n");
    let column = &dir.rows("hmpt columns t.csv")[1];
    assert_eq!((&column["name"], &column["rows"]), (&"a".into(), &3.into()));
}

#[test]
fn a_star_stands_for_any_text_in_a_name() {
    let dir = Dir::new();
    dir.same(&format!("{FIT} cells.csv -c CD3,CD20"), &format!("{FIT} cells.csv -c 'C*'"));
    dir.same(&format!("{FIT} cells.csv -x CD20"), &format!("{FIT} cells.csv -x '*D*0'"));
    dir.refuses("hmpt fit cells.csv -x 'BC*'", &["has no column"]);
}

#[test]
fn first_rows_with_many_gaps_are_not_the_header() {
    let dir = Dir::new();
    dir.write("t.csv", "id,a,b,c,d\np,1.5,,,\nq,1.5,2.5,,\nr,1,2,3,4\ns,2,3,4,5\n");
    let column = &dir.rows("hmpt columns t.csv")[1];
    assert_eq!((&column["name"], &column["rows"]), (&"a".into(), &4.into()));
    dir.write("t.csv", "#N/A,2.5\n1.5,3.5\n2.5,1.5\n");
    assert_eq!(dir.rows("hmpt columns t.csv --no-header")[1]["mean"], 2.5);
}

#[test]
fn guesses_that_could_lose_a_row_are_mentioned() {
    let dir = Dir::new();
    for (text, remark) in [("1,2\n1.5,2.5\n0.3,0.1\n", "--no-header"), ("id,x\na,1\n# 2,5\nb,3\n", "comments")] {
        dir.write("t.csv", text);
        dir.says("hmpt columns t.csv", 0, &[remark]);
    }
}

#[test]
fn a_guess_at_the_encoding_of_passed_text_is_mentioned() {
    let dir = Dir::new();
    let text = clean().replace("größe", "x").replace("kind1", "вид");
    dir.write("t.csv", encoding_rs::WINDOWS_1251.encode(&text).0);
    dir.says("hmpt transform t.csv -o guessed.csv", 0, &["Windows-1252", "--encoding"]);
    assert!(!dir.run("hmpt transform t.csv --encoding cp1251 -o named.csv").stderr.contains("--encoding"));
    assert_eq!(dir.rows("hmpt transform t.csv --encoding cp1251 --format jsonl")[1]["label"], "вид");
}

#[test]
fn a_comma_in_one_column_does_not_multiply_another() {
    let dir = Dir::new();
    let rows = |line: &dyn Fn(usize) -> String| (0..20).map(|row| line(row) + "\n").collect::<String>();
    let largest = |text: String| {
        dir.write("t", text);
        dir.rows("hmpt columns t")[0]["max"].take()
    };
    assert_eq!(largest(rows(&|row| format!("{{\"g\":1.0{row:02},\"s\":\"{row},5\"}}"))), 1.019);
    assert_eq!(largest("g,s\n".to_owned() + &rows(&|row| format!("1.0{row:02},\"3,5\""))), 1.019);
    assert_eq!(largest("g\ts\n".to_owned() + &rows(&|row| format!("1.0{row:02}\t3,5"))), 1.019);
    // A whole column of decimal commas does say how a file with semicolons is written.
    assert_eq!(largest("g;s\n".to_owned() + &rows(&|row| format!("1.0{row:02};{row},5"))), 1019.0);
    for line in [
        |row| format!("1.0{row:02},\"{row},5\""),
        |row| if row == 7 { "\"3,5\",1".into() } else { format!("1.0{row:02},1") },
    ] {
        dir.write("t", "g,s\n".to_owned() + &rows(&line));
        dir.refuses("hmpt columns t", &["\"g\"", "--decimal"]);
    }
}

#[test]
fn signs_and_units_are_read_in_any_order_but_not_mixed() {
    let dir = Dir::new();
    dir.write("t.tsv", "x\ty\n-$1.5\t1\n$-2\t2\n($3)\t3\n$ (4)\t4\n$ -\t5\n$1,23,456.50\t6\n");
    assert_eq!(dir.rows("hmpt columns t.tsv")[0]["mean"], (123_456.5 - 10.5) / 6.0);
    for (usual, stray) in [("$5", "€5"), ("12%", "0.12")] {
        dir.write("t.csv", format!("x,y\n{}{stray},2\n", format!("{usual},1\n").repeat(30)));
        dir.refuses("hmpt columns t.csv", &["line 32", stray]);
    }
}

#[test]
fn a_short_header_over_plain_data_is_refused() {
    let dir = Dir::new();
    dir.write("t.csv", "a,b\n1.5,2,3\n0.7,5,9\n2.5,1,4\n");
    dir.refuses("hmpt columns t.csv", &["2 names for 3 columns", "--names"]);
    assert_eq!(dir.rows("hmpt columns t.csv --names a,b,c")[0]["max"], 2.5);
}

#[test]
fn json_values_are_passed_as_they_came() {
    let dir = Dir::new();
    let code = |row: usize| {
        ["\"12\"", "\"\"", "[1]", "true"].get(row.wrapping_sub(2500)).map_or(row.to_string(), |&odd| odd.into())
    };
    dir.write(
        "t.jsonl",
        (0..2600).map(|row| format!("{{\"x\":{row}.5,\"code\":{}}}\n", code(row))).collect::<String>(),
    );
    dir.same("cat t.jsonl", "hmpt transform t.jsonl -c x | hmpt transform --inverse --format jsonl");
    assert!(dir.ok("hmpt transform t.jsonl -c x --format csv").lines().nth(2501).unwrap().ends_with(",12"));
}

#[test]
fn one_instant_in_two_zones_is_one_value() {
    let dir = Dir::new();
    let times = ["2024-03-01T00:00:00Z", "2024-03-01 01:00+01:00", "2024-03-02", "2024-03-01T19:00:00-05:00"];
    dir.write("t.csv", simulate("at,x", 80, 1, |row, [x, ..]| format!("{},{x}", times[row % 4])));
    assert_eq!(dir.json("hmpt test t.csv -g at")["groups"].as_array().unwrap().len(), 2);
    let scores = dir.numbers("hmpt fit t.csv -c at --method forest | hmpt predict t.csv", "log_density");
    assert_eq!((scores[0], scores[2]), (scores[1], scores[3]));
}

#[test]
fn percentages() {
    let dir = Dir::new();
    dir.write("clean.csv", clean());
    dir.write("saved", with_x(|x| format!("{x} %")));
    // The models differ, since one of them remembers the scale of its percentages.
    dir.same(&format!("{FIT} clean.csv | hmpt predict"), &format!("{FIT} saved | hmpt predict"));
}
