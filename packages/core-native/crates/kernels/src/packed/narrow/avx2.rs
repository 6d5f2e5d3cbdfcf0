//! The narrow packing's instructions on AVX2. All of its `unsafe` on x86-64 is in this file.
//!
//! The functions are safe to call only because nothing reaches them but `dispatch!`, given a `Kernel` that
//! `is_supported` has vouched for.

use crate::packed::{LANES, Mask, instructions};
use std::arch::asm;
use std::arch::x86_64::*;
use std::mem::MaybeUninit;

/// Eight 32-bit words, one for each lane.
pub type Words = __m256i;

/// The words of half the lanes, as the multiplier takes them: each in the low half of 64 bits. The high half is ignored.
pub type Factors = __m256i;

/// 64-bit sums of products, for half the lanes.
pub type Columns = __m256i;

pub fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
}

#[inline(always)]
pub fn enter<R>(work: impl FnOnce() -> R) -> R {
    #[target_feature(enable = "avx2")]
    fn enabled<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    // SAFETY: the CPU has the feature; see the module's header.
    unsafe { enabled(work) }
}

pub const fn constant_factors(word: u32) -> Factors {
    // SAFETY: both types are 32 bytes, any of which are valid.
    unsafe { std::mem::transmute([word as u64; 4]) }
}

instructions! {
    fn splat(word: i32) -> Words = _mm256_set1_epi32(word);
    fn add(a: Words, b: Words) -> Words = _mm256_add_epi32(a, b);
    fn sub(a: Words, b: Words) -> Words = _mm256_sub_epi32(a, b);
    fn and(a: Words, b: Words) -> Words = _mm256_and_si256(a, b);
    fn or(a: Words, b: Words) -> Words = _mm256_or_si256(a, b);
    fn xor(a: Words, b: Words) -> Words = _mm256_xor_si256(a, b);
    fn left<N: i32>(a: Words) -> Words = _mm256_slli_epi32::<N>(a);
    fn right<N: i32>(a: Words) -> Words = _mm256_srli_epi32::<N>(a);
    fn right_signed<N: i32>(a: Words) -> Words = _mm256_srai_epi32::<N>(a);
    fn equal(a: Words, b: Words) -> Words = _mm256_cmpeq_epi32(a, b);
    /// `yes` where `mask` is all ones, and `no` where it is zero.
    fn select(mask: Words, yes: Words, no: Words) -> Words = _mm256_blendv_epi8(no, yes, mask);
    /// The word of `table` that the low three bits of each lane choose.
    fn look_up(index: Words, table: Words) -> Words = _mm256_permutevar8x32_epi32(table, index);

    fn odd_lanes(words: Words) -> Factors = _mm256_srli_epi64::<32>(words);
    /// One half of the lanes of a carried limb, times 2. A limb's top three bits are zero, so one shift does both.
    fn doubled_half(words: Words, which: usize) -> Factors =
        if which == 0 { _mm256_add_epi32(words, words) } else { _mm256_srli_epi64::<31>(words) };
    fn double(factors: Factors) -> Factors = _mm256_add_epi32(factors, factors);
    fn join_halves(even: Factors, odd: Factors) -> Words = _mm256_blend_epi32::<0xaa>(even, _mm256_slli_epi64::<32>(odd));
    fn and_factors(a: Factors, b: Factors) -> Factors = _mm256_and_si256(a, b);
    fn add_columns(a: Columns, b: Columns) -> Columns = _mm256_add_epi64(a, b);
    fn carries(columns: Columns) -> Columns = _mm256_srli_epi64::<29>(columns);
}

#[inline(always)]
pub fn low_words(columns: Columns) -> Factors {
    columns
}

