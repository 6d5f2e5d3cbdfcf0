//! The NTT's domain, and vector operations that wait for their result, on data that is on the device.
//!
//! Each call panics if its slices do not have the lengths that it says. An output may be one of the inputs.

use crate::element::Aligned;
use crate::{Context, ELEMENT, Element, Fault, Slice, config};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    G1,
    G2,
}

impl Group {
    /// The base field elements in one coordinate.
    pub fn degree(self) -> usize {
        self as usize + 1
    }

    /// The bytes of an MSM's result.
    pub fn sum_bytes(self) -> usize {
        3 * self.degree() * ELEMENT
    }
}

#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
}

pub(crate) fn elements(slice: Slice) -> usize {
    assert!(
        slice.len.is_multiple_of(ELEMENT) && slice.len / ELEMENT <= i32::MAX as usize,
        "a slice holds whole elements"
    );
    slice.len / ELEMENT
}

impl Context {
    pub(crate) fn root_of_unity(&self, order: usize) -> Result<Aligned<Element>, Fault> {
        let mut root = Aligned([0; ELEMENT]);
        let out = root.0.as_mut_ptr();
        // SAFETY: `root` has room for a scalar.
        self.call(self.api.bn254_get_root_of_unity, 0, |get| unsafe { get(order as u64, out) })?;
        Ok(root)
    }

    pub(crate) fn release_domain(&self) -> Result<(), Fault> {
        self.domain.set(0);
        // SAFETY: it takes no arguments, and needs no domain.
        self.call(self.api.bn254_ntt_release_domain, 0, |release| unsafe { release() })
    }

    /// Makes the device's domain fit transforms of this size. It is twice that, so that it holds the coset's generator,
    /// whose powers ICICLE would otherwise build on the host at each call.
    pub fn grow_domain(&self, size: usize) -> Result<(), Fault> {
        let order = 2 * size;
        if self.domain.get() >= order {
            return Ok(());
        }
        // Initialising over an old domain does nothing, and on CUDA over a failed attempt gives a wrong size.
        self.release_domain()?;
        let (root, config) = (self.root_of_unity(order)?, config::NttDomain::default());
        // SAFETY: both outlive the call.
        self.call(self.api.bn254_ntt_init_domain, order, |init| unsafe { init(root.0.as_ptr(), &config) })?;
        self.domain.set(order);
        Ok(())
    }

    pub(crate) fn function_for(&self, operation: Operation) -> Elementwise {
        [self.api.bn254_vector_add, self.api.bn254_vector_sub, self.api.bn254_vector_mul][operation as usize]
    }

    /// Element by element, on slices of one length.
    pub fn vector(&self, operation: Operation, a: Slice, b: Slice, out: Slice) -> Result<(), Fault> {
        assert_eq!(a.len, b.len, "vectors have one length");
        self.elementwise(self.function_for(operation), (self.pointer(a), true), b, out)
    }

    /// Adds `constant` to each element of `b`. It needs [`crate::Abilities::constants`].
    pub fn add_constant(&self, constant: Element, b: Slice, out: Slice) -> Result<(), Fault> {
        self.elementwise(self.api.bn254_scalar_add_vec, (Aligned(constant).0.as_ptr(), false), b, out)
    }

    /// As [`Context::add_constant`], for a product.
    pub fn multiply_by_constant(&self, constant: Element, b: Slice, out: Slice) -> Result<(), Fault> {
        self.elementwise(self.api.bn254_scalar_mul_vec, (Aligned(constant).0.as_ptr(), false), b, out)
    }

    fn elementwise(
        &self,
        function: Elementwise,
        (a, a_on_device): (*const u8, bool),
        b: Slice,
        out: Slice,
    ) -> Result<(), Fault> {
        assert_eq!(b.len, out.len, "vectors have one length");
        let config = config::Vector { a_on_device, ..config::Vector::on_device() };
        let (count, b, out) = (elements(b), self.pointer(b), self.pointer(out));
        // SAFETY: `b` and `out` have `count` elements, and `a` as many as this function reads.
        self.call(function, count, |run| unsafe { run(a, b, count as u64, &config, out) })
    }
}

pub(crate) type Elementwise =
    crate::api::Function<unsafe extern "C-unwind" fn(*const u8, *const u8, u64, *const config::Vector, *mut u8) -> i32>;
