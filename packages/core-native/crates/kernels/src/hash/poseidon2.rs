//! Poseidon2 of width 4, with x⁵.

use super::{Bytes, Inputs, Lanewise, batch, fifth_power, splat_each};
use crate::Kernel;
use crate::kernel::dispatch;
use crate::packed::Packed;
use ark_bn254::{Fr, FrConfig};
use ark_ff::{AdditiveGroup, Field};

/// The full rounds on each side of the partial ones. The bounds hold for no more.
const HALF: usize = 4;

/// For each three neighbours `a`, `b` and `c` of `elements`, the second element of the permutation of `[tag, a, b, c]`.
/// A partial round's matrix is all ones, plus `diagonal`.
///
/// # Panics
/// Unless the elements come in threes, the first and last four rounds have four constants, and the others have one.
pub fn poseidon2_batch(
    kernel: Kernel,
    rounds: &[Vec<Fr>],
    diagonal: [Fr; 4],
    tag: Fr,
    elements: &[Bytes],
) -> Vec<Bytes> {
    let partial = HALF..rounds.len().saturating_sub(HALF);
    let shaped = rounds.iter().enumerate().all(|(i, round)| round.len() == if partial.contains(&i) { 1 } else { 4 });
    assert!(shaped && !partial.is_empty(), "partial rounds stand between four full ones on each side");
    dispatch!(kernel, P: FrConfig => {
        let poseidon2 = P::enter(#[inline(always)] || Poseidon2 {
            first: splat_each(&rounds[..partial.start].concat()),
            partial: splat_each(&rounds[partial.clone()].concat()),
            last: splat_each(&rounds[partial.end..].concat()),
            diagonal: diagonal.map(P::splat),
            tag: P::splat(tag),
            one: P::splat(Fr::ONE),
            four_p: P::carry::<4>(P::splat(Fr::ZERO).sum()),
        });
        batch(&poseidon2, 3, elements)
    })
}

struct Poseidon2<P> {
    first: Vec<P>,
    partial: Vec<P>,
    last: Vec<P>,
    diagonal: [P; 4],
    tag: P,
    one: P,
    /// Zero, written as `4p`: it centres a sum for `reduce`.
    four_p: P,
}

/// A full round's matrix, `[[5, 7, 1, 3], [4, 6, 1, 1], [1, 3, 5, 7], [1, 1, 4, 6]]`. A row adds up to at most 16.
#[inline(always)]
fn external<P: Packed>([a, b, c, d]: [P::Sum; 4]) -> [P; 4] {
    let (ab, cd) = (P::settle(a + b), P::settle(c + d));
    let (bbcd, abdd) = (P::settle(b + b + cd), P::settle(d + d + ab));
    let (ab2, cd2) = (P::settle(ab + ab), P::settle(cd + cd));
    let (second, fourth) = (P::settle(ab2 + ab2 + bbcd), P::settle(cd2 + cd2 + abdd));
    [P::carry::<0>(second + abdd), P::carry::<0>(second), P::carry::<0>(fourth + bbcd), P::carry::<0>(fourth)]
}

/// Four rounds take lanes below `16.4p` to lanes below `24.3p`.
#[inline(always)]
fn full_rounds<P: Packed>(mut state: [P; 4], constants: &[P]) -> [P; 4] {
    for constants in constants.as_chunks::<4>().0 {
        let mut powers = [state[0].sum(); 4];
        for i in 0..4 {
            powers[i] = fifth_power(P::carry::<0>(state[i].sum() + constants[i].sum()));
        }
        state = external(powers);
    }
    state
}

impl<P: Packed> Poseidon2<P> {
    /// Keeps lanes below `4.5p`.
    #[inline(always)]
    fn partial_round(&self, [a, b, c, d]: [P; 4], constant: P) -> [P; 4] {
        // The S-box is a chain of products. One that does not wait for it stands after each link.
        let x = P::carry::<0>(a.sum() + constant.sum());
        let (square, new_b) = (P::carry_product(x.square()), b.product(self.diagonal[1]));
        let (fourth, new_c) = (P::carry_product(square.square()), c.product(self.diagonal[2]));
        let (fifth, new_d) = (fourth.mul(x), d.product(self.diagonal[3]));
        let rest = P::reduce(P::reduce(b.sum() + c.sum() - self.four_p.sum()).sum() + d.sum() - self.four_p.sum());
        let (new_a, sum) = (fifth.product(self.diagonal[0]), fifth.sum() + rest.sum());
        [P::carry::<0>(new_a + sum), P::carry::<0>(new_b + sum), P::carry::<0>(new_c + sum), P::carry::<0>(new_d + sum)]
    }
}

impl<P: Packed<Field = FrConfig>> Lanewise<P> for Poseidon2<P> {
    #[inline(always)]
    fn digest(&self, inputs: &Inputs<P>) -> P {
        let start = [self.tag.sum(), inputs.column(0).sum(), inputs.column(1).sum(), inputs.column(2).sum()];
        let mut state = full_rounds(external(start), &self.first);
        for element in &mut state {
            *element = element.mul(self.one);
        }
        for constant in &self.partial {
            state = self.partial_round(state, *constant);
        }
        full_rounds(state, &self.last)[1]
    }
}
