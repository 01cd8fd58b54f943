//! Cuts JSON Lines, or an array of objects, into its top-level objects.

use std::borrow::Cow;
use std::io::{BufRead, BufReader};

use super::bad_lines::BadLines;
use super::json_object::members;
use super::{Text, decode_cell};
use crate::table::feed::is_pause;
use crate::table::nested::{MAX_DEPTH, too_deep};
use crate::table::{Error, InputName, Result, TextOptions};

pub(super) struct Objects {
    pub source: InputName,
    text: BufReader<Text>,
    line: u64,
    pub in_array: bool,
    /// The most bytes that the next object may have.
    pub limit: usize,
    /// Kept through a pause.
    partial: PartialObject,
    /// Whether the last try gave no object because a slow pipe paused.
    pub is_paused: bool,
    pub bad_lines: BadLines,
    /// Whether an object ends with its line, finished or not, so that a bad line cannot swallow the next.
    is_by_line: bool,
}

#[derive(Default)]
struct PartialObject {
    object: Vec<u8>,
    start: u64,
    depth: usize,
    in_string: bool,
    escaped: bool,
    /// Whether the rest of the line is passed over.
    is_spoilt: bool,
}

impl Objects {
    /// `head` is the start of the `text`.
    pub fn new(source: &InputName, head: &[u8], text: Text, limit: usize, options: &TextOptions) -> Self {
        let first_line = head.trim_ascii_start().split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii();
        let goes_on = matches!(first_line, [b'[', ..] | [.., b'{' | b'[' | b',']) && starts_plainly(head);
        Self {
            source: source.clone(),
            text: BufReader::with_capacity(1 << 16, text),
            line: 1,
            in_array: false,
            limit,
            partial: PartialObject::default(),
            is_paused: false,
            bad_lines: BadLines::new(source, options),
            is_by_line: options.bad_lines_are_gaps && !goes_on,
        }
    }

    /// The next object's text, and the line that it starts on; `None` at the end or a pause.
    pub fn next(&mut self) -> Result<Option<(String, u64)>> {
        let Some((object, line)) = self.next_text()? else { return Ok(None) };
        let object = without_lone_surrogates(without_bare_non_numbers(&self.source, decode_cell(&object)));
        match self.bad_lines.are_gaps.then(|| members(&self.source, &object, line).err()).flatten() {
            Some(error) => self.bad_lines.excuse(line, error).map(|()| Some(("{}".into(), line))),
            None => Ok(Some((object, line))),
        }
    }

    fn next_text(&mut self) -> Result<Option<(Vec<u8>, u64)>> {
        let PartialObject { mut object, mut start, mut depth, mut in_string, mut escaped, mut is_spoilt } =
            std::mem::take(&mut self.partial);
        start = if depth > 0 || is_spoilt { start } else { self.line };
        self.is_paused = false;
        loop {
            let fail = |line: u64, problem: &str, hint: &str| {
                Err(Error::new(&self.source, problem).at(format_args!("line {line}")).hint(hint))
            };
            let bytes = match self.text.fill_buf() {
                Err(error) if is_pause(&error) => {
                    self.partial = PartialObject { object, start, depth, in_string, escaped, is_spoilt };
                    self.is_paused = true;
                    return Ok(None);
                }
                bytes => bytes.map_err(|error| Error::unreadable(&self.source, &error))?,
            };
            if bytes.is_empty() {
                return match depth > 0 || is_spoilt {
                    true if self.is_by_line => Ok(Some((object, start))),
                    false if !self.in_array => Ok(None),
                    _ => Err(Error::damaged(&self.source, "the JSON does not end").at(format_args!("line {start}"))),
                };
            }
            let (mut skipped, mut used) = (0, 0);
            let mut complete = false;
            while !complete && let Some(&byte) = bytes.get(used) {
                skipped = if depth == 0 { used } else { skipped };
                used += 1;
                self.line += u64::from(byte == b'\n');
                match byte {
                    b'\n' if self.is_by_line => complete = depth > 0 || is_spoilt,
                    _ if is_spoilt => {}
                    _ if escaped => escaped = false,
                    b'\\' if in_string => escaped = true,
                    b'"' if depth > 0 => in_string = !in_string,
                    _ if in_string => {}
                    b'{' if depth == 0 => {
                        depth = 1;
                        start = self.line;
                    }
                    b'{' | b'[' if depth > MAX_DEPTH => {
                        return Err(too_deep(&self.source).at(format_args!("line {}", self.line)));
                    }
                    b'{' | b'[' if depth > 0 => depth += 1,
                    b'}' | b']' if depth > 0 => {
                        depth -= 1;
                        complete = depth == 0;
                    }
                    _ if depth > 0 || byte.is_ascii_whitespace() => {}
                    _ if self.is_by_line => {
                        is_spoilt = true;
                        start = self.line;
                    }
                    b'[' | b']' if self.in_array == (byte == b']') => self.in_array = !self.in_array,
                    b',' if self.in_array => {}
                    _ => {
                        return fail(
                            self.line,
                            "a row is not a JSON object",
                            "write one object for each row, such as {\"x\": 1.5, \"y\": 2}",
                        );
                    }
                }
            }
            if depth > 0 || complete {
                object.extend_from_slice(&bytes[skipped..used]);
            }
            if object.len() > self.limit {
                return fail(
                    start,
                    &format!("an object is longer than the limit of {} MB", self.limit >> 20),
                    "write one object for each row",
                );
            }
            self.text.consume(used);
            if complete {
                return Ok(Some((object, start)));
            }
        }
    }
}

/// Whether the text starts as JSON, and not as a header such as `[mg],[ml]`.
pub(super) fn starts_plainly(head: &[u8]) -> bool {
    let mut marks = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!((marks.next(), marks.next()), (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b'[' | b']')))
}

/// Python writes NaN and Infinity bare, which JSON does not allow. They become null.
fn without_bare_non_numbers(source: &InputName, object: Cow<str>) -> String {
    if !object.contains("NaN") && !object.contains("Infinity") {
        return object.into_owned();
    }
    let mut result = String::new();
    let mut rest = object.as_ref();
    let mut in_string = false;
    while let Some(next) = rest.chars().next() {
        let bare = ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| !in_string && rest.starts_with(word));
        let escaped = rest[next.len_utf8()..].chars().next().filter(|_| next == '\\').map_or(0, char::len_utf8);
        let (taken, after) = rest.split_at(bare.map_or(next.len_utf8() + escaped, str::len));
        in_string ^= next == '"';
        if bare.is_some_and(|word| word != "NaN") {
            source.note("JSON has no infinite numbers, so Infinity is read as missing");
        }
        result.push_str(if bare.is_some() { "null" } else { taken });
        rest = after;
    }
    result
}

/// A string that was cut in the middle of an emoji keeps half of its escape. That becomes U+FFFD.
fn without_lone_surrogates(mut object: String) -> String {
    let unit = |text: &str, at: usize| u16::from_str_radix(text.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let mut next = 0;
    while let Some(at) =
        object.as_bytes().get(next..).and_then(|rest| memchr::memchr(b'\\', rest)).map(|found| next + found)
    {
        next = at + 2;
        match (unit(&object, at), unit(&object, at + 6)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => next = at + 12,
            (Some(0xd800..0xe000), _) => object.replace_range(at..at + 6, "\\ufffd"),
            _ => {}
        }
    }
    object
}
