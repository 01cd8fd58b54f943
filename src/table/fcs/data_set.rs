//! One data set of an FCS file: its keywords, and where its events lie.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::FcsOptions;
use crate::error::message;
use crate::settings::{FCS_DATA_SET, FCS_OFFSETS};
use crate::table::FcsOffsets;
use crate::table::InputName;
use crate::table::text::decode_cell;
use crate::table::{Error, ReadOptions, Result, joined};

const HEADER_BYTES: u64 = 58;
/// The checksum that may end a data set.
const CRC_BYTES: u64 = 8;
/// What some writers put for an offset that is too large for the header.
const TOO_LARGE: u64 = 99_999_999;
const STARTS_OF_FILES: [&[u8]; 4] = [b"FCS2.0    ", b"FCS3.0    ", b"FCS3.1    ", b"FCS3.2    "];

/// The first byte of the events, and how many bytes they are said to have if that is more than a placeholder.
#[derive(Clone, Copy)]
struct Segment {
    from: FcsOffsets,
    first: u64,
    length: Option<u64>,
}

impl Segment {
    fn new(from: FcsOffsets, [first, last]: [u64; 2]) -> Option<Self> {
        let length = (last > first && last != TOO_LARGE).then(|| (last - first).saturating_add(1));
        (first != 0 && first != TOO_LARGE).then_some(Self { from, first, length })
    }
}

/// One data set's keywords, in upper case, and where it lies in the file.
pub struct DataSet<'a> {
    pub source: &'a InputName,
    start: u64,
    keywords: HashMap<String, String>,
    /// The first and last byte of the data as the header has them, from `start`.
    data: [u64; 2],
    text_end: u64,
}

fn read_at(source: &str, file: &mut File, start: u64, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // Growing with what is really there, so that a false length allocates nothing.
    file.seek(SeekFrom::Start(start))
        .and_then(|_| file.take(length).read_to_end(&mut bytes))
        .map_err(|error| Error::unreadable(source, &error))?;
    if bytes.len() as u64 == length {
        Ok(bytes)
    } else {
        Err(Error::damaged(source, "an FCS segment runs past the end"))
    }
}

/// Keywords and values alternate between delimiters. A doubled delimiter is a literal one, unless
/// the file uses it for an empty value, as many older ones do.
fn parse_keywords(text: &[u8]) -> HashMap<String, String> {
    let Some((&delimiter, text)) = text.split_first() else { return HashMap::new() };
    let mut pieces = text.strip_suffix(&[delimiter]).unwrap_or(text).split(|&byte| byte == delimiter).peekable();
    let mut keywords = HashMap::new();
    while let Some((key, value)) = pieces.next().zip(pieces.next()) {
        let mut value = value.to_vec();
        while pieces.next_if(|piece| piece.is_empty()).is_some() {
            value.push(delimiter);
            // Three delimiters in a row are a literal one and then the end of the value.
            value.extend(pieces.next().unwrap_or_default());
        }
        keywords.insert(decode_cell(key).trim().to_ascii_uppercase(), decode_cell(&value).trim().to_owned());
    }
    keywords
}

impl<'a> DataSet<'a> {
    fn read(source: &'a InputName, file: &mut File, start: u64) -> Result<Self> {
        let header = read_at(source, file, start, HEADER_BYTES)?;
        let offset = |field: usize| match decode_cell(&header[10 + 8 * field..][..8]).trim() {
            "" => Some(0),
            digits => digits.parse::<u64>().ok(),
        };
        let (Some(first), Some(last), Some(data_first), Some(data_last), b"FCS") =
            (offset(0), offset(1), offset(2), offset(3), &header[..3])
        else {
            return Err(Error::damaged(source, "the FCS header is not valid"));
        };
        let text = read_at(source, file, start + first, (last + 1).saturating_sub(first))?;
        let mut set =
            Self { source, start, keywords: parse_keywords(&text), data: [data_first, data_last], text_end: last };
        // Some writers keep other things there, so a supplement that cannot be read is passed over.
        if let [Some(first @ 1u64..), Some(last)] = ["$BEGINSTEXT", "$ENDSTEXT"].map(|key| set.number(key))
            && let Ok(more) =
                read_at(source, file, start.saturating_add(first), last.saturating_add(1).saturating_sub(first))
        {
            let delimiter = &text[..1];
            let supplement = parse_keywords(&[delimiter, more.strip_prefix(delimiter).unwrap_or(&more)].concat());
            set.keywords = supplement.into_iter().chain(set.keywords).collect();
        }
        Ok(set)
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.keywords.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub fn number<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.text(key)?.parse().ok()
    }

    pub fn required<T: std::str::FromStr>(&self, key: &str) -> Result<T> {
        self.number(key)
            .ok_or_else(|| Error::damaged(self.source, format_args!("the FCS keyword {key} is missing or not valid")))
    }

