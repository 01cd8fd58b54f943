use std::ops::Range;

use super::*;
use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::random::Stream;

const KINDS: [ColumnKind; 3] = [ColumnKind::Number, ColumnKind::Category, ColumnKind::Label];
const AMOUNT: usize = 0;
const SHOP: usize = 1;
const KEY: usize = 2;

/// So many `days` with an amount, one of twelve shops and a key. `spoil` gets each day's rows.
fn feed(days: usize, spoil: impl Fn(usize, &mut Vec<[f64; 3]>)) -> Vec<Period> {
    let layout =
        [AMOUNT, SHOP, KEY].map(|column| InputColumn { column, may_be_key: column == KEY, ..InputColumn::default() });
    let period = |day: usize| {
        let stream = Stream::new(day as u64);
        let row = |row: u64| {
            let own = stream.at(row);
            let amount = (3.0 + 0.4 * normal_quantile(own.at(0).uniform())).exp();
            [amount, own.at(1).below(12) as f64, (10_000 * day as u64 + row) as f64]
        };
        let mut rows: Vec<[f64; 3]> = (0..400 + stream.named("rows").below(60)).map(row).collect();
        spoil(day, &mut rows);
        let mut period = Period::new(4000, stream);
        for row in &rows {
            let hash = Stream::new(0).of_row(row).bits();
            period.add(row, &layout, RowHashes { whole: hash, in_file: hash });
        }
        period.month_edge = day.is_multiple_of(30).then_some(MonthEdge::FirstDay);
        period
    };
    (0..days).map(period).collect()
}

fn scaled(days: usize, faulty: Range<usize>, factor: f64) -> Vec<Period> {
    feed(days, |day, rows| rows.iter_mut().filter(|_| faulty.contains(&day)).for_each(|row| row[AMOUNT] *= factor))
}

fn judge_from(first_number: i64, periods: &[Period]) -> Vec<Verdict> {
    let settings = MonitorSettings { history: 112, min_history: 14, threshold: 1.0 };
    Monitor { kinds: &KINDS, periods, first_number, settings, traced: &[] }.run()
}

fn judge(periods: &[Period]) -> Vec<Verdict> {
    judge_from(0, periods)
}

fn alarms(verdicts: &[Verdict]) -> Vec<usize> {
    (0..verdicts.len()).filter(|&day| !verdicts[day].findings.is_empty()).collect()
}

fn recoveries(verdicts: &[Verdict]) -> Vec<(usize, Option<usize>, usize)> {
    let each =
        verdicts.iter().enumerate().flat_map(|(day, verdict)| verdict.recoveries.iter().map(move |own| (day, own)));
    each.map(|(day, own)| (day, own.subject, own.since)).collect()
}

#[test]
fn a_fault_that_became_normal_ends_in_a_recovery_and_is_an_alarm_when_it_comes_back() {
    let periods = feed(80, |day, rows| {
        rows.iter_mut().filter(|_| (40..60).contains(&day) || day == 70).for_each(|row| row[AMOUNT] *= 60.0);
    });
    let verdicts = judge(&periods);
    assert_eq!(alarms(&verdicts), [40, 41, 42, 43, 44, 45, 46, 70]);
    assert_eq!(recoveries(&verdicts), [(60, Some(AMOUNT), 40)]);
}

#[test]
fn the_end_of_a_fault_of_any_size_or_length_is_no_alarm() {
    for (length, factor) in [(3, 60.0), (7, 3.0), (12, 1.2), (25, 1.15), (45, 0.5)] {
        let alarms = alarms(&judge(&scaled(100, 40..40 + length, factor)));
        assert!(alarms.first() == Some(&40) && alarms.iter().all(|&day| day < 40 + length), "{factor}: {alarms:?}");
    }
}

#[test]
fn a_second_change_is_no_recovery() {
    let factor = |day| [1.0, 60.0, 8.0][usize::from(day >= 40) + usize::from(day >= 55)];
    let verdicts = judge(&feed(56, |day, rows| rows.iter_mut().for_each(|row| row[AMOUNT] *= factor(day))));
    assert!(alarms(&verdicts).contains(&55) && recoveries(&verdicts).is_empty());
}

