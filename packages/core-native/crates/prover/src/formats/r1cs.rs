//! Constraint systems: `.r1cs`.

use super::reader::Reader;
use super::writer::Writer;
use crate::{Error, Monitor, R1cs, Row, Shape};
use ark_bn254::Fr;
use ark_ff::{BigInt, PrimeField};
use std::path::Path;

const HEADER: u32 = 1;
const CONSTRAINTS: u32 = 2;
const LABELS: u32 = 3;
const CUSTOM_GATES: u32 = 4;

/// A circuit from a file, held in memory as the file has it. Every wire and coefficient has been checked to be in
/// range.
pub struct R1csFile {
    shape: Shape,
    constraints: Vec<u32>,
}

/// Takes one side of a row: a count, and that many wires with their coefficients.
fn take_side<'a>(words: &mut &'a [u32]) -> Option<&'a [[u32; 9]]> {
    let count = *words.split_off_first()? as usize;
    Some(words.split_off(..9 * count)?.as_chunks().0)
}

fn split_term([wire, words @ ..]: [u32; 9]) -> (BigInt<4>, u32) {
    (BigInt(bytemuck::cast(words)), wire)
}

impl R1csFile {
    pub fn read(path: &Path, monitor: &dyn Monitor) -> Result<Self, Error> {
        let file = Reader::open(path, "r1cs", 1, monitor)?;
        let header = &mut file.section(HEADER)?;
        file.take_field::<Fr>(header)?;
        // The last four are the private inputs, the two halves of the count of labels, and the constraints.
        let [wires, outputs, inputs, _, _, _, constraints] = file.take::<[u32; 7]>(header)?.map(|count| count as usize);
        let shape = Shape { wires, inputs: outputs + inputs, constraints };
        if shape.inputs >= wires {
            return Err(file.invalid(format!("is damaged: it has {} public wires, and {wires} in all", shape.inputs)));
        }
        if constraints == 0 {
            return Err(file.invalid("has no constraint, so there is nothing to prove"));
        }
        if file.section(CUSTOM_GATES).is_ok_and(|mut gates| !matches!(file.take::<u32>(&mut gates), Ok(0))) {
            return Err(file.invalid("has custom gates, which Groth16 would leave unchecked"));
        }
        // Each wire has a label, so the size of the file bounds their number.
        file.expect_len::<u64>(file.section(LABELS)?, wires)?;

        let section = file.section(CONSTRAINTS)?;
        monitor.reserve(&format!("Reading {}", path.display()), section.len)?;
        let words: Vec<u32> = file.array(section, section.len as usize / 4)?;
        let mut rest = &words[..];
        for row in (0..3 * constraints).map(|side| side / 3) {
            let in_range = |(coefficient, wire)| coefficient < Fr::MODULUS && (wire as usize) < wires;
            if !take_side(&mut rest).is_some_and(|terms| terms.iter().copied().map(split_term).all(in_range)) {
                return Err(file.invalid(format!("is damaged: constraint {row} is cut short or out of range")));
            }
        }
        if !rest.is_empty() {
            return Err(file.invalid("is damaged: it has more constraints than its header says"));
        }
        Ok(Self { shape, constraints: words })
    }

    /// The number of terms in all three matrices.
    pub fn terms(&self) -> usize {
        (self.constraints.len() - 3 * self.shape.constraints) / 9
    }
}

impl R1cs for R1csFile {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn rows(&self, visit: &mut dyn FnMut(Row<'_>)) {
        let (mut rest, mut sides) = (&self.constraints[..], <[Vec<(Fr, u32)>; 3]>::default());
        while !rest.is_empty() {
            for side in &mut sides {
                let terms = take_side(&mut rest).expect("the rows were checked").iter().copied().map(split_term);
                side.clear();
                side.extend(terms.map(|(coefficient, wire)| (Fr::new(coefficient), wire)));
            }
            visit(sides.each_ref().map(Vec::as_slice));
        }
    }
}

pub fn write(circuit: &dyn R1cs, path: &Path) -> Result<(), Error> {
    let shape = circuit.shape();
    let mut out = Writer::create(path, b"r1cs", 1, 3)?;
    out.section(HEADER, |out| {
        out.put_field::<Fr>();
        let (outputs, private_inputs, labels) = (0, 0, shape.wires as u64);
        out.put([shape.wires as u32, outputs, shape.inputs as u32, private_inputs]);
        out.put(labels);
        out.put(shape.constraints as u32);
    });
    out.section(CONSTRAINTS, |out| {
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
    out.section(LABELS, |out| (0..shape.wires as u64).for_each(|label| out.put(label)));
    out.finish()
}
