//! A sample sheet.

use std::path::{Path, PathBuf};

use arrow::array::AsArray;

use super::Tables;

use super::stream::RowStream;
use crate::error::{Error, Message, Result, message};
use crate::table::text_field;
use crate::words::{quoted, some_of};

const MAX_FILES: usize = 2000;

/// A table of facts about files, with a row for each.
#[derive(Clone, Debug, PartialEq)]
pub struct Sheet {
    pub name: String,
    columns: Vec<(String, Vec<String>)>,
}

impl Sheet {
    pub fn read(tables: Tables) -> Result<Self> {
        let header = tables.header().clone();
        let fields = header.whole_columns().map(|column| text_field(&column.name)).collect();
        let mut stream = RowStream::new(tables, &[], fields)?;
        let mut columns: Vec<_> = header.whole_columns().map(|column| (column.name.clone(), Vec::new())).collect();
        while let Some(rows) = stream.read()? {
            for ((_, cells), array) in columns.iter_mut().zip(&rows.passed) {
                cells.extend(array.as_string::<i32>().iter().map(|cell| cell.unwrap_or_default().trim().to_owned()));
            }
            if columns[0].1.len() > MAX_FILES {
                return Err(Error::new(&header.source, format_args!("has more than {MAX_FILES} rows"))
                    .hint("a sample sheet has one row for each file"));
            }
        }
        Ok(Self { name: header.source.to_string(), columns })
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().map(|(name, _)| name)
    }

    pub fn cells(&self, name: &str) -> Option<&Vec<String>> {
        self.columns.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, cells)| cells)
    }

    pub fn lacks(&self, problem: &str, hint: impl Into<Message>) -> Error {
        Error::new(&self.name, problem).hint(message![hint, "; its columns are ", some_of(self.names())])
    }

    /// The files that it names, sought among the `given` files and folders, then `beside` it, then here.
    pub fn files(&self, given: &[PathBuf], beside: &Path) -> Result<Vec<PathBuf>> {
        let names = self
            .cells("file")
            .filter(|names| !names.is_empty())
            .ok_or_else(|| self.lacks("names no files", "list them in a column \"file\""))?;
        let find = |(name, row): (&String, usize)| {
            let refuse = |problem: &str, hint: &str| {
                Error::new(&self.name, format_args!("the file {} {problem}", quoted(name)))
                    .at(format_args!("row {row}"))
                    .hint(hint)
            };
            if names[..row - 1].contains(name) {
                return Err(refuse("is named twice", "give each file one row"));
            }
            let among_given =
                given.iter().map(|path| if path.ends_with(name) { path.clone() } else { path.join(name) });
            let found = among_given.chain([beside.join(name), name.into()]).find(|path| path.is_file());
            found.ok_or_else(|| {
                refuse(
                    "does not exist",
                    "give its path from the sheet's folder, or name its own folder on the command line",
                )
            })
        };
        let files: Vec<PathBuf> = names.iter().zip(1..).map(find).collect::<Result<_>>()?;
        if let Some(extra) = given.iter().find(|path| !path.is_dir() && !files.contains(path)) {
            tracing::warn!("{} is not in {}, and is left out", extra.display(), self.name);
        }
        Ok(files)
    }
}
