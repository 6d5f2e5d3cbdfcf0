//! Packed coordinates: elements of Fq when `D` is 1, and of Fq2 = Fq[i]/(i² + 1) when it is 2.
//!
//! Bounds are in multiples of `p`, and hold for each component.

use crate::packed::{Mask, Packed};

/// Builds a coordinate from its components, without a closure that might not be inlined.
macro_rules! components {
    ($i:ident => $component:expr) => {{
        let $i = 0;
        let mut out = [$component; D];
        for $i in 1..D {
            out[$i] = $component;
        }
        out
    }};
}
pub(crate) use components;

#[inline(always)]
fn pair<T: Copy, const D: usize>(real: T, imaginary: T) -> [T; D] {
    components!(i => if i == 0 { real } else { imaginary })
}

/// Turns `top / bottom` into a fraction whose denominator is in Fq, where it is cheaper to invert.
/// Takes `top < 10p` and `bottom < 6p`, and gives a numerator below `10p` and a denominator below `6p`.
#[inline(always)]
pub fn rationalise<P: Packed, const D: usize>(top: [P; D], bottom: [P; D]) -> ([P; D], P) {
    if D == 1 {
        return (top, bottom[0]);
    }
    // (a + bi)/(c + di) = ((ac + bd) + (bc − ad)i)/(c² + d²)
    let ([a, b], [c, d]) = ([top[0], top[D - 1]], [bottom[0], bottom[D - 1]]);
    let minus_d = P::carry::<6>(d.signed(Mask::MAX));
    let numerator = pair(P::carry_product(P::dot([a, b], [c, d])), P::carry_product(P::dot([b, a], [c, minus_d])));
    (numerator, P::carry_product(P::norm([c, d])))
}

/// Takes `a < 2.33p`, and gives less than `1.3p`.
#[inline(always)]
pub fn square<P: Packed, const D: usize>(a: [P; D]) -> [P::Sum; D] {
    if D == 1 {
        return [a[0].square(); D];
    }
    let (real, imaginary) = (a[0].sum(), a[D - 1].sum());
    pair(
        P::carry::<0>(real + imaginary).product(P::carry::<3>(real - imaginary)),
        P::carry::<0>(real + real).product(a[D - 1]),
    )
}

/// Takes `a < 2p` and `b < 22p`, and gives less than `2.1p`.
#[inline(always)]
pub fn product<P: Packed, const D: usize>(a: [P; D], b: [P; D]) -> [P::Sum; D] {
    if D == 1 {
        return [a[0].product(b[0]); D];
    }
    let minus_imaginary = P::carry::<2>(a[D - 1].signed(Mask::MAX));
    pair(P::dot([a[0], minus_imaginary], [b[0], b[D - 1]]), P::dot([a[D - 1], a[0]], [b[0], b[D - 1]]))
}
