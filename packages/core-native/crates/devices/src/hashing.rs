//! ICICLE's hashers and its Merkle tree.

use crate::api::{Function, Handle};
use crate::element::Aligned;
use crate::{Buffer, Context, Element, Fault, Slice, Work, config};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HashKind {
    /// Takes exactly three field elements: for any other number ICICLE switches to a sponge.
    Poseidon2 {
        tag: Element,
    },
    Keccak256,
    Keccak512,
    Sha3_256,
    Sha3_512,
    Blake2s,
}

impl HashKind {
    pub const BYTES: [Self; 5] = [Self::Keccak256, Self::Keccak512, Self::Sha3_256, Self::Sha3_512, Self::Blake2s];

    pub fn name(self) -> &'static str {
        match self {
            Self::Poseidon2 { .. } => "poseidon2",
            Self::Keccak256 => "keccak256",
            Self::Keccak512 => "keccak512",
            Self::Sha3_256 => "sha3-256",
            Self::Sha3_512 => "sha3-512",
            Self::Blake2s => "blake2s",
        }
    }

    /// The bytes of a digest.
    pub fn output(self) -> usize {
        if matches!(self, Self::Keccak512 | Self::Sha3_512) { 64 } else { 32 }
    }
}

/// An object of ICICLE's, and the function that deletes it.
pub(crate) struct Object<'a> {
    context: &'a Context,
    handle: Handle,
    delete: Function<unsafe extern "C-unwind" fn(Handle) -> i32>,
}

impl Object<'_> {
    fn made_by(self, call: &'static str) -> Result<Self, Fault> {
        if self.handle.is_null() { Err(Fault::Code { call, code: 10 }) } else { Ok(self) }
    }
}

impl Drop for Object<'_> {
    fn drop(&mut self) {
        if !self.handle.is_null() {
            // SAFETY: the handle is live, and is not used again.
            drop(self.context.call(self.delete, 0, |delete| unsafe { delete(self.handle) }));
        }
    }
}

pub struct Hasher<'a> {
    object: Object<'a>,
    input: usize,
    output: usize,
}

impl Hasher<'_> {
    /// The digests of the inputs, one after the other.
    ///
    /// # Panics
    /// Unless the slice holds one or more whole inputs.
    pub fn hash(&self, inputs: Slice) -> Result<Buffer, Fault> {
        assert!(inputs.len > 0 && inputs.len.is_multiple_of(self.input), "a batch holds whole inputs");
        let (Object { context, handle, .. }, batch) = (&self.object, inputs.len / self.input);
        let digests = context.allocate(batch * self.output)?;
        let config =
            config::Hash { batch: batch as u64, input_on_device: true, output_on_device: true, ..Default::default() };
        let (from, to) = (context.pointer(inputs), context.pointer(digests.all()));
        // SAFETY: there are `batch` inputs, and room for as many digests.
        context.call(context.api.icicle_hasher_hash, inputs.len / 32, |hash| unsafe {
            hash(*handle, from, self.input as u64, &config, to)
        })?;
        context.count(Work { hashes: batch as f64, ..Work::default() });
        Ok(digests)
    }
}

impl Context {
    /// A hasher for inputs of `input` bytes.
    ///
    /// # Panics
    /// If that is 0, or is not three elements for Poseidon2.
    pub fn hasher(&self, kind: HashKind, input: usize) -> Result<Hasher<'_>, Fault> {
        assert!(input > 0, "an input is not empty");
        let api = self.api;
        let of_bytes = |function: Function<unsafe extern "C-unwind" fn(u64) -> Handle>| {
            // SAFETY: it takes a number.
            self.invoke(function, 0, |create| unsafe { create(input as u64) })
        };
        let handle = match kind {
            HashKind::Poseidon2 { tag } => {
                assert_eq!(input, 3 * size_of::<Element>(), "Poseidon2 takes three elements");
                let tag = Aligned(tag);
                // SAFETY: the hasher copies the tag.
                self.invoke(api.bn254_create_poseidon2_hasher, 0, |create| unsafe { create(4, tag.0.as_ptr(), 3) })
            }
            HashKind::Keccak256 => of_bytes(api.icicle_create_keccak_256),
            HashKind::Keccak512 => of_bytes(api.icicle_create_keccak_512),
            HashKind::Sha3_256 => of_bytes(api.icicle_create_sha3_256),
            HashKind::Sha3_512 => of_bytes(api.icicle_create_sha3_512),
            HashKind::Blake2s => of_bytes(api.icicle_create_blake2s),
        }?;
        let object = Object { context: self, handle, delete: api.icicle_hasher_delete }.made_by(kind.name())?;
        Ok(Hasher { object, input, output: kind.output() })
    }

    pub(crate) fn tree(&self, layers: &[&Hasher], leaf: usize) -> Result<Object<'_>, Fault> {
        let (create, handles) = (self.api.icicle_merkle_tree_create, layers.iter().map(|layer| layer.object.handle));
        let handles: Vec<Handle> = handles.collect();
        // SAFETY: the tree copies the hashers.
        let handle =
            self.invoke(create, 0, |create| unsafe { create(handles.as_ptr(), handles.len(), leaf as u64, 0) })?;
        Object { context: self, handle, delete: self.api.icicle_merkle_tree_delete }.made_by(create.name)
    }

    /// The root of ICICLE's own tree, which gives no other node. `layers` run from the leaves up.
    ///
    /// # Panics
    /// Unless the layers make a tree, which the leaves of `leaf` bytes fill.
    pub fn tree_root(&self, layers: &[&Hasher], leaf: usize, leaves: Slice) -> Result<Vec<u8>, Fault> {
        let (mut len, mut hashes) = (leaves.len, 0);
        for layer in layers {
            assert!(len > 0 && len.is_multiple_of(layer.input), "the leaves fill the tree");
            (len, hashes) = (len / layer.input * layer.output, hashes + len / layer.input);
        }
        assert_eq!(Some(len), layers.last().map(|top| top.output), "a tree ends in one root");
        let (tree, from) = (self.tree(layers, leaf)?, self.pointer(leaves));
        // The tree stays on the host, so that the pointer to its root can be read.
        let config = config::Tree { leaves_on_device: true, ..Default::default() };
        // SAFETY: the leaves have this length.
        self.call(self.api.icicle_merkle_tree_build, leaves.len / 32, |build| unsafe {
            build(tree.handle, from, leaves.len as u64, &config)
        })?;
        let mut size = 0;
        // SAFETY: the tree is live.
        let root =
            self.invoke(self.api.icicle_merkle_tree_get_root, 0, |get| unsafe { get(tree.handle, &mut size) })?;
        if root.is_null() || size != len {
            return Err(Fault::Wrong("root"));
        }
        self.count(Work { hashes: hashes as f64, ..Work::default() });
        // SAFETY: the tree holds `size` bytes there until it is dropped.
        Ok(unsafe { std::slice::from_raw_parts(root, size) }.to_vec())
    }
}
