//! Circuits, keys and a first phase for the prover's tests. It is a crate so that its test programs share one compilation.

pub mod chain;
pub mod quorum;
pub mod throwaway;
