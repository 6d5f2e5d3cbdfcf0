//! Choosing, listing and checking devices.

use crate::failure::Outcome;
use crate::job;
use msig_devices::{Choice, Counters, Device, Reading, Work};
use msig_kernels::Kernel;
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use std::time::Duration;

/// Large enough for a GPU's many-block code paths, and small enough for ICICLE's CPU device.
const CHECK_LOG_SIZE: u32 = 14;

#[napi(object)]
#[derive(Clone)]
pub struct DeviceChoice {
    pub device: String,
    pub icicle_dir: Option<String>,
    pub timeout_ms: Option<u32>,
}

impl DeviceChoice {
    /// None for `cpu`. It can take seconds, so it belongs in a job.
    pub fn open(&self) -> Outcome<Vec<Device>> {
        // A device's own thread hands work to the pool, so it cannot do without one.
        if !msig_host::threads().pooled && !self.device.trim().eq_ignore_ascii_case("cpu") {
            return Err(msig_devices::Error::NoThread(self.device.chars().take(60).collect()).into());
        }
        let timeout = self.timeout_ms.map(|ms| Duration::from_millis(ms.into()));
        Ok(Choice { device: self.device.clone(), icicle_dir: self.icicle_dir.clone().map(Into::into), timeout }
            .open()?)
    }
}

#[napi(object, object_from_js = false)]
pub struct Check {
    pub name: &'static str,
    pub fault: Option<String>,
}

#[napi(object, object_from_js = false)]
pub struct DeviceInfo {
    pub name: &'static str,
    pub kind: &'static str,
    pub total_bytes: Option<f64>,
    pub free_bytes: Option<f64>,
    pub abilities: Vec<&'static str>,
    pub checks: Option<Vec<Check>>,
}

fn describe(device: &Device, check_with: Option<Kernel>) -> DeviceInfo {
    let memory = device.send(|context| Ok(context.memory())).wait().ok().flatten();
    let checks = check_with.map(|kernel| {
        let checks = [msig_prover::check(device, kernel, CHECK_LOG_SIZE), msig_merkle::check(device, kernel)].concat();
        checks.into_iter().map(|(name, outcome)| Check { name, fault: outcome.err().map(|f| f.to_string()) }).collect()
    });
    DeviceInfo {
        name: device.name(),
        kind: device.kind().name(),
        total_bytes: memory.map(|memory| memory.total as f64),
        free_bytes: memory.map(|memory| memory.free as f64),
        abilities: device.abilities().names(),
        checks,
    }
}

#[napi]
pub fn describe_devices(env: &Env, choice: DeviceChoice, check: bool) -> napi::Result<Object<'_>> {
    job::spawn(env, None, move |_| {
        let kernel = Kernel::from_env()?;
        Ok(choice.open()?.iter().map(|device| describe(device, check.then_some(kernel))).collect::<Vec<_>>())
    })
}

#[napi(object, object_from_js = false)]
pub struct Amounts {
    pub proofs: f64,
    pub points: f64,
    pub hashes: f64,
}

#[napi(object, object_from_js = false)]
pub struct DeviceCounters {
    pub name: &'static str,
    pub total: Amounts,
    pub per_second: Amounts,
    pub busy_ms: f64,
    pub memory_bytes: f64,
    pub errors: u32,
    pub fault: Option<String>,
}

#[napi]
pub fn device_counters() -> Vec<DeviceCounters> {
    let amounts = |Work { proofs, points, hashes }| Amounts { proofs, points, hashes };
    let convert = |(name, reading): (&'static str, Reading)| DeviceCounters {
        name,
        total: amounts(reading.total),
        per_second: amounts(reading.per_second),
        busy_ms: reading.busy.as_secs_f64() * 1e3,
        memory_bytes: reading.memory as f64,
        errors: reading.errors as u32,
        fault: reading.fault,
    };
    [("cpu", Counters::cpu().read())].into_iter().chain(msig_devices::readings()).map(convert).collect()
}

#[napi]
pub fn take_warnings() -> Vec<String> {
    msig_devices::take_warnings()
}
