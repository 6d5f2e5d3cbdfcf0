//! MSMs in both groups.

use crate::abi::{Error, MsmConfig, Result, positive, require, status};
use crate::device::{active, begin};
use crate::field::{SIZE, decode, encode};
use crate::memory::Pointer;
use crate::settings::Fault;
use ark_bn254::{Fq, Fr, g1, g2};
use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup, VariableBaseMSM};
use ark_ff::{Field, One, PrimeField, Zero};

fn point<C: SWCurveConfig<BaseField: Field<BasePrimeField = Fq>>>(coordinates: &[Fq]) -> Affine<C> {
    if coordinates.iter().all(Fq::is_zero) {
        return Affine::identity();
    }
    let (x, y) = coordinates.split_at(coordinates.len() / 2);
    let [x, y] = [x, y].map(|parts| C::BaseField::from_base_prime_field_elems(parts.iter().copied()));
    Affine::new_unchecked(x.unwrap_or_default(), y.unwrap_or_default())
}

fn msm<C>(scalars: Pointer, points: Pointer, count: i32, config: &MsmConfig, result: Pointer) -> Result
where
    C: SWCurveConfig<ScalarField = Fr, BaseField: Field<BasePrimeField = Fq>>,
{
    let (count, degree) = (positive(count)?, C::BaseField::extension_degree() as usize);
    let plain = positive(config.batch)? == 1 && positive(config.precompute_factor)? == 1;
    require(plain && matches!(config.bits, 0 | 254) && !config.is_async, Error::NotImplemented)?;
    result.check(3 * degree * SIZE, config.results_on_device)?;
    let mut scalars: Vec<Fr> = decode(&scalars.read(count * SIZE, config.scalars_on_device)?);
    let coordinates: Vec<Fq> = decode(&points.read(count * 2 * degree * SIZE, config.points_on_device)?);
    let delay = active().settings.delay;
    let faults = begin(|stats| {
        stats.msm_calls += 1;
        stats.msm_points += count as u64;
    })?;
    std::thread::sleep(delay);

    if config.scalars_montgomery {
        scalars.iter_mut().for_each(|scalar| *scalar = Fr::new_unchecked(scalar.into_bigint()));
    }
    let points: Vec<Affine<C>> = coordinates.chunks_exact(2 * degree).map(point).collect();
    let mut sum = Projective::<C>::msm_unchecked(&points, &scalars);
    if config.points_montgomery || faults.contains(&Fault::Lie) {
        sum += C::GENERATOR;
    }
    let (zero, one) = (C::BaseField::zero(), C::BaseField::one());
    // (1, 1) is on neither curve.
    let sum = if faults.contains(&Fault::Garbage) { Some((one, one)) } else { sum.into_affine().xy() };
    // A caller that takes the result for affine, or for Jacobian, gets another point.
    let z = C::BaseField::from(count as u64 + 1);
    let homogeneous = sum.map_or([zero, one, zero], |(x, y)| [x * z, y * z, z]);
    result.write(&encode(homogeneous.iter().flat_map(Field::to_base_prime_field_elements)), config.results_on_device)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_msm(scalars: Pointer, points: Pointer, count: i32, config: &MsmConfig, to: Pointer) -> i32 {
    status(|| msm::<g1::Config>(scalars, points, count, config, to))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_g2_msm(
    scalars: Pointer,
    points: Pointer,
    count: i32,
    config: &MsmConfig,
    to: Pointer,
) -> i32 {
    status(|| msm::<g2::Config>(scalars, points, count, config, to))
}
