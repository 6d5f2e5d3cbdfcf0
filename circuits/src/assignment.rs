//! The size of a constraint system, and the values that solve one.

use ark_ff::AdditiveGroup;
use rayon::prelude::*;

use crate::Fr;

/// The most slots that a circuit can have.
pub const MAX_CAPACITY: usize = 4096;

/// The size of a constraint system.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// All wires: the constant, the public inputs and the private ones.
    pub wires: usize,
    /// The rows, without those that a Groth16 setup adds to bind the constant and the public inputs.
    pub constraints: usize,
}

/// A solution of a circuit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Assignment {
    /// Every wire's value: 1, then `root`, `m` and `signedWeight`, then the private wires.
    pub wires: Vec<Fr>,
    /// The value of each constraint's A side.
    pub a: Vec<Fr>,
    /// The value of each constraint's B side.
    pub b: Vec<Fr>,
}

impl Assignment {
    pub(crate) fn resize(&mut self, shape: Shape) {
        let sizes =
            [(&mut self.wires, shape.wires), (&mut self.a, shape.constraints), (&mut self.b, shape.constraints)];
        for (values, length) in sizes {
            values.truncate(length);
            if values.len() < length {
                // Touching new pages is most of the cost, and threads can share it.
                values.par_extend(rayon::iter::repeat_n(Fr::ZERO, length - values.len()));
            }
        }
    }
}
