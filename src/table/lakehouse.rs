//! Delta, Hudi and Iceberg tables. Only their logs say which files hold current rows, and hmpt does not read those.

use std::path::Path;

use super::{Error, Result};
use crate::table::InputName;

const PROBLEM: &str = "so some of its files may hold deleted rows";
const REMEDY: &str = "export the current rows as plain Parquet";

fn has_log(folder: &Path) -> bool {
    let is_iceberg_log = |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().contains(".metadata.json");
    ["_delta_log", ".hoodie"].iter().any(|log| folder.join(log).exists())
        || folder.join("metadata").read_dir().is_ok_and(|entries| entries.flatten().any(is_iceberg_log))
}

pub(super) fn refuse(folder: &Path) -> Result<()> {
    if has_log(folder) {
        let problem = format!("is a table with a log of its own, {PROBLEM}");
        return Err(Error::new(&folder.display().to_string(), problem).hint(REMEDY));
    }
    Ok(())
}

/// Warns, once for each table, if a file or folder is a part of one.
pub(super) fn warn_if_inside(source: &InputName, path: &Path) {
    let Ok(path) = path.canonicalize() else { return };
    if let Some(table) = path.ancestors().skip(1).find(|folder| has_log(folder)) {
        let remark = format!("is a table with a log that is not read here, {PROBLEM}; {REMEDY}");
        source.sibling(table.display().to_string()).note(remark);
    }
}
