//! What every layer needs: errors, limits and cancelling, and threads.

mod control;
mod error;
pub(crate) mod parallel;
pub(crate) mod sort;

pub(crate) use control::Reservation;
pub use control::{Control, Limit, Progress, Vectors};
pub use error::{Error, Unserved};
