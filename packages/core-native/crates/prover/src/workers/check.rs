//! Compares a device's MSMs and quotient with the CPU's, on random data.

use super::icicle::quotient;
use super::points::{msm, plain};
use super::{Input, Words};
use ark_bn254::Fr;
use ark_ec::CurveGroup;
use ark_ec::short_weierstrass::Projective;
use ark_ff::{Field, UniformRand, Zero};
use ark_std::rand::rngs::OsRng;
use bytemuck::cast_slice;
use msig_devices::{Context, Device, Fault};
use msig_kernels::{Bases, Curve, Domain, Kernel, Point, Scalars, differences};

/// Powers of a random element, after the values at which code tends to branch.
fn values(count: usize) -> Vec<Fr> {
    let step = Fr::rand(&mut OsRng);
    let powers = std::iter::successors(Some(step), |power| Some(*power * step));
    [step, Fr::zero(), Fr::ONE, -Fr::ONE, step].into_iter().chain(powers).take(count).collect()
}

fn check_msm<const D: usize>(device: &Device, kernel: Kernel, count: usize) -> Result<(), Fault>
where
    Point<D>: Curve,
{
    let [first, step] = [(); 2].map(|()| Projective::<<Point<D> as Curve>::Config>::rand(&mut OsRng));
    let line = std::iter::successors(Some(first), |point| Some(*point + step));
    let edges = [first, step, -first, Projective::zero(), first];
    let points = Projective::normalize_batch(&edges.into_iter().chain(line).take(count).collect::<Vec<_>>());
    let points: Vec<Point<D>> = points.iter().map(Point::from_affine).collect();
    let scalars = differences(kernel, &values(count), &[]);
    let (plain_scalars, plain_points): (Words, _) = (scalars.iter().map(|scalar| scalar.0).collect(), plain(&points));
    let theirs = device.send(move |context: &Context| {
        let (scalars, points) =
            (context.upload(cast_slice(&plain_scalars))?, context.upload(cast_slice(&plain_points))?);
        msm::<D>(context, scalars.all(), points.all())
    });
    let ours = Bases::new(points).expect("arkworks reduces its points").msm(kernel, &Scalars::sorted(scalars)).sum;
    if theirs.wait()?.into_affine() == ours.into_affine() { Ok(()) } else { Err(Fault::Wrong("sum")) }
}

fn check_quotient(device: &Device, kernel: Kernel, size: usize) -> Result<(), Fault> {
    let (a, b) = (values(size), values(size - 1));
    let rows = Input::new(kernel, Scalars::dense(Vec::new()), [&a, &b]).plain_rows(size);
    let theirs = device.send(move |context| context.download(quotient(context, &rows)?.all()));
    let ours = Domain::new(kernel, size).expect("the size is a power of two").quotient(&a, &b);
    let ours: Words = ours.into_iter().map(|value| value.0).collect();
    if theirs.wait()? == cast_slice::<_, u8>(&ours) { Ok(()) } else { Err(Fault::Wrong("quotient")) }
}

/// The outcome of each comparison, on `2^log_size` points or values.
pub fn check(device: &Device, kernel: Kernel, log_size: u32) -> Vec<(&'static str, Result<(), Fault>)> {
    let size = 1 << log_size;
    vec![
        ("msm", check_msm::<1>(device, kernel, size)),
        ("g2-msm", check_msm::<2>(device, kernel, size)),
        ("ntt", check_quotient(device, kernel, size)),
    ]
}
