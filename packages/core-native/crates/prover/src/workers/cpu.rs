//! Our own kernels, as a worker.

use super::shards::Shards;
use super::worker::{Input, Sums, Worker};
use crate::key::Key;
use crate::{Error, Stopwatch};
use msig_devices::{Counters, Work};
use msig_kernels::{Integer, Kernel, Scalars};

pub struct Cpu {
    pub kernel: Kernel,
    pub key: Key,
}

/// Zeros cost nothing, so an MSM of some shards is the whole MSM with the other scalars zeroed.
fn only(shards: Shards, values: &[Integer]) -> Scalars {
    let mut kept = vec![Integer::zero(); values.len()];
    for range in shards.ranges(values.len()) {
        kept[range.clone()].copy_from_slice(&values[range]);
    }
    Scalars::sorted(kept)
}

impl Cpu {
    pub fn wire_sums(&self, wires: &Scalars, stopwatch: &mut Stopwatch) -> Result<Sums, Error> {
        let a = self.key.a.msm(self.kernel, wires);
        stopwatch.counted_lap("msm A", a.products)?;
        let b = self.key.b.msm(self.kernel, wires);
        stopwatch.counted_lap("msm B", b.products)?;
        let c = self.key.private.msm(self.kernel, wires);
        stopwatch.counted_lap("msm C", c.products)?;
        Ok(Sums { a: a.sum, b: b.sum, c: c.sum })
    }

    /// As [`Cpu::wire_sums`], side by side: a few scalars do not keep every thread busy.
    pub fn few_wire_sums(&self, wires: &Scalars) -> Sums {
        let (Key { a, b, private, .. }, kernel) = (&self.key, self.kernel);
        let in_g1 = || rayon::join(|| a.msm(kernel, wires).sum, || private.msm(kernel, wires).sum);
        let (b, (a, c)) = self.counters().busy(|| rayon::join(|| b.msm(kernel, wires).sum, in_g1));
        Sums { a, b, c }
    }

    pub(super) fn sums(&self, input: &Input, shards: Shards, stopwatch: &mut Stopwatch) -> Result<Sums, Error> {
        let (Key { a, b, private, h, quotient }, whole) = (&self.key, shards == Shards::ALL);
        self.counters().busy(|| {
            let part = (!whole || !input.sorted).then(|| only(shards, input.wires.values()));
            let mut sums = self.wire_sums(part.as_ref().unwrap_or(&input.wires), stopwatch)?;
            let scalars = quotient.scalars(input.rows);
            stopwatch.counted_lap("ntt", quotient.products())?;
            let sum = h.msm(self.kernel, &if whole { scalars } else { only(shards, scalars.values()) });
            sums.c += sum.sum;
            stopwatch.counted_lap("msm H", sum.products)?;
            let points =
                (a.finite() + b.finite() + private.finite() + h.finite()) * shards.count() / super::shards::COUNT;
            self.counters().add(Work { points: points as f64, ..Work::default() });
            Ok(sums)
        })
    }
}

impl Worker for Cpu {
    fn share(&self, input: &Input, shards: Shards, stopwatch: &mut Stopwatch) -> Result<Option<Sums>, Error> {
        self.sums(input, shards, stopwatch).map(Some)
    }

    /// The CPU's results are the reference that devices are judged by, so it is never set aside.
    fn blame(&self) {}

    fn counters(&self) -> &'static Counters {
        Counters::cpu()
    }
}
