//! The node table: one row for each node of each tree.

use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array};

use super::{ModelFile, v1, v2};
use crate::engine::tree::{Cut, Tree};
use crate::engine::{Malformed, require};

const LEADING: [&str; 8] = ["tree", "node", "parent", "column", "position", "cut", "left_prob", "rule_rows"];

/// Column by column, with NaN for null. A float holds every count that a tree allows.
pub struct Nodes {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
}

pub fn group_names(model: &v2::Model) -> Option<&[String]> {
    if let v1::Fit::Groups(groups) = &model.fit { Some(&groups.names) } else { None }
}

pub fn column_names(model: &v2::Model) -> Vec<String> {
    let counts = group_names(model)
        .map_or(vec!["rows".into()], |names| names.iter().map(|name| format!("rows_{name}")).collect());
    LEADING.into_iter().map(String::from).chain(counts).collect()
}

impl Nodes {
    pub fn of(file: &ModelFile) -> Self {
        let (names, trees) = (column_names(&file.header), || file.trees.iter().flat_map(|set| set.iter()));
        let mut columns = vec![Vec::with_capacity(trees().map(|tree| tree.nodes().len()).sum()); names.len()];
        for (index, tree) in trees().enumerate() {
            for (node, parent) in tree.parents().into_iter().enumerate() {
                let place = [index as f64, node as f64, parent.map_or(f64::NAN, |parent| parent as f64)];
                let cut = tree
                    .cut(node)
                    .map_or([f64::NAN; 4], |cut| [cut.column.into(), cut.position.into(), cut.at, cut.left_prob]);
                let rule_rows = tree.rule_rows.get(node).map_or(f64::NAN, |&rows| rows as f64);
                let values = place
                    .into_iter()
                    .chain(cut)
                    .chain([rule_rows])
                    .chain(tree.counts(node).iter().map(|&count| count as f64));
                columns.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
            }
        }
        Self { names, columns }
    }

    pub fn is_fractional(&self, column: usize) -> bool {
        matches!(LEADING.get(column), Some(&("cut" | "left_prob")))
    }

    pub fn array(&self, column: usize) -> ArrayRef {
        let values = self.columns[column].iter().map(|&value| Some(value).filter(|value| !value.is_nan()));
        if self.is_fractional(column) {
            Arc::new(values.collect::<Float64Array>())
        } else {
            Arc::new(values.map(|value| value.map(|value| value as i64)).collect::<Int64Array>())
        }
    }

    pub fn trees(&self) -> Result<Vec<Tree>, Malformed> {
        let [numbers, _, _, columns, positions, cuts, left_probs, rule_rows, counts @ ..] = &self.columns[..] else {
            return Err(Malformed("the node table lacks columns"));
        };
        require(self.columns.iter().all(|column| column.len() == numbers.len()), "the node table is ragged")?;
        let (mut row, mut node_counts) = (0, vec![0; counts.len()]);
        let tree = |rows: &[f64]| {
            let mut tree = Tree::start(counts.len());
            for _ in rows {
                let mut cut = Cut::new(columns[row] as u32, positions[row] as u16, cuts[row]);
                cut.left_prob = left_probs[row];
                node_counts.iter_mut().zip(counts).for_each(|(count, column)| *count = column[row] as u64);
                tree.push((!cuts[row].is_nan()).then_some(cut), &node_counts);
                tree.rule_rows.extend((!rule_rows[row].is_nan()).then_some(rule_rows[row] as u64));
                row += 1;
            }
            require(tree.link(), "the nodes do not make a tree").map(|()| tree)
        };
        numbers.chunk_by(|a, b| a == b).map(tree).collect()
    }
}
