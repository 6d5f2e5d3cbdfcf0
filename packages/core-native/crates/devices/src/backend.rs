//! Loads ICICLE's CUDA backend, and counts its GPUs.

use crate::api::Api;
use crate::context::LEAST_TIMEOUT;
use crate::guard::guard;
use crate::{Error, Fault, Kind};
use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

const INVALID_DEVICE: i32 = 1;

/// Loads the backends in `folder`, and says whether one is CUDA's. ICICLE's own search is not used, since it also looks
/// in a system folder.
fn load(api: &Api, folder: &Path) -> Result<bool, Fault> {
    static LOADED: Once = Once::new();
    let (load, available) = (api.icicle_load_backend.get()?, api.icicle_is_device_available.get()?);
    let (path, cuda) = (CString::new(folder.as_os_str().as_bytes()).unwrap_or_default(), Kind::Cuda.id(0));
    // The loader reports success whatever it finds. It goes in the folder's order, and passes over the curve's backend
    // if it has not met the field's yet, so it goes round twice.
    LOADED.call_once(|| {
        for _ in 0..2 {
            // SAFETY: the path outlives the call.
            drop(guard("icicle_load_backend", || unsafe { load(path.as_ptr(), true) }));
        }
    });
    // SAFETY: the struct outlives the call.
    Ok(guard("icicle_is_device_available", || unsafe { available(&cuda) })? == 0)
}

/// ICICLE counts only devices of the type that the thread has selected, and selecting a GPU takes memory on it. So this
/// selects GPU `wanted` if it exists, and only otherwise GPU 0, which another process may hold exclusively.
fn count(api: &Api, wanted: usize) -> Result<usize, Fault> {
    let (set, get, mut count) = (api.icicle_set_device.get()?, api.icicle_get_device_count.get()?, 0);
    for id in [wanted, 0].map(|id| Kind::Cuda.id(id)) {
        // SAFETY: both take a pointer to a value that outlives the call.
        match guard("icicle_get_device_count", || unsafe { (set(&id), get(&mut count)) })? {
            (0, 0) => return Ok(count.max(0) as usize),
            (0, code) => return Err(Fault::Code { call: "icicle_get_device_count", code }),
            (INVALID_DEVICE, _) => {}
            (code, _) => return Err(Fault::Code { call: "icicle_set_device", code }),
        }
    }
    Ok(0)
}

/// How many GPUs ICICLE sees. It asks on a thread of its own, since a driver or a licence server can hang.
pub fn count_gpus(api: &'static Api, wanted: usize, timeout: Option<Duration>) -> Result<usize, Error> {
    let (folder, limit) = (api.dir.join("backend"), timeout.unwrap_or(LEAST_TIMEOUT));
    let faulty = |fault| Error::Faulty { name: "cuda".to_owned(), fault };
    let ask = move || match load(api, &folder).map_err(faulty)? {
        true => count(api, wanted).map_err(faulty),
        false => Err(Error::NoBackend(folder)),
    };
    let (send, receive) = std::sync::mpsc::channel();
    let asking = std::thread::Builder::new().spawn(move || drop(send.send(ask())));
    asking.map_err(|_| Error::NoThread("cuda".to_owned()))?;
    receive.recv_timeout(limit).unwrap_or_else(|_| Err(faulty(Fault::Stalled { call: "the CUDA backend", limit })))
}
