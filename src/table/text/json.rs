//! JSON Lines and arrays of objects, read one object at a time.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader};

use super::json_object::{invalid, members};
use super::{MAX_LINE, Next, OpenText, Record, RecordReader, SURVEY_RECORDS, Text, decode_cell, json_frame};
use crate::error::message;
use crate::settings::BUFFERED;
use crate::table::InputName;
use crate::table::feed::{Feed, is_pause};
use crate::table::{Error, ReadOptions, Result, check_width, names, quoted};
use crate::words::some_of;

/// Whether the text starts as JSON, and not as a header such as `[mg],[ml]`.
pub(super) fn starts(head: &[u8]) -> bool {
    let mut marks = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!((marks.next(), marks.next()), (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b'[' | b']')))
}

/// Cuts the text into its top-level objects.
struct Objects {
    source: InputName,
    text: BufReader<Text>,
    line: u64,
    in_array: bool,
    /// The most bytes that the next object may have.
    limit: usize,
    /// Kept through a pause.
    partial: PartialObject,
    /// Whether the last try gave no object because a slow pipe paused.
    is_paused: bool,
}

#[derive(Default)]
struct PartialObject {
    object: Vec<u8>,
    start: u64,
    depth: usize,
    in_string: bool,
    escaped: bool,
}

impl Objects {
    /// The next object's text, and the line that it starts on; `None` at the end or a pause.
    fn next(&mut self) -> Result<Option<(String, u64)>> {
        let PartialObject { mut object, start, mut depth, mut in_string, mut escaped } =
            std::mem::take(&mut self.partial);
        let mut start = if depth > 0 { start } else { self.line };
        self.is_paused = false;
        loop {
            let fail = |line: u64, problem: &str, hint: &str| {
                Err(Error::new(&self.source, problem).at(format_args!("line {line}")).hint(hint))
            };
            let bytes = match self.text.fill_buf() {
                Err(error) if is_pause(&error) => {
                    self.partial = PartialObject { object, start, depth, in_string, escaped };
                    self.is_paused = true;
                    return Ok(None);
                }
                bytes => bytes.map_err(|error| Error::unreadable(&self.source, &error))?,
            };
            if bytes.is_empty() {
                return if depth > 0 || self.in_array {
                    Err(Error::damaged(&self.source, "the JSON does not end").at(format_args!("line {start}")))
                } else {
                    Ok(None)
                };
            }
            let mut used = 0;
            let mut complete = false;
            while !complete && let Some(&byte) = bytes.get(used) {
                used += 1;
                self.line += u64::from(byte == b'\n');
                match byte {
                    _ if escaped => escaped = false,
                    b'\\' if in_string => escaped = true,
                    b'"' if depth > 0 => in_string = !in_string,
                    _ if in_string => {}
                    b'{' if depth == 0 => {
                        depth = 1;
                        start = self.line;
                    }
                    b'{' => depth += 1,
                    b'}' if depth > 0 => {
                        depth -= 1;
                        complete = depth == 0;
                    }
                    _ if depth > 0 || byte.is_ascii_whitespace() => {}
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
                object.extend((depth > 0 || complete).then_some(byte));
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
                return Ok(Some((without_lone_surrogates(without_bare_non_numbers(decode_cell(&object))), start)));
            }
        }
    }
}

/// Python writes NaN and Infinity bare, which JSON does not allow. They become null.
fn without_bare_non_numbers(object: Cow<str>) -> String {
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

struct JsonRecords {
    objects: Objects,
    /// Read to find the columns, and not yet handed on.
    surveyed: VecDeque<(String, u64)>,
    positions: HashMap<String, usize>,
    has_met_new_key: bool,
    /// Where a slow pipe cut the survey short: the objects that a file's would still have read, and the job's options.
    unsurveyed: Option<(usize, ReadOptions)>,
    /// The keys that the job needs, and that no object has had yet.
    unseen: Vec<String>,
}

/// Whether a job's results would have had a field for this key, or depended on it, had the key come sooner.
fn is_wanted(key: &str, options: &ReadOptions) -> bool {
    let is_passed = |pattern: &str| pattern.contains('*') && names::fits_pattern(key, pattern);
    options.known(key).is_some()
        || options
            .live
            .as_ref()
            .is_some_and(|live| live.passes_all || live.passed.iter().flat_map(|list| list.split(',')).any(is_passed))
}

/// The columns that a job names and a slow pipe's first objects lack. As in a file, later objects may have them.
fn absent_keys(keys: &[String], options: &ReadOptions) -> Vec<String> {
    let is_absent = |name: &str| names::position(keys, name).is_none();
    if !keys.is_empty() && options.required().all(|known| is_absent(&known.name)) {
        return Vec::new();
    }
    let lists = options.live.iter().flat_map(|live| &live.passed).filter(|list| is_absent(list));
    let passed = lists.flat_map(|list| list.split(',')).filter(|name| !name.is_empty() && !name.contains('*'));
    let mut absent: Vec<String> = Vec::new();
    for name in options.required().map(|known| known.name.as_str()).chain(passed) {
        if is_absent(name) && names::position(&absent, name).is_none() {
            absent.push(name.into());
        }
    }
    absent
}

pub(super) fn open(
    source: &InputName,
    head: &[u8],
    text: Text,
    feed: Option<&Feed>,
    options: &ReadOptions,
) -> Result<OpenText> {
    let limit = if json_frame::could_start(head) { json_frame::MAX_BYTES } else { MAX_LINE };
    let mut objects = Objects {
        source: source.clone(),
        text: BufReader::with_capacity(1 << 16, text),
        line: 1,
        in_array: false,
        limit,
        partial: PartialObject::default(),
        is_paused: false,
    };
    let mut surveyed = VecDeque::new();
    let mut bytes = 0;
    while surveyed.len() < 2 || (surveyed.len() < SURVEY_RECORDS && bytes < MAX_LINE) {
        if let Some((object, line)) = objects.next()? {
            objects.limit = MAX_LINE;
            bytes += object.len();
            surveyed.push_back((object, line));
            continue;
        }
        // One object may be a whole table, which only the end of the text shows.
        let is_open = match surveyed.make_contiguous() {
            _ if !objects.is_paused => false,
            [] => true,
            [(only, line)] => !objects.in_array && !matches!(json_frame::rows(source, only, *line), Ok(None)),
            _ => false,
        };
        match feed.filter(|_| is_open) {
            Some(feed) => feed.wait(),
            None => break,
        }
    }
    if let [(whole, line)] = surveyed.make_contiguous()
        && !head.trim_ascii_start().starts_with(b"[")
        && let Some(rows) = json_frame::rows(source, whole, *line)?
    {
        let line = *line;
        surveyed = rows.into_iter().map(|row| (row, line)).collect();
    }
    let mut positions = HashMap::new();
    let mut names = Vec::new();
    for (object, line) in surveyed.iter().take(SURVEY_RECORDS) {
        for (name, _) in members(source, object, *line)? {
            positions.entry(name).or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() - 1
            });
        }
        check_width(source, names.len())?;
    }
    let unsurveyed = objects.is_paused.then(|| (SURVEY_RECORDS, options.clone()));
    let absent = if objects.is_paused { absent_keys(&names, options) } else { Vec::new() };
    if !absent.is_empty() {
        source.note(format_args!("no row so far has the key {}, so its values are read as missing", some_of(&absent)));
    }
    positions.extend(absent.iter().cloned().zip(names.len()..));
    names.extend(absent.iter().cloned());
    let records = JsonRecords { objects, surveyed, positions, has_met_new_key: false, unsurveyed, unseen: absent };
    Ok(OpenText { names, records: Box::new(records), style: None })
}

