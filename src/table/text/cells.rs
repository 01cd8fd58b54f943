//! Reads the number in a cell, however it is spelt.

use std::sync::Arc;

use super::decode_cell;
use super::units::amount;
use crate::table::gaps::is_gap_among_numbers;
use crate::table::times::{self, DateOrder};
use crate::table::{Decimal, Limit, TextOptions};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Missing,
    Word,
    /// Such as 1,234 where nothing says which mark is the decimal one.
    Ambiguous,
    /// Such as 03/04/2024 where nothing says whether the day is first.
    AmbiguousDate,
}

#[derive(Clone, Default)]
pub struct CellReader {
    /// `None` reads any cell that can be read only one way.
    pub decimal: Option<Decimal>,
    /// The mark assumed in a cell that can be read both ways, if this kind of file has a usual one.
    pub usual: Option<Decimal>,
    pub missing: Arc<[String]>,
    /// The currency or percent sign that the numbers carry, which may be empty. `None` allows any.
    pub unit: Option<String>,
    /// Whether a word may be a time.
    pub reads_times: bool,
    /// Whether the column holds dates, so that neither a time of day nor just any number will do.
    pub holds_dates: bool,
    /// Whether it holds times of day, among which a number could count hours as well as seconds.
    pub holds_times_of_day: bool,
    pub reads_limits: bool,
    pub date_order: Option<DateOrder>,
}

/// Whether a cell is what a spreadsheet shows for a failed formula, such as #DIV/0! or #WERT!.
fn is_spreadsheet_error(text: &str) -> bool {
    let Some(name) = text.strip_prefix('#') else {
        return text.strip_prefix("Err:").is_some_and(|code| code.len() == 3 && code.parse::<u16>().is_ok());
    };
    (name.ends_with(['!', '?'])
        && name.contains(char::is_uppercase)
        && !name.contains(char::is_lowercase)
        && name.len() < 24)
        || ["NV", "N/D", "N/B", "GETTING_DATA"].contains(&name)
        || (name.len() > 2 && name.bytes().all(|byte| byte == b'#'))
}

