//! False statements, each with the best witness that a cheat could offer.

use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField, Zero};

use super::{
    SUITES, committee, encode, keccak, message,
    probe::{Case, Lie, binding_row, lie},
    secret, times_generator,
};
use crate::{
    Fr, Rejection, Suite,
    arithmetic::bits_from,
    commitment::{self, Leaf},
    curve::{self, Affine, Projective, Scalar, to_montgomery},
    gadgets::{challenge::Recoded, slot::Advice},
    windows::Digits,
};

/// A point of order 8.
fn torsion() -> Projective {
    let points = (2u64..).filter_map(|y| Affine::get_point_from_y_unchecked(y.into(), false));
    points.map(|point| point.mul_bigint(Scalar::MODULUS)).find(|point| !point.double().double().is_zero()).unwrap()
}

/// A signature with the secret `secret`, whose challenge hashes `listed` as the key.
fn advice(suite: Suite, secret: Scalar, listed: &Affine, eighth: Projective) -> Advice {
    let nonce: Scalar = keccak("forged nonce");
    let digest = suite.digest(&times_generator(nonce), listed, message());
    Advice {
        eighth: to_montgomery(&[eighth])[0],
        message: message(),
        response: Digits::new(nonce + suite.challenge(digest) * secret),
        challenge: Recoded::new(suite, digest.into_bigint()),
    }
}

/// Passes a slot's key off as `listed`.
fn pose_as(suite: Suite, slot: usize, listed: Affine) -> Vec<Lie> {
    let y = (suite == Suite::Mimc).then(|| lie("key/y", slot, move |_| listed.y));
    y.into_iter().chain([lie("key/x", slot, move |_| listed.x)]).collect()
}

fn coordinate_rows(suite: Suite) -> &'static [&'static str] {
    if suite == Suite::Mimc { &["key/x", "key/y"] } else { &["key/x"] }
}

#[test]
fn padding_never_counts() {
    const PADDING: usize = 50;
    for suite in SUITES {
        let s: Scalar = keccak("any s");
        let signature = [encode(&times_generator(s)).to_vec(), s.into_bigint().to_bytes_be()].concat();
        let refusal = committee(suite, 64, 40).check(PADDING, message(), &signature).unwrap_err();
        assert_eq!(refusal, Rejection::UnknownSlot { slot: PADDING, last: 39 });

        let case = Case::honest(suite, 64, 40, &[0]).with(|case| {
            case.active[PADDING] = true;
            case.claim += Fr::from(suite == Suite::Mimc);
        });
        let identity = Affine::zero();
        // R = s·G, with the identity as eight times a point of order 8.
        let forged = case.with(|case| case.advice[PADDING] = advice(suite, Scalar::ZERO, &identity, torsion()));
        assert_eq!(forged.run([]).failures()[0], "key/tangent");

        // A key of the cheat's own, openly and then posing as the identity.
        let key = times_generator(secret(99));
        let eighth = curve::eighth(&key).unwrap();
        let open = case.with(|case| case.advice[PADDING] = advice(suite, secret(99), &key, eighth));
        assert_eq!(open.run([]).failures(), ["quorum/key"]);
        let posing = case.with(|case| case.advice[PADDING] = advice(suite, secret(99), &identity, eighth));
        assert_eq!(posing.run(pose_as(suite, PADDING, identity)).failures(), coordinate_rows(suite));
    }
}

#[test]
fn a_key_with_a_part_of_small_order_never_counts_even_if_the_root_holds_it() {
    let key = times_generator(secret(0));
    let eighth = curve::eighth(&key).unwrap();
    for suite in SUITES {
        let honest = Case::honest(suite, 2, 2, &[0]);
        let listing = |listed: &Affine, secret, eighth| {
            honest.with(|case| {
                case.leaves[0] = Leaf { x: listed.x, y: listed.y, ..case.leaves[0] };
                case.root = commitment::root(suite, &case.leaves);
                case.advice[0] = advice(suite, secret, listed, eighth);
            })
        };
        for small in (1..8).map(|i| torsion() * Scalar::from(i)) {
            let case = listing(&small.into_affine(), Scalar::ZERO, small);
            assert_eq!(case.run([]).failures()[0], "key/tangent");

            let mixed = (small + key).into_affine();
            let case = listing(&mixed, secret(0), eighth + small);
            assert_eq!(case.run([]).failures(), [binding_row(suite), "quorum/key"]);
            assert_eq!(case.run(pose_as(suite, 0, mixed)).failures(), coordinate_rows(suite));
        }
    }
}

#[test]
fn mimc_binds_both_coordinates_of_the_key_and_of_the_nonce() {
    let suite = Suite::Mimc;
    let honest = Case::honest(suite, 2, 2, &[0]);
    let mirrored_key = honest.with(|case| {
        case.leaves[0].y = -case.leaves[0].y;
        case.root = commitment::root(suite, &case.leaves);
    });
    assert_eq!(mirrored_key.run([]).failures(), ["quorum/key"]);

    let nonce: Scalar = keccak("forged nonce");
    let point = times_generator(nonce);
    let digest = suite.digest(&Affine::new_unchecked(point.x, -point.y), &times_generator(secret(0)), message());
    let mirrored_nonce = honest.with(|case| {
        case.advice[0].response = Digits::new(nonce + suite.challenge(digest) * secret(0));
        case.advice[0].challenge = Recoded::new(suite, digest.into_bigint());
    });
    assert_eq!(mirrored_nonce.run([]).failures(), ["challenge/digest"]);
    assert_eq!(mirrored_nonce.run([lie("nonce/y", 0, |y| -y)]).failures(), ["nonce/y"]);
}

