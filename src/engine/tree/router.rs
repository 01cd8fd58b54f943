//! Sends blocks of rows down a tree.
//!
//! One row's steps each wait for the last, so all rows of a block take one step before any takes
//! the next, and no step branches on the data.

use super::{Cut, Tree};

const LEAF: u32 = 1 << 31;

/// The cut nodes of a tree, packed, each with what is done there.
pub struct Routes<Step> {
    steps: Vec<(Step, [u32; 2])>,
    /// The tree's number for each leaf.
    pub leaves: Vec<usize>,
}

/// Scratch space for the rows on their way down.
#[derive(Default)]
pub struct Cursors {
    moving: Vec<(u32, u32)>,
    ends: Vec<u32>,
}

impl<Step> Routes<Step> {
    pub fn new(tree: &Tree, mut step: impl FnMut(usize, &Cut) -> Step) -> Self {
        let mut leaves = Vec::with_capacity(tree.nodes().len() / 2 + 1);
        let mut place = |node: usize| {
            let leaves_before = leaves.len() as u32;
            if tree.cut(node).is_some() {
                return node as u32 - leaves_before;
            }
            leaves.push(node);
            LEAF | leaves_before
        };
        let places: Vec<u32> = tree.nodes().map(&mut place).collect();
        let steps = tree.branches().map(|(node, cut, children)| (step(node, cut), children.map(|child| places[child])));
        Self { steps: steps.collect(), leaves }
    }

    /// Each row's index among the leaves. `goes_right` takes a step and a row number.
    #[inline]
    pub fn follow<'a>(
        &self,
        rows: usize,
        cursors: &'a mut Cursors,
        mut goes_right: impl FnMut(&Step, usize) -> bool,
    ) -> impl Iterator<Item = usize> + 'a {
        cursors.ends.clear();
        cursors.ends.resize(rows, 0);
        cursors.moving.clear();
        if !self.steps.is_empty() {
            cursors.moving.extend((0..rows as u32).map(|row| (row, 0)));
        }
        let mut moving = cursors.moving.as_mut_slice();
        let ends = cursors.ends.as_mut_slice();
        while !moving.is_empty() {
            let mut kept = 0;
            for index in 0..moving.len() {
                let (row, place) = moving[index];
                let (step, children) = &self.steps[place as usize];
                let next = children[usize::from(goes_right(step, row as usize))];
                moving[kept] = (row, next);
                ends[row as usize] = next;
                kept += usize::from(next < LEAF);
            }
            moving = &mut moving[..kept];
        }
        cursors.ends.iter().map(|&end| (end & !LEAF) as usize)
    }
}

pub struct CutTest {
    at: f64,
    column: usize,
}

/// Finds the leaves that hold rows.
pub type Router = Routes<CutTest>;

impl Router {
    pub fn of(tree: &Tree) -> Self {
        Self::new(tree, |_, cut| CutTest { at: cut.at, column: cut.column as usize })
    }

    /// Each row's index among the leaves.
    #[inline]
    pub fn locate(&self, block: &[f64], columns: usize, cursors: &mut Cursors) -> impl Iterator<Item = usize> {
        self.follow(block.len() / columns, cursors, move |test, row| block[row * columns + test.column] > test.at)
    }
}
