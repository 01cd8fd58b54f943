//! A feed's periods, with the summaries that raised alarms.

use super::draw::periods::{self, Series};
use crate::engine::monitor::{Figures, Measure, Summary};
use crate::model::monitor::JudgedFeed;
use crate::report::monitor::sentence::title;

/// The summaries that are drawn below the score.
const MAX_SUMMARIES: usize = 7;

/// The number of rows, and then the summaries with the latest alarms.
fn summaries(judged: &JudgedFeed) -> Vec<Summary> {
    let mut summaries = vec![Summary { column: None, measure: Measure::Rows }];
    for finding in judged.listed().rev().flat_map(|(_, verdict)| &verdict.findings) {
        if summaries.len() < MAX_SUMMARIES && !summaries.contains(&finding.summary) {
            summaries.push(finding.summary);
        }
    }
    summaries
}

pub fn draw(judged: &JudgedFeed) -> String {
    let JudgedFeed { feed, settings, first_listed, .. } = judged;
    let summaries = summaries(judged);
    let verdicts = &judged.judge(&summaries)[*first_listed..];
    let of_score = |value| Figures { value, expected: f64::NAN, usual: [0.0, settings.threshold] };
    let scores = Series {
        title: "Score".into(),
        figures: verdicts.iter().map(|verdict| verdict.score.map(of_score)).collect(),
        alarms: verdicts.iter().map(|verdict| !verdict.findings.is_empty()).collect(),
    };
    let series = summaries.iter().enumerate().map(|(place, &summary)| {
        let figures = verdicts.iter().zip(&feed.periods[*first_listed..]).map(|(verdict, period)| {
            let unjudged = Figures { value: period.rows() as f64, expected: f64::NAN, usual: [f64::NAN; 2] };
            verdict.traces[place].or((summary.measure == Measure::Rows).then_some(unjudged))
        });
        let alarms = verdicts.iter().map(|verdict| verdict.findings.iter().any(|finding| finding.summary == summary));
        Series { title: title(feed, summary), figures: figures.collect(), alarms: alarms.collect() }
    });
    periods::draw(&feed.names[*first_listed..], &std::iter::once(scores).chain(series).collect::<Vec<_>>())
}
