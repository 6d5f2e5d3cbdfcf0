//! The packing for CPUs that multiply 32-bit words into 64: nine limbs of 29 bits, on AVX2 or on NEON. Each limb of all
//! eight lanes takes 256 bits, so everything but a product works on eight lanes at once. `../NOTES.md` argues its bounds.

mod limbs;
mod montgomery;
#[cfg_attr(target_arch = "x86_64", path = "avx2.rs")]
#[cfg_attr(target_arch = "aarch64", path = "neon.rs")]
mod vector;

use super::{LANES, Mask, Packed, Row, Scalar};
use ark_ff::{BigInt, MontConfig};
use limbs::{BITS, Limbs, MASK, Modulus, multiple};
use std::marker::PhantomData;
use std::ops::{Add, Sub};
pub use vector::is_supported;
use vector::{Words, add, and, right_signed, splat, sub};

/// Every limb is below 2^29.
pub struct Narrow<C>(Limbs, PhantomData<C>);

/// Signed limbs, with their carries still in them.
#[derive(Clone, Copy)]
pub struct Uncarried(Limbs);

impl<C> Copy for Narrow<C> {}

impl<C> Clone for Narrow<C> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

/// In tests, checks that a sum holds no more than three values, and so leaves room for a multiple of `p` and a carry.
/// Both of its parts have passed this check. So had a limb overflowed, it would be too far from its first part.
#[inline(always)]
fn check_room(first: &Limbs, sum: Limbs) -> Uncarried {
    #[inline(never)]
    fn check(first: &[i32], sum: &[i32]) {
        let fits = |(first, sum): (&i32, &i32)| sum.unsigned_abs().max(sum.abs_diff(*first)) <= (3 << BITS) + 16;
        assert!(first.iter().zip(sum).fold(true, |all, limb| all & fits(limb)), "a sum holds more than three values");
    }
    if cfg!(test) {
        check(bytemuck::cast_slice(first), bytemuck::cast_slice(&sum));
    }
    Uncarried(sum)
}

impl Add for Uncarried {
    type Output = Self;

    #[inline(always)]
    fn add(self, mut other: Self) -> Self {
        for i in 0..9 {
            other.0[i] = add(self.0[i], other.0[i]);
        }
        check_room(&self.0, other.0)
    }
}

impl Sub for Uncarried {
    type Output = Self;

    #[inline(always)]
    fn sub(self, mut other: Self) -> Self {
        for i in 0..9 {
            other.0[i] = sub(self.0[i], other.0[i]);
        }
        check_room(&self.0, other.0)
    }
}

impl Uncarried {
    /// Adds a multiple of `p`, and carries. The top limb keeps the sign.
    #[inline(always)]
    fn carried(self, multiple: [i32; 9]) -> Limbs {
        let mut t = self.0;
        for i in 0..9 {
            t[i] = add(t[i], splat(multiple[i]));
        }
        for i in 0..8 {
            t[i + 1] = add(t[i + 1], right_signed::<BITS>(t[i]));
            t[i] = and(t[i], splat(MASK));
        }
        t
    }
}

/// In tests, checks a bound that the notes argue: that every top limb lies in `[low·p, high·p)`.
#[inline(always)]
fn check_bound<C: Modulus>(top: Words, low: f64, high: f64) {
    #[inline(never)]
    fn check(top: [i32; LANES], unit: f64, low: f64, high: f64) {
        // The modulus's own top limb is rounded down, by less than 2^−21 of it.
        let fits = |limb: &i32| (low * unit..high * unit * (1.0 + 1e-6)).contains(&f64::from(*limb));
        assert!(
            top.iter().all(fits),
            "{:?} times p is outside [{low}, {high})",
            top.map(|limb| f64::from(limb) / unit)
        );
    }
    if cfg!(test) {
        check(bytemuck::cast(top), C::LIMBS[8] as f64, low, high);
    }
}

impl<C: MontConfig<4>> Narrow<C> {
    /// From the integers of eight lanes, as they lie in memory.
    #[inline(always)]
    fn from_integers(integers: [[u64; 4]; LANES]) -> Self {
        Self(limbs::split(vector::transpose(bytemuck::cast(integers))), PhantomData)
    }

    #[inline(always)]
    fn to_integers(self) -> [[u64; 4]; LANES] {
        check_bound::<C>(self.0[8], 0.0, 3.0);
        bytemuck::cast(vector::transpose(limbs::join(self.0)))
    }

    #[inline(always)]
    fn choose(lanes: Words, yes: Limbs, mut no: Limbs) -> Self {
        for i in 0..9 {
            no[i] = vector::select(lanes, yes[i], no[i]);
        }
        Self(no, PhantomData)
    }

    /// Subtracts `p` from the lanes that hold at least that.
    #[inline(always)]
    fn lower(self) -> Self {
        let less = self.sum().carried(const { multiple(C::LIMBS, -1) });
        Self::choose(right_signed::<31>(less[8]), self.0, less)
    }
}

impl<C: MontConfig<4>> Packed for Narrow<C> {
    type Field = C;
    type Sum = Uncarried;
    const SHIFT: u32 = 4;

