//! Eight elements of a BN254 prime field, side by side.
//!
//! Reduction is lazy, so each operation states its bounds in multiples of the modulus `p`. `NOTES.md` argues them.
//! The portable packing is always fully reduced, and meets every bound trivially.

#[cfg(target_arch = "x86_64")]
pub mod ifma;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub mod narrow;
pub mod portable;
#[cfg(test)]
mod tests;

use ark_ff::{AdditiveGroup, BigInt, BigInteger, Fp256, MontBackend, MontConfig};
use bytemuck::{Pod, Zeroable};
use std::ops::{Add, Sub};

pub const LANES: usize = 8;

/// One bit for each lane.
pub type Mask = u8;

pub type Scalar<C> = Fp256<MontBackend<C, 4>>;

/// Two field elements in one cache line, as arkworks' Montgomery words. Each is below `3p`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [[u64; 4]; 2]);

/// The element that these Montgomery words stand for, whatever multiple of `p` they carry.
pub fn from_words<C: MontConfig<4>>(words: [u64; 4]) -> Scalar<C> {
    let mut value = BigInt(words);
    while value >= C::MODULUS {
        value.sub_with_borrow(&C::MODULUS);
    }
    Scalar::new_unchecked(value)
}

/// Lanes that can be multiplied: not negative, carried, and below `84p`.
pub trait Packed: Copy + Send + Sync + 'static {
    type Field: MontConfig<4>;

    /// Lanes that can only be added: signed and not carried. A sum holds up to three terms, each a product, a packed value
    /// or a settled sum.
    type Sum: Copy + Send + Sync + Add<Output = Self::Sum> + Sub<Output = Self::Sum>;

    /// The packing's Montgomery radix is `2^SHIFT` times arkworks'. Words move in and out as they are, so a loaded
    /// lane is worth its source over `2^SHIFT`. Linear maps do not notice; other algorithms correct for it.
    const SHIFT: u32;

    /// Runs `work` with the packing's instructions enabled. Everything under it must be `#[inline(always)]`, closures
    /// too: code that is not inlined is still right, but pays a call for each instruction.
    fn enter<R>(work: impl FnOnce() -> R) -> R;

    fn load(values: &[Scalar<Self::Field>; LANES]) -> Self;

    /// Undoes [`Packed::load`]. Takes lanes below `3p`.
    fn store(self) -> [Scalar<Self::Field>; LANES];

    /// Loads the first and the second halves of eight rows.
    fn gather(rows: [&Row; LANES]) -> [Self; 2];

    /// Undoes [`Packed::gather`]. Takes lanes below `3p`.
    fn scatter(halves: [Self; 2]) -> [Row; LANES];

    /// Swaps lane `i` of element `j` with lane `j` of element `i`.
    fn transpose(block: &mut [Self; LANES]);

    /// Lane `i` takes what lane `i ^ distance` holds.
    fn swap_lanes(self, distance: usize) -> Self;

    /// `yes` in the lanes of `mask`, and `no` in the others.
    fn select(mask: Mask, yes: Self, no: Self) -> Self;

    fn sum(self) -> Self::Sum;

    /// `self`, negated in the lanes of `mask`.
    fn signed(self, mask: Mask) -> Self::Sum;

    /// The same value, as one term. Up to 16 products and packed values may be added up in this way.
    #[inline(always)]
    fn settle(sum: Self::Sum) -> Self::Sum {
        sum
    }

    /// `carry::<0>` of one product, square, `dot` or `norm`. It is free where those come out carried.
    #[inline(always)]
    fn carry_product(product: Self::Sum) -> Self {
        Self::carry::<0>(product)
    }

    /// Adds `K·p`. The result must lie in `[0, 84p)`.
    fn carry<const K: u64>(sum: Self::Sum) -> Self;

    /// Takes a sum within `±5.2p` to `[0, 2.33p)`.
    fn reduce(sum: Self::Sum) -> Self;

    /// For factors below `a·p` and `b·p`, the result is in `[0, (1 + ab/84)·p)`.
    fn product(self, other: Self) -> Self::Sum;

    /// As `self.product(self)`, but cheaper.
    fn square(self) -> Self::Sum;

    /// `a[0]·b[0] + a[1]·b[1]`, with one reduction: in `[0, (1 + (a₀b₀ + a₁b₁)/84)·p)`.
    fn dot(a: [Self; 2], b: [Self; 2]) -> Self::Sum;

    /// As `dot(a, a)`, but cheaper.
    fn norm(a: [Self; 2]) -> Self::Sum;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::carry_product(self.product(other))
    }

    /// `self` times each factor. Interleaved, the products keep the multipliers busier than one after the other.
    #[inline(always)]
    fn products(self, [a, b]: [Self; 2]) -> [Self::Sum; 2] {
        [self.product(a), self.product(b)]
    }

    /// `self` times each of one to three factors.
    #[inline(always)]
    fn times_each<const N: usize>(self, factors: [Self; N]) -> [Self::Sum; N] {
        let mut out = [self.sum(); N];
        if N > 1 {
            [out[0], out[1 % N]] = self.products([factors[0], factors[1 % N]]);
        }
        if N % 2 == 1 {
            out[N - 1] = self.product(factors[N - 1]);
        }
        out
    }

    /// Lanes that are worth exactly `values`.
    #[inline(always)]
    fn exact(values: [Scalar<Self::Field>; LANES]) -> Self {
        Self::load(&values.map(|value| shifted(value, Self::SHIFT)))
    }

    /// Lanes that are all worth exactly `value`.
    #[inline(always)]
    fn splat(value: Scalar<Self::Field>) -> Self {
        Self::load(&[shifted(value, Self::SHIFT); LANES])
    }
}

/// `value·2^bits`.
pub fn shifted<C: MontConfig<4>>(value: Scalar<C>, bits: u32) -> Scalar<C> {
    (0..bits).fold(value, |value, _| value.double())
}

/// Loads up to eight values. Missing lanes are zero.
#[inline(always)]
pub fn load_padded<P: Packed>(values: &[Scalar<P::Field>]) -> P {
    match values.first_chunk() {
        Some(full) => P::load(full),
        None => {
            let mut padded = [Scalar::ZERO; LANES];
            padded[..values.len()].copy_from_slice(values);
            P::load(&padded)
        }
    }
}

/// Wraps each intrinsic in a safe function. The header of the module that uses this says why that is sound.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! instructions {
    ($($(#[$doc:meta])* fn $name:ident$(<$n:ident: $nt:ty>)?($($arg:ident: $type:ty),*) -> $out:ty = $call:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name$(<const $n: $nt>)?($($arg: $type),*) -> $out {
            // SAFETY: the instruction touches no memory, and the CPU has it; see the module's header.
            unsafe { $call }
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use instructions;
