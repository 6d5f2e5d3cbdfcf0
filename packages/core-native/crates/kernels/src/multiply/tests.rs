use super::multiplier::OMEGA;
use super::*;
use crate::curve::point::Config;
use crate::testing::{edgy, kernels, rng};
use ark_bn254::Fr;
use ark_ec::short_weierstrass::Projective;
use ark_ec::{PrimeGroup, ScalarMul};
use ark_ff::{AdditiveGroup, Field, UniformRand};
use ark_std::rand::Rng;
use ark_std::rand::rngs::StdRng;

/// Points are checked through their logarithms.
fn points<const D: usize>(logarithms: &[Fr]) -> Vec<Point<D>>
where
    Point<D>: Curve,
{
    Projective::<Config<D>>::generator().batch_mul(logarithms).iter().map(Point::from_affine).collect()
}

#[track_caller]
fn assert_same<const D: usize>(found: &[Point<D>], logarithms: &[Fr])
where
    Point<D>: Curve,
{
    assert_eq!(found.len(), logarithms.len());
    assert_eq!(found.iter().zip(points::<D>(logarithms)).position(|(a, b)| *a != b), None);
}

fn scalar(rng: &mut StdRng) -> Fr {
    match rng.gen_range(0..4) {
        0 => Fr::from(rng.gen_range(-9..10)) + Fr::from(rng.gen_range(-9..10)) * OMEGA,
        _ => edgy(rng),
    }
}

#[test]
fn digits_are_worth_their_scalar() {
    let rng = &mut rng(1);
    for scalar in (0..20_000).map(|_| scalar(rng)) {
        assert_eq!(Multiplier::new(&scalar).value(), scalar);
    }
    assert!(Multiplier::new(&-Fr::ONE).is(Digit::MINUS_ONE) && Multiplier::new(&-Fr::from(1000)).len == 4);
}

#[test]
fn one_multiplier_scales_any_number_of_points() {
    let rng = &mut rng(2);
    // The second has zero digits, and the third a negative one.
    let edges = [Fr::ZERO, Fr::from(1u128 << 100), Fr::from(7), Fr::ONE, -Fr::ONE, OMEGA];
    let cases = edges.into_iter().map(|by| (by, 9)).chain([(Fr::rand(rng), batch_size(1) + 13)]);
    for (by, count) in cases.chain((0..40).map(|count| (scalar(rng), count % 10))).collect::<Vec<_>>() {
        let logarithms: Vec<_> = (0..count).map(|_| scalar(rng)).collect();
        for kernel in kernels() {
            let mut found = points::<1>(&logarithms);
            scale(kernel, &mut found, &Multiplier::new(&by), &|_| true).unwrap();
            assert_same(&found, &logarithms.iter().map(|logarithm| by * logarithm).collect::<Vec<_>>());
        }
    }
    assert!(scale(Kernel::SCALAR, &mut points(&[Fr::ONE]), &Multiplier::new(&OMEGA), &|_| false).is_none());
}

fn combines<const D: usize>(logarithms: &[Fr], sums: &[Vec<(u32, Fr)>])
where
    Point<D>: Curve,
{
    let recoded: Vec<Vec<_>> =
        sums.iter().map(|sum| sum.iter().map(|(point, by)| (*point, Multiplier::new(by))).collect()).collect();
    let value = |sum: &Vec<(u32, Fr)>| sum.iter().map(|(point, by)| logarithms[*point as usize] * by).sum();
    let terms = |sum: usize| recoded[sum].iter().map(|(point, by)| (*point, by));
    for kernel in kernels() {
        let found = combine(kernel, &points::<D>(logarithms), sums.len(), terms, &|_| true).unwrap();
        assert_same(&found, &sums.iter().map(value).collect::<Vec<_>>());
    }
}

#[test]
fn sums_of_any_length_are_right() {
    let rng = &mut rng(3);
    let logarithms: Vec<_> = (0..700).map(|i| if i % 50 == 0 { Fr::ZERO } else { Fr::rand(rng) }).collect();
    let length = |sum: usize| if sum % 1000 == 1 { 150 } else { [0, 1, 0, 2, 0, 0, 0, 5][sum % 8] };
    let sums: Vec<Vec<_>> =
        (0..TASK + 9).map(|sum| (0..length(sum)).map(|_| (rng.gen_range(0..700), scalar(rng))).collect()).collect();
    combines::<1>(&logarithms, &sums);
    combines::<2>(&logarithms, &sums[..100]);
}

#[test]
fn terms_that_repeat_or_cancel_are_right() {
    let (big, one) = (Fr::rand(&mut rng(4)), Fr::ONE);
    let sums = [[big, -big], [big, big], [one, one], [one, -one], [big, -big - one]];
    let sums = sums.map(|[a, b]| vec![(0, a), (1, b)]);
    combines::<1>(&[big, big], &sums);
    combines::<2>(&[one, -one], &sums);
}
