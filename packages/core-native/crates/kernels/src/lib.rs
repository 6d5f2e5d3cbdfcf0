//! Multi-threaded BN254 kernels: products and their sums in G1 and G2, the number-theoretic transform, and hashes.
//!
//! Each algorithm is written once, over a field packed eight lanes wide. A [`Kernel`] picks the packing at run time.
//! Nothing here runs in constant time.

// Lane and limb loops index several arrays in step, and must unroll without closures: see `packed::Packed::enter`.
#![allow(clippy::needless_range_loop)]

mod cache;
mod curve;
mod floor;
mod hash;
mod integers;
mod kernel;
mod msm;
mod multiply;
mod ntt;
mod packed;
mod selection;
#[cfg(test)]
mod testing;

pub use curve::point::{Curve, G1Point, G2Point, Point};
pub use floor::product_chains;
pub use hash::{mimc_batch, poseidon2_batch};
pub use integers::{Integer, differences};
pub use kernel::{Kernel, KernelError};
pub use msm::{Bases, Msm, Scalars, TablePlan};
pub use multiply::{Multiplier, Progress, combine, scale};
pub use ntt::{Baseline, Domain, bit_reversed};
