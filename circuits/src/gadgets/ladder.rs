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
///
/// No step needs a guard, even where the scalar exceeds ℓ. Write `acc = k·point` and d = ±1. Modulo ℓ, k is never 0,
/// 1 or -1. That holds for k = 2, and a step whose rows have a solution keeps it so:
///
/// - k is not ±1, so the first addition has distinct operands, and its slope is determined.
/// - If `2k + d` is 0, the second slope's row has no solution. Otherwise that slope is determined too.
/// - `2k + d` is not d, because k is not 0, and it is not -d, because k is not -d.
pub(crate) fn multiply<B: Backend>(cs: &mut B, point: &Point<B>, digits: &[Digit<B>]) -> Point<B> {
    let mut acc = point.double(cs);
    for Digit(digit) in digits.iter().rev() {
        let first = acc.slope_to(cs, &point.u, &digit.doubled().minus(&point.v), Operands::Distinct);
        let middle_u = acc.sum_u(cs, &first, &point.u);

        let (run, rise) = (acc.u.minus(&middle_u), acc.v.doubled());
        let both = cs.divide(&rise.value, &run.value);
        let second = cs.wire("second slope", both.minus(&first.value));
        // (u - middle u)·(λ₁ + λ₂) = 2v, where v is not 0.
        cs.enforce("second slope", &run, &first.plus(&second), rise.terms);
        acc = acc.along(cs, &second, &middle_u);
    }
    acc
}
