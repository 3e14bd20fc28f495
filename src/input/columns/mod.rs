//! Finds the columns of a query by their names and types, and reads numbers from them.

mod column;
mod field;
mod header;
mod identifier;
mod number;
mod refusal;
mod weighted;

pub use field::Field;
pub use header::Header;
pub use identifier::Origin;
pub use number::NumberType;
pub use weighted::Weight;
