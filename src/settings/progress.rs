//! Telling a program how far a job has come.

use std::sync::Arc;

use crate::engine::progress::Event;

/// What a long job tells the function given to [`Settings::on_progress`](crate::Settings::on_progress).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProgressEvent {
    /// A stage has begun.
    Stage {
        /// A few words for people, which may change between releases.
        name: &'static str,
        /// The number of steps in it, if that is known.
        steps: Option<u64>,
    },
    /// One step of the current stage is finished.
    Step,
    /// No stage is under way any more.
    Done,
}

#[derive(Clone)]
pub(super) struct ProgressCallback(Arc<dyn Fn(ProgressEvent) + Send + Sync>);

// Programs may hold `Settings` across `catch_unwind`, and hmpt keeps no state in the function.
impl std::panic::UnwindSafe for ProgressCallback {}
impl std::panic::RefUnwindSafe for ProgressCallback {}

impl std::fmt::Debug for ProgressCallback {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("ProgressCallback")
    }
}

impl ProgressCallback {
    pub fn new(report: impl Fn(ProgressEvent) + Send + Sync + 'static) -> Self {
        Self(Arc::new(report))
    }

    pub fn report(&self, event: Event) {
        (self.0)(match event {
            Event::Stage(name, steps) => ProgressEvent::Stage { name, steps },
            Event::Step => ProgressEvent::Step,
            Event::Done => ProgressEvent::Done,
        });
    }
}
