//! Choosing, listing and checking devices.

use crate::runtime::failure::Outcome;
use crate::runtime::job::{self, MonitorOptions};
use msig_devices::{Choice, Counters, Device, Reading, Work};
use msig_kernels::Kernel;
use msig_prover::Check::{G2Msm, Msm, Quotient, SparseQuotient};
use msig_prover::{Check, Monitor};
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;
use std::time::Duration;

/// Each check's name, and the log of its size. CUDA's NTT changes its algorithm at 2¹⁶, and a proof for 64 slots has
/// 2¹⁷ rows.
const CHECKS: [(&str, Check, u32); 10] = [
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
    /// `cpu`, `cuda`, a list such as `cuda:0,2`, or `icicle-cpu`.
    pub device: String,
    pub icicle_dir: Option<String>,
    /// How long one call to ICICLE may take.
    pub timeout_ms: Option<u32>,
}

impl DeviceChoice {
    /// Opens the devices, of which `cpu` names none. That can take seconds, so call it only from a job.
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

/// One comparison of a device with the CPU.
#[napi(object, object_from_js = false)]
pub struct DeviceCheck {
    pub name: &'static str,
    /// Why it failed. A check without one passed.
    pub fault: Option<String>,
    /// The points or rows, in the check of one of a proof's kernels.
    pub size: Option<u32>,
    /// The time of one run on the device, if such a check passed.
    pub ms: Option<f64>,
    /// The time of the same run on the CPU.
    pub cpu_ms: Option<f64>,
}

fn check(device: &Device, kernel: Kernel, monitor: &dyn Monitor) -> Outcome<Vec<DeviceCheck>> {
    let (mut checks, ms) = (Vec::new(), |time: Duration| time.as_secs_f64() * 1e3);
    for (done, (name, check, log_size)) in CHECKS.into_iter().enumerate() {
        monitor.step("checking", done, CHECKS.len())?;
        if device.abilities().tables || !matches!(check, Msm(2..) | G2Msm(2..)) {
            let outcome = check.run(device, kernel, log_size);
            let (times, fault) = (outcome.as_ref().ok().copied(), outcome.err().map(|fault| fault.to_string()));
            let (ms, cpu_ms) = times.map(|times| (ms(times.device), ms(times.cpu))).unzip();
            checks.push(DeviceCheck { name, fault, size: Some(1 << log_size), ms, cpu_ms });
        }
    }
    for (name, outcome) in msig_merkle::check(device, kernel) {
        checks.push(DeviceCheck {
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
    /// As a choice of devices takes it, such as `cuda:2`.
    pub name: &'static str,
    #[napi(ts_type = r#""cpu" | "cuda" | "icicle-cpu""#)]
    pub kind: &'static str,
    /// Only the CPU has one: its threads and its kernel.
    pub description: Option<String>,
    /// Absent where the device does not report its memory.
    pub total_bytes: Option<f64>,
    pub free_bytes: Option<f64>,
    pub abilities: Vec<&'static str>,
    /// Present when checks were asked for.
    pub checks: Option<Vec<DeviceCheck>>,
}

fn describe(device: &Device, checks: Option<Vec<DeviceCheck>>) -> DeviceInfo {
    let memory = device.send(|context| Ok(context.memory())).wait().ok().flatten();
    DeviceInfo {
        name: device.name(),
        kind: device.kind().name(),
        description: None,
        total_bytes: memory.map(|memory| memory.total as f64),
        free_bytes: memory.map(|memory| memory.free as f64),
        abilities: device.abilities().names(),
        checks,
    }
}

/// The ICICLE devices that are named, which for `cpu` is none. With `checked`, each is compared with the CPU.
#[napi]
pub fn describe_devices<'env>(
    env: &'env Env,
    choice: DeviceChoice,
    checked: bool,
    monitor: Option<MonitorOptions>,
) -> napi::Result<PromiseRaw<'env, Vec<DeviceInfo>>> {
    job::spawn(env, monitor, move |monitor| {
        let kernel = Kernel::from_env()?;
        let describe = |device| Ok(describe(device, checked.then(|| check(device, kernel, monitor)).transpose()?));
        choice.open()?.iter().map(describe).collect::<Outcome<Vec<_>>>()
    })
}

/// The proofs that a device had a share in, the points of its MSMs, and its Merkle hashes.
#[napi(object, object_from_js = false)]
pub struct DeviceWork {
    pub proofs: f64,
    pub points: f64,
    pub hashes: f64,
}

#[napi(object, object_from_js = false)]
pub struct DeviceCounters {
    pub name: &'static str,
    pub total: DeviceWork,
    /// Means over the last ten seconds.
    pub per_second: DeviceWork,
    pub busy_ms: f64,
    /// What msig holds on the device.
    pub memory_bytes: f64,
    /// How often the device has been set aside.
    pub errors: u32,
    /// Why it is set aside, while it is.
    pub fault: Option<String>,
}

/// The counters of the CPU, and then of every device that this process has opened.
#[napi]
pub fn device_counters() -> Vec<DeviceCounters> {
    let amounts = |Work { proofs, points, hashes }| DeviceWork { proofs, points, hashes };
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

/// The warnings about devices since the last call, a sentence each.
#[napi]
pub fn take_warnings() -> Vec<String> {
    msig_devices::take_warnings()
}
