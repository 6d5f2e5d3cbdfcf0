//! Validator sets, and the signatures that they gather.

use super::circuit::System;
use super::head_start::{HeadStart, Memo};
use crate::runtime::encoding::{from_hex, to_hex, weight};
use crate::runtime::failure::{Code, Failure, Outcome};
use crate::runtime::job;
use ark_bn254::Fr;
use msig_circuits::{Assignment, Signed, Solver};
use napi::Env;
use napi::bindgen_prelude::{FromNapiValue, PromiseRaw, Uint8ArraySlice};
use napi_derive::napi;
use rayon::prelude::*;
use std::sync::Arc;

/// A copy of a `Uint8Array`, which JavaScript cannot change or detach while a job reads it.
pub struct Bytes(Vec<u8>);

impl FromNapiValue for Bytes {
    unsafe fn from_napi_value(env: napi::sys::napi_env, value: napi::sys::napi_value) -> napi::Result<Self> {
        // SAFETY: the caller vouches for both handles.
        Ok(Self(unsafe { Uint8ArraySlice::from_napi_value(env, value) }?.to_vec()))
    }
}

#[napi(object, object_to_js = false)]
pub struct ValidatorSet {
    #[napi(ts_type = r#""poseidon2" | "mimc""#)]
    pub suite: String,
    pub capacity: f64,
    /// In slot order, each in its 32-byte encoding.
    #[napi(ts_type = "Uint8Array[]")]
    pub public_keys: Vec<Bytes>,
    /// Decimal, one for each key.
    pub weights: Vec<String>,
}

#[napi(object, object_to_js = false)]
pub struct SlotSignature {
    pub slot: f64,
    #[napi(ts_type = "Uint8Array")]
    pub signature: Bytes,
}

#[napi(object, object_to_js = false)]
pub struct Quorum {
    pub m: String,
    /// Each is checked. A bad one is left out and reported; of several for one slot, the first valid one counts.
    pub signatures: Vec<SlotSignature>,
    /// The decimal weight to publish. By default the exact total.
    pub claim: Option<String>,
}

#[napi(object)]
pub struct Rejected {
    /// The signature's place in `Quorum.signatures`.
    pub index: u32,
    /// A clause such as "s is not below the group order".
    pub reason: String,
}

/// What became of a quorum's signatures.
#[napi(object)]
pub struct Tally {
    /// The decimal weight of the signatures that count.
    pub valid_weight: String,
    pub rejected: Vec<Rejected>,
}

/// A quorum whose signatures have been checked.
pub struct Checked {
    pub m: Fr,
    pub signed: Vec<Signed>,
    pub claim: u128,
    pub tally: Tally,
}

fn parse_m(text: &str) -> Outcome<Fr> {
    from_hex(text).ok_or_else(|| Failure::argument("m is not 0x and 64 hex digits below the modulus"))
}

impl Quorum {
    /// Checks each signature. One that `memo` holds is not checked again, and the valid ones are added to it.
    pub fn check(&self, committee: &msig_circuits::Committee, memo: Option<&Memo>) -> Outcome<Checked> {
        let m = parse_m(&self.m)?;
        memo.map_or(Ok(()), |memo| memo.expect_for(committee, m))?;
        let claim = self.claim.as_deref().map(weight).transpose()?;
        let slot = |slot: f64| if slot >= 0.0 && slot.fract() == 0.0 { slot as usize } else { usize::MAX };
        let check = |each: &SlotSignature| {
            let (slot, signature) = (slot(each.slot), &each.signature.0[..]);
            memo.and_then(|memo| memo.signed(slot, signature)).map_or_else(|| committee.check(slot, m, signature), Ok)
        };
        let checked: Vec<_> = self.signatures.par_iter().map(check).collect();
        for (each, signed) in self.signatures.iter().zip(&checked) {
            memo.zip(signed.as_ref().ok()).inspect(|(memo, signed)| memo.keep_signed(&each.signature.0, signed));
        }
        let tally = committee.tally_checked(checked);
        let rejected =
            tally.rejected.iter().map(|(index, why)| Rejected { index: *index as u32, reason: why.to_string() });
        Ok(Checked {
            m,
            claim: claim.unwrap_or(tally.weight),
            tally: Tally { valid_weight: tally.weight.to_string(), rejected: rejected.collect() },
            signed: tally.signed,
        })
    }
}

/// A set whose rules and keys have been checked.
#[napi]
pub struct Committee {
    pub(crate) inner: Arc<msig_circuits::Committee>,
}

#[napi]
impl Committee {
    #[napi]
    pub fn open(env: &Env, set: ValidatorSet) -> napi::Result<PromiseRaw<'_, Committee>> {
        job::spawn(env, None, move |_| {
            let System(circuit) = System::new(&set.suite, set.capacity)?;
            let key = |(slot, key): (usize, &Bytes)| {
                let wrong_length =
                    |_| Failure::new(Code::InvalidSet, format!("the key in slot {slot} is not 32 bytes long"));
                <[u8; 32]>::try_from(&key.0[..]).map_err(wrong_length)
            };
            let keys: Vec<_> = set.public_keys.iter().enumerate().map(key).collect::<Outcome<_>>()?;
            let weights: Vec<_> = set.weights.iter().map(|text| weight(text)).collect::<Outcome<_>>()?;
            Ok(Self { inner: Arc::new(msig_circuits::Committee::new(circuit, &keys, &weights)?) })
        })
    }

    #[napi(getter)]
    pub fn root(&self) -> String {
        to_hex(self.inner.root())
    }

    /// An empty head start for the proof of this message.
    #[napi]
    pub fn begin(&self, env: &Env, m: String) -> napi::Result<HeadStart> {
        Ok(HeadStart::new(&self.inner, parse_m(&m).map_err(|failure| failure.into_js(*env))?))
    }

    /// Checks the signatures, and adds up the weight of the valid ones.
    #[napi]
    pub fn tally<'env>(
        &self,
        env: &'env Env,
        quorum: Quorum,
        start: Option<&HeadStart>,
    ) -> napi::Result<PromiseRaw<'env, Tally>> {
        let (committee, memo) = (self.inner.clone(), start.map(|start| start.memo.clone()));
        job::spawn(env, None, move |_| Ok(quorum.check(&committee, memo.as_deref())?.tally))
    }

    /// Writes the quorum's `.wtns`, straight to `path`.
    #[napi]
    pub fn export_witness<'env>(
        &self,
        env: &'env Env,
        quorum: Quorum,
        path: String,
    ) -> napi::Result<PromiseRaw<'env, Tally>> {
        let committee = self.inner.clone();
        job::spawn(env, None, move |monitor| {
            let system = System(committee.circuit());
            monitor.reserve(&format!("A witness for {}", system.slots()), system.witness_bytes())?;
            let (Checked { m, signed, claim, tally }, mut assignment) =
                (quorum.check(&committee, None)?, Assignment::default());
            Solver::new(committee).solve(m, &signed, claim, &mut assignment)?;
            msig_prover::write_witness(&assignment.wires, path.as_ref())?;
            Ok(tally)
        })
    }
}
