//! Errors and notices, to and from the server.
//!
//! pgrx turns a server error into a panic and loses its position and context on the way, and its
//! notices can jump over Rust frames when a cancel is pending. So calls that are expected to fail
//! go through [`catch`], and errors travel as values until the last Rust frame is gone.

use std::any::Any;
use std::cell::OnceCell;
use std::cmp::Ordering;
use std::ffi::{CStr, c_int};
use std::panic::{self, AssertUnwindSafe, Location};
use std::ptr::{self, NonNull};

use pgrx::pg_sys;
use pgrx::pg_sys::panic::{CaughtError, pgrx_extern_c_guard};
use pgrx::{PgLogLevel, PgSqlErrorCode};

use super::text::{encoded, printable};

// Without the guard that pgrx puts around its own bindings.
unsafe extern "C-unwind" {
    fn ProcessInterrupts();
    fn ReThrowError(data: *mut pg_sys::ErrorData) -> !;
    fn ThrowErrorData(data: *mut pg_sys::ErrorData);
}

pub type Result<T> = std::result::Result<T, Error>;

/// Why a call fails.
#[derive(Debug)]
pub enum Error {
    /// Found by the extension.
    Report(Box<Report>),
    /// Raised by the server, and caught on its way.
    Raised(Raised),
}

impl From<Report> for Error {
    #[cold]
    fn from(report: Report) -> Self {
        Self::Report(Box::new(report))
    }
}

impl Error {
    /// Changes an error that the extension found. One of the server's stays as it is.
    #[cold]
    pub fn amend(self, change: impl FnOnce(Report) -> Report) -> Self {
        match self {
            Self::Report(report) => change(*report).into(),
            raised @ Self::Raised(_) => raised,
        }
    }

    /// Adds to the message where a bad value lies.
    pub fn within(self, place: &str) -> Self {
        self.about_value(|report| Report {
            message: format!("{}, in {place}", report.message),
            ..report
        })
    }

    /// Says in the detail which row has a bad value.
    pub fn of_row(self, detail: impl FnOnce() -> String) -> Self {
        self.about_value(|report| match report.detail {
            Some(_) => report,
            None => report.detail(detail()),
        })
    }

    /// A lack of memory is not the fault of the value at which it shows.
    fn about_value(self, change: impl FnOnce(Report) -> Report) -> Self {
        use PgSqlErrorCode::{ERRCODE_CONFIGURATION_LIMIT_EXCEEDED, ERRCODE_OUT_OF_MEMORY};
        self.amend(|report| match report.code {
            ERRCODE_CONFIGURATION_LIMIT_EXCEEDED | ERRCODE_OUT_OF_MEMORY => report,
            _ => change(report),
        })
    }
}

/// A message in the server's form.
#[derive(Debug)]
pub struct Report {
    pub code: PgSqlErrorCode,
    pub message: String,
    pub detail: Option<String>,
    pub hint: Option<String>,
    location: &'static Location<'static>,
}

impl Report {
    #[track_caller]
    pub fn new(code: PgSqlErrorCode, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
            detail: None,
            hint: None,
            location: Location::caller(),
        }
    }

    pub fn code(self, code: PgSqlErrorCode) -> Self {
        Self { code, ..self }
    }

    pub fn detail(self, detail: impl Into<String>) -> Self {
        let detail = Some(detail.into());
        Self { detail, ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        let hint = Some(hint.into());
        Self { hint, ..self }
    }

    /// Sends a notice or warning. Sending also serves interrupts, so it can fail.
    pub fn send(self, level: PgLogLevel) -> Result<()> {
        let mut data = self.into_data(level);
        let pointer = &raw mut data;
        // SAFETY: `data` is complete, and its texts are ours to free once it is sent.
        unsafe {
            catch(|| ThrowErrorData(pointer))?;
            for text in [data.message, data.detail, data.hint] {
                if !text.is_null() {
                    pg_sys::pfree(text.cast());
                }
            }
        }
        Ok(())
    }

    fn into_data(self, level: PgLogLevel) -> pg_sys::ErrorData {
        // SAFETY: the server copies terminated text into the current memory context.
        let copy = |text: String| unsafe { pg_sys::pstrdup(encoded(&text).as_ptr()) };
        pg_sys::ErrorData {
            elevel: level as c_int,
            sqlerrcode: self.code as c_int,
            message: copy(self.message),
            detail: self.detail.map_or(ptr::null_mut(), copy),
            hint: self.hint.map_or(ptr::null_mut(), copy),
            filename: self.location.file_as_c_str().as_ptr(),
            lineno: self.location.line().cast_signed(),
            ..Default::default()
        }
    }
}

/// An error that the server raised. Unless its source held nothing but memory, it or another must
/// reach the SQL function's caller, since only aborting the transaction cleans up after it.
#[derive(Debug)]
pub struct Raised(NonNull<pg_sys::ErrorData>);

