//! Holds the process to `maxcover.max_memory`.
//!
//! A failed allocation aborts a Rust program, and the server then resets every connection. So
//! whatever grows with the input is counted here before it is allocated.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pgrx::PgSqlErrorCode::{ERRCODE_CONFIGURATION_LIMIT_EXCEEDED, ERRCODE_OUT_OF_MEMORY};

use super::report::{Error, Report, Result};
use super::settings;

const MB: usize = 1024 * 1024;
/// The address space that a thread can take for its stack and its malloc arena.
const THREAD_ADDRESS_SPACE: usize = 72 * MB;
/// The stack of the thread that runs a solve, and of each thread in its pool.
pub(super) const STACK_SIZE: usize = 8 * MB;
pub(super) const POOL_STACK: usize = 2 * MB;
/// Room for the small allocations that nothing counts. Without an arena, each takes a page.
const UNCOUNTED: usize = 8 * MB;

/// The bytes in all reservations.
static HELD: AtomicUsize = AtomicUsize::new(0);

/// Memory that counts against the limit until this is dropped.
#[derive(Default)]
pub struct Reservation {
    bytes: usize,
}

impl Reservation {
    pub fn new(bytes: usize) -> Result<Self> {
        let mut reservation = Self::default();
        reservation.resize(bytes)?;
        Ok(reservation)
    }

    pub fn grow(&mut self, more: usize) -> Result<()> {
        self.resize(self.bytes.saturating_add(more))
    }

    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        let before = HELD.load(Relaxed);
        let after = (before - self.bytes).saturating_add(bytes);
        if after > before {
            // Asking the system costs a call or more, so small steps mostly skip it.
            let budget = if after / MB > before / MB {
                Budget::now(0)
            } else {
                Budget::of_setting()
            };
            if after > budget.limit {
                return Err(budget.exceeded(after.saturating_sub(budget.held)));
            }
        }
        HELD.store(after, Relaxed);
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        HELD.fetch_sub(self.bytes, Relaxed);
    }
}

/// The memory that may still be taken.
pub struct Budget {
    held: usize,
    limit: usize,
    /// Whether the operating system is stricter than the setting.
    capped: bool,
}

impl Budget {
    /// The lower of the setting and what the system allows. `handed_over` is the size of points
    /// that are allocated but in no reservation, since the solver will own and count them.
    pub fn now(handed_over: usize) -> Self {
        let budget = Self::of_setting();
        let held = budget.held.saturating_add(handed_over);
        match system_allowance().map(|more| held.saturating_add(more)) {
            Some(limit) if limit < budget.limit => Self {
                limit,
                capped: true,
                ..budget
            },
            _ => budget,
        }
    }

    fn of_setting() -> Self {
        Self {
            held: HELD.load(Relaxed),
            limit: settings::max_memory(),
            capped: false,
        }
    }

    pub fn available(&self) -> usize {
        self.limit.saturating_sub(self.held)
    }

    /// The error for needing `more` bytes beside those held.
    pub fn exceeded(&self, more: usize) -> Error {
        let needed = self.held.saturating_add(more).div_ceil(1024);
        let limit = self.limit / 1024;
        let (code, limit, hint) = if self.capped {
            let limit = format!("the process's resource limits leave {limit} kB");
            (ERRCODE_OUT_OF_MEMORY, limit, "Raise the server's ulimit")
        } else {
            let limit = format!("maxcover.max_memory is {limit} kB");
            let code = ERRCODE_CONFIGURATION_LIMIT_EXCEEDED;
            (code, limit, "Raise maxcover.max_memory")
        };
        Report::new(
            code,
            format!("the input needs at least {needed} kB, and {limit}"),
        )
        .hint(format!("{hint}, or solve fewer points at a time."))
        .into()
    }
}

/// The error for an allocation that the system refused.
pub fn refused(bytes: usize) -> Error {
    Report::new(ERRCODE_OUT_OF_MEMORY, "out of memory")
        .detail(format!("Failed on request of size {bytes} for points."))
        .into()
}

/// What can safely be allocated under `ulimit -v` and `ulimit -d`, if either is set.
fn system_allowance() -> Option<usize> {
    // Each limit, with the field of /proc/self/statm that counts against it.
    let limits = [(libc::RLIMIT_AS, 0), (libc::RLIMIT_DATA, 5)];
    let room = limits.into_iter().filter_map(|(resource, field)| {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: libc::RLIM_INFINITY,
        };
        // SAFETY: this only fills in `limit`.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        if limit.rlim_cur == libc::RLIM_INFINITY {
            return None;
        }
        Some((limit.rlim_cur as usize).saturating_sub(bytes_in_use(field)?))
    });
    let room = room.min()?;
    // A quarter is kept for the allocator's waste. Where threads have no room for arenas, malloc
    // does without them, so small solves can still run.
    let threads = settings::max_threads();
    let beside_threads = room.saturating_sub(threads * THREAD_ADDRESS_SPACE);
    let beside_stacks = room.saturating_sub(STACK_SIZE + threads * POOL_STACK + UNCOUNTED);
    Some((beside_threads / 4 * 3).max(beside_stacks / 32))
}

fn bytes_in_use(field: usize) -> Option<usize> {
    let counts = std::fs::read_to_string("/proc/self/statm").ok()?;
    let pages: usize = counts.split_whitespace().nth(field)?.parse().ok()?;
    // SAFETY: sysconf has no preconditions.
    Some(pages * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize)
}
