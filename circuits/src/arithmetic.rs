//! The arithmetic that the native hashes need, and field helpers.

use ark_ff::{AdditiveGroup, BigInt, Field};

use crate::Fr;

/// One element of BN254's scalar field, or many side by side: a packed SIMD value, a vector on a GPU.
pub trait Arithmetic: Clone {
    /// `constant` in as many lanes as `self` has.
    fn lift(&self, constant: Fr) -> Self;
    /// The sum, lane by lane.
    fn plus(&self, other: &Self) -> Self;
    /// The product, lane by lane.
    fn times(&self, other: &Self) -> Self;
    /// The square, lane by lane.
    fn squared(&self) -> Self {
        self.times(self)
    }
}

impl Arithmetic for Fr {
    #[inline]
    fn lift(&self, constant: Fr) -> Self {
        constant
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        *self + other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        *self * other
    }

    #[inline]
    fn squared(&self) -> Self {
        self.square()
    }
}

/// The S-box of both hashes.
#[inline]
pub(crate) fn fifth_power<T: Arithmetic>(x: &T) -> T {
    x.squared().squared().times(x)
}

/// The inverse of each value, and 0 for 0, from one inversion.
///
/// arkworks' version runs on rayon. That is slower for the short lists here, and can deadlock inside a `LazyLock`.
pub(crate) fn inverses(values: &[Fr]) -> Vec<Fr> {
    let mut product = Fr::ONE;
    let mut result = vec![Fr::ZERO; values.len()];
    for (before, value) in result.iter_mut().zip(values).filter(|(_, value)| **value != Fr::ZERO) {
        *before = product;
        product *= value;
    }
    let mut inverse = product.inverse().expect("no factor is zero");
    for (before, value) in result.iter_mut().zip(values).rev().filter(|(_, value)| **value != Fr::ZERO) {
        *before *= inverse;
        inverse *= value;
    }
    result
}

/// Bits `from..from + 128` of an integer.
pub(crate) fn bits_from(integer: BigInt<4>, from: u32) -> u128 {
    let [low, high, ..] = (integer >> from).0;
    u128::from(high) << 64 | u128::from(low)
}

/// The integer that 32 little-endian bytes spell.
pub(crate) fn integer_le(bytes: &[u8; 32]) -> BigInt<4> {
    let (limbs, _) = bytes.as_chunks();
    BigInt(std::array::from_fn(|i| u64::from_le_bytes(limbs[i])))
}
