//! Witnesses: `.wtns`.

use super::reader::{Origin, Reader, Section};
use super::writer::Writer;
use crate::{Error, Monitor};
use ark_bn254::Fr;
use ark_ff::{BigInt, PrimeField};
use rayon::prelude::*;
use std::path::Path;

pub fn write(wires: &[Fr], path: &Path) -> Result<(), Error> {
    let mut out = Writer::create(path, b"wtns", 2, 2)?;
    out.section(1, |out| {
        out.put_field::<Fr>();
        out.put(wires.len() as u32);
    });
    out.section(2, |out| wires.iter().for_each(|wire| out.put(wire.into_bigint().0)));
    out.finish()
}

pub fn read(path: &Path) -> Result<Vec<Fr>, Error> {
    Wtns::open(path, &())?.values()
}

/// An open witness, with its header read and checked.
pub struct Wtns {
    file: Reader,
    values: Section,
    wires: usize,
}

impl Wtns {
    pub fn open(origin: impl Into<Origin>, monitor: &dyn Monitor) -> Result<Self, Error> {
        let file = Reader::open(origin, "wtns", 2, monitor)?;
        let header = &mut file.section(1)?;
        file.take_field::<Fr>(header)?;
        let (values, wires) = (file.section(2)?, file.take::<u32>(header)? as usize);
        file.expect_len::<[u64; 4]>(values, wires)?;
        Ok(Self { file, values, wires })
    }

    /// The wires, of which there must be as many as the key has.
    pub fn values_for(self, expected: usize) -> Result<Vec<Fr>, Error> {
        if self.wires != expected {
            return Err(Error::Mismatch { path: self.file.path, what: "wires", found: self.wires, expected });
        }
        self.values()
    }

    fn values(self) -> Result<Vec<Fr>, Error> {
        let words: Vec<[u64; 4]> = self.file.array(self.values, self.wires)?;
        // The message names the wire and not its value, which may be a secret.
        if let Some(wire) = words.iter().position(|words| BigInt(*words) >= Fr::MODULUS) {
            return Err(self.file.invalid(format!("is damaged: wire {wire} is not below the field's modulus")));
        }
        // The words are converted where they are, and the vector keeps its memory.
        let mut wires: Vec<Fr> = words.into_iter().map(|words| Fr::new_unchecked(BigInt(words))).collect();
        wires.par_iter_mut().for_each(|wire| *wire = Fr::new(wire.0));
        Ok(wires)
    }
}
