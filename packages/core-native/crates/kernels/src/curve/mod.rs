//! Points of G1 and G2, and their additions in batches.

pub mod batch;
mod coordinate;
pub mod lists;
pub mod point;
