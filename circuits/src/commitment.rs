//! The root of a validator set.

use ark_ff::{AdditiveGroup, Field};
use rayon::prelude::*;

use crate::{Fr, Suite, mimc, poseidon2};

/// What a root commits to in one slot. `poseidon2` leaves out `y`, and `mimc` leaves out `weight`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leaf {
    pub x: Fr,
    pub y: Fr,
    pub weight: Fr,
}

impl Leaf {
    pub const PADDING: Self = Self { x: Fr::ZERO, y: Fr::ONE, weight: Fr::ZERO };
}

/// The root over one leaf for each slot, padding included.
pub(crate) fn root(suite: Suite, leaves: &[Leaf]) -> Fr {
    match suite {
        Suite::Poseidon2 => {
            let (keys, weights) = rayon::join(
                || ternary_root(poseidon2::KEYS, leaves.iter().map(|leaf| leaf.x).collect()),
                || ternary_root(poseidon2::WEIGHTS, leaves.iter().map(|leaf| leaf.weight).collect()),
            );
            poseidon2::hash(poseidon2::ROOT, [keys, weights, Fr::from(leaves.len() as u64)])
        }
        Suite::Mimc => binary_root(leaves),
    }
}

fn ternary_root(tag: Fr, mut level: Vec<Fr>) -> Fr {
    // The value of a subtree that is all past the last slot.
    let mut empty = Fr::ZERO;
    while level.len() > 1 {
        level.resize(level.len().next_multiple_of(3), empty);
        level = level.as_chunks().0.par_iter().map(|children| poseidon2::hash(tag, *children)).collect();
        empty = poseidon2::hash(tag, [empty; 3]);
    }
    level[0]
}

fn binary_root(leaves: &[Leaf]) -> Fr {
    let (left, right) = match leaves {
        [leaf] => (leaf.x, leaf.y),
        _ => {
            let (left, right) = leaves.split_at(leaves.len() / 2);
            rayon::join(|| binary_root(left), || binary_root(right))
        }
    };
    mimc::hash(&left, &[right])
}
