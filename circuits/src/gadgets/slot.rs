//! One slot: the check of one signature.
//!
//! A slot uses no wire from outside, and none of its rows is gated. One whose validator did not sign checks a fixed
//! signature instead, so all idle slots hold the same values, whatever the set and the message.

use ark_ec::AffineRepr;
use ark_ff::{AdditiveGroup, Field, PrimeField};

use super::{
    challenge::{Challenge, Recoded},
    fixed_base, ladder, mimc,
    point::{Operands, Point},
    poseidon2,
};
use crate::{
    Fr, Suite,
    backend::{Backend, Num},
    curve::{self, Affine, Montgomery, Scalar},
    poseidon2::CHALLENGE,
    windows::Digits,
};

/// What the prover knows in one slot.
#[derive(Clone, Copy)]
pub(crate) struct Advice {
    /// The key divided by 8.
    pub eighth: Montgomery,
    pub message: Fr,
    pub response: Digits,
    pub challenge: Recoded,
}

impl Advice {
    /// The signature on message 0 whose secret and nonce are both 1.
    pub fn idle(suite: Suite) -> Self {
        let generator = Affine::generator();
        let digest = suite.digest(&generator, &generator, Fr::ZERO);
        Self {
            eighth: curve::to_montgomery(&[curve::eighth(&generator).expect("G has order ℓ")])[0],
            message: Fr::ZERO,
            response: Digits::new(Scalar::ONE + suite.challenge(digest)),
            challenge: Recoded::new(suite, digest.into_bigint()),
        }
    }
}

/// A key of order ℓ and a message, for which the prover is constrained to know a valid signature.
#[derive(Clone)]
pub(crate) struct Signer<N> {
    /// The coordinates that the suite hashes.
    pub key: Vec<N>,
    pub message: N,
}

/// Computes `R = s·G - c·A` from the prover's s, c and A, and requires that c is the challenge of R, A and the message.
///
/// `advice` has one entry for each lane.
pub(crate) fn slot<B: Backend>(cs: &mut B, suite: Suite, advice: &[Advice]) -> Signer<Num<B>> {
    let message = cs.hint("message", |lane| advice[lane].message);
    let point = cs.scope("key", |cs| Point::from_eighth(cs, |lane| advice[lane].eighth));
    let key = cs.scope("key", |cs| point.coordinates(cs, suite));

    let challenge = cs.scope("challenge", |cs| Challenge::new(cs, suite, &point, |lane| advice[lane].challenge));
    let key_part = cs.scope("ladder", |cs| ladder::multiply(cs, &point, challenge.digits()));
    let base_part = cs.scope("base", |cs| fixed_base::multiply(cs, |lane| &advice[lane].response));
    // R needs no check of its own: a guarded sum of two points of order ℓ is on the curve and is not the identity.
    let nonce =
        cs.scope("nonce", |cs| base_part.add(cs, &key_part.negated(), Operands::MayCollide).coordinates(cs, suite));

    cs.scope("challenge", |cs| {
        let digest = |cs: &mut B, value| challenge.digest(cs, value);
        match suite {
            Suite::Poseidon2 => poseidon2::hash(cs, CHALLENGE, [&nonce[0], &key[0], &message], digest),
            Suite::Mimc => mimc::hash(cs, &[&nonce[0], &nonce[1], &key[0], &key[1], &message], digest),
        }
    });
    Signer { key, message }
}
