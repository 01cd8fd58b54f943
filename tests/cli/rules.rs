//! Rules survive a few wrong rows, and derived columns are computed.

use serde_json::Value;

use crate::support::tables::simulate;
use crate::support::{Dir, ROOT, assert_close, feed, mean, number, share};

fn cents(amount: f64) -> f64 {
    (amount * 100.0).round() / 100.0
}

/// Holds `ledger.csv`, and `t.csv` with these contents.
fn with_table(table: String) -> Dir {
    let dir = Dir::after(&format!("cp {ROOT}/testdata/ledger.csv ."));
    dir.write("t.csv", table);
    dir
}

/// `total = net + shipping`, but for the first three rows.
fn invoices() -> Dir {
    with_table(simulate("net,shipping,total", 600, 1, |row, [a, b, ..]| {
        let [net, shipping] = [4.0 + 0.6 * a, 2.0 + 0.3 * b].map(|log| cents(log.exp()));
        format!("{net},{shipping},{:.2}", net + shipping + if row < 3 { 10.0 } else { 0.0 })
    }))
}

/// Each rule in words, with its exceptions.
fn listed(dir: &Dir, fit: &str) -> Vec<(String, u64)> {
    let info = dir.json(&format!("hmpt fit {fit} --effort low | hmpt info"));
    let of_rule = |rule: &Value| (rule["rule"].as_str().unwrap().to_owned(), rule["exceptions"].as_u64().unwrap());
    info["rules"].as_array().unwrap().iter().map(of_rule).collect()
}

fn cells<const N: usize>(row: &Value, names: [&str; N]) -> [f64; N] {
    names.map(|name| number(&row[name]))
}

fn oddest(dir: &Dir, flags: &str) -> Vec<f64> {
    let mut rows = dir.numbers(&format!("hmpt outliers {flags}"), "row");
    rows.sort_by(f64::total_cmp);
    rows
}

#[test]
fn a_ledger_s_rules_are_listed_as_they_were_written() {
    let expected = [
        ("subtotal = unit_price × qty", 2),
        ("tax = 0.2 × subtotal − 0.2 × discount, rounded", 0),
        ("total = subtotal + tax − discount", 1),
        ("each unit_price has one item", 0),
        ("each item has one unit_price", 1),
        ("each postcode has one town", 2),
        ("discount ≤ unit_price", 0),
    ];
    assert_eq!(listed(&invoices(), "ledger.csv --all"), expected.map(|(rule, count)| (rule.to_owned(), count)));
}

#[test]
fn a_ledger_s_slips_are_its_outliers_with_the_values_that_were_meant() {
    let dir = invoices();
    dir.ok("hmpt outliers ledger.csv --save own.parquet; sed '42d;108d;231d;305d;377d' ledger.csv > clean.csv");
    for flags in ["", "-m own.parquet", "--reference clean.csv"] {
        assert_eq!(oddest(&dir, &format!("ledger.csv --top 5 {flags}")), [41.0, 107.0, 230.0, 304.0, 376.0]);
    }
    let rows = dir.rows("hmpt outliers ledger.csv");
    let reason = |row: usize| ["column", "expected"].map(|field| rows[row - 1][field].as_str().unwrap());
    assert_eq!(reason(41), ["total", "total = subtotal + tax − discount, so total should be 57.6"]);
    assert_eq!(reason(304), ["town", "each postcode has one town, so town should be Elmford"]);
    assert_eq!(reason(376), ["town", "Foxwick"]);
}

#[test]
fn draws_keep_the_books_and_their_means() {
    let dir = invoices();
    dir.says("hmpt fit ledger.csv --all -o m.parquet", 0, &["did not learn from 5 rows", "--no-rules"]);
    let drawn = dir.rows("hmpt sample m.parquet -n 8000");
    for row in &drawn {
        let [price, qty, subtotal, discount, tax, total] =
            cells(row, ["unit_price", "qty", "subtotal", "discount", "tax", "total"]);
        assert_close(subtotal, price * qty, 1e-9);
        assert_close(tax, 0.2 * (subtotal - discount), 0.0051);
        assert_close(total, subtotal - discount + tax, 1e-9);
    }
    let real = dir.rows("hmpt impute ledger.csv --format jsonl");
    let column = |rows: &[Value], name: &str| rows.iter().map(|row| number(&row[name])).collect::<Vec<_>>();
    assert_close(mean(&column(&drawn, "total")) / mean(&column(&real, "total")), 1.0, 0.1);
    let discounted = |rows: &[Value]| share(&column(rows, "discount"), |discount| discount > 0.0);
    assert_close(discounted(&drawn), discounted(&real), 0.03);
}

