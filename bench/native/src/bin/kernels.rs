//! `kernels LOG_SIZE RUNS`: msig's kernels with no precomputed tables, on the kernel that `MSIG_KERNEL` names.

use ark_bn254::Fr;
use ark_ec::short_weierstrass::Projective;
use msig_bench::{Outcome, median_ms, msm_case, print, random_scalars};
use msig_kernels::{Bases, Curve, Domain, Kernel, Point, Scalars, differences, product_chains};
use serde_json::json;

/// From scalars in Montgomery form, as the peers take them.
fn msm_ms<const D: usize>(kernel: Kernel, scalars: &[Fr], runs: usize) -> f64
where
    Point<D>: Curve,
{
    let (points, expected) = msm_case::<Projective<<Point<D> as Curve>::Config>>(scalars);
    let bases = Bases::new(points.iter().map(Point::<D>::from_affine).collect()).expect("arkworks reduces");
    median_ms(runs, || assert_eq!(bases.msm(kernel, &Scalars::dense(differences(kernel, scalars, &[]))).sum, expected))
}

fn main() -> Outcome {
    let args: Vec<usize> = std::env::args().skip(1).map(|arg| arg.parse()).collect::<Result<_, _>>()?;
    let [log_size, runs] = args[..] else { return Err("usage: kernels LOG_SIZE RUNS".into()) };
    let (kernel, mut scalars) = (Kernel::from_env()?, random_scalars(1 << log_size));
    let domain = Domain::new(kernel, scalars.len()).ok_or("no domain has this size")?;
    let (seeds, steps) = (std::array::from_fn(|i| Fr::from(i as u64 + 2)), 1 << 14);
    print(json!({
        "msmG1Ms": msm_ms::<1>(kernel, &scalars, runs),
        "msmG2Ms": msm_ms::<2>(kernel, &scalars, runs),
        "nttMs": median_ms(runs, || domain.forward(&mut scalars)),
        "productNs": median_ms(runs, || product_chains(kernel, seeds, steps)) * 1e6 / (seeds.len() * steps) as f64,
    }))
}
