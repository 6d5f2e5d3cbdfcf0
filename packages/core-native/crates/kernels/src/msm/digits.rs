//! Scalars as signed digits.

use crate::Integer;
use ark_ff::BigInteger;

/// A scalar is below 2^254, and signed digits need one bit more.
const BITS: usize = 255;

pub const fn window_count(width: usize) -> usize {
    BITS.div_ceil(width)
}

/// Cuts scalars into digits in `[−2^(width−1), 2^(width−1)]`.
pub struct Recoder {
    width: usize,
    /// Half a window in every window but the top one. With it added, no digit depends on a carry from below.
    offset: Integer,
}

impl Recoder {
    pub fn new(width: usize) -> Self {
        let mut offset = Integer::zero();
        for bit in (1..window_count(width)).map(|window| window * width - 1) {
            offset.0[bit / 64] |= 1 << (bit % 64);
        }
        Self { width, offset }
    }

    /// What [`Recoder::digit`] takes.
    #[inline(always)]
    pub fn lift(&self, scalar: &Integer) -> [u8; 32] {
        let mut lifted = *scalar;
        lifted.add_with_carry(&self.offset);
        bytemuck::cast(lifted.0)
    }

    /// The function from a lifted scalar to its digit in this window.
    #[inline(always)]
    pub fn digit(&self, window: usize) -> impl Fn(&[u8; 32]) -> i32 {
        let (bit, half) = (window * self.width, 1 << (self.width - 1));
        let (byte, lift) = ((bit / 8).min(28), if window + 1 == window_count(self.width) { 0 } else { half });
        move |lifted| {
            let bits = u32::from_le_bytes(*lifted[byte..].first_chunk().expect("four bytes are left"));
            ((bits >> (bit - 8 * byte)) as i32 & (2 * half - 1)) - lift
        }
    }
}
