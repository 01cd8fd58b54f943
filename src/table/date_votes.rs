//! What a column's words say of whether they are times, and of the order of day and month in them.

use super::ValueType;
use super::times::{DateOrder, is_season, parse_cell};

#[derive(Clone, Default)]
pub struct DateVotes {
    /// The cells that are times in any order, those that need each order, and those that are not times.
    unordered: usize,
    ordered: [usize; 2],
    all: usize,
    others: usize,
    seasons: usize,
    /// That of the first time, widened to hold the later ones.
    value_type: Option<ValueType>,
}

impl DateVotes {
    /// Most text columns are not dates, and that is soon clear.
    pub fn is_hopeless(&self) -> bool {
        self.others > 10 && 2 * self.others > self.all
    }

    /// Counts a cell, and returns its seconds in each order.
    pub fn add(&mut self, text: &str) -> [Option<f64>; 2] {
        self.all += 1;
        if self.is_hopeless() {
            self.others += 1;
            return [None; 2];
        }
        let in_any_order = parse_cell(text, None);
        let readings = DateOrder::BOTH.map(|order| in_any_order.or_else(|| parse_cell(text, Some(order))));
        let widened = readings[0].or(readings[1]).and_then(|(_, own)| self.value_type.unwrap_or(own).with(own));
        if widened.is_none() {
            self.others += 1;
            return [None; 2];
        }
        self.value_type = widened;
        self.seasons += usize::from(is_season(text));
        match in_any_order {
            Some(_) => self.unordered += 1,
            None => self.ordered.iter_mut().zip(readings).for_each(|(count, own)| *count += usize::from(own.is_some())),
        }
        readings.map(|time| time.map(|(seconds, _)| seconds))
    }

    /// Whether the cells other than so many `fitting` ones are few enough to be mistakes, which reading will report.
    fn are_enough(&self, fitting: usize) -> bool {
        self.all - fitting <= (fitting / 9).max((fitting / 3).min(2)) && 2 * self.seasons <= fitting
    }

    /// The order to read the cells in, if they need one: the `given` one, or else the one that more of them fit.
    pub fn order(&self, given: Option<DateOrder>) -> Option<DateOrder> {
        let [day_first, month_first] = self.ordered;
        let own = (day_first != month_first).then(|| DateOrder::BOTH[usize::from(month_first > day_first)]);
        given.or(own).filter(|_| day_first + month_first > 0)
    }

    /// The kind of time that nearly all the cells are in this `order`, if they are.
    pub fn value_type(&self, order: Option<DateOrder>) -> Option<ValueType> {
        let fitting = self.unordered + order.map_or(0, |order| self.ordered[order as usize]);
        self.value_type.filter(|_| self.are_enough(fitting))
    }

    /// Whether nearly all the cells are dates, but they do not settle the order.
    pub fn is_ambiguous(&self) -> bool {
        self.value_type.is_some()
            && self.are_enough(self.all - self.others)
            && self.value_type(self.order(None)).is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn type_of(cells: impl Iterator<Item = String>) -> Option<ValueType> {
        let mut votes = DateVotes::default();
        for cell in cells {
            votes.add(&cell);
        }
        votes.value_type(votes.order(None))
    }

    #[test]
    fn one_cell_can_settle_the_order() {
        let mut votes = DateVotes::default();
        votes.add("01/02/2024");
        assert!(votes.is_ambiguous() && votes.order(None).is_none());
        votes.add("01/13/2024");
        assert_eq!(votes.value_type(votes.order(None)), Some(ValueType::Dates));
        assert_eq!(votes.order(None), Some(DateOrder::MonthFirst));
        votes.add("13/01/2024");
        assert!(votes.is_ambiguous() && votes.value_type(Some(DateOrder::DayFirst)).is_none());
    }

    #[test]
    fn a_stray_word_leaves_dates_as_dates_and_seasons_are_no_months() {
        assert_eq!(type_of((1..=30).map(|day| format!("2023-02-{day:02}"))), Some(ValueType::Dates));
        assert_eq!(type_of((20..=40).map(|day| format!("2023-02-{day:02}"))), None);
        assert_eq!(type_of((0..13).map(|year| format!("20{year:02}-{:02}", year + 1))), None);
        assert_eq!(type_of((1..13).map(|month| format!("2010-{month:02}"))), Some(ValueType::Dates));
    }
}
