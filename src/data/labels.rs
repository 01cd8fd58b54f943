//! Each row's group, from a column or from the file that it is in.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use arrow::array::AsArray;
use arrow::datatypes::Field;

use super::levels::LevelIndex;
use super::rows::FeatureBatch;
use crate::engine::groups::MAX_GROUPS;
use crate::error::{Error, Result, message};
use crate::settings::GROUP;
use crate::table::{Input, is_gap_word, text_field, times};
use crate::words::{appearance, quoted, some_of, spelt_out};

pub struct Labeller {
    /// `None` when each file is a group.
    pub column: Option<String>,
    /// Each input's group, when each file is one.
    by_input: Vec<String>,
    pub names: Vec<String>,
    numbers: HashMap<String, u16>,
    /// Whether a label that is not yet known starts a new group.
    open: bool,
    /// Whether words such as NA name groups.
    na_is_group: bool,
    /// Whether the user has been told of a label that was read as missing.
    warned: bool,
}

/// Numbers by their size, and then text.
pub fn in_order(a: &str, b: &str) -> std::cmp::Ordering {
    let number = |name: &str| name.parse::<f64>().unwrap_or(f64::INFINITY);
    number(a).total_cmp(&number(b)).then(a.cmp(b))
}

/// The distinct `cells` in order, and the place of each cell among them.
pub fn numbered(cells: &[String]) -> (Vec<String>, Vec<usize>) {
    let mut names: Vec<&String> = cells.iter().collect::<HashSet<_>>().into_iter().collect();
    names.sort_by(|a, b| in_order(a, b));
    let places: HashMap<&String, usize> = names.iter().copied().zip(0..).collect();
    (names.into_iter().cloned().collect(), cells.iter().map(|cell| places[cell]).collect())
}

/// Warns of groups whose `names` a reader could not tell apart.
pub fn warn_of_lookalikes(names: &[String]) {
    let mut seen = HashMap::new();
    if let Some((first, second)) = names.iter().find_map(|name| Some((seen.insert(appearance(name), name)?, name))) {
        let [first, second] = [first, second].map(|name| spelt_out(name));
        tracing::warn!(
            "the groups {first} and {second} look the same, but are kept apart; if they are one, spell them alike"
        );
    }
}

/// A file's name without its directory, its extension or a compressor's suffix.
fn stem(input: &Input) -> String {
    if let Some(name) = input.path().and_then(Path::file_name).filter(|_| input.is_folder()) {
        return name.to_string_lossy().into_owned();
    }
    let is_compressed = |path: &Path| path.extension().is_some_and(|extension| extension == "gz" || extension == "zst");
    let path = input.path().map(|path| if is_compressed(path) { path.with_extension("") } else { path.into() });
    path.and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned())).unwrap_or("stdin".into())
}

/// Files are named by their stems, or by their whole paths if two stems are the same.
pub fn file_groups(inputs: &[Input]) -> Vec<String> {
    let stems: Vec<String> = inputs.iter().map(stem).collect();
    let is_shared = |stem: &String| stems.iter().filter(|other| *other == stem).count() > 1;
    stems
        .iter()
        .zip(inputs)
        .map(|(stem, input)| if is_shared(stem) { input.name.to_string() } else { stem.clone() })
        .collect()
}

impl Labeller {
    fn new(column: Option<String>, inputs: &[Input], names: Vec<String>, open: bool) -> Self {
        let numbers = names.iter().cloned().zip(0..).collect();
        Self { column, by_input: file_groups(inputs), names, numbers, open, na_is_group: false, warned: !open }
    }

    pub fn by_column(column: String, na_is_group: bool) -> Self {
        Self { na_is_group, ..Self::new(Some(column), &[], Vec::new(), true) }
    }

    pub fn by_file(inputs: &[Input]) -> Result<Self> {
        let labeller = Self::new(None, inputs, file_groups(inputs), false);
        match inputs.len() {
            count if count > MAX_GROUPS => {
                Err(Error::usage(format!("each file is a group, and the limit is {MAX_GROUPS}")))
            }
            count if labeller.numbers.len() < count => {
                Err(Error::usage("the same file is named twice; each file is a group"))
            }
            _ => Ok(labeller),
        }
    }

