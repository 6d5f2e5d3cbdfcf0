//! Why a device cannot be opened, why one was set aside, and the warnings that say so.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0:?} is no device; give cpu, cuda, a list such as cuda:0,2, or icicle-cpu")]
    Unknown(String),
    #[error("the device {0} needs ICICLE; install it, and set MSIG_ICICLE_DIR to the folder of its libraries")]
    NoIcicle(String),
    #[error("ICICLE does not load from {}: {reason}; set MSIG_ICICLE_DIR to an ICICLE built for bn254", dir.display())]
    Load { dir: PathBuf, reason: String },
    #[error("this process has loaded ICICLE from {}; restart it to use another", .0.display())]
    Loaded(PathBuf),
    #[error("ICICLE has no CUDA backend that loads; put one in {}, and check the NVIDIA driver", .0.display())]
    NoBackend(PathBuf),
    #[error("there is no {name}: ICICLE sees {count} such devices, numbered from 0")]
    Missing { name: String, count: usize },
    #[error("{name} cannot be used: {fault}; check the driver and ICICLE's backend, or choose another device")]
    Faulty { name: String, fault: Fault },
    #[error("{0} needs threads, and the system allows no more; raise `ulimit -u` or the pids limit, or use the cpu")]
    NoThread(String),
    #[error(
        "{name} cannot prove, since this ICICLE has no {lacks} for it; build it with MSM, G2 and NTT on, and check that its backends for the field and the curve load"
    )]
    Unable { name: String, lacks: &'static str },
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum Fault {
    #[error("{call} failed with {}", describe(*code))]
    Code { call: &'static str, code: i32 },
    #[error("{call} threw a C++ exception ({text})")]
    Threw { call: &'static str, text: String },
    #[error("{call} did not return within {limit:.1?}")]
    Stalled { call: &'static str, limit: Duration },
    #[error("this ICICLE has no {0}")]
    Lacks(&'static str),
    #[error("it gave a wrong {0}")]
    Wrong(&'static str),
    #[error("msig has a bug in its work for it")]
    Panicked,
}

impl Fault {
    /// Whether it says that the device has no such operation. ICICLE throws where no backend has registered one.
    pub(crate) fn is_lack(&self) -> bool {
        const NOT_IMPLEMENTED: i32 = 10;
        match self {
            Self::Lacks(_) | Self::Code { code: NOT_IMPLEMENTED, .. } => true,
            Self::Threw { text, .. } => text.contains("not supported on device"),
            _ => false,
        }
    }
}

fn describe(code: i32) -> String {
    let meaning = match code {
        1 => "invalid device",
        2 | 4 => "out of memory",
        3 => "invalid pointer",
        10 => "not implemented",
        11 => "invalid argument",
        13 => "no licence",
        _ => return format!("error {code}"),
    };
    format!("error {code}, {meaning}")
}

static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Keeps a warning for [`take_warnings`].
pub fn warn(message: String) {
    WARNINGS.lock().unwrap_or_else(PoisonError::into_inner).push(message);
}

/// The warnings since the last call. Devices belong to the process, and so do these.
pub fn take_warnings() -> Vec<String> {
    std::mem::take(&mut WARNINGS.lock().unwrap_or_else(PoisonError::into_inner))
}
