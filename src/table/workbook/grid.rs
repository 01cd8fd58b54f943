//! A worksheet's cells, changed to what a reader of the sheet would take them for, and written as CSV.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use calamine::{ExcelDateTime, ExcelDateTimeType};

use super::cell::{CellKind, Place, SheetCell, address, clock_text, date_text};
use super::structure::SheetStructure;
use super::{MAX_UNPACKED_BYTES, too_large};
use crate::error::message;
use crate::settings::WORKSHEET;
use crate::table::text::is_ambiguous_number;
use crate::table::{Error, InputName, Result, check_width, quoted};
use crate::words::{counted, some_of};

/// In the rectangle around a worksheet's cells, blank or not.
const MAX_CELLS: u64 = 50_000_000;
/// A number among dates is one of them if it is within this many days of their range.
const NEARBY_DAYS: f64 = 3650.0;

pub struct Grid {
    source: InputName,
    has_1904_epoch: bool,
    cells: Vec<SheetCell>,
    /// The bytes of text that it may yet take. Many cells may share one long string.
    room: u64,
}

impl Grid {
    pub fn new(source: &InputName, has_1904_epoch: bool) -> Self {
        Self { source: source.clone(), has_1904_epoch, cells: Vec::new(), room: MAX_UNPACKED_BYTES }
    }

    fn too_many_cells(&self) -> Error {
        too_large(&self.source, "has a worksheet that spans more than the limit of 50,000,000 cells")
    }

    pub fn add(&mut self, cell: SheetCell) -> Result<()> {
        let room = self.room.checked_sub(cell.text.len() as u64);
        self.room = room.ok_or_else(|| too_large(&self.source, "has more than the limit of 512 MiB of text"))?;
        self.cells.extend(Some(cell).filter(|cell| !cell.text.is_empty() || cell.kind == CellKind::Uncalculated));
        if self.cells.len() as u64 > MAX_CELLS { Err(self.too_many_cells()) } else { Ok(()) }
    }

    /// Of two cells in one place, the first is kept.
    pub fn sort(&mut self) {
        self.cells.sort_by_key(|cell| cell.place);
        self.cells.dedup_by_key(|cell| cell.place);
    }

