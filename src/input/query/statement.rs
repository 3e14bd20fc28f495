//! The text of a query argument: a query, or the bare name of a table or view.

use std::ffi::{CStr, CString};

use pgrx::pg_sys;

use crate::server::{printable, varlena_from};

/// Each of these is a whole statement, unless a table has that name.
const ONE_WORD_STATEMENTS: [&str; 11] = [
    "abort",
    "analyse",
    "analyze",
    "begin",
    "checkpoint",
    "cluster",
    "commit",
    "end",
    "rollback",
    "select",
    "vacuum",
];
/// In bytes. A hint does not repeat a longer query.
const LONGEST_REPEATED: usize = 2000;

/// `TABLE name`, if the text is only a name.
pub fn table_statement(text: &CStr) -> Option<CString> {
    let name = bare_name(text.to_bytes())?;
    let is_statement = ONE_WORD_STATEMENTS
        .iter()
        .any(|word| name.eq_ignore_ascii_case(word.as_bytes()));
    // SAFETY: the function takes text, and needs nothing else.
    let exists = || unsafe {
        pgrx::direct_function_call_as_datum(pg_sys::to_regclass, &[Some(varlena_from(name))])
            .is_some()
    };
    (!is_statement || exists())
        .then(|| CString::new([b"TABLE ", name].concat()).expect("text has no NUL"))
}

/// Identifiers joined by dots, without the spaces or semicolon around them.
fn bare_name(text: &[u8]) -> Option<&[u8]> {
    let text = text.trim_ascii();
    let name = text.strip_suffix(b";").unwrap_or(text).trim_ascii_end();
    let mut rest = skip_identifier(name)?;
    while !rest.is_empty() {
        rest = skip_identifier(rest.strip_prefix(b".")?)?;
    }
    Some(name)
}

fn skip_identifier(mut text: &[u8]) -> Option<&[u8]> {
    let is_letter = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii();
    if text.starts_with(b"\"") {
        // A doubled quote reads as the end of one name and the start of another.
        while let Some(inside) = text.strip_prefix(b"\"") {
            text = &inside[inside.iter().position(|&byte| byte == b'"')? + 1..];
        }
        return Some(text);
    }
    let continues = |byte: &&u8| is_letter(**byte) || byte.is_ascii_digit() || **byte == b'$';
    is_letter(*text.first()?).then(|| &text[text.iter().take_while(continues).count()..])
}

/// The one `statement` in `text`, as an item for `FROM` that goes by `name`.
pub fn as_subquery(name: &str, text: &CStr, statement: &pg_sys::RawStmt) -> String {
    let rest = &text.to_bytes()[statement.stmt_location.max(0) as usize..];
    let query = match statement.stmt_len as usize {
        0 => rest,
        length => &rest[..length],
    };
    if query.len() > LONGEST_REPEATED {
        return format!("(...) AS {name}");
    }
    let query = printable(query.trim_ascii());
    // A comment at the end would hide the parenthesis.
    let line_end = if query.contains("--") { "\n" } else { "" };
    format!("({query}{line_end}) AS {name}")
}
