mod chain;
mod proofs;
