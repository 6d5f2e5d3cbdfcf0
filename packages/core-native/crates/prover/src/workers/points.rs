//! Points on their way to and from ICICLE.

use super::Words;
use ark_bn254::Fq;
use ark_ec::short_weierstrass::Projective;
use ark_ff::{BigInt, Field, PrimeField};
use msig_devices::{Context, Fault, Group, Slice};
use msig_kernels::{Curve, Point};
use rayon::prelude::*;

/// The coordinates as plain integers: ICICLE's own conversion from Montgomery form cannot be trusted.
pub fn plain<const D: usize>(points: &[Point<D>]) -> Words {
    let words: &[[u64; 4]] = bytemuck::cast_slice(points);
    words.par_iter().map(|words| Fq::new_unchecked(BigInt(*words)).into_bigint().0).collect()
}

/// Nothing checks that the sum is on the curve: a proof with a wrong one does not verify.
pub fn msm<const D: usize>(
    context: &Context,
    scalars: Slice,
    points: Slice,
) -> Result<Projective<<Point<D> as Curve>::Config>, Fault>
where
    Point<D>: Curve,
{
    let elements = context.msm(if D == 1 { Group::G1 } else { Group::G2 }, scalars, points)?;
    let coordinate = |index: usize| {
        let parts = elements[index * D..][..D].iter().map(|bytes| Fq::from_bigint(BigInt(bytemuck::cast(*bytes))));
        let parts: Option<Vec<Fq>> = parts.collect();
        parts.and_then(Field::from_base_prime_field_elems).ok_or(Fault::Wrong("point"))
    };
    let (x, y, z): (<<Point<D> as Curve>::Config as ark_ec::CurveConfig>::BaseField, _, _) =
        (coordinate(0)?, coordinate(1)?, coordinate(2)?);
    // From homogeneous to Jacobian coordinates. Both have `Z = 0` at infinity.
    Ok(Projective::new_unchecked(x * z, y * z * z, z))
}
