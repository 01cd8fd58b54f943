//! The facts about each replicate that a study allows for, or tests in place of groups.

use crate::data::labels::numbered;
use crate::engine::study::{Along, Design, is_testable, reference_groups};
use crate::engine::sums::mean_and_deviation;
use crate::error::{Error, Result, message};
use crate::settings::{ADJUST, ALONG, CATEGORICAL, GROUP};
use crate::table::DateVotes;
use crate::table::number_dates::NumberDate;
use crate::table::times::{self, DAY, DateOrder};
use crate::table::write::significant;
use crate::table::{is_gap_word, number_in_cell, value_in_cell};
use crate::words::{quoted, shell_word};

/// Dates are batches if there are at most this many days, with two replicates for each on average.
const MAX_BATCH_DAYS: usize = 1000;
/// A few whole numbers may be the codes of batches. With two, a slope is the same as a category.
const DOUBTFUL_CODES: std::ops::RangeInclusive<usize> = 3..=12;
/// The most levels of a category that varies within pairs. Each is a term of the model.
const MAX_LEVELS_IN_PAIRS: usize = 100;
/// The ranges of a number that describe what is found along it, with few replicates and with many.
const FEW_RANGES: usize = 2;
const MANY_RANGES: usize = 4;
const MIN_FOR_MANY_RANGES: usize = 50;

pub struct Covariate {
    pub name: String,
    /// Whether it is a category even if it holds numbers.
    pub is_category: bool,
    /// Each replicate's value.
    pub cells: Vec<String>,
}

impl Covariate {
    /// Takes the `cell` of one of a `replicate`'s rows. Replicates are numbered as they come.
    pub fn note(&mut self, replicate: usize, cell: &str) -> std::result::Result<(), String> {
        match self.cells.get(replicate) {
            Some(known) if known == cell => {}
            _ if cell.is_empty() || is_gap_word(cell) => return Err(format!("has no value of {}", quoted(&self.name))),
            Some(known) => {
                return Err(format!(
                    "has two values of {}, {} and {}",
                    quoted(&self.name),
                    quoted(known),
                    quoted(cell)
                ));
            }
            None => self.cells.push(cell.into()),
        }
        Ok(())
    }

    pub fn in_order(&self, order: &[usize]) -> Self {
        Self {
            name: self.name.clone(),
            cells: order.iter().map(|&number| self.cells[number].clone()).collect(),
            ..*self
        }
    }

    fn varies_within_blocks(&self, design: &Design) -> bool {
        let mut firsts = vec![None; design.replicates.len()];
        design.replicates.iter().zip(&self.cells).any(|(one, cell)| *firsts[one.block].get_or_insert(cell) != cell)
    }

    /// Each replicate's level if it is a category or a day, and otherwise its number.
    fn values(&self, date_order: Option<DateOrder>, source: &str) -> Result<Values> {
        let name = quoted(&self.name);
        let read = Numbers::read(&self.cells, date_order);
        let texts: Vec<&String> =
            self.cells.iter().zip(&read.values).filter(|(_, value)| value.is_none()).map(|(cell, _)| cell).collect();
        if self.is_category || read.is_ambiguous || 2 * texts.len() >= self.cells.len() {
            return Ok(Values::Levels(numbered(&self.cells).1));
        } else if let Some(text) = texts.first() {
            return Err(Error::new(source, format_args!("{name} holds numbers, but also {}", quoted(text)))
                .hint(message!["correct that cell, or name the column with ", CATEGORICAL]));
        }
        let numbers: Vec<f64> = read.values.into_iter().flatten().collect();
        let (wholes, levels) = numbered(&numbers.iter().map(|own| own.floor().to_string()).collect::<Vec<_>>());
        let repeats = 2 * wholes.len() <= numbers.len();
        if read.are_days && repeats && wholes.len() <= MAX_BATCH_DAYS {
            tracing::info!("each of the {} days in {name} is allowed for as a batch", wholes.len());
            return Ok(Values::Levels(levels));
        } else if read.are_days
            || (repeats && DOUBTFUL_CODES.contains(&wholes.len()) && numbers.iter().all(|own| own.fract() == 0.0))
        {
            let flag = shell_word(&self.name);
            tracing::warn!("{name} is allowed for as a steady trend; if it names batches, add --categorical {flag}");
        }
        Ok(Values::Numbers(numbers))
    }

