//! Points that come from a file, or go into a hash.

use super::reader::{Reader, Section};
use crate::Error;
use ark_ec::short_weierstrass::Affine;
use ark_ff::{BigInt, Field, PrimeField};
use msig_kernels::{Curve, Point};
use rayon::prelude::*;

/// `None` unless it is infinity, or on its curve with reduced coordinates.
pub(crate) fn curve_point<const D: usize>(point: Point<D>) -> Option<Affine<<Point<D> as Curve>::Config>>
where
    Point<D>: Curve,
{
    Some(point.to_affine()).filter(|affine| point.is_reduced() && affine.is_on_curve())
}

/// As [`curve_point`], and also in the group of prime order.
pub(crate) fn group_point<const D: usize>(point: Point<D>) -> Option<Affine<<Point<D> as Curve>::Config>>
where
    Point<D>: Curve,
{
    curve_point(point).filter(Affine::is_in_correct_subgroup_assuming_on_curve)
}

/// A point as a ceremony hashes it: `x` then `y`, big-endian and with the imaginary part first. Infinity is zeros.
pub(crate) fn hashed_form<const D: usize>(point: &Point<D>) -> [[u8; 64]; D]
where
    Point<D>: Curve,
{
    let (mut bytes, point) = ([[0; 64]; D], point.to_affine());
    let parts = point.y.to_base_prime_field_elements().chain(point.x.to_base_prime_field_elements());
    let words = parts.flat_map(|part| -> [u64; 4] {
        let BigInt(words) = part.into_bigint();
        words
    });
    for (bytes, word) in bytes.as_flattened_mut().rchunks_mut(8).zip(words) {
        bytes.copy_from_slice(&word.to_be_bytes());
    }
    bytes
}

impl Reader {
    pub(crate) fn expect_on_curve<const D: usize>(&self, points: &[Point<D>]) -> Result<(), Error>
    where
        Point<D>: Curve,
    {
        let on_curve = points.par_iter().with_min_len(1024).all(|point| curve_point(*point).is_some());
        on_curve.then_some(()).ok_or_else(|| self.off_curve())
    }

    pub(crate) fn off_curve(&self) -> Error {
        self.invalid("is damaged: a point is not on its curve")
    }

    /// All of a section, which must hold exactly `count` points, each on its curve.
    pub(crate) fn curve_points<const D: usize>(&self, section: Section, count: usize) -> Result<Vec<Point<D>>, Error>
    where
        Point<D>: Curve,
    {
        let points = self.array(section, count)?;
        self.expect_on_curve(&points).map(|()| points)
    }
}
