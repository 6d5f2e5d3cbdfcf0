//! The part of a proving key that a proof needs, in memory.

use crate::formats::reader::Reader;
use crate::formats::zkey::id;
use crate::{Error, Zkey};
use ark_bn254::Fr;
use msig_kernels::{Baseline, Bases, Curve, Domain, Kernel, Point, Scalars};

/// B in G1 is never loaded: proofs are made with `r = 0`, which does not need it.
pub struct Key {
    pub a: Bases<1>,
    pub b: Bases<2>,
    /// A point for each wire after the public inputs, or in a prepared key for every wire.
    pub private: Bases<1>,
    pub h: Bases<1>,
    pub quotient: Quotient,
}

/// Computes the scalars of the H points from the rows' values.
pub struct Quotient {
    domain: Domain,
    /// The baseline of a prepared key, and `None` for a plain one.
    pub baseline: Option<Baseline>,
}

impl Quotient {
    pub fn new(zkey: &Zkey, kernel: Kernel) -> Result<Self, Error> {
        let rows = zkey.domain_size;
        let domain = Domain::new(kernel, rows)
            .ok_or_else(|| zkey.file.invalid(format!("is damaged: no domain has {rows} rows")))?;
        Ok(Self { domain, baseline: zkey.prepared.as_ref().map(|prepared| prepared.baseline.clone()) })
    }

    pub fn scalars(&self, [a, b]: [&[Fr]; 2]) -> Scalars {
        Scalars::dense(match &self.baseline {
            Some(baseline) => self.domain.sparse_quotient(a, b, baseline),
            None => self.domain.quotient(a, b),
        })
    }

    /// The least number of field products that [`Quotient::scalars`] takes.
    pub fn products(&self) -> usize {
        if self.baseline.is_some() { self.domain.sparse_quotient_products() } else { self.domain.quotient_products() }
    }
}

pub fn out_of_range(file: &Reader) -> Error {
    file.invalid("is damaged: a coordinate is out of range")
}

fn bases<const D: usize>(zkey: &Zkey, id: u32) -> Result<Bases<D>, Error>
where
    Point<D>: Curve,
{
    let (file, count) = zkey.source(id);
    Bases::new(file.array(file.section(id)?, count)?).ok_or_else(|| out_of_range(file))
}

impl Key {
    pub fn load(zkey: &Zkey, kernel: Kernel) -> Result<Self, Error> {
        let ((b, quotient), (a, (private, h))) = rayon::join(
            || (bases(zkey, id::B_G2), Quotient::new(zkey, kernel)),
            || rayon::join(|| bases(zkey, id::A), || (bases(zkey, id::PRIVATE), bases(zkey, id::H))),
        );
        Ok(Self { quotient: quotient?, a: a?, b: b?, private: private?, h: h? })
    }
}
