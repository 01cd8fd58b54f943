//! Categories, gaps, grids and exact rules.

use serde_json::Value;

use crate::support::tables::simulate;
use crate::support::{Dir, assert_close, mean, number, share};

fn holding(text: String) -> Dir {
    let dir = Dir::new();
    dir.write("t.csv", text);
    dir
}

fn orders() -> String {
    simulate("total,net,tax,price,count,start,end,city,country,age,spouse", 1500, 1, |row, [a, b, c, d]| {
        let cents = (900.0 + 200.0 * a).round();
        let count = row % 7 + 1;
        let start = (100.0 * b).round();
        let city = row * 7 % 12;
        let age = row * 11 % 70;
        let net = cents * count as f64;
        let tax = (300.0 + 50.0 * c).round();
        let spouse = if age < 18 {
            ""
        } else if d > 0.0 {
            "yes"
        } else {
            "no"
        };
        let money = [net + tax, net, tax, cents].map(|cents| format!("{:.2}", cents / 100.0)).join(",");
        format!("{money},{count},{start},{},c{city},n{},{age},{spouse}", start + (3.0 * d).abs().floor(), city / 4)
    })
}

#[test]
fn draws_obey_the_exact_rules_that_info_lists() {
    let dir = holding(orders());
    dir.ok("hmpt fit t.csv --all -o m.parquet");
    let info = dir.ok("hmpt info m.parquet --format table");
    for rule in [
        "total = net + tax",
        "net = price × count",
        "start ≤ end",
        "each city has one country",
        "spouse is missing where age ≤ 17",
    ] {
        assert!(info.contains(rule), "{rule}\n{info}");
    }
    for row in dir.rows("hmpt sample m.parquet -n 3000") {
        let [total, net, tax, price, count, start, end, age] =
            ["total", "net", "tax", "price", "count", "start", "end", "age"].map(|name| number(&row[name]));
        assert_close(total, net + tax, 1e-9);
        assert_close(net, price * count, 1e-9);
        assert!(start <= end && row["spouse"].is_null() == (age < 18.0), "{row}");
        let city: usize = row["city"].as_str().unwrap()[1..].parse().unwrap();
        assert_eq!(row["country"], format!("n{}", city / 4));
    }
    let tails = dir.numbers("head -3 t.csv | sed '3s/^/1/' | hmpt predict -m m.parquet", "tail_prob");
    assert!(tails[0] > 0.005 && tails[1] < 0.001 && tails[1] >= 0.0, "{tails:?}");
}

#[test]
fn the_model_is_the_same_after_transform_and_on_any_threads() {
    let dir = holding(orders());
    for table in ["t.csv", "penguins.csv"] {
        dir.same(
            &format!("hmpt fit {table} --all --effort low --threads 1 | md5sum"),
            &format!("hmpt transform {table} --all | hmpt fit --effort low --threads 3 | md5sum"),
        );
    }
    dir.same("hmpt test penguins.csv --all -g island", "hmpt transform penguins.csv --all | hmpt test -g island");
    dir.same(
        "hmpt fit t.csv --all --effort low | hmpt predict t.csv",
        "hmpt fit t.csv --all --effort low -o m.json; hmpt predict -m m.json t.csv",
    );
    let back = dir.rows("hmpt transform penguins.csv --all | hmpt transform --inverse --format jsonl");
    assert_eq!(
        (&back[0]["island"], &back[0]["bill_length_mm"], &back[3]["sex"]),
        (&"Torgersen".into(), &39.1.into(), &Value::Null)
    );
}

#[test]
fn the_defaults_point_to_all() {
    Dir::new().says(
        "hmpt fit penguins.csv --effort low",
        0,
        &["species (text)", "--all adds", "--all or --missing keep"],
    );
}

#[test]
fn what_was_never_seen_is_unusual_in_any_units() {
    let dir = holding(simulate("x,y,site,firmware", 400, 1, |row, [a, b, ..]| {
        format!("{},{},s{},3", 1e12 * a, 1e12 * (a + b), row % 2)
    }));
    dir.write("new.csv", "x,y,site,firmware\n0,0,s1,3\n0,0,s9,3\n0,,s1,3\n0,0,,3\n0,0,s1,4\n1e300,0,s1,3\n");
    for method in ["auto", "chain"] {
        let rows = dir.rows(&format!("hmpt fit t.csv --all --method {method} | hmpt predict new.csv"));
        assert!(number(&rows[0]["tail_prob"]) > 0.2);
        assert!(
            rows[1..].iter().all(|row| row["log_density"].is_f64() && number(&row["tail_prob"]) < 0.01),
            "{rows:?}"
        );
    }
}

