//! Turns a period's odd summaries into findings, one for each cause.

use super::baseline::Subject;
use super::period::Period;
use super::profile::{by_frequency, decile_range, sorted};
use super::reading::{Figures, Reading};
use super::reference::Reference;
use super::summary::{Measure, Summary, share_at};

/// Once a column has an alarm, a summary with this share of the threshold may be what explains it.
const NEARLY: f64 = 0.7;
/// With more than this share of its rows alike, a column is said to be stuck, or a load to be repeated.
pub const NEARLY_ALL: f64 = 0.9;
/// A level that changes by this factor or more, together with the spread, looks like another unit.
const MIN_UNIT_FACTOR: f64 = 1.55;
/// A level that has gone was renamed if its usual share is within this factor of the new level's.
const MAX_RENAMED_RATIO: f64 = 2.5;
/// In another unit, the logs of the two factors differ by at most this much, and this share of the level's.
const UNIT_TOLERANCE: (f64, f64) = (0.1, 0.3);
/// A ratio means little where the usual level is near 0, so the ends of the usual range need one in these limits.
const STEADY_RANGE_RATIOS: std::ops::Range<f64> = 0.3..3.0;
/// A whole column has moved if the square of its shift is this share of its variance within a period.
const MIN_SQUARED_SHIFT: f64 = 0.5;
/// A column's own summaries count this many times as much as its relations, which a fault elsewhere breaks too.
const OWN_EVIDENCE_FACTOR: f64 = 2.0;
/// A swapped column is within this many standard errors of the other's usual level.
const SWAP_ERRORS: f64 = 3.0;
/// Gaps in two columns have one cause if their shares differ by less than this part.
const SAME_GAPS_TOLERANCE: f64 = 0.05;
/// A key that repeats in more than this share of its rows usually does, and then does so more in a larger load.
const USUAL_REPEATS: f64 = 0.05;
/// An absent level is named if it would have had this many rows even at its rarest.
const MIN_VANISHED_ROWS: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    MissingLoad,
    ShortLoad,
    LargeLoad,
    RepeatedRows,
    RepeatedFile,
    MissingColumn,
    NewColumn,
    RenamedColumn,
    Type,
    Unreadable,
    Gaps,
    RepeatedKey,
    Stuck,
    Unit,
    Swap,
    Shift,
    Spread,
    Extreme,
    NewLevel,
    /// With the level that has gone.
    RenamedLevel(f64),
    LevelShare,
    NewValues,
    Region,
    Relation,
}

impl Cause {
    /// Whether it is a change in how values are distributed, which a fault elsewhere may bring about.
    fn may_follow_from_another(self) -> bool {
        use Cause::*;
        matches!(self, Shift | Spread | Extreme | LevelShare | NewValues | Region | Relation)
    }
}

/// The columns that a finding is about, beside its own.
#[derive(Clone, Debug)]
pub enum OtherColumns {
    /// Those with the same fault, of which there may be none.
    SameFault(Vec<usize>),
    /// Those from which its own column can no longer be predicted.
    Predictors(Vec<usize>),
    SwappedWith(usize),
    RenamedTo(usize),
}

impl OtherColumns {
    pub fn columns(&self) -> &[usize] {
        match self {
            Self::SameFault(columns) | Self::Predictors(columns) => columns,
            Self::SwappedWith(column) | Self::RenamedTo(column) => std::slice::from_ref(column),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub cause: Cause,
    /// The summary that shows the cause best.
    pub summary: Summary,
    pub figures: Figures,
    /// See [`Observation::detail`](super::summary::Observation::detail).
    pub detail: f64,
    /// The values that no earlier period had, where those are the cause, and the usual levels that are absent.
    pub new_values: Vec<f64>,
    pub vanished: Vec<f64>,
    /// The highest of the summaries that it accounts for.
    pub score: f64,
    pub others: OtherColumns,
    /// The columns whose alarms it explains.
    pub affected: Vec<usize>,
    /// The first period of the run of alarms.
    pub since: usize,
    /// Whether the change has now lasted long enough to be the new normal.
    pub is_accepted: bool,
}

impl Finding {
    /// Its own, and all that it distorts.
    pub fn subjects(&self) -> Vec<Subject> {
        let columns = self.others.columns().iter().chain(&self.affected).map(|&column| Some(column));
        columns.chain([self.summary.column]).collect()
    }

    pub fn concerns(&self, subject: Subject) -> bool {
        let is_other =
            |column| !matches!(self.others, OtherColumns::Predictors(_)) && self.others.columns().contains(&column);
        self.summary.column == subject || subject.is_some_and(is_other)
    }
}

pub struct Diagnosis<'a> {
    pub reference: &'a Reference,
    pub index: usize,
    pub period: &'a Period,
    /// In the order of their columns.
    pub readings: &'a [Reading],
    pub threshold: f64,
}

fn strongest<'a>(readings: impl IntoIterator<Item = &'a Reading>) -> Option<&'a Reading> {
    readings.into_iter().max_by(|a, b| a.score.total_cmp(&b.score))
}

