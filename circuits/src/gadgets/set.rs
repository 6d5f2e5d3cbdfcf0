//! Opens the root into every slot's key and weight. These wires depend on the set alone.

use ark_ff::AdditiveGroup;

use super::{digest_wire, mimc, poseidon2};
use crate::{
    Circuit, Fr, Suite,
    backend::{Backend, Num},
    commitment::Leaf,
    poseidon2::{KEYS, ROOT, WEIGHTS},
};

/// What the root is constrained to hold in one slot.
///
/// Nothing checks that keys are distinct or that weights are in range: whoever accepts a root vouches for that.
pub(crate) struct Member<N> {
    /// The coordinates that the suite hashes.
    pub key: Vec<N>,
    /// `None` where every weight is 1.
    pub weight: Option<N>,
}

pub(crate) fn open<B: Backend>(cs: &mut B, circuit: Circuit, root: &Num<B>, leaves: &[Leaf]) -> Vec<Member<Num<B>>> {
    let slots = 0..circuit.capacity();
    let xs: Vec<_> = slots.clone().map(|slot| cs.hint("x", |_| leaves[slot].x)).collect();
    let is_root = |_: &mut B, _| root.clone();
    match circuit.suite() {
        Suite::Poseidon2 => {
            let weights: Vec<_> = slots.map(|slot| cs.hint("weight", |_| leaves[slot].weight)).collect();
            let keys_root = ternary_root(cs, KEYS, xs.clone());
            let weights_root = ternary_root(cs, WEIGHTS, weights.clone());
            let capacity = cs.constant(Fr::from(circuit.capacity() as u64));
            cs.scope("root", |cs| poseidon2::hash(cs, ROOT, [&keys_root, &weights_root, &capacity], is_root));
            xs.into_iter().zip(weights).map(|(x, weight)| Member { key: vec![x], weight: Some(weight) }).collect()
        }
        Suite::Mimc => {
            let keys: Vec<_> = slots.zip(xs).map(|(slot, x)| vec![x, cs.hint("y", |_| leaves[slot].y)]).collect();
            let mut node = |pair: &[Num<B>]| mimc::hash(cs, &[&pair[0], &pair[1]], digest_wire);
            let mut level: Vec<_> = keys.iter().map(|key| node(key)).collect();
            while level.len() > 2 {
                level = level.chunks(2).map(&mut node).collect();
            }
            cs.scope("root", |cs| mimc::hash(cs, &[&level[0], &level[1]], is_root));
            keys.into_iter().map(|key| Member { key, weight: None }).collect()
        }
    }
}

fn ternary_root<B: Backend>(cs: &mut B, tag: Fr, mut level: Vec<Num<B>>) -> Num<B> {
    // A subtree that is all past the last slot is a constant, and takes no rows.
    let mut empty = Fr::ZERO;
    while level.len() > 1 {
        level.resize(level.len().next_multiple_of(3), cs.constant(empty));
        let (groups, _) = level.as_chunks::<3>();
        level = groups.iter().map(|children| poseidon2::hash(cs, tag, children.each_ref(), digest_wire)).collect();
        empty = crate::poseidon2::hash(tag, [empty; 3]);
    }
    level.remove(0)
}
