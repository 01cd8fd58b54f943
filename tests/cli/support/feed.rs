//! A shop's orders, day by day, with faults to order.

use chrono::{Datelike, Days, NaiveDate};

use super::tables::simulate;

pub const HEADER: &str = "placed_at,order_id,channel,items,total,minutes";

pub fn date(day: usize) -> NaiveDate {
    NaiveDate::from_ymd_opt(2024, 3, 4).unwrap() + Days::new(day as u64)
}

/// Each row's cells. Weekends are quiet and dearer, and no two days are quite alike.
pub fn orders(day: usize) -> Vec<Vec<String>> {
    let of_day =
        simulate("", 1, 1000 + day as u64, |_, normals| format!("{},{},{}", normals[0], normals[1], normals[2]));
    let of_day: Vec<f64> = of_day.trim().split(',').map(|cell| cell.parse().unwrap()).collect();
    let is_weekend = date(day).weekday().number_from_monday() > 5;
    let rows = (if is_weekend { 120.0 } else { 300.0 } * (0.08 * of_day[0]).exp()) as usize;
    let text = simulate("", rows, day as u64, |row, [a, b, c, d]| {
        let channel = ["phone", "app", "web"][usize::from(a > -1.0) + usize::from(a > 0.0)];
        let items = (1.0 + 0.45 * b).exp().round().max(1.0);
        let total = items * (3.0 + 0.3 * f64::from(is_weekend) + 0.04 * of_day[1] + 0.2 * c).exp();
        let minutes = (5.5 + 0.05 * of_day[2] + 0.4 * d).exp();
        let minute = row * 1440 / rows;
        let at = format!("{}T{:02}:{:02}:00", date(day), minute / 60, minute % 60);
        format!("{at},{},{channel},{items},{total:.2},{minutes:.1}", 1000 * day + row)
    });
    text.trim().lines().map(|line| line.split(',').map(String::from).collect()).collect()
}

pub fn csv(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    rows.into_iter().fold(format!("{HEADER}\n"), |text, row| text + &row.join(",") + "\n")
}