#[test]
fn an_aliased_poseidon2_challenge_fails() {
    let suite = Suite::Poseidon2;
    let nonce: Scalar = keccak("forged nonce");
    let digest = suite.digest(&times_generator(nonce), &times_generator(secret(0)), message());
    let mut alias = digest.into_bigint();
    alias.add_with_carry(&Fr::MODULUS);
    let (low, high) = (Fr::from(bits_from(alias, 0)), Fr::from(bits_from(alias, 128)));
    let case = Case::honest(suite, 2, 2, &[0]).with(|case| {
        case.advice[0].response = Digits::new(nonce + suite.challenge(low) * secret(0));
        case.advice[0].challenge = Recoded::new(suite, alias);
    });

    let low_half = || lie("challenge/low half", 0, move |_| low);
    assert_eq!(case.run([]).failures(), ["challenge/low half"]);
    assert_eq!(case.run([low_half()]).failures()[0], "challenge/digest");
    // The alias's high half is more than all the bits together, so one of them has to be no bit.
    let excess = high - Fr::from(bits_from(digest.into_bigint(), 128));
    assert_eq!(case.run([low_half(), lie("challenge/bit", 0, move |bit| bit + excess)]).failures(), ["challenge/bit"]);
}

#[test]
fn an_aliased_mimc_challenge_fails() {
    let suite = Suite::Mimc;
    let honest = Case::honest(suite, 2, 2, &[0]);
    let signatures = (1..).map(Scalar::from).map(|nonce| {
        (nonce, suite.digest(&times_generator(nonce), &times_generator(secret(0)), message()).into_bigint())
    });
    // The digits have room for the alias of a small digest. Try one with each offset.
    for parity in [false, true] {
        let (nonce, mut alias) = signatures.clone().find(|(_, d)| d.num_bits() < 250 && d.is_odd() == parity).unwrap();
        alias.add_with_carry(&Fr::MODULUS);
        let case = honest.with(|case| {
            let challenge = Scalar::from_le_bytes_mod_order(&alias.to_bytes_le());
            case.advice[0].response = Digits::new(nonce + challenge * secret(0));
            case.advice[0].challenge = Recoded::new(suite, alias);
        });
        assert_eq!(case.run([]).failures(), ["challenge/range"]);
    }
}

#[test]
fn a_mimc_challenge_aliased_below_zero_fails() {
    let suite = Suite::Mimc;
    let honest = Case::honest(suite, 2, 2, &[0]);
    let signatures = (1..)
        .map(Scalar::from)
        .map(|nonce| (nonce, suite.digest(&times_generator(nonce), &times_generator(secret(0)), message())));
    // Both offsets exceed 2²⁵⁰, so the digits have room for `digest - r` when the digest is that near r.
    for parity in [false, true] {
        let has_room = |digest: Fr| (-digest).into_bigint().num_bits() < 250;
        let (nonce, digest) =
            signatures.clone().find(|&(_, d)| has_room(d) && d.into_bigint().is_odd() == parity).unwrap();
        // The alias is negative. It is kept in two's complement, and adding the offset wraps it back.
        let mut alias = digest.into_bigint();
        alias.sub_with_borrow(&Fr::MODULUS);
        let challenge = -suite.challenge(-digest);
        assert_ne!(challenge, suite.challenge(digest));
        let case = honest.with(|case| {
            case.advice[0].response = Digits::new(nonce + challenge * secret(0));
            case.advice[0].challenge = Recoded::new(suite, alias);
        });
        assert_eq!(case.run([]).failures(), ["challenge/range"]);
    }
}

#[test]
fn another_message_fails() {
    for suite in SUITES {
        let other = Case::honest(suite, 2, 2, &[0]).with(|case| case.m = keccak("another message"));
        assert_eq!(other.run([]).failures(), ["quorum/message"]);
        assert_eq!(other.with(|case| case.advice[0].message = case.m).run([]).failures(), [binding_row(suite)]);
    }
}

#[test]
fn another_root_fails() {
    for suite in SUITES {
        let case = Case::honest(suite, 4, 3, &[0]);
        for other in [committee(suite, 4, 4), committee(suite, 8, 3)] {
            assert_eq!(case.with(|case| case.root = other.root()).run([]).failures()[0], "set/root/digest");
        }
    }
}

#[test]
fn one_signature_cannot_fill_two_slots() {
    for suite in SUITES {
        let twice = Case::honest(suite, 2, 2, &[0, 1]).with(|case| case.advice[1] = case.advice[0]);
        assert_eq!(twice.run([]).failures(), ["quorum/key"]);
        assert_eq!(twice.with(|case| case.leaves[1] = case.leaves[0]).run([]).failures()[0], "set/root/digest");
    }
}

#[test]
fn an_inflated_weight_fails() {
    for suite in SUITES {
        let case = Case::honest(suite, 2, 2, &[0]);
        assert_eq!(case.with(|case| case.claim += Fr::ONE).run([]).failures(), ["quorum/surplus/range"]);
        // A negative claim leaves a small surplus, but reads as a huge weight.
        assert_eq!(case.with(|case| case.claim = -Fr::ONE).run([]).failures(), ["quorum/claim/range"]);
        // Counting a slot twice over.
        let doubled = case.with(|case| case.claim = case.claim.double());
        assert_eq!(
            doubled.run([lie("quorum/active", 0, |_| 2.into())]).failures(),
            ["quorum/active", "quorum/message"]
        );
    }
    let case = Case::honest(Suite::Poseidon2, 2, 2, &[0]).with(|case| case.claim += Fr::ONE);
    assert_eq!(case.with(|case| case.leaves[0].weight += Fr::ONE).run([]).failures()[0], "set/root/digest");
    assert_eq!(case.run([lie("quorum/share", 1, |_| Fr::ONE)]).failures(), ["quorum/share"]);
}
