//! FCS 2.0, 3.0 and 3.1 list-mode files, as flow and mass cytometers write them.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array};
use arrow::datatypes::DataType;

use super::text::decode_cell;
use super::{Aside, Batch, Column, Content, Error, Plan, Result, Table, batch_rows, check_width, note, quoted};

const HEADER_BYTES: u64 = 58;

#[derive(Clone, Debug, Default)]
pub struct FcsOptions {
    /// Name columns by marker ($PnS) rather than by channel ($PnN).
    pub markers: bool,
    /// Undo log amplification ($PnE) and gain ($PnG), and give time in seconds.
    pub scale: bool,
    /// From 1. `None` reads the first, and says so if there are more.
    pub data_set: Option<usize>,
}

/// One data set's keywords, in upper case, and where it lies in the file.
struct DataSet<'a> {
    source: &'a str,
    start: u64,
    keywords: HashMap<String, String>,
    /// The first and last byte of the data as the header has them, from `start`.
    data: [u64; 2],
}

#[derive(Clone, Copy)]
enum Encoding {
    /// With the mask of the bits that are data.
    Integer(u64),
    Float,
}

#[derive(Clone, Copy)]
struct Channel {
    offset: usize,
    bytes: usize,
    encoding: Encoding,
    /// The decades per unit of a log-amplified channel.
    decades: Option<f64>,
    factor: f64,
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
    fn read(source: &'a str, file: &mut File, start: u64) -> Result<Self> {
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
        Ok(Self { source, start, keywords: parse_keywords(&text), data: [data_first, data_last] })
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.keywords.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    fn number<T: std::str::FromStr>(&self, key: &str) -> Option<T> {
        self.text(key)?.parse().ok()
    }

    fn required<T: std::str::FromStr>(&self, key: &str) -> Result<T> {
        self.number(key)
            .ok_or_else(|| Error::damaged(self.source, format_args!("the FCS keyword {key} is missing or not valid")))
    }

    fn unsupported(&self, what: impl std::fmt::Display) -> Error {
        Error::new(self.source, format_args!("{what}, which hmpt does not read"))
            .hint("export it as FCS 3.1 list mode, or as CSV")
    }

    fn next_start(&self) -> Option<u64> {
        self.number::<u64>("$NEXTDATA").filter(|&next| next > 0).map(|next| self.start.saturating_add(next))
    }

    fn is_big_endian(&self) -> Result<bool> {
        let order: String = self.required("$BYTEORD")?;
        let digits: Vec<char> = order.chars().filter(char::is_ascii_digit).collect();
        match (digits.is_sorted(), digits.iter().rev().is_sorted()) {
            _ if digits.is_empty() => Err(Error::damaged(self.source, "the FCS keyword $BYTEORD is not valid")),
            (false, false) => Err(self.unsupported(format_args!("has the byte order {}", quoted(&order)))),
            (rising, _) => Ok(!rising),
        }
    }

    fn channel(&self, number: usize, offset: usize, is_time: bool, options: &FcsOptions) -> Result<Channel> {
        let key = |letter: &str| format!("$P{number}{letter}");
        let kind = self
            .text(&key("DATATYPE"))
            .map_or_else(|| self.required::<String>("$DATATYPE"), |kind| Ok(kind.into()))?
            .to_ascii_uppercase();
        if kind == "A" {
            return Err(self.unsupported("holds its events as ASCII"));
        }
        let (bits, range) =
            (self.required::<usize>(&key("B"))?, self.number::<f64>(&key("R")).filter(|&range| range > 1.0));
        let encoding = match (kind.as_str(), bits) {
            ("F", 32) | ("D", 64) => Encoding::Float,
            // Bits above the range may hold flags.
            ("I", 8..=64) if bits.is_multiple_of(8) => Encoding::Integer(
                range.and_then(|range| (range as u64).checked_next_power_of_two()).map_or(u64::MAX, |limit| limit - 1),
            ),
            _ => return Err(self.unsupported(format_args!("has {bits}-bit values of type {}", quoted(&kind)))),
        };
        let mut channel = Channel { offset, bytes: bits / 8, encoding, decades: None, factor: 1.0 };
        if options.scale {
            let amplification: Vec<f64> = self
                .text(&key("E"))
                .unwrap_or_default()
                .split(',')
                .filter_map(|part| part.trim().parse().ok())
                .collect();
            match (&amplification[..], range) {
                _ if is_time => channel.factor = self.number("$TIMESTEP").unwrap_or(1.0),
                (&[decades, lowest], Some(range)) if decades > 0.0 => {
                    (channel.decades, channel.factor) = (Some(decades / range), if lowest > 0.0 { lowest } else { 1.0 })
                }
                _ => channel.factor = 1.0 / self.number::<f64>(&key("G")).filter(|&gain| gain > 0.0).unwrap_or(1.0),
            }
        }
        Ok(channel)
    }

    /// Where the events start, and how many there are.
    fn events(&self, event_bytes: u64, file_length: u64) -> Result<(u64, u64)> {
        // Offsets too large for the header are in the keywords.
        let [first, last] =
            if self.data.contains(&0) { [self.required("$BEGINDATA")?, self.required("$ENDDATA")?] } else { self.data };
        let length = last.saturating_add(1).saturating_sub(first);
        let events = self.number("$TOT").unwrap_or(length / event_bytes);
        let (start, needed) = (self.start.saturating_add(first), events.saturating_mul(event_bytes));
        // Many writers put the end one byte out, so the event count decides.
        if events > 0 && (needed > length.saturating_add(1) || start.saturating_add(needed) > file_length) {
            return Err(Error::damaged(self.source, format_args!("it has no room for its {events} events")));
        }
        if length.saturating_sub(needed) > event_bytes {
            note(
                self.source,
                format_args!(
                    "its data segment is longer than the {events} events that it declares; only those are read"
                ),
            );
        }
        Ok((start, events))
    }
}

impl Channel {
    fn value(&self, event: &[u8], big_endian: bool) -> f64 {
        let bytes = event[self.offset..][..self.bytes].iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) };
        let stored = match self.encoding {
            Encoding::Integer(mask) => (bits & mask) as f64,
            Encoding::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            Encoding::Float => f64::from_bits(bits),
        };
        self.factor * self.decades.map_or(stored, |decades| 10f64.powf(decades * stored))
    }
}

