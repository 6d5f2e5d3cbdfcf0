//! Writes proving keys: `.zkey`.

use super::writer::Writer;
use super::zkey::{GROTH16, Header, Term, id};
use crate::{Error, History, R1cs};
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

/// Writes the first two of a key's ten sections.
pub(crate) fn create(path: &Path, header: &Header) -> Result<Writer, Error> {
    let mut out = Writer::create(path, b"zkey", 1, 10)?;
    out.section(id::PROTOCOL, |out| out.put(GROTH16));
    out.section(id::HEADER, |out| {
        out.put_field::<Fq>();
        out.put_field::<Fr>();
        out.put(header.sizes.map(|count| count as u32));
        out.put([header.alpha, header.beta.0]);
        out.put([header.beta.1, header.gamma]);
        out.put(header.delta.0);
        out.put(header.delta.1);
    });
    Ok(out)
}

pub(crate) fn put_terms(out: &mut Writer, circuit: &dyn R1cs) {
    out.section(id::TERMS, |out| out.prefixed(|out| each_term(circuit, |term| out.put(term))));
}

/// A key that no ceremony made.
pub fn write(key: &ProvingKey<Bn254>, circuit: &dyn R1cs, path: &Path) -> Result<(), Error> {
    let (shape, g1, g2) = (circuit.shape(), G1Point::from_affine, G2Point::from_affine);
    let put_g1 = |out: &mut Writer, points: &[G1Affine]| points.iter().for_each(|point| out.put(g1(point)));
    let header = Header {
        sizes: [shape.wires, shape.inputs, shape.domain_size()],
        alpha: g1(&key.vk.alpha_g1),
        beta: (g1(&key.beta_g1), g2(&key.vk.beta_g2)),
        gamma: g2(&key.vk.gamma_g2),
        delta: (g1(&key.delta_g1), g2(&key.vk.delta_g2)),
    };
    let mut out = create(path, &header)?;
    out.section(id::INPUTS, |out| put_g1(out, &key.vk.gamma_abc_g1));
    put_terms(&mut out, circuit);
    out.section(id::A, |out| put_g1(out, &key.a_query));
    out.section(id::B_G1, |out| put_g1(out, &key.b_g1_query));
    out.section(id::B_G2, |out| key.b_g2_query.iter().for_each(|point| out.put(g2(point))));
    out.section(id::PRIVATE, |out| put_g1(out, &key.l_query));
    out.section(id::H, |out| put_g1(out, &key.h_query));
    History { circuit_hash: [0; 64], contributions: Vec::new() }.write(&mut out);
    out.finish()
}
