//! MiMC with x⁵, chained from 0 in Miyaguchi–Preneel mode.

use super::{Bytes, Inputs, Lanewise, batch, fifth_power, splat_each};
use crate::Kernel;
use crate::kernel::dispatch;
use crate::packed::Packed;
use ark_bn254::{Fr, FrConfig};
use ark_ff::{AdditiveGroup, Field};

/// The hash of each `blocks` neighbours of `elements`, with one round for each constant.
///
/// # Panics
/// Unless the elements make whole inputs of one or more blocks.
pub fn mimc_batch(kernel: Kernel, constants: &[Fr], blocks: usize, elements: &[Bytes]) -> Vec<Bytes> {
    dispatch!(kernel, P: FrConfig => {
        let mimc = P::enter(#[inline(always)] || {
            Mimc { constants: splat_each(constants), zero: P::splat(Fr::ZERO), one: P::splat(Fr::ONE) }
        });
        batch(&mimc, blocks, elements)
    })
}

struct Mimc<P> {
    constants: Vec<P>,
    zero: P,
    one: P,
}

impl<P: Packed<Field = FrConfig>> Lanewise<P> for Mimc<P> {
    #[inline(always)]
    fn digest(&self, inputs: &Inputs<P>) -> P {
        let mut state = self.zero;
        for place in 0..inputs.width {
            let (block, key) = (inputs.column(place).sum(), state.sum());
            let mut x = block;
            for constant in &self.constants {
                x = fifth_power(P::carry::<0>(x + (key + constant.sum())));
            }
            state = P::carry::<0>(P::settle(x + key + key) + block).mul(self.one);
        }
        state
    }
}
