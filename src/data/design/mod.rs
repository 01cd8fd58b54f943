//! The design of a study: its replicates, their groups and pairs, and what is allowed for.

mod checks;
mod covariates;
mod reader;

pub use self::reader::DesignReader;
use super::sheet::Sheet;
use crate::error::Result;
use crate::table::Header;
use crate::words::quoted;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct StudyOptions {
    pub replicate: Option<String>,
    pub pair: Option<String>,
    pub sheet: Option<Sheet>,
    /// Lists of the columns that define populations.
    pub gates: Vec<String>,
    pub control: Option<String>,
    pub covariates: Vec<String>,
    /// Those that are categories even if they hold numbers.
    pub categorical_covariates: Vec<String>,
    /// A number or time that is tested in place of groups.
    pub along: Option<String>,
    pub wants_effects: bool,
}

impl StudyOptions {
    /// If not, each row is one.
    pub fn names_replicates(&self) -> bool {
        self.replicate.is_some() || self.sheet.is_some()
    }

    pub fn is_asked_for(&self) -> bool {
        self.names_replicates()
            || self.wants_effects
            || !self.covariates.is_empty()
            || [&self.pair, &self.control, &self.along].into_iter().any(Option::is_some)
    }

    /// Moves the covariates out of the `lists` of categorical features.
    pub fn take_categorical_covariates(&mut self, lists: &mut Vec<String>) {
        for list in lists.iter_mut() {
            let (own, others): (Vec<&str>, Vec<&str>) =
                list.split(',').partition(|name| self.covariates.iter().any(|own| own == name));
            self.categorical_covariates.extend(own.into_iter().map(String::from));
            *list = others.join(",");
        }
        lists.retain(|list| !list.is_empty());
    }

    /// The place of a design's column that any sheet lacks.
    pub fn find(&self, header: &Header, name: &str) -> Result<usize> {
        header.find(name).map_err(|error| match &self.sheet {
            Some(sheet) => {
                sheet.lacks(&format!("has no column {}, and nor do its files", quoted(name)), "check the name")
            }
            None => error,
        })
    }

    /// The design's columns that the sheet does not give, and that the tables must.
    pub fn in_tables<'a>(&'a self, group: &'a Option<String>) -> impl Iterator<Item = &'a String> {
        let names = [group, &self.along, &self.replicate, &self.pair].into_iter().flatten().chain(&self.covariates);
        names.filter(|name| self.sheet.as_ref().is_none_or(|sheet| sheet.cells(name).is_none()))
    }
}
