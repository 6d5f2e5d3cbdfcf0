//! Integers of five 52-bit limbs: the constants of a modulus, and the moves between limbs and 64-bit words.

use super::vector::{Vector, and, left, or, pick, right, splat};
use ark_ff::MontConfig;

pub const MASK: u64 = (1 << 52) - 1;

/// The constants that the packing needs of a 254-bit modulus.
pub trait Modulus: MontConfig<4> {
    const LIMBS: [u64; 5] = {
        let w = Self::MODULUS.0;
        assert!(w[3] >> 56 == 0x30, "the bounds are argued for the BN254 moduli only");
        [
            w[0] & MASK,
            (w[0] >> 52 | w[1] << 12) & MASK,
            (w[1] >> 40 | w[2] << 24) & MASK,
            (w[2] >> 28 | w[3] << 36) & MASK,
            w[3] >> 16,
        ]
    };

    /// Limb by limb, the multiple of `p` that `reduce` adds to a sum near `k·2^254`, at index `k mod 8`.
    /// It is the least that leaves the sum positive, even when 2^12 is still to be borrowed from the top limb.
    const CORRECTIONS: [[u64; 8]; 5] = {
        let mut table = [[0; 8]; 5];
        let mut k = -4i64;
        while k < 4 {
            let times = -((k << 46) - (1 << 12)).div_euclid(Self::LIMBS[4] as i64);
            let mut limb = 0;
            while limb < 5 {
                table[limb][(k & 7) as usize] = (times * Self::LIMBS[limb] as i64) as u64;
                limb += 1;
            }
            k += 1;
        }
        table
    };
}

impl<C: MontConfig<4>> Modulus for C {}

#[inline(always)]
pub fn split(w: [Vector; 4]) -> [Vector; 5] {
    let mask = splat(MASK);
    [
        and(w[0], mask),
        and(or(right::<52>(w[0]), left::<12>(w[1])), mask),
        and(or(right::<40>(w[1]), left::<24>(w[2])), mask),
        and(or(right::<28>(w[2]), left::<36>(w[3])), mask),
        right::<16>(w[3]),
    ]
}

/// Takes carried limbs of a value below 2^256.
#[inline(always)]
pub fn join(l: [Vector; 5]) -> [Vector; 4] {
    [
        or(l[0], left::<52>(l[1])),
        or(right::<12>(l[1]), left::<40>(l[2])),
        or(right::<24>(l[2]), left::<28>(l[3])),
        or(right::<36>(l[3]), left::<16>(l[4])),
    ]
}

const EVEN: [u64; 8] = [0, 2, 4, 6, 8, 10, 12, 14];
const ODD: [u64; 8] = [1, 3, 5, 7, 9, 11, 13, 15];
const FRONT: [u64; 8] = [0, 8, 1, 9, 2, 10, 3, 11];
const BACK: [u64; 8] = [4, 12, 5, 13, 6, 14, 7, 15];

/// From eight four-word elements in memory order, to one vector for each word.
#[inline(always)]
pub fn deinterleave(mut v: [Vector; 4]) -> [Vector; 4] {
    for _ in 0..2 {
        v = [pick(v[0], v[1], EVEN), pick(v[2], v[3], EVEN), pick(v[0], v[1], ODD), pick(v[2], v[3], ODD)];
    }
    v
}

#[inline(always)]
pub fn interleave(mut v: [Vector; 4]) -> [Vector; 4] {
    for _ in 0..2 {
        v = [pick(v[0], v[2], FRONT), pick(v[0], v[2], BACK), pick(v[1], v[3], FRONT), pick(v[1], v[3], BACK)];
    }
    v
}
