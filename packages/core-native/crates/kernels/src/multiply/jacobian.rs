//! Eight points of G1 times one multiplier, in Jacobian coordinates.
//!
//! The multiplier may be a secret. Given its length, every step and every address is the same whatever its digits are:
//! a lookup reads the whole table, and a zero digit's addition is computed and then dropped.
//!
//! Bounds are in multiples of `p`.

use super::multiplier::{DIGIT_BITS, Digit, Multiplier, TABLE_SIZE};
use crate::curve::batch::{Group, divide};
use crate::curve::point::G1Point;
use crate::packed::{LANES, Mask, Packed, shifted};
use ark_bn254::{Fq, FqConfig};
use ark_ff::Field;
use std::hint::black_box;

/// The point `(x/z², y/2z³)`, with `x < 5.4`, `y < 3.1` and `z < 1.3`. Its lanes are worth exactly these values.
#[derive(Clone, Copy)]
struct Jacobian<P> {
    x: P,
    y: P,
    z: P,
}

impl<P: Packed> Jacobian<P> {
    #[inline(always)]
    fn double(self) -> Self {
        let (xx, yy) = (self.x.square(), P::carry_product(self.y.square()));
        let (slope, moved) = (P::carry::<0>(xx + xx + xx), self.x.product(yy));
        let x = P::carry::<3>(slope.square() - moved - moved);
        let factors = [P::carry::<0>(slope.sum() + slope.sum()), P::carry::<2>(yy.signed(Mask::MAX))];
        let y = P::carry_product(P::dot(factors, [P::carry::<5>(moved - x.sum()), yy]));
        Self { x, y, z: self.y.mul(self.z) }
    }

    /// Adds the affine point `(x, y/2)`, with `x < 1.1` and `y < 3.1`. Equal or opposite points give `z = 0`.
    #[inline(always)]
    fn add(self, [x, y]: [P; 2]) -> Self {
        let zz = P::carry_product(self.z.square());
        let [x, zzz] = zz.products([x, self.z]);
        let (run, rise) = (P::carry::<6>(x - self.x.sum()), y.product(P::carry_product(zzz)));
        let (twice, rise) = (P::carry::<0>(run.sum() + run.sum()), P::carry::<4>(rise - self.y.sum()));
        let [cube, moved] = P::carry_product(twice.square()).products([run, self.x]);
        let x = P::carry::<4>(P::settle(rise.square() - cube) - moved - moved);
        let factors = [P::carry::<6>(moved - x.sum()), P::carry_product(cube)];
        let half = P::dot([rise, P::carry::<4>(self.y.signed(Mask::MAX))], factors);
        Self { x, y: P::carry::<0>(half + half), z: self.z.mul(twice) }
    }
}

/// All lanes or none. The compiler must not see that, or it might branch.
#[inline(always)]
fn all_if(condition: bool) -> Mask {
    black_box(Mask::from(condition).wrapping_neg())
}

/// A digit's multiple, as [`Jacobian::add`] takes it. `turns` also take a loaded `x` to its exact value.
#[inline(always)]
fn look_up<P: Packed>(table: &[[P; 2]; TABLE_SIZE], turns: &[P; 3], digit: Digit) -> [P; 2] {
    let ([mut x, mut y], mut turn) = (table[0], turns[0]);
    for entry in 1..TABLE_SIZE {
        let mask = all_if(digit.entry() == entry);
        (x, y) = (P::select(mask, table[entry][0], x), P::select(mask, table[entry][1], y));
    }
    for count in 1..3 {
        turn = P::select(all_if(usize::from(digit.turns()) == count), turns[count], turn);
    }
    [x.mul(turn), P::carry::<2>(y.signed(all_if(digit.is_negative())))]
}

/// The products of finite points, from their `table`: the first entry of every point, then the second, and so on.
/// `None` if one is infinity, which takes a multiplier of zero or a point off the curve.
#[inline(always)]
pub fn products<P: Packed<Field = FqConfig>>(table: &[G1Point], by: &Multiplier, turn: Fq) -> Option<Vec<G1Point>> {
    let (count, [one, exact]) = (table.len() / TABLE_SIZE, [Fq::ONE, shifted(Fq::ONE, P::SHIFT)]);
    let turns = [P::splat(exact), P::splat(exact * turn), P::splat(exact * turn.square())];
    let (top, rest) = by.digits[..by.len.into()].split_last()?;
    // Each group's result, and the product of the `z` of all before it.
    let (mut results, mut product) = (Vec::with_capacity(count.div_ceil(LANES)), P::splat(one));
    let (unit, twice_exact) = (product, P::splat(exact + exact));
    for first in (0..count).step_by(LANES) {
        let mut entries = [[unit; 2]; TABLE_SIZE];
        for entry in 0..TABLE_SIZE {
            let points = &table[entry * count..][first..count];
            let Group { x: [x], y: [y] } =
                Group::<P, 1>::gather(std::array::from_fn(|i| points.get(i).unwrap_or(&points[0])));
            entries[entry] = [x, y.mul(twice_exact)];
        }
        let [x, y] = look_up(&entries, &turns, *top);
        let mut point = Jacobian { x, y, z: unit };
        for digit in rest.iter().rev() {
            for _ in 0..DIGIT_BITS {
                point = point.double();
            }
            let (sum, skip) = (point.add(look_up(&entries, &turns, *digit)), all_if(digit.is_zero()));
            point.x = P::select(skip, point.x, sum.x);
            point.y = P::select(skip, point.y, sum.y);
            point.z = P::select(skip, point.z, sum.z);
        }
        results.push((point, product));
        product = product.mul(point.z);
    }

    let (mut inverse, mut points) = (divide(P::splat(exact.square()), product)?, vec![G1Point::infinity(); count]);
    let scales = [P::splat(one / exact), P::splat(one / (exact + exact))];
    for ((point, before), points) in results.iter().zip(points.chunks_mut(LANES)).rev() {
        let over_z = inverse.mul(*before);
        let over_zz = P::carry_product(over_z.square());
        let (x, y) = (point.x.mul(scales[0]).mul(over_zz), point.y.mul(scales[1]).mul(over_zz).mul(over_z));
        points.copy_from_slice(&Group { x: [x], y: [y] }.scatter()[..points.len()]);
        inverse = inverse.mul(point.z);
    }
    Some(points)
}
