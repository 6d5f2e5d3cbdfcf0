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

fn bases<const D: usize>(zkey: &Zkey, id: u32, count: usize) -> Result<Bases<D>, Error>
where
    Point<D>: Curve,
{
    Bases::new(zkey.points(id, count)?).ok_or_else(|| zkey.file.invalid("is damaged: a coordinate is out of range"))
}

impl Key {
    pub fn load(zkey: &Zkey, kernel: Kernel) -> Result<Self, Error> {
        let Zkey { wires, inputs, domain_size, .. } = *zkey;
        let ((b, domain), (a, (private, h))) = rayon::join(
            || (bases(zkey, id::B_G2, wires), Domain::new(kernel, domain_size)),
            || {
                let rest = || (bases(zkey, id::PRIVATE, wires - inputs - 1), bases(zkey, id::H, domain_size));
                rayon::join(|| bases(zkey, id::A, wires), rest)
            },
        );
        let domain =
            domain.ok_or_else(|| zkey.file.invalid(format!("is damaged: no domain has {domain_size} rows")))?;
        Ok(Self { a: a?, b: b?, private: private?, h: h?, domain })
    }
}
