//! Backends, and the choice of a device.

use crate::abi::{DeviceId, Error, require, status, throw};
use crate::device::{ACTIVE, active, device};
use crate::settings::{CPU, GPUS};
use std::ffi::{CStr, c_char};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

static BACKEND_LOADED: AtomicBool = AtomicBool::new(false);

/// The indices of the devices of this type, if it is registered.
fn of_type(id: &DeviceId) -> Option<Range<usize>> {
    match CStr::from_bytes_until_nul(&id.kind).ok()?.to_bytes() {
        b"CPU" => Some(CPU..CPU + 1),
        b"CUDA" if BACKEND_LOADED.load(SeqCst) && !device(CPU).settings.no_cuda => Some(0..GPUS),
        _ => None,
    }
}

/// Like ICICLE's, it reports success for any path.
#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_load_backend(_path: *const c_char, _recursive: bool) -> i32 {
    BACKEND_LOADED.store(true, SeqCst);
    0
}

/// Like ICICLE's, it looks at the type alone.
#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_is_device_available(id: &DeviceId) -> i32 {
    status(|| require(of_type(id).is_some(), Error::InvalidDevice))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_set_device(id: &DeviceId) -> i32 {
    let mut indices = of_type(id).unwrap_or_else(|| throw(c"no such device type is registered"));
    let index =
        usize::try_from(id.id).ok().and_then(|id| indices.nth(id)).filter(|index| !device(*index).settings.taken);
    status(|| index.map(|index| ACTIVE.set(index)).ok_or(Error::InvalidDevice))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_get_device_count(count: &mut i32) -> i32 {
    *count = if ACTIVE.get() == CPU { 1 } else { GPUS as i32 };
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_get_available_memory(total: &mut usize, free: &mut usize) -> i32 {
    status(|| {
        require(ACTIVE.get() != CPU, Error::NotImplemented)?;
        let device = active();
        *total = device.settings.memory();
        *free = total.saturating_sub(device.memory_in_use());
        Ok(())
    })
}