fn is_bookkeeping(name: &str) -> bool {
    let letters: String = name.chars().filter(char::is_ascii_alphabetic).collect::<String>().to_ascii_lowercase();
    // MACSQuant's HDR channels are its clocks and the volume drawn so far.
    matches!(
        letters.as_str(),
        "time" | "hdrt" | "hdrce" | "hdrse" | "hdrv" | "timelsw" | "timemsw" | "eventlength" | "celllength"
    )
}

fn find_data_set<'a>(source: &'a str, file: &mut File, options: &FcsOptions) -> Result<DataSet<'a>> {
    let mut set = DataSet::read(source, file, 0)?;
    for number in 1..options.data_set.unwrap_or(1) {
        let missing =
            || Error::new(source, format_args!("has only {number} data set(s)")).hint("give a lower --fcs-data-set");
        set = DataSet::read(source, file, set.next_start().ok_or_else(missing)?)?;
    }
    if options.data_set.is_none() && set.next_start().is_some() {
        note(source, "holds more than one data set; reading the first (--fcs-data-set chooses another)");
    }
    Ok(set)
}

pub(super) fn open(content: Content, options: &FcsOptions) -> Result<Table> {
    let source = content.name.clone();
    let mut file = content.into_file()?;
    let set = find_data_set(&source, &mut file, options)?;
    if set.text("$MODE").is_some_and(|mode| !mode.eq_ignore_ascii_case("L")) {
        return Err(set.unsupported("holds histograms rather than events"));
    }
    let count = set.required::<std::num::NonZeroUsize>("$PAR")?.get();
    check_width(&source, count)?;
    let (mut columns, mut channels, mut event_bytes) = (Vec::new(), Vec::new(), 0);
    for number in 1..=count {
        let channel_name = set.text(&format!("$P{number}N")).map_or_else(|| format!("P{number}"), str::to_owned);
        let channel = set.channel(number, event_bytes, channel_name.eq_ignore_ascii_case("time"), options)?;
        let marker = set.text(&format!("$P{number}S")).map(str::to_owned).filter(|marker| *marker != channel_name);
        let aside =
            (is_bookkeeping(&channel_name) || marker.as_deref().is_some_and(is_bookkeeping)).then_some(Aside::Time);
        let (name, alias) = match marker {
            Some(marker) if options.markers => (marker, Some(channel_name)),
            marker => (channel_name, marker),
        };
        columns.push(Column { alias, ..Column::new(name, DataType::Float64, aside) });
        event_bytes += channel.bytes;
        channels.push(channel);
    }
    let unreadable = |error| Error::unreadable(&source, &error);
    let (start, remaining) = set.events(event_bytes as u64, file.metadata().map_err(unreadable)?.len())?;
    let big_endian = set.is_big_endian()?;
    file.seek(SeekFrom::Start(start)).map_err(unreadable)?;
    let mut events = Events { reader: BufReader::new(file), channels, event_bytes, big_endian, remaining };
    Table::new(source.clone(), columns, HashMap::new(), |header, plan| {
        Ok(Box::new(std::iter::from_fn(move || (events.remaining > 0).then(|| events.batch(&header.source, &plan)))))
    })
}

struct Events {
    reader: BufReader<File>,
    channels: Vec<Channel>,
    event_bytes: usize,
    big_endian: bool,
    remaining: u64,
}

impl Events {
    fn batch(&mut self, source: &str, plan: &Plan) -> Result<Batch> {
        let rows = self.remaining.min(batch_rows(self.channels.len()) as u64) as usize;
        self.remaining -= rows as u64;
        let mut bytes = vec![0; rows * self.event_bytes];
        self.reader.read_exact(&mut bytes).map_err(|error| Error::unreadable(source, &error))?;
        let events = || bytes.chunks_exact(self.event_bytes);
        let value = |event: &[u8], position: usize| self.channels[position].value(event, self.big_endian);
        let numbers =
            events().flat_map(|event| plan.numbers.iter().map(move |&position| value(event, position))).collect();
        let array = |&position: &usize| {
            Arc::new(Float64Array::from_iter_values(events().map(|event| value(event, position)))) as ArrayRef
        };
        Ok(Batch { rows, numbers, passed: plan.passed.iter().map(array).collect() })
    }
}
