//! Writes proving keys: `.zkey`.

use super::writer::Writer;
use super::zkey::{GROTH16, Term, id};
use crate::{Error, R1cs};
use ark_bn254::{Bn254, Fq, Fr, G1Affine};
use ark_ff::Field;
use ark_groth16::ProvingKey;
use msig_kernels::{G1Point, G2Point};
use std::path::Path;

/// Visits the terms that a zkey of this circuit stores, and returns their number.
pub(crate) fn each_term(circuit: &dyn R1cs, mut visit: impl FnMut(Term)) -> u32 {
    let (mut row, mut count) = (0, 0);
    let mut visit_row = |sides: [&[(Fr, u32)]; 2]| {
        for (matrix, terms) in (0..).zip(sides) {
            terms.iter().for_each(|term| visit(Term::new(matrix, row, *term)));
            count += terms.len() as u32;
        }
        row += 1;
    };
    circuit.rows(&mut |[a, b, _]| visit_row([a, b]));
    (0..=circuit.shape().inputs as u32).for_each(|wire| visit_row([&[(Fr::ONE, wire)], &[]]));
    count
}

pub fn write(key: &ProvingKey<Bn254>, circuit: &dyn R1cs, path: &Path) -> Result<(), Error> {
    let shape = circuit.shape();
    let put_g1 = |out: &mut Writer, points: &[G1Affine]| points.iter().for_each(|p| out.put(G1Point::from_affine(p)));
    let mut out = Writer::create(path, b"zkey", 1, 10)?;
    out.section(id::PROTOCOL, |out| out.put(GROTH16));
    out.section(id::HEADER, |out| {
        out.put_field::<Fq>();
        out.put_field::<Fr>();
        out.put([shape.wires, shape.inputs, shape.domain_size()].map(|count| count as u32));
        put_g1(out, &[key.vk.alpha_g1, key.beta_g1]);
        out.put([&key.vk.beta_g2, &key.vk.gamma_g2].map(G2Point::from_affine));
        put_g1(out, &[key.delta_g1]);
        out.put(G2Point::from_affine(&key.vk.delta_g2));
    });
    out.section(id::INPUTS, |out| put_g1(out, &key.vk.gamma_abc_g1));
    out.section(id::TERMS, |out| out.prefixed(|out| each_term(circuit, |term| out.put(term))));
    out.section(id::A, |out| put_g1(out, &key.a_query));
    out.section(id::B_G1, |out| put_g1(out, &key.b_g1_query));
    out.section(id::B_G2, |out| key.b_g2_query.iter().for_each(|point| out.put(G2Point::from_affine(point))));
    out.section(id::PRIVATE, |out| put_g1(out, &key.l_query));
    out.section(id::H, |out| put_g1(out, &key.h_query));
    out.section(id::CONTRIBUTIONS, |out| {
        // A ceremony's circuit hash, which this key has none of, and the number of contributions.
        out.put([0u8; 64]);
        out.put(0u32);
    });
    out.finish()
}
