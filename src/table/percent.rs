//! Percentages, which a workbook stores as fractions and its CSV export writes a hundred times as large.

use super::Header;
use crate::words::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PercentScale {
    /// 12% is 0.12.
    Fractions,
    /// 12% is 12.
    Points,
}

impl PercentScale {
    fn example(self) -> &'static str {
        match self {
            Self::Fractions => "0.12, as a workbook stores it",
            Self::Points => "12, as text shows it",
        }
    }
}

/// `known` gives a column's scale in the model or the first file.
pub(super) fn warn_of_other_scale(header: &Header, known: impl Fn(&str) -> Option<PercentScale>) {
    for (column, own) in header.columns.iter().filter_map(|column| Some((column, column.percent_scale?))) {
        if let Some(known) = known(&column.name).filter(|&it| it != own) {
            header.source.note(format_args!(
                "the percentages in column {} are a hundredfold apart from those of the model or the first file: 12% is {} here, and {} there; use only workbooks or only text, or format the cells as plain numbers before exporting them",
                quoted(&column.name),
                own.example(),
                known.example()
            ));
        }
    }
}
