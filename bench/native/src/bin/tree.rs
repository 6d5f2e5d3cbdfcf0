//! `tree DEPTH RUNS`: a Poseidon2 tree over `3^DEPTH` leaves, by msig and on scalar arkworks fields, on the same threads.
//!
//! msig goes from bytes to bytes and keeps every level. The peer gets its leaves in Montgomery form, and keeps the root.

use ark_bn254::Fr;
use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField};
use msig_bench::{Outcome, median, print, random_scalars, timed};
use msig_circuits::poseidon2::{DIAGONAL, KEYS, round_constants};
use msig_kernels::Kernel;
use msig_merkle::{Hash, Hashers, Layer, Padding, TreeSpec};
use rayon::prelude::*;
use serde_json::json;

fn sbox(x: Fr) -> Fr {
    x.square().square() * x
}

fn external([a, b, c, d]: [Fr; 4]) -> [Fr; 4] {
    let (ab, cd) = (a + b, c + d);
    let (bbcd, abdd) = (b.double() + cd, d.double() + ab);
    let (second, fourth) = (ab.double().double() + bbcd, cd.double().double() + abdd);
    [second + abdd, second, fourth + bbcd, fourth]
}

/// The 488 products that Poseidon2 is designed for, and no allocation.
fn scalar_hash([a, b, c]: [Fr; 3]) -> Fr {
    let mut state = external([KEYS, a, b, c]);
    for constants in round_constants() {
        if let [constant] = constants[..] {
            state[0] = sbox(state[0] + constant);
            let sum = state[0] + state[1] + state[2] + state[3];
            for (element, factor) in state.iter_mut().zip(&DIAGONAL) {
                *element *= factor;
                *element += sum;
            }
        } else {
            state = external(std::array::from_fn(|i| sbox(state[i] + constants[i])));
        }
    }
    state[1]
}

fn scalar_root(level: &[Fr]) -> Fr {
    match level {
        [root] => *root,
        _ => scalar_root(&level.as_chunks().0.par_iter().map(|children| scalar_hash(*children)).collect::<Vec<_>>()),
    }
}

fn bytes(value: &Fr) -> Vec<u8> {
    value.into_bigint().to_bytes_le()
}

fn main() -> Outcome {
    let args: Vec<usize> = std::env::args().skip(1).map(|arg| arg.parse()).collect::<Result<_, _>>()?;
    let [depth @ 1..=16, runs @ 1..=1000] = args[..] else { return Err("usage: tree DEPTH RUNS, such as 11 9".into()) };
    let leaves = random_scalars(3usize.pow(depth as u32));
    let data: Vec<u8> = leaves.iter().flat_map(bytes).collect();
    let hashers = Hashers { kernel: Kernel::from_env()?, devices: Vec::new() };
    let layers = vec![Layer { hash: Hash::Poseidon2 { tag: bytes(&KEYS)[..].try_into()? }, arity: 3 }; depth];
    let spec = TreeSpec { leaf_size: 32, layers, padding: Padding::None, keep_from: 0, confirm: false };

    // In turn, so that both meet the same noise. The first pair warms up.
    let mut pairs = Vec::new();
    for _ in 0..=runs {
        let ((tree, ours), (root, theirs)) = (timed(|| hashers.tree(&spec, &data)), timed(|| scalar_root(&leaves)));
        if tree?.root != bytes(&root) {
            return Err("the roots differ".into());
        }
        pairs.push([ours, theirs]);
    }
    let [ours, theirs] = [0, 1].map(|side| median(pairs[1..].iter().map(|pair| pair[side])));
    print(json!({
        "leaves": leaves.len(),
        "threads": rayon::current_num_threads(),
        "kernel": hashers.kernel.to_string(),
        "msigMs": ours,
        "arkworksMs": theirs,
        "ratio": theirs / ours,
    }))
}