    fn columns(&self) -> Vec<u32> {
        self.cells.iter().map(|cell| cell.place.1).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Replaces some cells, or adds them.
    fn overwrite(&mut self, new: impl Iterator<Item = SheetCell>) -> Result<()> {
        let old = self.cells.len();
        for cell in new {
            self.add(cell)?;
        }
        self.cells.rotate_left(old);
        self.sort();
        Ok(())
    }

    pub fn apply(&mut self, structure: &SheetStructure) -> Result<()> {
        let blank =
            |&place: &Place| SheetCell { place, kind: CellKind::Uncalculated, text: String::new(), number: f64::NAN };
        self.overwrite(structure.uncalculated.iter().map(blank))?;
        for [first, last] in &structure.totals {
            let is_within =
                |(row, column): Place| (first.0..=last.0).contains(&row) && (first.1..=last.1).contains(&column);
            self.cells.retain(|cell| !is_within(cell.place));
            let row = u64::from(last.0) + 1;
            self.source.inform(format_args!("row {row} is the totals row of its table, and is skipped"));
        }
        let rows: BTreeSet<u32> = self.cells.iter().map(|cell| cell.place.0).collect();
        // Only downwards: a title that is merged across the table would otherwise pass for a header.
        let merged = |&[first, last]: &[Place; 2]| {
            let place = self.cells.binary_search_by_key(&first, |cell| cell.place).ok().filter(|_| last.0 > first.0)?;
            Some((self.cells[place].clone(), first.0 + 1..=last.0))
        };
        let merges: Vec<_> = structure.merges.iter().filter_map(merged).collect();
        self.overwrite(merges.iter().flat_map(|(top, below)| {
            rows.range(below.clone()).map(|&row| SheetCell { place: (row, top.place.1), ..top.clone() })
        }))?;
        let hidden: Vec<u32> = structure.hidden_rows.iter().copied().filter(|row| rows.contains(row)).collect();
        if let Some(&first) = hidden.first() {
            self.source.note(format_args!(
                "it hides or filters out {}, from row {} on; they are read like the others",
                counted(hidden.len() as u64, "row"),
                u64::from(first) + 1
            ));
        }
        let is_hidden = |column: &u32| structure.hidden_columns.iter().any(|span| span.contains(column));
        let letters = |column: u32| address((0, column)).trim_end_matches('1').to_owned();
        let hidden = some_of(self.columns().into_iter().filter(is_hidden).map(letters));
        if !hidden.is_empty() {
            self.source.note(format_args!("it has hidden columns ({hidden}); they are read like the others"));
        }
        Ok(())
    }

    /// Writes all the times in a column alike, even if some have another format or have lost theirs.
    pub fn settle_times(&mut self) {
        let mut date_ranges: BTreeMap<u32, [f64; 2]> = BTreeMap::new();
        let mut clocks = HashSet::new();
        for cell in &self.cells {
            if cell.kind == CellKind::Date {
                let range = date_ranges.entry(cell.place.1).or_insert([cell.number; 2]);
                *range = [range[0].min(cell.number), range[1].max(cell.number)];
            }
            clocks.extend((cell.kind == CellKind::Clock).then_some(cell.place.1));
        }
        // A column of numbers may have one cell with the wrong format, or lie under a dated title.
        let mut balances: BTreeMap<u32, i64> = BTreeMap::new();
        for cell in
            self.cells.iter().filter(|own| date_ranges.contains_key(&own.place.1) || clocks.contains(&own.place.1))
        {
            *balances.entry(cell.place.1).or_default() += match cell.kind {
                CellKind::Date | CellKind::Clock | CellKind::Duration => 9,
                CellKind::Number => -1,
                _ => 0,
            };
        }
        let mut restored = Vec::new();
        for cell in self.cells.iter_mut().filter(|cell| balances.get(&cell.place.1).is_some_and(|&own| own > 0)) {
            let is_near = |[low, high]: &[f64; 2]| (low - NEARBY_DAYS..high + NEARBY_DAYS).contains(&cell.number);
            let date = || date_text(&ExcelDateTime::new(cell.number, ExcelDateTimeType::DateTime, self.has_1904_epoch));
            let has_clocks = clocks.contains(&cell.place.1);
            let (kind, text) = match cell.kind {
                CellKind::Number if date_ranges.get(&cell.place.1).is_some_and(is_near) => (CellKind::Date, date()),
                CellKind::Number if has_clocks && (0.0..1.0).contains(&cell.number) => {
                    (CellKind::Clock, Some(clock_text(cell.number)))
                }
                CellKind::Duration if has_clocks => (CellKind::Clock, Some(clock_text(cell.number))),
                _ => continue,
            };
            if let Some(text) = text {
                restored.extend((cell.kind == CellKind::Number).then_some(cell.place));
                *cell = SheetCell { kind, text, ..*cell };
            }
        }
        if let Some(&first) = restored.first() {
            let count = counted(restored.len() as u64, "cell");
            self.source.note(format_args!(
                "among times, the plain numbers in {count}, such as {}, are read as times too",
                address(first)
            ));
        }
    }

    pub fn has_fractions(&self) -> bool {
        self.cells.iter().any(|cell| !cell.number.is_nan() && cell.text.contains('.'))
    }

    pub fn warn_of_ambiguous_commas(&self) {
        let is_ambiguous = |cell: &&SheetCell| {
            cell.kind == CellKind::Text && cell.text.contains(',') && is_ambiguous_number(&cell.text)
        };
        if let Some(cell) = self.cells.iter().find(is_ambiguous).filter(|_| self.has_fractions()) {
            self.source.note(format_args!(
                "the comma in text such as {}, in cell {}, is read as a thousands separator (--decimal comma reads it as a decimal mark)",
                quoted(&cell.text),
                address(cell.place)
            ));
        }
    }

    /// The cells of a wanted kind from the `first_row` on, by the position of their column in the CSV.
    pub fn places_by_column(&self, first_row: u64, is_wanted: fn(CellKind) -> bool) -> BTreeMap<usize, Vec<Place>> {
        let mut places: BTreeMap<usize, Vec<Place>> = BTreeMap::new();
        let mut columns = None;
        for cell in self.cells.iter().filter(|cell| is_wanted(cell.kind) && u64::from(cell.place.0) >= first_row) {
            let position = columns.get_or_insert_with(|| self.columns()).partition_point(|&own| own < cell.place.1);
            places.entry(position).or_default().push(cell.place);
        }
        places
    }

    /// Rows keep their numbers, so that messages name the right one. With `guards_hashes`, only a cell that is alone in
    /// its row can start a comment.
    pub fn to_csv(&self, has_decimal_comma: bool, guards_hashes: bool) -> Result<Vec<u8>> {
        let columns = self.columns();
        check_width(&self.source, columns.len())?;
        let Some(last_row) = self.cells.last().map(|cell| cell.place.0) else {
            let hint = message!["choose another with ", WORKSHEET];
            return Err(Error::new(&self.source, "has nothing in this worksheet").hint(hint));
        };
        if (u64::from(last_row) + 1) * columns.len() as u64 > MAX_CELLS {
            return Err(self.too_many_cells());
        }
        let mut csv = String::new();
        let mut cells = self.cells.iter().peekable();
        for row in 0..=last_row {
            for (position, &column) in columns.iter().enumerate() {
                csv.extend((position > 0).then_some(','));
                let cell = cells.next_if(|cell| cell.place == (row, column));
                let text = cell.map_or("", |cell| &cell.text);
                let is_alone = columns.len() > 1 && cells.peek().is_none_or(|next| next.place.0 > row);
                let starts_comment = guards_hashes && position == 0 && text.trim_start().starts_with('#') && !is_alone;
                if has_decimal_comma && cell.is_some_and(SheetCell::is_numeric) {
                    csv += &format!("\"{}\"", text.replace('.', ","));
                } else if starts_comment
                    || text.contains([',', '"', '\r', '\n'])
                    || (text.is_empty() && columns.len() == 1)
                {
                    csv += &format!("\"{}\"", text.replace('"', "\"\""));
                } else {
                    csv += text;
                }
            }
            csv.push('\n');
        }
        Ok(csv.into_bytes())
    }
}
