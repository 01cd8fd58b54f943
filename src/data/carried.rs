//! Whether a fit takes its features from a map that its rows carry, or from a pass of their own.

use super::choose::Choice;
use super::survey::Survey;
use super::training::Request;
use super::{Features, Missing, Tables};
use crate::engine::margins::Kind;
use crate::error::{Error, Job, Result, message};
use crate::settings::{ASINH, MARGINS};
use crate::table::Header;

impl Request<'_> {
    /// The map that the rows carry, cut down to the chosen columns.
    fn inherited(&self, header: &Header, carried: &Features, names: &[String]) -> Result<Features> {
        let asinh = carried.asinh();
        if self.columns.margins.is_some_and(|kind| kind != carried.map.kind)
            || self.columns.asinh.is_some_and(|cofactor| Some(cofactor) != asinh)
        {
            let hint =
                message!["give ", MARGINS, " and ", ASINH, " to ", Job::TRANSFORM, " instead, or fit the raw table"];
            return Err(Error::new(&header.source, "has already been transformed, with other margins").hint(hint));
        }
        let keeps_gaps =
            self.columns.missing.map_or(carried.keeps_gaps || self.columns.all, |missing| missing == Missing::Keep);
        Ok(Features { keeps_gaps, is_mixed: carried.is_mixed || keeps_gaps, ..carried.only(names) })
    }

    /// Whether a map that the rows carry will do for the `choice` of columns.
    fn can_inherit(&self, carried: &Features, choice: &Choice) -> bool {
        // Margins that were left to `auto` give way to a default of the fit's own, such as the paper's.
        let gives_way = carried.map.kind == Kind::Auto
            && self.columns.margins.is_none()
            && self.default_margins != Kind::Auto
            && !carried.is_mixed;
        let is_category =
            |name: &String| carried.position(name).is_some_and(|column| carried.domains[column].levels.is_some());
        // A map learnt from one group's file would know the labels, and the e-value must not.
        !self.file_is_group
            && !gives_way
            && (carried.is_mixed || !self.columns.is_mixed())
            && choice.categorical.iter().all(is_category)
    }

    /// The features, if the rows carry them or they take a pass of their own. Returns the tables unread.
    pub(super) fn known_features(&self, tables: Tables, choice: &mut Choice) -> Result<(Option<Features>, Tables)> {
        match tables.carried()? {
            Some(carried) if self.can_inherit(&carried, choice) => {
                for name in choice.names.clone() {
                    match carried.position(&name) {
                        Some(column) => {
                            choice.keep_if_useful(&name, &carried.domains[column]);
                        }
                        None => choice.leave_out(&name, "not transformed"),
                    }
                }
                choice.require_some()?;
                Ok((Some(self.inherited(tables.header(), &carried, &choice.names)?), tables))
            }
            carried if self.columns.is_mixed() || carried.as_ref().is_some_and(|carried| carried.is_mixed) => {
                let reopen = tables.reopener();
                let features = Survey::new(&tables, choice, self.columns, self.default_margins)?.run(tables, choice)?;
                let tables = reopen(&features)?;
                Ok((Some(features), tables))
            }
            _ => Ok((None, tables)),
        }
    }
}
