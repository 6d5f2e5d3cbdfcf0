//! Changes a key's basis once, so that later proofs skip the rows that keep their baseline.
//!
//! Let `A`, `B` and `C` take the rows' values on the `n`-th roots of unity, and let `A·B − C = h·(Xⁿ − 1)`. Write `P′`
//! for `X` times the derivative of `P`. Differentiating gives, in each row, `n·h = A′·b + a·B′ − C′`. With a baseline
//! `a₀`, `b₀`:
//!
//! ```text
//! n·h = A′·(b − b₀) + (a − a₀)·B′   +   A′·b₀ + a₀·B′ − C′
//! ```
//!
//! The first part is zero wherever a row keeps its baseline, and takes the H points in the basis of the rows. The
//! second is linear in the wires, so it is added to the wires' own points here. A proof is the same group element
//! either way.

mod transform;

use crate::columns::{self, Columns};
use crate::formats::prepared;
use crate::formats::zkey::id;
use crate::progress::Meter;
use crate::{Error, Monitor, R1cs, Zkey};
use ark_bn254::Fr;
use ark_ff::{FftField, Field};
use msig_kernels::{Baseline, G1Point, Kernel, Multiplier, combine};
use rayon::prelude::*;
use std::path::Path;
use transform::{Direction, Transform};

/// Writes what [`Zkey::use_prepared`] takes. Any baseline gives right proofs, and one that many rows keep gives fast
/// ones.
pub fn prepare(
    zkey: &Zkey,
    circuit: &dyn R1cs,
    baseline: &Baseline,
    path: &Path,
    kernel: Kernel,
    monitor: &dyn Monitor,
) -> Result<(), Error> {
    zkey.expect_circuit(circuit)?;
    let (file, size, key_digest) = (&zkey.file, zkey.domain_size, zkey.digest()?);
    let (Some(transform), Some(half_step)) = (Transform::new(kernel, size), Fr::get_root_of_unity(2 * size as u64))
    else {
        return Err(file.invalid(format!("has {size} rows, which is too many to prepare")));
    };
    let meter = &Meter::start(monitor, "preparing", 7 * transform.steps() + 6 * size + zkey.wires)?;
    let scaled = |points: &[G1Point], factor: &(dyn Fn(usize) -> Fr + Sync)| {
        let factors: Vec<_> = (0..size).into_par_iter().map(|i| Multiplier::new(&factor(i))).collect();
        meter.follow(|progress| combine(kernel, points, size, |i| [(i as u32, &factors[i])].into_iter(), progress))
    };
    // A sum over values is turned into one over coefficients by the transform of its points, and back by the other.
    let to_coefficients = |points| transform.apply(points, Direction::Forward, meter);
    let to_values = |points| transform.apply(points, Direction::Backward, meter);
    let one_nth = Fr::from(size as u64).inverse().expect("a domain is not empty");

    // The H points take `A·B − C = −2h` on the coset. The rows' points take `n·h` on the domain.
    let (first, h) = (-Fr::from(2) * one_nth.square(), file.curve_points(file.section(id::H)?, size)?);
    let spectrum = scaled(&to_coefficients(h)?, &|k| first * half_step.pow([k as u64]))?;
    let rows = to_values(spectrum.clone())?;

    // `P′` has each coefficient `k` of `P` times `k`.
    let mut by_side = Vec::with_capacity(3 * size);
    for other_side in [1, 0] {
        let weighted = scaled(&rows, &|row| baseline.at(row)[other_side] * one_nth)?;
        by_side.extend(to_values(scaled(&to_coefficients(weighted)?, &|k| Fr::from(k as u64))?)?);
    }
    by_side.extend(to_values(scaled(&spectrum, &|k| -Fr::from(k as u64))?)?);

    let mut points = Columns::of(circuit).apply(kernel, columns::ALL, &by_side, meter)?;
    drop((by_side, spectrum));
    points.extend(file.curve_points::<1>(file.section(id::PRIVATE)?, zkey.private_wires())?);
    let (one, public) = (&Multiplier::new(&Fr::ONE), zkey.inputs + 1);
    let terms = |wire: usize| {
        let own = wire.checked_sub(public).map(|private| zkey.wires + private);
        own.into_iter().chain([wire]).map(|point| (point as u32, one))
    };
    let wires = combine(kernel, &points, zkey.wires, terms, &|_| true).ok_or(Error::Cancelled)?;
    prepared::write(path, &key_digest, baseline, &wires, &rows)
}
