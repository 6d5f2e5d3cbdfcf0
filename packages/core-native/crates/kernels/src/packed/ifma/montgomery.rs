//! Ten-column products of five-limb integers, and their Montgomery reduction by 2^260.

use super::limbs::{MASK, Modulus};
use super::vector::{Vector, add, add_high, add_low, right, splat};

pub type Columns = [Vector; 10];

#[inline(always)]
pub fn zero() -> Columns {
    [splat(0); 10]
}

/// Repeats a block for each limb. LLVM does not always unroll these loops, and rolled they spill every column.
macro_rules! each_limb {
    ($i:ident => $body:block) => {
        each_limb!($i => $body, 0 1 2 3 4)
    };
    ($i:ident => $body:block, $($n:literal)*) => {
        $({
            let $i: usize = $n;
            $body
        })*
    };
}

#[inline(always)]
fn add_term(t: &mut Columns, column: usize, a: Vector, b: Vector) {
    t[column] = add_low(t[column], a, b);
    t[column + 1] = add_high(t[column + 1], a, b);
}

#[inline(always)]
pub fn add_product(t: &mut Columns, a: &[Vector; 5], b: &[Vector; 5]) {
    each_limb!(i => {
        for j in 0..5 {
            add_term(t, i + j, a[j], b[i]);
        }
    });
}

/// The sum of the squares of `values`. Each cross term is computed once, and doubled.
#[inline(always)]
pub fn squares<const N: usize>(values: [&[Vector; 5]; N]) -> Columns {
    let mut t = zero();
    for a in values {
        each_limb!(i => {
            for j in 0..i {
                add_term(&mut t, i + j, a[j], a[i]);
            }
        });
    }
    for column in 1..9 {
        t[column] = add(t[column], t[column]);
    }
    for a in values {
        for i in 0..5 {
            add_term(&mut t, 2 * i, a[i], a[i]);
        }
    }
    t
}

/// Adds the multiple of `p` that clears column `i`.
#[inline(always)]
fn clear<C: Modulus>(t: &mut Columns, i: usize) {
    let m = add_low(splat(0), t[i], splat(C::INV & MASK));
    // Adding the low half of m·p[0] would round t[i] up to a multiple of 2^52, so round instead of multiplying.
    let carry = right::<52>(add(t[i], splat(MASK)));
    t[i + 1] = add_high(add(t[i + 1], carry), m, splat(C::LIMBS[0]));
    for j in 1..5 {
        add_term(t, i + j, m, splat(C::LIMBS[j]));
    }
}

#[inline(always)]
fn upper_half([.., a, b, c, d, e]: Columns) -> [Vector; 5] {
    [a, b, c, d, e]
}

/// `(t + m·p) / 2^260` for the `m < 2^260` that makes the division exact. The limbs are not carried.
#[inline(always)]
pub fn reduce<C: Modulus>(mut t: Columns) -> [Vector; 5] {
    each_limb!(i => {
        clear::<C>(&mut t, i);
    });
    upper_half(t)
}

/// The reduced products of `common` with both `factors`, step by step in turn.
#[inline(always)]
pub fn two_products<C: Modulus>(common: &[Vector; 5], factors: [&[Vector; 5]; 2]) -> [[Vector; 5]; 2] {
    let mut t = [zero(); 2];
    each_limb!(i => {
        for k in 0..2 {
            for j in 0..5 {
                add_term(&mut t[k], i + j, common[j], factors[k][i]);
            }
        }
    });
    each_limb!(i => {
        clear::<C>(&mut t[0], i);
        clear::<C>(&mut t[1], i);
    });
    [upper_half(t[0]), upper_half(t[1])]
}
