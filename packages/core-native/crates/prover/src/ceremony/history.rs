//! Checks that a key's δ is the product of its contributions, and that each author knew their factor.

use super::sampling;
use crate::formats::points::{curve_point, hashed_form};
use crate::{Beacon, Error, History, Monitor, Zkey};
use ark_bn254::{Bn254, G1Affine, G2Affine};
use ark_ec::AffineRepr;
use ark_ec::pairing::Pairing;
use ark_ff::Zero;
use blake2::{Blake2b512, Digest};
use msig_kernels::G1Point;

/// Every verifier repeats a key's beacons, so together they may take 2 to this power of hashes: a few minutes.
const BEACONS_EXPONENT: u32 = 31;

/// Whether the second point of each pair is the same multiple of the first.
pub fn same_ratio(in_g1: [G1Affine; 2], in_g2: [G2Affine; 2]) -> bool {
    Bn254::multi_pairing([in_g1[0], -in_g1[1]], [in_g2[1], in_g2[0]]).is_zero()
}

/// The hash of a ceremony so far.
pub struct Transcript(Blake2b512);

impl Transcript {
    /// The transcript of the next contribution, which has this pair.
    pub fn with(&self, pair: &[G1Point; 2]) -> [u8; 64] {
        pair.iter().fold(self.0.clone(), |hash, point| hash.chain_update(hashed_form(point)[0])).finalize().into()
    }
}

impl Zkey {
    /// Refuses beacons that would take too long, before any is hashed. `next` is one that is about to be added.
    pub(super) fn expect_cheap_beacons(&self, history: &History, next: Option<&Beacon>) -> Result<(), Error> {
        let beacons = history.contributions.iter().filter_map(|each| each.beacon.as_ref()).chain(next);
        if beacons.map(Beacon::hashes).fold(0, u64::saturating_add) <= 1 << BEACONS_EXPONENT {
            return Ok(());
        }
        let has = if next.is_some() { "would have" } else { "has" };
        Err(self.file.invalid(format!("{has} beacons that take over 2^{BEACONS_EXPONENT} hashes, too many to check")))
    }

    pub(super) fn check_history(&self, history: &History, monitor: &dyn Monitor) -> Result<Transcript, Error> {
        let mut transcript = Transcript(Blake2b512::new_with_prefix(history.circuit_hash));
        let mut delta = G1Affine::generator();
        for (index, contribution) in history.contributions.iter().enumerate() {
            monitor.step("checking the contributions", index, history.contributions.len())?;
            let refuse = |fault| Err(self.untrusted(format!("has a contribution, number {}, that {fault}", index + 1)));
            if transcript.with(&contribution.pair) != contribution.transcript {
                return refuse("does not follow from this circuit and the contributions before it");
            }
            let (pair, after) =
                (contribution.pair.map(|point| point.to_affine()), contribution.delta_after.to_affine());
            let factor = [sampling::challenge(&contribution.transcript), contribution.response.to_affine()];
            if !same_ratio(pair, factor) {
                return refuse("does not prove that its author knew its secret");
            }
            if !same_ratio([delta, after], factor) {
                return refuse("does not multiply delta by its own secret");
            }
            if let Some(beacon) = &contribution.beacon {
                let rng = &mut beacon.rng(monitor)?;
                let (factor, base): (_, G1Affine) = (sampling::scalar(rng), sampling::point(rng));
                if pair != [base, (base * factor).into()] {
                    return refuse("is not derived from the beacon that it names");
                }
            }
            transcript.0.update(contribution.hashed_form());
            delta = after;
        }
        self.expect_delta(delta).map(|()| transcript)
    }

    /// Refuses a key whose δ, in either group, is not this one.
    pub(super) fn expect_delta(&self, delta: G1Affine) -> Result<(), Error> {
        let in_g2 = [G2Affine::generator(), self.verifying_key.delta_g2];
        if curve_point(self.in_g1[1]) != Some(delta) || !same_ratio([G1Affine::generator(), delta], in_g2) {
            return Err(self.untrusted("has a delta that is not the result of the contributions that it lists"));
        }
        Ok(())
    }
}
