//! What can be checked of a ceremony's key without the `.ptau` that it was made from.
//!
//! That leaves out whether the points belong to the matrices, and so all of C, which a zkey does not store. A key that
//! passes here may still accept false statements: only [`Zkey::verify_ceremony`] rules that out.

use super::history::same_ratio;
use crate::formats::points::curve_point;
use crate::formats::zkey::{Term, id};
use crate::formats::zkey_writer::each_term;
use crate::{Contribution, Error, History, Monitor, R1cs, Zkey};
use ark_bn254::{G1Affine, G2Affine};
use ark_ec::AffineRepr;
use msig_kernels::{Curve, Point};

/// How many terms are held at once.
const TERMS_PER_READ: usize = 1 << 14;

impl Zkey {
    /// Refuses a key whose sizes, or whose A and B matrices, are not this circuit's.
    ///
    /// snarkjs stores the terms in the order of the `.r1cs`, A then B for each row, and then the rows that bind the
    /// inputs. So do we, and the two lists are compared as they stand.
    pub fn expect_circuit(&self, circuit: &dyn R1cs) -> Result<(), Error> {
        self.expect_shape(circuit.shape())?;
        let (mut section, count) = self.terms()?;
        let mut matches = |ours: &[Term]| {
            let Ok(part) = self.file.split(&mut section, size_of_val(ours) as u64) else { return Ok(false) };
            Ok::<_, Error>(self.file.array::<Term>(part, ours.len())? == ours)
        };
        let (mut ours, mut same) = (Vec::new(), Ok(true));
        let our_count = each_term(circuit, |term| {
            if matches!(same, Ok(true)) {
                ours.push(term);
                if ours.len() == TERMS_PER_READ {
                    same = matches(&ours);
                    ours.clear();
                }
            }
        });
        if same? && matches(&ours)? && count == our_count {
            return Ok(());
        }
        Err(Error::OtherMatrices { path: self.file.path.clone() })
    }

    /// The key's contributions. Refuses a key with a point off its curve, or with a secret that anyone can know.
    pub fn audit(&self, monitor: &dyn Monitor) -> Result<Vec<Contribution>, Error> {
        let contributions = History::read(&self.file)?.contributions;
        self.expect_secrets(&contributions)?;
        let in_g1 = [
            (id::A, self.wires),
            (id::B_G1, self.wires),
            (id::PRIVATE, self.private_wires()),
            (id::H, self.domain_size),
        ];
        for (done, (id, count)) in in_g1.into_iter().enumerate() {
            monitor.step("checking the key", done, 5)?;
            self.expect_on_curve::<1>(id, count)?;
        }
        monitor.step("checking the key", 4, 5)?;
        self.expect_on_curve::<2>(id::B_G2, self.wires)?;
        Ok(contributions)
    }

    /// Why anyone can forge proofs under this key, if that is plain to see. It is a clause that follows the key's name.
    pub fn weakness(&self, contributions: &[Contribution]) -> Option<&'static str> {
        let (key, g1, g2) = (&self.verifying_key, G1Affine::generator(), G2Affine::generator());
        // A point shares its x with its negative, which is as easy to guess.
        if contributions.is_empty() {
            Some("has no contribution, so it is not the result of a ceremony")
        } else if contributions.iter().all(|contribution| contribution.beacon.is_some()) {
            Some("has no contribution but a beacon, whose secret is public, so anyone can forge proofs")
        } else if [key.gamma_g2.x, g2.x].contains(&key.delta_g2.x) {
            Some("has a delta that equals gamma or the generator, so anyone can forge proofs")
        } else if key.alpha_g1.x == g1.x || key.beta_g2.x == g2.x {
            Some("was made from a .ptau with no contribution, so anyone can forge proofs")
        } else {
            None
        }
    }

    fn expect_secrets(&self, contributions: &[Contribution]) -> Result<(), Error> {
        if let Some(weakness) = self.weakness(contributions) {
            return Err(self.untrusted(weakness));
        }
        let [Some(beta), Some(_)] = self.in_g1.map(curve_point) else { return Err(self.file.off_curve()) };
        contributions.last().map_or(Ok(()), |last| self.expect_delta(last.delta_after.to_affine()))?;
        if !same_ratio([G1Affine::generator(), beta], [G2Affine::generator(), self.verifying_key.beta_g2]) {
            return Err(self.file.invalid("is damaged: its beta is not the same in G1 and in G2"));
        }
        Ok(())
    }

    fn expect_on_curve<const D: usize>(&self, id: u32, count: usize) -> Result<(), Error>
    where
        Point<D>: Curve,
    {
        let section = self.file.section(id)?;
        self.file.expect_len::<Point<D>>(section, count)?;
        self.file.map_chunks(section, |points: &[Point<D>]| self.file.expect_on_curve(points)).map(drop)
    }
}
