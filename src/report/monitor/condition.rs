//! The SQL condition that selects the rows of a finding.

use crate::data::feed::{Feed, FeedColumn, TimeNotation, Timeline};
use crate::engine::monitor::{Cause, Finding, Measure, Part};
use crate::report::sql;
use crate::table::ValueType;

fn literal(column: &FeedColumn, value: f64) -> Option<String> {
    match column.is_category() {
        true => Some(sql::level(column.level(value)?, column.domain.value_type)),
        false => Some(sql::threshold(value, &column.domain)),
    }
}

fn compared(column: &FeedColumn, sign: &str, value: f64) -> Option<String> {
    Some(format!("{} {sign} {}", sql::name(&column.name), literal(column, value)?))
}

fn within_period(timeline: &Timeline, number: i64) -> String {
    let [start, end] =
        [number, number + 1].map(|number| match (timeline.clock.start(number) as f64, timeline.notation) {
            (seconds, Some(TimeNotation::Unix { per_second })) => sql::number(seconds * per_second),
            // Times within the period before, such as its last hour, have lower numbers in any form.
            (seconds, Some(TimeNotation::NumberDates(form))) => (form.number(seconds - 1.0).unwrap_or_default() + 1)
                .max(form.number(seconds).unwrap_or_default())
                .to_string(),
            (seconds, _) => sql::threshold(seconds, &timeline.domain),
        });
    let name = sql::name(&timeline.name);
    let is_cast = timeline.is_stored_as_text && timeline.notation == Some(TimeNotation::Times);
    let time = match start.split_once(" '").filter(|_| is_cast) {
        Some((sql_type, _)) => format!("CAST({name} AS {sql_type})"),
        None => name,
    };
    format!("{time} >= {start} AND {time} < {end}")
}

/// Within the period. `None` if the finding is about all of its rows.
fn condition(feed: &Feed, period: usize, finding: &Finding) -> Option<String> {
    let column = &feed.columns[finding.summary.column?];
    match (finding.cause, finding.summary.measure) {
        (Cause::Gaps, _) if finding.figures.value > 0.0 => Some(format!("{} IS NULL", sql::name(&column.name))),
        (Cause::Unreadable, _) => {
            let word = sql::level(column.unreadable_example(feed.period_number(period))?, ValueType::Text);
            Some(format!("{} = {word}", sql::name(&column.name)))
        }
        (Cause::Stuck | Cause::NewLevel | Cause::RenamedLevel(_), _) => compared(column, "=", finding.detail),
        (_, Measure::Share(level)) if finding.figures.value > 0.0 => compared(column, "=", level),
        (_, Measure::Lowest) => compared(column, "<", finding.figures.usual[0]),
        (_, Measure::Highest) => compared(column, ">", finding.figures.usual[1]),
        (_, Measure::Contrast(region)) => match region.part {
            Part::Is(level) => compared(&feed.columns[region.column], "=", level),
            Part::AtMost(cut) => compared(&feed.columns[region.column], "<=", cut),
            Part::Above(cut) => compared(&feed.columns[region.column], ">", cut),
        },
        _ => None,
    }
}

/// `None` if the rows concerned are none, or a whole file.
pub fn of(feed: &Feed, period: usize, finding: &Finding) -> Option<String> {
    let time = feed.timeline.as_ref().map(|timeline| within_period(timeline, feed.period_number(period)));
    let parts: Vec<String> = time.into_iter().chain(condition(feed, period, finding)).collect();
    (!parts.is_empty() && finding.cause != Cause::MissingLoad).then(|| parts.join(" AND "))
}
