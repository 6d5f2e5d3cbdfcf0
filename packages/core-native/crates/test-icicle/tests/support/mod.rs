//! Raw calls into the shared library.

#![allow(dead_code, reason = "each test file uses a part")]

use ark_bn254::Fr;
use ark_ff::{BigInteger, PrimeField};
use msig_devices as _;
use msig_test_icicle::abi::{DeviceId, VectorConfig};
use msig_test_icicle::harness::configure;
use std::ffi::{CStr, c_char, c_void};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Calls an exported function, whose type is taken from the arguments. It returns an `i32` unless a type is given.
#[macro_export]
macro_rules! call {
    (@infer $argument:expr) => { _ };
    ($name:ident($($argument:expr),*)) => { $crate::call!($name($($argument),*) -> i32) };
    ($name:ident($($argument:expr),*) -> $result:ty) => {{
        let function: extern "C-unwind" fn($($crate::call!(@infer $argument)),*) -> $result =
            $crate::support::symbol(stringify!($name));
        function($($argument),*)
    }};
}

pub fn symbol<F: Copy>(name: &str) -> F {
    // SAFETY: each test passes what ICICLE's headers declare.
    *unsafe { msig_test_icicle::harness::library().get::<F>(name.as_bytes()) }.unwrap()
}

/// The text of the C++ exception that `work` throws, caught by the shim of `msig-devices`.
pub fn thrown(mut work: impl FnMut() -> i32) -> Option<String> {
    unsafe extern "C" {
        fn msig_guard(
            call: extern "C-unwind" fn(*mut c_void),
            data: *mut c_void,
            text: *mut c_char,
            size: usize,
        ) -> bool;
    }
    extern "C-unwind" fn enter(data: *mut c_void) {
        // SAFETY: `data` is the `work` below.
        unsafe { (*data.cast::<&mut dyn FnMut() -> i32>())() };
    }
    let (mut work, mut text): (&mut dyn FnMut() -> i32, _) = (&mut work, [0u8; 200]);
    // SAFETY: the shim calls `enter` once, and writes at most `text.len()` bytes.
    let returned = unsafe { msig_guard(enter, (&raw mut work).cast(), text.as_mut_ptr().cast(), text.len()) };
    (!returned).then(|| CStr::from_bytes_until_nul(&text).unwrap().to_string_lossy().into_owned())
}

pub fn id(kind: &str, id: i32) -> DeviceId {
    DeviceId { kind: std::array::from_fn(|i| kind.as_bytes().get(i).copied().unwrap_or(0)), id }
}

pub fn select(gpu: i32) {
    assert_eq!(call!(icicle_set_device(&id("CUDA", gpu))), 0);
}

/// Takes a turn with the library, on GPU 0.
pub fn turn(items: &str) -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    configure(items);
    assert_eq!(call!(icicle_load_backend(c"".as_ptr(), true)), 0);
    select(0);
    turn
}

pub fn allocate(size: usize) -> Result<usize, i32> {
    let mut pointer = 0usize;
    match call!(icicle_malloc(&mut pointer, size)) {
        0 => Ok(pointer),
        code => Err(code),
    }
}

pub fn upload(bytes: &[u8]) -> usize {
    let pointer = allocate(bytes.len()).unwrap();
    assert_eq!(call!(icicle_copy_to_device(pointer, bytes.as_ptr(), bytes.len())), 0);
    pointer
}

pub fn download(pointer: usize, size: usize) -> Result<Vec<u8>, i32> {
    let mut bytes = vec![0; size];
    match call!(icicle_copy_to_host(bytes.as_mut_ptr(), pointer, size)) {
        0 => Ok(bytes),
        code => Err(code),
    }
}

pub fn bytes<F: PrimeField>(elements: impl IntoIterator<Item = F>) -> Vec<u8> {
    elements.into_iter().flat_map(|element| element.into_bigint().to_bytes_le()).collect()
}

pub fn scalars(numbers: &[i64]) -> Vec<u8> {
    bytes(numbers.iter().copied().map(Fr::from))
}

/// 2 + 3, with every operand on the host.
pub fn add() -> Result<Vec<u8>, i32> {
    let (a, b, mut sum) = (scalars(&[2]), scalars(&[3]), scalars(&[0]));
    let config = VectorConfig { batch: 1, ..Default::default() };
    match call!(bn254_vector_add(a.as_ptr(), b.as_ptr(), 1u64, &config, sum.as_mut_ptr())) {
        0 => Ok(sum),
        code => Err(code),
    }
}
