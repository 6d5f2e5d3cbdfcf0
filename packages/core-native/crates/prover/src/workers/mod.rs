//! Who computes a proof: our CPU kernels, ICICLE devices, or several of them with a share each.

mod check;
mod cpu;
mod icicle;
mod plan;
mod points;
mod pool;
mod shards;

pub use check::check;
pub use cpu::Cpu;
pub use pool::Pool;

use crate::{Error, Stopwatch};
use ark_bn254::{Fr, G1Projective, G2Projective};
use msig_devices::Counters;
use msig_kernels::{Kernel, Scalars, differences};
use shards::Shards;
use std::sync::{Arc, OnceLock};

/// A proof with no blinding, or a share of one.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Sums {
    pub a: G1Projective,
    pub b: G2Projective,
    pub c: G1Projective,
}

impl std::ops::Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { a: self.a + other.a, b: self.b + other.b, c: self.c + other.c }
    }
}

/// Plain integers, as ICICLE takes them.
type Words = Vec<[u64; 4]>;

/// What the workers of one proof start from.
pub struct Input<'a> {
    kernel: Kernel,
    wires: Scalars,
    /// The A and the B side of each row.
    rows: [&'a [Fr]; 2],
    plain_rows: OnceLock<Arc<[Words; 2]>>,
}

impl<'a> Input<'a> {
    pub fn new(kernel: Kernel, wires: Scalars, rows: [&'a [Fr]; 2]) -> Self {
        Self { kernel, wires, rows, plain_rows: OnceLock::new() }
    }

    /// The rows, padded to the domain's size. The first device that asks converts them for all.
    fn plain_rows(&self, size: usize) -> Arc<[Words; 2]> {
        let plain = |side| {
            let mut words: Words = differences(self.kernel, side, &[]).into_iter().map(|value| value.0).collect();
            words.resize(size, [0; 4]);
            words
        };
        self.plain_rows.get_or_init(|| Arc::new(self.rows.map(plain))).clone()
    }
}

/// A device, ours or ICICLE's, with as much of a key as it holds.
trait Worker: Sync {
    /// What these shards add to a proof. `None` if the device failed, and is now set aside.
    fn share(&self, input: &Input, shards: Shards, stopwatch: &mut Stopwatch) -> Result<Option<Sums>, Error>;

    /// Sets the device aside for a share that was not the CPU's.
    fn blame(&self);

    fn counters(&self) -> &'static Counters;
}
