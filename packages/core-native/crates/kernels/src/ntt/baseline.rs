//! The values that most rows keep from one proof to the next.

use ark_bn254::Fr;
use ark_ff::AdditiveGroup;

/// From row `first` on, `copies` of a pattern of A and B values. All other rows are zero.
#[derive(Clone, Debug, Default)]
pub struct Baseline {
    pub first: usize,
    pub copies: usize,
    pub pattern: Vec<[Fr; 2]>,
}

impl Baseline {
    pub fn at(&self, row: usize) -> [Fr; 2] {
        let offset = row.checked_sub(self.first).filter(|offset| *offset < self.copies * self.pattern.len());
        offset.map_or([Fr::ZERO; 2], |offset| self.pattern[offset % self.pattern.len()])
    }
}
