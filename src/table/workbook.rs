//! Excel workbooks. One worksheet is written out as CSV, and then read as any text is.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use chrono::NaiveTime;

use super::guard::guarded;
use super::{Content, Decimal, Error, OpenTable, ReadOptions, Result, check_width, quoted, text};
use crate::error::message;
use crate::settings::Use;
use crate::settings::WORKSHEET;
use crate::table::InputName;
use crate::words::some_of;

const MAX_UNPACKED_BYTES: u64 = 1 << 29;
/// In the rectangle around a worksheet's cells, blank or not.
const MAX_CELLS: u64 = 50_000_000;

fn too_large(source: &str, problem: &str) -> Error {
    Error::new(source, problem).hint("save the worksheet as CSV, which has no such limit")
}

/// Unpacks the archive once without keeping it, since the sizes that it states may be false.
fn check_archive(source: &str, file: &mut File) -> Result<()> {
    let mut archive = zip::ZipArchive::new(&mut *file).map_err(|error| Error::damaged(source, error))?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        let hint = "unzip it, or save a spreadsheet as .xlsx or CSV";
        return Err(Error::new(source, "is a zip archive, and not an Excel workbook").hint(hint));
    }
    let mut room = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| Error::damaged(source, error))?;
        let size = match part.size() {
            stated if stated > room => stated,
            _ => io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(|error| Error::damaged(source, error))?,
        };
        room = room.checked_sub(size).ok_or_else(|| too_large(source, "unpacks to more than the limit of 512 MiB"))?;
    }
    drop(archive);
    file.rewind().map_err(|error| Error::unreadable(source, &error))
}

fn choose_worksheet(source: &InputName, workbook: &Xlsx<BufReader<File>>, wanted: Option<&str>) -> Result<String> {
    let all = || workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names = || some_of(all().map(|sheet| &sheet.name));
    if let Some(wanted) = wanted {
        let found =
            all().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase()).map(|sheet| sheet.name.clone());
        let absent = || Error::new(source, format_args!("has no worksheet {}", quoted(wanted)));
        return found.ok_or_else(|| absent().hint(format_args!("its worksheets are {}", names())));
    }
    let mut visible = all().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let first = visible
        .next()
        .ok_or_else(|| Error::new(source, "has no visible worksheet").hint(message!["name one with ", WORKSHEET]))?;
    if visible.next().is_some() {
        source.note(format_args!(
            "reading the first of its worksheets, which are {}; --worksheet chooses another",
            names()
        ));
    }
    Ok(first.name.clone())
}

/// In ISO 8601. A duration is its seconds.
fn time_text(time: &ExcelDateTime) -> Option<String> {
    if time.is_duration() {
        return Some((time.as_duration()?.num_milliseconds() as f64 / 1000.0).to_string());
    }
    Some(match time.as_datetime()? {
        at if (0.0..1.0).contains(&time.as_f64()) => at.time().to_string(),
        at if at.time() == NaiveTime::MIN => at.date().to_string(),
        at => format!("{at:?}"),
    })
}

fn cell_text(cell: &DataRef) -> String {
    match cell {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::DateTime(time) => time_text(time).unwrap_or_else(|| time.as_f64().to_string()),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// The `cells`, each with its row and column. Rows keep their numbers, so that messages name the right one.
fn to_csv(source: &str, mut cells: Vec<((u32, u32), String)>) -> Result<Vec<u8>> {
    cells.sort_by_key(|&(place, _)| place);
    cells.dedup_by_key(|&mut (place, _)| place);
    let mut columns: Vec<u32> = cells.iter().map(|&((_, column), _)| column).collect();
    columns.sort_unstable();
    columns.dedup();
    check_width(source, columns.len())?;
    let Some(&((last_row, _), _)) = cells.last() else {
        return Err(
            Error::new(source, "has nothing in this worksheet").hint(message!["choose another with ", WORKSHEET])
        );
    };
    if (u64::from(last_row) + 1) * columns.len() as u64 > MAX_CELLS {
        return Err(too_large(source, "has a worksheet that spans more than the limit of 50,000,000 cells"));
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut cells = cells.iter().peekable();
    for row in 0..=last_row {
        let cell = |&column: &u32| cells.next_if(|(place, _)| *place == (row, column)).map_or("", |(_, text)| text);
        writer.write_record(columns.iter().map(cell)).map_err(|error| Error::damaged(source, error))?;
    }
    writer.into_inner().map_err(|error| Error::damaged(source, error))
}

pub(super) fn open(content: Content, options: &ReadOptions) -> Result<OpenTable> {
    let source = content.name.clone();
    let mut file = content.into_file()?;
    check_archive(&source, &mut file)?;
    let mut workbook = guarded(&source, || Xlsx::new(BufReader::new(file)))?;
    let name = choose_worksheet(&source, &workbook, options.worksheet.as_deref())?;
    let mut reader = guarded(&source, || workbook.worksheet_cells_reader(&name))?;
    let mut cells = Vec::new();
    let mut has_fractions = false;
    let mut room = MAX_UNPACKED_BYTES;
    while let Some(cell) = guarded(&source, || reader.next_cell())? {
        let text = cell_text(cell.get_value());
        has_fractions |= matches!(cell.get_value(), DataRef::Float(_) | DataRef::DateTime(_)) && text.contains('.');
        // Many cells may share one long string.
        room = room
            .checked_sub(text.len() as u64)
            .ok_or_else(|| too_large(&source, "has more than the limit of 512 MiB of text"))?;
        cells.extend((!text.is_empty()).then(|| (cell.get_position(), text)));
    }
    options.warn_of_unused(&source, Use::Workbook);
    let mut options = options.clone();
    options.given.clear();
    options.text.delimiter = Some(b',');
    // Real numbers were written with a point above. Without any, numbers stored as text decide.
    options.text.decimal = has_fractions.then_some(Decimal::Point).or(options.text.decimal);
    options.text.encoding = Some(encoding_rs::UTF_8);
    options.text.no_quotes = false;
    let mut table = text::open(Content::of_text(&source, to_csv(&source, cells)?), &options)?;
    table.header.text_style = None;
    Ok(table)
}
