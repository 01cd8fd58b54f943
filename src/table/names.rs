//! Gives columns distinct names, and finds them by the names that users type.

use std::collections::{HashMap, HashSet};

use super::{Column, Error, Header, Result, SkipReason, quoted};
use crate::table::InputName;
use crate::words::some_of;

fn is_index(position: usize, name: &str) -> bool {
    let numbered =
        |prefix: &str| name.strip_prefix(prefix).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    numbered("__index_level_")
        || name.starts_with("Unnamed: 0")
        || (position == 0 && (name.is_empty() || numbered("...")))
}

/// The name of a column that has none.
pub fn by_position(position: usize) -> String {
    format!("column{}", position + 1)
}

pub(super) fn settle(source: &InputName, columns: &mut [Column]) {
    let given: HashSet<String> = columns.iter().map(|column| column.name.clone()).collect();
    let mut taken = HashSet::new();
    for (position, column) in columns.iter_mut().enumerate() {
        if (is_index(position, &column.name) && column.skip_reason.is_none())
            || ["rownames", "row.names"].contains(&column.name.as_str())
        {
            column.skip_reason = Some(SkipReason::Index);
        }
        let unnamed = column.name.is_empty();
        if unnamed || taken.contains(&column.name) {
            let stem = if unnamed { by_position(position) } else { column.name.clone() };
            let mut variants = std::iter::once(stem.clone()).chain((2..).map(|copy| format!("{stem}_{copy}")));
            column.name = variants.find(|name| !given.contains(name) && !taken.contains(name)).unwrap_or_default();
            if !unnamed {
                source.note(format_args!(
                    "the name {} is repeated; column {} is read as {}",
                    quoted(&stem),
                    position + 1,
                    quoted(&column.name)
                ));
            }
        }
        taken.insert(column.name.clone());
    }
}

fn loosely(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The position of the column called `wanted`: by its name, then its alias, then either without
/// regard to case and spacing.
pub fn find(source: &str, columns: &[(&str, Option<&str>)], wanted: &str) -> Result<usize> {
    if let Some(exact) = columns.iter().position(|&(name, _)| name == wanted) {
        return Ok(exact);
    }
    let loose = loosely(wanted);
    let by_alias = |&(_, alias): &(&str, Option<&str>)| alias == Some(wanted);
    let by_either = |&(name, alias): &(&str, Option<&str>)| {
        loosely(name) == loose || alias.is_some_and(|alias| loosely(alias) == loose)
    };
    for matches in [&by_alias as &dyn Fn(&_) -> bool, &by_either] {
        match (0..columns.len()).filter(|&position| matches(&columns[position])).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return Ok(only),
            ref several => {
                let names = some_of(several.iter().map(|&position| columns[position].0));
                return Err(Error::new(source, format_args!("{} could be any of {names}", quoted(wanted)))
                    .hint("give the name exactly"));
            }
        }
    }
    let hint =
        nearest(columns, wanted).map_or_else(|| listing(columns), |name| format!("did you mean {}?", quoted(name)));
    Err(Error::new(source, format_args!("has no column {}", quoted(wanted))).hint(hint))
}

/// The position of the column called `wanted` among these plain `names`, if there is one.
pub(super) fn position(names: &[String], wanted: &str) -> Option<usize> {
    names
        .iter()
        .position(|name| name == wanted)
        .or_else(|| names.iter().position(|name| loosely(name) == loosely(wanted)))
}

/// The name or alias that is most like the `wanted` one, if any is much like it.
fn nearest<'a>(columns: &[(&'a str, Option<&'a str>)], wanted: &str) -> Option<&'a str> {
    let likeness = |name: &str| strsim::normalized_damerau_levenshtein(&loosely(name), &loosely(wanted));
    let all =
        columns.iter().flat_map(|&(name, alias)| [Some(name), alias]).flatten().map(|name| (likeness(name), name));
    all.filter(|&(likeness, _)| likeness > 0.6).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}

fn listing(columns: &[(&str, Option<&str>)]) -> String {
    format!("its columns are {}", some_of(columns.iter().map(|&(name, _)| name)))
}

/// A `*` in the pattern stands for any text.
pub(super) fn fits_pattern(name: &str, pattern: &str) -> bool {
    let mut parts = pattern.split('*');
    let first = parts.next().unwrap_or_default();
    let last = parts.next_back().unwrap_or_default();
    let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    middle.is_some_and(|middle| parts.try_fold(middle, |rest, part| Some(rest.split_once(part)?.1)).is_some())
}

/// The positions of the columns in lists such as `a,b,CD*`. A name with a comma in it stands alone.
pub fn find_lists(source: &str, columns: &[(&str, Option<&str>)], lists: &[String]) -> Result<Vec<usize>> {
    let mut positions = Vec::new();
    for list in lists {
        let is_one_name = columns.iter().any(|(name, _)| name == list);
        for name in list.split(|c| c == ',' && !is_one_name).filter(|name| !name.is_empty()) {
            let fits = |&position: &usize| {
                let (own, alias) = columns[position];
                fits_pattern(own, name) || alias.is_some_and(|alias| fits_pattern(alias, name))
            };
            let is_pattern = name.contains('*') && columns.iter().all(|&(own, _)| own != name);
            let mut found: Vec<usize> = (0..columns.len()).filter(|_| is_pattern).filter(fits).collect();
            if found.is_empty() {
                found.push(find(source, columns, name)?);
            }
            found.retain(|position| !positions.contains(position));
            positions.extend(found);
        }
    }
    Ok(positions)
}

impl Header {
    pub fn find_lists(&self, lists: &[String]) -> Result<Vec<usize>> {
        find_lists(&self.source, &self.names(), lists)
    }

    pub fn by_name(&self) -> HashMap<&str, &Column> {
        self.columns.iter().map(|column| (column.name.as_str(), column)).collect()
    }

    fn names(&self) -> Vec<(&str, Option<&str>)> {
        self.columns.iter().map(|column| (column.name.as_str(), column.alias.as_deref())).collect()
    }

    pub fn find(&self, wanted: &str) -> Result<usize> {
        find(&self.source, &self.names(), wanted)
    }

    /// The positions of the columns called `wanted`, each a different one.
    pub fn find_all(&self, wanted: &[String]) -> Result<Vec<usize>> {
        let names = self.names();
        // A column that is wanted under its own name is no guess at another.
        let is_false_guess = |name: &str| {
            nearest(&names, name).is_some_and(|guess| guess != name && wanted.iter().any(|other| other == guess))
        };
        let position = |name: &String| {
            find(&self.source, &names, name)
                .map_err(|error| if is_false_guess(name) { error.hint(listing(&names)) } else { error })
        };
        let positions: Vec<usize> = wanted.iter().map(position).collect::<Result<_>>()?;
        let mut claimed = vec![None; names.len()];
        for (name, &position) in wanted.iter().zip(&positions) {
            if let Some(other) = claimed[position].replace(name) {
                let problem =
                    format!("{} and {} are both the column {}", quoted(other), quoted(name), quoted(names[position].0));
                return Err(Error::new(&self.source, problem).hint("each name needs a column of its own"));
            }
        }
        Ok(positions)
    }
}
