//! Which columns are used, and for what.

use super::Settings;
use crate::api::Margins;
use crate::data::Missing;

pub(super) fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

/// # Columns
impl Settings {
    /// Names the features, or the columns that a plot shows; `*` stands for any text. The default is all numeric
    /// columns.
    #[must_use]
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.fit.columns.columns = strings(names);
        self
    }

    /// Names columns that are not features.
    #[must_use]
    pub fn exclude(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.fit.columns.exclude = strings(names);
        self
    }

    /// Uses categories, booleans, times and constants too, and keeps missing values.
    #[must_use]
    pub fn all(mut self) -> Self {
        self.fit.columns.all = true;
        self
    }

    /// Names features with unordered levels, even if they hold numbers.
    #[must_use]
    pub fn categorical(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.fit.columns.categorical = strings(names);
        self
    }

    /// Says what to do with a row that has a missing value. The default is to drop it, or with [`all`](Self::all) to keep it.
    #[must_use]
    pub fn missing(mut self, action: Missing) -> Self {
        self.fit.columns.missing = Some(action);
        self
    }

    /// Names a column to learn given all the others.
    #[must_use]
    pub fn target(mut self, name: impl Into<String>) -> Self {
        self.fit.columns.target = Some(name.into());
        self.fit.columns.all = true;
        self
    }

    /// Names the column that labels each row's group, for a comparison.
    #[must_use]
    pub fn group(mut self, name: impl Into<String>) -> Self {
        self.fit.columns.group = Some(name.into());
        self
    }

    /// Takes labels such as `NA` and `null` for the names of groups, and not for missing labels.
    #[must_use]
    pub fn na_is_group(mut self) -> Self {
        self.fit.columns.na_is_group = true;
        self
    }

    /// Names the column whose values, such as patients, are the independent units in place of the rows. A comparison
    /// then tests the units. Any other fit keeps each unit in one fold, and expects new rows to be of new units.
    #[must_use]
    pub fn replicate(mut self, name: impl Into<String>) -> Self {
        self.fit.columns.study.replicate = Some(name.into());
        self
    }

    /// Names the column that says when each row was made. A fit then holds out blocks of time, and expects new rows to
    /// be later. It cannot go with a comparison.
    #[must_use]
    pub fn time(mut self, name: impl Into<String>) -> Self {
        self.fit.columns.grouping.time = Some(name.into());
        self
    }

    /// Names the column by which replicates are matched.
    #[must_use]
    pub fn pair(mut self, name: impl Into<String>) -> Self {
        self.fit.columns.study.pair = Some(name.into());
        self
    }

    /// Names the group of a study with which each of the others is compared.
    #[must_use]
    pub fn control(mut self, group: impl Into<String>) -> Self {
        self.fit.columns.study.control = Some(group.into());
        self
    }

    /// Names numbers or categories, each constant within a replicate, that a study allows for.
    #[must_use]
    pub fn adjust(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let lists = strings(names);
        let names = lists.iter().flat_map(|list| list.split(',')).filter(|name| !name.is_empty());
        self.fit.columns.study.covariates = strings(names);
        self
    }

    /// Names the columns that define the populations of a study with replicates.
    #[must_use]
    pub fn gate(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.fit.columns.study.gates = strings(names);
        self
    }

    /// Chooses how each column is scaled into (0,1].
    #[must_use]
    pub fn margins(mut self, margins: Margins) -> Self {
        self.fit.columns.margins = Some(margins.for_engine());
        self
    }

    /// Applies asinh(x / `cofactor`) first, as is usual in cytometry.
    #[must_use]
    pub fn asinh(mut self, cofactor: f64) -> Self {
        self.fit.columns.asinh = Some(cofactor);
        self
    }

    /// Has [`Model::fit_outliers`](crate::Model::fit_outliers) leave out dates and IDs, because the model will be saved
    /// to score later rows.
    #[must_use]
    pub fn for_later_rows(mut self) -> Self {
        self.is_for_later_rows = true;
        self
    }

    /// Short for `missing(Missing::Keep)`.
    #[must_use]
    pub fn keep_missing(self) -> Self {
        self.missing(Missing::Keep)
    }
}
