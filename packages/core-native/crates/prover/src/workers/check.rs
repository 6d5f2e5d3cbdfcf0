//! Compares a device's MSMs and quotients with the CPU's on random data, and times both. They are the calls of a proof.

use super::bases::{DeviceBases, read_sum};
use super::quotient::{DeviceQuotient, plain_rows};
use super::shards::Shards;
use ark_bn254::Fr;
use ark_ec::CurveGroup;
use ark_ec::short_weierstrass::Projective;
use ark_ff::{Field, UniformRand, Zero};
use ark_std::rand::rngs::OsRng;
use bytemuck::cast_slice;
use msig_devices::{Context, Device, ELEMENT, Fault, Words};
use msig_kernels::{Baseline, Bases, Curve, Domain, Kernel, Point, Scalars, differences};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The times of one kernel. The device's time runs from the upload of its input to the end of its work, with its bases
/// in place.
#[derive(Clone, Copy, Debug)]
pub struct Times {
    pub device: Duration,
    pub cpu: Duration,
}

#[derive(Clone, Copy, Debug)]
pub enum Check {
    /// An MSM with this many copies of each base, of which 1 means no table.
    Msm(usize),
    G2Msm(usize),
    Quotient,
    SparseQuotient,
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

/// Powers of a random element, after the values at which code tends to branch.
fn values(count: usize) -> Vec<Fr> {
    let step = Fr::rand(&mut OsRng);
    let powers = std::iter::successors(Some(step), |power| Some(*power * step));
    [step, Fr::zero(), Fr::ONE, -Fr::ONE, step].into_iter().chain(powers).take(count).collect()
}

fn check_msm<const D: usize>(device: &Device, kernel: Kernel, count: usize, copies: usize) -> Result<Times, Fault>
where
    Point<D>: Curve,
{
    let [first, step] = [(); 2].map(|()| Projective::<<Point<D> as Curve>::Config>::rand(&mut OsRng));
    let (step, edges) = (step.into_affine(), [first, step, -first, Projective::zero(), first]);
    let line = std::iter::successors(Some(first), |point| Some(*point + step));
    let points = Projective::normalize_batch(&edges.into_iter().chain(line).take(count).collect::<Vec<_>>());
    let bases = Bases::new(points.iter().map(Point::<D>::from_affine).collect()).expect("arkworks reduces its points");
    let scalars = differences(kernel, &values(count), &[]);
    let words = Arc::new(scalars.iter().map(|scalar| scalar.0).collect::<Words>());

    let plain = DeviceBases::upload(device, &bases, count, Shards::ALL, true)?;
    let job = move |context: &Context| {
        let bases = if copies > 1 { plain.with_table(context, copies)? } else { plain };
        let (scalars, sum) = (context.allocate(count * ELEMENT)?, context.allocate(bases.layout.group.sum_bytes())?);
        let (done, time) = timed(|| {
            let [stream, ..] = context.streams()?;
            stream.write(scalars.all(), &words)?;
            bases.msm(stream, &(0..count), scalars.all(), sum.all())?;
            context.synchronize()
        });
        Ok((done.and_then(|()| read_sum::<D>(&context.download(sum.all())?))?, time))
    };
    let (theirs, device) = device.send(job).wait()?;
    let (ours, cpu) = timed(|| bases.msm(kernel, &Scalars::dense(scalars)).sum);
    (theirs.into_affine() == ours.into_affine()).then_some(Times { device, cpu }).ok_or(Fault::Wrong("sum"))
}

fn check_quotient(device: &Device, kernel: Kernel, size: usize, sparse: bool) -> Result<Times, Fault> {
    let (a, b) = (values(size), values(size - 1));
    // The first copy of the pattern is what the rows hold, and the second is not.
    let pattern = a.iter().zip(&b).skip(size / 4).take(size / 4).map(|(a, b)| [*a, *b]).collect();
    let baseline = sparse.then_some(Baseline { first: size / 4, copies: 2, pattern });
    let (quotient, rows) = (DeviceQuotient::load(device, size, baseline.as_ref())?, plain_rows(kernel, [&a, &b], size));
    let job = move |context: &Context| {
        let (result, time) = timed(|| {
            let result = quotient.queue(context.streams()?[0], &rows)?;
            context.synchronize().map(|()| result)
        });
        Ok((context.download(result?.elements(0..size))?, time))
    };
    let ((theirs, device), domain) =
        (device.send(job).wait()?, Domain::new(kernel, size).expect("it is a power of two"));
    let (ours, cpu) =
        timed(|| baseline.map_or_else(|| domain.quotient(&a, &b), |base| domain.sparse_quotient(&a, &b, &base)));
    let ours: Words = ours.into_iter().map(|value| value.0).collect();
    (theirs == cast_slice::<_, u8>(&ours)).then_some(Times { device, cpu }).ok_or(Fault::Wrong("quotient"))
}

impl Check {
    /// On `2^log_size` points or values. The device and the CPU take turns, so that neither slows the other.
    pub fn run(self, device: &Device, kernel: Kernel, log_size: u32) -> Result<Times, Fault> {
        match self {
            Self::Msm(copies) => check_msm::<1>(device, kernel, 1 << log_size, copies),
            Self::G2Msm(copies) => check_msm::<2>(device, kernel, 1 << log_size, copies),
            Self::Quotient => check_quotient(device, kernel, 1 << log_size, false),
            Self::SparseQuotient => check_quotient(device, kernel, 1 << log_size, true),
        }
    }
}
