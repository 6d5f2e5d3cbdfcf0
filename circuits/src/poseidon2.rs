//! Poseidon2 over BN254: width 4, x⁵, 8 full and 56 partial rounds, with the constants of Barretenberg and ICICLE.

use std::{array, sync::LazyLock};

use ark_ff::{BigInt, MontFp, PrimeField};

use crate::{Arithmetic, Fr, arithmetic::fifth_power};

/// The tag of a signature's challenge: `msig/v1/challenge` as a big-endian integer.
pub const CHALLENGE: Fr = MontFp!("37244186497916195506394296862748145772389");
/// The tag of the tree of keys: `msig/v1/keys`.
pub const KEYS: Fr = MontFp!("33873390291697610797693106547");
/// The tag of the tree of weights: `msig/v1/weights`.
pub const WEIGHTS: Fr = MontFp!("568301185576113823040207181056603251");
/// The tag of a set's root: `msig/v1/root`.
pub const ROOT: Fr = MontFp!("33873390291697610797811199860");

/// A partial round's matrix is all ones, plus this diagonal.
pub const DIAGONAL: [Fr; 4] = [
    MontFp!("7626475329478847982857743246276194948757851985510858890691733676098590062311"),
    MontFp!("5498568565063849786384470689962419967523752476452646391422913716315471115275"),
    MontFp!("148936322117705719734052984176402258788283488576388928671173547788498414613"),
    MontFp!("15456385653678559339152734484033356164266089951521103188900320352052358038155"),
];

/// The constants of each of the 64 rounds: four in a full round, one in a partial round.
pub fn round_constants() -> &'static [Vec<Fr>] {
    static ROUNDS: LazyLock<Vec<Vec<Fr>>> = LazyLock::new(|| {
        let mut grain = Grain::new();
        let width = |round| if (4..60).contains(&round) { 1 } else { 4 };
        (0..64).map(|round| (0..width(round)).map(|_| grain.element()).collect()).collect()
    });
    &ROUNDS
}

/// The second element of the permutation of `[tag, a, b, c]`.
///
/// The tag is what makes this a hash: with all four inputs free, the permutation can be run backwards.
pub fn hash<T: Arithmetic>(tag: Fr, [a, b, c]: [T; 3]) -> T {
    let [_, digest, ..] = permute([a.lift(tag), a, b, c]);
    digest
}

/// The permutation.
fn permute<T: Arithmetic>(state: [T; 4]) -> [T; 4] {
    let mut state = external(&state, T::plus);
    for constants in round_constants() {
        for (x, constant) in state.iter_mut().zip(constants) {
            *x = fifth_power(&x.plus(&x.lift(*constant)));
        }
        state = match constants.len() {
            1 => internal(&state, T::plus, |x, factor| x.times(&x.lift(factor))),
            _ => external(&state, T::plus),
        };
    }
    state
}

/// A full round's matrix, `[[5, 7, 1, 3], [4, 6, 1, 1], [1, 3, 5, 7], [1, 1, 4, 6]]`, in 14 additions.
#[inline]
pub(crate) fn external<T>([a, b, c, d]: &[T; 4], plus: impl Fn(&T, &T) -> T) -> [T; 4] {
    let twice = |x: &T| plus(x, x);
    let (ab, cd) = (plus(a, b), plus(c, d));
    let (bbcd, abdd) = (plus(&twice(b), &cd), plus(&twice(d), &ab));
    let (second, fourth) = (plus(&twice(&twice(&ab)), &bbcd), plus(&twice(&twice(&cd)), &abdd));
    let (first, third) = (plus(&second, &abdd), plus(&fourth, &bbcd));
    [first, second, third, fourth]
}

/// A partial round's matrix.
#[inline]
pub(crate) fn internal<T>(state: &[T; 4], plus: impl Fn(&T, &T) -> T, scale: impl Fn(&T, Fr) -> T) -> [T; 4] {
    let sum = plus(&plus(&state[0], &state[1]), &plus(&state[2], &state[3]));
    array::from_fn(|i| plus(&scale(&state[i], DIAGONAL[i]), &sum))
}

/// The Poseidon paper's 80-bit shift register, with its oldest bit highest.
struct Grain(u128);

impl Grain {
    fn new() -> Self {
        // A prime field, a power S-box, 254 bits, width 4, 8 full rounds, 56 partial rounds, padding.
        let fields = [(1, 2), (0, 4), (254, 12), (4, 12), (8, 10), (56, 10), ((1 << 30) - 1, 30)];
        let mut grain = Self(fields.into_iter().fold(0, |state, (value, bits)| state << bits | value));
        for _ in 0..80 {
            grain.pair();
        }
        grain
    }

    /// Two clocks: the earlier output is bit 1.
    fn pair(&mut self) -> u64 {
        let pair = [0, 13, 23, 38, 51, 62].into_iter().fold(0, |sum, tap| sum ^ self.0 >> (78 - tap)) & 3;
        self.0 = self.0 << 2 | pair;
        pair as u64
    }

    fn element(&mut self) -> Fr {
        loop {
            let (mut limbs, mut left) = ([0; 4], 254);
            while left > 0 {
                // The second bit of a pair counts when the first is set.
                let pair = self.pair();
                limbs[(left - 1) / 64] |= (pair >> 1 & pair) << ((left - 1) % 64);
                left -= (pair >> 1) as usize;
            }
            if let Some(element) = Fr::from_bigint(BigInt(limbs)) {
                return element;
            }
        }
    }
}
