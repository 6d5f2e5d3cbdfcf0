//! The packing for any CPU: eight arkworks elements in an array.

use super::{LANES, Mask, Packed, Row, Scalar, from_words};
use ark_ff::{Field, MontConfig};
use std::array::from_fn;
use std::ops::{Add, Sub};

pub struct Portable<C: MontConfig<4>>([Scalar<C>; LANES]);

impl<C: MontConfig<4>> Copy for Portable<C> {}

impl<C: MontConfig<4>> Clone for Portable<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C: MontConfig<4>> Add for Portable<C> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] + other.0[lane]))
    }
}

impl<C: MontConfig<4>> Sub for Portable<C> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] - other.0[lane]))
    }
}

impl<C: MontConfig<4>> Packed for Portable<C> {
    type Field = C;
    type Sum = Self;
    const SHIFT: u32 = 0;

    fn enter<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    fn load(values: &[Scalar<C>; LANES]) -> Self {
        Self(*values)
    }

    fn store(self) -> [Scalar<C>; LANES] {
        self.0
    }

    fn gather(rows: [&Row; LANES]) -> [Self; 2] {
        from_fn(|half| Self(rows.map(|row| from_words(row.0[half]))))
    }

    fn scatter(halves: [Self; 2]) -> [Row; LANES] {
        from_fn(|lane| Row(from_fn(|half| halves[half].0[lane].0.0)))
    }

    fn transpose(block: &mut [Self; LANES]) {
        *block = from_fn(|i| Self(from_fn(|j| block[j].0[i])));
    }

    fn swap_lanes(self, distance: usize) -> Self {
        Self(from_fn(|lane| self.0[lane ^ distance]))
    }

    fn select(mask: Mask, yes: Self, no: Self) -> Self {
        Self(from_fn(|lane| if mask >> lane & 1 == 1 { yes.0[lane] } else { no.0[lane] }))
    }

    fn sum(self) -> Self {
        self
    }

    fn signed(self, mask: Mask) -> Self {
        Self::select(mask, Self(self.0.map(|value| -value)), self)
    }

    fn carry<const K: u64>(sum: Self) -> Self {
        sum
    }

    fn reduce(sum: Self) -> Self {
        sum
    }

    fn product(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] * other.0[lane]))
    }

    fn square(self) -> Self {
        Self(self.0.map(|value| value.square()))
    }

    fn dot(a: [Self; 2], b: [Self; 2]) -> Self {
        Self(from_fn(|lane| Scalar::sum_of_products(&[a[0].0[lane], a[1].0[lane]], &[b[0].0[lane], b[1].0[lane]])))
    }

    fn norm(a: [Self; 2]) -> Self {
        Self::dot(a, a)
    }
}
