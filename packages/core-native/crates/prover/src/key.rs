//! The part of a proving key that a proof needs, in memory.

use crate::formats::zkey::id;
use crate::{Error, Zkey};
use msig_kernels::{Bases, Curve, Domain, Kernel, Point};

/// B in G1 is never loaded: proofs are made with `r = 0`, which does not need it.
pub struct Key {
    pub a: Bases<1>,
    pub b: Bases<2>,
    /// For the wires after the public inputs.
    pub private: Bases<1>,
    pub h: Bases<1>,
    pub domain: Domain,
}

pub fn out_of_range(zkey: &Zkey) -> Error {
    zkey.file.invalid("is damaged: a coordinate is out of range")
}

pub fn domain(zkey: &Zkey, kernel: Kernel) -> Result<Domain, Error> {
    let rows = zkey.domain_size;
    Domain::new(kernel, rows).ok_or_else(|| zkey.file.invalid(format!("is damaged: no domain has {rows} rows")))
}

fn bases<const D: usize>(zkey: &Zkey, id: u32, count: usize) -> Result<Bases<D>, Error>
where
    Point<D>: Curve,
{
    Bases::new(zkey.points(id, count)?).ok_or_else(|| out_of_range(zkey))
}

impl Key {
    pub fn load(zkey: &Zkey, kernel: Kernel) -> Result<Self, Error> {
        let Zkey { wires, domain_size, .. } = *zkey;
        let ((b, domain), (a, (private, h))) = rayon::join(
            || (bases(zkey, id::B_G2, wires), domain(zkey, kernel)),
            || {
                let rest = || (bases(zkey, id::PRIVATE, zkey.private_wires()), bases(zkey, id::H, domain_size));
                rayon::join(|| bases(zkey, id::A, wires), rest)
            },
        );
        Ok(Self { domain: domain?, a: a?, b: b?, private: private?, h: h? })
    }
}
