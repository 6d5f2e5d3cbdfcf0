//! Field elements, counts, weights and points as JavaScript sees them.

use super::failure::{Failure, Outcome};
use ark_bn254::{Fq2, G1Affine, G2Affine};
use ark_ec::AffineRepr;
use ark_ff::{BigInt, BigInteger, PrimeField};

pub fn to_hex(value: impl PrimeField) -> String {
    format!("0x{}", hex::encode(value.into_bigint().to_bytes_be()))
}

pub fn from_hex<F: PrimeField<BigInt = BigInt<4>>>(text: &str) -> Option<F> {
    let mut bytes = [0; 32];
    hex::decode_to_slice(text.strip_prefix("0x")?, &mut bytes).ok()?;
    let words = bytes.as_chunks().0;
    F::from_bigint(BigInt(std::array::from_fn(|i| u64::from_be_bytes(words[3 - i]))))
}

pub fn whole(what: &str, value: f64) -> Outcome<usize> {
    let count = (value >= 0.0 && value.fract() == 0.0).then_some(value as usize);
    count.ok_or_else(|| Failure::argument(format!("the {what} {value} is not a whole number")))
}

pub fn weight(text: &str) -> Outcome<u128> {
    text.parse().map_err(|_| Failure::argument(format!("the weight {text:.50} is not a whole number below 2^128")))
}

pub fn g1_to_hex(point: &G1Affine) -> Vec<String> {
    let (x, y) = point.xy().unwrap_or_default();
    [x, y].map(to_hex).into()
}

pub fn g2_to_hex(point: &G2Affine) -> Vec<String> {
    let (x, y) = point.xy().unwrap_or_default();
    [x.c1, x.c0, y.c1, y.c0].map(to_hex).into()
}

/// Zeros stand for infinity, as in the EVM. Verification checks that a point is in its group.
pub fn g1_from_hex(words: &[String]) -> Option<G1Affine> {
    let [x, y] = words else { return None };
    let xy = (from_hex(x)?, from_hex(y)?);
    Some(if xy == Default::default() { G1Affine::identity() } else { G1Affine::new_unchecked(xy.0, xy.1) })
}

pub fn g2_from_hex(words: &[String]) -> Option<G2Affine> {
    let [x1, x0, y1, y0] = words else { return None };
    let xy = (Fq2::new(from_hex(x0)?, from_hex(x1)?), Fq2::new(from_hex(y0)?, from_hex(y1)?));
    Some(if xy == Default::default() { G2Affine::identity() } else { G2Affine::new_unchecked(xy.0, xy.1) })
}