    #[inline(always)]
    fn enter<R>(work: impl FnOnce() -> R) -> R {
        vector::enter(work)
    }

    #[inline(always)]
    fn load(values: &[Scalar<C>; LANES]) -> Self {
        let mut integers = [[0; 4]; LANES];
        for lane in 0..LANES {
            integers[lane] = values[lane].0.0;
        }
        Self::from_integers(integers)
    }

    #[inline(always)]
    fn store(self) -> [Scalar<C>; LANES] {
        check_bound::<C>(self.0[8], 0.0, 3.0);
        let integers = self.lower().lower().to_integers();
        let mut values = [Scalar::new_unchecked(BigInt::zero()); LANES];
        for lane in 0..LANES {
            values[lane].0.0 = integers[lane];
        }
        values
    }

    #[inline(always)]
    fn gather(rows: [&Row; LANES]) -> [Self; 2] {
        let mut halves = [[[0; 4]; LANES]; 2];
        for lane in 0..LANES {
            [halves[0][lane], halves[1][lane]] = rows[lane].0;
        }
        [Self::from_integers(halves[0]), Self::from_integers(halves[1])]
    }

    #[inline(always)]
    fn scatter([first, second]: [Self; 2]) -> [Row; LANES] {
        let (first, second) = (first.to_integers(), second.to_integers());
        let mut rows = [Row([[0; 4]; 2]); LANES];
        for lane in 0..LANES {
            rows[lane].0 = [first[lane], second[lane]];
        }
        rows
    }

    #[inline(always)]
    fn transpose(block: &mut [Self; LANES]) {
        for limb in 0..9 {
            let mut rows = [splat(0); LANES];
            for i in 0..LANES {
                rows[i] = block[i].0[limb];
            }
            rows = vector::transpose(rows);
            for i in 0..LANES {
                block[i].0[limb] = rows[i];
            }
        }
    }

    #[inline(always)]
    fn swap_lanes(mut self, distance: usize) -> Self {
        let index = vector::xor(bytemuck::cast([0, 1, 2, 3, 4, 5, 6, 7]), splat(distance as i32));
        for i in 0..9 {
            self.0[i] = vector::look_up(index, self.0[i]);
        }
        self
    }

    #[inline(always)]
    fn select(mask: Mask, yes: Self, no: Self) -> Self {
        Self::choose(vector::lanes_of(mask), yes.0, no.0)
    }

    #[inline(always)]
    fn sum(self) -> Uncarried {
        Uncarried(self.0)
    }

    #[inline(always)]
    fn signed(mut self, mask: Mask) -> Uncarried {
        let ones = vector::lanes_of(mask);
        for i in 0..9 {
            self.0[i] = sub(vector::xor(self.0[i], ones), ones);
        }
        self.sum()
    }

    #[inline(always)]
    fn settle(Uncarried(before): Uncarried) -> Uncarried {
        let mut after = before;
        for i in 0..8 {
            after[i] = and(before[i], splat(MASK));
        }
        for i in 0..8 {
            after[i + 1] = add(after[i + 1], right_signed::<BITS>(before[i]));
        }
        Uncarried(after)
    }

    #[inline(always)]
    fn carry<const K: u64>(sum: Uncarried) -> Self {
        let limbs = sum.carried(const { multiple(C::LIMBS, K as i64) });
        check_bound::<C>(limbs[8], 0.0, 84.0);
        Self(limbs, PhantomData)
    }

    #[inline(always)]
    fn carry_product(product: Uncarried) -> Self {
        #[inline(never)]
        fn is_carried(limbs: &[i32]) -> bool {
            limbs.iter().fold(0, |bits, limb| bits | limb) & !MASK == 0
        }
        assert!(!cfg!(test) || is_carried(bytemuck::cast_slice(&product.0)), "this is no lone product");
        Self(product.0, PhantomData)
    }

    #[inline(always)]
    fn reduce(mut sum: Uncarried) -> Self {
        check_bound::<C>(sum.0[8], -5.2, 5.2);
        let index = right_signed::<22>(sum.0[8]);
        for i in 0..9 {
            sum.0[i] = add(sum.0[i], vector::look_up(index, bytemuck::cast(C::CORRECTIONS[i])));
        }
        let reduced = Self::carry::<0>(sum);
        check_bound::<C>(reduced.0[8], 0.0, 2.33);
        reduced
    }

    #[inline(always)]
    fn product(self, other: Self) -> Uncarried {
        Uncarried(montgomery::products([&self.0], [&other.0], C::REDUCER))
    }

    #[inline(always)]
    fn square(self) -> Uncarried {
        Uncarried(montgomery::squares([&self.0], C::REDUCER))
    }

    #[inline(always)]
    fn dot(a: [Self; 2], b: [Self; 2]) -> Uncarried {
        Uncarried(montgomery::products([&a[0].0, &a[1].0], [&b[0].0, &b[1].0], C::REDUCER))
    }

    #[inline(always)]
    fn norm(a: [Self; 2]) -> Uncarried {
        Uncarried(montgomery::squares([&a[0].0, &a[1].0], C::REDUCER))
    }
}
