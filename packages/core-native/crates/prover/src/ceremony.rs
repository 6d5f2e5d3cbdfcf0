//! What can be checked of a ceremony's key without the `.ptau` that it was made from.
//!
//! That leaves out whether the points belong to the matrices, and so all of C, which a zkey does not store. A key that
//! passes here may still accept false statements: only `snarkjs zkey verify` rules that out.

use crate::formats::contributions::{self, Contribution};
use crate::formats::zkey::{Term, curve_point, id};
use crate::formats::zkey_writer::each_term;
use crate::{Error, R1cs, Watch, Zkey};
use ark_bn254::{Bn254, G1Affine, G2Affine};
use ark_ec::AffineRepr;
use ark_ec::pairing::Pairing;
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
    pub fn audit(&self, watch: &dyn Watch) -> Result<Vec<Contribution>, Error> {
        let contributions = contributions::read(&self.file)?;
        self.expect_secrets(&contributions)?;
        let private = self.wires - self.inputs - 1;
        let in_g1 = [(id::A, self.wires), (id::B_G1, self.wires), (id::PRIVATE, private), (id::H, self.domain_size)];
        for (done, (id, count)) in in_g1.into_iter().enumerate() {
            watch.step("checking the key", done, 5)?;
            self.expect_on_curve::<1>(id, count)?;
        }
        watch.step("checking the key", 4, 5)?;
        self.expect_on_curve::<2>(id::B_G2, self.wires)?;
        Ok(contributions)
    }

    fn expect_secrets(&self, contributions: &[Contribution]) -> Result<(), Error> {
        let untrusted = |problem| Err(Error::Untrusted { path: self.file.path.clone(), problem });
        let (key, g1, g2) = (&self.verifying_key, G1Affine::generator(), G2Affine::generator());
        let Some(last) = contributions.last() else {
            return untrusted("has no contribution, so it is not the result of a ceremony");
        };
        if contributions.iter().all(|contribution| contribution.beacon) {
            return untrusted("has no contribution but a beacon, whose secret is public, so anyone can forge proofs");
        }
        // A point shares its x with its negative, which is as easy to guess.
        if [key.gamma_g2.x, g2.x].contains(&key.delta_g2.x) {
            return untrusted("has a delta that equals gamma or the generator, so anyone can forge proofs");
        }
        if key.alpha_g1.x == g1.x || key.beta_g2.x == g2.x {
            return untrusted("was made from a .ptau with no contribution, so anyone can forge proofs");
        }
        let [Some(beta), Some(delta)] = self.in_g1.map(curve_point) else { return Err(self.off_curve()) };
        let agree = |in_g1: G1Affine, in_g2: G2Affine| Bn254::pairing(in_g1, g2) == Bn254::pairing(g1, in_g2);
        if delta != last.delta_after || !agree(delta, key.delta_g2) {
            return untrusted("has a delta that is not the result of the contributions that it lists");
        }
        if !agree(beta, key.beta_g2) {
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
        let check = |points: &[Point<D>]| match points.iter().all(|point| curve_point(*point).is_some()) {
            true => Ok(()),
            false => Err(self.off_curve()),
        };
        self.file.map_chunks(section, check).map(drop)
    }

    fn off_curve(&self) -> Error {
        self.file.invalid("is damaged: a point is not on its curve")
    }
}
