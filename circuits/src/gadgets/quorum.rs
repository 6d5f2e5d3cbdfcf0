//! Ties each slot to its member of the set and to the message, and adds up the weight.

use ark_ff::AdditiveGroup;

use super::{
    bits::{Bit, enforce_below},
    set::Member,
    slot::Signer,
};
use crate::{
    Fr, MAX_CAPACITY,
    backend::{Backend, Linear, Num},
};

/// The claim and the surplus are below this, so their sum cannot wrap. A set's total weight is below 2¹⁰⁸.
const WEIGHT_BOUND: u128 = 1 << 112;
const _: () = assert!((MAX_CAPACITY as u128) << 96 <= WEIGHT_BOUND);

/// Requires that the members whose slots check their own key's signature on `m` weigh at least `claim`.
///
/// Padding needs no row of its own. Its x is 0, and a signer's key has order ℓ, so its x is not.
pub(crate) fn count<B: Backend>(
    cs: &mut B,
    m: &Num<B>,
    claim: &Num<B>,
    members: &[Member<Num<B>>],
    signers: &[Signer<Num<B>>],
    active: &[bool],
) {
    let mut total = cs.constant(Fr::ZERO);
    for (slot, (member, signer)) in members.iter().zip(signers).enumerate() {
        let active = Bit::hint(cs, "active", |_| active[slot]);
        let active = active.num();
        for (signed, listed) in signer.key.iter().zip(&member.key) {
            // (signer's coordinate - member's coordinate)·active = 0
            cs.enforce("key", &signed.minus(listed), active, B::Terms::default());
        }
        // m·active = the slot's message
        cs.enforce("message", m, active, signer.message.terms.clone());
        total = match &member.weight {
            Some(weight) => total.plus(&cs.product("share", weight, active)),
            None => total.plus(active),
        };
    }
    cs.scope("claim", |cs| enforce_below(cs, WEIGHT_BOUND, claim));
    cs.scope("surplus", |cs| enforce_below(cs, WEIGHT_BOUND, &total.minus(claim)));
}
