//! The columns that only some of a table's files have.

use super::Header;
use crate::words::{quoted, some_of};

#[derive(Clone, Debug)]
pub struct UnsharedColumn {
    pub name: String,
    /// The first file in which it has gone, or is new.
    pub source: String,
    pub is_new: bool,
}

fn lacking<'a>(own: &'a Header, other: &'a Header) -> impl Iterator<Item = &'a String> {
    let names = other.by_name();
    own.columns
        .iter()
        .map(|column| &column.name)
        .filter(move |name| !names.contains_key(name.as_str()) && other.find(name).is_err())
}

impl Header {
    pub fn is_unshared(&self, name: &str) -> bool {
        self.unshared.iter().any(|column| column.name == name)
    }

    pub(super) fn note_unshared(&mut self, later: &Self) {
        let gone = lacking(self, later).map(|name| (name, false));
        let unknown = gone.chain(lacking(later, self).map(|name| (name, true))).filter(|own| !self.is_unshared(own.0));
        let column = |(name, is_new): (&String, bool)| UnsharedColumn {
            name: name.clone(),
            source: later.source.to_string(),
            is_new,
        };
        let found: Vec<UnsharedColumn> = unknown.map(column).collect();
        self.unshared.extend(found);
    }

    /// Files with no column in common are left to be refused when one is read.
    pub(super) fn report_unshared(&mut self) {
        if self.columns.iter().all(|column| self.is_unshared(&column.name)) {
            self.unshared.clear();
        }
        let place = |own: &UnsharedColumn| {
            format!("{} from {}", quoted(&own.name), if own.is_new { &*self.source } else { &own.source })
        };
        if !self.unshared.is_empty() {
            self.source.sibling("the inputs").note(format_args!(
                "only the columns that all the files have are used; these are missing: {}",
                some_of(self.unshared.iter().map(place))
            ));
        }
    }
}
