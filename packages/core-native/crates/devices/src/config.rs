//! The structs of ICICLE's C interface, which are the same in 3.9.2, 4.0.0 and open-icicle.
//!
//! A `usize` stands for a stream, of which 0 is the default one, or for an extension, of which there is none.

#[repr(C)]
pub struct DeviceId {
    kind: [u8; 64],
    id: i32,
}

impl DeviceId {
    pub fn new(kind: &str, id: usize) -> Self {
        let mut device = Self { kind: [0; 64], id: id.try_into().unwrap_or(i32::MAX) };
        device.kind[..kind.len()].copy_from_slice(kind.as_bytes());
        device
    }
}

#[derive(Default)]
#[repr(C)]
pub struct Msm {
    pub stream: usize,
    pub precompute_factor: i32,
    pub window: i32,
    pub bits: i32,
    pub batch: i32,
    pub points_shared: bool,
    pub scalars_on_device: bool,
    pub scalars_montgomery: bool,
    pub points_on_device: bool,
    /// Never set: ICICLE's CPU device then reports success and returns a wrong point.
    pub points_montgomery: bool,
    pub results_on_device: bool,
    pub is_async: bool,
    pub extension: usize,
}

/// An NTT's orderings: natural in and out, and to and from the backend's own.
pub const NATURAL: i32 = 0;
pub const TO_MIXED: i32 = 4;
pub const FROM_MIXED: i32 = 5;

#[derive(Default)]
#[repr(C)]
pub struct Ntt {
    pub stream: usize,
    pub coset: [u8; 32],
    pub batch: i32,
    pub columns: bool,
    pub ordering: i32,
    pub input_on_device: bool,
    pub output_on_device: bool,
    pub is_async: bool,
    pub extension: usize,
}

#[derive(Default)]
#[repr(C)]
pub struct NttDomain {
    pub stream: usize,
    pub is_async: bool,
    pub extension: usize,
}

#[derive(Default)]
#[repr(C)]
pub struct Vector {
    pub stream: usize,
    pub a_on_device: bool,
    pub b_on_device: bool,
    pub result_on_device: bool,
    pub is_async: bool,
    pub batch: i32,
    pub columns: bool,
    pub extension: usize,
}

impl Vector {
    pub fn on_device() -> Self {
        Self { a_on_device: true, b_on_device: true, result_on_device: true, batch: 1, ..Self::default() }
    }
}

#[derive(Default)]
#[repr(C)]
pub struct Hash {
    pub stream: usize,
    pub batch: u64,
    pub input_on_device: bool,
    pub output_on_device: bool,
    pub is_async: bool,
    pub extension: usize,
}

#[derive(Default)]
#[repr(C)]
pub struct Tree {
    pub stream: usize,
    pub leaves_on_device: bool,
    pub tree_on_device: bool,
    pub is_async: bool,
    /// Always 0, for none: ICICLE's zero padding gives wrong roots at some sizes.
    pub padding: i32,
    pub extension: usize,
}

const _: () = {
    assert!(size_of::<DeviceId>() == 68 && size_of::<Msm>() == 40 && size_of::<Ntt>() == 64);
    assert!(size_of::<NttDomain>() == 24 && size_of::<Vector>() == 32);
    assert!(size_of::<Hash>() == 32 && size_of::<Tree>() == 24);
};
