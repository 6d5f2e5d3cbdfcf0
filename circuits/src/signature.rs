//! Checking signatures outside the circuit.

use std::mem;

use ark_ff::PrimeField;
use rayon::prelude::*;

use crate::{
    Committee, Fr, Rejection,
    arithmetic::integer_le,
    curve::{self, Scalar},
    windows::Digits,
};

/// A signature that [`Committee::check`] found valid, tied to the set and message that it was checked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signed {
    pub(crate) slot: usize,
    pub(crate) root: Fr,
    pub(crate) m: Fr,
    pub(crate) response: Digits,
    pub(crate) digest: Fr,
}

impl Signed {
    /// The slot of the validator who signed.
    pub fn slot(&self) -> usize {
        self.slot
    }
}

/// What became of a list of signatures.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// The signatures that count, at most one for each slot, in the list's order.
    pub signed: Vec<Signed>,
    /// The total weight of `signed`.
    pub weight: u128,
    /// Each other signature's index in the list, with the reason.
    pub rejected: Vec<(usize, Rejection)>,
}

impl Committee {
    /// Checks that `signature` is the validator in `slot`'s signature on `m`.
    ///
    /// # Errors
    ///
    /// The first rule that the signature breaks.
    pub fn check(&self, slot: usize, m: Fr, signature: &[u8]) -> Result<Signed, Rejection> {
        let validators = self.validators();
        let key = &validators.get(slot).ok_or(Rejection::UnknownSlot { slot, last: validators.len() - 1 })?.key;
        let (&[nonce, mut response], []) = signature.as_chunks() else {
            return Err(Rejection::WrongLength { bytes: signature.len() });
        };
        response.reverse();
        let response = Digits::new(Scalar::from_bigint(integer_le(&response)).ok_or(Rejection::ResponseOutOfRange)?);
        let nonce = curve::decode(&nonce).map_err(Rejection::BadNonce)?;

        // s·G = R + c·A. R needs no subgroup check: G and A have order ℓ, so the equation fails for any other R.
        let suite = self.circuit().suite();
        let digest = suite.digest(&nonce, key, m);
        if response.times_generator() != curve::multiply(key, &suite.challenge(digest)) + nonce {
            return Err(Rejection::Mismatch);
        }
        Ok(Signed { slot, root: self.root(), m, response, digest })
    }

    /// Checks pairs of a slot and a signature, in parallel. Of several for one slot, the first valid one counts.
    ///
    /// Each is checked by itself, since a randomised batch equation would let parts of small order through.
    pub fn tally(&self, m: Fr, signatures: &[(usize, &[u8])]) -> Tally {
        self.tally_checked(signatures.par_iter().map(|&(slot, signature)| self.check(slot, m, signature)).collect())
    }

    /// As [`Committee::tally`], for what [`Committee::check`] gave for each signature.
    pub fn tally_checked(&self, checked: Vec<Result<Signed, Rejection>>) -> Tally {
        let mut counted = vec![false; self.validators().len()];
        let mut tally = Tally::default();
        for (index, result) in checked.into_iter().enumerate() {
            match result {
                Err(rejection) => tally.rejected.push((index, rejection)),
                Ok(signed) if mem::replace(&mut counted[signed.slot], true) => {
                    tally.rejected.push((index, Rejection::Duplicate));
                }
                Ok(signed) => {
                    tally.weight += self.weight(signed.slot);
                    tally.signed.push(signed);
                }
            }
        }
        tally
    }
}
