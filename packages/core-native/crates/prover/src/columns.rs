//! A circuit's matrices by wire, for turning a point for each row into a point for each wire.

use crate::progress::Meter;
use crate::{Error, R1cs};
use ark_bn254::Fr;
use ark_ff::Field;
use msig_kernels::{Curve, Kernel, Multiplier, Point, combine};
use std::collections::HashMap;
use std::ops::Range;

/// The sides of a row, as ranges: [`Columns::apply`] takes one of them, or all three.
pub const A: Range<usize> = 0..1;
pub const B: Range<usize> = 1..2;
pub const ALL: Range<usize> = 0..3;

#[derive(Clone, Copy, Default)]
struct Term {
    /// Its side times the size of the domain, plus its row.
    place: u32,
    /// An index into the distinct coefficients, of which a circuit has few.
    coefficient: u32,
}

pub struct Columns {
    terms: Vec<Term>,
    /// Wire `i` has `terms[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
    coefficients: Vec<Multiplier>,
    domain_size: usize,
}

impl Columns {
    /// The columns of `circuit`, including the rows that bind the constant and the public inputs.
    pub fn of(circuit: &dyn R1cs) -> Self {
        let shape = circuit.shape();
        let (mut by_row, mut numbers, mut coefficients) = (Vec::new(), HashMap::new(), Vec::new());
        let (mut bounds, mut row) = (vec![0; shape.wires + 1], 0);
        let mut visit = |sides: [&[(Fr, u32)]; 3]| {
            for (side, terms) in sides.into_iter().enumerate() {
                for (coefficient, wire) in terms {
                    let coefficient = *numbers.entry(*coefficient).or_insert_with(|| {
                        coefficients.push(Multiplier::new(coefficient));
                        coefficients.len() as u32 - 1
                    });
                    by_row.push((*wire, Term { place: (side * shape.domain_size() + row) as u32, coefficient }));
                    bounds[*wire as usize + 1] += 1;
                }
            }
            row += 1;
        };
        circuit.rows(&mut visit);
        (0..=shape.inputs as u32).for_each(|wire| visit([&[(Fr::ONE, wire)], &[], &[]]));

        // Each wire's count becomes where it starts, and moves on to where the next one does.
        bounds.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut terms = vec![Term::default(); by_row.len()];
        for (wire, term) in by_row {
            terms[bounds[wire as usize + 1]] = term;
            bounds[wire as usize + 1] += 1;
        }
        Self { terms, bounds, coefficients, domain_size: shape.domain_size() }
    }

    /// For each wire, the sum of its coefficients in `sides` times their rows' points. `points` has a whole domain for
    /// each of those sides. The meter advances by one for each wire.
    pub fn apply<const D: usize>(
        &self,
        kernel: Kernel,
        sides: Range<usize>,
        points: &[Point<D>],
        meter: &Meter,
    ) -> Result<Vec<Point<D>>, Error>
    where
        Point<D>: Curve,
    {
        assert_eq!(points.len(), sides.len() * self.domain_size, "each row of each side has a point");
        let term = |term: &Term| {
            let point = term.place.wrapping_sub((sides.start * self.domain_size) as u32);
            ((point as usize) < points.len()).then(|| (point, &self.coefficients[term.coefficient as usize]))
        };
        let terms = |wire: usize| self.terms[self.bounds[wire]..self.bounds[wire + 1]].iter().filter_map(term);
        meter.follow(|progress| combine(kernel, points, self.bounds.len() - 1, terms, progress))
    }
}
