//! The SQL condition that selects the rows of a finding.

use crate::data::feed::{Feed, FeedColumn, MAX_LISTED, TimeNotation, Timeline};
use crate::engine::monitor::{Cause, ColumnKind, Finding, Measure, NEARLY_ALL, Part};
use crate::report::sql;

const NAN_SPELLINGS: [&str; 2] = ["NaN", "nan"];

fn literal(column: &FeedColumn, value: f64) -> Option<String> {
    match column.is_category() {
        true => Some(sql::level(column.level(value)?, column.domain.value_type)),
        false => Some(sql::threshold(value, &column.domain)),
    }
}

fn name(column: &FeedColumn) -> String {
    sql::column(&column.name, &column.domain)
}

fn compared(column: &FeedColumn, sign: &str, value: f64) -> Option<String> {
    Some(format!("{} {sign} {}", name(column), literal(column, value)?))
}

/// `None` for no `literals`.
fn one_of(value: &str, literals: &[String]) -> Option<String> {
    match literals {
        [only] => Some(format!("{value} = {only}")),
        _ => (!literals.is_empty()).then(|| format!("{value} IN ({})", literals.join(", "))),
    }
}

/// Conditions for cells with these `words`, whether a database holds the column as text or as numbers.
fn spelt(column: &FeedColumn, words: &[String]) -> Vec<String> {
    let (numbers, mut others): (Vec<&str>, Vec<&str>) =
        words.iter().map(String::as_str).partition(|word| word.parse::<f64>().is_ok_and(|number| !number.is_nan()));
    // Databases print NaN in two ways. Compared as a number, it is hidden by the statistics of a Parquet file.
    if others.iter().any(|word| word.eq_ignore_ascii_case("nan")) {
        others.retain(|word| !NAN_SPELLINGS.contains(word));
        others.extend(NAN_SPELLINGS);
    }
    let listed = |value: &str, words: Vec<&str>| one_of(value, &words.into_iter().map(sql::string).collect::<Vec<_>>());
    let as_text = format!("CAST({} AS VARCHAR)", name(column));
    listed(&as_text, others).into_iter().chain(listed(&name(column), numbers)).collect()
}

fn any(conditions: Vec<String>) -> String {
    if conditions.len() == 1 { conditions.concat() } else { format!("({})", conditions.join(" OR ")) }
}

fn missing(column: &FeedColumn) -> Option<String> {
    Some(any([vec![format!("{} IS NULL", name(column))], spelt(column, column.gap_words.all()?)].concat()))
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
    let name = sql::column(&timeline.name, &timeline.domain);
    let is_cast = timeline.is_stored_as_text && timeline.notation == Some(TimeNotation::Times);
    let time = match start.split_once(" '").filter(|_| is_cast) {
        Some((sql_type, _)) => format!("CAST({name} AS {sql_type})"),
        None => name,
    };
    format!("{time} >= {start} AND {time} < {end}")
}

/// The conditions within the period, of which there are none for all of its rows. `None` if no condition selects just
/// the rows that the finding counts.
fn conditions(feed: &Feed, period: usize, finding: &Finding) -> Option<Vec<String>> {
    let Some(place) = finding.summary.column else {
        let is_whole = finding.cause != Cause::RepeatedRows || finding.figures.value > NEARLY_ALL;
        return (is_whole && finding.cause != Cause::MissingLoad).then(Vec::new);
    };
    let column = &feed.columns[place];
    let has_rows = finding.figures.value > 0.0;
    let condition = match (finding.cause, finding.summary.measure) {
        (Cause::Gaps, _) => missing(column).filter(|_| has_rows),
        (Cause::Unreadable, _) if finding.figures.value == 1.0 => return Some(Vec::new()),
        (Cause::Unreadable, _) => {
            let counted = feed.periods[period].column(place)?.unreadable;
            let words = column.unreadable.get(&feed.period_number(period)).filter(|words| words.cells == counted)?;
            Some(any(spelt(column, words.all()?)))
        }
        (Cause::Stuck, _) => compared(column, "=", finding.detail),
        (_, Measure::NewValues) => {
            let literals: Option<Vec<String>> =
                finding.new_values.iter().map(|&value| literal(column, value)).collect();
            one_of(&name(column), &literals.filter(|all| all.len() <= MAX_LISTED)?)
        }
        (_, Measure::Share(level)) => compared(column, "=", level).filter(|_| has_rows),
        (_, Measure::Vanished | Measure::Repeats) => None,
        (_, Measure::Lowest) => compared(column, "<", finding.figures.usual[0]),
        (_, Measure::Highest) => compared(column, ">", finding.figures.usual[1]),
        (_, Measure::Contrast(region)) => match region.part {
            Part::Is(level) => compared(&feed.columns[region.column], "=", level),
            Part::AtMost(cut) => compared(&feed.columns[region.column], "<=", cut),
            Part::Above(cut) => compared(&feed.columns[region.column], ">", cut),
        },
        _ => return Some(Vec::new()),
    };
    Some(vec![condition?])
}

/// `None` if the rows concerned are none or a whole file, or if no condition selects them.
pub fn of(feed: &Feed, period: usize, finding: &Finding) -> Option<String> {
    let mut parts = conditions(feed, period, finding)?;
    if let Some(clock) = finding.summary.column.filter(|&column| feed.kinds.get(column) == Some(&ColumnKind::Clock)) {
        // Rows with no time can be told from those of other periods only if there are no others.
        return parts
            .pop()
            .filter(|_| feed.periods[period].column(clock).is_some_and(|own| own.gaps == feed.rows_without_time));
    }
    parts.splice(..0, feed.timeline.as_ref().map(|timeline| within_period(timeline, feed.period_number(period))));
    (!parts.is_empty()).then(|| parts.join(" AND "))
}
