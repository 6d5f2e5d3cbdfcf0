//! Multi-threaded BN254 kernels: multi-scalar multiplication in G1 and G2, the number-theoretic transform, and hashes.
//!
//! Each algorithm is written once, over a field packed eight lanes wide. A [`Kernel`] picks the packing at run time.
//! Nothing here runs in constant time.

// Lane and limb loops index several arrays in step, and must unroll without closures: see `packed::Packed::enter`.
#![allow(clippy::needless_range_loop)]

mod cache;
mod floor;
mod hash;
mod integers;
mod kernel;
mod msm;
mod ntt;
mod packed;
#[cfg(test)]
mod testing;

pub use floor::product_chains;
pub use hash::{mimc_batch, poseidon2_batch};
pub use integers::{Integer, differences};
pub use kernel::{Kernel, KernelError};
pub use msm::{Bases, Curve, G1Point, G2Point, Msm, Point, Scalars, TablePlan};
pub use ntt::Domain;
