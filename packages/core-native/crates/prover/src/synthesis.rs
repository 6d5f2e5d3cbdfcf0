//! Gives a constraint system's rows to arkworks, for a setup.

use crate::R1cs;
use ark_bn254::Fr;
use ark_relations::gr1cs::{ConstraintSynthesizer, ConstraintSystemRef, LinearCombination, SynthesisError, Variable};

/// It has no values, so outside setup mode it gives [`SynthesisError::AssignmentMissing`].
pub struct Synthesizer<'a>(pub &'a dyn R1cs);

impl ConstraintSynthesizer<Fr> for Synthesizer<'_> {
    fn generate_constraints(self, cs: ConstraintSystemRef<Fr>) -> Result<(), SynthesisError> {
        let (shape, missing) = (self.0.shape(), || Err(SynthesisError::AssignmentMissing));
        let variable = |wire| match wire {
            0 => Ok(Variable::one()),
            _ if wire <= shape.inputs => cs.new_input_variable(missing),
            _ => cs.new_witness_variable(missing),
        };
        let variables = (0..shape.wires).map(variable).collect::<Result<Vec<_>, _>>()?;
        let side = |terms: &[(Fr, u32)]| {
            LinearCombination(terms.iter().map(|&(factor, wire)| (factor, variables[wire as usize])).collect())
        };
        let mut result = Ok(());
        self.0.rows(&mut |[a, b, c]| {
            if result.is_ok() {
                result = cs.enforce_r1cs_constraint(|| side(a), || side(b), || side(c));
            }
        });
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Row, Shape};
    use ark_relations::gr1cs::{ConstraintSystem, R1CS_PREDICATE_LABEL, SynthesisMode};

    struct Listed(Vec<[Vec<(Fr, u32)>; 3]>);

    impl R1cs for Listed {
        fn shape(&self) -> Shape {
            Shape { wires: 6, inputs: 3, constraints: self.0.len() }
        }

        fn rows(&self, visit: &mut dyn FnMut(Row<'_>)) {
            self.0.iter().for_each(|row| visit(row.each_ref().map(Vec::as_slice)));
        }
    }

    #[test]
    fn arkworks_gets_the_same_rows() {
        let side = |wires: &[u32]| wires.iter().map(|wire| (Fr::from(*wire) - Fr::from(9), *wire)).collect();
        let rows: [[&[u32]; 3]; 3] = [[&[0, 3, 4], &[5], &[1]], [&[], &[], &[0, 1, 2, 3, 4, 5]], [&[2], &[0], &[]]];
        let (circuit, cs) = (Listed(rows.map(|row| row.map(side)).into()), ConstraintSystem::new_ref());
        cs.set_mode(SynthesisMode::Setup);
        Synthesizer(&circuit).generate_constraints(cs.clone()).unwrap();
        cs.finalize();
        assert_eq!([cs.num_instance_variables(), cs.num_variables(), cs.num_constraints()], [4, 6, 3]);

        let matrices = &cs.to_matrices().unwrap()[R1CS_PREDICATE_LABEL];
        for (index, row) in circuit.0.iter().enumerate() {
            for (matrix, side) in matrices.iter().zip(row) {
                let side: Vec<_> = side.iter().map(|(coefficient, wire)| (*coefficient, *wire as usize)).collect();
                assert_eq!(matrix[index], side, "row {index}");
            }
        }
        let outside_setup = Synthesizer(&circuit).generate_constraints(ConstraintSystem::new_ref());
        assert_eq!(outside_setup, Err(SynthesisError::AssignmentMissing));
    }
}