#[test]
fn a_table_with_no_complete_row_can_be_fitted() {
    let dir =
        holding(simulate("a,b", 300, 1, |row, [a, ..]| if row % 2 == 0 { format!("{a},") } else { format!(",{a}") }));
    dir.refuses("hmpt fit t.csv", &["--missing keep"]);
    assert!(
        dir.numbers("hmpt fit t.csv --missing keep | hmpt predict", "log_density")
            .iter()
            .all(|score| score.is_finite())
    );
    let dropped =
        dir.numbers("hmpt fit penguins.csv --categorical sex,year --effort low | hmpt predict", "log_density");
    assert_eq!(dropped.iter().filter(|score| score.is_nan()).count(), 11);
}

#[test]
fn a_sum_of_whole_numbers_scores_no_more_than_it_could() {
    let rows = |seed| {
        simulate("a,b,total", 1500, seed, |_, [a, b, ..]| {
            let [a, b] = [a, b].map(|z| (5000.0 * z).round());
            format!("{a},{b},{}", a + b)
        })
    };
    let dir = holding(rows(1));
    dir.write("new.csv", rows(2));
    let truth = -1.0 - (std::f64::consts::TAU * 5000.0 * 5000.0).ln();
    for flags in ["", "--all"] {
        assert!(
            mean(&dir.numbers(&format!("hmpt fit t.csv {flags} | hmpt predict new.csv"), "log_density")) < truth + 0.1
        );
    }
}

#[test]
fn draws_keep_to_the_grid_the_limits_and_the_type() {
    let row = |row: usize, [a, b, c, _]: [f64; 4]| {
        format!(
            "{:.2},{},{},{},2024-01-{:02},{}",
            a.exp(),
            5.0 * (30.0 + 4.0 * b).round(),
            1.0 / (1.0 + (3.0 * c).exp()),
            (b + c).min(1.5),
            row % 28 + 1,
            a > 0.0
        )
    };
    let dir = holding(simulate("price,box,share,capped,day,paid", 800, 1, row));
    for flags in ["--effort low", "--method forest", "--paper --particles 5", "--all"] {
        let rows = dir.rows(&format!("hmpt fit t.csv {flags} | hmpt sample -n 5000"));
        for row in &rows {
            let [price, size, share, capped] = ["price", "box", "share", "capped"].map(|name| number(&row[name]));
            assert!(
                price > 0.0 && (price * 100.0).round() / 100.0 == price && size % 5.0 == 0.0 && row["box"].is_i64(),
                "{row}"
            );
            assert!((0.0..=1.0).contains(&share) && capped <= 1.5, "{row}");
        }
        assert!(flags != "--all" || (rows[0]["paid"].is_boolean() && rows[0]["day"].as_str().unwrap().len() == 10));
    }
}

#[test]
fn ids_and_too_many_levels_are_named() {
    let dir = holding(simulate("id,name,shop,code,x", 110_000, 1, |row, [x, ..]| {
        format!("{row},n{row},s{},c{},{x}", row % 10_000, row / 2)
    }));
    dir.says(
        "hmpt fit t.csv --all --effort low --max-rows 20000 -o m.parquet",
        0,
        &["id (row ID)", "name (", "code (more than 50,000 levels)"],
    );
    assert_eq!(dir.json("hmpt info m.parquet")["columns"], serde_json::json!(["shop", "x"]));
    assert_eq!(share(&dir.numbers("head -2000 t.csv | hmpt predict -m m.parquet", "log_density"), f64::is_finite), 1.0);
    dir.refuses("hmpt fit t.csv --categorical code", &["\"code\"", "50,000 levels"]);
    dir.says("head -500 t.csv | hmpt fit --all --effort low", 0, &["name (IDs"]);
}