    /// Knows only a model's groups.
    pub fn closed(column: Option<String>, names: Vec<String>, inputs: &[Input]) -> Self {
        Self::new(column, inputs, names, false)
    }

    /// What has to be passed along with the features.
    pub fn fields(&self) -> Vec<Field> {
        self.column.iter().map(text_field).collect()
    }

    /// `None` for a row without a label.
    pub fn label(&mut self, rows: &FeatureBatch) -> Result<Vec<Option<u16>>> {
        let Some(labels) = rows.passed.first() else {
            let name = self.by_input[rows.source.position].clone();
            return Ok(vec![Some(self.number(&name, rows, 0)?); rows.count()]);
        };
        // The labels may have been transformed along with the features.
        let column = self.column.clone();
        let restore = column.as_deref().and_then(|column| rows.source.restored(column));
        let is_missing = rows.source.is_missing_label(column.as_deref().unwrap_or_default(), self.na_is_group);
        let label = |(row, label): (usize, Option<&str>)| {
            let Some(label) = label.map(str::trim).filter(|label| !label.is_empty()) else { return Ok(None) };
            let restored = restore.as_ref().and_then(|restore| restore(label));
            let label = restored.as_deref().unwrap_or(label);
            if !is_missing(label) || self.numbers.contains_key(label) {
                return self.number(label, rows, row).map(Some);
            }
            if is_gap_word(label) && !self.na_is_group && !std::mem::replace(&mut self.warned, true) {
                tracing::warn!("the label {} is read as missing (--na-is-group makes it a group)", quoted(label));
            }
            Ok(None)
        };
        labels.as_string::<i32>().iter().enumerate().map(label).collect()
    }

    fn number(&mut self, label: &str, rows: &FeatureBatch, row: usize) -> Result<u16> {
        if let Some(&number) = self.numbers.get(label) {
            return Ok(number);
        }
        // One file may write 1 where another writes 1.0, or give the same instant in another zone.
        let respelt = label.strip_suffix(".0").map_or(format!("{label}.0"), String::from);
        let same_number = self.numbers.get(&respelt).filter(|_| label.parse::<f64>().is_ok()).copied();
        let instant = |text: &str| times::parse(text).map(|(seconds, _)| seconds);
        let same_instant =
            || instant(label).and_then(|own| self.names.iter().position(|name| instant(name) == Some(own)));
        let same_level = || (!self.open).then(|| LevelIndex::new(self.names.clone()).respelt(label)).flatten();
        if let Some(number) = same_number
            .or_else(|| same_instant().map(|number| number as u16))
            .or_else(|| same_level().map(|number| number as u16))
        {
            self.numbers.insert(label.into(), number);
            return Ok(number);
        }
        if !self.open {
            let by_file = if self.column.is_none() { ", and each file has to be named after one" } else { "" };
            let hint = format!("the model's groups are {}{by_file}", some_of(&self.names));
            return Err(rows.error(row, format!("{} is not one of the model's groups", quoted(label))).hint(hint));
        }
        if self.names.len() == MAX_GROUPS {
            let problem = format!(
                "column {} has more than {MAX_GROUPS} different labels",
                quoted(self.column.as_deref().unwrap_or_default())
            );
            return Err(rows
                .error(row, problem)
                .hint(message![GROUP, " needs a column of categories, not measurements or IDs"]));
        }
        self.names.push(label.into());
        Ok(*self.numbers.entry(label.into()).or_insert(self.names.len() as u16 - 1))
    }

    /// Closes the list of groups, sorted so that the order of the rows does not matter. Those that
    /// `is_used` denies are dropped. Returns each old number's new one.
    pub fn close(&mut self, is_used: &[bool]) -> Vec<u16> {
        let old = std::mem::take(&mut self.names);
        self.names = old.iter().zip(is_used).filter(|(_, used)| **used).map(|(name, _)| name.clone()).collect();
        if std::mem::take(&mut self.open) {
            self.names.sort_by(|a, b| in_order(a, b));
        }
        self.numbers = self.names.iter().cloned().zip(0..).collect();
        old.iter().map(|name| self.numbers.get(name).copied().unwrap_or(u16::MAX)).collect()
    }
}
