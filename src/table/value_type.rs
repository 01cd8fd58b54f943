//! The kinds of value that a column can hold.

/// What a column's values are, however they were saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Nothing,
    Numbers,
    Text,
    Booleans,
    /// These five are read as numbers of seconds: since 1970 in UTC, since midnight, or in all.
    Dates,
    /// Dates with times of day, and no zone.
    LocalTimes,
    Instants,
    TimesOfDay,
    Durations,
    /// Lists, bytes and the like.
    Other,
}

impl ValueType {
    pub fn is_time(self) -> bool {
        matches!(self, Self::Dates | Self::LocalTimes | Self::Instants | Self::TimesOfDay | Self::Durations)
    }

    /// Whether its values are points in history, so that those of a later table are later.
    pub fn is_dated(self) -> bool {
        matches!(self, Self::Dates | Self::LocalTimes | Self::Instants)
    }

    /// The type that covers both, if they are alike.
    pub(super) fn with(self, other: Self) -> Option<Self> {
        // Within each of the two families, a type holds those that are declared before it.
        let is_length = |own: Self| matches!(own, Self::TimesOfDay | Self::Durations);
        let are_alike = self == other || (self.is_dated() && other.is_dated()) || (is_length(self) && is_length(other));
        are_alike.then_some(if (self as u8) < other as u8 { other } else { self })
    }
}
