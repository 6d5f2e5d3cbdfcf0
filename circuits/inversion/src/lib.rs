//! Field inversion by Bernstein and Yang's division steps, 62 at a time, in variable time.
//!
//! A slot's witness waits for some 350 inversions in a row, and every round of an MSM's additions for one. This takes
//! about a third of the time of arkworks' bit-by-bit inversion.

#![forbid(unsafe_code)]

#[cfg(test)]
mod tests;

use ark_ff::{BigInt, BigInteger, Field, Fp256, MontBackend, MontConfig, Zero};

type Scalar<C> = Fp256<MontBackend<C, 4>>;

const MASK: i64 = (1 << 62) - 1;

/// Four limbs of 62 bits, and a signed one on top.
type Signed = [i64; 5];

fn split(w: [u64; 4]) -> Signed {
    [w[0], w[0] >> 62 | w[1] << 2, w[1] >> 60 | w[2] << 4, w[2] >> 58 | w[3] << 6, w[3] >> 56].map(|l| l as i64 & MASK)
}

fn join(l: Signed) -> [u64; 4] {
    let l = l.map(|limb| limb as u64);
    [l[0] | l[1] << 62, l[1] >> 2 | l[2] << 60, l[2] >> 4 | l[3] << 58, l[3] >> 6 | l[4] << 56]
}

/// The matrix that does 62 steps on `(f, g)`, times 2^62. The low words alone decide it.
fn steps(eta: &mut i64, mut f: i64, mut g: i64) -> [[i64; 2]; 2] {
    let (mut top, mut bottom, mut left) = ([1i64, 0], [0i64, 1], 62);
    loop {
        let zeros = (g | -1 << left).trailing_zeros();
        (g, top, left) = (g >> zeros, top.map(|entry| entry << zeros), left - zeros);
        *eta -= i64::from(zeros);
        if left == 0 {
            return [top, bottom];
        }
        if *eta < 0 {
            (*eta, f, g, top, bottom) = (-*eta, g, f.wrapping_neg(), bottom, top.map(|entry| -entry));
        }
        // For odd f, f·(f² − 2) is −1/f mod 64: this multiple of f clears up to six bits of g.
        let bits = (*eta + 1).min(left.min(6).into());
        let times = f.wrapping_mul(g).wrapping_mul(f.wrapping_mul(f).wrapping_sub(2)) & ((1 << bits) - 1);
        g = g.wrapping_add(f.wrapping_mul(times));
        bottom = [bottom[0] + top[0] * times, bottom[1] + top[1] * times];
    }
}

/// `Σ factor·value / 2^62`, which the caller has made exact.
fn combine<const N: usize>(terms: [(i64, &Signed); N]) -> Signed {
    let column = |i: usize| terms.iter().map(|(k, value)| i128::from(*k) * i128::from(value[i])).sum::<i128>();
    let (mut out, mut carry) = ([0; 5], column(0) >> 62);
    for i in 1..5 {
        carry += column(i);
        (out[i - 1], carry) = (carry as i64 & MASK, carry >> 62);
    }
    out[4] = carry as i64;
    out
}

/// The inverse, or 0 for 0. The modulus must be below 2^255.
pub fn inverse<C: MontConfig<4>>(value: Scalar<C>) -> Scalar<C> {
    if value.is_zero() {
        return value;
    }
    let p = split(C::MODULUS.0);
    // Throughout, d·words ≡ f·R² and e·words ≡ g·R², so that d ends as the inverse's own Montgomery words.
    let (mut f, mut g, mut d, mut e, mut eta) = (p, split(value.0.0), [0; 5], split(C::R2.0), -1);
    while g != [0; 5] {
        let matrix = steps(&mut eta, f[0], g[0]);
        [f, g] = matrix.map(|[u, v]| combine([(u, &f), (v, &g)]));
        // Each round moves d and e at most p further from zero, and there are at most 12.
        [d, e] = matrix.map(|[u, v]| {
            let low = u.wrapping_mul(d[0]).wrapping_add(v.wrapping_mul(e[0]));
            combine([(u, &d), (v, &e), (low.wrapping_mul(C::INV as i64) & MASK, &p)])
        });
    }
    const ONE: i64 = 1 << 62;
    while d[4] < 0 {
        d = combine([(ONE, &d), (ONE, &p)]);
    }
    while d[4] > p[4] {
        d = combine([(ONE, &d), (-ONE, &p)]);
    }
    let mut words = BigInt(join(d));
    if words >= C::MODULUS {
        words.sub_with_borrow(&C::MODULUS);
    }
    let result = if f[4] < 0 { -Scalar::new_unchecked(words) } else { Scalar::new_unchecked(words) };
    // Some of a circuit's coefficients come from here.
    assert!(result * value == Scalar::ONE, "the inversion is wrong");
    result
}

/// The inverse of each value, and 0 for 0, from one inversion.
///
/// arkworks' version runs on rayon. That is slower for short lists, and can deadlock inside a `LazyLock`.
pub fn inverses<C: MontConfig<4>>(values: &[Scalar<C>]) -> Vec<Scalar<C>> {
    let mut product = Scalar::ONE;
    let mut result = vec![Scalar::zero(); values.len()];
    for (before, value) in result.iter_mut().zip(values).filter(|(_, value)| !value.is_zero()) {
        *before = product;
        product *= value;
    }
    let mut inverse = inverse(product);
    for (before, value) in result.iter_mut().zip(values).rev().filter(|(_, value)| !value.is_zero()) {
        *before *= inverse;
        inverse *= value;
    }
    result
}
