//! The header of a ceremony's first phase: `.ptau`. Only snarkjs reads its points.

use super::reader::Reader;
use crate::{Error, Shape};
use ark_bn254::Fq;
use std::path::Path;

/// The first of the sections that `snarkjs powersoftau prepare phase2` adds.
const LAGRANGE_G1: u32 = 12;

/// Refuses a file from which no key for a circuit of this shape can have been made.
pub fn expect_fit(path: &Path, shape: Shape) -> Result<(), Error> {
    // snarkjs reads it after us, and a pipe can be read only once.
    if !path.metadata().map_err(Error::io("read", path))?.is_file() {
        return Err(Error::InvalidFile { path: path.to_owned(), problem: "is not a regular file".into() });
    }
    let file = Reader::open(path, "ptau", 1, &())?;
    let header = &mut file.section(1)?;
    file.take_field::<Fq>(header)?;
    let (power, needed) = (file.take::<u32>(header)?, shape.domain_size().ilog2());
    if power < needed {
        return Err(file.invalid(format!("has power {power}, and this circuit needs {needed} or more")));
    }
    file.section(LAGRANGE_G1).map(drop).map_err(|_| file.invalid("is not prepared for phase 2"))
}
