//! Files that other people made. These tests have a program of their own, since they measure its allocations.

mod audit;
mod ceremony;
#[allow(dead_code, reason = "not all of it is needed here")]
#[path = "../groth16/chain.rs"]
mod chain;
mod container;
mod damage;
mod properties;
#[path = "../../examples/throwaway-ptau/file.rs"]
mod throwaway;
