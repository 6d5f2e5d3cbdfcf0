//! Turns a C++ exception into a [`Fault`].

use crate::Fault;
use std::ffi::{CStr, c_char, c_void};

unsafe extern "C" {
    fn msig_guard(call: extern "C-unwind" fn(*mut c_void), data: *mut c_void, text: *mut c_char, size: usize) -> bool;
}

/// `call` must not panic, which C++ would turn into an abort: give it one foreign call and nothing else.
pub fn guard<T>(name: &'static str, call: impl FnOnce() -> T) -> Result<T, Fault> {
    extern "C-unwind" fn enter(data: *mut c_void) {
        // SAFETY: `data` is the `run` below, which outlives this call.
        unsafe { (*data.cast::<&mut dyn FnMut()>())() }
    }
    let (mut call, mut result, mut text) = (Some(call), None, [0u8; 400]);
    let mut run: &mut dyn FnMut() = &mut || result = call.take().map(|call| call());
    // SAFETY: the shim calls `enter` once, and writes at most `text.len()` bytes.
    unsafe { msig_guard(enter, (&raw mut run).cast(), text.as_mut_ptr().cast(), text.len()) };
    result.ok_or_else(|| {
        let text = CStr::from_bytes_until_nul(&text).unwrap_or_default().to_string_lossy();
        Fault::Threw { call: name, text: text.split_whitespace().collect::<Vec<_>>().join(" ") }
    })
}
