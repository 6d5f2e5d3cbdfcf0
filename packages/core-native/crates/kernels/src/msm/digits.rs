//! Scalars as signed digits.

use crate::Integer;
use ark_bn254::Fr;
use ark_ff::{BigInteger, PrimeField};

/// A scalar or its negation is below 2^253, and signed digits need one bit more.
const BITS: usize = 254;

pub const fn window_count(width: usize) -> usize {
    BITS.div_ceil(width)
}

/// Cuts scalars into digits in `[−2^(width−1), 2^(width−1))`.
pub struct Recoder {
    width: usize,
    /// Half a window in every window. With it added, a digit no longer depends on the carry from those below.
    offset: [u64; 5],
}

impl Recoder {
    /// Takes a width from 3 to 24.
    pub fn new(width: usize) -> Self {
        let mut offset = [0; 5];
        for window in 1..=window_count(width) {
            let bit = window * width - 1;
            offset[bit / 64] |= 1 << (bit % 64);
        }
        Self { width, offset }
    }

    /// Calls `visit(window, magnitude, negative)` for each digit that is not zero.
    #[inline(always)]
    pub fn digits(&self, scalar: &Integer, mut visit: impl FnMut(usize, u32, bool)) {
        let mut opposite = Fr::MODULUS;
        opposite.sub_with_borrow(scalar);
        let flip = opposite < *scalar;
        let words = std::hint::select_unpredictable(flip, &opposite, scalar).0;
        let half = 1 << (self.width - 1);
        if words[1] | words[2] | words[3] == 0 && words[0] < half as u64 {
            if words[0] != 0 {
                visit(0, words[0] as u32, flip);
            }
            return;
        }

        let (mut bytes, mut carry) = ([0u8; 40], 0u128);
        for (i, bytes) in bytes.chunks_exact_mut(8).enumerate() {
            carry += u128::from(words.get(i).copied().unwrap_or(0)) + u128::from(self.offset[i]);
            bytes.copy_from_slice(&(carry as u64).to_le_bytes());
            carry >>= 64;
        }
        for window in 0..window_count(self.width) {
            let bit = (window * self.width) & 255;
            let chunk = i32::from_le_bytes(*bytes[bit / 8..].first_chunk().expect("the bytes are padded"));
            let digit = (chunk >> (bit % 8) & (2 * half - 1)) - half;
            if digit != 0 {
                visit(window, digit.unsigned_abs(), (digit < 0) != flip);
            }
        }
    }
}

/// Whether a scalar is far from both 0 and the order, and so has a digit in most windows.
pub fn is_wide(scalar: &Integer) -> bool {
    scalar.0[3] | scalar.0[2] != 0 && scalar.0[3] != Fr::MODULUS.0[3]
}
