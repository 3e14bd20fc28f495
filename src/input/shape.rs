//! Reads a shape from its text.

use maxcover_formats::shape_text;
use maxcover_solver::Shape;
use pgrx::PgSqlErrorCode::ERRCODE_INVALID_TEXT_REPRESENTATION;

use crate::server::{Report, Result, cancellable};

pub fn parse(text: &[u8]) -> Result<Shape> {
    cancellable(|is_cancelled| shape_text::cancellable_parse(text, is_cancelled))?.map_err(
        |error| match error {
            shape_text::Error::Invalid(refusal) => refusal.into(),
            syntax => {
                let message = format!("invalid input syntax for type shape: {syntax}");
                Report::new(ERRCODE_INVALID_TEXT_REPRESENTATION, message).into()
            }
        },
    )
}
