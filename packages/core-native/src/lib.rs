//! The Node-API binding, which joins the circuits to the prover. `index.d.ts` documents what it exports.

// Only Node-API calls the exports, and a test build does not register them.
#![cfg_attr(test, allow(dead_code))]

mod ceremony;
mod circom;
mod circuit;
mod committee;
mod devices;
mod encoding;
mod failure;
mod groth16;
mod head_start;
mod host;
mod job;
mod lanes;
mod lifeline;
mod memory;
mod merkle;
mod needs;
mod once;
mod prepare;
mod prover;
mod resident;
mod runners;
mod tables;
