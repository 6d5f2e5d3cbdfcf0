//! The backend that only counts.

use super::{Backend, Num, Number, Unknown};
use crate::{Fr, Shape};

#[derive(Default)]
pub(crate) struct Count(Shape);

impl Count {
    /// The wires and rows that `gadget` adds, and its result.
    pub fn of<R>(gadget: impl FnOnce(&mut Self) -> R) -> (Shape, R) {
        let mut count = Self::default();
        let result = gadget(&mut count);
        (count.0, result)
    }
}

impl Backend for Count {
    type Value = Unknown;
    type Terms = Unknown;

    fn advice(&self, _: impl Fn(usize) -> Fr) -> Unknown {
        Unknown
    }

    fn wire(&mut self, _: &'static str, value: Unknown) -> Num<Self> {
        self.0.wires += 1;
        Number { value, terms: Unknown }
    }

    fn enforce(&mut self, _: &'static str, _: &Num<Self>, _: &Num<Self>, _: Unknown) {
        self.0.constraints += 1;
    }
}
