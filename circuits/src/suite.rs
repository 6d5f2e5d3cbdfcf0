//! The two signature suites, and the challenge of each.

use std::{fmt, str::FromStr};

use ark_ff::{BigInt, BigInteger, PrimeField};

use crate::{
    Error, Fr,
    curve::{Affine, Scalar},
    mimc, poseidon2,
};

/// A choice of hash, challenge and set commitment. The curve and the signature equation are the same in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Suite {
    /// A 128-bit challenge, ternary trees and weights.
    Poseidon2,
    /// The CoW Protocol multi-Schnorr prototype's scheme: a full-width challenge, a binary tree and no weights.
    Mimc,
}

impl Suite {
    /// The hash from which the challenge is taken.
    pub(crate) fn digest(self, nonce: &Affine, key: &Affine, m: Fr) -> Fr {
        match self {
            Self::Poseidon2 => poseidon2::hash(poseidon2::CHALLENGE, [nonce.x, key.x, m]),
            Self::Mimc => mimc::hash(&nonce.x, &[nonce.y, key.x, key.y, m]),
        }
    }

    /// The scalar that multiplies the key.
    pub(crate) fn challenge(self, digest: Fr) -> Scalar {
        let digest = digest.into_bigint();
        match self {
            Self::Poseidon2 => {
                // 2¹²⁸ + 2·(digest mod 2¹²⁸) + 1
                let mut challenge = BigInt([digest.0[0], digest.0[1], 0, 0]) << 1;
                challenge.add_with_carry(&BigInt([1, 0, 1, 0]));
                Scalar::new(challenge)
            }
            Self::Mimc => Scalar::from_le_bytes_mod_order(&digest.to_bytes_le()),
        }
    }
}

impl FromStr for Suite {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "poseidon2" => Ok(Self::Poseidon2),
            "mimc" => Ok(Self::Mimc),
            _ => Err(Error::UnknownSuite),
        }
    }
}

impl fmt::Display for Suite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Poseidon2 => "poseidon2",
            Self::Mimc => "mimc",
        })
    }
}
