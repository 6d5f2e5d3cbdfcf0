//! Both hashes against the circuits' definitions, with other inputs in every lane.

use crate::testing::{edgy, kernels, rng};
use ark_bn254::Fr;
use ark_ff::{BigInteger, PrimeField};
use msig_circuits::{mimc, poseidon2};
use msig_kernels::{mimc_batch, poseidon2_batch};

/// Around the ends of a vector of 8, and of the 32 hashes that a thread takes at a time.
const COUNTS: [usize; 8] = [0, 1, 7, 8, 9, 32, 33, 1500];

fn bytes(values: impl IntoIterator<Item = Fr>) -> Vec<[u8; 32]> {
    values.into_iter().map(|value| value.into_bigint().to_bytes_le().try_into().unwrap()).collect()
}

#[test]
fn poseidon2_equals_its_definition() {
    let rng = &mut rng(20);
    for count in COUNTS {
        let (tag, values): (Fr, Vec<Fr>) = (edgy(rng), (0..3 * count).map(|_| edgy(rng)).collect());
        let expected = bytes(values.as_chunks().0.iter().map(|input| poseidon2::hash(tag, *input)));
        for kernel in kernels() {
            let digests =
                poseidon2_batch(kernel, poseidon2::round_constants(), poseidon2::DIAGONAL, tag, &bytes(values.clone()));
            assert_eq!(digests, expected, "{count} hashes on {kernel}");
        }
    }
}

#[test]
fn mimc_equals_its_definition() {
    let rng = &mut rng(21);
    for (count, blocks) in COUNTS.into_iter().zip([2, 1, 40, 5, 3, 2, 1, 2]) {
        let values: Vec<Fr> = (0..blocks * count).map(|_| edgy(rng)).collect();
        let expected = bytes(values.chunks(blocks).map(|input| mimc::hash(&input[0], &input[1..])));
        for kernel in kernels() {
            let digests = mimc_batch(kernel, mimc::round_constants(), blocks, &bytes(values.clone()));
            assert_eq!(digests, expected, "{count} hashes of {blocks} blocks on {kernel}");
        }
    }
}
