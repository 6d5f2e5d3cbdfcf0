//! From `--device` to open devices.

use crate::api::Api;
use crate::config::DeviceId;
use crate::guard::guard;
use crate::{Device, Error, Fault};
use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Once;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Cuda,
    IcicleCpu,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cuda => "cuda",
            Self::IcicleCpu => "icicle-cpu",
        }
    }

    pub(crate) fn device_name(self, id: usize) -> String {
        if self == Self::Cuda { format!("cuda:{id}") } else { self.name().to_owned() }
    }

    pub(crate) fn id(self, id: usize) -> DeviceId {
        DeviceId::new(if self == Self::Cuda { "CUDA" } else { "CPU" }, id)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Choice {
    /// `cpu`, `cuda`, `cuda:0,2` or `icicle-cpu`.
    pub device: String,
    pub icicle_dir: Option<PathBuf>,
    /// How long one call to ICICLE may take. By default this grows with the call's size.
    pub timeout: Option<Duration>,
}

/// A kind of device, and the numbers unless all are meant.
type Named = (Kind, Option<Vec<usize>>);

impl Choice {
    /// `None` for `cpu`.
    fn parse(&self) -> Result<Option<Named>, Error> {
        let unknown = || Error::Unknown(self.device.chars().take(60).collect());
        Ok(match self.device.trim().to_lowercase().as_str() {
            "cpu" => None,
            "icicle-cpu" => Some((Kind::IcicleCpu, Some(vec![0]))),
            "cuda" => Some((Kind::Cuda, None)),
            other => {
                let list = other.strip_prefix("cuda:").ok_or_else(unknown)?.split(',');
                let ids = list.map(|id| id.trim().trim_start_matches("cuda:").parse().map_err(|_| unknown()));
                let mut ids = ids.collect::<Result<Vec<usize>, _>>()?;
                ids.sort_unstable();
                ids.dedup();
                Some((Kind::Cuda, Some(ids)))
            }
        })
    }

    /// Every device that is named, or an error. There is none for `cpu`, which stands for our own kernels.
    pub fn open(&self) -> Result<Vec<Device>, Error> {
        let Some((kind, ids)) = self.parse()? else { return Ok(Vec::new()) };
        let api = Api::load(self.icicle_dir.as_ref().ok_or_else(|| Error::NoIcicle(self.device.clone()))?)?;
        let count = match kind {
            Kind::IcicleCpu => 1,
            Kind::Cuda => count_gpus(api, self.timeout)?,
        };
        let ids = ids.unwrap_or_else(|| (0..count.max(1)).collect());
        if let Some(id) = ids.iter().find(|id| **id >= count) {
            return Err(Error::Missing { name: kind.device_name(*id), count });
        }
        ids.into_iter().map(|id| Device::open(api, kind, id, self.timeout)).collect()
    }
}

/// Loads the backends of this ICICLE alone: its own loader also scans a system folder.
fn count_gpus(api: &'static Api, timeout: Option<Duration>) -> Result<usize, Error> {
    static BACKENDS: Once = Once::new();
    let folder = api.dir.join("backend");
    let faulty = |fault: Fault| Error::Faulty { name: "cuda".to_owned(), fault };
    let (load, available) = (api.icicle_load_backend, api.icicle_is_device_available);
    let (load, available) = (load.get().map_err(faulty)?, available.get().map_err(faulty)?);
    let (path, first) = (CString::new(folder.as_os_str().as_bytes()).unwrap_or_default(), Kind::Cuda.id(0));
    // The loader reports success whatever it finds, so the test is whether the device type is there afterwards.
    // SAFETY: both take a pointer to a value that outlives the call.
    BACKENDS.call_once(|| drop(guard("icicle_load_backend", || unsafe { load(path.as_ptr(), true) })));
    // SAFETY: as above.
    if guard("icicle_is_device_available", || unsafe { available(&first) }).map_err(faulty)? != 0 {
        return Err(Error::NoBackend(folder));
    }
    // The count is of the thread's active type. A thread of its own leaves the devices to their owners.
    let (send, receive) = std::sync::mpsc::channel();
    let ask = move || {
        let (set, get, mut count) = (api.icicle_set_device.get()?, api.icicle_get_device_count.get()?, 0);
        // SAFETY: as above.
        match guard("icicle_get_device_count", || unsafe { (set(&first), get(&mut count)) })? {
            (0, 0) => Ok(count.max(0) as usize),
            (0, code) => Err(Fault::Code { call: "icicle_get_device_count", code }),
            // With no first device, the count was the CPU's.
            (1, _) => Ok(0),
            (code, _) => Err(Fault::Code { call: "icicle_set_device", code }),
        }
    };
    std::thread::spawn(move || send.send(ask()));
    let limit = timeout.unwrap_or(crate::context::LEAST_TIMEOUT);
    receive
        .recv_timeout(limit)
        .unwrap_or(Err(Fault::Stalled { call: "icicle_get_device_count", limit }))
        .map_err(faulty)
}
