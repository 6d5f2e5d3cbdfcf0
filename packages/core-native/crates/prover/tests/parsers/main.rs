//! Files that other people made. These tests have a program of their own, since they measure its allocations.

mod audit;
#[allow(dead_code, reason = "only its files are needed here")]
#[path = "../groth16/chain.rs"]
mod chain;
mod container;
mod damage;
mod properties;
