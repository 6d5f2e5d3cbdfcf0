//! Work that is queued on a device, and has run only after [`Context::synchronize`].
//!
//! One stream's calls run in order, and those of two streams in any. Each call panics if its slices do not have the
//! lengths that it says. An output may be one of the inputs.

use crate::arithmetic::{Group, Operation, elements};
use crate::{Context, ELEMENT, Element, Fault, Slice, Words, Work, config};
use std::sync::Arc;

/// A device has one stream for each MSM of a proof.
pub const STREAMS: usize = 4;

/// How bases are laid out: each point is followed by `copies − 1` of its multiples, for windows of `window` bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub group: Group,
    pub copies: usize,
    /// 0 lets ICICLE choose by the size of each call. A table fits only one window, so it must name it.
    window: usize,
}

impl Layout {
    pub fn plain(group: Group) -> Self {
        Self { group, copies: 1, window: 0 }
    }

    /// A table for about `count` points. CUDA's MSM spreads large buckets over threads only if it has at least a scalar
    /// for each bucket, which this window leaves to a share of a sixteenth. It has at most 16 bits: wider ones need
    /// more memory, and with a table that backend cannot narrow them to fit.
    pub fn table(group: Group, count: usize, copies: usize) -> Self {
        let window = (count.max(1).ilog2() as usize).saturating_sub(4).clamp(4, 16);
        Self { group, copies, window }
    }

    /// The bytes of one point, with its copies.
    pub fn point_bytes(self) -> usize {
        self.copies * 2 * self.group.degree() * ELEMENT
    }
}

/// A kind of NTT. Leaving coefficients in the backend's own ("mixed") order spares a pass over the data. That order
/// depends on the size and the batch, and nothing else is known of it.
#[derive(Clone, Copy)]
pub enum Transform {
    /// From coefficients in natural order to values on the `n`-th roots of unity.
    Evaluate,
    /// From those values to coefficients in the backend's order.
    Interpolate,
    /// From coefficients in the backend's order to those values.
    EvaluateMixed,
    /// The same, at the odd powers of the `2n`-th root.
    EvaluateMixedOnCoset,
}

#[derive(Clone, Copy)]
pub struct Stream<'a> {
    context: &'a Context,
    handle: usize,
}

impl Context {
    /// The device's streams. They are made at the first call, and last as long as the process.
    pub fn streams(&self) -> Result<[Stream<'_>; STREAMS], Fault> {
        while self.streams.borrow().len() < STREAMS {
            let mut handle = 0;
            // SAFETY: the handle outlives the call.
            self.call(self.api.icicle_create_stream, 0, |create| unsafe { create(&mut handle) })?;
            self.streams.borrow_mut().push(handle);
        }
        Ok(std::array::from_fn(|index| Stream { context: self, handle: self.streams.borrow()[index] }))
    }
}

