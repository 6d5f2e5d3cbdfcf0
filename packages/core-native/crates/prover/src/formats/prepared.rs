//! A prepared key: what takes the place of two of a zkey's sections. It is msig's own, in iden3's container.

use super::reader::Reader;
use super::writer::Writer;
use super::zkey::Prepared;
use super::zkey::id::{H, PRIVATE};
use crate::{Error, Zkey};
use ark_bn254::Fr;
use ark_ff::{BigInt, PrimeField};
use bytemuck::cast_slice;
use msig_kernels::{Baseline, G1Point};
use std::path::Path;
use xxhash_rust::xxh3::Xxh3;

const VERSION: u32 = 1;

/// The zkey's digest, as text.
const KEY: u32 = 1;
/// The first row of the baseline's pattern and its copies, as 32-bit numbers; then each row's A and B, as integers.
const BASELINE: u32 = 2;
/// XXH3-128 of the bodies of [`COVERED`], in that order.
const DIGEST: u32 = 10;

/// [`PRIVATE`] has a point for every wire, the public ones too, and [`H`] one for every row.
const COVERED: [u32; 4] = [KEY, BASELINE, PRIVATE, H];

pub fn write(path: &Path, key: &str, baseline: &Baseline, wires: &[G1Point], rows: &[G1Point]) -> Result<(), Error> {
    let pattern: Vec<_> = baseline.pattern.as_flattened().iter().map(|value| value.into_bigint().0).collect();
    let baseline =
        [cast_slice(&[baseline.first as u32, baseline.copies as u32]), cast_slice::<_, u8>(&pattern)].concat();
    let (mut out, mut digest) = (Writer::create(path, b"prep", VERSION, COVERED.len() as u32 + 1)?, Xxh3::new());
    for (id, body) in COVERED.into_iter().zip([key.as_bytes(), &baseline, cast_slice(wires), cast_slice(rows)]) {
        out.section(id, |out| out.put_all(body));
        digest.update(body);
    }
    out.section(DIGEST, |out| out.put(digest.digest128()));
    out.finish()
}

fn read_baseline(file: &Reader) -> Result<Baseline, Error> {
    let mut section = file.section(BASELINE)?;
    let [first, copies] = file.take::<[u32; 2]>(&mut section)?.map(|number| number as usize);
    let row = |[a, b]: [[u64; 4]; 2]| Some([Fr::from_bigint(BigInt(a))?, Fr::from_bigint(BigInt(b))?]);
    let pattern: Option<_> = file.array(section, section.len as usize / 64)?.into_iter().map(row).collect();
    Ok(Baseline { first, copies, pattern: pattern.ok_or_else(|| file.invalid("is damaged: a value is out of range"))? })
}

impl Zkey {
    /// Makes the provers that are loaded from now on use this file. If it does not fit, nothing changes.
    /// `digest` spares a pass over the key, where that is known.
    pub fn use_prepared(&mut self, path: &Path, digest: Option<&str>) -> Result<(), Error> {
        // Opening a pipe would wait for a writer, and there may never be one.
        if !path.metadata().map_err(Error::io("read", path))?.is_file() {
            return Err(Error::InvalidFile { path: path.to_owned(), problem: "is not a regular file".into() });
        }
        let file = Reader::open(path, "prep", VERSION, &())?;
        // The key bounds how much is hashed, and how much is allocated.
        let most = [64, 8 + 64 * self.domain_size, 64 * self.wires, 64 * self.domain_size];
        for (id, most) in COVERED.into_iter().zip(most) {
            if file.section(id)?.len > most as u64 {
                return Err(file.invalid("is damaged, or was prepared for another proving key: it is too large"));
            }
        }
        let mut found = Xxh3::new();
        for id in COVERED {
            file.each_chunk(file.section(id)?, |_, bytes: &[u8]| {
                found.update(bytes);
                Ok(())
            })?;
        }
        if file.take::<u128>(&mut file.section(DIGEST)?)? != found.digest128() {
            return Err(file.invalid("is damaged: its digest is not that of its content"));
        }
        let (digest, key) = (digest.map_or_else(|| self.digest(), |known| Ok(known.to_owned()))?, file.section(KEY)?);
        if key.len != digest.len() as u64 || file.array::<u8>(key, digest.len())? != digest.as_bytes() {
            return Err(file.invalid("was prepared for another proving key"));
        }
        file.expect_len::<G1Point>(file.section(PRIVATE)?, self.wires)?;
        file.expect_len::<G1Point>(file.section(H)?, self.domain_size)?;
        self.prepared = Some(Prepared { baseline: read_baseline(&file)?, file });
        Ok(())
    }

    pub fn is_prepared(&self) -> bool {
        self.prepared.is_some()
    }

    pub fn drop_prepared(&mut self) {
        self.prepared = None;
    }

    /// The file that a prover takes this section from, and how many points it has there.
    pub(crate) fn source(&self, id: u32) -> (&Reader, usize) {
        match (id, &self.prepared) {
            (H, Some(prepared)) => (&prepared.file, self.domain_size),
            (PRIVATE, Some(prepared)) => (&prepared.file, self.wires),
            (H, None) => (&self.file, self.domain_size),
            (PRIVATE, None) => (&self.file, self.private_wires()),
            _ => (&self.file, self.wires),
        }
    }
}
