//! A ceremony's second phase, on snarkjs's files: the first key, contributions, and their verification.
//!
//! The first key follows from the circuit and the first phase alone, and has δ = 1. A contribution multiplies δ by a
//! secret, divides the private wires' points and the H points by it, and records a proof that its author knew it.

mod audit;
mod circuit_hash;
mod contribute;
mod history;
mod sampling;
mod start;
mod verify;

pub use contribute::{Author, contribute};
pub use start::start;
