//! Montgomery products of nine-limb integers by 2^260, four lanes at a time. The results are carried.
//!
//! Each of nine rows adds one limb of the second factor times all of the first, and then divides by 2^29. That makes
//! 2^261, so the second factor is doubled. Each product is a function of its own: inlined, they overflow the CPU's cache of
//! decoded instructions.

use super::limbs::{Limbs, MASK, Reducer};
use super::vector::{
    self, Columns, Factors, add_columns, and_factors, carries, constant_factors, low_words, mul, mul_add,
};
use std::mem::MaybeUninit;

/// Repeats a block with a constant for each limb.
macro_rules! each_limb {
    ($j:ident => $body:block) => {
        each_limb!($j => $body, 0 1 2 3 4 5 6 7 8)
    };
    ($j:ident => $body:block, $($n:literal)*) => {
        $({
            const $j: usize = $n;
            $body
        })*
    };
}

/// The rows whose division takes the short way. The last two cannot: see `NOTES.md`.
const SHORT_ROWS: usize = 7;

/// The nine lowest columns that are not yet divided away. `None` is a zero, which costs no addition.
struct Window([Option<Columns>; 9]);

impl Window {
    #[inline(always)]
    fn add<const J: usize>(&mut self, x: Factors, table: &[Factors; 9]) {
        self.0[J] = Some(match self.0[J] {
            Some(sum) => mul_add::<J, 9>(sum, x, table),
            None => mul::<J, 9>(x, table),
        });
    }

    #[inline(always)]
    fn column(&self, index: usize) -> Columns {
        self.0[index].expect("a row has filled it")
    }

    /// Drops the lowest column, and carries what it holds above 29 bits into the next.
    #[inline(always)]
    fn shift(&mut self) {
        let [_, _, c, d, e, f, g, h, i] = self.0;
        self.0 = [Some(add_columns(self.column(1), carries(self.column(0)))), c, d, e, f, g, h, i, None];
    }

    /// Divides by 2^29 modulo `p`.
    #[inline(always)]
    fn divide(&mut self, row: usize, reducer: &Reducer) {
        let (lowest, mask) = (low_words(self.column(0)), constant_factors(MASK as u32));
        if row < SHORT_ROWS {
            // The bits that are dropped come back times the radix's inverse. Nothing waits for a quotient.
            let dropped = and_factors(lowest, mask);
            self.shift();
            each_limb!(J => { self.add::<J>(dropped, &reducer.inverse_radix) });
        } else {
            let quotient = and_factors(low_words(mul::<0, 1>(lowest, &reducer.negative_inverse)), mask);
            each_limb!(J => { self.add::<J>(quotient, &reducer.modulus) });
            self.shift();
        }
    }

    /// The limbs after the last row. Each still has its carry above it, for the caller to mask.
    #[inline(always)]
    fn finish(self) -> [Factors; 9] {
        let mut column = self.column(0);
        let mut limbs = [low_words(column); 9];
        for i in 1..8 {
            column = add_columns(self.column(i), carries(column));
            limbs[i] = low_words(column);
        }
        limbs[8] = low_words(carries(column));
        limbs
    }
}

/// The sum of `a[k]·b[k]` in one half of the lanes. With `SQUARE` the two are the same, and each cross term is taken once.
#[inline(always)]
fn half_sum<const N: usize, const SQUARE: bool>(
    a: [&Limbs; N],
    b: [&Limbs; N],
    which: usize,
    reducer: &Reducer,
) -> [Factors; 9] {
    let mut copies = [MaybeUninit::uninit(); N];
    let tables = vector::halves(a, which, &mut copies);
    let mut window = Window([None; 9]);
    each_limb!(I => {
        for k in 0..N {
            let twice = vector::doubled_half(b[k][I], which);
            let cross = if SQUARE { vector::double(twice) } else { twice };
            each_limb!(J => {
                if !SQUARE || J.cmp(&I).is_ge() {
                    window.add::<J>(if J == I { twice } else { cross }, tables[k]);
                }
            });
        }
        window.divide(I, reducer);
    });
    window.finish()
}

#[inline(always)]
fn copies<'a, const N: usize>(mut values: [&'a Limbs; N], places: &'a mut [MaybeUninit<Limbs>; N]) -> [&'a Limbs; N] {
    for (value, place) in values.iter_mut().zip(places) {
        let [a, b, c, d, e, f, g, h, i] = **value;
        *value = place.write([a, b, c, d, e, f, g, h, i]);
    }
    values
}

#[inline(always)]
fn sum<const N: usize, const SQUARE: bool>(a: [&Limbs; N], b: [&Limbs; N], reducer: &Reducer) -> Limbs {
    // A value whose address reaches the call is moved by `memcpy` wherever it goes. So only these copies do, which are made
    // limb by limb, and the values themselves can stay in registers.
    let (mut first, mut second) = ([MaybeUninit::uninit(); N], [MaybeUninit::uninit(); N]);
    let a = copies(a, &mut first);
    let b = if SQUARE { a } else { copies(b, &mut second) };
    let mut limbs = vector::outlined(
        #[inline(always)]
        move || {
            let halves = [half_sum::<N, SQUARE>(a, b, 0, reducer), half_sum::<N, SQUARE>(a, b, 1, reducer)];
            let mut limbs = [vector::splat(0); 9];
            for i in 0..9 {
                limbs[i] = vector::join_halves(halves[0][i], halves[1][i]);
            }
            limbs
        },
    );
    // Masking here takes the result back into registers.
    for i in 0..9 {
        limbs[i] = vector::and(limbs[i], vector::splat(MASK));
    }
    limbs
}

#[inline(always)]
pub fn products<const N: usize>(a: [&Limbs; N], b: [&Limbs; N], reducer: &Reducer) -> Limbs {
    sum::<N, false>(a, b, reducer)
}

#[inline(always)]
pub fn squares<const N: usize>(a: [&Limbs; N], reducer: &Reducer) -> Limbs {
    sum::<N, true>(a, a, reducer)
}
