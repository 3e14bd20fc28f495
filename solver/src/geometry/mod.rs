//! Shapes, surfaces and regions, behind the few tests that the five steps need.

pub(crate) mod orientation;
pub(crate) mod region;
pub(crate) mod unit_map;