    pub fn unsupported(&self, what: impl std::fmt::Display) -> Error {
        Error::new(self.source, format_args!("{what}, which hmpt does not read"))
            .hint("export it as FCS 3.1 list mode, or as CSV")
    }

    fn next_start(&self) -> Option<u64> {
        self.number::<u64>("$NEXTDATA").filter(|&next| next > 0).map(|next| self.start.saturating_add(next))
    }

    pub fn find(source: &'a InputName, file: &mut File, options: &FcsOptions) -> Result<Self> {
        let mut set = Self::read(source, file, 0)?;
        for number in 1..options.data_set.unwrap_or(1) {
            let missing = || {
                Error::new(source, format_args!("has only {number} data set(s)"))
                    .hint(message!["give a lower ", FCS_DATA_SET])
            };
            set = Self::read(source, file, set.next_start().ok_or_else(missing)?)?;
        }
        if options.data_set.is_none() && set.next_start().is_some() {
            source.note("holds more than one data set; reading the first (--fcs-data-set chooses another)");
        }
        Ok(set)
    }

    /// The header's or the keywords' place for `needed` bytes of events, in a data set with `room` bytes.
    fn segment(&self, needed: Option<u64>, room: u64, options: &ReadOptions) -> Result<Segment> {
        let keywords = ["$BEGINDATA", "$ENDDATA"].map(|key| self.number(key).unwrap_or(0));
        let (header, text) =
            match (Segment::new(FcsOffsets::Header, self.data), Segment::new(FcsOffsets::Text, keywords)) {
                (Some(header), Some(text)) => (header, text),
                (header, text) => {
                    let nowhere = Segment { from: FcsOffsets::Header, first: 0, length: None };
                    let absent =
                        || Error::damaged(self.source, "neither its header nor $BEGINDATA says where its events are");
                    return header.or(text).or((needed == Some(0)).then_some(nowhere)).ok_or_else(absent);
                }
            };
        let end = |segment: &Segment| segment.first.saturating_add(needed.or(segment.length).unwrap_or(0));
        let after = ["$NEXTDATA", "$BEGINSTEXT", "$BEGINANALYSIS"].map(|key| self.number::<u64>(key));
        let tests: [&dyn Fn(&Segment) -> bool; 5] = [
            &|segment| Some(segment.from) == options.fcs.offsets,
            &|segment| segment.first >= self.text_end && end(segment) <= room,
            &|segment| segment.length.is_some_and(|length| needed.is_none_or(|needed| needed.abs_diff(length) <= 1)),
            &|segment| {
                [Some(room), room.checked_sub(CRC_BYTES)].iter().chain(&after).any(|&next| next == Some(end(segment)))
            },
            &|segment| {
                segment.from == FcsOffsets::Header
                    && (header.first == text.first || options.legacy.trusts_fcs_header_offsets)
            },
        ];
        let problem =
            format!("its HEADER puts the events at byte {} and its TEXT at byte {}", header.first, text.first);
        let decided = tests
            .iter()
            .find(|test| test(&header) != test(&text))
            .map(|test| if test(&header) { header } else { text });
        let chosen = decided.ok_or_else(|| {
            Error::new(self.source, &problem).hint(message![
                "say which is right with ",
                FCS_OFFSETS.with_choice("header"),
                " or text"
            ])
        })?;
        if header.first != text.first && options.fcs.offsets.is_none() {
            self.source.note(format_args!("{problem}; {} fits the file (--fcs-offsets overrides that)", chosen.first));
        }
        Ok(chosen)
    }

    /// Where the events start, and how many there are.
    pub fn events(&self, file: &File, event_bytes: u64, options: &ReadOptions) -> Result<(u64, u64)> {
        let file_length = file.metadata().map_err(|error| Error::unreadable(self.source, &error))?.len();
        let declared = self.number::<u64>("$TOT");
        let room = file_length.saturating_sub(self.start);
        let Segment { first, length, .. } =
            self.segment(declared.map(|events| events.saturating_mul(event_bytes)), room, options)?;
        let events =
            length.map_or_else(|| self.required("$TOT"), |length| Ok(declared.unwrap_or(length / event_bytes)))?;
        let needed = events.saturating_mul(event_bytes);
        let length = length.unwrap_or(needed);
        let end = first.saturating_add(needed);
        // Many writers put the end one byte out, so the event count decides.
        if events > 0 && (needed > length.saturating_add(1) || end > room) {
            return Err(Error::damaged(self.source, format_args!("it has no room for its {events} events")));
        }
        if length.saturating_sub(needed) > event_bytes {
            self.source.note(format_args!(
                "its data segment is longer than the {events} events that it declares; only those are read"
            ));
        }
        if self.next_start().is_none() {
            joined::refuse_marks(
                self.source,
                file,
                self.start.saturating_add(end.max(self.text_end))..file_length,
                &STARTS_OF_FILES,
            )?;
        }
        Ok((self.start.saturating_add(first), events))
    }
}
