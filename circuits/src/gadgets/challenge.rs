//! The challenge: the ladder's digits, and the rows that tie them to the hash.
//!
//! The ladder gives `2ⁿ + 2e + 1` for n digits that spell e. The rows hold modulo r, so each suite needs a range check
//! that stops the prover from using the digits of `digest + r`.

use ark_ff::{BigInt, BigInteger, Field, MontFp, PrimeField};

use super::{
    bits::{Bit, below, enforce_below, pack},
    ladder::Digit,
    point::Point,
};
use crate::{
    Fr, Suite,
    arithmetic::bits_from,
    backend::{Backend, Linear, Num, Number, Value},
};

const SHORT_DIGITS: u32 = 128;
const TWO_TO_128: Fr = MontFp!("340282366920938463463374607431768211456");

const FULL_DIGITS: u32 = 253;
/// `6ℓ - 2²⁵³` and `7ℓ - 2²⁵³`. Under `mimc`, `2e + 1 = digest + offset`, with the offset that makes the sum odd. The
/// ladder then gives `digest + 6ℓ` or `digest + 7ℓ`, which multiply a key as the digest does.
const OFFSETS: [BigInt<4>; 2] = [
    BigInt!("1942170999214931988738431182856967834802135749746333050269095964701543033254"),
    BigInt!("4678201358194841391519231901014127220878949721904900309469311625649990406295"),
];
/// The range check under `mimc` leaves out this many low bits of `2e + 1`.
const SLACK_BITS: u32 = 126;

/// The prover's advice for a challenge.
#[derive(Clone, Copy)]
pub(crate) struct Recoded {
    e: BigInt<4>,
    second_offset: bool,
}

impl Recoded {
    pub fn new(suite: Suite, mut digest: BigInt<4>) -> Self {
        match suite {
            Suite::Poseidon2 => Self { e: digest, second_offset: false },
            Suite::Mimc => {
                let second_offset = digest.is_even();
                digest.add_with_carry(&OFFSETS[usize::from(second_offset)]);
                Self { e: digest >> 1, second_offset }
            }
        }
    }
}

/// Digits for a key's ladder. They are the prover's choice until [`Challenge::digest`] is made equal to a hash.
#[must_use]
pub(crate) struct Challenge<B: Backend> {
    digits: Vec<Digit<B>>,
    form: Form<B>,
}

enum Form<B: Backend> {
    /// e is the digest's low 128 bits. Each digit is scaled by the key's `v`.
    Short { v: Num<B> },
    /// e is the whole digest, moved by one of the [`OFFSETS`].
    Full { bits: Vec<Bit<B>>, second_offset: Bit<B> },
}

impl<B: Backend> Challenge<B> {
    pub fn new(cs: &mut B, suite: Suite, key: &Point<B>, advice: impl Fn(usize) -> Recoded) -> Self {
        let is_set = |lane, i: u32| advice(lane).e.get_bit(i as usize);
        match suite {
            Suite::Poseidon2 => Self {
                digits: (0..SHORT_DIGITS).map(|i| Digit::hint(cs, key, |lane| is_set(lane, i))).collect(),
                form: Form::Short { v: key.v.clone() },
            },
            Suite::Mimc => {
                let bits: Vec<_> =
                    (0..FULL_DIGITS).map(|i| Bit::hint(cs, "digit bit", |lane| is_set(lane, i))).collect();
                let second_offset = Bit::hint(cs, "offset bit", |lane| advice(lane).second_offset);
                let digits = bits.iter().map(|bit| Digit::from_bit(cs, key, bit)).collect();
                Self { digits, form: Form::Full { bits, second_offset } }
            }
        }
    }

    pub fn digits(&self) -> &[Digit<B>] {
        &self.digits
    }

    /// A combination that is an integer in `[0, r)` whose challenge these digits are. `value` is the hash's value.
    pub fn digest(self, cs: &mut B, value: B::Value) -> Num<B> {
        let terms = match &self.form {
            Form::Short { v } => short_digest(cs, &self.digits, v, &value),
            Form::Full { bits, second_offset } => full_digest(cs, bits, second_offset.num()),
        };
        Number { value, terms }
    }
}

/// `e + 2¹²⁸·high`. With `high < ⌊r/2¹²⁸⌋` the sum is below r.
fn short_digest<B: Backend>(cs: &mut B, digits: &[Digit<B>], v: &Num<B>, digest: &B::Value) -> B::Terms {
    let part = |from| digest.map(|_, digest| bits_from(digest.into_bigint(), from).into());
    let e = cs.wire("low half", part(0));
    // e·v = Σ 2ⁱ·digitᵢ. Each digit is 0 or v, and v is not 0, so e is the 128-bit integer that they spell.
    cs.enforce("low half", &e, v, pack(digits.iter().map(Digit::terms)));
    let high = below(cs, bits_from(Fr::MODULUS, SHORT_DIGITS), &part(SHORT_DIGITS));
    e.terms.plus(&high.scale(TWO_TO_128))
}

/// `2e + 1 - offset`.
fn full_digest<B: Backend>(cs: &mut B, bits: &[Bit<B>], second_offset: &Num<B>) -> B::Terms {
    let choose = |[first, second]: [Fr; 2]| second_offset.scale(second - first).offset(first);

    // With w = SLACK_BITS, let gap = ⌊(2e + 1)/2ʷ⌋ - ⌊offset/2ʷ⌋. As integers,
    //     2ʷ·(gap - 1) < 2e + 1 - offset < 2ʷ·(gap + 1),
    // so 0 ≤ gap - 1 < ⌊r/2ʷ⌋ - 1 puts the digest in [0, r). That loses only digests within 2¹²⁷ of either end.
    let top = pack(bits[SLACK_BITS as usize - 1..].iter().map(Bit::num));
    let gap = top.minus(&choose(OFFSETS.map(|offset| bits_from(offset, SLACK_BITS).into())));
    enforce_below(cs, bits_from(Fr::MODULUS, SLACK_BITS) - 1, &gap.offset(-Fr::ONE));

    let e = pack(bits.iter().map(|bit| &bit.num().terms));
    e.doubled().offset(Fr::ONE).minus(&choose(OFFSETS.map(Fr::new)).terms)
}
