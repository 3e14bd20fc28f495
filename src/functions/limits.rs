//! Runs the solver within the limits on time, memory and threads, and says how far it came.

use std::time::{Duration, Instant};

use maxcover_formats::shape_text::Number;
use maxcover_solver::{Control, Error as Refusal, Limit, Progress};
use pgrx::PgLogLevel;
use pgrx::PgSqlErrorCode::ERRCODE_WARNING;

use crate::server::memory::Budget;
use crate::server::worker::{self, Describe};
use crate::server::{Report, Result, settings};

/// Beyond this, starting a thread is a small part of a solve.
const BRIEF: Duration = Duration::from_millis(10);

/// The settings, as one call has them.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The argument, which overrides the setting. Zero means none.
    time_limit: Option<Duration>,
}

impl Limits {
    /// Takes the `time_limit` argument, in microseconds.
    pub fn new(time_limit: Option<u64>) -> Self {
        let time_limit = time_limit.map(Duration::from_micros);
        Self { time_limit }
    }

    fn time_limit(&self) -> Duration {
        self.time_limit.unwrap_or_else(settings::time_limit)
    }

    /// `handed_over` is the size of the input that the solver will count. Any refusal but for
    /// memory is left to the caller.
    pub fn run<T: Send>(
        &self,
        handed_over: usize,
        describe: Describe,
        solve: impl FnOnce(&Control) -> std::result::Result<T, Refusal> + Send,
    ) -> Result<std::result::Result<T, Refusal>> {
        let budget = Budget::now(handed_over);
        // Under a ulimit, the threads' stacks might otherwise leave no room even to fail.
        if budget.available() <= handed_over {
            return Err(budget.exceeded(handed_over + 1));
        }
        let time_limit = Some(self.time_limit()).filter(|limit| !limit.is_zero());
        let control = Control::new(settings::max_threads(), budget.available(), time_limit);
        match worker::run(&control, describe, || solve(&control))? {
            Err(Refusal::OutOfMemory { needed, .. }) => Err(budget.exceeded(needed)),
            other => Ok(other),
        }
    }

    /// Tries a solve on the backend's own thread, which spares starting another. `None` if it is not
    /// over within [`BRIEF`], so that no limit or interrupt can have mattered. The input must be so
    /// small that the solver ends within milliseconds of its time limit.
    pub fn run_briefly<T>(
        &self,
        solve: impl FnOnce(&Control) -> std::result::Result<T, Refusal>,
    ) -> Option<T> {
        let time_limit = self.time_limit();
        if !(time_limit.is_zero() || time_limit >= BRIEF) || !worker::backend_has_stack() {
            return None;
        }
        let start = Instant::now();
        let control = Control::new(1, Budget::now(0).available(), Some(BRIEF));
        solve(&control).ok().filter(|_| start.elapsed() < BRIEF)
    }

    pub fn warn_unproven(&self, limit: Option<Limit>, detail: String) -> Result<()> {
        let warning = |cause, limit| {
            let message = format!("{cause} before the answer was proven{limit}");
            Report::new(ERRCODE_WARNING, message).detail(detail)
        };
        let warning = match limit {
            Some(Limit::Time) => {
                let limit = self.time_limit();
                let stated = match limit.subsec_nanos() {
                    0 => format!(" (limit: {} s)", limit.as_secs()),
                    _ => format!(" (limit: {} ms)", Number(limit.as_micros() as f64 / 1000.0)),
                };
                let longer = (2 * limit.as_secs()).max(10);
                warning("the time limit was reached", stated).hint(match self.time_limit {
                    Some(_) => format!("To search for longer, pass: time_limit => '{longer} s'"),
                    None => format!("The setting takes a bare number as milliseconds. To search for longer, run: SET maxcover.time_limit = '{longer} s'"),
                })
            }
            Some(Limit::Memory) => warning("the memory limit was reached", String::new())
                .hint("Raise maxcover.max_memory."),
            Some(Limit::Margin) => warning("the margin ended the search", String::new())
                .hint("The margin alone leaves too wide a gap. If the points are cells of a grid, use a finer one: half the margin leaves about half the gap."),
            None => warning("the search ended", String::new()),
        };
        warning.send(PgLogLevel::WARNING)
    }
}

/// The notice of a search for the most weight.
pub fn coverage(progress: Option<Progress>) -> String {
    match progress {
        None => "still preparing the points".to_owned(),
        Some(progress) => standing(progress.covered_weight, progress.upper_bound),
    }
}

/// How far a search has come, in words.
pub fn standing(covered_weight: f64, upper_bound: f64) -> String {
    // With nothing to cover the ratio is NaN, and `max` makes that 0.
    let gap = 100.0 * (1.0 - covered_weight / upper_bound).max(0.0);
    let (covered_weight, upper_bound) = (Number(covered_weight), Number(upper_bound));
    format!("covered weight {covered_weight}, upper bound {upper_bound}, gap {gap:.2}%")
}

/// The notice of a search for the least scale.
pub fn scaling(progress: Option<Progress>) -> String {
    least("scale", progress)
}

/// The notice of a search for the least of `what`. Its progress holds the best value, and the bound.
pub fn least(what: &str, progress: Option<Progress>) -> String {
    match progress {
        Some(progress) => least_standing(what, progress.covered_weight, progress.upper_bound),
        None => "still looking for a first answer".to_owned(),
    }
}

/// How far such a search has come, in words.
pub fn least_standing(what: &str, value: f64, lower_bound: f64) -> String {
    // At 0 the ratio is NaN, and `max` makes that 0.
    let gap = 100.0 * (1.0 - lower_bound / value).max(0.0);
    let (value, lower_bound) = (Number(value), Number(lower_bound));
    format!("{what} {value}, lower bound {lower_bound}, gap {gap:.2}%")
}
