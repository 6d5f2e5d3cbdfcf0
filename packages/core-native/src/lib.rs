//! The Node-API binding, which joins the circuits to the prover. `index.d.ts` documents what it exports.

mod circuit;
mod committee;
mod encoding;
mod failure;
mod groth16;
mod job;
mod memory;
mod prover;
