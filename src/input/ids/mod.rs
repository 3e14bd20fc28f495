//! The ids of sites and demands. Integers go by value, and ids of any other type by their text.

mod index;
mod list;

use std::ffi::CStr;
use std::fmt;

use pgrx::pg_sys::{self, Oid};
use uuid::Uuid;

pub use index::Index;
pub use list::Ids;

use crate::server::{Value, printable};

/// In characters. A message cuts a longer id short.
const LONGEST_SHOWN: usize = 100;

/// Room for the text of an integer or a uuid.
pub type Buffer = [u8; uuid::fmt::Hyphenated::LENGTH];

/// Among ids of one kind, the order is that of the value, or of the text's bytes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Id<'a> {
    Integer(i64),
    Uuid(&'a [u8; 16]),
    /// In the database's encoding.
    Text(&'a [u8]),
}

impl<'a> Id<'a> {
    pub fn integer(self) -> Option<i64> {
        match self {
            Self::Integer(value) => Some(value),
            _ => None,
        }
    }

    /// As a cast to text gives it.
    #[inline]
    pub fn text<'b>(self, buffer: &'b mut Buffer) -> &'b [u8]
    where
        'a: 'b,
    {
        match self {
            Self::Integer(value) => {
                let mut digits = itoa::Buffer::new();
                let digits = digits.format(value).as_bytes();
                buffer[..digits.len()].copy_from_slice(digits);
                &buffer[..digits.len()]
            }
            Self::Uuid(bytes) => {
                let uuid = Uuid::from_bytes_ref(bytes).as_hyphenated();
                uuid.encode_lower(buffer).as_bytes()
            }
            Self::Text(text) => text,
        }
    }
}

/// For a message: an integer as it is, and any other id in quotes.
impl fmt::Display for Id<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Self::Integer(value) = self {
            return write!(formatter, "{value}");
        }
        let mut buffer = [0; _];
        let text = self.text(&mut buffer);
        let length = text.len().min(i32::MAX as usize) as i32;
        // SAFETY: the server reads no more than `length` bytes.
        let shown =
            unsafe { pg_sys::pg_mbcharcliplen(text.as_ptr().cast(), length, LONGEST_SHOWN as i32) };
        let rest = if shown < length { "..." } else { "" };
        write!(
            formatter,
            "\"{}{rest}\"",
            printable(&text[..shown as usize])
        )
    }
}

/// The type of a column of ids.
#[derive(Clone, Copy)]
pub enum IdType {
    Int2,
    Int4,
    Int8,
    Uuid,
    Text,
    /// `char(n)`, whose padding means nothing.
    Padded,
    /// With its output function.
    Other(Oid),
}

impl IdType {
    pub fn of(base_type: Oid) -> Self {
        match base_type {
            pg_sys::INT2OID => Self::Int2,
            pg_sys::INT4OID => Self::Int4,
            pg_sys::INT8OID => Self::Int8,
            pg_sys::UUIDOID => Self::Uuid,
            pg_sys::TEXTOID | pg_sys::VARCHAROID => Self::Text,
            pg_sys::BPCHAROID => Self::Padded,
            _ => {
                let (mut output, mut is_varlena) = (Oid::INVALID, false);
                // SAFETY: this only reads the catalog.
                unsafe {
                    pg_sys::getTypeOutputInfo(base_type, &raw mut output, &raw mut is_varlena);
                }
                Self::Other(output)
            }
        }
    }

    #[inline(always)]
    pub fn read(self, value: Value<'_>) -> Id<'_> {
        match self {
            Self::Int2 => Id::Integer((value.int4() as i16).into()),
            Self::Int4 => Id::Integer(value.int4().into()),
            Self::Int8 => Id::Integer(value.int8()),
            Self::Uuid => Id::Uuid(value.uuid()),
            Self::Text => Id::Text(value.bytes()),
            Self::Padded => Id::Text(unpadded(value.bytes())),
            Self::Other(output) => Id::Text(printed(output, value)),
        }
    }
}

fn unpadded(text: &[u8]) -> &[u8] {
    let last = text.iter().rposition(|&byte| byte != b' ');
    &text[..last.map_or(0, |last| last + 1)]
}

#[inline(never)]
fn printed(output: Oid, value: Value<'_>) -> &[u8] {
    // SAFETY: the function is that of the value's type, and its result lives in the current context.
    unsafe { CStr::from_ptr(pg_sys::OidOutputFunctionCall(output, value.datum())) }.to_bytes()
}
