//! Turns a period's odd summaries into findings, one for each cause.

use super::baseline::Subject;
use super::period::Period;
use super::profile::decile_range;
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

/// How much points to a column. A fault in another column breaks its relations too, so its own summaries count more.
fn evidence(readings: &[Reading]) -> f64 {
    let alike = readings
        .chunk_by(|a, b| std::mem::discriminant(&a.summary.measure) == std::mem::discriminant(&b.summary.measure));
    let part = |reading: &Reading| match reading.summary.measure {
        Measure::Relation | Measure::Contrast(_) => reading.score.powi(2),
        _ => (2.0 * reading.score).powi(2),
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
            .or(odd(Measure::Gaps).map(|reading| (Cause::Gaps, reading)))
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
        let is_unit = factor.abs() > MIN_UNIT_FACTOR.ln() && (spread_factor - factor).abs() < 0.1 + 0.3 * factor.abs();
        // A ratio means little where the usual level is near 0.
        if is_unit && (0.3..3.0).contains(&(usual[0] / usual[1])) { Cause::Unit } else { Cause::Shift }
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
            !is_local(centre) && numbers.is_some_and(|numbers| centre.error().powi(2) > 0.5 * numbers.within)
        };
        let best = odd(Measure::Centre).filter(has_moved).unwrap_or(best);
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
            Measure::Share(_) => Cause::LevelShare,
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
        let finding = Finding {
            cause,
            summary: reading.summary,
            figures: self.figures(reading),
            detail: reading.observation.detail,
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
        Some((finding, if is_about_load { f64::INFINITY } else { evidence(readings) }))
    }

    /// Whether a column's values are much more like those that are usual in the `other`.
    fn looks_like(&self, column: usize, other: usize) -> Option<bool> {
        let [own, theirs] = [column, other].map(|column| self.reading(Some(column), Measure::Centre));
        let scaled = self.reference.numbers(other)?.scale.apply(self.figures(own?).value);
        let distance = (scaled - theirs?.forecast.expected).abs();
        Some(distance < 3.0 * theirs?.forecast.variance.sqrt() && 2.0 * distance < theirs?.error().abs())
    }

    fn are_related(&self, column: usize, other: usize) -> bool {
        let uses = |a, b| self.reference.relation(a).is_some_and(|relation| relation.predictors().contains(&b));
        uses(column, other) || uses(other, column)
    }

    /// Makes the `later` finding part of the `first` if they have one cause, and says whether they do.
    fn merge(&self, first: &mut Finding, later: &Finding) -> bool {
        let Some(other) = later.summary.column else { return first.cause == Cause::Stuck };
        let has_same_fault = match first.cause {
            Cause::MissingColumn | Cause::NewColumn => later.cause == first.cause,
            Cause::Gaps => later.cause == Cause::Gaps && (later.figures.value / first.figures.value - 1.0).abs() < 0.05,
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
        if let Some(centre) =
            first.summary.column.filter(is_swap).and_then(|own| self.reading(Some(own), Measure::Centre))
        {
            (first.cause, first.summary, first.figures) = (Cause::Swap, centre.summary, self.figures(centre));
            first.others = OtherColumns::SwappedWith(other);
        } else if has_same_fault && let OtherColumns::SameFault(columns) = &mut first.others {
            columns.push(other);
        } else if later.cause.may_follow_from_another()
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