impl Raised {
    /// The message, if the error has this SQLSTATE.
    pub fn message_if(&self, code: PgSqlErrorCode) -> Option<String> {
        // SAFETY: the copy lives in the memory context of the call, and always has a message.
        unsafe {
            let data = self.0.as_ref();
            (data.sqlerrcode == code as c_int)
                .then(|| printable(CStr::from_ptr(data.message).to_bytes()))
        }
    }
}

/// Runs Rust code for the server, and raises its error or panic once it has unwound.
///
/// # Safety
/// No frame between here and the server may have anything to drop.
#[inline]
pub unsafe fn guard<T>(body: impl FnOnce() -> Result<T>) -> T {
    let guarded = || {
        let result = panic::catch_unwind(AssertUnwindSafe(body));
        result
            .unwrap_or_else(|payload| Err(server_error(payload)))
            .map_err(Throwable::from)
    };
    // SAFETY: by the caller, and this frame has nothing to drop either.
    unsafe { pgrx_extern_c_guard(guarded).unwrap_or_else(|error| error.throw()) }
}

/// Takes back a server error, such as a cancel, that pgrx made a panic of. pgrx would leak a
/// string each time that it raised one again. Any other panic goes on.
#[cold]
fn server_error(payload: Box<dyn Any + Send>) -> Error {
    let Some(CaughtError::PostgresError(error)) = payload.downcast_ref() else {
        panic::resume_unwind(payload)
    };
    Error::from(Report {
        detail: error.detail().map(str::to_owned),
        hint: error.hint().map(str::to_owned),
        ..Report::new(error.sql_error_code(), error.message())
    })
}

/// An error that owns no Rust memory, and so can be thrown.
enum Throwable {
    Raised(Raised),
    New(NonNull<pg_sys::ErrorData>),
}

impl From<Error> for Throwable {
    fn from(error: Error) -> Self {
        match error {
            Error::Raised(raised) => Self::Raised(raised),
            Error::Report(report) => {
                let data = report.into_data(PgLogLevel::ERROR);
                // SAFETY: palloc returns aligned memory of the size asked for, never null.
                unsafe {
                    let copy = NonNull::new_unchecked(pg_sys::palloc(size_of_val(&data))).cast();
                    copy.write(data);
                    Self::New(copy)
                }
            }
        }
    }
}

impl Throwable {
    /// # Safety
    /// No frame between here and the server may have anything to drop.
    unsafe fn throw(self) -> ! {
        // SAFETY: both hold a complete report at level ERROR.
        unsafe {
            match self {
                Self::Raised(Raised(data)) => ReThrowError(data.as_ptr()),
                Self::New(data) => ThrowErrorData(data.as_ptr()),
            }
        }
        unreachable!("an ERROR does not return")
    }
}

/// The server's `PG_TRY`.
///
/// # Safety
/// `call` must not panic nor hold anything to drop, so it may only call unguarded C functions.
pub unsafe fn catch<T: Copy>(call: impl FnOnce() -> T + Copy) -> Result<T> {
    // SAFETY: these globals are saved and restored as PG_TRY and PG_CATCH do it.
    unsafe {
        let handler = pg_sys::PG_exception_stack;
        let callbacks = pg_sys::error_context_stack;
        let context = pg_sys::CurrentMemoryContext;
        let mut result = None;
        cee_scape::call_with_sigsetjmp(false, |jump| {
            pg_sys::PG_exception_stack = ptr::from_ref(jump).cast_mut().cast();
            result = Some(call());
            0
        });
        pg_sys::PG_exception_stack = handler;
        pg_sys::error_context_stack = callbacks;
        result.ok_or_else(|| {
            pg_sys::CurrentMemoryContext = context;
            let data = NonNull::new_unchecked(pg_sys::CopyErrorData());
            pg_sys::FlushErrorState();
            Error::Raised(Raised(data))
        })
    }
}

/// Fails on a cancel or a timeout, and exits the process on a termination.
pub fn check_for_interrupts() -> Result<()> {
    // SAFETY: this is CHECK_FOR_INTERRUPTS. Signal handlers set the flag, hence the volatile read.
    unsafe {
        match (&raw const pg_sys::InterruptPending).read_volatile() {
            0 => Ok(()),
            _ => catch(|| ProcessInterrupts()),
        }
    }
}

/// An unstable sort that serves interrupts. A comparison cannot fail, so a cancel unwinds to
/// [`guard`].
pub fn sort<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    items.sort_unstable_by(|a, b| {
        // SAFETY: as in `check_for_interrupts`, and pgrx turns the error into a panic.
        unsafe {
            if (&raw const pg_sys::InterruptPending).read_volatile() != 0 {
                pg_sys::ProcessInterrupts();
            }
        }
        compare(a, b)
    });
}

/// Runs `work` with a test for a cancel. If that test ever says yes, the cancel is the result.
pub fn cancellable<T>(work: impl FnOnce(&dyn Fn() -> bool) -> T) -> Result<T> {
    let cancel = OnceCell::new();
    let result = work(&|| {
        cancel.get().is_some()
            || check_for_interrupts()
                .map_err(|error| cancel.set(error))
                .is_err()
    });
    cancel.into_inner().map_or(Ok(result), Err)
}
