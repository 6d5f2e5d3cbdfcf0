//! What a gadget is written against.
//!
//! A number in a gadget has a value and a linear combination of wires. Each backend keeps the half that it needs and
//! makes the other [`Unknown`], on which arithmetic compiles to nothing. So one gadget yields the matrices without a
//! witness, and the witness without a single linear combination.

mod count;
mod rows;
mod values;

use ark_ff::AdditiveGroup;
pub(crate) use count::Count;
pub(crate) use rows::{Combination, Rows, Template};
pub(crate) use values::{Lanes, Recorder, Section};

use crate::Fr;

/// The operations that cost no constraint.
pub(crate) trait Linear: Clone {
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    /// `self + constant`
    fn offset(&self, constant: Fr) -> Self;
    /// `self · constant`
    fn scale(&self, constant: Fr) -> Self;
    fn doubled(&self) -> Self {
        self.plus(self)
    }
}

/// What the prover computes with: one field element in each lane. Nothing done to it constrains anything.
pub(crate) trait Value: Linear {
    fn times(&self, other: &Self) -> Self;
    /// The inverse, or 0 for 0.
    fn inverted(&self) -> Self;
    /// Any function of a lane's index and its element.
    fn map(&self, f: impl Fn(usize, Fr) -> Fr) -> Self;
}

/// The half of a number that a backend does not keep.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unknown;

/// A linear combination of wires, with its value.
#[derive(Clone)]
pub(crate) struct Number<V, T> {
    pub value: V,
    pub terms: T,
}

pub(crate) type Num<B> = Number<<B as Backend>::Value, <B as Backend>::Terms>;

/// Takes a gadget's wires and rows, in order. Names are for tests, which lie about a wire and see which row fails.
pub(crate) trait Backend: Sized {
    type Value: Value;
    /// A linear combination, whose default is 0.
    type Terms: Linear + Default;

    /// A value from outside the circuit, given for each lane. A backend without values never calls `f`.
    fn advice(&self, f: impl Fn(usize) -> Fr) -> Self::Value;

    /// A new wire, so far unconstrained.
    fn wire(&mut self, name: &'static str, value: Self::Value) -> Num<Self>;

    /// The row `a·b = c`. A prover needs no value for the C side.
    fn enforce(&mut self, name: &'static str, a: &Num<Self>, b: &Num<Self>, c: Self::Terms);

    /// Notes the lanes in which `value` leaves the prover no way to satisfy the rows. This constrains nothing.
    fn give_up_if(&mut self, _value: &Self::Value, _stuck: impl Fn(Fr) -> bool) {}

    /// Prefixes the names inside `gadget`.
    fn scope<R>(&mut self, _name: &'static str, gadget: impl FnOnce(&mut Self) -> R) -> R {
        gadget(self)
    }

    fn constant(&self, constant: Fr) -> Num<Self> {
        Number { value: self.advice(|_| constant), terms: Self::Terms::default().offset(constant) }
    }

    /// A new wire that holds advice, so far unconstrained.
    fn hint(&mut self, name: &'static str, f: impl Fn(usize) -> Fr) -> Num<Self> {
        self.wire(name, self.advice(f))
    }

    /// The row `0·0 = left - right`, which adds nothing to a proving key's A and B.
    fn enforce_equal(&mut self, name: &'static str, left: &Self::Terms, right: &Self::Terms) {
        let zero = self.constant(Fr::ZERO);
        self.enforce(name, &zero, &zero, left.minus(right));
    }

    /// A new wire equal to `a·b`.
    fn product(&mut self, name: &'static str, a: &Num<Self>, b: &Num<Self>) -> Num<Self> {
        let product = self.wire(name, a.value.times(&b.value));
        self.enforce(name, a, b, product.terms.clone());
        product
    }

    /// A new wire equal to `a·b - rest`.
    fn product_minus(&mut self, name: &'static str, a: &Num<Self>, b: &Num<Self>, rest: &Num<Self>) -> Num<Self> {
        let result = self.wire(name, a.value.times(&b.value).minus(&rest.value));
        self.enforce(name, a, b, result.terms.plus(&rest.terms));
        result
    }

    /// A new wire q with `bottom·q = top`. If both can be 0, q is free: the caller must rule that out.
    fn quotient(&mut self, name: &'static str, top: &Num<Self>, bottom: &Num<Self>) -> Num<Self> {
        let value = self.divide(&top.value, &bottom.value);
        let quotient = self.wire(name, value);
        self.enforce(name, bottom, &quotient, top.terms.clone());
        quotient
    }

    /// The value `top/bottom`, with no wire or row.
    fn divide(&mut self, top: &Self::Value, bottom: &Self::Value) -> Self::Value {
        self.give_up_if(bottom, |bottom| bottom == Fr::ZERO);
        top.times(&bottom.inverted())
    }
}

impl<V: Linear, T: Linear> Linear for Number<V, T> {
    fn plus(&self, other: &Self) -> Self {
        Self { value: self.value.plus(&other.value), terms: self.terms.plus(&other.terms) }
    }

    fn minus(&self, other: &Self) -> Self {
        Self { value: self.value.minus(&other.value), terms: self.terms.minus(&other.terms) }
    }

    fn negated(&self) -> Self {
        Self { value: self.value.negated(), terms: self.terms.negated() }
    }

    fn offset(&self, constant: Fr) -> Self {
        Self { value: self.value.offset(constant), terms: self.terms.offset(constant) }
    }

    fn scale(&self, constant: Fr) -> Self {
        Self { value: self.value.scale(constant), terms: self.terms.scale(constant) }
    }
}

impl Linear for Unknown {
    fn plus(&self, _: &Self) -> Self {
        Self
    }

    fn minus(&self, _: &Self) -> Self {
        Self
    }

    fn negated(&self) -> Self {
        Self
    }

    fn offset(&self, _: Fr) -> Self {
        Self
    }

    fn scale(&self, _: Fr) -> Self {
        Self
    }
}

impl Value for Unknown {
    fn times(&self, _: &Self) -> Self {
        Self
    }

    fn inverted(&self) -> Self {
        Self
    }

    fn map(&self, _: impl Fn(usize, Fr) -> Fr) -> Self {
        Self
    }
}
