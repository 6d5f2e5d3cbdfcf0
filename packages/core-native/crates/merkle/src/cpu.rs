//! Hashing on all cores.

use crate::step::Step;
use crate::{Hash, field};
use blake2::Blake2s256;
use msig_circuits::{mimc, poseidon2};
use msig_devices::{Counters, Work};
use msig_kernels::{Kernel, mimc_batch, poseidon2_batch};
use rayon::prelude::*;
use sha3::{Digest, Keccak256, Keccak512, Sha3_256, Sha3_512};

/// A thread is not woken for fewer bytes than this.
const LEAST_SHARE: usize = 8192;

/// The digest of each whole input of `step`.
pub fn hash(kernel: Kernel, step: &Step, data: &[u8]) -> Vec<u8> {
    let layer = |data: &[u8], &(hash, size): &(Hash, usize)| {
        let digests = batch(kernel, hash, size, data);
        Counters::cpu().add(Work { hashes: (data.len() / size) as f64, ..Work::default() });
        digests
    };
    let (first, above) = (&step.layers[0], &step.layers[1..]);
    Counters::cpu().busy(|| above.iter().fold(layer(data, first), |below, next| layer(&below, next)))
}

fn batch(kernel: Kernel, hash: Hash, size: usize, data: &[u8]) -> Vec<u8> {
    let elements = data.as_chunks().0;
    match hash {
        Hash::Poseidon2 { tag } => {
            let (rounds, tag) = (poseidon2::round_constants(), field::decode(&tag));
            poseidon2_batch(kernel, rounds, poseidon2::DIAGONAL, tag, elements).into_flattened()
        }
        Hash::Mimc => mimc_batch(kernel, mimc::round_constants(), size / field::SIZE, elements).into_flattened(),
        Hash::Keccak256 => of_bytes::<Keccak256>(size, data),
        Hash::Keccak512 => of_bytes::<Keccak512>(size, data),
        Hash::Sha3_256 => of_bytes::<Sha3_256>(size, data),
        Hash::Sha3_512 => of_bytes::<Sha3_512>(size, data),
        Hash::Blake2s => of_bytes::<Blake2s256>(size, data),
    }
}

fn of_bytes<D: Digest>(size: usize, data: &[u8]) -> Vec<u8> {
    let output = <D as Digest>::output_size();
    let mut digests = vec![0; data.len() / size * output];
    let pairs = digests.par_chunks_mut(output).zip(data.par_chunks(size));
    let share = LEAST_SHARE.div_ceil(size.max(128));
    pairs.with_min_len(share).for_each(|(digest, input)| digest.copy_from_slice(&D::digest(input)));
    digests
}