#[test]
fn a_broken_rule_costs_as_much_as_it_is_rare() {
    let dir = invoices();
    dir.write("new.csv", "net,shipping,total\n50,7,57\n50,7,67\n");
    let rows = dir.rows("hmpt fit t.csv --all --effort low | hmpt predict new.csv");
    let [right, wrong] = [0, 1].map(|row| cells(&rows[row], ["log_density", "tail_prob"]));
    // 4 in 602 rows break it, and a total of 67 has a density of about 0.012 where an exact one has 100.
    assert_close(wrong[0] - right[0], (4.0 / 602.0 * 0.012 / 100.0f64).ln(), 0.7);
    assert!((0.001..0.02).contains(&wrong[1]), "{wrong:?}");
}

#[test]
fn no_rules_learns_from_every_row() {
    let dir = invoices();
    let outcome = dir.run("hmpt fit t.csv --all --effort low --no-rules | hmpt info");
    let info: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert!(
        info["rules"] == serde_json::json!([]) && info["left_out_rows"] == 0 && !outcome.stderr.contains("warning")
    );
    dir.says("hmpt fit t.csv --effort low --rule 'net > 0' -o m.parquet", 0, &["--rule has no effect", "--all"]);
}

#[test]
fn curves_are_found_and_computed_from_the_coarser_column() {
    let dir = with_table(simulate("log_wage,wage,root,area", 500, 1, |row, [a, b, ..]| {
        let [wage, area] = [3.0 + 0.4 * a, 5.0 + b].map(|log| cents(log.exp()));
        format!("{:.5},{wage},{:.3},{area}", wage.ln() + f64::from(row == 7), area.sqrt())
    }));
    let expected = [("log_wage = ln(wage), rounded".to_owned(), 1), ("root = sqrt(area), rounded".to_owned(), 0)];
    assert_eq!(listed(&dir, "t.csv --all"), expected);
    for row in dir.rows("hmpt fit t.csv --all --effort low | hmpt sample -n 500") {
        assert_close(number(&row["log_wage"]), number(&row["wage"]).ln(), 1e-5);
    }
}

#[test]
fn a_meter_that_runs_backwards_is_found() {
    let dir = with_table(simulate("day,meter,fuel", 300, 1, |row, [a, b, ..]| {
        let meter = 40.0 * row as f64 + (10.0 * a).clamp(-10.0, 10.0) + 300.0 * (row as f64 / 20.0).sin();
        format!("{},{:.0},{:.1}", feed::date(row), meter.max(0.0) - if row == 150 { 500.0 } else { 0.0 }, 30.0 + b)
    }));
    let first = &dir.rows("hmpt outliers t.csv --top 1")[0];
    assert!(
        first["row"] == 151 && first["expected"].as_str().unwrap().starts_with("meter never falls as day rises, so"),
        "{first}"
    );
}

#[test]
fn a_date_is_a_whole_day() {
    let dir = with_table(simulate("handed_in,due,set,days", 600, 1, |row, [a, b, c, _]| {
        let [early, days] = [2.0 * a, 6.0 * c].map(|draw| draw.abs() as usize);
        let [due, second] = [40 + row % 250, (b.abs() * 1e7) as usize % 86_400];
        let time = format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
        format!("{}T{time},{},{},{days}", feed::date(due - early), feed::date(due), feed::date(due - days))
    }));
    let rules: Vec<String> = listed(&dir, "t.csv --all").into_iter().map(|(rule, _)| rule).collect();
    assert_eq!(rules, ["due = set + 86400 × days", "handed_in ≤ due, by whole days"]);
    let stated = "t.csv --all --no-rules --rule 'due = set + days' --rule 'handed_in <= due'";
    assert_eq!(listed(&dir, stated), rules.into_iter().map(|rule| (rule, 0)).collect::<Vec<_>>());
    let drawn = dir.rows("hmpt fit t.csv --all --effort low | hmpt sample -n 2000");
    let days = |row: &Value| ["handed_in", "due"].map(|name| row[name].as_str().unwrap()[..10].to_owned());
    assert!(drawn.iter().all(|row| days(row).is_sorted()));
    assert!(drawn.iter().filter(|row| days(row)[0] == days(row)[1]).count() > 400);
}

#[test]
fn a_stray_date_or_value_does_not_end_a_trend() {
    let dir = with_table(simulate("day,y", 600, 1, |row, [a, ..]| match row {
        100 => "1970-01-01,12".into(),
        200 => "2099-01-01,14".into(),
        300 => format!("{},9999999", feed::date(100)),
        _ => format!("{},{:.2}", feed::date(row / 3), 10.0 + 0.1 * (row / 3) as f64 + a),
    }));
    dir.write("new.csv", format!("day\n{}\n", feed::date(260)));
    let predicted = &dir.rows("hmpt fit t.csv --target y --time day --effort low | hmpt predict new.csv")[0];
    cells(predicted, ["mean", "median"]).into_iter().for_each(|value| assert_close(value, 36.0, 1.0));
}

