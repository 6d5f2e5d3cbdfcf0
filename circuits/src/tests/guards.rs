//! Equal operands leave an addition's slope free. These tests use that freedom, and only the guard objects.

use ark_ec::AffineRepr;
use ark_ff::{AdditiveGroup, BigInt, BigInteger, BitIteratorBE, Field, PrimeField, Zero};
use ark_poly::{
    DenseUVPolynomial,
    univariate::{DenseOrSparsePolynomial, DensePolynomial},
};

use super::{
    message,
    probe::{Case, Probe, lie},
    secret, times_generator,
};
use crate::{
    Fr, Suite,
    curve::{self, Affine, MONTGOMERY_A, Montgomery, Scalar, V_SCALE, to_montgomery},
    gadgets::{
        challenge::Recoded,
        ladder::{self, Digit},
        point::Point,
    },
    windows::{Digits, WINDOWS},
};

/// A polynomial in the free slope.
type Poly = DensePolynomial<Fr>;

fn constant(value: Fr) -> Poly {
    Poly::from_coefficients_vec(vec![value])
}

fn remainder(a: &Poly, b: &Poly) -> Poly {
    DenseOrSparsePolynomial::from(a).divide_with_q_and_r(&b.into()).unwrap().1
}

/// The root of `f` if it has exactly one, from `gcd(f, λʳ - λ)`.
fn only_root(f: &Poly) -> Option<Fr> {
    let slope = Poly::from_coefficients_vec(vec![Fr::ZERO, Fr::ONE]);
    let power = BitIteratorBE::without_leading_zeros(Fr::MODULUS).fold(constant(Fr::ONE), |power, bit| {
        let square = power.naive_mul(&power);
        remainder(&if bit { square.naive_mul(&slope) } else { square }, f)
    });
    let (mut gcd, mut rest) = (f.clone(), &power - &slope);
    while !rest.is_zero() {
        (gcd, rest) = (rest.clone(), remainder(&gcd, &rest));
    }
    (gcd.coeffs.len() == 2).then(|| -gcd.coeffs[0] / gcd.coeffs[1])
}

/// What the chord rows give as `point + point` for each slope.
fn free_sum(point: Montgomery) -> (Poly, Poly) {
    let shift = MONTGOMERY_A + point.u.double();
    let u = Poly::from_coefficients_vec(vec![-shift, Fr::ZERO, Fr::ONE]);
    let v = Poly::from_coefficients_vec(vec![-point.v, point.u + shift, Fr::ZERO, -Fr::ONE]);
    (u, v)
}

/// Tries values of `R.x` until `equation(R.x, -c·A)` has a root, and returns the digest with that root.
fn aim(key: &Affine, equation: impl Fn(Fr, Montgomery) -> Poly) -> (Fr, Fr) {
    let attempt = |x: Fr| {
        let digest = Suite::Poseidon2.digest(&Affine::new_unchecked(x, Fr::ZERO), key, message());
        let minus_key_part = to_montgomery(&[-(*key * Suite::Poseidon2.challenge(digest))])[0];
        Some((digest, only_root(&equation(x, minus_key_part))?))
    };
    (1..100).map(Fr::from).find_map(attempt).unwrap()
}

/// The last window's point, when it equals the sum of all the others.
pub fn colliding_window() -> Scalar {
    Scalar::from(3) * Scalar::from(2).pow([249])
}

