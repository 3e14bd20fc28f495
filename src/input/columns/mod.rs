//! Finds the columns of a query by their names and types, and reads numbers from them.

mod header;
mod identifier;
mod number;
mod refusal;
mod weighted;

pub use header::{Field, Header};
pub use identifier::Origin;
pub use number::NumberType;
pub use weighted::Weight;
