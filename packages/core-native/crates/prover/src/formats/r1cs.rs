//! Constraint systems: `.r1cs`.

use super::writer::Writer;
use crate::{Error, R1cs};
use ark_bn254::Fr;
use ark_ff::PrimeField;
use std::path::Path;

pub fn write(circuit: &dyn R1cs, path: &Path) -> Result<(), Error> {
    let shape = circuit.shape();
    let mut out = Writer::create(path, b"r1cs", 1, 3)?;
    out.section(1, |out| {
        out.put_field::<Fr>();
        let (outputs, private_inputs, labels) = (0, 0, shape.wires as u64);
        out.put([shape.wires as u32, outputs, shape.inputs as u32, private_inputs]);
        out.put(labels);
        out.put(shape.constraints as u32);
    });
    out.section(2, |out| {
        circuit.rows(&mut |row| {
            for side in row {
                out.put(side.len() as u32);
                for (coefficient, wire) in side {
                    out.put(*wire);
                    out.put(coefficient.into_bigint().0);
                }
            }
        });
    });
    out.section(3, |out| (0..shape.wires as u64).for_each(|label| out.put(label)));
    out.finish()
}
