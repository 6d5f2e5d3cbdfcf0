//! The backend that streams the matrices, row by row.

use ark_ff::{AdditiveGroup, Field};

use super::{Backend, Linear, Num, Number, Unknown};
use crate::{Fr, Shape};

type Term = (Fr, u32);

/// Coefficients with their wires: sorted by wire, with no zero coefficient and no wire twice.
#[derive(Clone, Default)]
pub(crate) struct Combination(Vec<Term>);

impl Combination {
    fn merge(&self, others: impl ExactSizeIterator<Item = Term>) -> Self {
        let mut merged = Vec::with_capacity(self.0.len() + others.len());
        let mut own = self.0.iter().copied().peekable();
        for (mut coefficient, wire) in others {
            merged.extend(std::iter::from_fn(|| own.next_if(|term| term.1 < wire)));
            if let Some(term) = own.next_if(|term| term.1 == wire) {
                coefficient += term.0;
            }
            if coefficient != Fr::ZERO {
                merged.push((coefficient, wire));
            }
        }
        merged.extend(own);
        Self(merged)
    }

    /// The same combination with every wire but the constant moved up by `shift`.
    pub fn shifted(&self, shift: u32) -> Self {
        Self(shifted(&self.0, shift).collect())
    }
}

fn shifted(terms: &[Term], shift: u32) -> impl Iterator<Item = Term> {
    terms.iter().map(move |&(coefficient, wire)| (coefficient, if wire == 0 { 0 } else { wire + shift }))
}

impl Linear for Combination {
    fn plus(&self, other: &Self) -> Self {
        self.merge(other.0.iter().copied())
    }

    fn minus(&self, other: &Self) -> Self {
        self.merge(other.0.iter().map(|&(coefficient, wire)| (-coefficient, wire)))
    }

    fn negated(&self) -> Self {
        Self::default().minus(self)
    }

    fn offset(&self, constant: Fr) -> Self {
        self.merge([(constant, 0)].into_iter())
    }

    fn scale(&self, constant: Fr) -> Self {
        Self::default().merge(self.0.iter().map(|&(coefficient, wire)| (coefficient * constant, wire)))
    }
}

pub(crate) struct Rows<'a> {
    visit: &'a mut dyn FnMut([&[Term]; 3]),
    shape: Shape,
}

impl<'a> Rows<'a> {
    /// Starts with wire 0, the constant.
    pub fn new(visit: &'a mut dyn FnMut([&[Term]; 3])) -> Self {
        Self { visit, shape: Shape { wires: 1, constraints: 0 } }
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Adds a copy of `template` on new wires, and returns how far its wires have moved.
    pub fn instantiate(&mut self, template: &Template) -> u32 {
        let shift = self.shape.wires as u32 - 1;
        let mut sides: [Vec<Term>; 3] = Default::default();
        for row in &template.rows {
            for (side, terms) in sides.iter_mut().zip(row) {
                side.clear();
                side.extend(shifted(terms, shift));
            }
            (self.visit)(sides.each_ref().map(Vec::as_slice));
        }
        self.shape.wires += template.wires;
        self.shape.constraints += template.rows.len();
        shift
    }
}

impl Backend for Rows<'_> {
    type Value = Unknown;
    type Terms = Combination;

    fn advice(&self, _: impl Fn(usize) -> Fr) -> Unknown {
        Unknown
    }

    fn wire(&mut self, _: &'static str, value: Unknown) -> Num<Self> {
        let terms = Combination(vec![(Fr::ONE, self.shape.wires as u32)]);
        self.shape.wires += 1;
        Number { value, terms }
    }

    fn enforce(&mut self, _: &'static str, a: &Num<Self>, b: &Num<Self>, c: Combination) {
        (self.visit)([&a.terms.0, &b.terms.0, &c.0]);
        self.shape.constraints += 1;
    }
}

/// The rows of a gadget that uses only its own wires and the constant.
pub(crate) struct Template {
    rows: Vec<[Vec<Term>; 3]>,
    wires: usize,
}

impl Template {
    pub fn of<R>(gadget: impl FnOnce(&mut Rows<'_>) -> R) -> (Self, R) {
        let mut rows = Vec::new();
        let mut keep = |row: [&[Term]; 3]| rows.push(row.map(<[Term]>::to_vec));
        let mut backend = Rows::new(&mut keep);
        let result = gadget(&mut backend);
        let wires = backend.shape.wires - 1;
        (Self { rows, wires }, result)
    }
}
