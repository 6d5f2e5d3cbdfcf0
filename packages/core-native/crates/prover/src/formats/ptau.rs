//! A ceremony's first phase, prepared for the second: `.ptau`.
//!
//! Each point that is used is checked to be on its curve. That the points belong together is not checked: a file is
//! trusted by its hash.

use super::reader::Reader;
use crate::watch::Meter;
use crate::{Error, Shape, Watch};
use ark_bn254::{Fq, Fr};
use ark_ff::FftField;
use blake2::{Blake2b512, Digest};
use msig_kernels::{Curve, G1Point, G2Point, Point};
use std::path::Path;

/// The numbers of the sections. The last four hold the Lagrange bases at τ of the domains of 1, 2, 4 and more points.
pub(crate) mod id {
    pub const HEADER: u32 = 1;
    pub const POWERS_G1: u32 = 2;
    pub const ALPHA_POWERS: u32 = 4;
    pub const BETA_POWERS: u32 = 5;
    pub const BETA_G2: u32 = 6;
    pub const LAGRANGE_G1: u32 = 12;
    pub const LAGRANGE_G2: u32 = 13;
    pub const ALPHA_LAGRANGE: u32 = 14;
    pub const BETA_LAGRANGE: u32 = 15;
}

pub struct Ptau {
    pub(crate) file: Reader,
}

impl Ptau {
    /// Refuses a file from which no key for a circuit of this shape can be made.
    pub fn open(path: &Path, shape: Shape) -> Result<Self, Error> {
        // A pipe would have to be held whole, and the public files reach hundreds of gigabytes.
        if !path.metadata().map_err(Error::io("read", path))?.is_file() {
            return Err(Error::InvalidFile { path: path.to_owned(), problem: "is not a regular file".into() });
        }
        let file = Reader::open(path, "ptau", 1, &())?;
        let header = &mut file.section(id::HEADER)?;
        file.take_field::<Fq>(header)?;
        let (power, needed) = (file.take::<u32>(header)?, shape.domain_size().ilog2());
        if power < needed {
            return Err(file.invalid(format!("has power {power}, and this circuit needs {needed} or more")));
        }
        if power > Fr::TWO_ADICITY || needed == Fr::TWO_ADICITY {
            return Err(file.invalid(format!("has power {power}, and BN254 has no room for a circuit of that size")));
        }
        file.section(id::LAGRANGE_G1).map_err(|_| file.invalid("is not prepared for phase 2"))?;
        let size = 1usize << power;
        let in_g1 = [
            (id::POWERS_G1, 2 * size - 1),
            (id::ALPHA_POWERS, size),
            (id::BETA_POWERS, size),
            (id::LAGRANGE_G1, 4 * size - 1),
            (id::ALPHA_LAGRANGE, 2 * size - 1),
            (id::BETA_LAGRANGE, 2 * size - 1),
        ];
        in_g1.into_iter().try_for_each(|(id, count)| file.expect_len::<G1Point>(file.section(id)?, count))?;
        file.expect_len::<G2Point>(file.section(id::LAGRANGE_G2)?, 2 * size - 1)?;
        Ok(Self { file })
    }

    /// BLAKE2b-512 of the whole file, as the public ones are listed.
    pub fn hash(&self, watch: &dyn Watch) -> Result<[u8; 64], Error> {
        let (whole, mut hasher) = (self.file.whole(), Blake2b512::new());
        let meter = Meter::start(watch, "hashing the .ptau", whole.len as usize)?;
        self.file.each_chunk(whole, |_, bytes: &[u8]| {
            hasher.update(bytes);
            meter.advance(bytes.len())
        })?;
        Ok(hasher.finalize().into())
    }

    /// `count` points of a section, after the first `skip`.
    pub(crate) fn points<const D: usize>(&self, id: u32, skip: usize, count: usize) -> Result<Vec<Point<D>>, Error>
    where
        Point<D>: Curve,
    {
        let (section, bytes) = (&mut self.file.section(id)?, |count| (count * size_of::<Point<D>>()) as u64);
        self.file.split(section, bytes(skip))?;
        self.file.curve_points(self.file.split(section, bytes(count))?, count)
    }

    /// The basis of the domain of `size` points.
    pub(crate) fn lagrange<const D: usize>(&self, id: u32, size: usize) -> Result<Vec<Point<D>>, Error>
    where
        Point<D>: Curve,
    {
        self.points(id, size - 1, size)
    }

    /// The bytes where τ to this power would stand in G1, even if that is past the end of its section.
    pub(crate) fn words_of_power(&self, power: usize) -> Result<G1Point, Error> {
        let rest = &mut self.file.onward(self.file.section(id::POWERS_G1)?);
        self.file.split(rest, (power * size_of::<G1Point>()) as u64)?;
        self.file.take(rest)
    }
}
