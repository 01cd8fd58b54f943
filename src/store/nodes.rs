//! The node table: one row for each node of each tree.

use std::ops::Range;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array};
use rayon::prelude::*;

use super::node_column::NodeColumn;
use super::v4;
use crate::engine::boosting::{self, BinSet, Node, Threshold};
use crate::engine::fit::Fit;
use crate::engine::tree::{Cut, Tree};
use crate::engine::{Malformed, require};

const LEADING: [&str; 8] = ["tree", "node", "parent", "column", "position", "cut", "left_prob", "rule_rows"];

/// A chain has these too: a leaf's value, and the set of bins that go right, 48 to a column. From format 3 a
/// split that is a threshold has its `cut` instead of a set.
const FOR_LINKS: [&str; 7] = ["value", "right_0", "right_1", "right_2", "right_3", "right_4", "right_5"];

fn split_bins(bins: BinSet) -> [f64; 6] {
    let bytes = bins.map(u64::to_le_bytes);
    std::array::from_fn(|part| {
        bytes.as_flattened().iter().skip(6 * part).take(6).rev().fold(0.0, |sum, &byte| sum * 256.0 + f64::from(byte))
    })
}

fn join_bins(parts: [f64; 6]) -> BinSet {
    let byte = |index: usize| (parts[index / 6] as u64).to_le_bytes()[index % 6];
    std::array::from_fn(|word| u64::from_le_bytes(std::array::from_fn(|index| byte(8 * word + index))))
}

/// A threshold is its first bin that goes right, with a minus sign if gaps go right too.
fn threshold_cell(Threshold { first_right, gaps_go_right }: Threshold) -> f64 {
    if gaps_go_right { -(first_right as f64) } else { first_right as f64 }
}

fn cell_threshold(cell: f64) -> Threshold {
    Threshold { first_right: (cell.abs() as usize).min(256), gaps_go_right: cell < 0.0 }
}

pub struct Nodes {
    pub names: Vec<String>,
    pub columns: Vec<NodeColumn>,
}

fn group_names(model: &v4::Model) -> Option<&[String]> {
    if let v4::Fit::Groups(groups) = &model.fit { Some(&groups.names) } else { None }
}

pub fn column_names(model: &v4::Model) -> Vec<String> {
    let counts = group_names(model)
        .map_or(vec!["rows".into()], |names| names.iter().map(|name| format!("rows_{name}")).collect());
    let for_links = FOR_LINKS.into_iter().filter(|_| {
        matches!(model.fit, v4::Fit::Chain(_) | v4::Fit::Target(_) | v4::Fit::Outliers(_) | v4::Fit::Imputer(_))
    });
    LEADING.into_iter().map(String::from).chain(counts).chain(for_links.map(String::from)).collect()
}

impl Nodes {
    pub fn of(fit: &Fit, names: Vec<String>) -> Self {
        let mut columns = vec![NodeColumn::default(); names.len()];
        for (index, tree) in fit.trees().enumerate() {
            for (node, parent) in tree.parents().into_iter().enumerate() {
                let place = [index as f64, node as f64, parent.map_or(f64::NAN, |parent| parent as f64)];
                let cut = tree
                    .cut(node)
                    .map_or([f64::NAN; 4], |cut| [cut.column.into(), cut.position.into(), cut.at, cut.left_prob]);
                let selected_rows = tree.selected_rows.get(node).map_or(f64::NAN, |&rows| rows as f64);
                let values = place
                    .into_iter()
                    .chain(cut)
                    .chain([selected_rows])
                    .chain(tree.counts(node).iter().map(|&count| count as f64))
                    .chain(std::iter::repeat(f64::NAN));
                columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
            }
        }
        for (index, tree) in (fit.trees().count()..).zip(fit.link_trees()) {
            for (number, node) in tree.nodes().enumerate() {
                let mut values = [f64::NAN; LEADING.len() + 1 + FOR_LINKS.len()];
                values[..2].copy_from_slice(&[index as f64, number as f64]);
                if usize::from(node.left) == number {
                    values[LEADING.len() + 1] = node.leaf_value.into();
                } else {
                    values[3..5].copy_from_slice(&[node.column.into(), node.left.into()]);
                    match Threshold::of(node.right) {
                        Some(threshold) => values[5] = threshold_cell(threshold),
                        None => values[LEADING.len() + 2..].copy_from_slice(&split_bins(node.right)),
                    }
                }
                columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
            }
        }
        Self { names, columns }
    }

    pub fn is_fractional(&self, column: usize) -> bool {
        matches!(self.names[column].as_str(), "cut" | "left_prob" | "value")
    }

    pub fn array(&self, column: usize) -> ArrayRef {
        let values = self.columns[column].values().map(|value| Some(value).filter(|value| !value.is_nan()));
        if self.is_fractional(column) {
            Arc::new(values.collect::<Float64Array>())
        } else {
            Arc::new(values.map(|value| value.map(|value| value as i64)).collect::<Int64Array>())
        }
    }

    /// The first `count` trees, and the links' trees that follow them.
    pub fn trees(&self, count: usize) -> Result<(Vec<Tree>, Vec<boosting::RegressionTree>), Malformed> {
        let [numbers, _, _, columns, positions, cuts, left_probs, selected_rows, counts @ ..] = &self.columns[..]
        else {
            return Err(Malformed("the node table lacks columns"));
        };
        require(self.columns.iter().all(|column| column.rows() == numbers.rows()), "the node table is ragged")?;
        let (counts, for_links) = counts.split_at(
            counts.len() - if self.names.last().is_some_and(|last| last == FOR_LINKS[6]) { FOR_LINKS.len() } else { 0 },
        );
        let mut ranges = numbers.runs();
        let mut node_counts = vec![0; counts.len()];
        let tree = |rows: Range<usize>| {
            let mut tree = Tree::start(counts.len());
            for row in rows {
                let mut cut = Cut::new(columns.at(row) as u32, positions.at(row) as u16, cuts.at(row));
                cut.left_prob = left_probs.at(row);
                node_counts.iter_mut().zip(counts).for_each(|(count, column)| *count = column.at(row) as u64);
                tree.push((!cuts.at(row).is_nan()).then_some(cut), &node_counts);
                tree.selected_rows.extend((!selected_rows.at(row).is_nan()).then_some(selected_rows.at(row) as u64));
            }
            require(tree.link(), "the nodes do not make a tree").map(|()| tree)
        };
        let trees = ranges.by_ref().take(count).map(tree).collect::<Result<_, _>>()?;
        let link_tree = |rows: Range<usize>| {
            let [values, sets @ ..] = for_links else { return None };
            let right = |row: usize| match cuts.at(row) {
                cell if cell.is_nan() => join_bins(std::array::from_fn(|part| sets[part].at(row))),
                cell => cell_threshold(cell).right(),
            };
            let node = |(number, row): (u16, usize)| match columns.at(row) {
                column if column.is_nan() => {
                    Node { left: number, leaf_value: values.at(row) as f32, ..Node::default() }
                }
                column => {
                    Node { right: right(row), column: column as u16, left: positions.at(row) as u16, leaf_value: 0.0 }
                }
            };
            boosting::RegressionTree::new((0..u16::MAX).zip(rows).map(node))
        };
        let link_trees: Option<_> = ranges.collect::<Vec<_>>().into_par_iter().map(link_tree).collect();
        Ok((trees, link_trees.ok_or(Malformed("the nodes do not make a tree"))?))
    }
}
