//! The executor hands each row straight to a receiver of ours, so no row is copied or stored on
//! the way.

use std::ffi::{CStr, c_int};

use pgrx::PgTupleDesc;
use pgrx::pg_sys::{self, Oid};

use crate::server::{Error, Result, Row, guard, printable, scratch_context};

// Without pgrx's guard, so that the query's own errors keep their position and context.
unsafe extern "C-unwind" {
    fn slot_getsomeattrs_int(slot: *mut pg_sys::TupleTableSlot, count: c_int);
}

/// Gathers the rows of a query.
pub trait Reader {
    /// How many leading columns a row must be unpacked to.
    fn needed_columns(&self) -> usize;

    /// The server's memory that this takes is freed after each row.
    fn add(&mut self, row: Row) -> Result<()>;
}

/// Makes a reader from each column's name and type.
type Start<'a, R> = &'a dyn Fn(Vec<(String, Oid)>) -> Result<R>;

#[repr(C)]
pub struct Receiver<'a, R> {
    /// First, so that the server's pointer to it is a pointer to the whole.
    callbacks: pg_sys::DestReceiver,
    start: Start<'a, R>,
    /// Emptied after each row, for what detoasting and casts allocate.
    scratch: pg_sys::MemoryContext,
    needed_columns: c_int,
    /// `None` before the executor starts. An error stops it at the next row.
    reader: Option<Result<R>>,
}

impl<'a, R: Reader> Receiver<'a, R> {
    /// Valid as long as the current memory context.
    pub fn new(start_reader: Start<'a, R>) -> Self {
        Self {
            callbacks: pg_sys::DestReceiver {
                receiveSlot: Some(receive::<R>),
                rStartup: Some(start::<R>),
                rShutdown: Some(do_nothing),
                rDestroy: Some(do_nothing),
                // SPI treats DestNone and DestSPI specially, and takes any other as it is.
                mydest: pg_sys::CommandDest::DestTuplestore,
            },
            start: start_reader,
            scratch: scratch_context(),
            needed_columns: 0,
            reader: None,
        }
    }

    pub fn finish(self) -> Result<R> {
        self.reader.expect("a SELECT starts its receiver")
    }

    /// Returns whether to go on.
    #[inline(always)]
    fn add(&mut self, row: Row) -> Result<bool> {
        let Some(Ok(reader)) = &mut self.reader else {
            return Ok(false);
        };
        match reader.add(row) {
            Ok(()) => Ok(true),
            Err(error) => self.fail(error).map(|()| false),
        }
    }

    /// Our own error waits for the query to end, lest it seem to be the query's. One that the
    /// server raised cannot wait, since it lives in the query's memory.
    #[cold]
    fn fail(&mut self, error: Error) -> Result<()> {
        if let Error::Raised(_) = error {
            return Err(error);
        }
        self.reader = Some(Err(error));
        Ok(())
    }
}

unsafe extern "C-unwind" fn start<R: Reader>(
    this: *mut pg_sys::DestReceiver,
    _: c_int,
    row: pg_sys::TupleDesc,
) {
    // SAFETY: `this` is our receiver, and `row` describes the rows that will follow.
    unsafe {
        guard(|| {
            let receiver = &mut *this.cast::<Receiver<R>>();
            let row = PgTupleDesc::from_pg_unchecked(row);
            let columns = row.iter().map(|column| {
                let name = CStr::from_ptr(column.attname.data.as_ptr());
                (printable(name.to_bytes()), column.atttypid)
            });
            match (receiver.start)(columns.collect()) {
                Ok(reader) => {
                    receiver.needed_columns = reader.needed_columns() as c_int;
                    receiver.reader = Some(Ok(reader));
                    Ok(())
                }
                Err(error) => receiver.fail(error),
            }
        });
    }
}

unsafe extern "C-unwind" fn receive<R: Reader>(
    slot: *mut pg_sys::TupleTableSlot,
    this: *mut pg_sys::DestReceiver,
) -> bool {
    // SAFETY: `this` is our receiver, and the columns that it reads are unpacked first. This
    // frame has nothing to drop, so an error may jump over it.
    unsafe {
        let receiver = &mut *this.cast::<Receiver<R>>();
        if c_int::from((*slot).tts_nvalid) < receiver.needed_columns {
            slot_getsomeattrs_int(slot, receiver.needed_columns);
        }
        let length = receiver.needed_columns as usize;
        let row = Row::new((*slot).tts_values, (*slot).tts_isnull, length);
        guard(|| {
            let executor_context = pg_sys::CurrentMemoryContext;
            pg_sys::CurrentMemoryContext = receiver.scratch;
            let go_on = receiver.add(row);
            pg_sys::CurrentMemoryContext = executor_context;
            if go_on.is_ok() && !(*receiver.scratch).isReset {
                pg_sys::MemoryContextReset(receiver.scratch);
            }
            go_on
        })
    }
}

extern "C-unwind" fn do_nothing(_: *mut pg_sys::DestReceiver) {}
