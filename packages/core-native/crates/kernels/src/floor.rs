//! Field products and nothing else, so that a benchmark can say how far a kernel is from the least time
//! that its products take.

use crate::Kernel;
use crate::kernel::dispatch;
use crate::packed::{LANES, Packed};
use ark_bn254::{Fr, FrConfig};

/// Enough independent vectors that no product waits for another.
const CHAINS: usize = 8;

/// Multiplies each seed by itself `steps` times, on one thread.
pub fn product_chains(kernel: Kernel, seeds: [Fr; CHAINS * LANES], steps: usize) -> [Fr; CHAINS * LANES] {
    dispatch!(kernel, P: FrConfig => P::enter(#[inline(always)] || chains::<P>(seeds, steps)))
}

#[inline(always)]
fn chains<P: Packed<Field = FrConfig>>(mut values: [Fr; CHAINS * LANES], steps: usize) -> [Fr; CHAINS * LANES] {
    let lanes = values.as_chunks_mut::<LANES>().0;
    let mut chains: Vec<[P; 2]> = lanes.iter().map(|seeds| [P::load(seeds), P::exact(*seeds)]).collect();
    for _ in 0..steps {
        for [power, seed] in &mut chains {
            *power = power.mul(*seed);
        }
    }
    for (lanes, [power, _]) in lanes.iter_mut().zip(chains) {
        *lanes = power.store();
    }
    values
}
