//! Finds a cell among the levels that a model knows, even if it is spelt a little differently.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

const TRUE: [&str; 6] = ["true", "t", "yes", "y", "1", "1.0"];
const FALSE: [&str; 6] = ["false", "f", "no", "n", "0", "0.0"];

/// The same for any Unicode form, kind of space and letter case.
fn folded(name: &str) -> String {
    let plain: String = name.to_uppercase().to_lowercase().nfkc().collect();
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn truth(folded: &str) -> Option<bool> {
    (TRUE.contains(&folded) || FALSE.contains(&folded)).then(|| TRUE.contains(&folded))
}

pub struct LevelIndex {
    pub names: Vec<String>,
    exact: FxHashMap<String, u32>,
    /// Whether the levels are all booleans, and the level for each looser name; `None` where there are several.
    loose: OnceLock<(bool, FxHashMap<String, Option<u32>>)>,
}

fn loose_name(name: &str, are_booleans: bool) -> String {
    let name = folded(name);
    truth(&name).filter(|_| are_booleans).map_or(name, |truth| truth.to_string())
}

impl LevelIndex {
    pub fn new(names: Vec<String>) -> Self {
        Self { exact: names.iter().cloned().zip(0..).collect(), names, loose: OnceLock::new() }
    }

    pub fn exact(&self, name: &str) -> Option<u32> {
        self.exact.get(name).copied()
    }

    /// The one level that is this `number`, however it is written.
    pub fn of_number(&self, number: f64) -> Option<u32> {
        let mut equal = self.names.iter().zip(0..).filter(|(name, _)| name.parse() == Ok(number));
        equal.next().filter(|_| equal.next().is_none()).map(|(_, level)| level)
    }

    /// The one level that differs from `name` only in Unicode form, spaces, letter case or the spelling of a boolean.
    pub fn respelt(&self, name: &str) -> Option<u32> {
        let (are_booleans, levels) = self.loose.get_or_init(|| {
            let are_booleans = self.names.iter().all(|name| truth(&folded(name)).is_some());
            let mut levels = FxHashMap::default();
            for (name, level) in self.names.iter().zip(0..) {
                levels.entry(loose_name(name, are_booleans)).and_modify(|only| *only = None).or_insert(Some(level));
            }
            (are_booleans, levels)
        });
        *levels.get(&loose_name(name, *are_booleans))?
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_is_matched_only_if_that_is_unambiguous() {
        let find =
            |levels: &[&str], name| LevelIndex::new(levels.iter().map(|&level| level.into()).collect()).respelt(name);
        assert_eq!(find(&["Lima", "Große Straße"], "GROSSE\u{a0} STRASSE"), Some(1));
        assert_eq!(find(&["mW", "MW"], "mw"), None);
        assert_eq!(find(&["N", "Y"], "true"), Some(1));
        assert_eq!(find(&["F", "M"], "0"), None);
    }
}
