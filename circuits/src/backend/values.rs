//! The backend that records values, for one copy of a gadget or for many side by side.

use std::{marker::PhantomData, mem, slice};

use msig_inversion::{inverse, inverses};

use super::{Backend, Linear, Num, Number, Unknown, Value};
use crate::{Assignment, Fr, Shape};

/// One element for each copy of a gadget. The copies share each inversion.
#[derive(Clone)]
pub(crate) struct Lanes(Vec<Fr>);

/// A value that is held in memory, lane by lane: `Fr` for one copy, [`Lanes`] for any number.
pub(crate) trait Known: Clone {
    fn collect(elements: impl Iterator<Item = Fr>) -> Self;
    fn elements(&self) -> &[Fr];
    fn invert(&self) -> Self;
}

impl Known for Fr {
    #[inline]
    fn collect(mut elements: impl Iterator<Item = Fr>) -> Self {
        elements.next().expect("there is one lane")
    }

    #[inline]
    fn elements(&self) -> &[Fr] {
        slice::from_ref(self)
    }

    fn invert(&self) -> Self {
        inverse(*self)
    }
}

impl Known for Lanes {
    #[inline]
    fn collect(elements: impl Iterator<Item = Fr>) -> Self {
        Self(elements.collect())
    }

    #[inline]
    fn elements(&self) -> &[Fr] {
        &self.0
    }

    fn invert(&self) -> Self {
        Self(inverses(&self.0))
    }
}

#[inline]
fn pairwise<V: Known>(left: &V, right: &V, f: impl Fn(&Fr, &Fr) -> Fr) -> V {
    V::collect(left.elements().iter().zip(right.elements()).map(|(a, b)| f(a, b)))
}

impl<V: Known> Linear for V {
    fn plus(&self, other: &Self) -> Self {
        pairwise(self, other, |a, b| a + b)
    }

    fn minus(&self, other: &Self) -> Self {
        pairwise(self, other, |a, b| a - b)
    }

    fn negated(&self) -> Self {
        self.map(|_, a| -a)
    }

    fn offset(&self, constant: Fr) -> Self {
        self.map(|_, a| a + constant)
    }

    fn scale(&self, constant: Fr) -> Self {
        self.map(|_, a| a * constant)
    }
}

impl<V: Known> Value for V {
    fn times(&self, other: &Self) -> Self {
        pairwise(self, other, |a, b| a * b)
    }

    fn inverted(&self) -> Self {
        self.invert()
    }

    #[inline]
    fn map(&self, f: impl Fn(usize, Fr) -> Fr) -> Self {
        Self::collect(self.elements().iter().enumerate().map(|(lane, a)| f(lane, *a)))
    }
}

/// A run of an assignment's wires, with the A and B values of a run of its rows.
pub(crate) struct Section<'a> {
    pub wires: &'a mut [Fr],
    pub a: &'a mut [Fr],
    pub b: &'a mut [Fr],
}

impl<'a> Section<'a> {
    pub fn whole(assignment: &'a mut Assignment) -> Self {
        Self { wires: &mut assignment.wires, a: &mut assignment.a, b: &mut assignment.b }
    }

    /// Splits off the front.
    pub fn take(&mut self, shape: Shape) -> Self {
        fn front<'a>(rest: &mut &'a mut [Fr], length: usize) -> &'a mut [Fr] {
            let front;
            (front, *rest) = mem::take(rest).split_at_mut(length);
            front
        }
        Self {
            wires: front(&mut self.wires, shape.wires),
            a: front(&mut self.a, shape.constraints),
            b: front(&mut self.b, shape.constraints),
        }
    }

    /// Fills the section with what `source` holds just past `before`.
    pub fn copy_from(&mut self, source: &Assignment, before: Shape) {
        self.wires.copy_from_slice(&source.wires[before.wires..][..self.wires.len()]);
        self.a.copy_from_slice(&source.a[before.constraints..][..self.a.len()]);
        self.b.copy_from_slice(&source.b[before.constraints..][..self.b.len()]);
    }
}

/// Writes each lane into its own section.
pub(crate) struct Recorder<'a, V> {
    sections: Vec<Section<'a>>,
    written: Shape,
    stuck: Option<usize>,
    value: PhantomData<V>,
}

impl<'a, V> Recorder<'a, V> {
    pub fn new(sections: Vec<Section<'a>>) -> Self {
        Self { sections, written: Shape::default(), stuck: None, value: PhantomData }
    }

    /// The first lane whose values do not satisfy the rows, if there is one.
    pub fn stuck(&self) -> Option<usize> {
        self.stuck
    }
}

impl<V: Known> Backend for Recorder<'_, V> {
    type Value = V;
    type Terms = Unknown;

    fn advice(&self, f: impl Fn(usize) -> Fr) -> V {
        V::collect((0..self.sections.len()).map(f))
    }

    fn wire(&mut self, _: &'static str, value: V) -> Num<Self> {
        for (section, element) in self.sections.iter_mut().zip(value.elements()) {
            section.wires[self.written.wires] = *element;
        }
        self.written.wires += 1;
        Number { value, terms: Unknown }
    }

    fn enforce(&mut self, _: &'static str, a: &Num<Self>, b: &Num<Self>, _: Unknown) {
        for ((section, a), b) in self.sections.iter_mut().zip(a.value.elements()).zip(b.value.elements()) {
            section.a[self.written.constraints] = *a;
            section.b[self.written.constraints] = *b;
        }
        self.written.constraints += 1;
    }

    fn give_up_if(&mut self, value: &V, stuck: impl Fn(Fr) -> bool) {
        self.stuck = value.elements().iter().position(|element| stuck(*element)).into_iter().chain(self.stuck).min();
    }
}
