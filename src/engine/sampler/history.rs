//! A particle's decisions, in a list that is cheap to copy because copies share their past.

use std::rc::Rc;

/// Decisions in a chunk that particles share. Larger makes a shorter chain, and more to copy when resampling.
const CHUNK: usize = 512;

/// A node of the arena, and the index of a cut among its proposal's weights.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Decision {
    pub node: u32,
    pub cut: u32,
}

#[derive(Clone, Default)]
pub struct History {
    shared: Vec<Rc<[Decision]>>,
    recent: Vec<Decision>,
}

impl History {
    pub fn push(&mut self, decision: Decision) {
        self.recent.push(decision);
        if self.recent.len() == CHUNK {
            self.shared.push(self.recent.drain(..).collect());
        }
    }

    pub fn get(&self, index: usize) -> Option<Decision> {
        match self.shared.get(index / CHUNK) {
            Some(chunk) => Some(chunk[index % CHUNK]),
            None => self.recent.get(index - self.shared.len() * CHUNK).copied(),
        }
    }

    /// The decisions from `start` on, in pieces.
    pub fn pieces_from(&self, start: usize) -> impl Iterator<Item = &[Decision]> {
        let pieces = self.shared.iter().map(|chunk| &chunk[..]).chain([&self.recent[..]]);
        pieces
            .enumerate()
            .skip(start / CHUNK)
            .map(move |(index, piece)| &piece[start.saturating_sub(index * CHUNK).min(piece.len())..])
    }
}