#[test]
fn commands_that_cannot_use_a_chain_say_what_to_use() {
    let dir = Dir::after("hmpt fit penguins.csv --all --effort low -o m.parquet");
    for command in
        ["recount -m m.parquet penguins.csv", "merge m.parquet m.parquet", "tree m.parquet", "plot tree m.parquet"]
    {
        dir.refuses(&format!("hmpt {command}"), &["chain", "hint"]);
    }
    dir.says("hmpt fit penguins.csv --all --method forest", 2, &["--method auto or chain"]);
    assert!(dir.ok("hmpt plot density m.parquet -c sex,body_mass_g --data penguins.csv").contains(">female<"));
}

#[test]
fn comparisons_see_levels_gaps_and_pairs_of_categories() {
    let dir = Dir::new();
    let batch = |name: &str, seed: u64, row: &dyn Fn([f64; 4]) -> (bool, bool, bool)| {
        let line = |index: usize, draws: [f64; 4]| {
            let (is_north, is_paid, is_gap) = row(draws);
            let x = if is_gap { String::new() } else { draws[3].to_string() };
            format!("{x},{},{is_paid},202{seed}-01-{:02}", if is_north { "nor'th" } else { "south" }, index % 28 + 1)
        };
        dir.write(name, simulate("x,site,paid,day", 1500, seed, line));
    };
    batch("usual.csv", 1, &|[a, b, ..]| (a > 0.0, b > 0.0, false));
    batch("same.csv", 6, &|[a, b, ..]| (a > 0.0, b > 0.0, false));
    batch("site.csv", 3, &|[a, b, ..]| (a > 0.5, b > 0.0, false));
    batch("x.csv", 4, &|[a, b, c, _]| (a > 0.0, b > 0.0, c > 1.5));
    batch("pair.csv", 5, &|[a, b, ..]| (a > 0.0, a + b > 0.0, false));
    dir.says("hmpt test usual.csv same.csv --all --check", 0, &["day (time)"]);
    for (changed, rule) in [("site", "\"site\" IN ("), ("x", "\"x\" IS NOT NULL")] {
        let report = dir.json(&format!("hmpt test usual.csv {changed}.csv --all"));
        assert!(number(&report["p_value"]) < 1e-4 && report["columns"][0]["name"] == changed);
        assert!(report["regions"][0]["cut_rule"].as_str().unwrap().starts_with(rule), "{report}");
    }
    dir.says("hmpt test usual.csv pair.csv --all --check --alpha 1e-6 --save m.parquet", 3, &[]);
    assert!(dir.ok("hmpt plot regions m.parquet --data usual.csv --data pair.csv").contains(">south<"));
    dir.same("hmpt tree m.parquet", "hmpt recount -m m.parquet usual.csv pair.csv | hmpt tree");
}

#[test]
fn dates_are_times_unless_they_are_ambiguous() {
    let dir = Dir::new();
    let row = |row: usize, [x, ..]: [f64; 4]| format!("{}/6/1998,{} Jun 1998,{x}", 1 + row % 12, 1 + row % 29);
    dir.write("t.csv", simulate("day,spelt,x", 200, 1, row));
    assert_eq!(dir.rows("hmpt columns t.csv --all")[1]["kind"], "time");
    dir.says("hmpt fit t.csv --all -o m.parquet", 0, &["\"day\" is read as text", "--dates day-first"]);
}

#[test]
fn draws_repeat_a_column_as_often_as_the_rows_did() {
    let row = |_, [a, b, c, d]: [f64; 4]| format!("{a},{},{b}", if b + d > 0.0 { a } else { a + c });
    let dir = holding(simulate("asked,paid,haste", 1500, 1, row));
    dir.ok("hmpt fit t.csv --all -o m.parquet");
    assert!(dir.ok("hmpt info m.parquet --format table").contains("paid often equals asked"));
    let rows = dir.rows("hmpt sample m.parquet -n 4000");
    for (sign, expected) in [(1.0, 0.75), (-1.0, 0.25)] {
        let side = rows.iter().filter(|row| sign * number(&row["haste"]) > 0.0);
        let copies: Vec<f64> = side.map(|row| f64::from(row["asked"] == row["paid"])).collect();
        assert_close(mean(&copies), expected, 0.06);
    }
}