/// How much points to a column.
fn evidence(readings: &[Reading]) -> f64 {
    let alike = readings
        .chunk_by(|a, b| std::mem::discriminant(&a.summary.measure) == std::mem::discriminant(&b.summary.measure));
    let part = |reading: &Reading| match reading.summary.measure {
        Measure::Relation | Measure::Contrast(_) => reading.score.powi(2),
        _ => (OWN_EVIDENCE_FACTOR * reading.score).powi(2),
    };
    alike.filter_map(strongest).map(part).sum()
}

impl<'a> Diagnosis<'a> {
    fn reading(&self, subject: Subject, measure: Measure) -> Option<&'a Reading> {
        let first = self.readings.partition_point(|reading| reading.summary.column < subject);
        let mut own = self.readings[first..].iter().take_while(|reading| reading.summary.column == subject);
        own.find(|reading| reading.summary.measure == measure)
    }

    fn odd(&self, subject: Subject, measure: Measure) -> Option<&'a Reading> {
        self.reading(subject, measure).filter(|reading| reading.score >= NEARLY * self.threshold)
    }

    fn figures(&self, reading: &Reading) -> Figures {
        reading.figures(self.reference, self.index)
    }

    fn of_table(&self) -> Option<(Cause, &'a Reading)> {
        let rows = self.reading(None, Measure::Rows)?;
        if let Some(copy) = self.odd(None, Measure::Copy) {
            return Some((Cause::RepeatedFile, copy));
        }
        let duplicates = self.odd(None, Measure::Duplicates);
        // Rows are copies of each other more often when there are more of them, or when a column is stuck.
        Some(
            match duplicates.filter(|duplicates| {
                duplicates.score > rows.score || share_at(duplicates.observation.value) > NEARLY_ALL
            }) {
                Some(duplicates) => (Cause::RepeatedRows, duplicates),
                None if self.period.rows() == 0 => (Cause::MissingLoad, rows),
                None if rows.error() < 0.0 => (Cause::ShortLoad, rows),
                None => (Cause::LargeLoad, rows),
            },
        )
    }

    /// A fault in which cells a column has, before their values are looked at.
    fn of_cells(&self, column: usize) -> Option<(Cause, &'a Reading)> {
        let odd = |measure| self.odd(Some(column), measure);
        let presence = |reading: &'a Reading| {
            (if reading.error() < 0.0 { Cause::MissingColumn } else { Cause::NewColumn }, reading)
        };
        let unreadable = odd(Measure::Unreadable).or(odd(Measure::AnyUnreadable));
        let unreadable = unreadable.and(self.reading(Some(column), Measure::Unreadable));
        let is_mostly_readable = |reading: &&Reading| share_at(reading.observation.value) < 0.5;
        (odd(Measure::Presence).map(presence))
            .or(unreadable.filter(is_mostly_readable).map(|reading| (Cause::Unreadable, reading)))
            .or(odd(Measure::Retyped).map(|reading| (Cause::Type, reading)))
            .or(unreadable.map(|reading| (Cause::Unreadable, reading)))
            .or(odd(Measure::Sign).map(|reading| (Cause::Unit, reading)))
            .or(odd(Measure::Gaps).map(|reading| (Cause::Gaps, reading)))
            .or(odd(Measure::Repeats).map(|reading| (Cause::RepeatedKey, reading)))
    }

    /// The common level whose rows a new level seems to have taken.
    fn renamed_level(&self, readings: &[Reading], new: &Reading) -> Option<f64> {
        let gone = readings.iter().filter(|reading| reading.observation.value == 0.0);
        let gone = strongest(gone.filter(|reading| matches!(reading.summary.measure, Measure::Share(_))))?;
        let ratio = self.figures(gone).expected / self.figures(new).value;
        match gone.summary.measure {
            Measure::Share(level) if (1.0 / MAX_RENAMED_RATIO..MAX_RENAMED_RATIO).contains(&ratio) => Some(level),
            _ => None,
        }
    }

    fn of_centre(&self, column: usize, centre: &Reading) -> Cause {
        let Figures { value, expected, usual } = self.figures(centre);
        let usual_range = self.reference.numbers(column).map_or(f64::NAN, |numbers| numbers.decile_range);
        let factor = (value / expected).ln();
        let spread_factor = (decile_range(self.period.sample(column)) / usual_range).ln();
        let is_unit = factor.abs() > MIN_UNIT_FACTOR.ln()
            && (spread_factor - factor).abs() < UNIT_TOLERANCE.0 + UNIT_TOLERANCE.1 * factor.abs()
            && STEADY_RANGE_RATIOS.contains(&(usual[0] / usual[1]));
        if is_unit && !self.may_be_cut_short(column) { Cause::Unit } else { Cause::Shift }
    }

    /// Whether a column's values could be those of the first rows of an ordinary load, as the hours of a day are.
    fn may_be_cut_short(&self, column: usize) -> bool {
        let is_short = self.odd(None, Measure::Rows).is_some_and(|rows| rows.error() < 0.0);
        is_short && [Measure::Lowest, Measure::Highest].iter().all(|&end| self.odd(Some(column), end).is_none())
    }

    /// Commonest first.
    fn new_values(&self, column: usize) -> Vec<f64> {
        let Some(profile) = &self.reference.profiles[column] else { return Vec::new() };
        let new = sorted(self.period.sample(column).iter().copied().filter(|&value| profile.is_new(value, self.index)));
        by_frequency(&new).into_iter().map(|(value, _)| value).collect()
    }

    /// The absent levels that always come, and those whose absence from this period is odd.
    fn vanished(&self, column: usize, readings: &[Reading]) -> Vec<f64> {
        // Two tables have no such reading, and no history by which a level could be said to have gone.
        let has_history = self.reading(Some(column), Measure::Presence).is_some();
        let Some(profile) = self.reference.profiles[column].as_ref().filter(|_| has_history) else { return Vec::new() };
        let regular = profile.vanished(self.period.sample(column));
        let mut levels: Vec<f64> =
            regular.iter().filter(|(_, rows)| *rows >= MIN_VANISHED_ROWS).map(|&(level, _)| level).collect();
        for reading in
            readings.iter().filter(|own| own.observation.value == 0.0 && own.score >= NEARLY * self.threshold)
        {
            match reading.summary.measure {
                Measure::Share(level) if !levels.contains(&level) => levels.push(level),
                _ => {}
            }
        }
        // Levels that are too rare to be named alone may be an alarm together.
        let is_alarm = levels.is_empty() && self.odd(Some(column), Measure::Vanished).is_some();
        if is_alarm { regular.into_iter().map(|(level, _)| level).collect() } else { levels }
    }

    /// Whether rows with no time, which may be another period's, account for most of a load's excess.
    fn is_large_for_timeless_rows(&self, rows: Figures) -> bool {
        2.0 * (self.period.delivered_rows() - self.period.rows()) as f64 > rows.value - rows.expected
    }

    /// Whether whole rows that came twice account for most of a key's repeats.
    fn are_in_repeated_rows(&self, repeats: Figures) -> bool {
        let duplicates = self.odd(None, Measure::Duplicates);
        duplicates.is_some_and(|own| 2.0 * share_at(own.observation.value) > repeats.value - repeats.expected)
    }

    fn of_values(&self, column: usize, readings: &'a [Reading]) -> Option<(Cause, &'a Reading)> {
        let odd = |measure| self.odd(Some(column), measure);
        let numbers = self.reference.numbers(column);
        if let Some(new) = odd(Measure::NewValues).filter(|_| numbers.is_none()) {
            return Some((self.renamed_level(readings, new).map_or(Cause::NewLevel, Cause::RenamedLevel), new));
        }
        if let Some(commonest) =
            odd(Measure::Commonest).filter(|reading| share_at(reading.observation.value) > NEARLY_ALL)
        {
            return Some((Cause::Stuck, commonest));
        }
        // A change in a region moves the whole column the same way. In the other rows it shows as its opposite.
        let centre = self.reading(Some(column), Measure::Centre);
        let is_candidate = |reading: &&Reading| match reading.summary.measure {
            Measure::Contrast(_) => centre.is_none_or(|centre| centre.error() * reading.error() > 0.0),
            Measure::Commonest => numbers.is_some(),
            measure => measure != Measure::Relation,
        };
        let odd_ones = || readings.iter().filter(|reading| reading.score >= NEARLY * self.threshold);
        let best = strongest(odd_ones().filter(is_candidate)).or(strongest(readings))?;
        let is_local = |centre: &Reading| {
            matches!(best.summary.measure, Measure::Contrast(_)) && best.error().abs() > centre.error().abs()
        };
        let has_moved = |centre: &&Reading| {
            !is_local(centre)
                && numbers.is_some_and(|numbers| centre.error().powi(2) > MIN_SQUARED_SHIFT * numbers.within)
        };
        let best = odd(Measure::Centre).filter(has_moved).unwrap_or(best);
        // A few wild values, such as −999, widen the spread and leave the deciles where they were.
        let is_body_as_usual =
            || numbers.is_some_and(|own| decile_range(self.period.sample(column)) < MIN_UNIT_FACTOR * own.decile_range);
        let extreme = strongest(odd(Measure::Lowest).into_iter().chain(odd(Measure::Highest)));
        let best = extreme.filter(|_| best.summary.measure == Measure::Spread && is_body_as_usual()).unwrap_or(best);
        // A difference between regions that has vanished is a relation that has broken.
        let has_vanished = best.observation.value.abs() < best.forecast.expected.abs() / 2.0;
        let is_contrast = matches!(best.summary.measure, Measure::Contrast(_));
        let best = odd(Measure::Relation).filter(|_| is_contrast && has_vanished).unwrap_or(best);
        let cause = match best.summary.measure {
            Measure::Centre => self.of_centre(column, best),
            Measure::Spread => Cause::Spread,
            Measure::Lowest | Measure::Highest => Cause::Extreme,
            Measure::Commonest => Cause::Stuck,
            Measure::NewValues => Cause::NewValues,
            Measure::Share(_) | Measure::Vanished => Cause::LevelShare,
            Measure::Contrast(_) => Cause::Region,
            _ => Cause::Relation,
        };
        Some((cause, best))
    }

    /// The finding about one column or the table, if its `readings` raise an alarm, and the evidence for it.
    fn finding(&self, readings: &'a [Reading]) -> Option<(Finding, f64)> {
        let score = strongest(readings).map(|reading| reading.score).filter(|&score| score >= self.threshold)?;
        let subject = readings[0].summary.column;
        let (cause, reading) = match subject {
            None => self.of_table()?,
            Some(column) => self.of_cells(column).or_else(|| self.of_values(column, readings))?,
        };
        let relation = subject.filter(|_| cause == Cause::Relation).and_then(|column| self.reference.relation(column));
        let has_new_values = reading.summary.measure == Measure::NewValues;
        let is_about_levels = matches!(cause, Cause::NewLevel | Cause::RenamedLevel(_) | Cause::LevelShare);
        let finding = Finding {
            cause,
            summary: reading.summary,
            figures: self.figures(reading),
            detail: reading.observation.detail,
            new_values: subject.filter(|_| has_new_values).map_or(Vec::new(), |column| self.new_values(column)),
            vanished: subject.filter(|_| is_about_levels).map_or(Vec::new(), |column| self.vanished(column, readings)),
            score,
            others: relation
                .map_or(OtherColumns::SameFault(Vec::new()), |own| OtherColumns::Predictors(own.predictors())),
            affected: Vec::new(),
            since: self.index,
            is_accepted: false,
        };
        // A wrong row count ranks first, since it distorts every column. Repeated rows alone do not, since a stuck column
        // can cause them.
        let is_about_load =
            subject.is_none() && (cause != Cause::RepeatedRows || self.odd(None, Measure::Rows).is_some());
        let rank = match cause {
            Cause::LargeLoad if self.is_large_for_timeless_rows(finding.figures) => 0.0,
            _ if is_about_load => f64::INFINITY,
            Cause::RepeatedKey if self.are_in_repeated_rows(finding.figures) => 0.0,
            _ => evidence(readings),
        };
        Some((finding, rank))
    }

    /// Whether a column's values are much more like those that are usual in the `other`.
    fn looks_like(&self, column: usize, other: usize) -> Option<bool> {
        let [own, theirs] = [column, other].map(|column| self.reading(Some(column), Measure::Centre));
        let scaled = self.reference.numbers(other)?.scale.apply(self.figures(own?).value);
        let distance = (scaled - theirs?.forecast.expected).abs();
        Some(distance < SWAP_ERRORS * theirs?.forecast.variance.sqrt() && 2.0 * distance < theirs?.error().abs())
    }

    fn are_related(&self, column: usize, other: usize) -> bool {
        let uses = |a, b| self.reference.relation(a).is_some_and(|relation| relation.predictors().contains(&b));
        uses(column, other) || uses(other, column)
    }

    /// Makes the `later` finding part of the `first` if they have one cause, and says whether they do.
    fn merge(&self, first: &mut Finding, later: &Finding) -> bool {
        let Some(other) = later.summary.column else {
            return match (first.cause, later.cause) {
                (Cause::Gaps, Cause::LargeLoad) => self.is_large_for_timeless_rows(later.figures),
                (cause, _) => matches!(cause, Cause::Stuck | Cause::RepeatedKey),
            };
        };
        let has_same_fault = match first.cause {
            Cause::MissingColumn | Cause::NewColumn => later.cause == first.cause,
            Cause::Gaps => {
                later.cause == Cause::Gaps
                    && (later.figures.value / first.figures.value - 1.0).abs() < SAME_GAPS_TOLERANCE
            }
            _ => false,
        };
        let is_swap = |&column: &usize| {
            first.cause != Cause::Swap
                && [(column, other), (other, column)].iter().all(|&(a, b)| self.looks_like(a, b) == Some(true))
        };
        let is_explained_by = |column: &usize| {
            self.are_related(*column, other)
                || matches!(later.summary.measure, Measure::Contrast(region) if region.column == *column)
        };
        let may_follow = match (first.cause, later.cause) {
            (Cause::RepeatedRows | Cause::RepeatedFile, Cause::RepeatedKey) => true,
            (_, Cause::RepeatedKey) => later.figures.expected > USUAL_REPEATS,
            // A level that has gone says which rows a short load lacks.
            (_, cause) => cause.may_follow_from_another() && later.vanished.is_empty(),
        };
        if let Some(centre) =
            first.summary.column.filter(is_swap).and_then(|own| self.reading(Some(own), Measure::Centre))
        {
            (first.cause, first.summary, first.figures) = (Cause::Swap, centre.summary, self.figures(centre));
            first.others = OtherColumns::SwappedWith(other);
        } else if has_same_fault && let OtherColumns::SameFault(columns) = &mut first.others {
            columns.push(other);
        } else if may_follow
            && (first.summary.column.is_none()
                || first.summary.column.iter().chain(first.others.columns()).any(is_explained_by))
        {
            first.affected.extend(Some(other).filter(|other| !first.others.columns().contains(other)));
        } else {
            return false;
        }
        true
    }

    /// The likeliest cause first.
    pub fn findings(&self) -> Vec<Finding> {
        let by_subject = self.readings.chunk_by(|a, b| a.summary.column == b.summary.column);
        let mut ranked: Vec<(Finding, f64)> = by_subject.filter_map(|readings| self.finding(readings)).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut findings: Vec<Finding> = Vec::new();
        for (later, _) in ranked {
            match findings.iter_mut().position(|first| self.merge(first, &later)) {
                Some(place) => findings[place].score = findings[place].score.max(later.score),
                None => findings.push(later),
            }
        }
        join_renamed(&mut findings);
        findings
    }
}

/// Where just one column has gone and one has come, takes them for the same.
fn join_renamed(findings: &mut Vec<Finding>) {
    let only = |cause: Cause| {
        findings.iter().position(|finding| finding.cause == cause && finding.others.columns().is_empty())
    };
    if let Some((gone, new)) = only(Cause::MissingColumn).zip(only(Cause::NewColumn))
        && let Some(column) = findings[new].summary.column
    {
        findings[gone].cause = Cause::RenamedColumn;
        findings[gone].others = OtherColumns::RenamedTo(column);
        findings.remove(new);
    }
}
