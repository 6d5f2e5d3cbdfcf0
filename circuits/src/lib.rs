//! The statement that msig proves: distinct slots of the validator set committed in `root`, whose weights add up to
//! at least `signedWeight`, each hold a valid Schnorr signature on `m`.
//!
//! - [`Circuit`] is the constraint system, for setup and export.
//! - [`Committee`] checks a set's rules, computes its root and checks signatures.
//! - [`Solver`] turns checked signatures into an [`Assignment`].
//!
//! `docs/circuit.md` explains the constraints and why they suffice.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod arithmetic;
mod assignment;
mod backend;
mod circuit;
mod commitment;
mod committee;
mod curve;
mod error;
mod gadgets;
mod layout;
pub mod mimc;
pub mod poseidon2;
mod signature;
mod solver;
mod suite;
#[cfg(test)]
mod tests;
mod windows;

pub use arithmetic::Arithmetic;
pub use ark_bn254::Fr;
pub use assignment::{Assignment, MAX_CAPACITY, Shape};
pub use circuit::Circuit;
pub use committee::Committee;
pub use error::{Error, PointError, Rejection, SetError};
pub use signature::{Signed, Tally};
pub use solver::Solver;
pub use suite::Suite;
