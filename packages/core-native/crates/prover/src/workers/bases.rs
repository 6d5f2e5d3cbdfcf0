//! One MSM's points on an ICICLE device.

use super::shards::Shards;
use ark_bn254::Fq;
use ark_ec::short_weierstrass::Projective;
use ark_ff::{BigInt, Field, PrimeField};
use bytemuck::{cast_slice, pod_read_unaligned};
use msig_devices::{Buffer, Context, Device, ELEMENT, Fault, Group, Layout, Slice, Stream, Words};
use msig_kernels::{Bases, Curve, Point};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone)]
pub struct DeviceBases {
    points: Arc<Buffer>,
    pub layout: Layout,
    /// The place of each point's scalar, in rising order.
    pub places: Arc<[u32]>,
}

impl DeviceBases {
    /// Uploads the points of `shards`. The MSM has `scalars` scalars, and if there are fewer bases they belong to the
    /// last ones. Points at infinity are left out unless `dense` is set.
    pub fn upload<const D: usize>(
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
        // ICICLE's own conversion from Montgomery form cannot be trusted.
        let plain = |words: &[u64; 4]| Fq::new_unchecked(BigInt(*words)).into_bigint().0;
        let words: Words = cast_slice(&points).par_iter().map(plain).collect();
        let points = Arc::new(device.send(move |context| context.upload(cast_slice(&words))).wait()?);
        Ok(Self { points, layout: Layout::plain(if D == 1 { Group::G1 } else { Group::G2 }), places: places.into() })
    }

    pub fn bytes(&self) -> usize {
        self.places.len() * self.layout.point_bytes()
    }

    /// The same points with a table. If they already have one, or the list is empty, they stay as they are.
    pub fn with_table(&self, context: &Context, copies: usize) -> Result<Self, Fault> {
        if self.layout.copies > 1 || self.places.is_empty() {
            return Ok(self.clone());
        }
        let layout = Layout::table(self.layout.group, self.places.len(), copies);
        let table = context.allocate(self.places.len() * layout.point_bytes())?;
        context.streams()?[0].precompute(layout, self.points.all(), table.all())?;
        context.synchronize().map(|()| Self { points: Arc::new(table), layout, places: self.places.clone() })
    }

    /// Which of its points belong to these places.
    pub fn span(&self, places: &Range<usize>) -> Range<usize> {
        let before = |bound: usize| self.places.partition_point(|place| (*place as usize) < bound);
        before(places.start)..before(places.end)
    }

    /// Queues the MSM of a span that is not empty.
    pub fn msm(&self, stream: Stream, span: &Range<usize>, scalars: Slice, sum: Slice) -> Result<(), Fault> {
        let size = self.layout.point_bytes();
        stream.msm(self.layout, scalars, self.points.bytes(span.start * size..span.end * size), sum)
    }
}

/// Reads an MSM's result. Nothing checks that it is on the curve: a proof with a wrong one does not verify.
pub fn read_sum<const D: usize>(bytes: &[u8]) -> Result<Projective<<Point<D> as Curve>::Config>, Fault>
where
    Point<D>: Curve,
{
    let coordinate = |index: usize| {
        let parts = bytes
            .chunks(ELEMENT)
            .skip(index * D)
            .take(D)
            .map(|bytes| Fq::from_bigint(BigInt(pod_read_unaligned(bytes))));
        let parts: Option<Vec<Fq>> = parts.collect();
        parts.and_then(Field::from_base_prime_field_elems).ok_or(Fault::Wrong("point"))
    };
    let (x, y, z): (<<Point<D> as Curve>::Config as ark_ec::CurveConfig>::BaseField, _, _) =
        (coordinate(0)?, coordinate(1)?, coordinate(2)?);
    // From homogeneous to Jacobian coordinates. Both have `Z = 0` at infinity.
    Ok(Projective::new_unchecked(x * z, y * z * z, z))
}
