//! The AVX-512 IFMA packing: five limbs of 52 bits, one vector for each limb. `../NOTES.md` argues its bounds.

mod limbs;
mod montgomery;
mod vector;

use super::{LANES, Mask, Packed, Row, Scalar};
use ark_ff::MontConfig;
use limbs::{MASK, Modulus};
use std::marker::PhantomData;
use std::ops::{Add, Sub};
pub use vector::is_supported;
use vector::{Vector, add, and, right_signed, splat, sub};

/// Every limb is below 2^52.
pub struct Ifma<C>([Vector; 5], PhantomData<C>);

/// Signed limbs, with their carries still in them.
#[derive(Clone, Copy)]
pub struct Uncarried([Vector; 5]);

impl<C> Copy for Ifma<C> {}

impl<C> Clone for Ifma<C> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl Add for Uncarried {
    type Output = Self;

    #[inline(always)]
    fn add(mut self, other: Self) -> Self {
        for i in 0..5 {
            self.0[i] = add(self.0[i], other.0[i]);
        }
        self
    }
}

impl Sub for Uncarried {
    type Output = Self;

    #[inline(always)]
    fn sub(mut self, other: Self) -> Self {
        for i in 0..5 {
            self.0[i] = sub(self.0[i], other.0[i]);
        }
        self
    }
}

impl Uncarried {
    /// Adds `times·p`, and carries. The top limb keeps the sign.
    #[inline(always)]
    fn carried<C: Modulus>(self, times: i64) -> [Vector; 5] {
        let mut t = self.0;
        for i in 0..5 {
            t[i] = add(t[i], splat((times * C::LIMBS[i] as i64) as u64));
        }
        for i in 0..4 {
            t[i + 1] = add(t[i + 1], right_signed::<52>(t[i]));
            t[i] = and(t[i], splat(MASK));
        }
        t
    }
}

/// In tests, checks a bound that the notes argue: that every top limb lies in `[low·p, high·p)`.
#[inline(always)]
fn check_bound<C: Modulus>(top: Vector, low: f64, high: f64) {
    if cfg!(test) {
        for limb in bytemuck::cast::<_, [i64; LANES]>(top) {
            let multiple = limb as f64 / C::LIMBS[4] as f64;
            // The modulus's own top limb is rounded down, by less than 2^−45 of it.
            assert!(low <= multiple && multiple < high + 1e-9, "{multiple}p is outside [{low}p, {high}p)");
        }
    }
}

impl<C: MontConfig<4>> Ifma<C> {
    #[inline(always)]
    fn from_words(words: [Vector; 4]) -> Self {
        Self(limbs::split(words), PhantomData)
    }

    /// Subtracts `p` from the lanes that hold at least that.
    #[inline(always)]
    fn lower(self) -> Self {
        let less = self.sum().carried::<C>(-1);
        Self::select(vector::is_negative(less[4]), self, Self(less, PhantomData))
    }
}

impl<C: MontConfig<4>> Packed for Ifma<C> {
    type Field = C;
    type Sum = Uncarried;
    const SHIFT: u32 = 4;

    #[inline(always)]
    fn enter<R>(work: impl FnOnce() -> R) -> R {
        vector::enter(work)
    }

    #[inline(always)]
    fn load(values: &[Scalar<C>; LANES]) -> Self {
        Self::from_words(limbs::deinterleave(vector::read(values)))
    }

    #[inline(always)]
    fn store(self) -> [Scalar<C>; LANES] {
        check_bound::<C>(self.0[4], 0.0, 3.0);
        vector::write(limbs::interleave(limbs::join(self.lower().lower().0)))
    }

    #[inline(always)]
    fn gather(rows: [&Row; LANES]) -> [Self; 2] {
        let mut vectors = [splat(0); LANES];
        for lane in 0..LANES {
            vectors[lane] = bytemuck::cast(*rows[lane]);
        }
        let [a, b, c, d, e, f, g, h] = vector::transpose(vectors);
        [Self::from_words([a, b, c, d]), Self::from_words([e, f, g, h])]
    }

    #[inline(always)]
    fn scatter([first, second]: [Self; 2]) -> [Row; LANES] {
        check_bound::<C>(first.0[4], 0.0, 3.0);
        check_bound::<C>(second.0[4], 0.0, 3.0);
        let ([a, b, c, d], [e, f, g, h]) = (limbs::join(first.0), limbs::join(second.0));
        bytemuck::cast(vector::transpose([a, b, c, d, e, f, g, h]))
    }

    #[inline(always)]
    fn transpose(block: &mut [Self; LANES]) {
        for limb in 0..5 {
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
        let index = std::array::from_fn(|lane| (lane ^ distance) as u64);
        for i in 0..5 {
            self.0[i] = vector::pick(self.0[i], self.0[i], index);
        }
        self
    }

    #[inline(always)]
    fn select(mask: Mask, yes: Self, mut no: Self) -> Self {
        for i in 0..5 {
            no.0[i] = vector::select(mask, yes.0[i], no.0[i]);
        }
        no
    }

    #[inline(always)]
    fn sum(self) -> Uncarried {
        Uncarried(self.0)
    }

    #[inline(always)]
    fn signed(mut self, mask: Mask) -> Uncarried {
        for i in 0..5 {
            self.0[i] = vector::negate(mask, self.0[i]);
        }
        self.sum()
    }

    #[inline(always)]
    fn carry<const K: u64>(sum: Uncarried) -> Self {
        let limbs = sum.carried::<C>(K as i64);
        check_bound::<C>(limbs[4], 0.0, 84.0);
        Self(limbs, PhantomData)
    }

    #[inline(always)]
    fn reduce(mut sum: Uncarried) -> Self {
        check_bound::<C>(sum.0[4], -5.2, 5.2);
        let index = right_signed::<46>(sum.0[4]);
        for i in 0..5 {
            sum.0[i] = add(sum.0[i], vector::look_up(index, C::CORRECTIONS[i]));
        }
        let reduced = Self::carry::<0>(sum);
        check_bound::<C>(reduced.0[4], 0.0, 2.33);
        reduced
    }

    #[inline(always)]
    fn product(self, other: Self) -> Uncarried {
        let mut columns = montgomery::zero();
        montgomery::add_product(&mut columns, &self.0, &other.0);
        Uncarried(montgomery::reduce::<C>(columns))
    }

    #[inline(always)]
    fn products(self, [a, b]: [Self; 2]) -> [Uncarried; 2] {
        let [a, b] = montgomery::two_products::<C>(&self.0, [&a.0, &b.0]);
        [Uncarried(a), Uncarried(b)]
    }

    #[inline(always)]
    fn square(self) -> Uncarried {
        Uncarried(montgomery::reduce::<C>(montgomery::squares([&self.0])))
    }

    #[inline(always)]
    fn dot(a: [Self; 2], b: [Self; 2]) -> Uncarried {
        let mut columns = montgomery::zero();
        montgomery::add_product(&mut columns, &a[0].0, &b[0].0);
        montgomery::add_product(&mut columns, &a[1].0, &b[1].0);
        Uncarried(montgomery::reduce::<C>(columns))
    }

    #[inline(always)]
    fn norm(a: [Self; 2]) -> Uncarried {
        Uncarried(montgomery::reduce::<C>(montgomery::squares([&a[0].0, &a[1].0])))
    }
}
