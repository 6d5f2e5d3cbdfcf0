//! Field elements as ICICLE has them: 32 little-endian bytes, not in Montgomery form.

use ark_ff::{BigInt, PrimeField};
use rayon::prelude::*;

pub const SIZE: usize = 32;

/// Junk is reduced, and so gives a wrong result rather than an error.
pub fn element<F: PrimeField<BigInt = BigInt<4>>>(bytes: &[u8]) -> F {
    let limbs = std::array::from_fn(|i| u64::from_le_bytes(bytes.as_chunks().0[i]));
    F::from_bigint(BigInt(limbs)).unwrap_or_else(|| F::from_le_bytes_mod_order(bytes))
}

pub fn decode<F: PrimeField<BigInt = BigInt<4>>>(bytes: &[u8]) -> Vec<F> {
    bytes.par_chunks_exact(SIZE).with_min_len(4096).map(element).collect()
}

pub fn encode<F: PrimeField<BigInt = BigInt<4>>>(elements: impl IntoIterator<Item = F>) -> Vec<u8> {
    let limbs = elements.into_iter().flat_map(|element| element.into_bigint().0);
    limbs.map(u64::to_le_bytes).collect::<Vec<_>>().into_flattened()
}
