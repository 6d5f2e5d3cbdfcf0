//! Batches of hashes, and Merkle trees.

use crate::devices::DeviceChoice;
use crate::runtime::encoding::{from_hex, whole};
use crate::runtime::failure::{Failure, Outcome};
use crate::runtime::job::{self, MonitorOptions};
use crate::runtime::memory;
use ark_bn254::Fr;
use ark_ff::{BigInteger, PrimeField};
use msig_host::Reservation;
use msig_kernels::Kernel;
use msig_merkle::{Hashers, Padding};
use msig_prover::Monitor;
use napi::Env;
use napi::bindgen_prelude::{PromiseRaw, Uint8Array, Uint8ArraySlice};
use napi_derive::napi;

/// A hash of bytes, in which a field element is 32, little-endian.
#[napi(object, object_to_js = false)]
pub struct Hash {
    #[napi(ts_type = r#""poseidon2" | "mimc" | "keccak256" | "keccak512" | "sha3-256" | "sha3-512" | "blake2s""#)]
    pub name: String,
    /// Only `poseidon2` has one.
    pub tag: Option<String>,
}

#[napi(object, object_to_js = false)]
pub struct Layer {
    pub hash: Hash,
    pub arity: f64,
}

#[napi(object, object_to_js = false)]
pub struct TreeSpec {
    pub leaf_size: f64,
    /// From the leaves up.
    pub layers: Vec<Layer>,
    #[napi(ts_type = r#""zero" | "last""#)]
    pub padding: String,
    /// The lowest layer whose nodes are wanted.
    pub keep_from: f64,
    /// Recompute on the CPU all that a device gives, and not only samples.
    pub confirm: bool,
}

#[napi(object, object_from_js = false)]
pub struct Tree {
    /// For each layer from `keepFrom` up, its nodes that cover at least one given leaf.
    pub levels: Vec<Uint8Array>,
    /// The value of every further node of that layer. Empty if it has no more.
    pub fillers: Vec<Uint8Array>,
}

impl Hash {
    fn parse(&self) -> Outcome<msig_merkle::Hash> {
        use msig_merkle::Hash;
        if self.name == "poseidon2" {
            let tag = self.tag.as_deref().and_then(from_hex::<Fr>);
            let tag = tag.and_then(|tag| tag.into_bigint().to_bytes_le().try_into().ok());
            return Ok(Hash::Poseidon2 { tag: tag.ok_or(msig_merkle::Error::Tag)? });
        }
        let hash = Hash::BYTES.into_iter().chain([Hash::Mimc]).find(|hash| hash.name() == self.name);
        hash.ok_or_else(|| Failure::argument(format!("there is no hash {:.50}", self.name)))
    }
}

impl TreeSpec {
    fn parse(&self) -> Outcome<msig_merkle::TreeSpec> {
        let layer =
            |layer: &Layer| Ok(msig_merkle::Layer { hash: layer.hash.parse()?, arity: whole("arity", layer.arity)? });
        Ok(msig_merkle::TreeSpec {
            leaf_size: whole("leaf size", self.leaf_size)?,
            layers: self.layers.iter().map(layer).collect::<Outcome<_>>()?,
            padding: match self.padding.as_str() {
                "zero" => Padding::Zero,
                "last" => Padding::LastValue,
                other => return Err(Failure::argument(format!("there is no padding {other:.50}; use zero or last"))),
            },
            keep_from: whole("layer", self.keep_from)?,
            confirm: self.confirm,
        })
    }
}

/// Reserves the memory for a copy of `data` and for `more` bytes, and then copies it. JavaScript cannot change the
/// copy.
fn reserve_and_copy(work: &str, data: &[u8], more: usize) -> Outcome<(Vec<u8>, Option<Reservation>)> {
    let bytes = data.len().saturating_add(more) as u64;
    // The allocator rounds each large block up to whole huge pages.
    let reservation = memory::reserve(work, bytes.saturating_add((bytes / 4).min(32 << 20)))?;
    Ok((data.to_vec(), reservation))
}

/// Does `work` on the chosen devices, as one stage.
fn hash_on<T>(
    devices: &DeviceChoice,
    monitor: &dyn Monitor,
    work: impl FnOnce(&Hashers) -> Result<T, msig_merkle::Error>,
) -> Outcome<T> {
    let hashers = Hashers { kernel: Kernel::from_env()?, devices: devices.open()? };
    monitor.step("hash", 0, 1)?;
    let result = work(&hashers)?;
    monitor.step("hash", 1, 1)?;
    Ok(result)
}

/// The digests of the inputs of `inputSize` bytes in `data`, one after the other.
#[napi]
pub fn hash_batch<'env>(
    env: &'env Env,
    hash: Hash,
    input_size: f64,
    data: Uint8ArraySlice,
    devices: DeviceChoice,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, Uint8Array>> {
    let input = hash.parse().and_then(|hash| {
        let size = whole("input size", input_size)?;
        Ok((hash, size, reserve_and_copy("This batch of hashes", &data, hash.batch_bytes(size, data.len()))?))
    });
    job::spawn(env, monitor, move |monitor| {
        let (hash, size, (data, _reservation)) = input?;
        hash_on(&devices, monitor, |hashers| hashers.hash_batch(hash, size, &data)).map(Uint8Array::new)
    })
}

/// The Merkle tree over `leaves`, which stand one after the other.
#[napi]
pub fn build_tree<'env>(
    env: &'env Env,
    spec: TreeSpec,
    leaves: Uint8ArraySlice,
    devices: DeviceChoice,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, Tree>> {
    let input = spec
        .parse()
        .and_then(|spec| Ok((reserve_and_copy("This tree", &leaves, spec.peak_bytes(leaves.len()))?, spec)));
    job::spawn(env, monitor, move |monitor| {
        let ((leaves, _reservation), spec) = input?;
        let tree = hash_on(&devices, monitor, |hashers| hashers.tree(&spec, &leaves))?;
        let arrays = |levels: Vec<Vec<u8>>| levels.into_iter().map(Uint8Array::new).collect();
        Ok(Tree { levels: arrays(tree.levels), fillers: arrays(tree.fillers) })
    })
}
