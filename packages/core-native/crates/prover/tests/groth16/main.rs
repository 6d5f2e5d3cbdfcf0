//! Setups and proofs on the CPU.

mod committee;
mod prepared;
mod proofs;
