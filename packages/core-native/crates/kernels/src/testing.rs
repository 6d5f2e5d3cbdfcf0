//! What the property tests share, both here and in `tests/public/`.

use crate::Kernel;
use ark_ff::{BigInt, Field, Fp256, MontBackend, MontConfig, UniformRand};
use ark_std::rand::rngs::StdRng;
use ark_std::rand::{Rng, SeedableRng};
use std::io::{Write, stderr};
use std::sync::Once;

type Scalar<C> = Fp256<MontBackend<C, 4>>;

pub fn rng(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

/// Every kernel that this CPU has.
pub fn kernels() -> Vec<Kernel> {
    let kernels = Kernel::supported();
    let lacking: Vec<_> = Kernel::NAMES.into_iter().filter(|name| Kernel::named(name).is_err()).collect();
    // Written past the test runner's capture, so that it is seen.
    static SAID: Once = Once::new();
    SAID.call_once(|| {
        writeln!(stderr(), "skipped on the kernels that this CPU lacks: {}", lacking.join(", ")).unwrap()
    });
    kernels
}

/// An element whose value or whose Montgomery words are, more often than not, at some edge.
pub fn edgy<C: MontConfig<4>>(rng: &mut StdRng) -> Scalar<C> {
    // The words below are less than 2^253, and so than either modulus.
    let from_words = |words| Scalar::new_unchecked(BigInt(words));
    let value = match rng.gen_range(0..6) {
        0 => Scalar::from(rng.gen_range(0..3u64)),
        1 => from_words([rng.gen_range(0..3), 0, 0, 0]),
        2 => Scalar::from(2u64).pow([rng.gen_range(0..254)]) - Scalar::from(rng.gen_range(0..2u64)),
        3 => {
            // Whole limbs of ones or zeros, of either packing's width, so that carries run far.
            let (limbs, flipped) =
                (rng.gen_range(0..512) | if rng.gen_ratio(1, 4) { 511 } else { 0 }, rng.gen_range(0..400));
            let width = if rng.r#gen() { 29 } else { 52 };
            let bit = |i: usize| u64::from((limbs >> (i / width) & 1 == 1) != (i == flipped) && i < 253);
            from_words(std::array::from_fn(|word| (0..64).map(|i| bit(64 * word + i) << i).sum()))
        }
        _ => Scalar::rand(rng),
    };
    if rng.r#gen() { value } else { -value }
}
