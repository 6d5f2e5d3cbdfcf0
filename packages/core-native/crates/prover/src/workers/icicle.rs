//! An ICICLE device, as a worker. Its bases and buffers are made when the key loads, and stay.
//!
//! A share queues each MSM on a stream of its own, waits once for them all, and fetches their sums in one copy. Its
//! scalars are gathered on the caller's thread first, while the device may still be at work on another proof.

use super::bases::{DeviceBases, read_sum};
use super::quotient::DeviceQuotient;
use super::shards::{COUNT, Shards};
use super::worker::{Input, Sums, Worker};
use crate::key::Key;
use crate::{Error, Stopwatch};
use ark_bn254::Fr;
use ark_ff::{PrimeField, UniformRand};
use msig_devices::{Buffer, Context, Counters, Device, ELEMENT, Fault, Group, Words};
use msig_kernels::Point;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// The MSMs, by their index among a device's bases and streams.
const A: usize = 0;
const B: usize = 1;
const PRIVATE: usize = 2;
const H: usize = 3;

/// The points of the MSM that first measures a device.
const PROBE: usize = 1 << 14;

/// At 16 bits a scalar has 16 windows, which this many copies bring down to two sets of buckets.
const MOST_COPIES: usize = 8;

/// What a proof writes to. A device runs one job at a time, so one set serves every proof.
struct Scratch {
    /// A buffer for each of the first three MSMs, with room for a scalar for each of its points.
    scalars: Vec<Buffer>,
    quotient: DeviceQuotient,
    /// Room for the sum of each MSM of each range of shards.
    sums: Buffer,
}

/// One call of a share: some neighbouring points of one MSM.
struct Part {
    msm: usize,
    /// Its range among all the scalars of the MSM.
    places: Range<usize>,
    /// Its range among the points that the device holds.
    span: Range<usize>,
    /// Empty for H, whose scalars the device computes.
    scalars: Arc<Words>,
}

pub struct Icicle {
    pub device: Device,
    bases: [DeviceBases; 4],
    scratch: Arc<Scratch>,
    held: Shards,
    domain_size: usize,
    /// Points per second, as a moving average.
    speed: Mutex<f64>,
}

/// The device's free memory, if it says. A quarter is left for ICICLE's buckets, and for shards that are fuller than
/// the mean.
fn usable_bytes(device: &Device) -> Result<Option<usize>, Fault> {
    Ok(device.send(|context| Ok(context.memory())).wait()?.map(|memory| memory.free - memory.free / 4))
}

/// Room for the four sums of each range of shards. A set of shards has at most half as many ranges as there are shards.
fn sums_bytes() -> usize {
    COUNT.div_ceil(2) * (3 * Group::G1.sum_bytes() + Group::G2.sum_bytes())
}

/// How many shards of `key` fit the device, with room for a proof.
pub fn room(device: &Device, key: &Key) -> Result<usize, Fault> {
    let Some(usable) = usable_bytes(device)? else { return Ok(COUNT) };
    let (for_wires, rows) = (key.a.finite() + key.b.finite() + key.private.finite(), key.h.points().len());
    let shared = (for_wires + key.b.finite() + rows) * size_of::<Point<1>>() + for_wires * ELEMENT;
    let fixed = DeviceQuotient::bytes(rows, key.quotient.baseline.is_some()) + sums_bytes();
    Ok((usable.saturating_sub(fixed) * COUNT / shared).min(COUNT))
}

impl Icicle {
    pub fn load(device: &Device, key: &Key, held: Shards) -> Result<Self, Fault> {
        let (wires, domain_size) = (key.a.points().len(), key.h.points().len());
        let bases = [
            DeviceBases::upload(device, &key.a, wires, held, false)?,
            DeviceBases::upload(device, &key.b, wires, held, false)?,
            DeviceBases::upload(device, &key.private, wires, held, false)?,
            DeviceBases::upload(device, &key.h, domain_size, held, true)?,
        ];
        let quotient = DeviceQuotient::load(device, domain_size, key.quotient.baseline.as_ref())?;
        let counts = [A, B, PRIVATE].map(|msm| bases[msm].places.len());
        let allocate = move |context: &Context| {
            let scalars =
                counts.into_iter().map(|count| context.allocate(count * ELEMENT)).collect::<Result<_, _>>()?;
            Ok(Arc::new(Scratch { scalars, quotient, sums: context.allocate(sums_bytes())? }))
        };
        let scratch = device.send(allocate).wait()?;
        Ok(Self { device: device.clone(), bases, scratch, held, domain_size, speed: Mutex::new(1.0) })
    }

