//! Field inversion, on which a slot waits some 350 times in a row.
//!
//! This is Bernstein and Yang's gcd in variable time, with 62 steps at once on machine words as libsecp256k1 takes
//! them. It is several times as fast as the inversions of arkworks and `crypto-bigint`.

use std::array;

use ark_ff::{AdditiveGroup, BigInt, Field, PrimeField};

use crate::Fr;

const STEPS: u32 = 62;

/// An integer in two's complement, lowest limb first.
type Signed = [u64; 4];

/// The inverse, or 0 for 0.
pub(crate) fn inverse(x: Fr) -> Fr {
    // Modulo r, f = d·x·scale and g = e·x·scale. At most 12 rounds bring g to 0, and f to ±1.
    let (mut f, mut g) = (Fr::MODULUS.0, x.into_bigint().0);
    let (mut d, mut e, mut scale) = (Fr::ZERO, Fr::ONE, 1u64);
    let mut eta = -1;
    while g != [0; 4] {
        let matrix = steps(&mut eta, f[0], g[0]);
        [f, g] = matrix.map(|row| combine(row, &f, &g));
        [d, e] = matrix.map(|row| Fr::sum_of_products(&row.map(over_two_to_65), &[d, e]));
        scale <<= 65 - STEPS;
    }
    Fr::from(scale) * if f[3] >> 63 == 1 { -d } else { d }
}

/// The inverse of each value, and 0 for 0, from one inversion.
///
/// arkworks' version runs on rayon. That is slower for the short lists here, and can deadlock inside a `LazyLock`.
pub(crate) fn inverses(values: &[Fr]) -> Vec<Fr> {
    let mut product = Fr::ONE;
    let mut result = vec![Fr::ZERO; values.len()];
    for (before, value) in result.iter_mut().zip(values).filter(|(_, value)| **value != Fr::ZERO) {
        *before = product;
        product *= value;
    }
    let mut inverse = inverse(product);
    for (before, value) in result.iter_mut().zip(values).rev().filter(|(_, value)| **value != Fr::ZERO) {
        *before *= inverse;
        inverse *= value;
    }
    result
}

/// The matrix that takes `(f, g)` to 2⁶² times their values 62 steps later. Their low words decide it.
///
/// In each row the entries' magnitudes add up to at most 2⁶².
fn steps(eta: &mut i64, f: u64, g: u64) -> [[i64; 2]; 2] {
    let (mut f, mut g) = (f as i64, g as i64);
    let (mut top, mut bottom) = ([1, 0], [0, 1]);
    let mut left = STEPS;
    loop {
        let zeros = (g | 1 << left).trailing_zeros();
        g >>= zeros;
        top = top.map(|entry: i64| entry << zeros);
        *eta -= i64::from(zeros);
        left -= zeros;
        if left == 0 {
            return [top, bottom];
        }
        if *eta < 0 {
            (*eta, f, g, top, bottom) = (-*eta, g, f.wrapping_neg(), bottom, top.map(|entry| -entry));
        }
        // Adding a multiple of f clears g's low bits, up to the next swap. f·(f² - 2) is -1/f modulo 64.
        let bits = (*eta + 1).min(left.min(6).into());
        let multiple = f.wrapping_mul(f).wrapping_sub(2).wrapping_mul(f).wrapping_mul(g) & ((1 << bits) - 1);
        g = g.wrapping_add(f.wrapping_mul(multiple));
        bottom = [bottom[0] + top[0] * multiple, bottom[1] + top[1] * multiple];
    }
}

/// `(a·f + b·g)/2⁶²`, which is an integer no larger than r in magnitude.
fn combine([a, b]: [i64; 2], f: &Signed, g: &Signed) -> Signed {
    let limb = |n: &Signed, i: usize| if i == 3 { i128::from(n[i] as i64) } else { i128::from(n[i]) };
    let (mut wide, mut carry) = ([0; 5], 0);
    for (i, word) in wide[..4].iter_mut().enumerate() {
        carry += i128::from(a) * limb(f, i) + i128::from(b) * limb(g, i);
        *word = carry as u64;
        carry >>= 64;
    }
    wide[4] = carry as u64;
    array::from_fn(|i| wide[i] >> STEPS | wide[i + 1] << (64 - STEPS))
}

/// `entry/2⁶⁵`, whose Montgomery form is `entry·2¹⁹¹`. That is below r for a magnitude of at most 2⁶².
fn over_two_to_65(entry: i64) -> Fr {
    let magnitude = Fr::new_unchecked(BigInt([0, 0, entry.unsigned_abs() << 63, entry.unsigned_abs() >> 1]));
    if entry < 0 { -magnitude } else { magnitude }
}
