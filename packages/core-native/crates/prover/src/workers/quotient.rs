//! The scalars of the H points, on an ICICLE device. See [`msig_kernels::Domain`] for what they are.
//!
//! All the transforms of one direction are one call, and the coefficients between them stay in the backend's own order.

use ark_bn254::Fr;
use ark_ff::PrimeField;
use msig_devices::{Buffer, Context, Device, ELEMENT, Fault, Operation, Slice, Stream, Transform, Words};
use msig_kernels::{Baseline, Kernel, differences};
use rayon::prelude::*;
use std::sync::Arc;

/// What a prepared key adds. Each has two vectors.
struct Sparse {
    /// `b₀`, then `a₀`.
    baseline: Buffer,
    /// Each coefficient's degree, in the order that a batch of two leaves them in.
    degrees: Buffer,
    changes: Buffer,
}

pub struct DeviceQuotient {
    size: usize,
    /// A and B, and without a baseline also C.
    sides: Buffer,
    sparse: Option<Sparse>,
}

/// The A side of each of `size` rows and then the B side, as a device takes them.
pub fn plain_rows(kernel: Kernel, sides: [&[Fr]; 2], size: usize) -> Arc<Words> {
    let mut words = vec![[0; 4]; 2 * size];
    words.par_chunks_mut(size).zip(sides).for_each(|(words, side)| {
        words.par_iter_mut().zip(differences(kernel, side, &[])).for_each(|(words, value)| *words = value.0);
    });
    Arc::new(words)
}

impl DeviceQuotient {
    /// The device memory that it takes, including the twiddles of the doubled domain.
    pub fn bytes(size: usize, sparse: bool) -> usize {
        (2 + if sparse { 8 } else { 3 }) * size * ELEMENT
    }

    pub fn load(device: &Device, size: usize, baseline: Option<&Baseline>) -> Result<Self, Fault> {
        let constants = baseline.map(|baseline| {
            let value = |i: usize| baseline.at(i % size)[1 - i / size].into_bigint().0;
            let degrees: Words = (0..2 * size).map(|i| [(i % size) as u64, 0, 0, 0]).collect();
            ((0..2 * size).into_par_iter().map(value).collect::<Words>(), degrees)
        });
        let load = move |context: &Context| {
            context.grow_domain(size)?;
            let Some((baseline, degrees)) = constants else {
                return Ok(Self { size, sides: context.allocate(3 * size * ELEMENT)?, sparse: None });
            };
            let [baseline, degrees] = [baseline, degrees].map(|words| context.upload(bytemuck::cast_slice(&words)));
            let (baseline, degrees, [stream, ..]) = (baseline?, degrees?, context.streams()?);
            // Only the backend knows its order, so it interpolates the polynomial whose coefficients are their degrees.
            stream.transform(Transform::Evaluate, size, degrees.all())?;
            stream.transform(Transform::Interpolate, size, degrees.all())?;
            context.synchronize()?;
            let [sides, changes] = [(); 2].map(|()| context.allocate(2 * size * ELEMENT));
            Ok(Self { size, sides: sides?, sparse: Some(Sparse { baseline, degrees, changes: changes? }) })
        };
        device.send(load).wait()
    }

    fn vector<'a>(&self, buffer: &'a Buffer, index: usize) -> Slice<'a> {
        buffer.elements(index * self.size..(index + 1) * self.size)
    }

    /// Queues the work for these [`plain_rows`]. The result is in the first elements of the buffer that it returns.
    pub fn queue(&self, stream: Stream, rows: &Arc<Words>) -> Result<&Buffer, Fault> {
        let Self { size, ref sides, .. } = *self;
        let (a, b) = (self.vector(sides, 0), self.vector(sides, 1));
        stream.write(sides.elements(0..2 * size), rows)?;
        if let Some(Sparse { baseline, degrees, changes }) = &self.sparse {
            for (index, side) in [b, a].into_iter().enumerate() {
                stream.vector(Operation::Subtract, side, self.vector(baseline, index), self.vector(changes, index))?;
            }
            stream.transform(Transform::Interpolate, size, sides.all())?;
            stream.vector(Operation::Multiply, sides.all(), degrees.all(), sides.all())?;
            stream.transform(Transform::EvaluateMixed, size, sides.all())?;
            stream.vector(Operation::Multiply, sides.all(), changes.all(), sides.all())?;
            stream.vector(Operation::Add, a, b, a)?;
        } else {
            let c = self.vector(sides, 2);
            stream.vector(Operation::Multiply, a, b, c)?;
            stream.transform(Transform::Interpolate, size, sides.all())?;
            stream.transform(Transform::EvaluateMixedOnCoset, size, sides.all())?;
            stream.vector(Operation::Multiply, a, b, a)?;
            stream.vector(Operation::Subtract, a, c, a)?;
        }
        Ok(sides)
    }
}
