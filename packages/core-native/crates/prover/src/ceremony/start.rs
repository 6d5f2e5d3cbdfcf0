//! A ceremony's first key, which anyone can compute from the circuit and the first phase.

use super::circuit_hash::CircuitHash;
use crate::columns::{self, Columns};
use crate::formats::ptau::id as ptau_id;
use crate::formats::zkey::{Header, id};
use crate::formats::zkey_writer;
use crate::progress::Meter;
use crate::{Error, History, Monitor, Ptau, R1cs};
use ark_bn254::{Fr, G1Affine, G2Affine};
use ark_ec::AffineRepr;
use ark_ff::Field;
use msig_kernels::{G1Point, G2Point, Kernel, Multiplier, combine};
use std::path::Path;

/// A part of the first key. They come in the order in which snarkjs writes and hashes them.
pub(super) enum Part<'a> {
    Inputs(&'a [G1Point]),
    /// A section of the matrices' points, by its number.
    Matrix(u32, &'a [u8]),
    /// `τⁱ·(τⁿ − 1)` for each `i < n − 1`. With one more point, they span what the H points do.
    Vanishing(Vec<G1Point>),
    Private(Vec<G1Point>),
}

pub(super) fn first_header(circuit: &dyn R1cs, ptau: &Ptau) -> Result<Header, Error> {
    let (shape, g1, g2) = (circuit.shape(), G1Affine::generator(), G2Affine::generator());
    Ok(Header {
        sizes: [shape.wires, shape.inputs, shape.domain_size()],
        alpha: ptau.points(ptau_id::ALPHA_POWERS, 0, 1)?[0],
        beta: (ptau.points(ptau_id::BETA_POWERS, 0, 1)?[0], ptau.points(ptau_id::BETA_G2, 0, 1)?[0]),
        gamma: G2Point::from_affine(&g2),
        delta: (G1Point::from_affine(&g1), G2Point::from_affine(&g2)),
    })
}

fn vanishing(kernel: Kernel, ptau: &Ptau, size: usize) -> Result<Vec<G1Point>, Error> {
    let powers = ptau.points(ptau_id::POWERS_G1, 0, 2 * size - 1)?;
    let [plus, minus] = &[Fr::ONE, -Fr::ONE].map(|sign| Multiplier::new(&sign));
    let terms = |i: usize| [((size + i) as u32, plus), (i as u32, minus)].into_iter();
    combine(kernel, &powers, size - 1, terms, &|_| true).ok_or(Error::Cancelled)
}

/// Computes the first key's points, holding one section at a time, and returns the circuit's hash.
pub(super) fn first_key(
    circuit: &dyn R1cs,
    columns: &Columns,
    ptau: &Ptau,
    kernel: Kernel,
    monitor: &dyn Monitor,
    mut visit: impl FnMut(Part) -> Result<(), Error>,
) -> Result<[u8; 64], Error> {
    let (shape, header, mut hash) = (circuit.shape(), first_header(circuit, ptau)?, CircuitHash::default());
    let (size, meter) = (shape.domain_size(), &Meter::start(monitor, "computing the first key", 4 * shape.wires)?);
    hash.points(&[header.alpha, header.beta.0]);
    hash.points(&[header.beta.1, header.gamma]);
    hash.points(&[header.delta.0]);
    hash.points(&[header.delta.1]);

    // Each wire's β·A + α·B + C.
    let mut bases = Vec::with_capacity(3 * size);
    for id in [ptau_id::BETA_LAGRANGE, ptau_id::ALPHA_LAGRANGE, ptau_id::LAGRANGE_G1] {
        bases.extend(ptau.lagrange::<1>(id, size)?);
    }
    let mut private = columns.apply(kernel, columns::ALL, &bases, meter)?;
    let basis = bases[2 * size..].to_vec();
    drop(bases);
    let inputs: Vec<_> = private.drain(..=shape.inputs).collect();
    hash.list(&inputs);
    visit(Part::Inputs(&inputs))?;

    let vanishing = vanishing(kernel, ptau, size)?;
    hash.h_list(&vanishing, ptau)?;
    visit(Part::Vanishing(vanishing))?;
    hash.list(&private);
    visit(Part::Private(private))?;

    for (id, side) in [(id::A, columns::A), (id::B_G1, columns::B)] {
        let points = columns.apply(kernel, side, &basis, meter)?;
        hash.list(&points);
        visit(Part::Matrix(id, bytemuck::cast_slice(&points)))?;
    }
    drop(basis);
    let points = columns.apply(kernel, columns::B, &ptau.lagrange::<2>(ptau_id::LAGRANGE_G2, size)?, meter)?;
    hash.list(&points);
    visit(Part::Matrix(id::B_G2, bytemuck::cast_slice(&points)))?;
    Ok(hash.finish())
}

/// Writes the bytes that `snarkjs groth16 setup` does.
pub fn start(
    circuit: &(dyn R1cs + Sync),
    ptau: &Ptau,
    path: &Path,
    kernel: Kernel,
    monitor: &dyn Monitor,
) -> Result<History, Error> {
    let mut out = zkey_writer::create(path, &first_header(circuit, ptau)?)?;
    let (columns, ()) = rayon::join(|| Columns::of(circuit), || zkey_writer::put_terms(&mut out, circuit));
    let circuit_hash = first_key(circuit, &columns, ptau, kernel, monitor, |part| {
        match part {
            Part::Inputs(points) => out.section(id::INPUTS, |out| out.put_all(points)),
            Part::Matrix(id, bytes) => out.section(id, |out| out.put_all(bytes)),
            Part::Private(points) => out.section(id::PRIVATE, |out| out.put_all(&points)),
            Part::Vanishing(_) => {
                let points = ptau.h_points(circuit.shape().domain_size())?;
                out.section(id::H, |out| out.put_all(&points));
            }
        }
        Ok(())
    })?;
    let history = History { circuit_hash, contributions: Vec::new() };
    history.write(&mut out);
    out.finish().map(|()| history)
}
