//! The devices' state, each thread's active device, and the gate that every compute call passes.

use crate::abi::{Error, Result, require, throw};
use crate::objects::Object;
use crate::settings::{self, CPU, Fault, GPUS, Settings};
use std::cell::Cell;
use std::collections::{BTreeMap, HashSet};
use std::ffi::{CStr, c_char};
use std::io::Write;
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;

/// Work that is queued on a stream. It reads its operands when it runs, the host's too.
pub type Task = Box<dyn FnOnce() -> Result + Send>;

#[derive(Default)]
pub struct Stats {
    pub msm_points: u64,
    pub msm_calls: u64,
    pub msm_scalars: u64,
    pub precomputed: u64,
    pub table_points: u64,
    pub waits: u64,
    pub overlap: u64,
    /// Whether there has been a batch of NTTs.
    pub proving: bool,
    pub ntt_calls: u64,
    pub vector_calls: u64,
    pub hashes: u64,
    pub uploaded: u64,
    pub downloaded: u64,
    pub refusals: u64,
    pub threads: HashSet<ThreadId>,
    pub allocations: u64,
    compute_calls: u64,
}

#[derive(Default)]
pub struct Device {
    pub settings: Settings,
    pub stats: Stats,
    /// Allocations, by address.
    pub blocks: BTreeMap<usize, Vec<u8>>,
    /// The addresses handed out so far. None is used twice, so a stale pointer stays invalid.
    pub spent: usize,
    /// The largest NTT, or 0.
    pub domain: usize,
    /// Hashers and trees, by handle.
    pub objects: BTreeMap<usize, Object>,
    /// The work that each stream has queued, by its handle.
    pub streams: BTreeMap<usize, Vec<Task>>,
    /// The order in which the streams last ran.
    pub backwards: bool,
    configurations: u64,
}

impl Device {
    pub fn memory_in_use(&self) -> usize {
        self.blocks.values().map(Vec::len).sum()
    }

    /// The faults that hold for the next compute call.
    pub fn faults(&self) -> Vec<Fault> {
        self.settings.faults(self.stats.compute_calls, self.stats.proving)
    }

    pub fn refuse(&mut self) -> Error {
        self.stats.refusals += 1;
        Error::InvalidPointer
    }
}

thread_local! {
    pub static ACTIVE: Cell<usize> = const { Cell::new(CPU) };
}

static RECONFIGURED: [Condvar; GPUS + 1] = [const { Condvar::new() }; GPUS + 1];

static DEVICES: LazyLock<[Mutex<Device>; GPUS + 1]> = LazyLock::new(|| {
    let text = std::env::var("MSIG_TEST_ICICLE").unwrap_or_default();
    // An error code could pass for the fault that the test meant to ask for.
    let all = settings::parse(&text).unwrap_or_else(|item| {
        drop(writeln!(std::io::stderr(), "MSIG_TEST_ICICLE has an item that is not understood: {item}"));
        std::process::abort()
    });
    all.map(|settings| Mutex::new(Device { settings, ..Device::default() }))
});

pub fn device(index: usize) -> MutexGuard<'static, Device> {
    DEVICES[index].lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn active() -> MutexGuard<'static, Device> {
    device(ACTIVE.get())
}

/// Counts a compute call, and stalls, throws or fails as configured. Gives the faults that now hold.
pub fn begin(count: impl FnOnce(&mut Stats)) -> Result<Vec<Fault>> {
    let mut device = active();
    if device.settings.no_backend {
        drop(device);
        throw(c"this operation not supported on device CUDA");
    }
    count(&mut device.stats);
    let (faults, configurations) = (device.faults(), device.configurations);
    device.stats.compute_calls += 1;
    let stalled = |device: &mut Device| faults.contains(&Fault::Stall) && device.configurations == configurations;
    drop(RECONFIGURED[ACTIVE.get()].wait_while(device, stalled));
    if faults.contains(&Fault::Throw) {
        throw(c"the test device was told to throw");
    }
    require(!faults.contains(&Fault::Fail), Error::Unknown)?;
    Ok(faults)
}

/// Returns 11, and changes nothing, if an item is not understood.
#[unsafe(no_mangle)]
unsafe extern "C" fn test_icicle_configure(text: *const c_char) -> i32 {
    // SAFETY: the caller passes a C string.
    let text = unsafe { CStr::from_ptr(text) }.to_string_lossy();
    let Ok(all) = settings::parse(&text) else { return Error::InvalidArgument as i32 };
    for (index, settings) in all.into_iter().enumerate() {
        let mut device = device(index);
        (device.settings, device.stats) = (settings, Stats::default());
        device.configurations += 1;
        RECONFIGURED[index].notify_all();
    }
    0
}

/// `id` is -1 for the CPU. An unknown device or name gives `u64::MAX`.
#[unsafe(no_mangle)]
unsafe extern "C" fn test_icicle_stat(id: i32, name: *const c_char) -> u64 {
    let device = match usize::try_from(id) {
        Ok(index) if index < GPUS => device(index),
        _ if id == -1 => device(CPU),
        _ => return u64::MAX,
    };
    let stats = &device.stats;
    // SAFETY: the caller passes a C string.
    match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"memory" => device.memory_in_use() as u64,
        b"msm_points" => stats.msm_points,
        b"msm_calls" => stats.msm_calls,
        b"msm_scalars" => stats.msm_scalars,
        b"precomputed" => stats.precomputed,
        b"table_points" => stats.table_points,
        b"allocations" => stats.allocations,
        b"waits" => stats.waits,
        b"overlap" => stats.overlap,
        b"ntt_calls" => stats.ntt_calls,
        b"vector_calls" => stats.vector_calls,
        b"hashes" => stats.hashes,
        b"uploaded" => stats.uploaded,
        b"downloaded" => stats.downloaded,
        b"refusals" => stats.refusals,
        b"threads" => stats.threads.len() as u64,
        _ => u64::MAX,
    }
}