#[test]
fn without_the_last_windows_guard_anyone_could_sign() {
    let case = Case::honest(Suite::Poseidon2, 2, 2, &[0]);
    let key = Affine::new(case.leaves[0].x, case.leaves[0].y);
    let (u, v) = free_sum(to_montgomery(&[Affine::generator() * colliding_window()])[0]);
    let (digest, slope) = aim(&key, |x, other| {
        // R is the free sum plus -c·A. Its u is `ru/run²` and its v is `rv/run³`.
        let (run, rise) = (&constant(other.u) - &u, &constant(other.v) - &v);
        let run2 = &run * &run;
        let ru = &(&rise * &rise) - &(&(&u + &constant(other.u + MONTGOMERY_A)) * &run2);
        let rv = &(&rise * &(&(&u * &run2) - &ru)) - &(&(&v * &run2) * &run);
        &(&rv * x) - &(&(&ru * &run) * V_SCALE)
    });
    let forged = case.with(|case| {
        case.advice[0].response = Digits::new(colliding_window().double());
        case.advice[0].challenge = Recoded::new(Suite::Poseidon2, digest.into_bigint());
    });
    assert_eq!(forged.run([lie("base/slope", WINDOWS - 2, move |_| slope)]).failures(), ["base/guard"]);
}

#[test]
fn without_the_subtractions_guard_an_invalid_signature_would_pass() {
    let (digest, slope) = aim(&times_generator(secret(0)), |x, point| {
        let (u, v) = free_sum(point);
        &(&v * x) - &(&u * V_SCALE)
    });
    let forged = Case::honest(Suite::Poseidon2, 2, 2, &[0]).with(|case| {
        case.advice[0].response = Digits::new(-Suite::Poseidon2.challenge(digest) * secret(0));
        case.advice[0].challenge = Recoded::new(Suite::Poseidon2, digest.into_bigint());
    });
    assert_eq!(forged.run([lie("nonce/slope", 0, move |_| slope)]).failures(), ["nonce/guard"]);
}

/// One free slope cannot hit both coordinates of a chosen R, so here the hash objects too. No curve row does.
#[test]
fn without_either_guard_mimc_would_hash_a_nonce_that_is_off_the_curve() {
    let digest = message();
    let collisions =
        [(colliding_window().double(), "base", WINDOWS - 2), (-Suite::Mimc.challenge(digest) * secret(0), "nonce", 0)];
    for (response, addition, nth) in collisions {
        let case = Case::honest(Suite::Mimc, 2, 2, &[0]).with(|case| {
            case.advice[0].response = Digits::new(response);
            case.advice[0].challenge = Recoded::new(Suite::Mimc, digest.into_bigint());
        });
        let probe = case.run([lie(&format!("{addition}/slope"), nth, |_| 7.into())]);
        assert_eq!(probe.failures(), [&format!("{addition}/guard"), "challenge/digest"]);
        assert!(!Affine::new_unchecked(probe.named["nonce/x"][0], probe.named["nonce/y"][0]).is_on_curve());
    }
}

/// The ladder has no guard. Its operands could be equal only after a step that lands on the identity.
#[test]
fn a_long_ladder_cannot_reach_equal_operands() {
    let eighth = to_montgomery(&[curve::eighth(&times_generator(secret(0))).unwrap()])[0];
    // Odd multiples of ℓ, each with a number of digits that leads to it.
    for (multiple, length) in [(1u8, 250), (3, 251), (3, 252), (5, 252), (7, 252)] {
        // 2ⁿ + 2e + 1 = multiple·ℓ
        let mut e = Scalar::MODULUS.mul_low(&multiple.into());
        assert!(!e.sub_with_borrow(&(BigInt::one() << length)) && e.num_bits() <= length + 1);
        for slope in [0, 7] {
            let probe = Probe::run([lie("second slope", length as usize - 1, move |_| slope.into())], |cs| {
                let point = Point::from_eighth(cs, |_| eighth);
                let digits: Vec<_> = (1..=length).map(|i| Digit::hint(cs, &point, |_| e.get_bit(i as usize))).collect();
                ladder::multiply(cs, &point, &digits);
            });
            assert_eq!(probe.failures(), ["second slope"]);
        }
    }
}

#[test]
fn the_unguarded_windows_stay_below_the_group_order() {
    assert!(BigInt::one() << (3 * (WINDOWS as u32 - 1)) < Scalar::MODULUS);
}