#[test]
fn a_short_load_that_lasted_recovers_too() {
    let verdicts = judge(&feed(70, |day, rows| rows.truncate(if (40..55).contains(&day) { 40 } else { usize::MAX })));
    assert!(alarms(&verdicts).iter().all(|day| (40..55).contains(day)), "{:?}", alarms(&verdicts));
    assert_eq!(recoveries(&verdicts), [(55, None, 40)]);
}

#[test]
fn ignored_periods_never_become_normal_even_when_they_outlast_the_history() {
    let mut periods = scaled(200, 40..199, 2.0);
    periods[40..].iter_mut().for_each(|period| period.usage = Usage::Ignored);
    let verdicts = judge(&periods);
    assert_eq!(alarms(&verdicts), (40..199).collect::<Vec<_>>());
    assert_eq!(verdicts[198].findings[0].since, 40);
}

#[test]
fn a_month_s_first_day_is_learnt_and_no_other_day_may_be_like_it() {
    let periods =
        feed(200, |day, rows| rows.truncate(if day % 30 == 0 || day == 195 { usize::MAX } else { 30 + day % 5 }));
    let late: Vec<usize> = alarms(&judge(&periods)).into_iter().filter(|&day| day > 60).collect();
    assert_eq!(late, [195]);
}

#[test]
fn vanished_levels_are_named_beside_the_short_load_that_they_cause() {
    let verdicts = judge(&feed(41, |day, rows| rows.retain(|row| day < 40 || row[SHOP] >= 6.0)));
    let findings = &verdicts[40].findings;
    assert_eq!(findings.iter().map(|finding| finding.cause).collect::<Vec<_>>(), [Cause::ShortLoad, Cause::LevelShare]);
    assert_eq!(profile::sorted(findings[1].vanished.iter().copied()), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
}

#[test]
fn a_key_that_repeats_is_told_from_rows_that_repeat() {
    let causes = |spoil: fn(&mut Vec<[f64; 3]>)| -> Vec<Cause> {
        let verdicts = judge(&feed(41, |day, rows| {
            if day == 40 {
                spoil(rows)
            }
        }));
        verdicts[40].findings.iter().map(|finding| finding.cause).collect()
    };
    assert_eq!(causes(|rows| rows.iter_mut().take(40).for_each(|row| row[KEY] = 0.0)), [Cause::RepeatedKey]);
    assert_eq!(causes(|rows| rows.extend_from_within(..40)), [Cause::RepeatedRows]);
}

#[test]
fn a_verdict_is_the_same_without_the_periods_that_are_two_histories_older() {
    let periods = scaled(300, 0..0, 1.0);
    let [whole, recent] =
        [0, 75].map(|first| judge_from(first as i64, &periods[first..]).pop().unwrap().score.unwrap());
    assert!((whole / recent - 1.0).abs() < 0.05, "{whole} {recent}");
}

#[test]
fn a_few_rows_that_happen_to_lack_a_fault_do_not_end_it() {
    let verdicts = judge(&feed(70, |day, rows| {
        rows.iter_mut().skip(5).step_by(3).filter(|_| day >= 40).for_each(|row| row[AMOUNT] = f64::NAN);
        rows.truncate(if day == 55 { 5 } else { usize::MAX });
    }));
    assert_eq!(alarms(&verdicts), [40, 41, 42, 43, 44, 45, 46, 55]);
}

#[test]
fn a_level_that_vanishes_again_is_an_alarm_again() {
    let is_closed = |day: usize| (40..52).contains(&day) || day >= 56;
    let verdicts = judge(&feed(57, |day, rows| rows.retain(|row| row[SHOP] > 0.0 || !is_closed(day))));
    assert!([40, 56].iter().all(|&day| verdicts[day].findings.iter().any(|finding| finding.vanished == [0.0])));
}
