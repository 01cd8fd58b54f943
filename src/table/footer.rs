//! Measures the nesting in a Parquet footer, and mends one that other readers accept and the Parquet library does not.
//!
//! Some Java writers give 0 as the offset of a dictionary that is not there, and some use a field
//! number that the format has since given to another type. Both fields are safe to drop.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

// The types of Thrift's compact encoding.
const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I32: u8 = 5;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const STRUCT: u8 = 12;

/// The field numbers that lead from the footer to a column chunk's metadata.
const COLUMN_METADATA: [u64; 3] = [4, 1, 3];
const DICTIONARY_OFFSET: u64 = 11;
const BLOOM_FILTER_LENGTH: u64 = 15;
const DEEPEST: usize = 32;

/// The same for the list of the schema's elements, each of which is followed by its children.
const SCHEMA: [u64; 1] = [2];
const CHILDREN: u64 = 5;

#[derive(Default)]
pub struct Footer {
    /// Without those fields; `None` if it has neither, or cannot be followed.
    pub mended: Option<Vec<u8>>,
    /// How many groups lie one within another in a column. The library would follow them until the stack ran out.
    pub depth: usize,
}

fn read(mut file: &File) -> Option<Vec<u8>> {
    let mut length = [0; 4];
    file.seek(SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut length)).ok()?;
    let length = u32::from_le_bytes(length);
    // The seek fails if the length is more than the file holds.
    file.seek(SeekFrom::End(-8 - i64::from(length))).ok()?;
    let mut footer = Vec::new();
    file.take(length.into()).read_to_end(&mut footer).ok().map(|_| footer)
}

pub fn inspect(file: &File) -> Footer {
    let Some(footer) = read(file) else { return Footer::default() };
    let mut copier = Copier { rest: &footer, ..Copier::default() };
    let is_mended = copier.fields(0).is_some() && copier.dropped;
    Footer { mended: is_mended.then_some(copier.copy), depth: copier.most_open_groups.saturating_sub(1) }
}

#[derive(Default)]
struct Copier<'a> {
    rest: &'a [u8],
    copy: Vec<u8>,
    path: Vec<u64>,
    dropped: bool,
    /// The children that each of the schema's unfinished groups has yet to get.
    open_groups: Vec<u64>,
    most_open_groups: usize,
}

impl<'a> Copier<'a> {
    fn bytes(&mut self, count: u64) -> Option<&'a [u8]> {
        self.rest.split_off(..usize::try_from(count).ok()?).inspect(|bytes| self.copy.extend_from_slice(bytes))
    }

    fn varint(&mut self) -> Option<u64> {
        let last = self.rest.iter().take(10).position(|&byte| byte < 0x80)?;
        Some(self.bytes(last as u64 + 1)?.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
    }

    fn value(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            _ if depth > DEEPEST => None,
            TRUE | FALSE | BYTE => self.bytes(1).map(drop),
            I16 | I32 | I64 => self.varint().map(drop),
            DOUBLE => self.bytes(8).map(drop),
            BINARY => self.varint().and_then(|length| self.bytes(length)).map(drop),
            LIST => {
                let header = self.bytes(1)?[0];
                let count = if header >> 4 == 15 { self.varint()? } else { u64::from(header >> 4) };
                (0..count).try_for_each(|_| self.value(header & 15, depth + 1))
            }
            STRUCT => self.fields(depth + 1),
            _ => None,
        }
    }

    fn fields(&mut self, depth: usize) -> Option<()> {
        if self.path == SCHEMA {
            while self.open_groups.pop_if(|children| *children == 0).is_some() {}
            self.open_groups.last_mut().into_iter().for_each(|children| *children -= 1);
        }
        let mut field = 0;
        loop {
            let start = self.copy.len();
            let (step, kind) = match self.bytes(1)?[0] {
                0 => return Some(()),
                header => (header >> 4, header & 15),
            };
            field = if step == 0 { self.varint()? / 2 } else { field + u64::from(step) };
            // A number is usually a step from the one before, which may be dropped; so write it out.
            self.copy.truncate(start);
            self.copy.extend([kind, u8::try_from(field).ok().filter(|&field| field < 64)? * 2]);
            let is_needless = self.path == COLUMN_METADATA
                && (field == DICTIONARY_OFFSET && self.rest.first() == Some(&0)
                    || field == BLOOM_FILTER_LENGTH && kind != I32);
            if self.path == SCHEMA && (field, kind) == (CHILDREN, I32) {
                let children = self.varint()? / 2;
                self.open_groups.extend((children > 0).then_some(children));
                self.most_open_groups = self.most_open_groups.max(self.open_groups.len());
                continue;
            }
            self.path.push(field);
            // A field's header holds a Boolean's value.
            if kind != TRUE && kind != FALSE {
                self.value(kind, depth)?;
            }
            self.path.pop();
            if is_needless {
                self.copy.truncate(start);
                self.dropped = true;
            }
        }
    }
}
