//! msig's own circuits: their keys and ceremonies, committees, and the provers of their quorums.

mod ceremony;
mod circuit;
mod committee;
mod footprint;
mod head_start;
mod one_shot;
mod prepare;
mod prover;
mod proving;
mod resident;
