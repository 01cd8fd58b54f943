//! Whether a column's decimal mark is a point or a comma.

use super::cells::parse;
use crate::table::Decimal;

/// Different cells that make a habit, and not an accident such as one list "3,5".
const HABIT: usize = 3;
/// A few dozen votes settle it, and each costs two careful readings.
const MAX_VOTES: usize = 50;

/// What some cells say of the mark. Each array is for the point, then the comma.
#[derive(Clone, Default)]
pub struct Votes {
    /// The different cells that are numbers only with that mark.
    only: [Vec<String>; 2],
    /// Whether some cell, such as 1.041, has that mark where it could also group thousands.
    could_group: [bool; 2],
}

impl Votes {
    pub fn is_open(&self) -> bool {
        self.only[0].len() + self.only[1].len() < MAX_VOTES
    }

    pub fn has_any(&self) -> bool {
        self.only.iter().any(|cells| !cells.is_empty())
    }

    pub fn add(&mut self, digits: &str) {
        match [Decimal::Point, Decimal::Comma].map(|decimal| parse(digits, decimal)) {
            [Some(point), Some(comma)] if point != comma => self.could_group[usize::from(digits.contains(','))] = true,
            [Some(_), Some(_)] | [None, None] => {}
            [_, comma] => {
                let known = &mut self.only[usize::from(comma.is_some())];
                known.extend((!known.iter().any(|other| other == digits)).then(|| digits.to_owned()));
            }
        }
    }

    pub fn pooled<'a>(all: impl Iterator<Item = &'a Self>) -> Self {
        all.fold(Self::default(), |mut pooled, votes| {
            pooled.only.iter_mut().zip(&votes.only).for_each(|(all, own)| all.extend_from_slice(own));
            pooled
        })
    }

    /// The mark that most cells need, and whether they are enough to be a habit among these `rows`.
    fn verdict(&self, rows: usize) -> Option<(Decimal, bool)> {
        let [points, commas] = [self.only[0].len(), self.only[1].len()];
        let mark = if points >= commas { Decimal::Point } else { Decimal::Comma };
        (points + commas > 0).then_some((mark, points.max(commas) >= HABIT.min(rows.div_ceil(2))))
    }

    /// A column's mark, from its own votes and else the `file`'s. Without one, the second is the mark to assume in
    /// a cell that can be read both ways; without that too, such a cell is refused.
    pub fn settle(
        &self,
        file: &Self,
        rows: usize,
        delimiter: Option<u8>,
        unit: &str,
    ) -> (Option<Decimal>, Option<Decimal>) {
        // Taking a mark for a thousands separator multiplies a number by 1,000, so that needs a habit.
        let would_group = |mark: Decimal| self.could_group[usize::from(mark == Decimal::Point)];
        // Where commas part the cells, one inside a number groups thousands unless some cell says otherwise.
        let by_commas = delimiter == Some(b',');
        // Semicolons are what spreadsheets use where the comma is the decimal mark, and 1.250 € is seldom a price.
        let usual = (delimiter != Some(b';') && unit != "€").then_some(Decimal::Point);
        match (self.verdict(rows), file.verdict(rows)) {
            (Some((mark, is_habit)), in_file)
                if is_habit
                    || !would_group(mark)
                    || (by_commas && mark == Decimal::Point)
                    || in_file == Some((mark, true)) =>
            {
                (Some(mark), usual)
            }
            (Some(_), _) => (None, None),
            (None, Some((Decimal::Comma, true))) if by_commas && would_group(Decimal::Comma) => (None, None),
            (None, Some((mark, is_habit))) if is_habit || !(would_group(mark) || by_commas) => (Some(mark), usual),
            (None, _) => (usual.filter(|_| by_commas), usual),
        }
    }
}
