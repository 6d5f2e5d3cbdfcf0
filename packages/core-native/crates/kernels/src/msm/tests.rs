//! Both groups on every kernel with and without tables. The bases' logarithms are known, so one product in arkworks
//! gives each expected sum.

use super::*;
use crate::G1Point;
use crate::testing::{edgy, kernels, rng};
use ark_bn254::Fr;
use ark_ec::scalar_mul::ScalarMul;
use ark_ec::short_weierstrass::Affine;
use ark_ec::{AffineRepr, PrimeGroup};
use ark_ff::{Field, PrimeField, UniformRand};
use ark_std::rand::Rng;
use ark_std::rand::rngs::StdRng;

fn random(rng: &mut StdRng, len: usize) -> Vec<Fr> {
    (0..len).map(|_| Fr::rand(rng)).collect()
}

fn check_group<const D: usize>(logs: &[Fr], scalars: &[Fr], plans: &[TablePlan])
where
    Point<D>: Curve,
{
    let points: Vec<Affine<Config<D>>> = Projective::generator().batch_mul(logs);
    let expected = Projective::generator() * logs.iter().zip(scalars).map(|(log, scalar)| log * scalar).sum::<Fr>();
    let integers: Vec<_> = scalars.iter().map(|scalar| scalar.into_bigint()).collect();
    for kernel in kernels() {
        for plan in plans {
            let mut bases = Bases::new(points.iter().map(Point::<D>::from_affine).collect()).unwrap();
            bases.precompute(kernel, *plan);
            assert_eq!(bases.table.is_some(), plan.copies() > 1);
            for scalars in [Scalars::dense(integers.clone()), Scalars::sorted(integers.clone())] {
                let sum = bases.msm(kernel, &scalars).sum;
                assert_eq!(sum, expected, "{} points in G{D} on {kernel}, {plan:?}", logs.len());
            }
        }
    }
}

/// The bases are the generator times `logs`.
fn check(logs: &[Fr], scalars: &[Fr]) {
    let plans = [1, 3].map(|copies| TablePlan::best(logs.len(), copies));
    check_group::<1>(logs, scalars, &plans);
    check_group::<2>(logs, scalars, &plans);
}

#[test]
fn lengths_that_leave_a_partial_vector() {
    let rng = &mut rng(4);
    for len in [0, 1, 2, 7, 8, 9, 63, 100, 2049] {
        check(&random(rng, len), &random(rng, len));
    }
}

#[test]
fn a_run_of_scalars_takes_its_own_points_from_a_table_for_many() {
    let rng = &mut rng(8);
    let logs = random(rng, 300);
    let points: Vec<_> = Projective::generator().batch_mul(&logs).iter().map(G1Point::from_affine).collect();
    // Windows that narrower ones divide, and windows that none does.
    for plan in [(16, 1), (15, 2), (13, 1)].map(|(width, sets)| TablePlan { width, sets }) {
        for kernel in kernels() {
            let mut bases = Bases::new(points.clone()).unwrap();
            bases.precompute(kernel, plan);
            for run in [0..1, 40..260, 290..300] {
                let scalars: Vec<Fr> = run.clone().map(|_| edgy(rng)).collect();
                let expected: Fr = scalars.iter().zip(&logs[run.clone()]).map(|(scalar, log)| scalar * log).sum();
                let scalars = Scalars::sorted(scalars.iter().map(|scalar| scalar.into_bigint()).collect());
                let sum = bases.msm(kernel, &scalars.followed_by_zeros(300 - run.end)).sum;
                assert_eq!(sum, Projective::generator() * expected, "{run:?} on {kernel}, {plan:?}");
            }
        }
    }
}

#[test]
fn scalars_at_the_edges() {
    let rng = &mut rng(5);
    let half = Fr::from(2).inverse().unwrap();
    let mut scalars: Vec<Fr> = (0..700).map(|_| edgy(rng)).collect();
    scalars.extend([half, -half]);
    check(&random(rng, scalars.len()), &scalars);
}

#[test]
fn all_scalars_equal() {
    let rng = &mut rng(6);
    for scalar in [Fr::from(0), Fr::from(1), Fr::from(-1), Fr::rand(rng)] {
        check(&random(rng, 1100), &vec![scalar; 1100]);
    }
}

#[test]
fn infinity_and_equal_and_opposite_points_in_one_bucket() {
    let rng = &mut rng(7);
    for len in [2, 3, 20, 1500] {
        let (base, scalars) = (Fr::rand(rng), random(rng, 2));
        let logs: Vec<Fr> = (0..len).map(|_| base * Fr::from(rng.gen_range(-2..3))).collect();
        check(&logs, &(0..len).map(|i| scalars[i % 3 / 2]).collect::<Vec<_>>());
        check(&logs, &random(rng, len));
    }
    let (base, scalar) = (Fr::rand(rng), Fr::rand(rng));
    check(&[base, -base], &[scalar; 2]);
    check(&[base; 64], &[scalar; 64]);
    check(&[Fr::from(0); 9], &[scalar; 9]);
}

#[test]
fn every_window_width() {
    let rng = &mut rng(8);
    let mut scalars: Vec<Fr> = (0..40).map(|_| edgy(rng)).collect();
    scalars.push(Fr::from(2).inverse().unwrap());
    let plans: Vec<_> = plan::WIDTHS.map(|width| TablePlan { width, sets: 1 + width % 3 }).collect();
    check_group::<1>(&random(rng, scalars.len()), &scalars, &plans);
}

#[test]
fn enough_points_to_fill_many_batches() {
    let rng = &mut rng(9);
    let (logs, scalars) = (random(rng, 20_001), random(rng, 20_001));
    check_group::<1>(&logs, &scalars, &[1, 64].map(|copies| TablePlan::best(logs.len(), copies)));
    check_group::<2>(&logs, &scalars, &[TablePlan::best(logs.len(), 1)]);
}

#[test]
fn repeats_are_found_across_blocks_and_spare_scalars_are_left_out() {
    let rng = &mut rng(13);
    let (logs, few) = (random(rng, 50), random(rng, 700));
    let scalars: Vec<Fr> = (0..70_000).map(|_| few[rng.gen_range(0..few.len())]).collect();
    let points: Vec<_> = Projective::generator().batch_mul(&logs).iter().map(G1Point::from_affine).collect();
    let bases = Bases::new(points.into_iter().cycle().take(scalars.len() - 3).collect()).unwrap();
    let log: Fr = logs.iter().cycle().zip(&scalars[3..]).map(|(log, scalar)| log * scalar).sum();
    let sorted = Scalars::sorted(scalars.iter().map(|scalar| scalar.into_bigint()).collect());
    assert!(sorted.unique.len() < 100 && sorted.repeats.len() <= 2 * few.len());
    for kernel in kernels() {
        assert_eq!(bases.msm(kernel, &sorted).sum, Projective::generator() * log);
    }
}

#[test]
fn unreduced_coordinates_are_refused() {
    let mut point = G1Point::from_affine(&Affine::generator());
    assert!(Bases::new(vec![point]).is_some());
    point.0[0].0[1][3] = u64::MAX;
    assert!(Bases::new(vec![point]).is_none());
}
