//! Chooses what to report of a study's search, and describes it from all of the rows.

use super::design::{groups_in_blocks, reference_groups};
use super::members::Members;
use super::regression::{Regression, Terms, dot};
use super::rows::{StudyRows, group_means};
use super::trait_test::Trait;
use crate::engine::groups::views;
use crate::engine::sums::ValueSums;
use crate::engine::tree::Tree;

/// These trade a short report against a full one, and change no p-value.
const MAX_FINDINGS: usize = 10;
const MAX_FOR_A_COLUMN: usize = 3;
const MAX_CONSIDERED: usize = 2000;
/// Two findings about one column are one if they share this much of the smaller population, or this much if the column
/// rises in one and falls in the other.
const MAX_SHARED: f64 = 0.1;
const MAX_SHARED_BY_OPPOSITES: f64 = 0.5;
const PLAIN_P_VALUE: f64 = 0.05;
/// Below this, p-values differ by only a few permutations.
const CLEAR_P_VALUE: f64 = 0.005;
/// A wider population replaces a finding's if it holds this share of its rows, and keeps this share of its effect.
const KEPT_SHARE: f64 = 0.85;
/// All rows together need keep only this share of it.
const KEPT_BY_ALL: f64 = 0.7;

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub tree: usize,
    pub node: usize,
    /// The feature whose mean within the node differs. With none, the node's share of its parent does.
    pub marker: Option<usize>,
    /// The group that differs from the control, if there is one.
    pub group: Option<usize>,
    /// That mean or share for each listed replicate, if it has a row there.
    pub values: Vec<Option<f64>>,
    /// For each group, and whether they allow for covariates or incomplete blocks.
    pub means: Vec<Option<f64>>,
    pub are_means_adjusted: bool,
    /// Its change for each unit of a number that stands in place of groups.
    pub slope: Option<f64>,
    pub strength: f64,
    /// Adjusted for all the populations, columns and groups that were tried.
    pub p_value: f64,
}

/// A trait, tested for one group against the control or for all groups.
#[derive(Clone, Copy)]
pub struct Tested<'a> {
    pub tested: &'a Trait,
    pub group: Option<usize>,
    pub strength: f64,
    pub p_value: f64,
    /// The largest effect, among those tested.
    pub difference: f64,
}

pub struct Chooser<'a> {
    pub rows: &'a StudyRows<'a>,
    pub trees: &'a [Tree],
    /// For each node of each tree.
    pub members: &'a [Vec<Members>],
}