/// One half of the lanes of each integer: 0 for the even lanes, which need no copy, and 1 for the odd ones.
#[inline(always)]
pub fn halves<'a, const N: usize>(
    integers: [&'a [Words; 9]; N],
    which: usize,
    copies: &'a mut [MaybeUninit<[Factors; 9]>; N],
) -> [&'a [Factors; 9]; N] {
    let mut halves = integers;
    for (half, copy) in halves.iter_mut().zip(copies).filter(|_| which == 1) {
        let mut odd = **half;
        for limb in &mut odd {
            *limb = odd_lanes(*limb);
        }
        *half = copy.write(odd);
    }
    halves
}

#[inline(always)]
pub fn lanes_of(mask: Mask) -> Words {
    let bits = bytemuck::cast([1i32, 2, 4, 8, 16, 32, 64, 128]);
    equal(and(splat(mask.into()), bits), bits)
}

// The two products are assembly, which reads its second factor from memory. Given the intrinsics, LLVM reorders the sums
// and keeps the factors in registers, of which there are too few: it then spills every column.

/// `x · table[J]`.
#[inline(always)]
pub fn mul<const J: usize, const N: usize>(x: Factors, table: &[Factors; N]) -> Columns {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn enabled<const J: usize, const N: usize>(x: Factors, table: &[Factors; N]) -> Columns {
        const { assert!(J < N) };
        let product;
        // SAFETY: it reads the 32 bytes of `table[J]`, and writes only its output.
        unsafe {
            asm!(
                "vpmuludq {product}, {x}, ymmword ptr [{table} + {offset}]",
                product = lateout(ymm_reg) product,
                x = in(ymm_reg) x,
                table = in(reg) table,
                offset = const 32 * J,
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        product
    }
    // SAFETY: the CPU has the feature; see the module's header.
    unsafe { enabled::<J, N>(x, table) }
}

/// `sum + x · table[J]`.
#[inline(always)]
pub fn mul_add<const J: usize, const N: usize>(sum: Columns, x: Factors, table: &[Factors; N]) -> Columns {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn enabled<const J: usize, const N: usize>(mut sum: Columns, x: Factors, table: &[Factors; N]) -> Columns {
        const { assert!(J < N) };
        // SAFETY: it reads the 32 bytes of `table[J]`, and writes only its outputs.
        unsafe {
            asm!(
                "vpmuludq {product}, {x}, ymmword ptr [{table} + {offset}]",
                "vpaddq {sum}, {sum}, {product}",
                product = out(ymm_reg) _,
                sum = inout(ymm_reg) sum,
                x = in(ymm_reg) x,
                table = in(reg) table,
                offset = const 32 * J,
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        sum
    }
    // SAFETY: the CPU has the feature; see the module's header.
    unsafe { enabled::<J, N>(sum, x, table) }
}

/// Runs `work` as a function of its own, with the packing's instructions enabled.
#[inline(always)]
pub fn outlined<R>(work: impl FnOnce() -> R) -> R {
    #[inline(never)]
    #[target_feature(enable = "avx2")]
    fn enabled<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    // SAFETY: the CPU has the feature; see the module's header.
    unsafe { enabled(work) }
}

#[inline(always)]
pub fn transpose(rows: [Words; LANES]) -> [Words; LANES] {
    let (mut a, mut b, mut c) = (rows, rows, rows);
    // SAFETY: the instructions touch no memory, and the CPU has them; see the module's header.
    unsafe {
        for i in [0, 2, 4, 6] {
            (a[i], a[i + 1]) =
                (_mm256_unpacklo_epi32(rows[i], rows[i + 1]), _mm256_unpackhi_epi32(rows[i], rows[i + 1]));
        }
        for (i, to) in [(0, 0), (1, 2), (4, 4), (5, 6)] {
            (b[to], b[to + 1]) = (_mm256_unpacklo_epi64(a[i], a[i + 2]), _mm256_unpackhi_epi64(a[i], a[i + 2]));
        }
        for i in 0..4 {
            c[i] = _mm256_permute2x128_si256::<0x20>(b[i], b[i + 4]);
            c[i + 4] = _mm256_permute2x128_si256::<0x31>(b[i], b[i + 4]);
        }
    }
    c
}
