//! A file that has been hashed, and from then on gives only the bytes that went into that hash.
//!
//! Whoever can write to a file could otherwise show one content to the hash, and another to the reader.

use crate::progress::Meter;
use crate::{Error, Monitor};
use blake2::{Blake2b512, Digest};
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// A block has at least this many bytes, and a file at most this many blocks.
const BLOCKS: u64 = 1 << 16;

pub struct HashedFile {
    file: File,
    len: u64,
    block: u64,
    /// The state of the hash before each block, and after the last.
    states: Vec<Blake2b512>,
}

impl HashedFile {
    pub fn new(file: File, len: u64, path: &Path, monitor: &dyn Monitor) -> Result<Self, Error> {
        let mut this = Self { file, len, block: len.div_ceil(BLOCKS).max(BLOCKS), states: vec![Blake2b512::new()] };
        let (count, bytes) = (len.div_ceil(this.block), &mut Vec::new());
        let meter = Meter::start(monitor, "hashing the .ptau", count as usize)?;
        for index in 0..count {
            let next = this.read_block(index, bytes).map_err(Error::io("read", path))?;
            this.states.push(next);
            meter.advance(1)?;
        }
        Ok(this)
    }

    /// BLAKE2b-512.
    pub fn hash(&self) -> [u8; 64] {
        self.states[self.states.len() - 1].clone().finalize().into()
    }

    /// Returns the state of the hash after what it has read.
    fn read_block(&self, index: u64, bytes: &mut Vec<u8>) -> io::Result<Blake2b512> {
        bytes.resize(self.block.min(self.len - index * self.block) as usize, 0);
        self.file.read_exact_at(bytes, index * self.block)?;
        Ok(self.states[index as usize].clone().chain_update(bytes))
    }

    /// The range must lie within the file.
    pub fn read(&self, mut start: u64, mut out: &mut [u8]) -> io::Result<()> {
        let bytes = &mut Vec::new();
        while !out.is_empty() {
            let index = start / self.block;
            if self.read_block(index, bytes)?.finalize() != self.states[index as usize + 1].clone().finalize() {
                return Err(io::Error::other("it was changed after it was hashed"));
            }
            let rest = &bytes[(start % self.block) as usize..];
            let (part, later) = out.split_at_mut(rest.len().min(out.len()));
            part.copy_from_slice(&rest[..part.len()]);
            (start, out) = (start + part.len() as u64, later);
        }
        Ok(())
    }
}
