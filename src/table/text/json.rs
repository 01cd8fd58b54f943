//! JSON Lines and arrays of objects, read one object at a time.

use std::collections::{HashMap, HashSet, VecDeque};

use super::json_members::Members;
use super::json_object::{fields, invalid, members};
use super::json_splitter::{Objects, starts_plainly};
use super::{MAX_LINE, Next, OpenText, Record, RecordReader, SURVEY_RECORDS, Text, json_frame};
use crate::error::message;
use crate::settings::BUFFERED;
use crate::table::feed::Feed;
use crate::table::{Error, InputName, ReadOptions, Result, TextOptions, check_width, names, quoted};
use crate::words::some_of;

/// Whether the text is JSON. Where bad lines are allowed, it may start with a few.
pub(super) fn starts(head: &[u8], options: &TextOptions) -> bool {
    const MAX_FIRST_BAD_LINES: usize = 20;
    let is_object = |line: &[u8]| line.starts_with(b"{\"") && line.trim_ascii_end().ends_with(b"}");
    let mut lines = head.split(|&byte| byte == b'\n').take(MAX_FIRST_BAD_LINES);
    starts_plainly(head) || (options.bad_lines_are_gaps && lines.any(is_object))
}

struct JsonRecords {
    objects: Objects,
    /// Read to find the columns, and not yet handed on.
    surveyed: VecDeque<(String, u64)>,
    positions: HashMap<String, usize>,
    /// The columns whose objects are looked into, for a field that has one of those `positions`.
    parents: HashSet<String>,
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
    let mut objects = Objects::new(source, head, text, limit, &options.text);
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
    // With new names for the columns, the fields would have lost their parents.
    let looked_into = surveyed.iter().take(if options.text.names.is_empty() { SURVEY_RECORDS } else { 0 });
    let members = Members::survey(source, looked_into.map(|(object, _)| object.as_str()), &positions);
    let member_names: Vec<String> = members.paths.iter().map(|path| path.join(".")).collect();
    let unsurveyed = objects.is_paused.then(|| (SURVEY_RECORDS, options.clone()));
    let absent =
        if objects.is_paused { absent_keys(&[&names[..], &member_names].concat(), options) } else { Vec::new() };
    if !absent.is_empty() {
        source.note(format_args!("no row so far has the key {}, so its values are read as missing", some_of(&absent)));
    }
    positions.extend(absent.iter().chain(&member_names).cloned().zip(names.len()..));
    names.extend(absent.iter().cloned());
    let awaited = absent.iter().filter_map(|name| Some(name.split_once('.')?.0.into()));
    let parents = members.paths.iter().map(|path| path[0].clone()).chain(awaited).collect();
    let records =
        JsonRecords { objects, surveyed, positions, parents, has_met_new_key: false, unsurveyed, unseen: absent };
    Ok(OpenText { names, members, records: Box::new(records), style: None })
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

    /// For a key that has no column.
    fn note_new_key(&mut self, name: &str, line: u64) -> Result<()> {
        let source = &self.objects.source;
        if self.unsurveyed.as_ref().is_some_and(|(_, options)| is_wanted(name, options)) {
            let problem =
                format!("the key {} is new, and the rows before it have been answered without it", quoted(name));
            let hint = message![
                "give it in the first row too, as null if need be, or read ahead as for a file with ",
                BUFFERED
            ];
            return Err(Error::new(source, problem).at(format_args!("line {line}")).hint(hint));
        }
        if !std::mem::replace(&mut self.has_met_new_key, true) {
            source.note(format_args!(
                "keys that the first rows lack are left out, such as {} on line {line}",
                quoted(name)
            ));
        }
        Ok(())
    }

    /// Each column's value in an `object`, as it was written.
    fn values<'a>(&mut self, object: &'a str, line: u64) -> Result<Vec<Option<&'a str>>> {
        let mut values = vec![None; self.positions.len()];
        let mut nested = Vec::new();
        for (name, value) in members(&self.objects.source, object, line)? {
            self.unseen.retain(|key| *key != name);
            match self.positions.get(&name) {
                Some(&position) if values[position].replace(value.get()).is_some() => {
                    let error = Error::new(&self.objects.source, format_args!("the key {} is repeated", quoted(&name)));
                    let error = error.at(format_args!("line {line}")).hint("give each value a key of its own");
                    return self.objects.bad_lines.excuse(line, error).map(|()| vec![None; values.len()]);
                }
                None if !self.parents.contains(&name) => self.note_new_key(&name, line)?,
                _ => {}
            }
            if !self.parents.is_empty() && self.parents.contains(&name) {
                nested.push((name, value));
            }
        }
        while let Some((parent, value)) = nested.pop() {
            for (key, value) in fields(value) {
                let name = format!("{parent}.{key}");
                self.unseen.retain(|key| *key != name);
                match self.positions.get(&name) {
                    Some(&position) => values[position] = values[position].or(Some(value.get())),
                    None if value.get().starts_with(['{', 'n']) => {}
                    None => self.note_new_key(&name, line)?,
                }
                nested.extend(value.get().starts_with('{').then_some((name, value)));
            }
        }
        Ok(values)
    }
}

impl RecordReader for JsonRecords {
    fn skip_members(&mut self) {
        if self.unseen.is_empty() && self.unsurveyed.is_none() {
            self.parents.clear();
        }
    }

    fn read(&mut self, record: &mut Record) -> Result<Next> {
        let Some((object, line)) =
            self.surveyed.pop_front().map_or_else(|| self.objects.next(), |first| Ok(Some(first)))?
        else {
            if self.objects.is_paused {
                return Ok(Next::Pause);
            }
            self.objects.bad_lines.report();
            return self.check_keys_were_seen().map(|()| Next::End);
        };
        self.unsurveyed = self.unsurveyed.take().and_then(|(left, options)| Some((left.checked_sub(1)?, options)));
        if self.unsurveyed.is_none() {
            self.check_keys_were_seen()?;
        }
        let values = self.values(&object, line)?;
        let source = &self.objects.source;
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
