//! An ICICLE device, as a worker. Its bases are uploaded once, and stay.

use super::points::{msm, plain};
use super::shards::COUNT;
use super::{Input, Shards, Sums, Words, Worker};
use crate::key::Key;
use crate::{Error, Stopwatch};
use ark_bn254::Fr;
use ark_ff::{PrimeField, UniformRand};
use bytemuck::cast_slice;
use msig_devices::{Buffer, Context, Counters, Device, Element, Fault, Operation};
use msig_kernels::{Bases, Curve, Point};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

const ELEMENT: usize = size_of::<Element>();

/// The points of the MSM that first measures a device.
const PROBE: usize = 1 << 14;

/// One MSM's points on the device.
struct Resident {
    points: Buffer,
    /// The place of each point's scalar, in rising order.
    places: Vec<u32>,
    point_bytes: usize,
}

impl Resident {
    /// The points of `shards`, out of `scalars` places of which the last have a base. Only `dense` keeps infinities.
    fn upload<const D: usize>(
        device: &Device,
        bases: &Bases<D>,
        scalars: usize,
        shards: Shards,
        dense: bool,
    ) -> Result<Self, Fault>
    where
        Point<D>: Curve,
    {
        let (ranges, first) = (shards.ranges(scalars), scalars - bases.points().len());
        let held = |(place, point): &(usize, Point<D>)| {
            ranges.iter().any(|range| range.contains(place)) && (dense || !point.is_infinity())
        };
        let (places, points): (Vec<u32>, Vec<_>) =
            (first..).zip(bases.points()).filter(held).map(|(place, point)| (place as u32, point)).unzip();
        let words = plain(&points);
        let points = device.send(move |context| context.upload(cast_slice(&words))).wait()?;
        Ok(Self { points, places, point_bytes: size_of::<Point<D>>() })
    }

    /// Which of its points belong to these places.
    fn span(&self, places: &Range<usize>) -> Range<usize> {
        let before = |bound: usize| self.places.partition_point(|place| (*place as usize) < bound);
        before(places.start)..before(places.end)
    }

    fn slice(&self, span: &Range<usize>) -> msig_devices::Slice<'_> {
        self.points.bytes(span.start * self.point_bytes..span.end * self.point_bytes)
    }
}

pub struct Icicle {
    pub device: Device,
    /// A, B, the private wires' and H.
    bases: Arc<[Resident; 4]>,
    held: Shards,
    domain_size: usize,
    /// Points per second, as a moving average.
    speed: Mutex<f64>,
}

/// `A·B − C` on the coset, left on the device. See [`msig_kernels::Domain::quotient`].
pub fn quotient(context: &Context, [a, b]: &[Words; 2]) -> Result<Buffer, Fault> {
    let (c, a, b) =
        (context.allocate(a.len() * ELEMENT)?, context.upload(cast_slice(a))?, context.upload(cast_slice(b))?);
    context.vector(Operation::Multiply, a.all(), b.all(), c.all())?;
    [&a, &b, &c].into_iter().try_for_each(|side| context.shift_to_coset(side.all()))?;
    context.vector(Operation::Multiply, a.all(), b.all(), a.all())?;
    context.vector(Operation::Subtract, a.all(), c.all(), a.all())?;
    Ok(a)
}

/// How many shards of `key` fit the device's free memory, with room for a proof.
pub fn room(device: &Device, key: &Key) -> Result<usize, Fault> {
    let Some(memory) = device.send(|context| Ok(context.memory())).wait()? else { return Ok(COUNT) };
    let (wires, rows) = (key.a.points().len(), key.h.points().len());
    let bases = (key.a.finite() + 2 * key.b.finite() + key.private.finite() + rows) * size_of::<Point<1>>();
    // A proof needs its three vectors, the doubled domain's twiddles, and one MSM's scalars. A quarter of the memory
    // is left for ICICLE's buckets, and for shards that are fuller than the mean.
    let spare = (memory.free - memory.free / 4).saturating_sub((5 * rows + wires) * ELEMENT);
    Ok((spare * COUNT / bases).min(COUNT))
}