impl Stream<'_> {
    fn call<F: Copy>(
        self,
        function: crate::api::Function<F>,
        size: usize,
        call: impl FnOnce(F) -> i32,
    ) -> Result<(), Fault> {
        // A call may wait for the earlier ones, as CUDA's MSM does.
        self.context.queued.update(|queued| queued + size);
        self.context.call(function, self.context.queued.get(), call)
    }

    /// Queues a copy to the device. The context keeps `words` until the copy has run, even if the job fails first.
    pub fn write(self, to: Slice, words: &Arc<Words>) -> Result<(), Fault> {
        let (from, len) = (words.as_ptr().cast(), words.len() * ELEMENT);
        assert_eq!(to.len, len, "a copy fills its slice");
        if len == 0 {
            return Ok(());
        }
        self.context.uploading.borrow_mut().push(words.clone());
        let to = self.context.pointer(to);
        // SAFETY: both sides have this length, and nothing changes or frees `words` while the context holds it.
        self.call(self.context.api.icicle_copy_to_device_async, len / 1024, |copy| unsafe {
            copy(to, from, len, self.handle)
        })
    }

    fn msm_config(self, layout: Layout) -> config::Msm {
        config::Msm {
            stream: self.handle,
            precompute_factor: layout.copies as i32,
            window: layout.window as i32,
            batch: 1,
            points_shared: true,
            scalars_on_device: true,
            points_on_device: true,
            results_on_device: true,
            is_async: true,
            ..Default::default()
        }
    }

    /// Fills `table` from plain affine points, of which there is at least one.
    pub fn precompute(self, layout: Layout, points: Slice, table: Slice) -> Result<(), Fault> {
        let count = elements(points) / (2 * layout.group.degree());
        assert!(count > 0 && table.len == count * layout.point_bytes(), "each point has room for its copies");
        let (api, config) = (self.context.api, self.msm_config(layout));
        let function = [api.bn254_msm_precompute_bases, api.bn254_g2_msm_precompute_bases][layout.group as usize];
        let (points, table) = (self.context.pointer(points), self.context.pointer(table));
        // SAFETY: the lengths are checked above. A point's doublings take several times as long as its part of an MSM.
        self.call(function, 8 * count, |run| unsafe { run(points, count as i32, &config, table) })
    }

    /// Takes a point for each of at least one scalar, with zeros for infinity. `sum` gets `X`, `Y` and `Z` of `(X/Z,
    /// Y/Z)`.
    pub fn msm(self, layout: Layout, scalars: Slice, points: Slice, sum: Slice) -> Result<(), Fault> {
        let count = elements(scalars);
        assert!(count > 0 && points.len == count * layout.point_bytes(), "each scalar has a point");
        assert_eq!(sum.len, layout.group.sum_bytes(), "a sum has three coordinates");
        let (api, config) = (self.context.api, self.msm_config(layout));
        let [scalars, points, sum] = [scalars, points, sum].map(|slice| self.context.pointer(slice));
        let function = [api.bn254_msm, api.bn254_g2_msm][layout.group as usize];
        // SAFETY: the lengths are checked above.
        self.call(function, count, |msm| unsafe { msm(scalars, points, count as i32, &config, sum) })?;
        self.context.count(Work { points: count as f64, ..Work::default() });
        Ok(())
    }

    /// Transforms each run of `size` elements in place, in one call.
    pub fn transform(self, transform: Transform, size: usize, values: Slice) -> Result<(), Fault> {
        let count = elements(values);
        assert!(size.is_power_of_two() && count > 0 && count.is_multiple_of(size), "a batch has whole domains");
        self.context.grow_domain(size)?;
        let one: Element = std::array::from_fn(|i| u8::from(i == 0));
        let (inverse, ordering, coset) = match transform {
            Transform::Evaluate => (0, config::NATURAL, one),
            Transform::Interpolate => (1, config::TO_MIXED, one),
            Transform::EvaluateMixed => (0, config::FROM_MIXED, one),
            Transform::EvaluateMixedOnCoset => (0, config::FROM_MIXED, self.context.root_of_unity(2 * size)?.0),
        };
        let config = config::Ntt {
            stream: self.handle,
            coset,
            batch: (count / size) as i32,
            ordering,
            input_on_device: true,
            output_on_device: true,
            is_async: true,
            ..Default::default()
        };
        let values = self.context.pointer(values);
        // SAFETY: the slice has the elements of the whole batch.
        self.call(self.context.api.bn254_ntt, count, |ntt| unsafe {
            ntt(values, size as i32, inverse, &config, values)
        })
    }

    /// Element by element, on slices of one length.
    pub fn vector(self, operation: Operation, a: Slice, b: Slice, out: Slice) -> Result<(), Fault> {
        assert!(a.len == b.len && b.len == out.len, "vectors have one length");
        let config = config::Vector { stream: self.handle, is_async: true, ..config::Vector::on_device() };
        let (count, [a, b, out]) = (elements(a), [a, b, out].map(|slice| self.context.pointer(slice)));
        // SAFETY: all three have `count` elements.
        self.call(self.context.function_for(operation), count, |run| unsafe { run(a, b, count as u64, &config, out) })
    }
}
