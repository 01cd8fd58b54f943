//! A feed's verdicts as rows, and as a report that can be mailed.

pub mod condition;
pub mod sentence;

use serde_json::Value;

use self::sentence::Described;
use super::records::{Records, Type, fields};
use crate::engine::monitor::{Finding, Recovery, Usage, Verdict};
use crate::error::{Error, Result, message};
use crate::model::monitor::JudgedFeed;
use crate::settings::{BASELINE, END, EVERY, IGNORE, TIME};
use crate::words::{counted, printable};

const FIELDS: [(&str, Type); 9] = [
    ("period", Type::Text),
    ("rows", Type::Count),
    ("score", Type::Number),
    ("alarm", Type::Flag),
    ("column", Type::Text),
    ("kind", Type::Text),
    ("reason", Type::Text),
    ("rule", Type::Text),
    ("since", Type::Text),
];

fn row(judged: &JudgedFeed, period: usize, score: Option<f64>, finding: Option<&Finding>) -> Vec<Value> {
    let feed = &judged.feed;
    let described = finding.map(|finding| Described { feed, period, finding, against: None });
    vec![
        feed.names[period].as_str().into(),
        feed.periods[period].rows().into(),
        score.into(),
        score.map(|_| finding.is_some()).into(),
        finding.and_then(|finding| Some(feed.columns[finding.summary.column?].name.as_str())).into(),
        described.map(Described::kind).into(),
        described.map(Described::reason).into(),
        finding.and_then(|finding| condition::of(feed, period, finding)).into(),
        finding.map(|finding| feed.names[finding.since].as_str()).into(),
    ]
}

fn row_of_recovery(judged: &JudgedFeed, period: usize, score: Option<f64>, recovery: &Recovery) -> Vec<Value> {
    let feed = &judged.feed;
    vec![
        feed.names[period].as_str().into(),
        feed.periods[period].rows().into(),
        score.into(),
        false.into(),
        recovery.subject.map(|column| feed.columns[column].name.as_str()).into(),
        "recovery".into(),
        sentence::of_recovery(feed, period, recovery).into(),
        Value::Null,
        feed.names[recovery.since].as_str().into(),
    ]
}

/// One row for each period, with its main finding or else its recovery.
pub fn periods(judged: &JudgedFeed) -> Records {
    let rows = judged.listed().map(|(period, verdict)| match (verdict.findings.first(), verdict.recoveries.first()) {
        (None, Some(recovery)) => row_of_recovery(judged, period, verdict.score, recovery),
        (finding, _) => row(judged, period, verdict.score, finding),
    });
    Records { fields: fields(&FIELDS), rows: rows.collect() }
}

pub fn findings(judged: &JudgedFeed) -> Records {
    let rows = judged.listed().flat_map(|(period, verdict)| {
        verdict.findings.iter().map(move |finding| row(judged, period, Some(finding.score), Some(finding)))
    });
    Records { fields: fields(&FIELDS), rows: rows.collect() }
}

/// The last period's verdict, or why there is none yet.
pub fn last_verdict(judged: &JudgedFeed) -> Result<&Verdict> {
    let JudgedFeed { feed, settings, verdicts, .. } = judged;
    verdicts.last().filter(|verdict| verdict.score.is_some()).ok_or_else(|| {
        let earlier =
            feed.periods.iter().rev().skip(1).filter(|period| period.usage == Usage::Learnt).take(settings.window());
        let follows_gap = feed.periods.iter().rev().skip(1).take(settings.min_history).all(|period| period.rows() == 0);
        let problem = format!(
            "the last period cannot be judged yet: that takes {} with rows shortly before it, and there are {}",
            counted(settings.min_history as u64, "period"),
            earlier.filter(|period| period.rows() > 0).count()
        );
        let hint = match feed.timeline {
            _ if feed.periods.iter().rev().skip(1).any(|period| period.usage == Usage::Ignored) => {
                message!["leave more periods to learn from, with ", BASELINE, " or ", IGNORE]
            }
            Some(_) if follows_gap && feed.periods.len() > 1 => {
                message!["it comes after a long run of empty periods; if its date is wrong, leave it out with ", END]
            }
            Some(_) => message!["give more of the feed, or a shorter period with ", EVERY],
            None => message![
                "each file is one period; name more files, or divide a table into periods with ",
                TIME.with_placeholder("COLUMN")
            ],
        };
        Error::new(&feed.source, problem).hint(hint)
    })
}

fn overview(judged: &JudgedFeed) -> String {
    let names = &judged.feed.names[judged.first_listed..];
    let judged_ones = judged.listed().filter(|(_, verdict)| verdict.score.is_some()).count();
    let alarms = judged.listed().filter(|(_, verdict)| !verdict.findings.is_empty()).count();
    let [first, last] = [&names[0], &names[names.len() - 1]].map(|name| printable(name));
    let state = match judged.verdicts.last() {
        Some(Verdict { score: None, .. }) | None => "has too little history to be judged",
        Some(verdict) if verdict.findings.is_empty() && !verdict.recoveries.is_empty() => "has recovered",
        Some(verdict) if verdict.findings.is_empty() => "is ordinary",
        Some(_) => "has an alarm",
    };
    match names.len() {
        1 => format!("{last} {state}.\n"),
        count => format!(
            "{} from {first} to {last}: {judged_ones} could be judged, with {}. The last {state}.\n",
            counted(count as u64, "period"),
            counted(alarms as u64, "alarm")
        ),
    }
}

/// The periods with alarms or recoveries, in order, and then one line on them all.
pub fn text(judged: &JudgedFeed) -> String {
    let feed = &judged.feed;
    let mut text = String::new();
    for (period, verdict) in judged.listed().filter(|(_, own)| !own.findings.is_empty() || !own.recoveries.is_empty()) {
        let rows = counted(feed.periods[period].rows(), "row");
        let score = verdict.score.unwrap_or_default();
        text += &format!("{}: {rows}, score {score:.1}\n", printable(&feed.names[period]));
        for finding in &verdict.findings {
            text += &format!("  - {}\n", printable(&Described { feed, period, finding, against: None }.reason()));
            text.extend(condition::of(feed, period, finding).map(|rule| format!("    WHERE {}\n", printable(&rule))));
        }
        for recovery in &verdict.recoveries {
            text += &format!("  - {}\n", printable(&sentence::of_recovery(feed, period, recovery)));
        }
        text.push('\n');
    }
    text += &overview(judged);
    if feed.rows_without_time > 0 {
        text += &format!("Left out for having no time: {}.\n", counted(feed.rows_without_time, "row"));
    }
    text
}
