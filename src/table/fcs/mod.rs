//! FCS list-mode files, versions 2.0 to 3.2, as flow and mass cytometers write them.

mod data_set;
mod spillover;

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array};
use arrow::datatypes::DataType;
use rayon::prelude::*;

use self::data_set::DataSet;
use self::spillover::Compensation;
use super::stored_numbers::shortest;
use super::{
    Batch, Column, Content, Error, FcsOptions, Header, OpenTable, Plan, ReadOptions, Result, SkipReason, ValueType,
    batch_rows, check_width, quoted,
};
use crate::error::message;
use crate::settings::FCS_MARKERS;
use crate::settings::Use;

#[derive(Clone, Copy)]
enum ValueEncoding {
    /// With the mask of the bits that are data.
    Integer(u64),
    Float,
    /// A float32, read as the shortest decimal that gives it.
    ShortestFloat,
}

#[derive(Clone, Copy)]
struct Channel {
    offset: usize,
    bytes: usize,
    encoding: ValueEncoding,
    /// The decades per unit of a log-amplified channel.
    decades: Option<f64>,
    factor: f64,
}

impl DataSet<'_> {
    fn is_big_endian(&self) -> Result<bool> {
        let order: String = self.required("$BYTEORD")?;
        let digits: Vec<char> = order.chars().filter(char::is_ascii_digit).collect();
        match (digits.is_sorted(), digits.iter().rev().is_sorted()) {
            _ if digits.is_empty() => Err(Error::damaged(self.source, "the FCS keyword $BYTEORD is not valid")),
            (false, false) => Err(self.unsupported(format_args!("has the byte order {}", quoted(&order)))),
            (rising, _) => Ok(!rising),
        }
    }

    /// A channel as a column, and whether it is the time.
    fn column(&self, number: usize, options: &FcsOptions) -> (Column, bool) {
        let text = |suffix: &str| self.text(&format!("$P{number}{suffix}"));
        let channel = text("N").map_or_else(|| format!("P{number}"), str::to_owned);
        let is_time = [channel.as_str()].into_iter().chain(text("TYPE")).any(|name| name.eq_ignore_ascii_case("time"));
        let marker = text("S").map(str::to_owned).filter(|marker| *marker != channel);
        let is_clock = is_time || is_bookkeeping(&channel) || marker.as_deref().is_some_and(is_bookkeeping);
        let (name, alias) = match marker {
            Some(marker) if options.markers => (marker, Some(channel)),
            marker => (channel, marker),
        };
        let column = Column::new(name, DataType::Float64, ValueType::Numbers);
        (Column { alias, skip_reason: is_clock.then_some(SkipReason::Clock), ..column }, is_time)
    }

    fn channel(&self, number: usize, offset: usize, is_time: bool, options: &ReadOptions) -> Result<Channel> {
        let key = |letter: &str| format!("$P{number}{letter}");
        let kind = self
            .text(&key("DATATYPE"))
            .map_or_else(|| self.required::<String>("$DATATYPE"), |kind| Ok(kind.into()))?
            .to_ascii_uppercase();
        if kind == "A" {
            return Err(self.unsupported("holds its events as ASCII"));
        }
        let bits = self.required::<usize>(&key("B"))?;
        let range = self.number::<f64>(&key("R")).filter(|&range| range > 1.0);
        let encoding = match (kind.as_str(), bits) {
            ("F", 32) if !options.legacy.numbers_as_stored => ValueEncoding::ShortestFloat,
            ("F", 32) | ("D", 64) => ValueEncoding::Float,
            // Bits above the range may hold flags.
            ("I", 8..=64) if bits.is_multiple_of(8) => ValueEncoding::Integer(
                range.and_then(|range| (range as u64).checked_next_power_of_two()).map_or(u64::MAX, |limit| limit - 1),
            ),
            _ => return Err(self.unsupported(format_args!("has {bits}-bit values of type {}", quoted(&kind)))),
        };
        let mut channel = Channel { offset, bytes: bits / 8, encoding, decades: None, factor: 1.0 };
        if options.fcs.scale || options.fcs.compensate {
            let amplification: Vec<f64> = self
                .text(&key("E"))
                .unwrap_or_default()
                .split(',')
                .filter_map(|part| part.trim().parse().ok())
                .collect();
            // The standard allows log amplification only for integers, yet some writers leave the keyword on floats.
            let may_be_log = kind == "I" || options.legacy.log_amplifies_fcs_floats;
            match (&amplification[..], range) {
                _ if is_time => channel.factor = self.number("$TIMESTEP").unwrap_or(1.0),
                (&[decades, lowest], Some(range)) if decades > 0.0 && may_be_log => {
                    channel.decades = Some(decades / range);
                    channel.factor = if lowest > 0.0 { lowest } else { 1.0 };
                }
                _ => channel.factor = 1.0 / self.number::<f64>(&key("G")).filter(|&gain| gain > 0.0).unwrap_or(1.0),
            }
        }
        Ok(channel)
    }
}

