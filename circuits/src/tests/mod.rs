//! The crate's tests, and the committees and signatures that they share.

mod forgeries;
mod guards;
mod lies;
mod matrices;
mod probe;
mod solver;
mod vectors;

use std::sync::Arc;

use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{BigInteger, PrimeField};
use sha3::{Digest, Keccak256};

use crate::{
    Assignment, Circuit, Committee, Fr, Signed, Solver, Suite,
    curve::{Affine, Scalar},
};

const SUITES: [Suite; 2] = [Suite::Poseidon2, Suite::Mimc];

fn keccak<F: PrimeField>(bytes: impl AsRef<[u8]>) -> F {
    F::from_be_bytes_mod_order(&Keccak256::digest(bytes))
}

fn message() -> Fr {
    keccak("a message")
}

fn secret(slot: usize) -> Scalar {
    keccak(format!("secret {slot}"))
}

fn times_generator(scalar: Scalar) -> Affine {
    (Affine::generator() * scalar).into_affine()
}

fn encode(point: &Affine) -> [u8; 32] {
    let mut bytes: [u8; 32] = point.y.into_bigint().to_bytes_le().try_into().unwrap();
    bytes[31] |= u8::from(point.x > -point.x) << 7;
    bytes
}

fn sign(suite: Suite, secret: Scalar, m: Fr, nonce: Scalar) -> Vec<u8> {
    let point = times_generator(nonce);
    let response = nonce + suite.challenge(suite.digest(&point, &times_generator(secret), m)) * secret;
    [encode(&point).to_vec(), response.into_bigint().to_bytes_be()].concat()
}

fn signature(suite: Suite, slot: usize, m: Fr) -> Vec<u8> {
    sign(suite, secret(slot), m, keccak(format!("nonce {suite} {slot} {m}")))
}

/// Validator i has [`secret`]`(i)`, and under `poseidon2` the weight `10 + i`.
fn committee(suite: Suite, capacity: usize, validators: usize) -> Arc<Committee> {
    let keys: Vec<_> = (0..validators).map(|slot| encode(&times_generator(secret(slot)))).collect();
    let weight = |slot| if suite == Suite::Mimc { 1 } else { 10 + slot as u128 };
    let weights: Vec<_> = (0..validators).map(weight).collect();
    Arc::new(Committee::new(Circuit::new(suite, capacity).unwrap(), &keys, &weights).unwrap())
}

fn signed(committee: &Committee, m: Fr, slots: &[usize]) -> Vec<Signed> {
    let suite = committee.circuit().suite();
    slots.iter().map(|&slot| committee.check(slot, m, &signature(suite, slot, m)).unwrap()).collect()
}

fn weight(committee: &Committee, slots: &[usize]) -> u128 {
    slots.iter().map(|&slot| committee.weight(slot)).sum()
}

/// The assignment in which `slots` sign [`message`] and their whole weight is claimed.
fn solve(committee: &Arc<Committee>, slots: &[usize]) -> Assignment {
    let mut out = Assignment::default();
    let signed = signed(committee, message(), slots);
    Solver::new(committee.clone()).solve(message(), &signed, weight(committee, slots), &mut out).unwrap();
    out
}

fn evaluate(terms: &[(Fr, u32)], wires: &[Fr]) -> Fr {
    terms.iter().map(|&(coefficient, wire)| coefficient * wires[wire as usize]).sum()
}

/// Checks that the wires satisfy every row, and that `a` and `b` are the matrices times the wires.
fn assert_solves(circuit: Circuit, assignment: &Assignment) {
    let mut row = 0;
    let shape = circuit.rows(&mut |sides| {
        let [a, b, c] = sides.map(|terms| evaluate(terms, &assignment.wires));
        assert_eq!(a * b, c, "row {row} of {circuit:?}");
        assert_eq!((assignment.a[row], assignment.b[row]), (a, b), "the sides of row {row} of {circuit:?}");
        row += 1;
    });
    assert_eq!(assignment.wires[0], Fr::from(1));
    assert_eq!([assignment.wires.len(), assignment.a.len(), assignment.b.len()], [shape.wires, row, row]);
}
