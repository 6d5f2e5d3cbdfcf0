//! Hashers and Merkle trees. A handle is good only on the device that made it.

use crate::abi::{Error, HashConfig, Result, TreeConfig, positive, require, status, throw};
use crate::device::{ACTIVE, active, begin};
use crate::field::{SIZE, element, encode};
use crate::memory::Pointer;
use crate::objects::{Hasher, Object};
use crate::settings::{CPU, Fault};
use ark_bn254::Fr;
use blake2::Blake2s256;
use msig_circuits::poseidon2;
use sha3::{Digest, Keccak256, Keccak512, Sha3_256, Sha3_512};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

type Handle = usize;

fn register(object: Object) -> Handle {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    let handle = NEXT.fetch_add(1, Relaxed);
    active().objects.insert(handle, object);
    handle
}

fn object(handle: Handle) -> Option<Object> {
    active().objects.get(&handle).cloned()
}

fn hasher(handle: Handle) -> Result<Hasher> {
    let Some(Object::Hasher(hasher)) = object(handle) else { return Err(active().refuse()) };
    Ok(hasher)
}

fn create(input: usize, output: usize, function: impl Fn(&[u8]) -> Vec<u8> + Send + Sync + 'static) -> Handle {
    if active().settings.no_hash {
        throw(c"the device has no hashers");
    }
    register(Object::Hasher(Hasher { function: Arc::new(function), input, output }))
}

/// Flips the lowest bit of each digest, so that a field element stays one.
fn spoil(digests: &mut [u8], size: usize, faults: &[Fault]) {
    digests.iter_mut().step_by(size).for_each(|byte| *byte ^= u8::from(faults.contains(&Fault::Lie)));
}

macro_rules! byte_hashers {
    ($($name:ident: $digest:ty),*) => {$(
        #[unsafe(no_mangle)]
        extern "C-unwind" fn $name(input: u64) -> Handle {
            create(input as usize, <$digest>::output_size(), |bytes| <$digest>::digest(bytes).to_vec())
        }
    )*};
}

byte_hashers! {
    icicle_create_keccak_256: Keccak256,
    icicle_create_keccak_512: Keccak512,
    icicle_create_sha3_256: Sha3_256,
    icicle_create_sha3_512: Sha3_512,
    icicle_create_blake2s: Blake2s256
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_create_poseidon2_hasher(width: u32, tag: Option<&[u8; SIZE]>, inputs: u32) -> Handle {
    let (4, Some(tag)) = (width, tag) else { throw(c"the test device has Poseidon2 only of width 4, with a tag") };
    let (tag, inputs): (Fr, _) = (element(tag), if inputs == 0 { 3 } else { inputs as usize });
    create(inputs * SIZE, SIZE, move |bytes| {
        let inputs: Vec<Fr> = bytes.chunks_exact(SIZE).map(element).collect();
        encode([match inputs[..] {
            [a, b, c] => poseidon2::hash(tag, [a, b, c]),
            // ICICLE switches to a sponge. This is not that sponge: it only has to be of no use to the caller.
            _ => inputs.iter().fold(tag, |state, input| poseidon2::hash(-tag, [state, *input, state])),
        }])
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_hasher_hash(
    handle: Handle,
    from: Pointer,
    len: u64,
    config: &HashConfig,
    to: Pointer,
) -> i32 {
    status(|| {
        let (hasher, batch) = (hasher(handle)?, positive(config.batch)?);
        let input = positive(len).or(positive(hasher.input))?;
        require(!config.is_async, Error::NotImplemented)?;
        to.check(batch.saturating_mul(hasher.output), config.output_on_device)?;
        let inputs = from.read(batch.saturating_mul(input), config.input_on_device)?;
        let faults = begin(|stats| stats.hashes += config.batch)?;
        let mut digests = hasher.digests(&inputs, input);
        spoil(&mut digests, hasher.output, &faults);
        to.write(&digests, config.output_on_device)
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_hasher_delete(handle: Handle) -> i32 {
    status(|| hasher(handle).map(|_| drop(active().objects.remove(&handle))))
}

/// `None` unless each layer takes whole digests of the one below, and the first takes whole leaves.
fn tree(layers: Vec<Hasher>, leaf: usize) -> Option<Object> {
    let (mut len, mut hashes) = (layers.last()?.output, 0);
    for (index, layer) in layers.iter().enumerate().rev() {
        let below = if index == 0 { leaf } else { layers[index - 1].output };
        if layer.input == 0 || !layer.input.is_multiple_of(below) {
            return None;
        }
        (len, hashes) = ((len / layer.output).checked_mul(layer.input)?, hashes + len / layer.output);
    }
    Some(Object::Tree { layers, len, hashes, root: Vec::new() })
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn icicle_merkle_tree_create(
    layers: *const Handle,
    count: usize,
    leaf: u64,
    _: u64,
) -> Handle {
    if count == 0 || active().settings.no_hash {
        return 0;
    }
    // SAFETY: the caller passes `count` handles.
    let handles = unsafe { std::slice::from_raw_parts(layers, count) };
    let layers: Result<_> = handles.iter().copied().map(hasher).collect();
    layers.ok().and_then(|layers| tree(layers, leaf as usize)).map_or(0, register)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_merkle_tree_build(handle: Handle, leaves: Pointer, size: u64, config: &TreeConfig) -> i32 {
    status(|| {
        let Some(Object::Tree { layers, len, hashes, root }) = object(handle) else { return Err(active().refuse()) };
        let on_gpu = config.tree_on_device && ACTIVE.get() != CPU;
        require(config.padding == 0 && !on_gpu && !config.is_async, Error::NotImplemented)?;
        require(root.is_empty() && size == len as u64, Error::InvalidArgument)?;
        let leaves = leaves.read(len, config.leaves_on_device)?;
        let faults = begin(|stats| stats.hashes += hashes as u64)?;
        let mut root = layers.iter().fold(leaves, |below, layer| layer.digests(&below, layer.input));
        spoil(&mut root, usize::MAX, &faults);
        let mut device = active();
        device.stats.downloaded += root.len() as u64;
        device.objects.insert(handle, Object::Tree { layers, len, hashes, root });
        Ok(())
    })
}

/// Null unless the tree is built. The bytes last until it is deleted.
#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_merkle_tree_get_root(handle: Handle, size: &mut usize) -> *const u8 {
    match active().objects.get(&handle) {
        Some(Object::Tree { root, .. }) if !root.is_empty() => {
            *size = root.len();
            root.as_ptr()
        }
        _ => std::ptr::null(),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_merkle_tree_delete(handle: Handle) -> i32 {
    status(|| {
        let Some(Object::Tree { .. }) = object(handle) else { return Err(active().refuse()) };
        active().objects.remove(&handle);
        Ok(())
    })
}
