//! The constraints. Every gadget is generic over a [`Backend`], and is the only description of its rows and values.

pub(crate) mod bits;
pub(crate) mod challenge;
pub(crate) mod fixed_base;
pub(crate) mod ladder;
mod mimc;
pub(crate) mod point;
mod poseidon2;
pub(crate) mod quorum;
pub(crate) mod set;
pub(crate) mod slot;

use crate::{
    Circuit, Fr,
    backend::{Backend, Num},
    commitment::Leaf,
};

/// What the prover knows outside the slots. The default is for backends without values, which never read it.
#[derive(Default)]
pub(crate) struct Witness<'a> {
    /// `root`, `m` and `signedWeight`.
    pub inputs: [Fr; 3],
    pub leaves: &'a [Leaf],
    pub active: &'a [bool],
}

/// The whole circuit, in order: the public inputs, the set, the slots, the quorum.
///
/// `slot` must add [`slot::slot`] for the given index. It is a parameter so that a caller can copy the rows of
/// one slot instead of building each anew.
pub(crate) fn statement<B: Backend>(
    cs: &mut B,
    circuit: Circuit,
    witness: &Witness<'_>,
    mut slot: impl FnMut(&mut B, usize) -> slot::Signer<Num<B>>,
) {
    let root = cs.hint("root", |_| witness.inputs[0]);
    let m = cs.hint("m", |_| witness.inputs[1]);
    let claim = cs.hint("signedWeight", |_| witness.inputs[2]);
    let members = cs.scope("set", |cs| set::open(cs, circuit, &root, witness.leaves));
    let signers: Vec<_> = (0..circuit.capacity()).map(|index| slot(cs, index)).collect();
    cs.scope("quorum", |cs| quorum::count(cs, &m, &claim, &members, &signers, witness.active));
}

/// x² and x³, for an S-box whose last row is `x³·x² = x⁵`.
///
/// Going through x⁴ takes as many rows, but puts x² on the A side as well as the B side.
fn square_and_cube<B: Backend>(cs: &mut B, x: &Num<B>) -> (Num<B>, Num<B>) {
    let square = cs.product("square", x, x);
    let cube = cs.product("cube", x, &square);
    (square, cube)
}

/// A digest as a wire of its own, for a hash whose result is not compared with anything yet.
fn digest_wire<B: Backend>(cs: &mut B, value: B::Value) -> Num<B> {
    cs.wire("digest", value)
}
