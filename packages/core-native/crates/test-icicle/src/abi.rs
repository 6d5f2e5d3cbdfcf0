//! ICICLE's structs and errors, written apart from `msig-devices` so that a slip in either shows.
//!
//! As in C, each exported function trusts its caller for host pointers and references.

use std::ffi::{CStr, c_char};

#[repr(C)]
pub struct DeviceId {
    pub kind: [u8; 64],
    pub id: i32,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct MsmConfig {
    pub stream: usize,
    pub precompute_factor: i32,
    pub window: i32,
    pub bits: i32,
    pub batch: i32,
    pub points_shared: bool,
    pub scalars_on_device: bool,
    pub scalars_montgomery: bool,
    pub points_on_device: bool,
    pub points_montgomery: bool,
    pub results_on_device: bool,
    pub is_async: bool,
    pub extension: usize,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct NttConfig {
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

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct DomainConfig {
    pub stream: usize,
    pub is_async: bool,
    pub extension: usize,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct VectorConfig {
    pub stream: usize,
    pub a_on_device: bool,
    pub b_on_device: bool,
    pub result_on_device: bool,
    pub is_async: bool,
    pub batch: i32,
    pub columns: bool,
    pub extension: usize,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct HashConfig {
    pub stream: usize,
    pub batch: u64,
    pub input_on_device: bool,
    pub output_on_device: bool,
    pub is_async: bool,
    pub extension: usize,
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct TreeConfig {
    pub stream: usize,
    pub leaves_on_device: bool,
    pub tree_on_device: bool,
    pub is_async: bool,
    pub padding: i32,
    pub extension: usize,
}

/// ICICLE's error codes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Error {
    InvalidDevice = 1,
    OutOfMemory = 2,
    InvalidPointer = 3,
    NotImplemented = 10,
    InvalidArgument = 11,
    Unknown = 14,
}

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

pub(crate) fn require(condition: bool, otherwise: Error) -> Result {
    if condition { Ok(()) } else { Err(otherwise) }
}

/// A size or a batch, which is at least 1.
pub(crate) fn positive(number: impl TryInto<usize>) -> Result<usize> {
    number.try_into().ok().filter(|number| *number > 0).ok_or(Error::InvalidArgument)
}

/// The code that an exported function returns.
pub(crate) fn status(body: impl FnOnce() -> Result) -> i32 {
    body().map_or_else(|error| error as i32, |()| 0)
}

/// Throws a `std::runtime_error`.
pub(crate) fn throw(text: &'static CStr) -> ! {
    unsafe extern "C-unwind" {
        fn test_icicle_throw(text: *const c_char) -> !;
    }
    // SAFETY: the text ends in a zero, and every exported function may unwind.
    unsafe { test_icicle_throw(text.as_ptr()) }
}
