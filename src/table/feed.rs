//! A pipe that says when it has paused, so that the rows so far can be answered.

use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A pipe is slow once it has kept the reader waiting this long in all, within [`FAST_BYTES`]. Until then it is read
/// exactly as a file is. Shorter answers the first row sooner; longer takes fewer busy programs for slow ones.
const PATIENCE: Duration = Duration::from_millis(250);
const FAST_BYTES: usize = 1 << 18;
const CHUNK_BYTES: usize = 1 << 16;
/// The chunks that may wait to be read.
const QUEUED_CHUNKS: usize = 16;

/// A job's wish to answer rows as they arrive.
#[derive(Clone, Debug, Default)]
pub struct Live {
    /// The lists of columns that the job copies to its results, and whether it copies all.
    pub passed: Vec<String>,
    pub passes_all: bool,
    is_slow: Arc<AtomicBool>,
}

impl Live {
    pub fn new(passed: Vec<String>, passes_all: bool) -> Self {
        Self { passed, passes_all, is_slow: Arc::default() }
    }
    /// Whether an input has turned out to be a slow pipe.
    pub fn is_slow(&self) -> bool {
        self.is_slow.load(Ordering::Relaxed)
    }
}

struct Queue {
    chunks: Receiver<io::Result<Vec<u8>>>,
    /// Taken from `chunks`, and not yet read to its end.
    current: Cursor<Vec<u8>>,
    error: Option<io::Error>,
    /// Since the pipe last showed itself fast. `None` before its first bytes, for which there is no hurry.
    waited: Option<Duration>,
    bytes: usize,
}

/// Reads a pipe. Where a slow one has nothing more for now, a read fails with [`io::ErrorKind::WouldBlock`], and
/// [`Feed::wait`] waits for more. Clones read the same pipe.
#[derive(Clone)]
pub(super) struct Feed {
    queue: Arc<Mutex<Queue>>,
    live: Live,
}

pub(super) fn is_pause(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::WouldBlock
}

impl Queue {
    /// Returns false if nothing came within `patience`, not even the end.
    fn fill(&mut self, patience: Option<Duration>) -> bool {
        if self.error.is_some() || self.current.position() < self.current.get_ref().len() as u64 {
            return true;
        }
        let started = Instant::now();
        let next = match patience {
            Some(patience) => self.chunks.recv_timeout(patience),
            None => self.chunks.recv().map_err(Into::into),
        };
        match next {
            Ok(Ok(chunk)) => {
                self.bytes += chunk.len();
                self.waited = Some(self.waited.map_or(Duration::ZERO, |waited| waited + started.elapsed()));
                if self.bytes >= FAST_BYTES {
                    self.bytes = 0;
                    self.waited = Some(Duration::ZERO);
                }
                self.current = Cursor::new(chunk);
            }
            Ok(Err(error)) => self.error = Some(error),
            Err(RecvTimeoutError::Disconnected) => {}
            Err(RecvTimeoutError::Timeout) => return false,
        }
        true
    }
}

impl Feed {
    /// A thread does the blocking reads. It ends with the pipe, or at its next read after the feed is dropped.
    pub fn new(mut pipe: impl Read + Send + 'static, live: &Live) -> io::Result<Self> {
        let (sender, chunks) = sync_channel(QUEUED_CHUNKS);
        std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; CHUNK_BYTES];
            loop {
                let chunk = match pipe.read(&mut buffer) {
                    Ok(0) => return,
                    Ok(length) => Ok(buffer[..length].to_vec()),
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    Err(error) if is_pause(&error) => Err(io::Error::other(error)),
                    Err(error) => Err(error),
                };
                let has_failed = chunk.is_err();
                if sender.send(chunk).is_err() || has_failed {
                    return;
                }
            }
        })?;
        let queue = Queue { chunks, current: Cursor::default(), error: None, waited: None, bytes: 0 };
        Ok(Self { queue: Arc::new(Mutex::new(queue)), live: live.clone() })
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until there is more to read, or the pipe ends.
    pub fn wait(&self) {
        self.queue().fill(None);
    }

    /// Whether the pipe is slow, and has nothing more for now. Finding that out may take up to [`PATIENCE`].
    pub fn is_paused(&self) -> bool {
        let mut queue = self.queue();
        let patience = if self.live.is_slow() {
            Some(Duration::ZERO)
        } else {
            queue.waited.map(|waited| PATIENCE.saturating_sub(waited))
        };
        let is_paused = !queue.fill(patience);
        self.live.is_slow.fetch_or(is_paused, Ordering::Relaxed);
        is_paused
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_paused() {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        let mut queue = self.queue();
        queue.error.take().map_or_else(|| queue.current.read(buffer), Err)
    }
}

/// Reads a feed straight through its pauses.
pub(super) struct BlockingFeed(pub Feed);

impl Read for BlockingFeed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.is_paused() {
            self.0.wait();
        }
        self.0.read(buffer)
    }
}
