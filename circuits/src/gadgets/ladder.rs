//! A variable point times a scalar, in six rows for each binary digit.

use ark_ff::AdditiveGroup;

use super::{
    bits::Bit,
    point::{Operands, Point},
};
use crate::{
    Fr,
    backend::{Backend, Linear, Num, Value},
};

/// The steps that need no guard.
///
/// Step i starts from `k·P`, with k = 2 at first, and later k odd and `2ⁱ < k < 3·2ⁱ`. Adding ±P collides when k is ±1
/// modulo ℓ. For an odd k above 1 that takes `k ≥ 2ℓ - 1`, which is more than 3·2²⁵⁰.
const UNGUARDED_STEPS: usize = 251;

/// A binary digit times the v of the ladder's point: a wire that is constrained to be 0 or v.
pub(crate) struct Digit<B: Backend>(Num<B>);

impl<B: Backend> Digit<B> {
    /// One row, with no wire for the bit itself.
    pub fn hint(cs: &mut B, point: &Point<B>, is_set: impl Fn(usize) -> bool) -> Self {
        let digit = cs.wire("digit", point.v.value.map(|lane, v| if is_set(lane) { v } else { Fr::ZERO }));
        // (digit - v)·digit = 0
        cs.enforce("digit", &digit.minus(&point.v), &digit, B::Terms::default());
        Self(digit)
    }

    pub fn from_bit(cs: &mut B, point: &Point<B>, bit: &Bit<B>) -> Self {
        Self(cs.product("digit", &point.v, bit.num()))
    }

    pub fn terms(&self) -> &B::Terms {
        &self.0.terms
    }
}

/// `(2ⁿ + 2e + 1)·point`, where the n digits spell e, lowest first, and were made for this point.
///
/// From `2·point`, each digit takes `acc` to `(acc ± point) + acc`, without the v of the point in the middle.
pub(crate) fn multiply<B: Backend>(cs: &mut B, point: &Point<B>, digits: &[Digit<B>]) -> Point<B> {
    let mut acc = point.double(cs);
    for (step, Digit(digit)) in digits.iter().rev().enumerate() {
        let operands = if step < UNGUARDED_STEPS { Operands::Distinct } else { Operands::MayCollide };
        let first = acc.slope_to(cs, &point.u, &digit.doubled().minus(&point.v), operands);
        let middle_u = acc.sum_u(cs, &first, &point.u);

        let (run, rise) = (acc.u.minus(&middle_u), acc.v.doubled());
        let both = cs.divide(&rise.value, &run.value);
        let second = cs.wire("second slope", both.minus(&first.value));
        // (u - middle u)·(λ₁ + λ₂) = 2v. This needs no guard: v is not 0, so a collision has no solution.
        cs.enforce("second slope", &run, &first.plus(&second), rise.terms);
        acc = acc.along(cs, &second, &middle_u);
    }
    acc
}
