//! Trees, a level at a time. All the nodes of a level that cover only padding are equal, so one stands for them.

use crate::pool::Pool;
use crate::step::Step;
use crate::{Error, Hash, field};
use std::borrow::Cow;

/// A node of this layer hashes `arity` neighbours of the level below. An arity of 1 hashes each by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layer {
    pub hash: Hash,
    pub arity: usize,
}

/// What brings the number of leaves up to the product of the arities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Padding {
    /// Nothing: too few leaves are an error.
    None,
    /// Leaves of zero bytes.
    Zero,
    /// Copies of the last leaf.
    LastValue,
}

#[derive(Clone, Debug)]
pub struct TreeSpec {
    /// The bytes of a leaf. Under a field hash, a leaf is one or more elements.
    pub leaf_size: usize,
    /// From the leaves up. A field hash cannot follow a byte hash, whose digests are not field elements.
    pub layers: Vec<Layer>,
    pub padding: Padding,
    /// The lowest level to keep. Level `i` is what `layers[i]` gives, so 0 is the leaves' parents and the last is the
    /// root. Any number past the last keeps no level.
    pub keep_from: usize,
    /// Recomputes on the CPU all that a device gives, and not only samples.
    pub confirm: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    pub root: Vec<u8>,
    /// `levels[i]` is level `keep_from + i`: its nodes that cover at least one given leaf, one after the other.
    pub levels: Vec<Vec<u8>>,
    /// `fillers[i]` is the value of every further node of `levels[i]`. It is empty if that level has no more nodes.
    pub fillers: Vec<Vec<u8>>,
}

/// How many items fit under these layers, or `usize::MAX` if more do.
fn capacity(layers: &[Layer]) -> usize {
    layers.iter().fold(1, |product, layer| layer.arity.saturating_mul(product))
}

impl TreeSpec {
    /// The bytes of one item under a layer.
    fn size_below(&self, layer: usize) -> usize {
        self.layers[..layer].last().map_or(self.leaf_size, |below| below.hash.output())
    }

    fn check_layer(&self, layer: usize) -> Result<(), Error> {
        let (Layer { hash, arity }, size) = (self.layers[layer], self.size_below(layer));
        let below = match self.layers[..layer].last() {
            None if !size.is_multiple_of(field::SIZE) => Some(format!("leaves of {size} bytes")),
            Some(below) if !below.hash.is_field() => Some(format!("the digests of {}", below.hash.name())),
            _ => None,
        };
        match below.filter(|_| hash.is_field()) {
            Some(below) => Err(Error::NotElements { hash: hash.name(), below }),
            None => hash.check_input_size(size.saturating_mul(arity)),
        }
    }

    pub(crate) fn check(&self, leaves: &[u8]) -> Result<(), Error> {
        let sizes = [("layer", self.layers.len()), ("byte in each leaf", self.leaf_size), ("leaf", leaves.len())];
        if let Some((what, _)) = sizes.into_iter().find(|(_, size)| *size == 0) {
            return Err(Error::Empty(what));
        }
        for (layer, &Layer { arity, .. }) in self.layers.iter().enumerate() {
            self.check_layer(layer).map_err(|reason| Error::Layer { layer, arity, reason: Box::new(reason) })?;
        }
        let (count, capacity) = (leaves.len() / self.leaf_size, capacity(&self.layers));
        if !leaves.len().is_multiple_of(self.leaf_size) {
            Err(Error::Ragged { what: "leaves", len: leaves.len(), size: self.leaf_size })
        } else if count > capacity {
            Err(Error::TooManyLeaves { count, capacity })
        } else if count < capacity && self.padding == Padding::None {
            Err(Error::TooFewLeaves { count })
        } else {
            self.layers[0].hash.check_data(leaves)
        }
    }

    /// The most memory that a tree over `len` bytes of leaves takes, beside the leaves. 0 if a layer is not valid.
    pub fn peak_bytes(&self, len: usize) -> usize {
        if self.leaf_size == 0 || (0..self.layers.len()).any(|layer| self.check_layer(layer).is_err()) {
            return 0;
        }
        let (mut count, mut kept, mut unkept, mut peak) = (len / self.leaf_size, 0, 0, 0);
        for (layer, Layer { hash, arity }) in self.layers.iter().enumerate() {
            let (size, parents) = (self.size_below(layer), count.div_ceil(*arity));
            let inputs = parents + usize::from(parents < capacity(&self.layers[layer + 1..]));
            // A level that lacks items is copied, with its padding, which is made first.
            let padding = (inputs * arity - count) * size;
            let padded = if padding == 0 { 0 } else { count * size + 2 * padding };
            let nodes = inputs * hash.output();
            peak = peak.max(kept + unkept + padded + nodes);
            if layer >= self.keep_from {
                kept += nodes
            } else {
                unkept = nodes
            }
            count = parents;
        }
        peak
    }

    /// The step that starts with `layer`, over `count` items. It is a subtree if ICICLE's tree can pass over levels that
    /// are not kept. It stops growing once it covers the items, since its padding is written out.
    fn step(&self, pool: &Pool, layer: usize, count: usize) -> Step {
        let size = self.size_below(layer);
        let mut step = Step::new(self.layers[layer].hash, self.layers[layer].arity * size);
        for next in self.layers.iter().take(self.keep_from.saturating_add(1)).skip(layer + 1) {
            let bytes = step.bytes().saturating_mul(next.arity).saturating_add(next.hash.output());
            if step.input > count * size || !pool.builds([step.top(), next.hash], bytes) {
                break;
            }
            step.push(next.hash, next.arity);
        }
        step
    }
}

/// Takes leaves that [`TreeSpec::check`] has passed.
pub fn build(pool: &Pool, spec: &TreeSpec, leaves: &[u8]) -> Tree {
    let mut filler = match spec.padding {
        Padding::None => Vec::new(),
        Padding::Zero => vec![0; spec.leaf_size],
        Padding::LastValue => leaves[leaves.len() - spec.leaf_size..].to_vec(),
    };
    let (mut levels, mut fillers) = (Vec::<Vec<u8>>::new(), Vec::new());
    let (mut unkept, mut done) = (Cow::Borrowed(leaves), 0);
    while done < spec.layers.len() {
        let (items, size) = (levels.last().map_or(&unkept[..], Vec::as_slice), spec.size_below(done));
        let step = spec.step(pool, done, items.len() / size);
        done += step.layers.len();

        // One input more, all padding, gives the next filler.
        let count = items.len().div_ceil(step.input);
        let inputs = count + usize::from(count < capacity(&spec.layers[done..]));
        let mut nodes = match (inputs * step.input - items.len()) / size {
            0 => pool.hash(&step, items),
            missing => pool.hash(&step, &[items, &filler.repeat(missing)].concat()),
        };
        filler = nodes.split_off(count * step.top().output());
        if done > spec.keep_from {
            levels.push(nodes);
            fillers.push(filler.clone());
        } else {
            unkept = Cow::Owned(nodes);
        }
    }
    Tree { root: levels.last().map_or_else(|| unkept.into_owned(), Vec::clone), levels, fillers }
}
