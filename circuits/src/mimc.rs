//! gnark-crypto's MiMC for BN254: 110 rounds of x⁵, chained from 0 in Miyaguchi–Preneel mode.
//!
//! circomlib's MiMC7 and MiMCSponge are other functions.

use std::{array, sync::LazyLock};

use ark_ff::{AdditiveGroup, PrimeField};
use sha3::{Digest, Keccak256};

use crate::{Arithmetic, Fr, arithmetic::fifth_power};

/// The number of rounds for each block.
const ROUNDS: usize = 110;

/// The round constants, from iterating Keccak-256 on `seed`.
pub fn round_constants() -> &'static [Fr; ROUNDS] {
    static CONSTANTS: LazyLock<[Fr; ROUNDS]> = LazyLock::new(|| {
        let mut digest = Keccak256::digest(b"seed");
        array::from_fn(|_| {
            digest = Keccak256::digest(digest);
            Fr::from_be_bytes_mod_order(&digest)
        })
    });
    &CONSTANTS
}

/// The hash of one or more blocks.
pub fn hash<T: Arithmetic>(first: &T, rest: &[T]) -> T {
    rest.iter().fold(compress(&first.lift(Fr::ZERO), first), |state, block| compress(&state, block))
}

/// The state after one more block.
pub fn compress<T: Arithmetic>(state: &T, block: &T) -> T {
    let round = |x: T, constant: &Fr| fifth_power(&x.plus(&state.plus(&state.lift(*constant))));
    round_constants().iter().fold(block.clone(), round).plus(&state.plus(state)).plus(block)
}
