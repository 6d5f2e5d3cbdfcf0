//! Batches of Poseidon2 and MiMC hashes, one hash to a lane. The caller gives the round constants.
//!
//! Inputs and digests are plain integers of 32 little-endian bytes. `packed/NOTES.md` argues the bounds.

mod mimc;
mod poseidon2;

pub use mimc::mimc_batch;
pub use poseidon2::poseidon2_batch;

use crate::integers::TO_INTEGER;
use crate::packed::{LANES, Packed, from_words, shifted};
use ark_bn254::{Fr, FrConfig};
use ark_ff::AdditiveGroup;
use rayon::prelude::*;

type Bytes = [u8; 32];

/// The hashes that a thread takes at a time.
const CHUNK: usize = 4 * LANES;

/// A hash, with its constants packed.
trait Lanewise<P>: Sync {
    /// Gives lanes below `84p`.
    fn digest(&self, inputs: &Inputs<P>) -> P;
}

/// The inputs of up to eight hashes.
struct Inputs<'a, P> {
    elements: &'a [Bytes],
    /// The elements of one input.
    width: usize,
    radix: P,
}

impl<P: Packed<Field = FrConfig>> Inputs<'_, P> {
    /// The element at `place` of each input, below `1.02p`. Missing lanes are zero.
    #[inline(always)]
    fn column(&self, place: usize) -> P {
        let mut lanes = [Fr::ZERO; LANES];
        for (lane, input) in lanes.iter_mut().zip(self.elements.chunks(self.width)) {
            *lane = from_words(bytemuck::cast::<_, [u64; 4]>(input[place]).map(u64::from_le));
        }
        P::load(&lanes).mul(self.radix)
    }
}

#[inline(always)]
fn fifth_power<P: Packed>(x: P) -> P::Sum {
    P::carry_product(P::carry_product(x.square()).square()).product(x)
}

fn batch<P: Packed<Field = FrConfig>>(hash: &impl Lanewise<P>, width: usize, elements: &[Bytes]) -> Vec<Bytes> {
    assert!(width > 0 && elements.len().is_multiple_of(width), "a batch holds whole inputs");
    // Loaded as Montgomery words, an integer is worth itself over the packing's radix.
    let (radix, to_integer) = (P::splat(shifted(Fr::new(Fr::R), P::SHIFT)), P::load(&[TO_INTEGER; LANES]));
    let mut digests = vec![[0; 32]; elements.len() / width];
    digests.par_chunks_mut(CHUNK).zip(elements.par_chunks(CHUNK * width)).for_each(|(digests, elements)| {
        P::enter(
            #[inline(always)]
            || {
                for (digests, elements) in digests.chunks_mut(LANES).zip(elements.chunks(LANES * width)) {
                    let integers = hash.digest(&Inputs { elements, width, radix }).mul(to_integer).store();
                    for (digest, integer) in digests.iter_mut().zip(integers) {
                        *digest = bytemuck::cast(integer.0.0.map(u64::to_le));
                    }
                }
            },
        );
    });
    digests
}

#[inline(always)]
fn splat_each<P: Packed<Field = FrConfig>>(values: &[Fr]) -> Vec<P> {
    let mut packed = Vec::with_capacity(values.len());
    for value in values {
        packed.push(P::splat(*value));
    }
    packed
}
