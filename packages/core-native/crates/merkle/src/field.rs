//! Field elements as bytes.

use ark_ff::{BigInt, PrimeField};
use msig_circuits::Fr;
use msig_devices::Element;
use rayon::prelude::*;

pub const SIZE: usize = size_of::<Element>();

pub fn is_element(bytes: &Element) -> bool {
    BigInt(std::array::from_fn(|i| u64::from_le_bytes(bytes.as_chunks().0[i]))) < Fr::MODULUS
}

/// The place of the first 32 bytes that are not below `r`.
pub fn first_outside(data: &[u8]) -> Option<usize> {
    data.as_chunks().0.par_iter().with_min_len(1 << 14).position_first(|bytes| !is_element(bytes))
}

pub fn decode(bytes: &Element) -> Fr {
    Fr::from_le_bytes_mod_order(bytes)
}

pub fn encode(value: Fr) -> Element {
    let words = value.into_bigint().0;
    std::array::from_fn(|i| words[i / 8].to_le_bytes()[i % 8])
}
