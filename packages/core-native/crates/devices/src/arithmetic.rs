//! MSMs, NTTs and vector operations, on data that is on the device.
//!
//! Each call panics if its slices do not have the lengths that it says. An output may be one of the inputs.

use crate::{Context, Fault, Slice, Work, config};

/// A scalar, or a base field element.
pub type Element = [u8; 32];

const SIZE: usize = size_of::<Element>();

/// ICICLE reads and writes host values as words.
#[repr(C, align(16))]
pub(crate) struct Aligned<T>(pub T);

#[derive(Clone, Copy)]
pub enum Group {
    G1,
    G2,
}

impl Group {
    /// The base field elements in one coordinate.
    pub fn degree(self) -> usize {
        self as usize + 1
    }
}

#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
}

fn elements(slice: Slice) -> usize {
    assert!(slice.len.is_multiple_of(SIZE) && slice.len / SIZE <= i32::MAX as usize, "a slice holds whole elements");
    slice.len / SIZE
}

impl Context {
    /// Takes one affine point for each scalar, with zeros for infinity. Gives `X`, `Y` and `Z` of `(X/Z, Y/Z)`.
    pub fn msm(&self, group: Group, scalars: Slice, points: Slice) -> Result<Vec<Element>, Fault> {
        let count = elements(scalars);
        assert_eq!(points.len, count * 2 * group.degree() * SIZE, "each scalar has a point");
        let mut sum = Aligned([[0; SIZE]; 6]);
        if count > 0 {
            let function = [self.api.bn254_msm, self.api.bn254_g2_msm][group as usize];
            let config = config::Msm {
                precompute_factor: 1,
                batch: 1,
                points_shared: true,
                scalars_on_device: true,
                points_on_device: true,
                ..Default::default()
            };
            let (scalars, points, out) = (self.pointer(scalars), self.pointer(points), sum.0.as_mut_ptr().cast());
            // SAFETY: the lengths are checked above, and `sum` has room for a point of either group.
            self.call(function, count, |msm| unsafe { msm(scalars, points, count as i32, &config, out) })?;
            self.count(Work { points: count as f64, ..Work::default() });
        }
        Ok(sum.0[..3 * group.degree()].to_vec())
    }

    fn root_of_unity(&self, order: usize) -> Result<Aligned<Element>, Fault> {
        let mut root = Aligned([0; SIZE]);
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

    fn grow_domain(&self, order: usize) -> Result<(), Fault> {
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

    /// Replaces a polynomial's values on the `n`-th roots of unity with those at the odd powers of the `2n`-th root.
    pub fn shift_to_coset(&self, values: Slice) -> Result<(), Fault> {
        let (count, values) = (elements(values), self.pointer(values));
        assert!(count.is_power_of_two(), "a domain's size is a power of two");
        // With the generator inside the domain, ICICLE need not build its powers on the host at each call.
        self.grow_domain(2 * count)?;
        let one = std::array::from_fn(|i| u8::from(i == 0));
        for (inverse, coset) in [(1, one), (0, self.root_of_unity(2 * count)?.0)] {
            let config =
                config::Ntt { coset, batch: 1, input_on_device: true, output_on_device: true, ..Default::default() };
            // SAFETY: the slice has `count` elements.
            self.call(self.api.bn254_ntt, count, |ntt| unsafe { ntt(values, count as i32, inverse, &config, values) })?;
        }
        Ok(())
    }

    /// Element by element, on slices of one length.
    pub fn vector(&self, operation: Operation, a: Slice, b: Slice, out: Slice) -> Result<(), Fault> {
        assert_eq!(a.len, b.len, "vectors have one length");
        let functions = [self.api.bn254_vector_add, self.api.bn254_vector_sub, self.api.bn254_vector_mul];
        self.elementwise(functions[operation as usize], (self.pointer(a), true), b, out)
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
        let config =
            config::Vector { a_on_device, b_on_device: true, result_on_device: true, batch: 1, ..Default::default() };
        let (count, b, out) = (elements(b), self.pointer(b), self.pointer(out));
        // SAFETY: `b` and `out` have `count` elements, and `a` as many as this function reads.
        self.call(function, count, |run| unsafe { run(a, b, count as u64, &config, out) })
    }
}

type Elementwise =
    crate::api::Function<unsafe extern "C-unwind" fn(*const u8, *const u8, u64, *const config::Vector, *mut u8) -> i32>;
