//! Reads conditions such as `city=south` and `age=30..40`.

use super::FittedModel;
use crate::data::levels::LevelIndex;
use crate::engine::links::Chain;
use crate::engine::links::given::Wanted;
use crate::error::{Error, ErrorKind, Result};
use crate::table::times::{self, DAY};
use crate::table::{ValueType, names, value_in_cell};
use crate::words::{quoted, some_of};

fn refusal(condition: &str, problem: impl std::fmt::Display) -> Error {
    Error::general(ErrorKind::Data, format_args!("--given {}: {problem}", quoted(condition)))
}

impl FittedModel {
    /// The column that a `condition` is about, and the text after its `=`. A name may have that sign in it too.
    fn split<'a>(&self, condition: &'a str) -> Result<(usize, &'a str)> {
        let splits = || condition.match_indices('=').map(|(place, _)| (&condition[..place], &condition[place + 1..]));
        let exact = splits().find(|(name, _)| self.features.position(name).is_some());
        let (name, text) = exact.or(splits().next()).ok_or_else(|| {
            Error::usage(format_args!("--given {} has to be COLUMN=VALUE or COLUMN=LOW..HIGH", quoted(condition)))
        })?;
        let known: Vec<_> = self.features.columns.iter().map(|name| (name.as_str(), None)).collect();
        Ok((names::find("the model", &known, name.trim_end())?, text))
    }

    fn wanted_number(&self, chain: &Chain, column: usize, text: &str) -> std::result::Result<Wanted, String> {
        let domain = &self.features.domains[column];
        let parse = |text: &str| {
            let value = value_in_cell(text, domain.notation.date_order).filter(|value| value.is_finite());
            let value = value
                .map(|value| times::from_whole_number(value).filter(|_| domain.value_type.is_dated()).unwrap_or(value));
            value.ok_or_else(|| {
                format!("{} is not a {}", quoted(text), if domain.value_type.is_time() { "time" } else { "number" })
            })
        };
        let Some(numbers) = chain.schema.variables[column].numbers() else {
            return Err("the column holds no numbers".into());
        };
        let [least, most] = numbers.draw_limits();
        let outside = || {
            let (low, high) = numbers.margin.range();
            format!("the training rows' values go from {} to {}", domain.show(low, 6), domain.show(high, 6))
        };
        if let Some((low, high)) = text.split_once("..") {
            let end = |text: &str, open: f64| if text.trim().is_empty() { Ok(open) } else { parse(text) };
            // A last date includes all of its hours.
            let is_date = times::parse_cell(high.trim(), domain.notation.date_order)
                .is_some_and(|(_, own)| own == ValueType::Dates);
            let ends = [
                end(low, f64::NEG_INFINITY)?,
                end(high, f64::INFINITY)? + if is_date { DAY as f64 - 1e-3 } else { 0.0 },
            ];
            return match ends {
                [low, high] if low > high => Err("the range ends before it starts".into()),
                [low, high] if low > most || high < least => Err(outside()),
                _ => Ok(Wanted::Between(ends)),
            };
        }
        let value = parse(text)?;
        let nearest = numbers.support.snap(value);
        match numbers.support.step() {
            _ if !(least..=most).contains(&value) => Err(outside()),
            Some(step) if (nearest - value).abs() > 1e-6 * step => {
                Err(format!("the column has no such value, and the nearest is {}", domain.show(nearest, 12)))
            }
            _ => Ok(Wanted::Value(nearest)),
        }
    }

    /// What the `conditions` ask of each column of this model's `chain`.
    pub(super) fn wanted(&self, chain: &Chain, conditions: &[String]) -> Result<Vec<Option<Wanted>>> {
        let mut wanted = vec![None; self.features.columns.len()];
        for condition in conditions {
            let (column, text) = self.split(condition)?;
            let has_gaps = chain.links.iter().any(|link| link.column == column && link.gap_log_odds.is_some());
            let own = match &self.features.domains[column].levels {
                _ if text.is_empty() && has_gaps => Wanted::Value(f64::NAN),
                _ if text.is_empty() => return Err(refusal(condition, "the column had no missing values")),
                None => self.wanted_number(chain, column, text).map_err(|problem| refusal(condition, problem))?,
                Some(levels) => {
                    let index = LevelIndex::new(levels.clone());
                    let unknown = || {
                        refusal(condition, "the column has no such level")
                            .hint(format_args!("its levels are {}", some_of(levels)))
                    };
                    Wanted::Value(index.exact(text).or_else(|| index.respelt(text)).ok_or_else(unknown)?.into())
                }
            };
            if wanted[column].replace(own).is_some() {
                let problem = format!("--given names the column {} twice", quoted(&self.features.columns[column]));
                return Err(Error::usage(problem).hint("give one value or one range, such as 10..20"));
            }
        }
        Ok(wanted)
    }
}
