//! Reads proving keys: `.zkey`.
//!
//! Points are little-endian Montgomery words, and are used as they are read. Coefficients are stored times R².
//! The H points are the odd Lagrange points of the doubled domain, over δ.

use super::points::group_point;
use super::reader::{Origin, Reader, Section};
use crate::{Error, Monitor, Shape, VerifyingKey};
use ark_bn254::{Fq, Fr};
use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::Affine;
use ark_ff::{BigInt, PrimeField};
use bytemuck::{Pod, Zeroable};
use msig_kernels::{Baseline, Curve, G1Point, G2Point, Point};
use std::path::Path;

/// The numbers of the sections.
pub(crate) mod id {
    pub const PROTOCOL: u32 = 1;
    pub const HEADER: u32 = 2;
    pub const INPUTS: u32 = 3;
    pub const TERMS: u32 = 4;
    pub const A: u32 = 5;
    pub const B_G1: u32 = 6;
    pub const B_G2: u32 = 7;
    pub const PRIVATE: u32 = 8;
    pub const H: u32 = 9;
    pub const CONTRIBUTIONS: u32 = 10;
}

pub(crate) const GROTH16: u32 = 1;

/// One coefficient of the A (0) or the B (1) matrix. A zkey does not store C.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Term {
    pub matrix: u32,
    pub row: u32,
    pub wire: u32,
    pub words: [u32; 8],
}

impl Term {
    pub fn new(matrix: u32, row: u32, (coefficient, wire): (Fr, u32)) -> Self {
        // Taking its Montgomery words for a value multiplies the coefficient by R once more.
        Self { matrix, row, wire, words: bytemuck::cast(Fr::new(coefficient.0).0.0) }
    }

    /// The coefficient times R.
    pub fn stored(&self) -> Fr {
        Fr::new_unchecked(BigInt(bytemuck::cast(self.words)))
    }

    pub fn coefficient(&self) -> Fr {
        Fr::new_unchecked(self.stored().into_bigint())
    }
}

/// A key's sizes and fixed points. Where there are two, they are the same secret in G1 and in G2.
pub(crate) struct Header {
    /// The wires, the public inputs and the rows of the domain.
    pub sizes: [usize; 3],
    pub alpha: G1Point,
    pub beta: (G1Point, G2Point),
    pub gamma: G2Point,
    pub delta: (G1Point, G2Point),
}

impl Header {
    /// Two fields, three sizes, and three points in each group.
    pub const BYTES: usize = 2 * 36 + 3 * 4 + 3 * (size_of::<G1Point>() + size_of::<G2Point>());
}

/// An open prepared file, which replaces two sections of the key. See [`Zkey::use_prepared`].
pub(crate) struct Prepared {
    pub file: Reader,
    pub baseline: Baseline,
}

/// An open proving key, with its header read and checked.
pub struct Zkey {
    pub(crate) file: Reader,
    pub(crate) wires: usize,
    pub(crate) inputs: usize,
    pub(crate) domain_size: usize,
    /// β and δ in G1, which only a prover that computes B there needs.
    pub(crate) in_g1: [G1Point; 2],
    pub(crate) prepared: Option<Prepared>,
    pub verifying_key: VerifyingKey,
}

/// A point of the verifying key.
fn group_element<const D: usize>(file: &Reader, point: Point<D>) -> Result<Affine<<Point<D> as Curve>::Config>, Error>
where
    Point<D>: Curve,
{
    group_point(point).ok_or_else(|| file.invalid("is damaged: a point of its verifying key is not in its group"))
}