impl Icicle {
    pub fn load(device: &Device, key: &Key, held: Shards) -> Result<Self, Fault> {
        let (wires, domain_size) = (key.a.points().len(), key.h.points().len());
        let bases = Arc::new([
            Resident::upload(device, &key.a, wires, held, false)?,
            Resident::upload(device, &key.b, wires, held, false)?,
            Resident::upload(device, &key.private, wires, held, false)?,
            Resident::upload(device, &key.h, domain_size, held, true)?,
        ]);
        Ok(Self { device: device.clone(), bases, held, domain_size, speed: Mutex::new(1.0) })
    }

    /// Times one MSM, after another that warms the device up. Each share refines the figure.
    pub fn measure(&self) -> Result<(), Fault> {
        let (bases, span) = (self.bases.clone(), 0..self.bases[3].places.len().min(PROBE));
        let random = &mut ark_std::test_rng();
        let scalars: Words = span.clone().map(|_| Fr::rand(random).into_bigint().0).collect();
        let probe = move |context: &Context| {
            let scalars = context.upload(cast_slice(&scalars))?;
            let run = || msm::<1>(context, scalars.all(), bases[3].slice(&span)).map(|_| Instant::now());
            let (start, end) = (run()?, run()?);
            Ok(rate(span.len(), (end - start).as_secs_f64()))
        };
        let speed = self.device.send(probe).wait()?;
        *self.speed.lock().unwrap_or_else(PoisonError::into_inner) = speed;
        Ok(())
    }

    /// The shards that it can compute: none once it is set aside.
    pub fn held(&self) -> Shards {
        if self.device.fault().is_some() { Shards::NONE } else { self.held }
    }

    pub fn speed(&self) -> f64 {
        *self.speed.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Never zero and never infinite, so that the plan can divide by it.
fn rate(points: usize, seconds: f64) -> f64 {
    points.max(1) as f64 / seconds.max(1e-9)
}

impl Worker for Icicle {
    fn share(&self, input: &Input, shards: Shards, _: &mut Stopwatch) -> Result<Option<Sums>, Error> {
        let (bases, wires, rows) = (self.bases.clone(), input.wires.values(), input.plain_rows(self.domain_size));
        let gather = |(msm, places): (usize, &Range<usize>)| {
            let span = bases[msm].span(places);
            let scalars: Words = bases[msm].places[span.clone()].iter().map(|place| wires[*place as usize].0).collect();
            (msm, span, scalars)
        };
        let (wire_ranges, row_ranges) = (shards.ranges(wires.len()), shards.ranges(self.domain_size));
        let parts: Vec<_> =
            (0..3).flat_map(|msm| wire_ranges.iter().map(move |range| (msm, range))).map(gather).collect();
        let job = move |context: &Context| {
            let h = quotient(context, &rows)?;
            // The quotient costs the same whatever the share, so only the MSMs are timed.
            let (start, mut sums, mut points) = (Instant::now(), Sums::default(), 0);
            for (index, span, scalars) in &parts {
                let (scalars, bases) = (context.upload(cast_slice(scalars))?, bases[*index].slice(span));
                match index {
                    0 => sums.a += msm::<1>(context, scalars.all(), bases)?,
                    1 => sums.b += msm::<2>(context, scalars.all(), bases)?,
                    _ => sums.c += msm::<1>(context, scalars.all(), bases)?,
                }
                points += span.len();
            }
            for range in row_ranges {
                let scalars = h.bytes(range.start * ELEMENT..range.end * ELEMENT);
                sums.c += msm::<1>(context, scalars, bases[3].slice(&bases[3].span(&range)))?;
                points += range.len();
            }
            Ok((sums, rate(points, start.elapsed().as_secs_f64())))
        };
        Ok(self.device.send(job).wait().ok().map(|(sums, measured)| {
            let speed = &mut *self.speed.lock().unwrap_or_else(PoisonError::into_inner);
            *speed += (measured - *speed) / 2.0;
            sums
        }))
    }

    fn blame(&self) {
        self.device.set_aside(Fault::Wrong("share of a proof"));
    }

    fn counters(&self) -> &'static Counters {
        self.device.counters()
    }
}
