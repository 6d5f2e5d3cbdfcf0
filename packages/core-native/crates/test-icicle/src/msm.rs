//! MSMs in both groups, and their precomputed bases.
//!
//! A table's content is the backend's own business. Here each point is followed by marks of the window and the factor
//! that it was made for, and an MSM that meets other marks gives a wrong sum, as a real one would.

use crate::abi::{Error, MsmConfig, Result, positive, require, status};
use crate::device::{active, begin};
use crate::field::{SIZE, decode, encode};
use crate::memory::Pointer;
use crate::settings::Fault;
use crate::stream::submit;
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

/// The precompute factor, and what follows each point of `point_bytes`. An automatic window depends on the count.
fn layout(config: &MsmConfig, count: usize, point_bytes: usize) -> Result<(usize, Vec<u8>)> {
    require(positive(config.batch)? == 1 && matches!(config.bits, 0 | 254), Error::NotImplemented)?;
    let factor = positive(config.precompute_factor)?;
    let window = if config.window == 0 { count.ilog2() as u8 } else { config.window as u8 };
    Ok((factor, [window, factor as u8].repeat((factor - 1) * point_bytes / 2)))
}

fn precompute(degree: usize, points: Pointer, count: i32, config: MsmConfig, to: Pointer) -> Result {
    let (count, point_bytes) = (positive(count)?, 2 * degree * SIZE);
    let (factor, marks) = layout(&config, count, point_bytes)?;
    points.check(count * point_bytes, config.points_on_device)?;
    to.check(count * factor * point_bytes, config.points_on_device)?;
    begin(|stats| stats.precomputed += count as u64)?;
    submit(config.stream, config.is_async, move || {
        let points = points.read(count * point_bytes, config.points_on_device)?;
        let table: Vec<_> = points.chunks(point_bytes).flat_map(|point| [point, &marks]).collect();
        to.write(&table.concat(), config.points_on_device)
    })
}

fn msm<C>(scalars: Pointer, points: Pointer, count: i32, config: MsmConfig, result: Pointer) -> Result
where
    C: SWCurveConfig<ScalarField = Fr, BaseField: Field<BasePrimeField = Fq>>,
{
    let (count, degree) = (positive(count)?, C::BaseField::extension_degree() as usize);
    let point_bytes = 2 * degree * SIZE;
    let (factor, marks) = layout(&config, count, point_bytes)?;
    result.check(3 * degree * SIZE, config.results_on_device)?;
    scalars.check(count * SIZE, config.scalars_on_device)?;
    points.check(count * factor * point_bytes, config.points_on_device)?;
    let delay = active().settings.delay;
    let faults = begin(|stats| {
        stats.msm_calls += 1;
        stats.msm_points += count as u64;
        stats.table_points += if factor > 1 { count as u64 } else { 0 };
    })?;
    submit(config.stream, config.is_async, move || {
        std::thread::sleep(delay);
        let mut scalars: Vec<Fr> = decode(&scalars.read(count * SIZE, config.scalars_on_device)?);
        active().stats.msm_scalars += scalars.iter().filter(|scalar| !scalar.is_zero()).count() as u64;
        if config.scalars_montgomery {
            scalars.iter_mut().for_each(|scalar| *scalar = Fr::new_unchecked(scalar.into_bigint()));
        }
        let table = points.read(count * factor * point_bytes, config.points_on_device)?;
        let (points, found): (Vec<_>, Vec<_>) =
            table.chunks(factor * point_bytes).map(|entry| entry.split_at(point_bytes)).unzip();
        let points: Vec<Affine<C>> = decode::<Fq>(&points.concat()).chunks_exact(2 * degree).map(point).collect();
        let mut sum = Projective::<C>::msm_unchecked(&points, &scalars);
        if config.points_montgomery || faults.contains(&Fault::Lie) || found.iter().any(|found| *found != marks) {
            sum += C::GENERATOR;
        }
        let (zero, one) = (C::BaseField::zero(), C::BaseField::one());
        // (1, 1) is on neither curve.
        let sum = if faults.contains(&Fault::Garbage) { Some((one, one)) } else { sum.into_affine().xy() };
        // A caller that takes the result for affine, or for Jacobian, gets another point.
        let z = C::BaseField::from(count as u64 + 1);
        let homogeneous = sum.map_or([zero, one, zero], |(x, y)| [x * z, y * z, z]);
        result
            .write(&encode(homogeneous.iter().flat_map(Field::to_base_prime_field_elements)), config.results_on_device)
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_msm(scalars: Pointer, points: Pointer, count: i32, config: &MsmConfig, to: Pointer) -> i32 {
    status(|| msm::<g1::Config>(scalars, points, count, *config, to))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_g2_msm(
    scalars: Pointer,
    points: Pointer,
    count: i32,
    config: &MsmConfig,
    to: Pointer,
) -> i32 {
    status(|| msm::<g2::Config>(scalars, points, count, *config, to))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_msm_precompute_bases(points: Pointer, count: i32, config: &MsmConfig, to: Pointer) -> i32 {
    status(|| precompute(1, points, count, *config, to))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn bn254_g2_msm_precompute_bases(
    points: Pointer,
    count: i32,
    config: &MsmConfig,
    to: Pointer,
) -> i32 {
    status(|| precompute(2, points, count, *config, to))
}