impl Zkey {
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_monitored(path, &())
    }

    /// A key that comes through a pipe is held in memory, which `monitor` must grant. It can also cancel the wait for
    /// one.
    pub fn open_monitored(origin: impl Into<Origin>, monitor: &dyn Monitor) -> Result<Self, Error> {
        let file = Reader::open(origin, "zkey", 1, monitor)?;
        if file.take::<u32>(&mut file.section(id::PROTOCOL)?)? != GROTH16 {
            return Err(file.invalid("is a key for another proof system than Groth16"));
        }
        let header = &mut file.section(id::HEADER)?;
        file.take_field::<Fq>(header)?;
        file.take_field::<Fr>(header)?;
        let [wires, inputs, domain_size] = file.take::<[u32; 3]>(header)?.map(|count| count as usize);
        if inputs >= wires {
            return Err(file.invalid(format!("is damaged: it has {inputs} public inputs, and {wires} wires in all")));
        }
        file.expect_len::<G1Point>(file.section(id::A)?, wires)?;
        file.expect_len::<G2Point>(file.section(id::B_G2)?, wires)?;
        file.expect_len::<G1Point>(file.section(id::PRIVATE)?, wires - inputs - 1)?;
        file.expect_len::<G1Point>(file.section(id::H)?, domain_size)?;

        let ([alpha, beta_g1], [beta, gamma]) =
            (file.take::<[G1Point; 2]>(header)?, file.take::<[G2Point; 2]>(header)?);
        let (delta_g1, delta) = (file.take::<G1Point>(header)?, file.take::<G2Point>(header)?);
        let input_points: Vec<G1Point> = file.array(file.section(id::INPUTS)?, inputs + 1)?;
        let key = VerifyingKey {
            alpha_g1: group_element(&file, alpha)?,
            beta_g2: group_element(&file, beta)?,
            gamma_g2: group_element(&file, gamma)?,
            delta_g2: group_element(&file, delta)?,
            gamma_abc_g1: input_points.into_iter().map(|p| group_element(&file, p)).collect::<Result<_, _>>()?,
        };
        if key.alpha_g1.is_zero() || [key.beta_g2, key.gamma_g2, key.delta_g2].iter().any(|point| point.is_zero()) {
            return Err(file.invalid("is damaged: a point of its verifying key is infinity"));
        }
        Ok(Self { file, wires, inputs, domain_size, in_g1: [beta_g1, delta_g1], prepared: None, verifying_key: key })
    }

    pub fn wires(&self) -> usize {
        self.wires
    }

    pub(crate) fn private_wires(&self) -> usize {
        self.wires - self.inputs - 1
    }

    pub(crate) fn header(&self) -> Header {
        let (key, g2) = (&self.verifying_key, G2Point::from_affine);
        Header {
            sizes: [self.wires, self.inputs, self.domain_size],
            alpha: G1Point::from_affine(&key.alpha_g1),
            beta: (self.in_g1[0], g2(&key.beta_g2)),
            gamma: g2(&key.gamma_g2),
            delta: (self.in_g1[1], g2(&key.delta_g2)),
        }
    }

    pub(crate) fn untrusted(&self, problem: impl Into<String>) -> Error {
        Error::Untrusted { path: self.file.path.clone(), problem: problem.into() }
    }

    /// A fast digest of the whole file.
    pub fn digest(&self) -> Result<String, Error> {
        self.file.digest()
    }

    pub fn expect_digest(&self, digest: &str) -> Result<(), Error> {
        if self.digest()? != digest {
            return Err(self.file.invalid("is damaged or was replaced: its digest is not the one recorded at setup"));
        }
        Ok(())
    }

    /// Refuses a key whose sizes are not those of this circuit.
    pub fn expect_shape(&self, shape: Shape) -> Result<(), Error> {
        let sizes = [
            ("wires", self.wires, shape.wires),
            ("public inputs", self.inputs, shape.inputs),
            ("rows", self.domain_size, shape.domain_size()),
        ];
        match sizes.into_iter().find(|(_, found, expected)| found != expected) {
            Some((what, found, expected)) => {
                Err(Error::Mismatch { path: self.file.path.clone(), what, found, expected })
            }
            None => Ok(()),
        }
    }

    pub(crate) fn points<const D: usize>(&self, id: u32, count: usize) -> Result<Vec<Point<D>>, Error> {
        self.file.array(self.file.section(id)?, count)
    }

    /// Where the terms are, and their number.
    pub(crate) fn terms(&self) -> Result<(Section, u32), Error> {
        let mut section = self.file.section(id::TERMS)?;
        let count = self.file.take::<u32>(&mut section)?;
        self.file.expect_len::<Term>(section, count as usize)?;
        Ok((section, count))
    }

    /// Maps the terms a chunk at a time, in parallel. Each has been checked to be in range.
    pub(crate) fn map_terms<R: Send>(&self, map: impl Fn(&[Term]) -> R + Sync) -> Result<Vec<R>, Error> {
        let (section, _) = self.terms()?;
        let in_range = |term: &Term| {
            let in_matrix = term.matrix < 2 && (term.row as usize) < self.domain_size;
            in_matrix && (term.wire as usize) < self.wires && term.stored().0 < Fr::MODULUS
        };
        self.file.map_chunks(section, |terms: &[Term]| match terms.iter().all(in_range) {
            true => Ok(map(terms)),
            false => Err(self.file.invalid("is damaged: a coefficient is out of range")),
        })
    }
}
