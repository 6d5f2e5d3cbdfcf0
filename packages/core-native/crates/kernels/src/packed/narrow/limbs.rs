//! Integers of nine 29-bit limbs: the constants of a modulus, and the moves between limbs and 32-bit words.

use super::vector::{Factors, Words, and, constant_factors, left, or, right, splat};
use ark_ff::MontConfig;

pub const BITS: i32 = 29;
pub const MASK: i32 = (1 << BITS) - 1;

pub type Limbs = [Words; 9];

/// What a Montgomery product needs of its modulus, in every lane.
pub struct Reducer {
    pub modulus: [Factors; 9],
    /// `2^−29 mod p`.
    pub inverse_radix: [Factors; 9],
    /// `−1/p mod 2^29`.
    pub negative_inverse: [Factors; 1],
}

const fn limbs_of(words: [u64; 4]) -> [i64; 9] {
    assert!(words[3] >> 56 == 0x30, "the bounds are argued for the BN254 moduli only");
    let (mut limbs, mut bit) = ([0; 9], 0);
    while bit < 256 {
        limbs[bit / BITS as usize] |= ((words[bit / 64] >> (bit % 64) & 1) << (bit % BITS as usize)) as i64;
        bit += 1;
    }
    limbs
}

/// `times·p`. All limbs but the top one lie in `[−2^28, 2^28)`, which leaves a sum the most room on both sides.
pub const fn multiple(modulus: [i64; 9], times: i64) -> [i32; 9] {
    let (mut limbs, mut carry, mut i) = ([0; 9], 0, 0);
    while i < 9 {
        let column = times * modulus[i] + carry;
        carry = if i < 8 { (column + (1 << (BITS - 1))) >> BITS } else { 0 };
        limbs[i] = (column - (carry << BITS)) as i32;
        i += 1;
    }
    limbs
}

/// The constants that the packing needs of a 254-bit modulus.
pub trait Modulus: MontConfig<4> {
    const LIMBS: [i64; 9] = limbs_of(Self::MODULUS.0);

    const REDUCER: &'static Reducer = &{
        let inverse = Self::INV as i64 & MASK as i64;
        let zeros = [constant_factors(0); 9];
        let mut reducer =
            Reducer { modulus: zeros, inverse_radix: zeros, negative_inverse: [constant_factors(inverse as u32)] };
        // `inverse·p + 1` is a multiple of 2^29, and the quotient is that radix's inverse.
        let (mut carry, mut i) = ((inverse * Self::LIMBS[0] + 1) >> BITS, 0);
        while i < 9 {
            let column = carry + if i < 8 { inverse * Self::LIMBS[i + 1] } else { 0 };
            reducer.modulus[i] = constant_factors(Self::LIMBS[i] as u32);
            reducer.inverse_radix[i] = constant_factors((column & MASK as i64) as u32);
            (carry, i) = (column >> BITS, i + 1);
        }
        reducer
    };

    /// Limb by limb, the multiple of `p` that `reduce` adds to a sum near `k·2^254`, at index `k mod 8`.
    /// It is the least that leaves the sum positive, even when 16 is still to be borrowed from the top limb.
    const CORRECTIONS: [[i32; 8]; 9] = {
        let mut table = [[0; 8]; 9];
        let mut k = -4i64;
        while k < 4 {
            let limbs = multiple(Self::LIMBS, -((k << 22) - 16).div_euclid(Self::LIMBS[8]));
            let mut limb = 0;
            while limb < 9 {
                table[limb][(k & 7) as usize] = limbs[limb];
                limb += 1;
            }
            k += 1;
        }
        table
    };
}

impl<C: MontConfig<4>> Modulus for C {}

/// From the eight words of each lane's integer.
#[inline(always)]
pub fn split(w: [Words; 8]) -> Limbs {
    let mask = splat(MASK);
    [
        and(w[0], mask),
        and(or(right::<29>(w[0]), left::<3>(w[1])), mask),
        and(or(right::<26>(w[1]), left::<6>(w[2])), mask),
        and(or(right::<23>(w[2]), left::<9>(w[3])), mask),
        and(or(right::<20>(w[3]), left::<12>(w[4])), mask),
        and(or(right::<17>(w[4]), left::<15>(w[5])), mask),
        and(or(right::<14>(w[5]), left::<18>(w[6])), mask),
        and(or(right::<11>(w[6]), left::<21>(w[7])), mask),
        right::<8>(w[7]),
    ]
}

/// Takes carried limbs of a value below 2^256.
#[inline(always)]
pub fn join(l: Limbs) -> [Words; 8] {
    [
        or(l[0], left::<29>(l[1])),
        or(right::<3>(l[1]), left::<26>(l[2])),
        or(right::<6>(l[2]), left::<23>(l[3])),
        or(right::<9>(l[3]), left::<20>(l[4])),
        or(right::<12>(l[4]), left::<17>(l[5])),
        or(right::<15>(l[5]), left::<14>(l[6])),
        or(right::<18>(l[6]), left::<11>(l[7])),
        or(right::<21>(l[7]), left::<8>(l[8])),
    ]
}
