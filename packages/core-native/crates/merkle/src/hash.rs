//! The hashes, and what each takes.

use crate::{Error, field};
use msig_devices::HashKind;

/// A node's input is held whole, padding included, so an arity alone must not exhaust the memory.
const LARGEST_INPUT: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hash {
    /// The second element of the permutation of `[tag, a, b, c]`. It takes exactly three field elements.
    Poseidon2 {
        tag: [u8; 32],
    },
    /// gnark-crypto's MiMC, of one or more field elements.
    Mimc,
    Keccak256,
    Keccak512,
    Sha3_256,
    Sha3_512,
    Blake2s,
}

impl Hash {
    /// The hashes that take any bytes.
    pub const BYTES: [Self; 5] = [Self::Keccak256, Self::Keccak512, Self::Sha3_256, Self::Sha3_512, Self::Blake2s];

    /// ICICLE's hasher for it. It has none for MiMC.
    pub(crate) fn kind(self) -> Option<HashKind> {
        Some(match self {
            Self::Poseidon2 { tag } => HashKind::Poseidon2 { tag },
            Self::Mimc => return None,
            Self::Keccak256 => HashKind::Keccak256,
            Self::Keccak512 => HashKind::Keccak512,
            Self::Sha3_256 => HashKind::Sha3_256,
            Self::Sha3_512 => HashKind::Sha3_512,
            Self::Blake2s => HashKind::Blake2s,
        })
    }

    /// `poseidon2`, `mimc`, `keccak256`, `keccak512`, `sha3-256`, `sha3-512` or `blake2s`.
    pub fn name(self) -> &'static str {
        self.kind().map_or("mimc", HashKind::name)
    }

    /// The bytes of a digest.
    pub fn output(self) -> usize {
        self.kind().map_or(field::SIZE, HashKind::output)
    }

    /// The memory for the digests of `len` bytes of inputs, or 0 if it does not take inputs of this size.
    pub fn batch_bytes(self, input_size: usize, len: usize) -> usize {
        self.check_input_size(input_size).map_or(0, |()| (len / input_size).saturating_mul(self.output()))
    }

    /// Whether it takes and gives field elements.
    pub(crate) fn is_field(self) -> bool {
        matches!(self, Self::Poseidon2 { .. } | Self::Mimc)
    }

    /// Refuses an input size that this hash does not take, and a Poseidon2 tag that is out of range.
    pub(crate) fn check_input_size(self, size: usize) -> Result<(), Error> {
        let takes = match self {
            Self::Poseidon2 { tag } if !field::is_element(&tag) => return Err(Error::Tag),
            Self::Poseidon2 { .. } if size != 3 * field::SIZE => "exactly three field elements, which are 96 bytes",
            Self::Mimc if !size.is_multiple_of(field::SIZE) => "whole field elements of 32 bytes",
            _ if !(1..=LARGEST_INPUT).contains(&size) => "inputs that are not empty, of up to 1 GiB",
            _ => return Ok(()),
        };
        Err(Error::InputSize { hash: self.name(), size, takes })
    }

    pub(crate) fn check_data(self, data: &[u8]) -> Result<(), Error> {
        let outside = if self.is_field() { field::first_outside(data) } else { None };
        outside.map_or(Ok(()), |index| Err(Error::NotInField { index }))
    }
}
