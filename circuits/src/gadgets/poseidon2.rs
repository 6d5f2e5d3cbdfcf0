//! Poseidon2, in 264 rows: three for each S-box.
//!
//! The wires are the S-boxes' inputs, not their outputs. Each output is then a linear combination of later wires,
//! found by undoing the rounds' matrices from the end. These combinations are long, but stand only on the C side.

use std::{array, sync::LazyLock};

use ark_ff::{Field, MontFp};
use msig_inversion::inverses;

use super::square_and_cube;
use crate::{
    Fr,
    backend::{Backend, Linear, Num, Value},
    poseidon2::{DIAGONAL, external, internal, round_constants},
};

const HALF: Fr = MontFp!("10944121435919637611123202872628637544274182200208017171849102093287904247809");
const QUARTER: Fr = MontFp!("16416182153879456416684804308942956316411273300312025757773653139931856371713");

/// An S-box that still lacks its last row.
struct Sbox<B: Backend> {
    /// The state's element, before the round's constant is added.
    element: B::Terms,
    square: Num<B>,
    cube: Num<B>,
}

/// Hashes three inputs. `digest` is given the hash's value, and returns the number that must equal the hash.
pub(crate) fn hash<B: Backend>(
    cs: &mut B,
    tag: Fr,
    [a, b, c]: [&Num<B>; 3],
    digest: impl FnOnce(&mut B, B::Value) -> Num<B>,
) -> Num<B> {
    let first = external(&[cs.constant(tag), a.clone(), b.clone(), c.clone()], Linear::plus);

    // Forwards: the values, and every row but each S-box's last.
    let mut values = first.each_ref().map(|x| x.value.clone());
    let mut rounds: Vec<Vec<Sbox<B>>> = Vec::with_capacity(round_constants().len());
    for constants in round_constants() {
        let sbox = |(i, constant): (usize, &Fr)| {
            let x = match rounds.is_empty() {
                true => first[i].offset(*constant),
                false => cs.wire("round", values[i].offset(*constant)),
            };
            let (square, cube) = square_and_cube(cs, &x);
            values[i] = cube.value.times(&square.value);
            Sbox { element: x.terms.offset(-*constant), square, cube }
        };
        let sboxes = constants.iter().enumerate().map(sbox).collect();
        rounds.push(sboxes);
        values = match constants.len() {
            1 => internal(&values, Linear::plus, Linear::scale),
            _ => external(&values, Linear::plus),
        };
    }
    let [before, value, after @ ..] = values;
    let digest = digest(cs, value);
    let [third, fourth] = after.map(|value| cs.wire("unused output", value).terms);
    let mut state = [cs.wire("unused output", before).terms, digest.terms.clone(), third, fourth];

    // Backwards. An element that skips the S-box in a partial round is whatever undoing the matrix gives. The first
    // round is full and its elements come from the inputs, so the whole chain of states is the permutation's.
    for (undone, sboxes) in rounds.into_iter().rev().enumerate() {
        state = if sboxes.len() == 1 { undo_internal(&state) } else { undo_external(&state) };
        for (output, sbox) in state.iter_mut().zip(sboxes) {
            // x³·x² = (matrix⁻¹ · next state)ᵢ
            let name = if undone == 0 { "digest" } else { "round" };
            cs.enforce(name, &sbox.cube, &sbox.square, std::mem::replace(output, sbox.element));
        }
    }
    digest
}

/// The additions of [`external`], in reverse.
fn undo_external<T: Linear>([first, second, third, fourth]: &[T; 4]) -> [T; 4] {
    let (abdd, bbcd) = (first.minus(second), third.minus(fourth));
    let (ab, cd) = (second.minus(&bbcd).scale(QUARTER), fourth.minus(&abdd).scale(QUARTER));
    let (b, d) = (bbcd.minus(&cd).scale(HALF), abdd.minus(&ab).scale(HALF));
    [ab.minus(&b), b, cd.minus(&d), d]
}

/// From `yᵢ = dᵢ·xᵢ + sum` follow `sum = (Σ yᵢ/dᵢ)/(1 + Σ 1/dᵢ)` and `xᵢ = (yᵢ - sum)/dᵢ`.
fn undo_internal<T: Linear + Default>(state: &[T; 4]) -> [T; 4] {
    /// For each i: `1/dᵢ`, and the share of `yᵢ` in the sum.
    static FACTORS: LazyLock<[(Fr, Fr); 4]> = LazyLock::new(|| {
        let inverses = inverses(&DIAGONAL);
        let scale = Fr::ONE / (Fr::ONE + inverses.iter().sum::<Fr>());
        array::from_fn(|i| (inverses[i], inverses[i] * scale))
    });
    let factors = &*FACTORS;
    let sum = state.iter().zip(factors).fold(T::default(), |sum, (y, (_, share))| sum.plus(&y.scale(*share)));
    array::from_fn(|i| state[i].minus(&sum).scale(factors[i].0))
}
