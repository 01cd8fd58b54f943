//! Excel workbooks. One worksheet is written out as CSV, and then read as any text is.

mod cell;
mod grid;
mod structure;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use self::cell::{CellKind, Place, SheetCell, address};
use self::grid::Grid;
use self::structure::SheetStructure;
use super::guard::guarded;
use super::{BadCells, Content, Decimal, Error, InputName, OpenTable, PercentScale, ReadOptions, Result, quoted, text};
use crate::error::message;
use crate::settings::{BAD_CELLS, EXCLUDE, Use, WORKSHEET};
use crate::words::{counted, some_of};

const MAX_UNPACKED_BYTES: u64 = 1 << 29;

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

/// The chosen worksheet's name and cells.
fn read_cells(source: &InputName, file: File, options: &ReadOptions) -> Result<(String, Grid)> {
    let mut workbook = guarded(source, || Xlsx::new(BufReader::new(file)))?;
    let name = choose_worksheet(source, &workbook, options.worksheet.as_deref())?;
    let mut grid = Grid::new(source, workbook.has_1904_epoch());
    let mut reader = guarded(source, || workbook.worksheet_cells_reader(&name))?;
    while let Some((cell, style)) = guarded(source, || reader.next_cell_with_style_id())? {
        let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
        let format = format.filter(|_| !options.legacy.plain_workbook_cells).map_or("", |own| &own.format_code);
        grid.add(SheetCell::new(cell.get_position(), cell.get_value(), format))?;
    }
    Ok((name, grid))
}

/// Names the formulas that have no result, which are given for each column, and refuses to read such a column.
fn guard_uncalculated(table: &mut OpenTable, formulas: BTreeMap<usize, Vec<Place>>, bad_cells: Option<BadCells>) {
    let source = table.header.source.clone();
    let problem = |(&position, cells): (&usize, &Vec<Place>)| {
        let name = table.header.columns.get(position)?.name.clone();
        let count = counted(cells.len() as u64, "formula");
        let problem =
            format!("column {} has {count} with no saved result, from cell {} on", quoted(&name), address(cells[0]));
        Some((position, name, problem))
    };
    let problems: Vec<(usize, String, String)> = formulas.iter().filter_map(problem).collect();
    let read = std::mem::replace(&mut table.read, Box::new(|_| Ok(Box::new(std::iter::empty()))));
    table.read = Box::new(move |plan| {
        for (position, name, problem) in problems {
            let is_read = plan.numbers.contains(&position) || plan.passed.contains(&position);
            if is_read && bad_cells != Some(BadCells::Gap) {
                return Err(Error::new(&source, problem).hint(message![
                    "open the workbook in a spreadsheet program and save it, which calculates them; or read them as missing with ",
                    BAD_CELLS.with_choice("gap"),
                    ", or fit without the column (",
                    EXCLUDE.with_text(&name),
                    ")"
                ]));
            }
            let outcome = if is_read { "they are read as missing" } else { "the column is not used" };
            source.note(format_args!("{problem}; {outcome}"));
        }
        read(plan)
    });
}

pub(super) fn open(content: Content, options: &ReadOptions) -> Result<OpenTable> {
    let source = content.name.clone();
    let mut file = content.into_file()?;
    check_archive(&source, &mut file)?;
    let copy = file.try_clone().map_err(|error| Error::unreadable(&source, &error))?;
    let (name, mut grid) = read_cells(&source, copy, options)?;
    grid.sort();
    let is_plain = options.legacy.plain_workbook_cells;
    if !is_plain {
        grid.apply(&guarded(&source, || SheetStructure::read(file, &name))?)?;
        grid.settle_times();
    }
    options.warn_of_unused(&source, Use::Workbook);
    let mut options = options.clone();
    options.given.clear();
    options.text.delimiter = Some(b',');
    // Real numbers are written with a point, unless the user names the mark. Without any, numbers stored as text decide.
    let own_mark = grid.has_fractions().then_some(Decimal::Point);
    if options.text.decimal.is_none() && !is_plain {
        grid.warn_of_ambiguous_commas();
    }
    options.text.decimal = if is_plain { own_mark.or(options.text.decimal) } else { options.text.decimal.or(own_mark) };
    options.text.encoding = Some(encoding_rs::UTF_8);
    options.text.no_quotes = false;
    let csv = grid.to_csv(options.text.decimal == Some(Decimal::Comma), !is_plain)?;
    let mut table = text::open(Content::of_text(&source, csv), &options)?;
    let first_row = table.header.text_style.take().map_or(0, |style| style.lines_above);
    for position in grid.places_by_column(first_row, |kind| kind == CellKind::Percentage).into_keys() {
        if let Some(column) = table.header.columns.get_mut(position).filter(|own| own.percent_scale.is_none()) {
            column.percent_scale = Some(PercentScale::Fractions);
            let name = quoted(&column.name);
            source.inform(format_args!("the percentages in column {name} are read as fractions, so 12% is 0.12"));
        }
    }
    let errors: Vec<Place> =
        grid.places_by_column(first_row, |kind| kind == CellKind::Error).into_values().flatten().collect();
    if let Some(&first) = errors.first().filter(|_| !is_plain) {
        let count = counted(errors.len() as u64, "cell");
        source.note(format_args!("the errors in {count}, such as {}, are read as missing", address(first)));
    }
    let formulas = grid.places_by_column(first_row, |kind| kind == CellKind::Uncalculated);
    guard_uncalculated(&mut table, formulas, options.bad_cells);
    Ok(table)
}
