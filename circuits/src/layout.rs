//! A circuit's rows, for setup and export, and where each part of the statement lies among its rows and wires.

use crate::{
    Circuit, Fr, Shape,
    backend::{Combination, Count, Number, Rows, Template, Unknown},
    gadgets::{
        Witness, quorum, set,
        slot::{Signer, slot},
        statement,
    },
};

impl Circuit {
    /// The size of the circuit, without building any row.
    pub fn shape(&self) -> Shape {
        Layout::of(*self).whole()
    }

    /// Passes the A, B and C terms of each row to `visit`, in order, without holding the matrices.
    ///
    /// A term is a coefficient and a wire. Each side is sorted by wire, has no zero coefficient and no wire twice, and
    /// may be empty. Wire 0 is the constant, and wires 1 to 3 are the public inputs.
    #[allow(clippy::type_complexity, reason = "the callback's type is clearer spelled out")]
    pub fn rows(&self, visit: &mut dyn FnMut([&[(Fr, u32)]; 3])) -> Shape {
        let (template, signer) = Template::of(|cs| slot(cs, self.suite(), &[]));
        let mut rows = Rows::new(visit);
        statement(&mut rows, *self, &Witness::default(), |rows, _| {
            let shift = rows.instantiate(&template);
            let moved = |n: &Number<Unknown, Combination>| Number { value: Unknown, terms: n.terms.shifted(shift) };
            Signer { key: signer.key.iter().map(moved).collect(), message: moved(&signer.message) }
        });
        rows.shape()
    }
}

/// The sizes of the parts of [`statement`], which follow one another in both wires and rows.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub set: Shape,
    pub slot: Shape,
    quorum: Shape,
    capacity: usize,
}

impl Layout {
    /// The constant and the public inputs.
    pub const INPUTS: Shape = Shape { wires: 4, constraints: 0 };

    pub fn of(circuit: Circuit) -> Self {
        let input = Number { value: Unknown, terms: Unknown };
        let (set, members) = Count::of(|cs| set::open(cs, circuit, &input, &[]));
        let (slot, signer) = Count::of(|cs| slot(cs, circuit.suite(), &[]));
        let signers = vec![signer; circuit.capacity()];
        let (quorum, ()) = Count::of(|cs| quorum::count(cs, &input, &input, &members, &signers, &[]));
        Self { set, slot, quorum, capacity: circuit.capacity() }
    }

    /// Everything that comes before a slot.
    pub fn before(&self, slot: usize) -> Shape {
        Shape {
            wires: Self::INPUTS.wires + self.set.wires + slot * self.slot.wires,
            constraints: self.set.constraints + slot * self.slot.constraints,
        }
    }

    pub fn whole(&self) -> Shape {
        let before = self.before(self.capacity);
        Shape { wires: before.wires + self.quorum.wires, constraints: before.constraints + self.quorum.constraints }
    }
}