#[test]
fn a_target_is_computed_or_averaged_over_an_unknown_term() {
    let dir = invoices();
    dir.write("new.csv", "net,shipping\n40,6.5\n40,\n");
    let rows = dir.rows("hmpt fit t.csv --target total | hmpt predict new.csv");
    assert_eq!(cells(&rows[0], ["q0.05", "median", "q0.95"]), [46.5; 3]);
    let [low, median, high] = cells(&rows[1], ["q0.05", "median", "q0.95"]);
    assert!((median - 47.4).abs() < 1.5 && (5.0..12.0).contains(&(high - low)), "{}", rows[1]);
}

#[test]
fn a_new_key_is_placed_by_the_other_columns() {
    let dir = with_table(simulate("city,z,country", 400, 1, |row, [a, ..]| {
        format!(
            "{},{:.2},{}",
            ["Rome", "Lyon", "Milan", "Paris"][row % 4],
            a + 6.0 * (row % 2) as f64,
            ["IT", "FR"][row % 2]
        )
    }));
    dir.write("new.csv", "city,z\nNice,6\nPisa,0\nRome,6\n");
    let italian = dir.numbers("hmpt fit t.csv --target country | hmpt predict new.csv", "prob_IT");
    assert!(italian[0] < 0.1 && italian[1] > 0.9 && italian[2] > 0.99, "{italian:?}");
}

#[test]
fn filled_cells_obey_a_sum_and_its_cap() {
    let dir = with_table(simulate("a,b,c,total,cap", 1500, 1, |row, draws| {
        let [a, b, c, room] = draws.map(|draw| 1.0 + (80.0 * draw).abs().round());
        let values = [a, b, c, a + b + c, a + b + c + (room / 5.0).floor()];
        let cell = |place: usize| {
            if (row * 7919 / 4usize.pow(place as u32)).is_multiple_of(4) {
                String::new()
            } else {
                values[place].to_string()
            }
        };
        [0, 1, 2, 3, 4].map(cell).join(",")
    }));
    for flags in ["", "--draws 1"] {
        for row in dir.rows(&format!("hmpt impute t.csv --effort low --format jsonl {flags}")) {
            let [a, b, c, total, cap] = ["a", "b", "c", "total", "cap"]
                .map(|name| row[name].to_string().trim_matches('"').parse::<f64>().unwrap());
            assert!(a + b + c == total && total <= cap && a.min(b).min(c) >= 1.0, "{row}");
        }
    }
}

#[test]
fn the_widest_gap_of_a_sum_takes_what_is_left() {
    let dir = with_table(simulate("opening,sold,damaged,closing", 800, 1, |row, [a, b, c, _]| {
        let [opening, sold, damaged] = [400.0 + 60.0 * a, 100.0 + 25.0 * b, c.abs() / 2.0].map(f64::round);
        let cell = |value: f64, every: usize| if row % every == 0 { String::new() } else { value.to_string() };
        format!("{},{sold},{},{}", cell(opening, 20), cell(damaged, 5), opening - sold - damaged)
    }));
    for flags in ["", "--draws 1"] {
        let damaged = dir.numbers(
            &format!(
                "hmpt impute t.csv --effort low {flags} | hmpt impute --format parquet | hmpt impute --format jsonl"
            ),
            "damaged",
        );
        assert!(damaged.iter().all(|count| (0.0..=3.0).contains(count)), "{flags}");
    }
}

#[test]
fn a_given_balance_is_met_although_its_last_term_has_few_values() {
    let dir = with_table(simulate("before,amount,fee,after", 800, 1, |row, [a, b, ..]| {
        let [before, amount, fee] = [500.0 + 1500.0 * a, 400.0 * b, if row % 5 == 0 { 1.5 } else { 0.0 }].map(cents);
        format!("{before},{amount},{fee},{:.2}", before + amount - fee)
    }));
    let drawn = dir.rows("hmpt fit t.csv --all --effort low | hmpt sample -n 1000 --given after=500");
    drawn
        .iter()
        .map(|row| cells(row, ["before", "amount", "fee"]))
        .for_each(|[before, amount, fee]| assert_close(before + amount - fee, 500.0, 1e-6));
    assert_close(drawn.iter().filter(|row| row["fee"] == 1.5).count() as f64, 200.0, 60.0);
}

