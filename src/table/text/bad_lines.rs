//! Lines that cannot be read, where the user has asked for those to be rows of missing values.

use crate::table::{Error, InputName, Result, TextOptions};
use crate::words::counted;

pub(super) struct BadLines {
    source: InputName,
    pub are_gaps: bool,
    count: u64,
}

impl BadLines {
    pub fn new(source: &InputName, options: &TextOptions) -> Self {
        Self { source: source.clone(), are_gaps: options.bad_lines_are_gaps, count: 0 }
    }

    /// Counts a `line`, or fails with its `error`. The first is named at once, since a feed may never end.
    pub fn excuse(&mut self, line: u64, error: Error) -> Result<()> {
        if !self.are_gaps {
            return Err(error);
        }
        self.count += 1;
        if self.count == 1 {
            self.source.note(format_args!("line {line} is not a row of the table, and is read as missing values"));
        }
        Ok(())
    }

    pub fn report(&self) {
        if self.count > 1 {
            let lines = counted(self.count, "line");
            self.source
                .note(format_args!("{lines} in all were not rows of the table, and were read as missing values"));
        }
    }
}
