//! A device against the CPU, for the owner of a GPU.

use crate::step::Step;
use crate::{Hash, cpu, device, field};
use msig_circuits::poseidon2;
use msig_devices::{Device, Fault};
use msig_kernels::Kernel;

/// Not a multiple of any block of threads.
const INPUTS: usize = 1001;

const TREE_LAYERS: usize = 6;

/// Compares each hash that the device offers, and then its tree, with the CPU's. No work goes anywhere else.
pub fn check(device: &Device, kernel: Kernel) -> Vec<(&'static str, Result<(), Fault>)> {
    let abilities = device.abilities();
    let hashes = [Hash::Poseidon2 { tag: field::encode(poseidon2::KEYS) }, Hash::Mimc].into_iter().chain(Hash::BYTES);
    let compare = |step: &Step, count: usize, what| {
        let data = elements(kernel, count * step.input);
        let digests = device::send(device, step, &data).wait()?;
        if digests == cpu::hash(kernel, step, &data) { Ok(()) } else { Err(Fault::Wrong(what)) }
    };
    // A byte input is longer than any hash's block, and ends within a word.
    let batch = |hash: Hash| {
        let size = if hash.is_field() { 3 * field::SIZE } else { 203 };
        (hash.name(), compare(&Step::new(hash, size), INPUTS, "hash"))
    };
    let mut results: Vec<_> = hashes.clone().filter(|hash| device::offers(abilities, *hash)).map(batch).collect();
    if let Some(hash) = hashes.into_iter().find(|hash| device::offers_in_tree(abilities, *hash)) {
        let mut step = Step::new(hash, 3 * field::SIZE);
        (1..TREE_LAYERS).for_each(|_| step.push(hash, 3));
        results.push(("tree", compare(&step, 1, "root")));
    }
    results
}

/// `len` bytes of field elements that look random.
fn elements(kernel: Kernel, len: usize) -> Vec<u8> {
    let counters = (0..len.div_ceil(field::SIZE) as u64).flat_map(|i| field::encode(i.into()));
    let mut bytes = cpu::hash(kernel, &Step::new(Hash::Mimc, field::SIZE), &counters.collect::<Vec<_>>());
    bytes.truncate(len);
    bytes
}
