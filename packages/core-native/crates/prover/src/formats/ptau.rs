//! A ceremony's first phase, prepared for the second: `.ptau`.
//!
//! Each point that is used is checked to be on its curve. That the points belong together is not checked: a file is
//! trusted by its hash.

use super::reader::Reader;
use crate::{Error, Monitor, Shape};
use ark_bn254::{Fq, Fr};
use ark_ff::FftField;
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
    /// BLAKE2b-512 of the whole file, as the public ones are listed. Every point that is read went into it.
    pub hash: [u8; 64],
    /// How many powers of τ it has in G1.
    pub(crate) powers: usize,
}

impl Ptau {
    /// Refuses a file from which no key for a circuit of this shape can be made.
    pub fn check(path: &Path, shape: Shape) -> Result<(), Error> {
        // A pipe would have to be held whole, and the public files reach hundreds of gigabytes.
        if !path.metadata().map_err(Error::io("read", path))?.is_file() {
            return Err(Error::InvalidFile { path: path.to_owned(), problem: "is not a regular file".into() });
        }
        Self::expect_fit(&Reader::open(path, "ptau", 1, &())?, shape).map(drop)
    }

    /// Checks the file, and hashes it.
    pub fn open(path: &Path, shape: Shape, monitor: &dyn Monitor) -> Result<Self, Error> {
        // Hashing can take minutes, so a wrong file is refused first.
        Self::check(path, shape)?;
        let (file, hash) = Reader::open_hashed(path, "ptau", 1, monitor)?;
        Self::expect_fit(&file, shape).map(|powers| Self { file, hash, powers })
    }

    /// Returns the number of powers in G1.
    fn expect_fit(file: &Reader, shape: Shape) -> Result<usize, Error> {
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
        Ok(2 * size - 1)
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

    /// A first key's H points: the odd ones of the doubled domain's basis.
    pub(crate) fn h_points(&self, size: usize) -> Result<Vec<G1Point>, Error> {
        Ok(self.lagrange(id::LAGRANGE_G1, 2 * size)?.into_iter().skip(1).step_by(2).collect())
    }

    /// The bytes where τ to this power would stand in G1, even if that is past the end of its section.
    pub(crate) fn words_of_power(&self, power: usize) -> Result<G1Point, Error> {
        let rest = &mut self.file.onward(self.file.section(id::POWERS_G1)?);
        self.file.split(rest, (power * size_of::<G1Point>()) as u64)?;
        self.file.take(rest)
    }
}
