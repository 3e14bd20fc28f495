//! Errors and notices, to and from the server.
//!
//! pgrx turns a server error into a panic and loses its position and context on the way, and its
//! notices can jump over Rust frames when a cancel is pending. So calls that are expected to fail
//! go through [`catch`], and errors travel as values until the last Rust frame is gone.

use std::ffi::{CStr, c_int};
use std::panic::Location;
use std::ptr::{self, NonNull};

use pgrx::pg_sys::{self, AsPgCStr};
use pgrx::{PgLogLevel, PgSqlErrorCode};

use crate::error::{Error, Result};

// Without the guard that pgrx puts around its own bindings.
unsafe extern "C-unwind" {
    fn ProcessInterrupts();
    fn ReThrowError(data: *mut pg_sys::ErrorData) -> !;
    fn ThrowErrorData(data: *mut pg_sys::ErrorData);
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
        pg_sys::ErrorData {
            elevel: level as c_int,
            sqlerrcode: self.code as c_int,
            message: self.message.as_pg_cstr(),
            detail: self.detail.as_pg_cstr(),
            hint: self.hint.as_pg_cstr(),
            filename: self.location.file_as_c_str().as_ptr(),
            lineno: self.location.line().cast_signed(),
            ..Default::default()
        }
    }
}

/// An error that the server raised. It or another must reach the SQL function's caller, since
/// only aborting the transaction cleans up after it.
#[derive(Debug)]
pub struct Raised(NonNull<pg_sys::ErrorData>);

impl Raised {
    /// The message, if the error has no SQLSTATE of its own.
    pub fn internal_message(&self) -> Option<String> {
        // SAFETY: the copy lives in the memory context of the call, and always has a message.
        unsafe {
            let data = self.0.as_ref();
            let internal = data.sqlerrcode == PgSqlErrorCode::ERRCODE_INTERNAL_ERROR as c_int;
            internal.then(|| printable(CStr::from_ptr(data.message)))
        }
    }
}

/// An error that owns no Rust memory, and so can be thrown.
pub(super) enum Throwable {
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
    pub unsafe fn throw(self) -> ! {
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

/// The server's text, fit for a message. Rust strings are UTF-8 and messages are in the
/// database's encoding, so where those differ all but ASCII is escaped.
pub fn printable(text: &CStr) -> String {
    // SAFETY: this only reads a setting.
    let utf8 = unsafe { pg_sys::GetDatabaseEncoding() } == pg_sys::pg_enc::PG_UTF8 as c_int;
    if utf8 || text.to_bytes().is_ascii() {
        text.to_string_lossy().into_owned()
    } else {
        text.to_bytes().escape_ascii().to_string()
    }
}
