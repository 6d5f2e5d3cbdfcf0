//! Points of order ℓ on the Montgomery curve `v² = u³ + A·u² + u`.
//!
//! The chord formulas are incomplete. For opposite operands the slope's row has no solution, which is safe. For equal
//! operands it is `0·λ = 0`, and the prover may pick any slope. Each addition must rule that out.

use ark_ff::Field;

use crate::{
    Fr, Suite,
    backend::{Backend, Linear, Num},
    curve::{MONTGOMERY_A, Montgomery, V_SCALE},
};

/// A point that is constrained to have order exactly ℓ. So it is not the identity, and neither `u` nor `v` is 0.
pub(crate) struct Point<B: Backend> {
    pub(super) u: Num<B>,
    pub(super) v: Num<B>,
}

/// Whether the operands of an addition can have the same u.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operands {
    /// The caller has an argument that they cannot, whatever the prover does.
    Distinct,
    /// They can, so one more row refuses it.
    MayCollide,
}

impl<B: Backend> Point<B> {
    /// Eight times a point that the prover chooses on the curve.
    ///
    /// The curve has 8·ℓ points, so the result's order divides ℓ. It is not the identity, because doubling a point of
    /// order 2 has no solution.
    pub fn from_eighth(cs: &mut B, eighth: impl Fn(usize) -> Montgomery) -> Self {
        let u = cs.hint("eighth u", |lane| eighth(lane).u);
        let v = cs.hint("eighth v", |lane| eighth(lane).v);
        let uu = cs.product("u squared", &u, &u);
        let vv = cs.product("v squared", &v, &v);
        // (u² + A·u)·u = v² - u
        cs.enforce("on curve", &uu.plus(&u.scale(MONTGOMERY_A)), &u, vv.terms.minus(&u.terms));
        // Until the third doubling these are only points of the curve, which is all that doubling needs.
        Self { u, v }.tangent(cs, &uu).double(cs).double(cs)
    }

    pub fn double(&self, cs: &mut B) -> Self {
        let uu = cs.product("u squared", &self.u, &self.u);
        self.tangent(cs, &uu)
    }

    fn tangent(&self, cs: &mut B, uu: &Num<B>) -> Self {
        // 2v·λ = 3u² + 2A·u + 1. The curve is not singular, so the two sides are never both 0.
        let top = uu.plus(&self.u.scale(MONTGOMERY_A)).doubled().plus(uu).offset(Fr::ONE);
        let slope = cs.quotient("tangent", &top, &self.v.doubled());
        self.along(cs, &slope, &self.u)
    }

    pub fn add(&self, cs: &mut B, other: &Self, operands: Operands) -> Self {
        let slope = self.slope_to(cs, &other.u, &other.v, operands);
        self.along(cs, &slope, &other.u)
    }

    pub fn negated(&self) -> Self {
        Self { u: self.u.clone(), v: self.v.negated() }
    }

    /// The slope of the line to `(u, v)`.
    pub(super) fn slope_to(&self, cs: &mut B, u: &Num<B>, v: &Num<B>, operands: Operands) -> Num<B> {
        let run = u.minus(&self.u);
        if operands == Operands::MayCollide {
            // (u₂ - u₁)·inverse = 1
            cs.quotient("guard", &cs.constant(Fr::ONE), &run);
        }
        // (u₂ - u₁)·λ = v₂ - v₁
        cs.quotient("slope", &v.minus(&self.v), &run)
    }

    /// The u of the sum with the point at `other_u` on the line of this slope.
    pub(super) fn sum_u(&self, cs: &mut B, slope: &Num<B>, other_u: &Num<B>) -> Num<B> {
        // λ·λ = u₃ + u₁ + u₂ + A
        cs.product_minus("sum u", slope, slope, &self.u.plus(other_u).offset(MONTGOMERY_A))
    }

    /// The sum with the point at `other_u` on the line of this slope.
    pub(super) fn along(&self, cs: &mut B, slope: &Num<B>, other_u: &Num<B>) -> Self {
        let u = self.sum_u(cs, slope, other_u);
        // (u₁ - u₃)·λ = v₃ + v₁
        let v = cs.product_minus("sum v", &self.u.minus(&u), slope, &self.v);
        Self { u, v }
    }

    /// The Edwards coordinates that the suite hashes: x, and under `mimc` also y.
    ///
    /// x alone determines a point of order ℓ: the other point with that x, `(x, -y)`, has order 2ℓ.
    pub fn coordinates(&self, cs: &mut B, suite: Suite) -> Vec<Num<B>> {
        // v·x = V_SCALE·u, where v is not 0.
        let x = cs.quotient("x", &self.u.scale(V_SCALE), &self.v);
        match suite {
            Suite::Poseidon2 => vec![x],
            // (u + 1)·y = u - 1, whose sides are never both 0.
            Suite::Mimc => vec![x, cs.quotient("y", &self.u.offset(-Fr::ONE), &self.u.offset(Fr::ONE))],
        }
    }
}
