//! The plainest way to the same answers: one hash at a time, with all the padding written out.

use ark_ff::{BigInteger, Field, PrimeField};
use msig_circuits::{Fr, mimc, poseidon2};
use msig_merkle::{Hash, Layer, Padding, TreeSpec};
use sha3::Digest;

pub fn bytes(value: Fr) -> [u8; 32] {
    value.into_bigint().to_bytes_le().try_into().unwrap()
}

pub fn tagged(tag: impl Into<Fr>) -> Hash {
    Hash::Poseidon2 { tag: bytes(tag.into()) }
}

/// `len` bytes of field elements: −1, and then ones that look random.
pub fn data(len: usize) -> Vec<u8> {
    let elements = std::iter::successors(Some(-Fr::ONE), |x| Some(x.square() + Fr::from(u128::MAX)));
    elements.flat_map(bytes).take(len).collect()
}

pub fn spec(leaf_size: usize, layers: &[(Hash, usize)], padding: Padding, keep_from: usize) -> TreeSpec {
    let layers = layers.iter().map(|&(hash, arity)| Layer { hash, arity }).collect();
    TreeSpec { leaf_size, layers, padding, keep_from, confirm: false }
}

pub fn digest(hash: Hash, input: &[u8]) -> Vec<u8> {
    let elements: Vec<_> = input.chunks(32).map(Fr::from_le_bytes_mod_order).collect();
    match hash {
        Hash::Poseidon2 { tag } => {
            bytes(poseidon2::hash(Fr::from_le_bytes_mod_order(&tag), elements.try_into().unwrap())).to_vec()
        }
        Hash::Mimc => bytes(mimc::hash(&elements[0], &elements[1..])).to_vec(),
        Hash::Keccak256 => sha3::Keccak256::digest(input).to_vec(),
        Hash::Keccak512 => sha3::Keccak512::digest(input).to_vec(),
        Hash::Sha3_256 => sha3::Sha3_256::digest(input).to_vec(),
        Hash::Sha3_512 => sha3::Sha3_512::digest(input).to_vec(),
        Hash::Blake2s => blake2::Blake2s256::digest(input).to_vec(),
    }
}

pub fn batch(hash: Hash, size: usize, data: &[u8]) -> Vec<u8> {
    data.chunks(size).flat_map(|input| digest(hash, input)).collect()
}

pub fn padded(spec: &TreeSpec, leaves: &[u8]) -> Vec<u8> {
    let missing = spec.layers.iter().map(|layer| layer.arity).product::<usize>() - leaves.len() / spec.leaf_size;
    let last = &leaves[leaves.len() - spec.leaf_size..];
    let filler = if spec.padding == Padding::LastValue { last.to_vec() } else { vec![0; spec.leaf_size] };
    [leaves, &filler.repeat(missing)].concat()
}

/// Every level in full.
pub fn levels(spec: &TreeSpec, leaves: &[u8]) -> Vec<Vec<u8>> {
    let (mut level, mut size) = (padded(spec, leaves), spec.leaf_size);
    let next = |layer: &Layer| {
        (level, size) = (batch(layer.hash, layer.arity * size, &level), layer.hash.output());
        level.clone()
    };
    spec.layers.iter().map(next).collect()
}
