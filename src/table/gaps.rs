//! The words that mean a missing value.

/// In any column of a text file: numbers, levels, groups or replicates. "None" and "-" are too often levels themselves.
const GAP_WORDS: [&str; 11] = ["NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "<NA>", "#N/A", "\\N", "?"];
/// In a column of numbers, these too, and all of them in any letter case.
const MORE_AMONG_NUMBERS: [&str; 6] = ["", "none", "nil", ".", "-", "—"];

pub fn is_gap_word(cell: &str) -> bool {
    GAP_WORDS.contains(&cell)
}

/// Whether a cell is what Excel, in English, shows for a formula that failed.
pub fn is_error_value(cell: &str) -> bool {
    const NAMES: [&str; 12] = [
        "NULL!", "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "SPILL!", "CALC!", "FIELD!", "BLOCKED!", "CONNECT!",
        "BUSY!",
    ];
    cell.strip_prefix('#').is_some_and(|name| NAMES.contains(&name))
}

pub(super) fn is_gap_among_numbers(cell: &str) -> bool {
    MORE_AMONG_NUMBERS.iter().chain(&GAP_WORDS).any(|word| word.eq_ignore_ascii_case(cell))
}
