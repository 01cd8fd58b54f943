//! How long computations say where they are.

#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// A new stage, with the number of steps in it if that is known.
    Stage(&'static str, Option<u64>),
    Step,
    /// No stage is under way any more.
    Done,
}

pub type Progress<'a> = &'a (dyn Fn(Event) + Sync);

pub const SILENT: Progress<'static> = &|_| {};
