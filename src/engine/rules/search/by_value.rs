//! Goes through every pair of columns once, for both lookups and implications.

use rayon::prelude::*;

use super::implications::Candidate;
use super::values::{CodedColumn, ColumnPair};
use super::{SearchTable, lookups};
use crate::engine::margins::Shape;
use crate::engine::rules::{Derivation, Relation};

/// The lookups, and for each column the candidates for rules that fix its value or its gaps.
pub fn find(table: &SearchTable, derivation: Derivation) -> (Vec<Relation>, Vec<Vec<Candidate>>) {
    let coded = |(column, shape)| CodedColumn::new(table.rows, column, matches!(shape, &Shape::Numbers(_)));
    let coded: Vec<CodedColumn> = table.shapes.par_iter().enumerate().map(coded).collect();
    let rules_for = |to: usize| {
        let has_gaps = coded[to].present() < table.rows.rows();
        let (mut lookups, mut values, mut gaps) = (Vec::new(), Vec::new(), Vec::new());
        for from in (0..coded.len()).filter(|&from| from != to) {
            let may_fix = coded[from].can_be_key && !derivation.is_derived(to) && !derivation.are_tied([from, to]);
            if may_fix || has_gaps {
                let pair = ColumnPair::new(&coded, [from, to]);
                if may_fix {
                    lookups.extend(pair.lookup());
                    values.extend(pair.fixed_values());
                }
                if has_gaps {
                    gaps.extend(pair.fixed_gaps());
                }
            }
        }
        (lookups, [values, gaps])
    };
    let (lookups, implications): (Vec<_>, Vec<_>) = (0..coded.len()).into_par_iter().map(rules_for).unzip();
    (lookups::choose(lookups, derivation), implications.into_iter().flatten().collect())
}
