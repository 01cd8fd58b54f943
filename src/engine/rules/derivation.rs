//! Which columns are computed from which. None is computed twice, or from itself.

use super::Relation;

#[derive(Clone, Debug)]
pub struct Derivation {
    /// For each derived column, those that its rule names.
    sources: Vec<Option<Vec<usize>>>,
}

impl Derivation {
    /// By those of the `relations` that can be added, in their order.
    pub fn of<'a>(columns: usize, relations: impl IntoIterator<Item = &'a Relation>) -> Self {
        let mut derivation = Self { sources: vec![None; columns] };
        for relation in relations {
            derivation.add(relation);
        }
        derivation
    }

    pub fn is_derived(&self, column: usize) -> bool {
        self.sources[column].is_some()
    }

    /// The `columns`, and all that they are computed from, however indirectly.
    pub fn with_sources(&self, columns: &[usize]) -> Vec<usize> {
        let mut all = columns.to_vec();
        let mut done = 0;
        while let Some(&column) = all.get(done) {
            for &source in self.sources[column].iter().flatten() {
                if !all.contains(&source) {
                    all.push(source);
                }
            }
            done += 1;
        }
        all
    }

    /// Whether one is computed from the other, or both from a third. What goes with what in such a pair follows from
    /// the rules that compute them.
    pub fn are_tied(&self, [first, second]: [usize; 2]) -> bool {
        (self.is_derived(first) || self.is_derived(second)) && {
            let own = self.with_sources(&[first]);
            self.with_sources(&[second]).iter().any(|column| own.contains(column))
        }
    }

    /// Takes in a relation, if it derives a column that is still free, from columns that do not depend on it.
    pub fn add(&mut self, relation: &Relation) -> bool {
        let Some((column, sources)) = relation.derives() else { return false };
        let is_new = !self.is_derived(column) && !self.with_sources(sources).contains(&column);
        if is_new {
            self.sources[column] = Some(sources.to_vec());
        }
        is_new
    }
}
