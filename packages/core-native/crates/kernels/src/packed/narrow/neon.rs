//! The narrow packing's instructions on NEON, which every 64-bit Arm CPU has. All of its `unsafe` there is in this file.

use crate::packed::{LANES, Mask, instructions};
use std::arch::aarch64::*;
use std::mem::MaybeUninit;

/// Eight 32-bit words, one for each lane.
pub type Words = [uint32x4_t; 2];

/// The words of half the lanes, as the multiplier takes them.
pub type Factors = uint32x4_t;

/// 64-bit sums of products, for half the lanes.
pub type Columns = [uint64x2_t; 2];

pub fn is_supported() -> bool {
    cfg!(all(target_feature = "neon", target_endian = "little"))
}

#[inline(always)]
pub fn enter<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Runs `work` as a function of its own.
#[inline(never)]
pub fn outlined<R>(work: impl FnOnce() -> R) -> R {
    work()
}

pub const fn constant_factors(word: u32) -> Factors {
    // SAFETY: both types are 16 bytes, any of which are valid.
    unsafe { std::mem::transmute([word; 4]) }
}

/// Evaluates an instruction for both registers of a value.
macro_rules! both {
    ($i:ident => $instruction:expr) => {
        [
            {
                let $i = 0;
                $instruction
            },
            {
                let $i = 1;
                $instruction
            },
        ]
    };
}

instructions! {
    fn splat(word: i32) -> Words = [vdupq_n_u32(word as u32); 2];
    fn add(a: Words, b: Words) -> Words = both!(i => vaddq_u32(a[i], b[i]));
    fn sub(a: Words, b: Words) -> Words = both!(i => vsubq_u32(a[i], b[i]));
    fn and(a: Words, b: Words) -> Words = both!(i => vandq_u32(a[i], b[i]));
    fn or(a: Words, b: Words) -> Words = both!(i => vorrq_u32(a[i], b[i]));
    fn xor(a: Words, b: Words) -> Words = both!(i => veorq_u32(a[i], b[i]));
    fn left<N: i32>(a: Words) -> Words = both!(i => vshlq_n_u32::<N>(a[i]));
    fn right<N: i32>(a: Words) -> Words = both!(i => vshrq_n_u32::<N>(a[i]));
    fn right_signed<N: i32>(a: Words) -> Words = both!(i => vreinterpretq_u32_s32(vshrq_n_s32::<N>(vreinterpretq_s32_u32(a[i]))));
    fn lanes_of(mask: Mask) -> Words = {
        let bits: Words = bytemuck::cast([1u32, 2, 4, 8, 16, 32, 64, 128]);
        both!(i => vtstq_u32(vdupq_n_u32(mask.into()), bits[i]))
    };
    /// `yes` where `mask` is all ones, and `no` where it is zero.
    fn select(mask: Words, yes: Words, no: Words) -> Words = both!(i => vbslq_u32(mask[i], yes[i], no[i]));
    /// The word of `table` that the low three bits of each lane choose. Word `k` is the bytes `4k` to `4k + 3`.
    fn look_up(index: Words, table: Words) -> Words = {
        let table = uint8x16x2_t(vreinterpretq_u8_u32(table[0]), vreinterpretq_u8_u32(table[1]));
        let bytes = both!(i => vmlaq_n_u32(vdupq_n_u32(0x0302_0100), vandq_u32(index[i], vdupq_n_u32(7)), 0x0404_0404));
        both!(i => vreinterpretq_u32_u8(vqtbl2q_u8(table, vreinterpretq_u8_u32(bytes[i]))))
    };

    fn doubled_half(words: Words, which: usize) -> Factors = vaddq_u32(words[which], words[which]);
    fn double(factors: Factors) -> Factors = vaddq_u32(factors, factors);
    fn low_words(columns: Columns) -> Factors = vuzp1q_u32(vreinterpretq_u32_u64(columns[0]), vreinterpretq_u32_u64(columns[1]));
    fn and_factors(a: Factors, b: Factors) -> Factors = vandq_u32(a, b);
    fn add_columns(a: Columns, b: Columns) -> Columns = both!(i => vaddq_u64(a[i], b[i]));
    fn carries(columns: Columns) -> Columns = both!(i => vshrq_n_u64::<29>(columns[i]));
}

/// One half of the lanes of each integer: 0 for the first four, and 1 for the last.
#[inline(always)]
pub fn halves<'a, const N: usize>(
    integers: [&'a [Words; 9]; N],
    which: usize,
    copies: &'a mut [MaybeUninit<[Factors; 9]>; N],
) -> [&'a [Factors; 9]; N] {
    let mut places = copies.iter_mut();
    integers.map(|limbs| &*places.next().expect("there is one for each").write(limbs.map(|limb| limb[which])))
}

#[inline(always)]
pub fn join_halves(first: Factors, last: Factors) -> Words {
    [first, last]
}

/// `x · table[J]`.
#[inline(always)]
pub fn mul<const J: usize, const N: usize>(x: Factors, table: &[Factors; N]) -> Columns {
    // SAFETY: the instructions touch no memory, and the CPU has them.
    unsafe { [vmull_u32(vget_low_u32(x), vget_low_u32(table[J])), vmull_high_u32(x, table[J])] }
}

/// `sum + x · table[J]`.
#[inline(always)]
pub fn mul_add<const J: usize, const N: usize>(sum: Columns, x: Factors, table: &[Factors; N]) -> Columns {
    // SAFETY: as in `mul`.
    unsafe { [vmlal_u32(sum[0], vget_low_u32(x), vget_low_u32(table[J])), vmlal_high_u32(sum[1], x, table[J])] }
}

#[inline(always)]
pub fn transpose(mut rows: [Words; LANES]) -> [Words; LANES] {
    // Interleaving row `i` with row `i + 4` rotates the six bits of each word's place by one, so three rounds swap them.
    for _ in 0..3 {
        let before = rows;
        for i in 0..LANES {
            let (a, b) = (before[i / 2][i % 2], before[i / 2 + 4][i % 2]);
            // SAFETY: as in `mul`.
            rows[i] = unsafe { [vzip1q_u32(a, b), vzip2q_u32(a, b)] };
        }
    }
    rows
}
