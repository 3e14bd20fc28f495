//! The server's text in messages.
//!
//! Rust strings are UTF-8, and messages are in the database's encoding. Where those differ, each
//! byte beyond ASCII travels as a private-use character, so users' text comes back as it went in.

use std::ffi::{CStr, CString, c_int};

use pgrx::pg_sys::{self, Oid};

const PRIVATE_USE: u32 = 0xF700;

fn is_utf8() -> bool {
    // SAFETY: this only reads a setting.
    unsafe { pg_sys::GetDatabaseEncoding() == pg_sys::pg_enc::PG_UTF8 as c_int }
}

/// The server's text, fit for a message.
pub fn printable(text: &[u8]) -> String {
    if text.is_ascii() || is_utf8() {
        return String::from_utf8_lossy(text).into_owned();
    }
    let character = |&byte: &u8| match byte.is_ascii() {
        true => char::from(byte),
        false => char::from_u32(PRIVATE_USE + u32::from(byte)).expect("it is no surrogate"),
    };
    text.iter().map(character).collect()
}

/// The inverse of [`printable`].
pub(super) fn encoded(text: &str) -> CString {
    let (mut bytes, is_escaped) = (Vec::with_capacity(text.len() + 1), !is_utf8());
    for character in text.chars().filter(|&character| character != '\0') {
        match u8::try_from(u32::from(character).wrapping_sub(PRIVATE_USE)) {
            Ok(byte @ 0x80..) if is_escaped => bytes.push(byte),
            _ => bytes.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    CString::new(bytes).expect("there is no NUL left")
}

/// A name as SQL needs it.
pub fn quote_identifier(name: &str) -> String {
    let name = encoded(name);
    // SAFETY: the result is `name` itself, or lives in the current memory context.
    printable(unsafe { CStr::from_ptr(pg_sys::quote_identifier(name.as_ptr())) }.to_bytes())
}

pub fn type_name(id: Oid) -> String {
    // SAFETY: the server checks that the type exists. The name lives in the current memory context.
    printable(unsafe { CStr::from_ptr(pg_sys::format_type_be(id)) }.to_bytes())
}
