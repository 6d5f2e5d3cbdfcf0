//! One chunk of work on one device: with ICICLE's tree, with its hasher, or with vector operations.

use crate::step::Step;
use crate::{Hash, vectors};
use msig_devices::{Abilities, Context, Device, Fault, HashKind, Pending};

/// The device's own hasher for `hash`.
fn hasher(abilities: &Abilities, hash: Hash) -> Option<HashKind> {
    let has = if hash.is_field() { abilities.poseidon2 } else { abilities.byte_hashes.contains(&hash.name()) };
    hash.kind().filter(|_| has)
}

pub fn offers(abilities: &Abilities, hash: Hash) -> bool {
    hasher(abilities, hash).is_some() || (hash.is_field() && abilities.vectors)
}

/// Whether `hash` can be a layer of ICICLE's tree.
pub fn offers_in_tree(abilities: &Abilities, hash: Hash) -> bool {
    abilities.tree && hasher(abilities, hash).is_some()
}

/// The device memory that each input of a chunk takes.
pub fn bytes_each(abilities: &Abilities, step: &Step) -> usize {
    step.bytes() + if hasher(abilities, step.top()).is_some() { 0 } else { vectors::SCRATCH }
}

/// The digest of each input, unchecked. There is at least one, and the device offers the step.
pub fn send(device: &Device, step: &Step, data: &[u8]) -> Pending<Vec<u8>> {
    let (abilities, step, data) = (device.abilities(), step.clone(), data.to_vec());
    let kinds: Option<Vec<_>> = step.layers.iter().map(|(hash, _)| hasher(abilities, *hash)).collect();
    let constants = abilities.constants;
    device.send(move |context| match kinds {
        Some(kinds) => with_hashers(context, &kinds, &step, &data),
        None => vectors::hash(context, constants, step.top(), step.input, &data),
    })
}

fn with_hashers(context: &Context, kinds: &[HashKind], step: &Step, data: &[u8]) -> Result<Vec<u8>, Fault> {
    let hashers = kinds.iter().zip(&step.layers).map(|(kind, (_, input))| context.hasher(*kind, *input));
    let (hashers, inputs) = (hashers.collect::<Result<Vec<_>, _>>()?, context.upload(data)?);
    if let [hasher] = &hashers[..] {
        return context.download(hasher.hash(inputs.all())?.all());
    }
    // The size of a leaf matters only to ICICLE's padding and paths, and neither is used.
    let (layers, leaf): (Vec<_>, _) = (hashers.iter().collect(), step.layers[0].1);
    let root = |start| context.tree_root(&layers, leaf, inputs.bytes(start..start + step.input));
    Ok((0..data.len()).step_by(step.input).map(root).collect::<Result<Vec<_>, _>>()?.concat())
}
