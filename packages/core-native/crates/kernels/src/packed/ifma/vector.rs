//! Eight 64-bit words in one register. All of the packing's `unsafe` is in this file.
//!
//! The functions are safe to call only because nothing reaches them but `dispatch!`, given a `Kernel` that
//! `is_supported` has vouched for.

use crate::packed::{Mask, Scalar, instructions};
use ark_ff::MontConfig;
use std::arch::x86_64::*;

pub type Vector = __m512i;

pub fn is_supported() -> bool {
    is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma")
}

#[inline(always)]
pub fn enter<R>(work: impl FnOnce() -> R) -> R {
    #[target_feature(enable = "avx512f,avx512ifma")]
    fn enabled<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    // SAFETY: the CPU has both features; see the module's header.
    unsafe { enabled(work) }
}

instructions! {
    fn splat(word: u64) -> Vector = _mm512_set1_epi64(word as i64);
    fn add(a: Vector, b: Vector) -> Vector = _mm512_add_epi64(a, b);
    fn sub(a: Vector, b: Vector) -> Vector = _mm512_sub_epi64(a, b);
    fn and(a: Vector, b: Vector) -> Vector = _mm512_and_si512(a, b);
    fn or(a: Vector, b: Vector) -> Vector = _mm512_or_si512(a, b);
    fn left<N: u32>(a: Vector) -> Vector = _mm512_slli_epi64::<N>(a);
    fn right<N: u32>(a: Vector) -> Vector = _mm512_srli_epi64::<N>(a);
    fn right_signed<N: u32>(a: Vector) -> Vector = _mm512_srai_epi64::<N>(a);
    /// `sum` plus the low 52 bits of the product of the low 52 bits of `a` and `b`.
    fn add_low(sum: Vector, a: Vector, b: Vector) -> Vector = _mm512_madd52lo_epu64(sum, a, b);
    /// `sum` plus the high 52 bits of that product.
    fn add_high(sum: Vector, a: Vector, b: Vector) -> Vector = _mm512_madd52hi_epu64(sum, a, b);
    fn select(mask: Mask, yes: Vector, no: Vector) -> Vector = _mm512_mask_blend_epi64(mask, no, yes);
    fn negate(mask: Mask, a: Vector) -> Vector = _mm512_mask_sub_epi64(a, mask, _mm512_setzero_si512(), a);
    fn is_negative(a: Vector) -> Mask = _mm512_cmplt_epi64_mask(a, _mm512_setzero_si512());
    /// The word of `table` that the low three bits of each lane choose.
    fn look_up(index: Vector, table: [u64; 8]) -> Vector = _mm512_permutexvar_epi64(index, bytemuck::cast(table));
    /// The words of `a` (0 to 7) and `b` (8 to 15) that `index` lists.
    fn pick(a: Vector, b: Vector, index: [u64; 8]) -> Vector = _mm512_permutex2var_epi64(a, bytemuck::cast(index), b);
    fn even_words(a: Vector, b: Vector) -> Vector = _mm512_unpacklo_epi64(a, b);
    fn odd_words(a: Vector, b: Vector) -> Vector = _mm512_unpackhi_epi64(a, b);
    fn even_pairs(a: Vector, b: Vector) -> Vector = _mm512_shuffle_i64x2::<0x88>(a, b);
    fn odd_pairs(a: Vector, b: Vector) -> Vector = _mm512_shuffle_i64x2::<0xdd>(a, b);
}

/// The 32 words of eight elements, in memory order.
#[inline(always)]
pub fn read<C: MontConfig<4>>(values: &[Scalar<C>; 8]) -> [Vector; 4] {
    const { assert!(size_of::<Scalar<C>>() == 32) };
    // SAFETY: an element holds four `u64` and is 32 bytes long, so the array is 256 initialised bytes.
    unsafe { values.as_ptr().cast::<[Vector; 4]>().read_unaligned() }
}

/// Undoes [`read`]. The caller has reduced each element.
#[inline(always)]
pub fn write<C: MontConfig<4>>(words: [Vector; 4]) -> [Scalar<C>; 8] {
    const { assert!(size_of::<Scalar<C>>() == 32) };
    // SAFETY: as in `read`; and any four words are a valid, if unreduced, element.
    unsafe { std::mem::transmute_copy(&words) }
}

#[inline(always)]
pub fn transpose(rows: [Vector; 8]) -> [Vector; 8] {
    let (mut a, mut b, mut c) = (rows, rows, rows);
    for i in [0, 2, 4, 6] {
        (a[i], a[i + 1]) = (even_words(rows[i], rows[i + 1]), odd_words(rows[i], rows[i + 1]));
    }
    for i in [0, 1, 4, 5] {
        (b[i], b[i + 2]) = (even_pairs(a[i], a[i + 2]), odd_pairs(a[i], a[i + 2]));
    }
    for i in 0..4 {
        (c[i], c[i + 4]) = (even_pairs(b[i], b[i + 4]), odd_pairs(b[i], b[i + 4]));
    }
    c
}