/// The number in `text` if its decimal mark is `decimal`. Digits may be grouped in threes, or as in India.
pub fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, separator) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (negative, digits) =
        text.strip_prefix(['-', '−']).map_or((false, text.strip_prefix('+').unwrap_or(text)), |rest| (true, rest));
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split([separator, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let all_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let well_grouped = groups.len() == 1
        || ((1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[groups.len() - 1].len() == 3
            && [3, 2].iter().any(|&size| {
                groups[0].len() <= size && groups[1..groups.len() - 1].iter().all(|group| group.len() == size)
            })
            && groups.iter().all(|group| all_digits(group)));
    let plain = if digits.contains(mark) { format!("{}.{fraction}", groups.concat()) } else { groups.concat() };
    let value: f64 = fast_float2::parse(&plain).ok().filter(|_| well_grouped && !plain.starts_with(['-', '+']))?;
    Some(if negative { -value } else { value })
}

impl CellReader {
    /// For cells of which nothing is known but the `options`.
    pub fn of_unknown(options: &TextOptions) -> Self {
        let missing = options.missing.clone().into();
        Self { decimal: options.decimal, usual: Some(Decimal::Point), missing, ..Self::default() }
    }

    #[inline]
    pub fn read(&self, bytes: &[u8]) -> Cell {
        let point_is_safe = self.decimal.or(self.usual) == Some(Decimal::Point);
        if point_is_safe
            && self.missing.is_empty()
            && self.unit.as_ref().is_none_or(String::is_empty)
            && let Ok(value) = fast_float2::parse::<f64, _>(bytes)
        {
            return if value.is_nan() { Cell::Missing } else { Cell::Number(value) };
        }
        self.read_carefully(decode_cell(bytes).trim())
    }

    /// Reads a cell that is not a number as a time, if it can.
    pub fn read_word(&self, text: &str) -> Cell {
        match self.reads_times.then(|| times::parse_cell(text.trim(), self.date_order)) {
            Some(Some((seconds, own))) if own.is_dated() || !self.holds_dates => Cell::Number(seconds),
            Some(None) if self.date_order.is_none() && times::is_date(text.trim()) => Cell::AmbiguousDate,
            _ => Cell::Word,
        }
    }

    /// Reads a cell that is not a number as one beyond a limit, if it can.
    pub fn read_limit(&self, text: &str) -> Option<Limit> {
        let number =
            |digits: &str| if let Cell::Number(value) = self.read(digits.as_bytes()) { Some(value) } else { None };
        Limit::parse(text, number).filter(|_| self.reads_limits && !self.reads_times)
    }

    /// The same question before the column's decimal mark is known.
    pub fn may_be_limit(&self, text: &str) -> bool {
        let number =
            |digits: &str| matches!(self.read(digits.as_bytes()), Cell::Number(_) | Cell::Ambiguous).then_some(0.0);
        self.reads_limits && Limit::parse(text, number).is_some()
    }

    fn read_carefully(&self, text: &str) -> Cell {
        // East Asian keyboards type full-width digits and marks.
        if !text.is_ascii() && text.contains(|c| ('０'..='９').contains(&c)) {
            let narrow =
                |c: char| if ('＋'..='９').contains(&c) { char::from_u32(c as u32 - 0xfee0).unwrap_or(c) } else { c };
            return self.read_carefully(&text.chars().map(narrow).collect::<String>());
        }
        if is_gap_among_numbers(text) || self.missing.iter().any(|word| word == text) || is_spreadsheet_error(text) {
            return Cell::Missing;
        }
        let (cell, unit) = match (self.read_digits(text), amount(text)) {
            (Cell::Word, Some(amount)) => match self.read_digits(amount.digits) {
                Cell::Number(value) if amount.negative => (Cell::Number(-value), amount.unit),
                cell => (cell, amount.unit),
            },
            (cell, _) => (cell, ""),
        };
        // Zero is the same in every unit.
        let agrees =
            self.unit.as_ref().is_none_or(|own| own == unit) || matches!(cell, Cell::Number(0.0) | Cell::Missing);
        if agrees { cell } else { Cell::Word }
    }

    fn read_digits(&self, text: &str) -> Cell {
        let read = |decimal: Decimal| {
            if self.decimal.is_none_or(|known| known == decimal) { parse(text, decimal) } else { None }
        };
        match (read(Decimal::Point), read(Decimal::Comma), self.usual) {
            (None, None, _) => Cell::Word,
            (Some(value), _, _) if value.is_nan() => Cell::Missing,
            (Some(point), Some(comma), usual) if point != comma => match usual {
                Some(Decimal::Point) if text.contains('.') => Cell::Number(point),
                _ => Cell::Ambiguous,
            },
            (Some(value), _, _) | (_, Some(value), _) => Cell::Number(value),
        }
    }
}

/// The number in a text cell of a typed file: NaN if it is missing, and `None` if it is a word.
pub fn number_in_cell(text: &str) -> Option<f64> {
    match (CellReader { usual: Some(Decimal::Point), ..CellReader::default() }).read(text.as_bytes()) {
        Cell::Number(value) => Some(value),
        Cell::Missing => Some(f64::NAN),
        Cell::Word | Cell::Ambiguous | Cell::AmbiguousDate => None,
    }
}

/// Whether a cell is a number with either decimal mark, and not the same one.
pub fn is_ambiguous_number(text: &str) -> bool {
    CellReader::default().read(text.as_bytes()) == Cell::Ambiguous
}

/// The same as [`number_in_cell`], or else the seconds in a time.
pub fn value_in_cell(text: &str, order: Option<DateOrder>) -> Option<f64> {
    number_in_cell(text).or_else(|| Some(times::parse_cell(text.trim(), order)?.0))
}
