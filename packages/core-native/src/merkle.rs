//! Batches of hashes, and Merkle trees.

use crate::devices::DeviceChoice;
use crate::encoding::{from_hex, whole};
use crate::failure::{Failure, Outcome};
use crate::{job, memory};
use ark_bn254::Fr;
use ark_ff::{BigInteger, PrimeField};
use msig_host::Reservation;
use msig_kernels::Kernel;
use msig_merkle::{Hashers, Padding};
use msig_prover::Watch;
use napi::Env;
use napi::bindgen_prelude::{Object, Uint8Array, Uint8ArraySlice};
use napi_derive::napi;

#[napi(object, object_to_js = false)]
pub struct Hash {
    pub name: String,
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
    pub layers: Vec<Layer>,
    pub padding: String,
    pub keep_from: f64,
    pub confirm: bool,
}

#[napi(object, object_from_js = false)]
pub struct Tree {
    pub levels: Vec<Uint8Array>,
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

/// Reserves the memory for a copy of `data` and for `more` bytes, and then copies it. JavaScript cannot change the copy.
fn take_in(work: &str, data: &[u8], more: usize) -> Outcome<(Vec<u8>, Option<Reservation>)> {
    let bytes = data.len().saturating_add(more) as u64;
    // The allocator rounds each large block up to whole huge pages.
    let reservation = memory::reserve(work, bytes.saturating_add((bytes / 4).min(32 << 20)))?;
    Ok((data.to_vec(), reservation))
}

/// Does `work` on the chosen devices, as one stage.
fn hash_on<T>(
    devices: &DeviceChoice,
    watch: &dyn Watch,
    work: impl FnOnce(&Hashers) -> Result<T, msig_merkle::Error>,
) -> Outcome<T> {
    let hashers = Hashers { kernel: Kernel::from_env()?, devices: devices.open()? };
    watch.step("hash", 0, 1)?;
    let result = work(&hashers)?;
    watch.step("hash", 1, 1)?;
    Ok(result)
}

#[napi]
pub fn hash_batch<'env>(
    env: &'env Env,
    hash: Hash,
    input_size: f64,
    data: Uint8ArraySlice,
    devices: DeviceChoice,
    watch: Option<Object>,
) -> napi::Result<Object<'env>> {
    let input = hash.parse().and_then(|hash| {
        let size = whole("input size", input_size)?;
        Ok((hash, size, take_in("This batch of hashes", &data, hash.batch_bytes(size, data.len()))?))
    });
    job::spawn(env, watch, move |watch| {
        let (hash, size, (data, _reservation)) = input?;
        hash_on(&devices, watch, |hashers| hashers.hash_batch(hash, size, &data)).map(Uint8Array::new)
    })
}

#[napi]
pub fn build_tree<'env>(
    env: &'env Env,
    spec: TreeSpec,
    leaves: Uint8ArraySlice,
    devices: DeviceChoice,
    watch: Option<Object>,
) -> napi::Result<Object<'env>> {
    let input = spec.parse().and_then(|spec| Ok((take_in("This tree", &leaves, spec.peak_bytes(leaves.len()))?, spec)));
    job::spawn(env, watch, move |watch| {
        let ((leaves, _reservation), spec) = input?;
        let tree = hash_on(&devices, watch, |hashers| hashers.tree(&spec, &leaves))?;
        let arrays = |levels: Vec<Vec<u8>>| levels.into_iter().map(Uint8Array::new).collect();
        Ok(Tree { levels: arrays(tree.levels), fillers: arrays(tree.fillers) })
    })
}
