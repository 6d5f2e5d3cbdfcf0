//! What has been done for a message before its quorum is there.
//!
//! It only remembers results, each under the signature that it came from. So a proof may take any of those signatures
//! and any others, and is the same as without it. Its sums show who signed, so they never leave the process.

use crate::runtime::failure::{Failure, Outcome};
use ark_bn254::Fr;
use msig_circuits::{Committee, Signed};
use msig_prover::PartialSum;
use napi_derive::napi;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

struct Entry {
    signature: Vec<u8>,
    signed: Signed,
    sum: Option<PartialSum>,
}

/// The contents of a [`HeadStart`], which running jobs share.
pub struct Memo {
    root: Fr,
    m: Fr,
    /// There is at most one entry for each slot, so a head start's size has a bound.
    by_slot: Mutex<HashMap<usize, Entry>>,
}

impl Memo {
    fn entries(&self) -> MutexGuard<'_, HashMap<usize, Entry>> {
        self.by_slot.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn expect_for(&self, committee: &Committee, m: Fr) -> Outcome<()> {
        let fits = (self.root, self.m) == (committee.root(), m);
        fits.then_some(()).ok_or_else(|| Failure::argument("this proof was begun for another message or set"))
    }

    /// What the check of this signature gave, if it has passed one.
    pub fn signed(&self, slot: usize, signature: &[u8]) -> Option<Signed> {
        self.entries().get(&slot).filter(|entry| entry.signature == signature).map(|entry| entry.signed.clone())
    }

    /// Remembers a valid signature, unless its slot already has one.
    pub fn keep_signed(&self, signature: &[u8], signed: &Signed) {
        let entry = || Entry { signature: signature.to_vec(), signed: signed.clone(), sum: None };
        self.entries().entry(signed.slot()).or_insert_with(entry);
    }

    pub fn holds(&self, signed: &Signed) -> bool {
        self.entries().get(&signed.slot()).is_some_and(|entry| entry.signed == *signed)
    }

    pub fn sum(&self, signed: &Signed) -> Option<PartialSum> {
        self.entries().get(&signed.slot()).filter(|entry| entry.signed == *signed)?.sum.clone()
    }

    pub fn keep_sum(&self, signed: &Signed, sum: PartialSum) {
        if let Some(entry) = self.entries().get_mut(&signed.slot()).filter(|entry| entry.signed == *signed) {
            entry.sum = Some(sum);
        }
    }
}

/// Remembers the checks and the partial sums of one message's signatures, for one set: the first valid signature of
/// each slot, in about 1 kB. A call that is given it skips what it holds, and gives the same result as without it.
#[napi]
pub struct HeadStart {
    pub(crate) memo: Arc<Memo>,
}

impl HeadStart {
    pub fn new(committee: &Committee, m: Fr) -> Self {
        Self { memo: Arc::new(Memo { root: committee.root(), m, by_slot: Mutex::default() }) }
    }
}
