//! Says what a finding is, as a colleague would.

use crate::data::feed::{Feed, FeedColumn};
use crate::engine::monitor::{
    Cause, Figures, Finding, LASTING_PERIODS, Measure, NEARLY_ALL, Part, Recovery, Region, Summary,
};
use crate::table::write::significant;
use crate::table::{ValueType, number_in_cell};
use crate::words::{counted, printable, quoted, some_of};

#[derive(Clone, Copy)]
pub struct Described<'a> {
    pub feed: &'a Feed,
    pub period: usize,
    pub finding: &'a Finding,
    /// The group that it is compared with, if not with the earlier periods.
    pub against: Option<&'a str>,
}

fn percent(share: f64) -> String {
    match share {
        ..5e-6 => "0%".into(),
        0.995..0.999_995 => "over 99%".into(),
        _ => format!("{}%", significant(100.0 * share, 2)),
    }
}

fn value_of(column: &FeedColumn, value: f64, digits: usize) -> String {
    match column.is_category() {
        true => column
            .level(value)
            .map_or("another level".into(), |name| if name.trim() == name { name.into() } else { quoted(name) }),
        false => column.domain.show(value, digits),
    }
}

fn type_words(value_type: ValueType) -> &'static str {
    match value_type {
        ValueType::Numbers => "numbers",
        ValueType::Text => "text",
        ValueType::Booleans => "booleans",
        _ if value_type.is_time() => "times",
        _ => "another type",
    }
}

fn region_words(feed: &Feed, Region { column, part }: Region) -> String {
    let column = &feed.columns[column];
    let (words, value) = match part {
        Part::Is(level) => ("is", level),
        Part::AtMost(cut) => ("is at most", cut),
        Part::Above(cut) => ("is above", cut),
    };
    format!("{} {words} {}", column.name, value_of(column, value, 6))
}

/// What a summary measures, as the title of a plot.
pub fn title(feed: &Feed, summary: Summary) -> String {
    let Some(column) = summary.column.map(|column| &feed.columns[column]) else {
        return match summary.measure {
            Measure::Rows => "Rows",
            Measure::Copy => "Whether the file is a copy of the one before",
            Measure::Empty => "Whether the period has no rows",
            _ => "Share of rows that are repeated",
        }
        .into();
    };
    let measure = match summary.measure {
        Measure::Presence => "share of rows that have the column".into(),
        Measure::Retyped => "share of rows with another type".into(),
        Measure::Sign => "currency sign, numbered in the order in which they came".into(),
        Measure::Gaps => "share missing".into(),
        Measure::Repeats => "share of rows that repeat another's value".into(),
        Measure::Vanished => "whether a usual level is absent".into(),
        Measure::Centre => "typical value".into(),
        Measure::Spread => "spread, as a multiple of the usual".into(),
        Measure::Lowest => "lowest value".into(),
        Measure::Highest => "highest value".into(),
        Measure::Commonest => "share with the commonest value".into(),
        Measure::NewValues => "share with a new value".into(),
        Measure::Share(level) => format!("share that is {}", value_of(column, level, 6)),
        Measure::Contrast(region) => format!("typical value where {}", region_words(feed, region)),
        Measure::Relation => "error of its prediction from other columns, as a multiple of the usual".into(),
        _ => "share unreadable".into(),
    };
    format!("{}: {measure}", column.name)
}

/// Says that this `period` is as those before an incident were.
pub fn of_recovery(feed: &Feed, period: usize, recovery: &Recovery) -> String {
    let subject = recovery.subject.map_or("The load", |column| &feed.columns[column].name);
    let mut text = format!("{subject} is back to what was normal before {}.", feed.names[recovery.since]);
    if recovery.was_learnt {
        text += &format!(
            " What it did in the {} since then is left out of the history.",
            counted((period - recovery.since) as u64, "period")
        );
    }
    text
}

