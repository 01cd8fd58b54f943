//! Standard error: log lines and progress bars.

use std::collections::HashSet;
use std::fmt;
use std::io::{IsTerminal, stderr};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use hmpt::{ProgressEvent, printable};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tracing::{Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

/// In bold red, where that is welcome.
pub fn emphasised(text: &str) -> String {
    let unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    if stderr().is_terminal() && !unwanted { format!("\x1b[1;31m{text}\x1b[0m") } else { text.into() }
}

struct Lines {
    start: Instant,
    /// A command may run several jobs on one table, each of which gives its warnings.
    warnings: Mutex<HashSet<String>>,
}

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Lines {
    fn format_event(&self, context: &FmtContext<S, N>, mut out: Writer, event: &tracing::Event) -> fmt::Result {
        let mut message = String::new();
        context.format_fields(Writer::new(&mut message), event)?;
        let label = match *event.metadata().level() {
            Level::WARN if !self.warnings.lock().unwrap_or_else(PoisonError::into_inner).insert(message.clone()) => {
                return Ok(());
            }
            Level::WARN => "warning: ".into(),
            Level::DEBUG => format!("[{:.2}s] ", self.start.elapsed().as_secs_f64()),
            _ => String::new(),
        };
        writeln!(out, "hmpt: {label}{}", printable(&message))
    }
}

pub fn start_logging(quiet: bool, verbose: bool) {
    let level = match (quiet, verbose) {
        (_, true) => Level::DEBUG,
        (true, _) => Level::ERROR,
        _ => Level::INFO,
    };
    let lines = Lines { start: Instant::now(), warnings: Mutex::default() };
    tracing_subscriber::fmt()
        .with_max_level(level)
        .with_writer(stderr)
        .log_internal_errors(false)
        .event_format(lines)
        .init();
}

/// A progress bar, drawn only during a stage, on a terminal, and when the log is at its usual level.
#[derive(Default)]
pub struct Bar(Mutex<Option<ProgressBar>>);

fn start_bar() -> ProgressBar {
    if !(stderr().is_terminal() && tracing::enabled!(Level::INFO)) || tracing::enabled!(Level::DEBUG) {
        return ProgressBar::hidden();
    }
    let bar =
        ProgressBar::no_length().with_style(ProgressStyle::default_spinner()).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

impl Bar {
    pub fn report(&self, event: ProgressEvent) {
        let mut shown = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            ProgressEvent::Done => *shown = None,
            ProgressEvent::Step => shown.iter().for_each(|bar| bar.inc(1)),
            ProgressEvent::Stage { name, steps } => {
                tracing::debug!("{name}");
                let template = if steps.is_some() {
                    "{spinner} {msg} [{bar:30}] {pos}/{len} {elapsed}"
                } else {
                    "{spinner} {msg} {elapsed}"
                };
                let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
                let bar = shown.get_or_insert_with(start_bar);
                bar.set_style(style.progress_chars("=> "));
                bar.set_length(steps.unwrap_or(0));
                bar.set_position(0);
                bar.set_message(name);
            }
            #[allow(unreachable_patterns, reason = "the library may add events")]
            _ => {}
        }
    }
}
