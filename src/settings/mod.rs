//! What a job may be told. `declarations` lists every setting once, with its range and what uses it.

mod choices;
mod declarations;
mod declare;
mod progress;
mod setting;
mod uses;

pub use self::choices::{Effort, Every, Margins, Method, Missing, Prior};
pub use self::declarations::*;
use self::progress::ProgressCallback;
pub use self::progress::ProgressEvent;
pub use self::setting::{Range, Setting};
pub use self::uses::{Use, stage};
use crate::engine::progress::Event;

impl Settings {
    /// Short for `missing(Missing::Keep)`.
    #[must_use]
    pub fn keep_missing(self) -> Self {
        self.missing(Missing::Keep)
    }

    /// Calls `report` as a fit goes on, from any of its threads.
    #[must_use]
    pub fn on_progress(mut self, report: impl Fn(ProgressEvent) + Send + Sync + 'static) -> Self {
        self.on_progress = Some(ProgressCallback::new(report));
        self
    }

    pub(crate) fn progress(&self) -> impl Fn(Event) + Sync {
        |event| self.on_progress.iter().for_each(|callback| callback.report(event))
    }

    /// The first setting that was given and that has no use but these.
    pub(crate) fn first_only_for(&self, uses: &[Use]) -> Option<&'static Setting> {
        self.given_settings().find(|setting| setting.is_only_for(uses))
    }

    /// Names each setting of this `stage` of the work that none of the `active` uses reads.
    pub(crate) fn warn_of_unused(&self, stage: &[Use], active: &[Use]) {
        for warning in self.given_settings().filter_map(|setting| setting.unused(stage, active)) {
            tracing::warn!("{warning}");
        }
    }
}
