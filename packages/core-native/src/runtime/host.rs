//! What this process may use of its machine.

use super::failure::Failure;
use msig_kernels::Kernel;
use napi::Env;
use napi_derive::napi;

/// What this process may use, within its CPU affinity, its cgroups and its `ulimit`s.
#[napi(object, object_from_js = false)]
pub struct Resources {
    /// The threads that share a proof.
    pub threads: u32,
    /// The lowest limit on its memory.
    pub total_bytes: f64,
    /// The most memory that a job would be given now.
    pub free_bytes: f64,
}

#[napi]
pub fn resources() -> Resources {
    let threads = msig_host::threads().count as u32;
    let total = msig_host::limits().iter().map(|limit| limit.total).min().unwrap_or(0);
    Resources { threads, total_bytes: total as f64, free_bytes: msig_host::spare_bytes().min(total) as f64 }
}

/// The kernel that this process uses. Throws when `MSIG_KERNEL` names one that this CPU lacks.
#[napi(ts_return_type = r#""ifma" | "avx2" | "neon" | "scalar""#)]
pub fn kernel(env: Env) -> napi::Result<String> {
    Kernel::from_env().map(|kernel| kernel.to_string()).map_err(|error| Failure::from(error).into_js(env))
}
