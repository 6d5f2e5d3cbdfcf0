//! Choosing, listing and checking devices.

use crate::failure::Outcome;
use crate::job;
use msig_devices::{Choice, Counters, Device, Reading, Work};
use msig_kernels::Kernel;
use msig_prover::Check::{G2Msm, Msm, Quotient, SparseQuotient};
use msig_prover::Watch;
use napi::Env;
use napi::bindgen_prelude::Object;
use napi_derive::napi;
use std::time::Duration;

/// Each check's name, and the log of its size. CUDA's NTT changes its algorithm at 2¹⁶, and a proof for 64 slots has 2¹⁷ rows.
const CHECKS: [(&str, msig_prover::Check, u32); 10] = [
    ("msm", Msm(1), 14),
    ("g2-msm", G2Msm(1), 14),
    ("ntt", Quotient, 14),
    ("sparse-ntt", SparseQuotient, 14),
    ("msm-table", Msm(8), 12),
    ("g2-msm-table", G2Msm(8), 12),
    ("msm-large", Msm(1), 17),
    ("g2-msm-large", G2Msm(1), 17),
    ("ntt-large", Quotient, 17),
    ("sparse-ntt-large", SparseQuotient, 17),
];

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
    pub size: Option<u32>,
    pub ms: Option<f64>,
    pub cpu_ms: Option<f64>,
}

fn check(device: &Device, kernel: Kernel, watch: &dyn Watch) -> Outcome<Vec<Check>> {
    let (mut checks, ms) = (Vec::new(), |time: Duration| time.as_secs_f64() * 1e3);
    for (done, (name, check, log_size)) in CHECKS.into_iter().enumerate() {
        watch.step("checking", done, CHECKS.len())?;
        if device.abilities().tables || !matches!(check, Msm(2..) | G2Msm(2..)) {
            let outcome = check.run(device, kernel, log_size);
            let (times, fault) = (outcome.as_ref().ok().copied(), outcome.err().map(|fault| fault.to_string()));
            let (ms, cpu_ms) = times.map(|times| (ms(times.device), ms(times.cpu))).unzip();
            checks.push(Check { name, fault, size: Some(1 << log_size), ms, cpu_ms });
        }
    }
    for (name, outcome) in msig_merkle::check(device, kernel) {
        checks.push(Check {
            name,
            fault: outcome.err().map(|fault| fault.to_string()),
            size: None,
            ms: None,
            cpu_ms: None,
        });
    }
    Ok(checks)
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

fn describe(device: &Device, checks: Option<Vec<Check>>) -> DeviceInfo {
    let memory = device.send(|context| Ok(context.memory())).wait().ok().flatten();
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
pub fn describe_devices<'env>(
    env: &'env Env,
    choice: DeviceChoice,
    checked: bool,
    watch: Option<Object>,
) -> napi::Result<Object<'env>> {
    job::spawn(env, watch, move |watch| {
        let kernel = Kernel::from_env()?;
        let describe = |device| Ok(describe(device, checked.then(|| check(device, kernel, watch)).transpose()?));
        choice.open()?.iter().map(describe).collect::<Outcome<Vec<_>>>()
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
