//! What this process may use of its machine.

use napi_derive::napi;

#[napi(object, object_from_js = false)]
pub struct Resources {
    pub threads: u32,
    pub total_bytes: f64,
    pub free_bytes: f64,
}

#[napi]
pub fn resources() -> Resources {
    let threads = msig_host::threads().count as u32;
    let total = msig_host::limits().iter().map(|limit| limit.total).min().unwrap_or(0);
    Resources { threads, total_bytes: total as f64, free_bytes: msig_host::spare_bytes().min(total) as f64 }
}
