//! A dishonest prover: it changes named wires, derives the rest honestly, and names the rows that fail.

use std::collections::HashMap;

use ark_ff::PrimeField;

use super::{committee, message, signed, weight};
use crate::{
    Circuit, Fr, Suite,
    backend::{Backend, Num, Number},
    commitment::Leaf,
    gadgets::{
        Witness,
        challenge::Recoded,
        slot::{Advice, slot},
        statement,
    },
};

/// Replaces the value of the `nth` wire called `name`.
pub struct Lie {
    name: String,
    nth: usize,
    change: Box<dyn Fn(Fr) -> Fr>,
}

pub fn lie(name: &str, nth: usize, change: impl Fn(Fr) -> Fr + 'static) -> Lie {
    Lie { name: name.to_owned(), nth, change: Box::new(change) }
}

/// Evaluates each linear combination as it is built, so its terms are a field element too.
#[derive(Default)]
pub struct Probe {
    scope: String,
    untold: Vec<Lie>,
    /// The values of the wires of each name.
    pub named: HashMap<String, Vec<Fr>>,
    /// Every wire but the constant.
    pub wires: Vec<Fr>,
    failed: Vec<String>,
}

impl Probe {
    pub fn run(lies: impl IntoIterator<Item = Lie>, gadget: impl FnOnce(&mut Self)) -> Self {
        let mut probe = Self { untold: lies.into_iter().collect(), ..Self::default() };
        gadget(&mut probe);
        let missed: Vec<_> = probe.untold.iter().map(|lie| (&lie.name, lie.nth)).collect();
        assert!(missed.is_empty(), "no such wires: {missed:?}");
        probe
    }

    /// The names of the rows that fail, in order, with a run of one name given once.
    pub fn failures(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.failed.iter().map(String::as_str).collect();
        names.dedup();
        names
    }
}

impl Backend for Probe {
    type Value = Fr;
    type Terms = Fr;

    fn advice(&self, f: impl Fn(usize) -> Fr) -> Fr {
        f(0)
    }

    fn wire(&mut self, name: &'static str, mut value: Fr) -> Num<Self> {
        let name = self.scope.clone() + name;
        let earlier = self.named.entry(name.clone()).or_default();
        if let Some(index) = self.untold.iter().position(|lie| lie.name == name && lie.nth == earlier.len()) {
            value = (self.untold.swap_remove(index).change)(value);
        }
        earlier.push(value);
        self.wires.push(value);
        Number { value, terms: value }
    }

    fn enforce(&mut self, name: &'static str, a: &Num<Self>, b: &Num<Self>, c: Fr) {
        if a.terms * b.terms != c {
            self.failed.push(self.scope.clone() + name);
        }
    }

    fn scope<R>(&mut self, name: &'static str, gadget: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.scope.len();
        self.scope.extend([name, "/"]);
        let result = gadget(self);
        self.scope.truncate(outer);
        result
    }
}

/// Everything that a prover feeds to the circuit, open to tampering.
#[derive(Clone)]
pub struct Case {
    pub circuit: Circuit,
    pub root: Fr,
    pub m: Fr,
    pub claim: Fr,
    pub leaves: Vec<Leaf>,
    pub active: Vec<bool>,
    pub advice: Vec<Advice>,
}

impl Case {
    /// `signers` of [`committee`] sign [`message`], and their whole weight is claimed.
    pub fn honest(suite: Suite, capacity: usize, validators: usize, signers: &[usize]) -> Self {
        let committee = committee(suite, capacity, validators);
        let mut advice = vec![Advice::idle(suite); capacity];
        for signed in signed(&committee, message(), signers) {
            advice[signed.slot] = Advice {
                eighth: committee.validators()[signed.slot].eighth,
                message: signed.m,
                response: signed.response,
                challenge: Recoded::new(suite, signed.digest.into_bigint()),
            };
        }
        Self {
            circuit: committee.circuit(),
            root: committee.root(),
            m: message(),
            claim: weight(&committee, signers).into(),
            leaves: committee.leaves(),
            active: (0..capacity).map(|slot| signers.contains(&slot)).collect(),
            advice,
        }
    }

    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut case = self.clone();
        change(&mut case);
        case
    }

    pub fn run(&self, lies: impl IntoIterator<Item = Lie>) -> Probe {
        let witness = Witness { inputs: [self.root, self.m, self.claim], leaves: &self.leaves, active: &self.active };
        Probe::run(lies, |cs| {
            statement(cs, self.circuit, &witness, |cs, i| slot(cs, self.circuit.suite(), &self.advice[i..=i]));
        })
    }
}

/// The row that fails when the ladder's digits are not the hash's: that is, when a signature is wrong.
pub fn binding_row(suite: Suite) -> &'static str {
    match suite {
        Suite::Poseidon2 => "challenge/low half",
        Suite::Mimc => "challenge/digest",
    }
}
