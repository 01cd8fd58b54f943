//! A uniform sample of a stream of unknown length (Vitter's algorithm R).

use super::random::Stream;

#[derive(Clone)]
pub struct Reservoir {
    capacity: usize,
    seen: u64,
    stream: Stream,
}

impl Reservoir {
    pub fn new(capacity: usize, stream: Stream) -> Self {
        Self { capacity, seen: 0, stream }
    }

    /// The slot that the next item takes, if any. Until the sample is full, that is a new last slot.
    pub fn offer(&mut self) -> Option<usize> {
        let index = self.seen;
        self.seen += 1;
        let capacity = self.capacity as u64;
        let slot = if index < capacity { index } else { self.stream.at(index).below(self.seen) };
        (slot < capacity).then_some(slot as usize)
    }

    pub fn seen(&self) -> u64 {
        self.seen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_the_stream_is_sampled_equally() {
        let mut reservoir = Reservoir::new(5000, Stream::new(1));
        let mut tenths = vec![0; 5000];
        for item in 0..100_000 {
            if let Some(slot) = reservoir.offer() {
                tenths[slot] = item / 10_000;
            }
        }
        for tenth in 0..10 {
            let count = tenths.iter().filter(|&&t| t == tenth).count();
            assert!((420..580).contains(&count), "tenth {tenth} has {count}");
        }
    }
}
