//! The generator times a scalar, in six rows for each three bits.

use super::point::{Operands, Point};
use crate::{
    backend::{Backend, Linear},
    windows::{Digits, WINDOWS, table},
};

/// `s·G` for an s that the prover chooses.
///
/// Nothing checks that s is below ℓ. It is not public, and if s satisfies a signature's equation so does `s mod ℓ`.
pub(crate) fn multiply<'a, B: Backend>(cs: &mut B, digits: impl Fn(usize) -> &'a Digits) -> Point<B> {
    let mut sum = look_up(cs, 0, &digits);
    for j in 1..WINDOWS {
        // The sum so far is an odd multiple of G and the new point an even one, and together they are below 8ʲ⁺¹. So
        // they differ modulo ℓ while 8ʲ⁺¹ < ℓ, which holds for every window but the last.
        let operands = if j + 1 < WINDOWS { Operands::Distinct } else { Operands::MayCollide };
        let point = look_up(cs, j, &digits);
        sum = sum.add(cs, &point, operands);
    }
    sum
}

/// One of `±{1, 3, 5, 7}·8ʲ·G`.
fn look_up<'a, B: Backend>(cs: &mut B, j: usize, digits: impl Fn(usize) -> &'a Digits) -> Point<B> {
    let window = &table()[j];
    let a = cs.hint("selector a", |lane| window.selectors[digits(lane).entry(j)][0]);
    let b = cs.hint("selector b", |lane| window.selectors[digits(lane).entry(j)][1]);
    // Each row is a pair of lines. The pairs cross in the four selectors and nowhere else, provided that α, β and
    // α + β - 1 are not 0, which a test checks for every window.
    // (b - slope₀·a)·b = b: either b = 0, or (a, b) is on the line from (0, 1) to (α, β).
    cs.enforce("selector b", &b.minus(&a.scale(window.slopes[0])), &b, b.terms.clone());
    // (a - slope₁·b)·a = a: either a = 0, or (a, b) is on the line from (1, 0) to (α, β).
    cs.enforce("selector a", &a.minus(&b.scale(window.slopes[1])), &a, a.terms.clone());

    let v = cs.hint("entry v", |lane| {
        let v = window.v[digits(lane).entry(j)];
        if digits(lane).is_negative(j) { -v } else { v }
    });
    // v·v = the selected v². Its two roots are the digit's two signs.
    let vv = a.terms.scale(window.vv[1]).plus(&b.terms.scale(window.vv[2])).offset(window.vv[0]);
    cs.enforce("entry v", &v, &v, vv);
    Point { u: a.scale(window.u[1]).plus(&b.scale(window.u[2])).offset(window.u[0]), v }
}
