//! What the CPU and an ICICLE device have in common: the input of a proof, and their shares of its sums.

use super::quotient;
use super::shards::Shards;
use crate::{Error, Stopwatch};
use ark_bn254::{Fr, G1Projective, G2Projective};
use msig_devices::{Counters, Words};
use msig_kernels::{Integer, Kernel, Scalars};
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

/// What the workers of one proof start from.
pub struct Input<'a> {
    kernel: Kernel,
    pub wires: Scalars,
    /// Whether equal wires have been grouped, which only the CPU kernels gain from.
    pub sorted: bool,
    /// The A and the B side of each row.
    pub rows: [&'a [Fr]; 2],
    plain_rows: OnceLock<Arc<Words>>,
}

impl<'a> Input<'a> {
    pub fn new(kernel: Kernel, wires: Vec<Integer>, rows: [&'a [Fr]; 2], for_devices: bool) -> Self {
        let wires = if for_devices { Scalars::dense(wires) } else { Scalars::sorted(wires) };
        Self { kernel, wires, sorted: !for_devices, rows, plain_rows: OnceLock::new() }
    }

    /// The rows as plain integers. They are converted once, for the first device that asks.
    pub fn plain_rows(&self, size: usize) -> Arc<Words> {
        self.plain_rows.get_or_init(|| quotient::plain_rows(self.kernel, self.rows, size)).clone()
    }
}

/// The CPU or an ICICLE device, with as much of a key as it holds.
pub trait Worker: Sync {
    /// What these shards add to a proof. `None` if the device failed, and is now set aside.
    fn share(&self, input: &Input, shards: Shards, stopwatch: &mut Stopwatch) -> Result<Option<Sums>, Error>;

    /// Sets the device aside, because the CPU computed its share again and got another result.
    fn blame(&self);

    fn counters(&self) -> &'static Counters;
}
