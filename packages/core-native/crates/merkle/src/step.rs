//! The unit of work: one hash, or one whole subtree whose inner nodes nobody wants.

use crate::Hash;

#[derive(Clone)]
pub struct Step {
    /// From the bottom up, each hash and the bytes of its input. Never empty.
    pub layers: Vec<(Hash, usize)>,
    /// The bytes that give one digest.
    pub input: usize,
}

impl Step {
    pub fn new(hash: Hash, input: usize) -> Self {
        Self { layers: vec![(hash, input)], input }
    }

    /// Puts a node over `arity` of these.
    pub fn push(&mut self, hash: Hash, arity: usize) {
        self.layers.push((hash, arity * self.top().output()));
        self.input *= arity;
    }

    pub fn top(&self) -> Hash {
        self.layers[self.layers.len() - 1].0
    }

    /// The bytes of one input, and of every digest on the way from it.
    pub fn bytes(&self) -> usize {
        let level = |(below, total), (hash, input): &(Hash, usize)| {
            let level = below / input * hash.output();
            (level, total + level)
        };
        self.layers.iter().fold((self.input, self.input), level).1
    }
}