impl JsonRecords {
    /// A file is refused if none of its first objects has a key that the job needs, and so is a slow pipe.
    fn check_keys_were_seen(&self) -> Result<()> {
        if self.unseen.is_empty() {
            return Ok(());
        }
        let problem = format!("no row has had the key {}", some_of(&self.unseen));
        Err(Error::new(&self.objects.source, problem).hint("check its spelling, or send it as null if it is missing"))
    }
}

impl RecordReader for JsonRecords {
    fn read(&mut self, record: &mut Record) -> Result<Next> {
        let Some((object, line)) =
            self.surveyed.pop_front().map_or_else(|| self.objects.next(), |first| Ok(Some(first)))?
        else {
            return if self.objects.is_paused {
                Ok(Next::Pause)
            } else {
                self.check_keys_were_seen().map(|()| Next::End)
            };
        };
        self.unsurveyed = self.unsurveyed.take().and_then(|(left, options)| Some((left.checked_sub(1)?, options)));
        if self.unsurveyed.is_none() {
            self.check_keys_were_seen()?;
        }
        let source = &self.objects.source;
        let mut values = vec![None; self.positions.len()];
        for (name, value) in members(source, &object, line)? {
            self.unseen.retain(|key| *key != name);
            match self.positions.get(&name) {
                Some(&position) if values[position].replace(value.get()).is_some() => {
                    let problem = format!("the key {} is repeated", quoted(&name));
                    return Err(Error::new(source, problem)
                        .at(format_args!("line {line}"))
                        .hint("give each value a key of its own"));
                }
                None if self.unsurveyed.as_ref().is_some_and(|(_, options)| is_wanted(&name, options)) => {
                    let problem = format!(
                        "the key {} is new, and the rows before it have been answered without it",
                        quoted(&name)
                    );
                    let hint = message![
                        "give it in the first row too, as null if need be, or read ahead as for a file with ",
                        BUFFERED
                    ];
                    return Err(Error::new(source, problem).at(format_args!("line {line}")).hint(hint));
                }
                None if !std::mem::replace(&mut self.has_met_new_key, true) => {
                    source.note(format_args!(
                        "keys that the first rows lack are left out, such as {} on line {line}",
                        quoted(&name)
                    ));
                }
                _ => {}
            }
        }
        record.line = line;
        record.cells.clear();
        record.literals.clear();
        record.literals.extend(values.iter().map(|value| value.is_none_or(|text| !text.starts_with('"'))));
        for value in values {
            match value.unwrap_or("null") {
                "null" => record.cells.push_field(b""),
                text if text.starts_with('"') => {
                    record.cells.push_field(
                        serde_json::from_str::<String>(text).map_err(|error| invalid(source, line, &error))?.as_bytes(),
                    );
                }
                bare => record.cells.push_field(bare.as_bytes()),
            }
        }
        Ok(Next::Record)
    }
}
