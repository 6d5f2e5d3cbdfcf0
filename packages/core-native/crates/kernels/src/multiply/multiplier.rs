//! Scalars as digits that the curve's endomorphism makes cheap.
//!
//! On both curves, multiplying `x` by a cube root of unity multiplies the point by a cube root of unity `ω`. Any scalar
//! is `a + bω` with `a` and `b` half as long, which halves the doublings. That pair is written in base 8, and a digit is
//! the shortest pair with its residue. Up to the six units `±1`, `±ω` and `±ω²`, there are only eleven such digits.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, BigInt, BigInteger, MontFp, PrimeField};
use zeroize::Zeroize;

/// `a + bω`.
type Pair = [i128; 2];

pub const OMEGA: Fr = MontFp!("21888242871839275217838484774961031246154997185409878258781734729429964517155");

/// Two short pairs that are worth zero, and whose multiples are all such pairs.
const ZEROS: [Pair; 2] = [
    [147946756881789319000765030803803410728, -9931322734385697763],
    [9931322734385697763, 147946756881789319010696353538189108491],
];

/// `(1, 0)` as a combination of [`ZEROS`], times 2^256.
const ONE_IN_ZEROS: [BigInt<4>; 2] =
    [ark_ff::BigInt!("782660544089080853131326142527431468389"), ark_ff::BigInt!("52538187511802934231")];

/// The multiples of a point that its table holds. From the third on, each is the one before plus a unit.
const ENTRIES: [Pair; TABLE_SIZE] =
    [[1, 0], [2, 0], [2, 1], [3, 2], [4, 3], [4, 2], [5, 2], [4, 1], [3, 1], [3, 0], [4, 0]];

pub const TABLE_SIZE: usize = 11;

/// The doublings between two digits.
pub const DIGIT_BITS: u32 = 3;

/// A pair is shorter than 2^127.
pub const MAX_DIGITS: usize = 43;

/// Zero, or `±ω^turns` times a table's entry.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub struct Digit(u8);

impl zeroize::DefaultIsZeroes for Digit {}

impl Digit {
    pub const ONE: Self = Self::new(0, 0, false);
    pub const MINUS_ONE: Self = Self::new(0, 0, true);

    const fn new(entry: usize, turns: u8, negative: bool) -> Self {
        Self(0x80 | (negative as u8) << 6 | turns << 4 | entry as u8)
    }

    #[inline(always)]
    pub const fn is_zero(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub const fn entry(self) -> usize {
        (self.0 & 15) as usize
    }

    #[inline(always)]
    pub const fn turns(self) -> u8 {
        self.0 >> 4 & 3
    }

    #[inline(always)]
    pub const fn is_negative(self) -> bool {
        self.0 >> 6 & 1 == 1
    }

    const fn pair(self) -> Pair {
        let [a, b] = ENTRIES[self.entry()];
        let sign = if self.is_zero() { 0 } else { 1 - 2 * self.is_negative() as i128 };
        // ω² is −1 − ω.
        let [a, b] = [[a, b], [-b, a - b], [b - a, -a]][self.turns() as usize];
        [sign * a, sign * b]
    }

    /// The unit that leads to this entry from the one before.
    pub fn step_to(entry: usize) -> Self {
        BY_RESIDUE[residue([0, 1].map(|i| ENTRIES[entry][i] - ENTRIES[entry - 1][i]))]
    }
}

const fn residue([a, b]: Pair) -> usize {
    (a & 7 | (b & 7) << DIGIT_BITS) as usize
}

const BY_RESIDUE: [Digit; 64] = {
    let (mut digits, mut i) = ([Digit(0); 64], 0);
    while i < 6 * TABLE_SIZE {
        let digit = Digit::new(i / 6, (i % 3) as u8, i % 2 == 1);
        digits[residue(digit.pair())] = digit;
        i += 1;
    }
    digits
};

/// Subtracts the nearest pair that is worth zero. The result is short, so only low words need computing.
fn shortest_pair(scalar: &BigInt<4>) -> Pair {
    let low = |value: &BigInt<4>| (u128::from(value.0[1]) << 64 | u128::from(value.0[0])) as i128;
    let mut pair = [low(scalar), 0];
    for (share, zero) in ONE_IN_ZEROS.iter().zip(ZEROS) {
        let (fraction, whole) = scalar.mul(share);
        let times = low(&whole).wrapping_add(i128::from(fraction.0[3] >> 63));
        pair = [0, 1].map(|i| pair[i].wrapping_sub(times.wrapping_mul(zero[i])));
    }
    pair
}

/// A scalar that is ready to multiply any number of points.
#[derive(Clone)]
pub struct Multiplier {
    /// The lowest first.
    pub(super) digits: [Digit; MAX_DIGITS],
    /// Without leading zeros.
    pub(super) len: u8,
}

impl Multiplier {
    pub fn new(scalar: &Fr) -> Self {
        let (mut rest, mut digits, mut len) = (shortest_pair(&scalar.into_bigint()), [Digit(0); MAX_DIGITS], 0);
        for digit in &mut digits {
            len += u8::from(rest != [0, 0]);
            *digit = BY_RESIDUE[residue(rest)];
            rest = [0, 1].map(|i| (rest[i] - digit.pair()[i]) >> DIGIT_BITS);
        }
        assert!(rest == [0, 0], "every pair fits the digits");
        Self { digits, len }
    }

    pub(super) fn value(&self) -> Fr {
        let value = |[a, b]: Pair| Fr::from(a) + Fr::from(b) * OMEGA;
        self.digits.iter().rev().fold(Fr::ZERO, |high, digit| high * Fr::from(1 << DIGIT_BITS) + value(digit.pair()))
    }

    /// Whether it is just this digit.
    pub(super) fn is(&self, digit: Digit) -> bool {
        self.len <= 1 && self.digits[0] == digit
    }
}

impl Zeroize for Multiplier {
    fn zeroize(&mut self) {
        self.digits.zeroize();
        self.len.zeroize();
    }
}