    /// Makes a number a term of the regression. A category becomes blocks, unless that would part pairs.
    pub fn apply(&self, design: &mut Design, date_order: Option<DateOrder>, source: &str) -> Result<()> {
        let name = quoted(&self.name);
        if !self.varies_within_blocks(design) {
            tracing::info!("{name} is the same wherever replicates are compared, so it is allowed for already");
            return Ok(());
        }
        let references = reference_groups(&design.replicates);
        match self.values(date_order, source)? {
            Values::Numbers(numbers) => {
                let [mean, deviation] = mean_and_deviation(numbers.iter().copied());
                design
                    .covariates
                    .push(numbers.iter().map(|own| (own - mean) / deviation.max(f64::MIN_POSITIVE)).collect());
            }
            Values::Levels(levels) if design.is_paired => {
                let last = levels.iter().copied().max().unwrap_or(0);
                if last >= MAX_LEVELS_IN_PAIRS {
                    let problem =
                        format!("{name} has {} levels, and with pairs the limit is {MAX_LEVELS_IN_PAIRS}", last + 1);
                    return Err(Error::new(source, problem).hint(message!["leave it out of ", ADJUST]));
                }
                design
                    .covariates
                    .extend((1..=last).map(|level| levels.iter().map(|&own| f64::from(own == level)).collect()));
            }
            Values::Levels(levels) => divide_blocks(design, &levels),
        }
        let parts_groups = design.along.is_none() && reference_groups(&design.replicates) != references;
        if parts_groups || !is_testable(design) {
            let tested = design.along.as_ref().map_or("the group".into(), |along| quoted(&along.name));
            let problem = format!(
                "once {name} is allowed for, there is nothing to compare: it determines {tested}, or leaves too few replicates"
            );
            let hint = message![
                "leave it out of ",
                ADJUST,
                format!(", or add replicates in which it and {tested} vary apart")
            ];
            return Err(Error::new(source, problem).hint(hint));
        }
        Ok(())
    }
}

enum Values {
    Numbers(Vec<f64>),
    Levels(Vec<usize>),
}

/// Cells read as numbers.
struct Numbers {
    values: Vec<Option<f64>>,
    /// Whether they were dates or instants, and now count days.
    are_days: bool,
    /// Whether they are dates in which the day or the month could be first.
    is_ambiguous: bool,
}

impl Numbers {
    fn read(cells: &[String], date_order: Option<DateOrder>) -> Self {
        let mut votes = DateVotes::default();
        for cell in cells.iter().filter(|cell| number_in_cell(cell).is_none()) {
            votes.add(cell);
        }
        let order = votes.order(date_order);
        let day = |cell: &String| {
            let seconds = match number_in_cell(cell) {
                Some(number) => NumberDate::Day.seconds(number),
                None => times::parse_cell(cell, order).filter(|(_, own)| own.is_dated()).map(|(seconds, _)| seconds),
            };
            seconds.map(|seconds| seconds / DAY as f64)
        };
        let are_days = 2 * cells.iter().filter_map(day).count() > cells.len();
        let number = |cell: &String| value_in_cell(cell, order).filter(|value| value.is_finite());
        Self {
            values: cells.iter().map(|cell| if are_days { day(cell) } else { number(cell) }).collect(),
            are_days,
            is_ambiguous: order.is_none() && votes.is_ambiguous(),
        }
    }
}

/// Divides each block by the replicates' `levels`.
fn divide_blocks(design: &mut Design, levels: &[usize]) {
    let replicates = &mut design.replicates;
    let keys: Vec<(usize, usize)> = replicates.iter().map(|one| one.block).zip(levels.iter().copied()).collect();
    let mut distinct = keys.clone();
    distinct.sort_unstable();
    distinct.dedup();
    replicates.iter_mut().zip(keys).for_each(|(one, key)| one.block = distinct.partition_point(|other| *other < key));
}

/// The names of some groups, and each replicate's group.
type Ranges = (Vec<String>, Vec<usize>);

/// The number in the replicates' `cells`, and a few ranges of it that hold about as many replicates each.
pub fn along(name: &str, cells: &[String], date_order: Option<DateOrder>, source: &str) -> Result<(Along, Ranges)> {
    let read = Numbers::read(cells, date_order);
    let refuse = |problem: String| Error::new(source, format_args!("{} {problem}", quoted(name)));
    let value = |(cell, value): (&String, &Option<f64>)| {
        value.ok_or_else(|| match read.is_ambiguous {
            true => refuse("could have the day or the month first".into()).hint(times::date_order_hint()),
            false => refuse(format!("holds {}, which is not a number or a time", quoted(cell))).hint(message![
                ALONG,
                " needs one; for categories, use ",
                GROUP
            ]),
        })
    };
    let values: Vec<f64> = cells.iter().zip(&read.values).map(value).collect::<Result<_>>()?;
    let mut sorted: Vec<(f64, &String)> = values.iter().copied().zip(cells).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
    let count = if values.len() >= MIN_FOR_MANY_RANGES { MANY_RANGES } else { FEW_RANGES };
    let below_highest = sorted.partition_point(|own| Some(own.0) < sorted.last().map(|last| last.0));
    if below_highest == 0 {
        return Err(refuse("has only one value".into()).hint(message![ALONG, " needs a column that varies"]));
    }
    let mut ends: Vec<f64> =
        (1..count).map(|own| sorted[(own * sorted.len() / count).clamp(1, below_highest) - 1].0).collect();
    ends.dedup();
    let group_of = |value: f64| ends.partition_point(|&end| end < value);
    let shown = |(value, cell): (f64, &String)| match number_in_cell(cell) {
        Some(_) if !read.are_days && cell.len() > 8 => significant(value, 6),
        _ => cell.clone(),
    };
    let range_name = |range: &[(f64, &String)]| match [range[0], range[range.len() - 1]].map(shown) {
        [low, high] if low == high => format!("{name} {low}"),
        [low, high] => format!("{name} {low} to {high}"),
    };
    let names = sorted.chunk_by(|a, b| group_of(a.0) == group_of(b.0)).map(range_name).collect();
    let groups = values.iter().map(|&value| group_of(value)).collect();
    Ok((Along { name: name.into(), is_in_days: read.are_days, values }, (names, groups)))
}
