//! Runs a solve on a thread of its own, while the backend serves interrupts and reports progress.
//! No thread outlives the call, whether that returns, fails or ends the process.

use std::cell::Cell;
use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};
use std::{panic, ptr};

use maxcover_solver::{Control, Progress};
use pgrx::PgLogLevel;
use pgrx::PgSqlErrorCode::{ERRCODE_INSUFFICIENT_RESOURCES, ERRCODE_SUCCESSFUL_COMPLETION};
use pgrx::pg_sys::{self, Datum};

use super::memory::{POOL_STACK, STACK_SIZE};
use super::report::{Report, Result, check_for_interrupts};
use super::settings;

/// The longest that an interrupt goes unnoticed.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Words a notice of progress, of which there is none at first.
pub type Describe = fn(Option<Progress>) -> String;

/// Runs `solve`, which must obey `control` and must not call the server.
pub fn run<T: Send>(
    control: &Control,
    describe: Describe,
    solve: impl FnOnce() -> T + Send,
) -> Result<T> {
    let (sender, receiver) = mpsc::sync_channel(1);
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("maxcover".to_owned());
        let body = move || drop(sender.send(solve()));
        let thread = without_signals(|| builder.stack_size(STACK_SIZE).spawn_scoped(scope, body))
            .map_err(|error| {
            let message = format!("could not start the solver's thread: {error}");
            Report::new(ERRCODE_INSUFFICIENT_RESOURCES, message)
        })?;
        let worker = Worker {
            control,
            thread: Cell::new(Some(thread)),
        };
        let _exit_hook = ExitHook::register(&worker);
        let mut notices = Notices::new();
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(answer) => return Ok(answer),
                Err(RecvTimeoutError::Timeout) => {
                    check_for_interrupts()?;
                    notices.send_if_due(control, describe)?;
                }
                Err(RecvTimeoutError::Disconnected) => {
                    panic::resume_unwind(worker.stop().expect_err("only a panic sends nothing"))
                }
            }
        }
    })
}

/// Whether the backend's stack has as much room as a thread of the solver's pool, however deep the
/// server has let it grow.
pub fn backend_has_stack() -> bool {
    // SAFETY: the first only reads the process's limit, once. The second is a setting.
    let (limit, depth_kb) = unsafe { (pg_sys::get_stack_depth_rlimit(), pg_sys::max_stack_depth) };
    usize::try_from(limit).is_ok_and(|limit| limit >= depth_kb as usize * 1024 + POOL_STACK)
}

/// The server's signal handlers must run on its own thread. A new thread inherits the mask.
fn without_signals<T>(spawn: impl FnOnce() -> T) -> T {
    let (mut all, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled in before it is read.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), before.as_mut_ptr());
        let spawned = spawn();
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), ptr::null_mut());
        spawned
    }
}

struct Worker<'a> {
    control: &'a Control,
    thread: Cell<Option<ScopedJoinHandle<'a, ()>>>,
}

impl Worker<'_> {
    fn stop(&self) -> thread::Result<()> {
        self.control.cancel();
        self.thread.take().map_or(Ok(()), ScopedJoinHandle::join)
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        // The call already has its answer or its error, which a late panic should not replace.
        let _ = self.stop();
    }
}

/// FATAL exits without unwinding, and frees an aggregate's points on its way. This stops the
/// thread first.
struct ExitHook<'a, 'b>(&'a Worker<'b>);

impl<'a, 'b> ExitHook<'a, 'b> {
    fn register(worker: &'a Worker<'b>) -> Self {
        // SAFETY: dropping the hook removes it, and it cannot outlive the worker.
        unsafe { pg_sys::before_shmem_exit(Some(stop_at_exit), ptr::from_ref(worker).into()) };
        Self(worker)
    }
}

impl Drop for ExitHook<'_, '_> {
    fn drop(&mut self) {
        // SAFETY: this is the hook that was registered last.
        unsafe {
            pg_sys::cancel_before_shmem_exit(Some(stop_at_exit), ptr::from_ref(self.0).into())
        };
    }
}

unsafe extern "C-unwind" fn stop_at_exit(_: c_int, worker: Datum) {
    // SAFETY: the exit runs on top of the frame that holds the worker.
    let _ = unsafe { &*worker.cast_mut_ptr::<Worker>() }.stop();
}

struct Notices {
    interval: Duration,
    last: Instant,
}

impl Notices {
    fn new() -> Self {
        Self {
            interval: settings::progress_interval(),
            last: Instant::now(),
        }
    }

    fn send_if_due(&mut self, control: &Control, describe: Describe) -> Result<()> {
        if self.interval.is_zero() || self.last.elapsed() < self.interval {
            return Ok(());
        }
        self.last = Instant::now();
        let message = describe(control.progress());
        Report::new(ERRCODE_SUCCESSFUL_COMPLETION, message).send(PgLogLevel::NOTICE)
    }
}