impl Channel {
    fn value(&self, event: &[u8], big_endian: bool) -> f64 {
        let bytes = event[self.offset..][..self.bytes].iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) };
        let stored = match self.encoding {
            ValueEncoding::Integer(mask) => (bits & mask) as f64,
            ValueEncoding::ShortestFloat => shortest(f32::from_bits(bits as u32)),
            ValueEncoding::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            ValueEncoding::Float => f64::from_bits(bits),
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

/// Files that are matched by channel must have the same marker on each of the `used` ones.
pub(super) fn check_markers(first: &Header, later: &Header, used: &[usize]) -> Result<()> {
    for column in used.iter().map(|&position| &later.columns[position]) {
        let Some(marker) = column.alias.as_deref() else { continue };
        let is_marker = |other: &&Column| other.alias.as_deref().is_some_and(|own| own.eq_ignore_ascii_case(marker));
        let twin = first.columns.iter().find(|other| other.name == column.name).filter(|twin| !is_marker(twin));
        let Some(expected) = twin.and_then(|twin| twin.alias.as_deref()) else { continue };
        let problem = format!(
            "channel {} has marker {} here but {} in {}",
            quoted(&column.name),
            quoted(marker),
            quoted(expected),
            first.source
        );
        if first.columns.iter().any(|other| is_marker(&other)) {
            return Err(
                Error::new(&later.source, problem).hint(message!["match the files by marker with ", FCS_MARKERS])
            );
        }
        later.source.note(format_args!("{problem} (--fcs-markers matches files by marker)"));
    }
    Ok(())
}

pub(super) fn open(content: Content, reading: &ReadOptions) -> Result<OpenTable> {
    let options = &reading.fcs;
    let source = content.name.clone();
    reading.warn_of_unused(&source, Use::Fcs);
    let mut file = content.into_file()?;
    let set = DataSet::find(&source, &mut file, options)?;
    if set.text("$MODE").is_some_and(|mode| !mode.eq_ignore_ascii_case("L")) {
        return Err(set.unsupported("holds histograms rather than events"));
    }
    let count = set.required::<std::num::NonZeroUsize>("$PAR")?.get();
    check_width(&source, count)?;
    let mut columns = Vec::new();
    let mut channels = Vec::new();
    let mut event_bytes = 0;
    for number in 1..=count {
        let (column, is_time) = set.column(number, options);
        let channel = set.channel(number, event_bytes, is_time, reading)?;
        columns.push(column);
        event_bytes += channel.bytes;
        channels.push(channel);
    }
    let compensation = if options.compensate { set.compensation(count)? } else { vec![Vec::new(); count] };
    if !options.compensate {
        set.warn_of_spillover();
    }
    let unreadable = |error| Error::unreadable(&source, &error);
    let (start, remaining) = set.events(&file, event_bytes as u64, reading)?;
    let big_endian = set.is_big_endian()?;
    file.seek(SeekFrom::Start(start)).map_err(unreadable)?;
    let mut events =
        Events { reader: BufReader::new(file), channels, compensation, event_bytes, big_endian, remaining };
    OpenTable::new(source.clone(), columns, HashMap::new(), |header, plan| {
        Ok(Box::new(std::iter::from_fn(move || (events.remaining > 0).then(|| events.batch(&header.source, &plan)))))
    })
}

struct Events {
    reader: BufReader<File>,
    channels: Vec<Channel>,
    compensation: Compensation,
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
        let width = self.channels.len();
        let decode = |row: usize, position: usize| {
            self.channels[position].value(&bytes[row * self.event_bytes..][..self.event_bytes], self.big_endian)
        };
        let all_rows = || (0..rows).into_par_iter().with_min_len(1024);
        // Each compensated value needs many stored ones, so those are decoded once.
        let stored: Vec<f64> = if self.compensation.iter().all(Vec::is_empty) {
            Vec::new()
        } else {
            all_rows().flat_map_iter(|row| (0..width).map(move |position| decode(row, position))).collect()
        };
        let value = |row: usize, position: usize| match &self.compensation[position][..] {
            [] => decode(row, position),
            weights => weights.iter().map(|&(channel, weight)| weight * stored[row * width + channel]).sum(),
        };
        let numbers =
            all_rows().flat_map_iter(|row| plan.numbers.iter().map(move |&position| value(row, position))).collect();
        let array = |&position: &usize| {
            Arc::new(Float64Array::from_iter_values((0..rows).map(|row| value(row, position)))) as ArrayRef
        };
        Ok(Batch::new(rows, numbers, plan.passed.iter().map(array).collect()))
    }
}
