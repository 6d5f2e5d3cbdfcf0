//! A constraint system as the prover sees it.

use ark_bn254::Fr;

/// The A, B and C sides of one constraint, each a list of coefficients and their wires.
pub type Row<'a> = [&'a [(Fr, u32)]; 3];

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// Wire 0 is the constant 1, and the public inputs follow it.
    pub wires: usize,
    pub inputs: usize,
    pub constraints: usize,
}

impl Shape {
    /// After the constraints come rows that bind the constant and each public input.
    pub fn domain_size(self) -> usize {
        (self.constraints + 1 + self.inputs).next_power_of_two()
    }
}

pub trait R1cs {
    fn shape(&self) -> Shape;

    /// Visits each constraint in order.
    fn rows(&self, visit: &mut dyn FnMut(Row<'_>));
}