#[test]
fn a_price_and_its_total_are_not_a_person() {
    let dir = with_table(simulate("price,nights,total", 1000, 1, |row, [a, ..]| {
        let [price, nights] =
            [40.0 + (row % 97 * 37 % 97) as f64 * 1.25, 1.0 + (row % 97 % 5) as f64 + f64::from(a > 1.5)];
        format!("{price},{nights},{}", price * nights)
    }));
    dir.ok(
        "paste -d, t.csv <(cut -d, -f1 cells.csv | head -1001) | (sed -u 1q; shuf --random-source=cells.csv) > u.csv",
    );
    assert!(!dir.says("hmpt fit u.csv --all --effort low -o m.parquet", 0, &[]).contains("repeat together"));
}

#[test]
fn a_stated_formula_is_computed_and_saved() {
    let dir = with_table(simulate("amount,the fee", 500, 1, |_, [a, ..]| {
        let amount = cents((4.0 + 0.8 * a).exp());
        format!("{amount},{:.2}", (0.03 * amount).max(1.5))
    }));
    let fit = r#"t.csv --all --rule '"the fee" = ROUND(greatest(3e-2 * amount, 1.5), 2)'"#;
    assert_eq!(listed(&dir, fit), [("the fee = round(greatest(0.03 × amount, 1.5), 2)".to_owned(), 0)]);
    for row in dir.rows(&format!("hmpt fit {fit} --effort low --format json | hmpt sample -n 500")) {
        assert_close(number(&row["the fee"]), (0.03 * number(&row["amount"])).max(1.5), 0.0051);
    }
}

#[test]
fn a_stated_rule_holds_however_many_rows_break_it() {
    let dir = with_table(simulate("price,refund,size", 400, 1, |row, [a, b, c, _]| {
        let price = cents((4.0 + 0.5 * a).exp());
        format!(
            "{price},{:.2},{}",
            price * if row < 100 { 1.1 } else { 0.5 * b.abs().min(1.9) },
            if row == 399 { 1e9 } else { c }
        )
    }));
    for rule in ["refund <= price", "2 * price >= refund + price"] {
        dir.says(&format!("hmpt fit t.csv --all --rule '{rule}' -o m.parquet"), 0, &["broken in 100 rows out of 400"]);
        assert!(
            dir.rows("hmpt sample m.parquet -n 2000").iter().all(|row| cells(row, ["refund", "price"]).is_sorted())
        );
        assert!(oddest(&dir, &format!("t.csv --rule '{rule}' --top 100")).into_iter().eq((1..=100).map(f64::from)));
    }
    dir.says(
        "hmpt fit t.csv --all --rule 'price = 7 * refund + 1' | hmpt sample",
        0,
        &["broken in 400 rows out of 400"],
    );
    dir.says("hmpt impute ledger.csv --rule 'town -> postcode' > /dev/null", 0, &["\"town -> postcode\" is broken in"]);
}

#[test]
fn a_rule_that_cannot_be_used_is_refused_with_the_reason() {
    let dir = invoices();
    let nested = format!("total = {}qty{}", "(".repeat(40), ")".repeat(40));
    let long = format!("total = 1{}", " + qty".repeat(300));
    for (rules, reason) in [
        (&["total = qty +"][..], "needs a number or a column at its end"),
        (&["total = (qty"], "closing bracket"),
        (&["total qty"], "one of = <= < >= > before \"qty\""),
        (&["total = qty; drop"], "cannot be read from \"; drop\" on"),
        (&["total = sine(qty)"], "unknown function"),
        (&["total = power(qty)"], "two arguments"),
        (&["total = qty / 0 + 1 / 0"], "undefined"),
        (&["total = subtotl"], "did you mean \"subtotal\""),
        (&["total = town"], "holds no numbers"),
        (&["qty + tax -> town"], "one column on each side"),
        (&["qty * tax = total * discount"], "computes no column"),
        (&["1 < 2"], "names no column"),
        (&["qty < qty"], "can never hold"),
        (&["qty < tax", "total > 0", "tax <= total", "total <= qty"], "contradict each other"),
        (&["total = abs(tax)", "total = abs(tax) + 1"], "contradict each other"),
        (&["total = subtotal + tax", "total = subtotal - tax"], "contradict each other"),
        (&[&nested], "nested more than 32 deep"),
        (&[&long], "more than 400"),
    ] {
        let flags: String = rules.iter().map(|rule| format!(" --rule '{rule}'")).collect();
        let outcome = dir.run(&format!("hmpt fit ledger.csv --all -o m.parquet{flags}"));
        assert!(matches!(outcome.status, 1 | 2) && outcome.stderr.contains(reason), "{rules:?}: {}", outcome.stderr);
        assert!(!dir.path("m.parquet").exists() && !outcome.stderr.contains("total > 0"));
    }
}
