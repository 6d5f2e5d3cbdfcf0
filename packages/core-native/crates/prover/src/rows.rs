//! The values that the A and B sides of each row take, from a key's terms and a witness.

use crate::formats::zkey::Term;
use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, Field, PrimeField, Zero};
use std::sync::{Mutex, PoisonError};

/// Sums that any number of threads add terms to, in any order.
pub struct Rows<'a> {
    wires: &'a [Fr],
    sides: Mutex<[Vec<Fr>; 2]>,
    /// The coefficients 1 and −1, as a key stores them.
    units: [Fr; 2],
}

impl<'a> Rows<'a> {
    pub fn new(wires: &'a [Fr], count: usize) -> Self {
        let units = [Fr::ONE, -Fr::ONE].map(|unit| Term::new(0, 0, (unit, 0)).stored());
        Self { wires, sides: Mutex::new([(); 2].map(|()| vec![Fr::ZERO; count])), units }
    }

    /// The terms must be in range, as those of `Zkey::map_terms` are.
    pub fn add(&self, terms: &[Term]) {
        let runs = terms.chunk_by(|a, b| (a.matrix, a.row) == (b.matrix, b.row));
        let sums: Vec<_> = runs.map(|run| (run[0].matrix, run[0].row, self.sum(run))).collect();
        let mut sides = self.sides.lock().unwrap_or_else(PoisonError::into_inner);
        for (matrix, row, sum) in sums {
            sides[matrix as usize][row as usize] += sum;
        }
    }

    /// Most terms have a bit for their wire or a unit for their coefficient, and need no product.
    fn sum(&self, terms: &[Term]) -> Fr {
        // Stored coefficients are R times too large, and so is `scaled`.
        let (mut plain, mut scaled) = (Fr::ZERO, Fr::ZERO);
        for term in terms {
            match (term.stored(), &self.wires[term.wire as usize]) {
                (stored, wire) if stored == self.units[0] => plain += wire,
                (stored, wire) if stored == self.units[1] => plain -= wire,
                (_, wire) if wire.is_zero() => {}
                (stored, wire) if *wire == Fr::ONE => scaled += stored,
                (stored, wire) => scaled += stored * wire,
            }
        }
        if scaled.is_zero() { plain } else { plain + Fr::new_unchecked(scaled.into_bigint()) }
    }

    pub fn finish(self) -> [Vec<Fr>; 2] {
        self.sides.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
