//! Groth16 for any circuit.

mod circom;
pub mod proof;
pub mod tables;
