//! Reads conditions such as `city=south` and `age=30..40`.

use super::FittedModel;
use crate::data::clock::Clock;
use crate::data::domain::nearest_beyond;
use crate::data::levels::LevelIndex;
use crate::engine::links::Chain;
use crate::engine::links::given::Wanted;
use crate::error::{Error, ErrorKind, Message, Result, message};
use crate::settings::{Every, Setting};
use crate::table::number_dates::NumberDate;
use crate::table::times::{self, DAY};
use crate::table::{Limit, ValueType, names, value_in_cell};
use crate::words::{quoted, some_of};

fn refusal(setting: &'static Setting, condition: &str, problem: impl Into<Message>) -> Error {
    Error::general(ErrorKind::Data, message![setting.with_text(condition), ": ", problem])
}

impl FittedModel {
    pub(super) fn column_named(&self, name: &str) -> Result<usize> {
        let known: Vec<_> = self.features.columns.iter().map(|name| (name.as_str(), None)).collect();
        names::find("the model", &known, name)
    }

    /// The column that a `condition` is about, and the text after its `=`. A name may have that sign in it too.
    fn split<'a>(&self, setting: &'static Setting, condition: &'a str) -> Result<(usize, &'a str)> {
        let splits = || condition.match_indices('=').map(|(place, _)| (&condition[..place], &condition[place + 1..]));
        let exact = splits().find(|(name, _)| self.features.position(name).is_some());
        let (name, text) = exact.or(splits().next()).ok_or_else(|| {
            Error::usage(message![setting.with_text(condition), " has to be COLUMN=VALUE or COLUMN=LOW..HIGH"])
        })?;
        Ok((self.column_named(name.trim_end())?, text))
    }

    fn wanted_number(&self, chain: &Chain, column: usize, text: &str) -> std::result::Result<Wanted, String> {
        let domain = &self.features.domains[column];
        let zone = domain.notation.zone.as_deref().and_then(|name| name.parse().ok());
        let kind_of = |text: &str| times::parse_cell(text.trim(), domain.notation.date_order).map(|(_, own)| own);
        // A date includes all of its hours, and `is_end` asks for the last of them.
        let parse = |text: &str, is_end: bool| {
            let noun = if domain.value_type.is_time() { "time" } else { "number" };
            let value = value_in_cell(text, domain.notation.date_order).filter(|value| value.is_finite());
            let value = value.ok_or_else(|| format!("{} is not a {noun}", quoted(text)))?;
            let in_zone = |local: f64| {
                Clock { every: Every::Day, zone }.instant(local.floor() as i64) as f64 + local.rem_euclid(1.0)
            };
            Ok::<_, String>(match kind_of(text) {
                Some(ValueType::Dates) if is_end => in_zone(value + DAY as f64) - 1e-3,
                Some(ValueType::Dates | ValueType::LocalTimes) => in_zone(value),
                _ => domain
                    .number_dates()
                    .unwrap_or(NumberDate::Day)
                    .seconds(value)
                    .filter(|_| domain.value_type.is_dated())
                    .unwrap_or(value),
            })
        };
        let Some(numbers) = chain.schema.variables[column].numbers() else {
            return Err("the column holds no numbers".into());
        };
        let [least, most] = numbers.draw_limits();
        let outside = || {
            let [low, high] = <[f64; 2]>::from(numbers.margin.range()).map(|end| domain.show(end, 3));
            format!("the training rows' values go from about {low} to {high}")
        };
        if let Some(limit) = Limit::parse(text, |number| parse(number, false).ok()) {
            let end = nearest_beyond(limit, &numbers.support);
            return Ok(Wanted::Between(if limit.is_above { [end, f64::INFINITY] } else { [f64::NEG_INFINITY, end] }));
        } else if text.contains("...") {
            return Err("write a range with two dots, such as 0..0.5".into());
        }
        let is_whole_day = kind_of(text) == Some(ValueType::Dates) && domain.value_type != ValueType::Dates;
        if let Some((low, high)) = text.split_once("..").or(is_whole_day.then_some((text, text))) {
            let end = |text: &str, open: f64| if text.trim().is_empty() { Ok(open) } else { parse(text, open > 0.0) };
            let ends = [end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?];
            return match ends {
                [low, high] if low > high => Err("the range ends before it starts".into()),
                [low, high] if low > most || high < least => Err(outside()),
                _ => Ok(Wanted::Between(ends)),
            };
        }
        let value = parse(text, false)?;
        let nearest = numbers.support.snap(value);
        match numbers.support.step() {
            _ if !(least..=most).contains(&value) => Err(outside()),
            Some(step) if (nearest - value).abs() > 1e-6 * step => {
                Err(format!("the column has no such value, and the nearest is {}", domain.show(nearest, 12)))
            }
            _ => Ok(Wanted::Value(nearest)),
        }
    }

    /// What the `conditions` of a `setting` ask of each column of this model's `chain`.
    pub(super) fn wanted(
        &self,
        chain: &Chain,
        setting: &'static Setting,
        conditions: &[String],
    ) -> Result<Vec<Option<Wanted>>> {
        let mut wanted = vec![None; self.features.columns.len()];
        for condition in conditions {
            let (column, text) = self.split(setting, condition)?;
            let has_gaps = chain.models_gaps(column);
            let own = match &self.features.domains[column].levels {
                _ if text.is_empty() && has_gaps => Wanted::Value(f64::NAN),
                _ if text.is_empty() => return Err(refusal(setting, condition, "the column had no missing values")),
                None => {
                    self.wanted_number(chain, column, text).map_err(|problem| refusal(setting, condition, problem))?
                }
                Some(levels) => {
                    let index = LevelIndex::new(levels.clone());
                    let unknown = || {
                        refusal(setting, condition, "the column has no such level")
                            .hint(format_args!("its levels are {}", some_of(levels)))
                    };
                    Wanted::Value(index.exact(text).or_else(|| index.respelt(text)).ok_or_else(unknown)?.into())
                }
            };
            if wanted[column].replace(own).is_some() {
                let problem = message![setting, " names the column ", quoted(&self.features.columns[column]), " twice"];
                return Err(Error::usage(problem).hint("give one value or one range, such as 10..20"));
            }
        }
        Ok(wanted)
    }
}
