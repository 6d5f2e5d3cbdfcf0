//! The arithmetic that the native hashes need, and integer helpers.

use ark_ff::{BigInt, Field};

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