    /// Gives its bases as many copies as fit `budget` more bytes, and the device's memory.
    pub fn precompute(&mut self, budget: usize) -> Result<(), Fault> {
        let plain: usize = self.bases.iter().map(DeviceBases::bytes).sum();
        // A device that does not say computes in the host's memory, where a table takes long to make and saves little.
        let room = usable_bytes(&self.device)?.unwrap_or(2 * plain);
        // Each table is made beside its plain points. Other numbers of copies than powers of two share windows
        // unevenly.
        let copies =
            1 << (budget / plain.max(1)).saturating_add(1).min(room / plain.max(1)).clamp(1, MOST_COPIES).ilog2();
        for bases in self.bases.iter_mut().filter(|_| copies > 1 && self.device.abilities().tables) {
            let plain = bases.clone();
            *bases = self.device.send(move |context| plain.with_table(context, copies)).wait()?;
        }
        Ok(())
    }

    /// Times one MSM, after another that warms the device up. Each share refines the figure.
    pub fn measure(&self) -> Result<(), Fault> {
        let (bases, scratch) = (self.bases[H].clone(), self.scratch.clone());
        let (span, random) = (0..bases.places.len().min(PROBE), &mut ark_std::test_rng());
        let scalars: Words = span.clone().map(|_| Fr::rand(random).into_bigint().0).collect();
        let probe = move |context: &Context| {
            let (scalars, sum) =
                (context.upload(bytemuck::cast_slice(&scalars))?, scratch.sums.bytes(0..Group::G1.sum_bytes()));
            let run = || {
                if !span.is_empty() {
                    bases.msm(context.streams()?[H], &span, scalars.all(), sum)?;
                }
                context.synchronize().map(|()| Instant::now())
            };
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

    /// H comes last, since a call to CUDA's MSM returns only once its scalars are sorted, and H's are the last to
    /// exist.
    fn parts(&self, input: &Input, shards: Shards) -> Vec<Part> {
        let wires = input.wires.values();
        let part = |msm: usize, places: Range<usize>| {
            let span = self.bases[msm].span(&places);
            let gathered = if msm == H { &[] } else { &self.bases[msm].places[span.clone()] };
            let scalars = gathered.par_iter().with_min_len(4096).map(|place| wires[*place as usize].0).collect();
            Part { msm, places, span, scalars: Arc::new(scalars) }
        };
        let ranges = |msm: usize| shards.ranges(if msm == H { self.domain_size } else { wires.len() });
        let parts =
            [B, A, PRIVATE, H].into_iter().flat_map(|msm| ranges(msm).into_iter().map(move |range| (msm, range)));
        parts.map(|(msm, places)| part(msm, places)).filter(|part| !part.span.is_empty()).collect()
    }
}

/// Points per second. It is never zero and never infinite, so that the plan can divide by it.
fn rate(points: usize, seconds: f64) -> f64 {
    points.max(1) as f64 / seconds.max(1e-9)
}

fn run(
    context: &Context,
    bases: &[DeviceBases; 4],
    scratch: &Scratch,
    rows: &Arc<Words>,
    parts: &[Part],
) -> Result<Sums, Fault> {
    let streams = context.streams()?;
    let (quotient, mut results) = (scratch.quotient.queue(streams[H], rows)?, Vec::<Range<usize>>::new());
    for Part { msm, places, span, scalars } in parts {
        let (stream, bases, start) = (streams[*msm], &bases[*msm], results.last().map_or(0, |last| last.end));
        let on_device =
            if *msm == H { quotient.elements(places.clone()) } else { scratch.scalars[*msm].elements(span.clone()) };
        if *msm != H {
            stream.write(on_device, scalars)?;
        }
        let result = start..start + bases.layout.group.sum_bytes();
        bases.msm(stream, span, on_device, scratch.sums.bytes(result.clone()))?;
        results.push(result);
    }
    context.synchronize()?;
    let (bytes, mut sums) =
        (context.download(scratch.sums.bytes(0..results.last().map_or(0, |last| last.end)))?, Sums::default());
    for (part, result) in parts.iter().zip(results) {
        match part.msm {
            A => sums.a += read_sum::<1>(&bytes[result])?,
            B => sums.b += read_sum::<2>(&bytes[result])?,
            _ => sums.c += read_sum::<1>(&bytes[result])?,
        }
    }
    Ok(sums)
}

impl Worker for Icicle {
    fn share(&self, input: &Input, shards: Shards, _: &mut Stopwatch) -> Result<Option<Sums>, Error> {
        let (parts, rows) = (self.parts(input, shards), input.plain_rows(self.domain_size));
        let (bases, scratch) = (self.bases.clone(), self.scratch.clone());
        let job = move |context: &Context| {
            // The quotient is in the time, so shares settle where the devices end together.
            let (start, points) = (Instant::now(), parts.iter().map(|part| part.span.len()).sum());
            run(context, &bases, &scratch, &rows, &parts)
                .map(|sums| (sums, rate(points, start.elapsed().as_secs_f64())))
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
