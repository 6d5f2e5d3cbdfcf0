//! What a handle stands for: a hasher or a Merkle tree.

use rayon::prelude::*;
use std::sync::Arc;

type Function = dyn Fn(&[u8]) -> Vec<u8> + Send + Sync;

#[derive(Clone)]
pub struct Hasher {
    pub function: Arc<Function>,
    /// The bytes of an input, where a call does not say. It may be 0.
    pub input: usize,
    pub output: usize,
}

impl Hasher {
    pub fn digests(&self, inputs: &[u8], input: usize) -> Vec<u8> {
        inputs.par_chunks_exact(input).map(&*self.function).collect::<Vec<_>>().concat()
    }
}

#[derive(Clone)]
pub enum Object {
    Hasher(Hasher),
    /// `len` is the bytes of all the leaves, and `root` is empty until the tree is built.
    Tree {
        layers: Vec<Hasher>,
        len: usize,
        hashes: usize,
        root: Vec<u8>,
    },
}
