//! MiMC, in 330 rows for each block.

use ark_ff::AdditiveGroup;

use super::{digest_wire, square_and_cube};
use crate::{
    Fr,
    backend::{Backend, Linear, Num, Value},
    mimc::round_constants,
};

/// Hashes one or more blocks. `digest` is given the hash's value, and returns the number that must equal the hash.
pub(crate) fn hash<B: Backend>(
    cs: &mut B,
    blocks: &[&Num<B>],
    digest: impl FnOnce(&mut B, B::Value) -> Num<B>,
) -> Num<B> {
    let (last, earlier) = blocks.split_last().expect("there is a block");
    let zero = cs.constant(Fr::ZERO);
    let state = earlier.iter().fold(zero, |state, block| compress(cs, &state, block, digest_wire));
    compress(cs, &state, last, digest)
}

/// Each round's wire is the next S-box's input, which leaves the key and the constant on the C side.
fn compress<B: Backend>(
    cs: &mut B,
    state: &Num<B>,
    block: &Num<B>,
    digest: impl FnOnce(&mut B, B::Value) -> Num<B>,
) -> Num<B> {
    let [first, later @ ..] = round_constants();
    let mut x = block.plus(state).offset(*first);
    for constant in later {
        let (square, cube) = square_and_cube(cs, &x);
        let key = state.offset(*constant);
        x = cs.wire("round", cube.value.times(&square.value).plus(&key.value));
        // x³·x² = next x - (state + constant)
        cs.enforce("round", &cube, &square, x.terms.minus(&key.terms));
    }
    let (square, cube) = square_and_cube(cs, &x);
    let chained = state.doubled().plus(block);
    let digest = digest(cs, cube.value.times(&square.value).plus(&chained.value));
    // x³·x² = digest - (2·state + block)
    cs.enforce("digest", &cube, &square, digest.terms.minus(&chained.terms));
    digest
}