impl Described<'_> {
    pub fn kind(self) -> &'static str {
        match self.finding.cause {
            Cause::MissingLoad => "missing_load",
            Cause::ShortLoad => "short_load",
            Cause::LargeLoad => "large_load",
            Cause::RepeatedRows => "repeated_rows",
            Cause::MissingColumn => "missing_column",
            Cause::NewColumn => "new_column",
            Cause::RenamedColumn => "renamed_column",
            Cause::RepeatedFile => "repeated_file",
            Cause::Type => "type",
            Cause::Unreadable if self.word_in_other_unit().is_some() => "unit",
            Cause::Unreadable => "unreadable",
            Cause::Gaps => "gaps",
            Cause::RepeatedKey => "repeated_key",
            Cause::Stuck => "stuck",
            Cause::Unit => "unit",
            Cause::Swap => "swap",
            Cause::Shift => "shift",
            Cause::Spread => "spread",
            Cause::Extreme => "extreme",
            Cause::NewLevel => "new_level",
            Cause::RenamedLevel(_) => "renamed_level",
            Cause::LevelShare => "level_share",
            Cause::NewValues => "new_values",
            Cause::Region => "region",
            Cause::Relation => "relation",
        }
    }

    /// The first of the cells that could not be read, if that was only for its currency sign.
    fn word_in_other_unit(self) -> Option<String> {
        let column = &self.feed.columns[self.finding.summary.column?];
        let word = column.unreadable.get(&self.feed.period_number(self.period))?.first()?;
        (!column.signs.is_empty() && number_in_cell(word).is_some_and(f64::is_finite)).then(|| quoted(word))
    }

    fn names(self, columns: &[usize]) -> String {
        some_of(columns.iter().map(|&column| &self.feed.columns[column].name))
    }

    /// What follows "than" or "as".
    fn usual(self) -> String {
        self.against.map_or("usual".into(), |group| format!("in {group}"))
    }

    /// Such as "usually 55 to 66".
    fn usually(self, show: impl Fn(f64) -> String) -> String {
        if let Some(group) = self.against {
            return format!("against {} in {group}", show(self.finding.figures.expected));
        }
        match self.finding.figures.usual.map(show) {
            [low, high] if low == high => format!("usually {low}"),
            [low, high] => format!("usually {low} to {high}"),
        }
    }

    fn of_table(self) -> String {
        let rows = counted(self.feed.periods[self.period].rows(), "row");
        let Figures { value, expected, .. } = self.finding.figures;
        let usually = self.usually(|count| format!("{count:.0}"));
        match self.finding.cause {
            Cause::MissingLoad => format!("No rows came ({usually})"),
            Cause::RepeatedFile => "The rows are exactly those of the file before".into(),
            Cause::RepeatedRows if value > NEARLY_ALL => {
                format!(
                    "The load seems to have been repeated: {} of its rows have an exact copy ({})",
                    percent(value),
                    self.usually(percent)
                )
            }
            Cause::RepeatedRows => {
                format!("{} of the distinct rows come more than once ({})", percent(value), self.usually(percent))
            }
            Cause::ShortLoad => {
                format!("Only {rows} came, {} of the usual number ({usually})", percent(value / expected))
            }
            _ if expected < 1.0 => format!("{rows} came ({usually})"),
            _ => format!("{rows} came, {:.1} times the usual number ({usually})", value / expected),
        }
    }

    /// How a typical value has changed, `scope` being where.
    fn of_typical_value(self, column: &FeedColumn, scope: &str) -> String {
        let Figures { value, expected, usual } = self.finding.figures;
        // Enough digits to tell the ends of the usual range apart.
        let digits = 2 + (expected.abs() / (usual[1] - usual[0])).log10().clamp(1.0, 8.0) as usize;
        let show = |value| value_of(column, value, digits);
        let ratio = value / expected;
        // Between two groups, a smaller ratio is worth giving if it is precise.
        let is_clear = ratio.ln().abs() > 0.3
            || (self.against.is_some() && ratio.ln().abs() > 0.02 && usual[0] / usual[1] > 0.8 && usual[0] > 0.0);
        let change = match self.finding.cause {
            Cause::Swap => format!("seems to have been swapped with {}", self.names(self.finding.others.columns())),
            _ if usual[0] * usual[1] > 0.0 && ratio > 0.0 && is_clear && !column.domain.value_type.is_time() => {
                let times = match ratio {
                    1.0..1.35 => format!("{ratio:.2}"),
                    1.35..10.0 => format!("{ratio:.1}"),
                    _ => significant(ratio, 2),
                };
                let level = self.against.map_or("usual level".into(), |group| format!("level in {group}"));
                format!("is {times} times its {level}")
            }
            _ => format!("is {} than {}", if value > expected { "higher" } else { "lower" }, self.usual()),
        };
        format!("{} {change}{scope} (typically {}, {})", column.name, show(value), self.usually(show))
    }

    fn is_only_about_vanished(self) -> bool {
        let Finding { cause, summary, figures, vanished, .. } = self.finding;
        let has_no_rows = summary.measure == Measure::Vanished || (figures.value == 0.0 && vanished.len() > 1);
        *cause == Cause::LevelShare && has_no_rows
    }

    /// Every level that has gone, but for one that the finding names anyway. Empty if there are none.
    fn vanished(self, column: &FeedColumn) -> String {
        let is_named = |level: f64| {
            self.finding.cause == Cause::RenamedLevel(level)
                || (self.finding.summary.measure == Measure::Share(level) && !self.is_only_about_vanished())
        };
        let levels = self.finding.vanished.iter().filter(|&&level| !is_named(level));
        let names: Vec<String> = levels.map(|&level| printable(&value_of(column, level, 6)).into_owned()).collect();
        match names.split_last() {
            None => String::new(),
            Some((only, [])) => format!("{only}, which usually has some"),
            Some((last, others)) => format!("{} or {last}, which usually have some", others.join(", ")),
        }
    }

    /// Further sentences on a category's levels.
    fn of_levels(self, column: &FeedColumn) -> String {
        let is_new = matches!(self.finding.cause, Cause::NewLevel | Cause::RenamedLevel(_));
        let lookalike = is_new.then(|| column.unseen_difference(self.finding.detail)).flatten();
        let vanished = Some(self.vanished(column)).filter(|names| !names.is_empty() && !self.is_only_about_vanished());
        let vanished = vanished.map(|names| format!("No rows came for {names}"));
        lookalike.into_iter().chain(vanished).map(|sentence| format!(" {sentence}.")).collect()
    }

    fn of_column(self, place: usize) -> String {
        let Finding { cause, summary, figures, detail, others, .. } = self.finding;
        let others = others.columns();
        let column = &self.feed.columns[place];
        let name = &column.name;
        let all_names = self.names(&[&[place], others].concat());
        let plural = if others.is_empty() { "" } else { "s" };
        let verb = if others.is_empty() { "is" } else { "are" };
        let of_rows = format!("in {} of the rows ({})", percent(figures.value), self.usually(percent));
        let detail = value_of(column, *detail, 6);
        let as_multiple = format!("{} times", significant(figures.value, 2));
        match (cause, summary.measure) {
            (Cause::MissingColumn, _) => format!("The column{plural} {all_names} {verb} no longer there"),
            (Cause::NewColumn, _) => format!("The column{plural} {all_names} {verb} new"),
            (Cause::RenamedColumn, _) => {
                format!("The column {name} has gone and {} is new, so it may have been renamed", self.names(others))
            }
            (Cause::Type, _) => {
                let later = column.later_types.range(..=self.feed.period_number(self.period)).next_back();
                let later = later.map_or("another type", |(_, &value_type)| type_words(value_type));
                format!("{name} has changed from {} to {later}", type_words(column.domain.value_type))
            }
            (Cause::Unreadable, _) if let Some(word) = self.word_in_other_unit() => {
                format!("{name} is written with another sign than before, as in {word}, {of_rows}")
            }
            (Cause::Unreadable, _) => {
                let count = self.feed.periods[self.period].column(place).map_or(0, |tally| tally.unreadable);
                let example =
                    column.unreadable.get(&self.feed.period_number(self.period)).and_then(|words| words.first());
                let example = example.map_or(String::new(), |word| format!(", such as {},", quoted(word)));
                format!("{name} has {} that cannot be read{example} {of_rows}", counted(count, "cell"))
            }
            (Cause::Gaps, _) => format!("{all_names} {verb} missing {of_rows}"),
            (Cause::RepeatedKey, _) => format!("{name} repeats the value of another row {of_rows}"),
            (_, Measure::Sign) => {
                let [now, before] = [figures.value, figures.expected].map(|place| {
                    let sign = column.signs.get(place.round() as usize).filter(|sign| !sign.is_empty());
                    sign.map_or("no sign", String::as_str)
                });
                format!("{name} is written with {now}, and was written with {before}")
            }
            (Cause::LevelShare, _) if self.is_only_about_vanished() => {
                format!("{name} has no rows for {}", self.vanished(column))
            }
            (Cause::Stuck, _) if self.against.is_some() => format!("{name} is {detail} {of_rows}"),
            (Cause::Stuck, _) if figures.value > NEARLY_ALL => {
                format!("{name} is stuck at {detail} {of_rows}")
            }
            (Cause::Stuck, _) => format!("{name} has one value, {detail}, {of_rows}"),
            (Cause::NewLevel, _) => format!("{name} has a new level, such as {detail}, {of_rows}"),
            (Cause::RenamedLevel(old), _) => {
                let old = value_of(column, *old, 6);
                format!("{old} seems to have been renamed {detail} in {name}, which has a new level {of_rows}")
            }
            (Cause::NewValues, _) => {
                format!("{name} has a value that it never had before, such as {detail}, {of_rows}")
            }
            (Cause::Unit, _) => self.of_typical_value(column, ", as if in another unit"),
            (_, Measure::Share(level)) => format!("{name} is {} {of_rows}", value_of(column, level, 6)),
            (_, Measure::Contrast(region)) => {
                self.of_typical_value(column, &format!(" where {}", region_words(self.feed, region)))
            }
            (Cause::Extreme, _) => {
                format!("{name} reaches {detail} ({})", self.usually(|value| value_of(column, value, 6)))
            }
            (Cause::Spread, _) => format!("{name} varies {as_multiple} as much as {}", self.usual()),
            (Cause::Relation, _) => {
                let error =
                    self.against.map_or("usual error".into(), |group| format!("error that it gives in {group}"));
                format!(
                    "{name} no longer goes with {}: predicting it gives {as_multiple} the {error}",
                    self.names(others)
                )
            }
            _ => self.of_typical_value(column, ""),
        }
    }

    pub fn reason(self) -> String {
        let Finding { summary, affected, since, is_accepted, .. } = self.finding;
        let mut text = summary.column.map_or_else(|| self.of_table(), |column| self.of_column(column));
        if *since < self.period {
            text += &format!(", since {}", self.feed.names[*since]);
        }
        text.push('.');
        text.extend(summary.column.map(|column| self.of_levels(&self.feed.columns[column])));
        if self.against.is_some() {
            text = format!("In {}, {text}", self.feed.names[self.period]);
        }
        if !affected.is_empty() {
            let link = if self.against.is_some() {
                "This may also explain what differs"
            } else {
                "This probably also explains changes"
            };
            text += &format!(" {link} in {}.", self.names(affected));
        }
        if *is_accepted {
            text += &format!(" It has lasted for {LASTING_PERIODS} periods, so it counts as normal from now on.");
        }
        text
    }
}
