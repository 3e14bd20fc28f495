//! Covering problems without coordinates.

pub(crate) mod allocation;
pub(crate) mod bounds;
pub(crate) mod relaxation;
