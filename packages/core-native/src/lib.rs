//! The Node-API binding, which joins the circuits to the prover. `index.d.ts` documents what it exports.

mod circuit;
mod committee;
mod encoding;
mod failure;
mod groth16;
mod job;
mod prover;

/// A proof goes through tens of megabytes of scratch memory. This allocator keeps them mapped, on huge pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
