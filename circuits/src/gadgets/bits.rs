//! Bits and range checks.

use ark_ff::{AdditiveGroup, Field, PrimeField};

use crate::{
    Fr,
    arithmetic::bits_from,
    backend::{Backend, Linear, Num, Value},
};

/// A wire that is constrained to be 0 or 1.
pub(crate) struct Bit<B: Backend>(Num<B>);

impl<B: Backend> Bit<B> {
    pub fn new(cs: &mut B, name: &'static str, value: B::Value) -> Self {
        let bit = cs.wire(name, value);
        // b·b = b
        cs.enforce(name, &bit, &bit, bit.terms.clone());
        Self(bit)
    }

    pub fn hint(cs: &mut B, name: &'static str, is_set: impl Fn(usize) -> bool) -> Self {
        Self::new(cs, name, cs.advice(|lane| element(is_set(lane))))
    }

    pub fn num(&self) -> &Num<B> {
        &self.0
    }
}

/// `Fr::from`, without its multiplication.
fn element(bit: bool) -> Fr {
    if bit { Fr::ONE } else { Fr::ZERO }
}

/// `Σ 2ⁱ·digits[i]`, of at least one digit.
pub(crate) fn pack<'a, T: Linear + 'a>(digits: impl DoubleEndedIterator<Item = &'a T>) -> T {
    let mut digits = digits.rev();
    let top = digits.next().expect("there is a digit").clone();
    digits.fold(top, |sum, digit| sum.doubled().plus(digit))
}

/// A combination that can only be an integer in `[0, bound)`, and that an honest prover makes equal to `value`.
///
/// With 2ⁿ the largest power of two below `bound`, it is n bits, plus one bit of weight `bound - 2ⁿ`. Some integers
/// can be written in two ways, which is harmless, since only the sum is used.
pub(crate) fn below<B: Backend>(cs: &mut B, bound: u128, value: &B::Value) -> B::Terms {
    let n = (bound - 1).ilog2();
    let (limit, top_weight) = (Fr::from(bound), Fr::from(bound - (1 << n)));
    cs.give_up_if(value, |value| value >= limit);

    let integer = |value: Fr| bits_from(value.into_bigint(), 0);
    let top = Bit::new(cs, "top bit", value.map(|_, value| element(integer(value) >> n != 0)));
    let low = value.minus(&top.0.value.scale(top_weight));
    let bits: Vec<_> =
        (0..n).map(|i| Bit::new(cs, "bit", low.map(|_, low| element(integer(low) >> i & 1 == 1))).0.terms).collect();
    pack(bits.iter()).plus(&top.0.terms.scale(top_weight))
}

/// Constrains `number` to be an integer in `[0, bound)`.
pub(crate) fn enforce_below<B: Backend>(cs: &mut B, bound: u128, number: &Num<B>) {
    let bounded = below(cs, bound, &number.value);
    cs.enforce_equal("range", &bounded, &number.terms);
}