impl Chooser<'_> {
    /// The feature that a trait tells of, and the node within which it does. For a share, those are the column that
    /// is cut and the parent.
    fn subject(&self, &Trait { tree, node, marker, .. }: &Trait) -> (usize, usize) {
        let of_share = || {
            let (parent, cut, _) = self.trees[tree].branches().find(|(_, _, sides)| sides.contains(&node))?;
            Some((views::get(self.rows.views, cut.column as usize).column, parent))
        };
        marker.map(|column| (column, node)).or_else(of_share).unwrap_or_default()
    }

    fn members(&self, one: &Tested) -> &Members {
        &self.members[one.tested.tree][self.subject(one.tested).1]
    }

    /// The largest population around that of a marker's finding with much the same effect and as low a p-value. The
    /// strongest is often a slice of it that happens to vary little.
    fn widened<'b>(&self, found: Tested<'b>, all: &[Tested<'b>]) -> Tested<'b> {
        let own = self.members(&found);
        let is_wider = |other: &&Tested| {
            let kept = if other.tested.node == 0 { KEPT_BY_ALL } else { KEPT_SHARE };
            found.tested.marker.is_some()
                && (other.tested.marker, other.group) == (found.tested.marker, found.group)
                && other.difference / found.difference >= kept
                && other.p_value <= found.p_value.max(CLEAR_P_VALUE)
                && own.shared(self.members(other)) >= KEPT_SHARE * own.size
                && KEPT_SHARE * self.members(other).size > own.size
        };
        let wider: Vec<(&Tested, f64)> = all.iter().filter(is_wider).map(|own| (own, self.members(own).size)).collect();
        // Of those that are about as large, the first is the strongest.
        let largest = wider.iter().map(|&(_, size)| size).fold(0.0, f64::max);
        wider.into_iter().find(|&(_, size)| size >= 0.95 * largest).map_or(found, |(other, _)| *other)
    }

    /// The strongest, without any that has the same column and group and much the same rows as a stronger one.
    pub fn distinct<'b>(&self, mut ranked: Vec<Tested<'b>>) -> Vec<Tested<'b>> {
        ranked.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        // Among units of few rows, a shift in all of them is the plainest account of a column, if it holds.
        let is_plain =
            |one: &Tested| one.tested.node == 0 && one.p_value <= PLAIN_P_VALUE && !self.rows.design.has_many_rows();
        ranked.sort_by_key(|one| !is_plain(one));
        let mut kept: Vec<Tested> = Vec::new();
        let mut considered = vec![0; self.trees[0].groups()];
        for &one in &ranked {
            // Each group has its own allowance, so that one large effect cannot crowd out another group's.
            let count = &mut considered[one.group.unwrap_or(0)];
            *count += 1;
            let of_group = || kept.iter().filter(|other| other.group == one.group);
            if *count > MAX_CONSIDERED || of_group().count() == MAX_FINDINGS {
                continue;
            }
            let alike: Vec<&Tested> =
                of_group().filter(|other| self.subject(other.tested).0 == self.subject(one.tested).0).collect();
            let is_new = |one: &Tested| {
                alike.iter().all(|other| {
                    let is_opposite =
                        one.tested.marker.and(other.tested.marker).is_some() && one.difference * other.difference < 0.0;
                    let most = if is_opposite { MAX_SHARED_BY_OPPOSITES } else { MAX_SHARED };
                    let [own, theirs] = [one, other].map(|own| self.members(own));
                    one.p_value < other.p_value / 2.0 || own.shared(theirs) < most * own.size.min(theirs.size)
                })
            };
            if alike.len() < MAX_FOR_A_COLUMN && is_new(&one) {
                kept.extend(Some(self.widened(one, &ranked)).filter(is_new));
            }
        }
        kept.sort_by(|a, b| a.p_value.total_cmp(&b.p_value).then(b.strength.total_cmp(&a.strength)));
        kept
    }

    /// A trait's value in each replicate, on its own scale.
    fn values(&self, one: &Trait) -> Vec<Option<f64>> {
        let StudyRows { cube, columns, all, .. } = self.rows;
        let is_in = |node: usize, row: u32| self.trees[one.tree].contains(node, cube.row(row as usize));
        let within = self.subject(one).1;
        let rows: Vec<u32> = all.iter().copied().filter(|&row| is_in(within, row)).collect();
        let sums = match columns.iter().find(|column| Some(column.view.column) == one.marker) {
            Some(column) => self.rows.sums(&rows, |row| column.origin + column.width * column.clipped(row)),
            None => self.rows.sums(&rows, |row| is_in(one.node, row).into()),
        };
        self.rows.by_replicate(&self.rows.units(&rows), sums.iter().map(|own| (own.count > 0.0).then(|| own.mean())))
    }

    pub fn describe(&self, Tested { tested, group, strength, p_value, .. }: Tested, terms: &Terms) -> Finding {
        let design = self.rows.design;
        let values = self.values(tested);
        let units = design.by_block();
        let own: Vec<f64> = units.iter().map(|&unit| values[unit as usize].unwrap_or_default()).collect();
        let weights = units.iter().map(|&unit| f64::from(values[unit as usize].is_some())).collect();
        let mut regression = Regression::new(terms, &units, weights);
        let effects: Option<Vec<f64>> =
            regression.add_tested().into_iter().map(|influence| Some(dot(&influence?, &own))).collect();
        let references = reference_groups(&design.replicates);
        let set_of =
            |unit: u32| if design.along.is_some() { 0 } else { references[design.replicates[unit as usize].group] };
        // Each replicate's value, had those that are compared the same blocks and covariates.
        let adjusted = |effects: &Vec<f64>| {
            let tested =
                |unit: u32| terms.tested.iter().zip(effects).map(|(term, own)| term[unit as usize] * own).sum::<f64>();
            let mut levels = vec![ValueSums::default(); references.len()];
            units
                .iter()
                .for_each(|&unit| levels[set_of(unit)].add(values[unit as usize].unwrap_or(f64::NAN) - tested(unit)));
            let value = |(&unit, residual): (&u32, f64)| {
                values[unit as usize].map(|_| levels[set_of(unit)].mean() + tested(unit) + residual)
            };
            self.rows.by_replicate(&units, units.iter().zip(regression.residuals(own.clone())).map(value))
        };
        let is_incomplete = groups_in_blocks(&design.replicates).iter().any(|own| own.len() < references.len());
        let adjusted = effects.as_ref().filter(|_| is_incomplete || !design.adjusted_for.is_empty()).map(adjusted);
        let possible =
            |mean: Option<f64>| mean.map(|own| if tested.marker.is_none() { own.clamp(0.0, 1.0) } else { own });
        Finding {
            tree: tested.tree,
            node: tested.node,
            marker: tested.marker,
            group,
            means: group_means(design, adjusted.as_ref().unwrap_or(&values)).into_iter().map(possible).collect(),
            are_means_adjusted: adjusted.is_some(),
            slope: design.along.as_ref().and(effects).map(|effects| effects[0]),
            values: if design.lists_replicates() { values } else { Vec::new() },
            strength,
            p_value,
        }
    }
}
