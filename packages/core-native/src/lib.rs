//! The Node-API binding, which joins the circuits to the prover.
//!
//! `scripts/build.js` generates `index.d.ts` from the `#[napi]` items, so their doc comments are for JavaScript's
//! callers.

// Only Node-API calls the exports, and a test build does not register them.
#![cfg_attr(test, allow(dead_code))]

mod devices;
mod groth16;
mod merkle;
mod quorum;
mod runtime;
