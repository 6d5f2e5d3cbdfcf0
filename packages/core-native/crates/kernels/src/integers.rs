//! From Montgomery form to the plain integers that an MSM takes its digits from.

use crate::Kernel;
use crate::kernel::dispatch;
use crate::packed::{LANES, Packed, load_padded};
use ark_bn254::{Fr, FrConfig};
use ark_ff::BigInt;
use rayon::prelude::*;

/// A scalar as a plain integer below the group order.
pub type Integer = BigInt<4>;

/// The factor that strips the Montgomery radix: after it, an element's words are its value.
pub(crate) const TO_INTEGER: Fr = Fr::new_unchecked(BigInt::one());

const CHUNK: usize = 4096;

/// Zeros, written in parallel: page faults are most of the cost of a new vector, and threads can share them.
pub(crate) fn zeros(len: usize) -> Vec<Integer> {
    rayon::iter::repeat_n(Integer::zero(), len).collect()
}

/// Each value minus its counterpart in `baseline`, as an integer. A baseline that ends early goes on with zeros.
pub fn differences(kernel: Kernel, values: &[Fr], baseline: &[Fr]) -> Vec<Integer> {
    let mut out = zeros(values.len());
    out.par_chunks_mut(CHUNK).zip(values.par_chunks(CHUNK)).enumerate().for_each(|(chunk, (out, values))| {
        let baseline = baseline.get(chunk * CHUNK..).unwrap_or_default();
        dispatch!(kernel, P: FrConfig => P::enter(#[inline(always)] || subtract::<P>(values, baseline, out)));
    });
    out
}

#[inline(always)]
fn subtract<P: Packed<Field = FrConfig>>(values: &[Fr], baseline: &[Fr], out: &mut [Integer]) {
    let factor = P::splat(TO_INTEGER);
    for (i, (out, values)) in out.chunks_mut(LANES).zip(values.chunks(LANES)).enumerate() {
        let base: P = load_padded(baseline.get(i * LANES..).unwrap_or_default());
        let integers = P::carry::<1>(load_padded::<P>(values).sum() - base.sum()).mul(factor).store();
        for (out, integer) in out.iter_mut().zip(integers) {
            *out = integer.0;
        }
    }
}
