//! The memory that each job on one of our circuits takes, in bytes.

use super::circuit::System;
use msig_prover::{Footprint, R1cs, ceremony_bytes};

/// Buffers, and the rows of one slot, which stand for all the slots.
const BASE: u64 = 16 << 20;

impl System {
    /// The circuit as a message names it, such as `64 poseidon2 slots`.
    pub fn slots(self) -> String {
        format!("{} {} slots", self.0.capacity(), self.0.suite())
    }

    /// A development setup, in which arkworks holds all the matrices, and later the whole key.
    pub fn setup_bytes(self) -> u64 {
        let shape = self.shape();
        BASE + 660 * shape.constraints as u64 + 48 * shape.domain_size() as u64
    }

    /// A pass over the rows, to export them or to compare them with a key's.
    pub fn rows_bytes(self) -> u64 {
        BASE + 2048 * self.0.capacity() as u64
    }

    /// A bound on the terms of the three matrices: neither suite has more than eight for each constraint.
    pub fn most_terms(self) -> usize {
        8 * self.shape().constraints
    }

    /// The matrices by wire, about seven points and two multipliers for each row, and two points for each wire.
    pub fn prepare_bytes(self) -> u64 {
        ceremony_bytes(self.shape(), self.most_terms()) + 288 * self.shape().domain_size() as u64
    }

    /// A value for each wire, and for two sides of each constraint. A solver keeps one, and each proof fills another.
    pub fn assignment_bytes(self) -> u64 {
        let shape = self.shape();
        32 * (shape.wires + 2 * shape.constraints) as u64
    }

    pub fn witness_bytes(self) -> u64 {
        BASE + 2 * self.assignment_bytes()
    }

    /// A one-shot proof. The solver's own assignment is not counted: it is freed before the proof, which needs more.
    pub fn single_proof_bytes(self) -> u64 {
        self.assignment_bytes() + self.footprint(0).streaming
    }

    pub fn footprint(self, devices: usize) -> Footprint {
        let shape = self.shape();
        Footprint::new(shape.wires, shape.domain_size(), devices)
    }
}
