//! Spreads a batch over the devices, checks what they give, and finds another place for the work of one that fails.

use crate::step::Step;
use crate::{Hash, cpu, device};
use msig_devices::{Device, Fault};
use msig_kernels::Kernel;
use std::cell::Cell;
use std::collections::VecDeque;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

/// The most device memory that a chunk takes. Its data is also copied once on the host.
const LARGEST_CHUNK: usize = 256 << 20;

/// A batch is not split into shares of fewer bytes.
const LEAST_SHARE: usize = 32 << 10;

/// The most that a subtree holds. Its root can be checked only by building it again.
const LARGEST_SUBTREE: usize = 4 << 20;

/// The inputs of each chunk that are hashed again on the CPU: up to this many, within [`SAMPLED_BYTES`].
const SAMPLES: usize = 16;

const SAMPLED_BYTES: usize = 64 << 10;

struct Worker<'a> {
    device: &'a Device,
    /// The bytes that a chunk may take: half of what is free, which leaves room for ICICLE's own needs.
    room: usize,
    /// Whether any of its results has been accepted after a check of samples only.
    trusted: Cell<bool>,
}

pub struct Pool<'a> {
    kernel: Kernel,
    confirm: bool,
    workers: Vec<Worker<'a>>,
}

/// Does `work`. If a device turns out to be wrong after some of its results were accepted, does it again without it.
pub fn run<T>(kernel: Kernel, devices: &[Device], confirm: bool, work: impl Fn(&Pool) -> T) -> T {
    loop {
        let pool = Pool::new(kernel, devices, confirm);
        let result = work(&pool);
        let tainted = |worker: &Worker| worker.trusted.get() && matches!(worker.device.fault(), Some(Fault::Wrong(_)));
        if !pool.workers.iter().any(tainted) {
            return result;
        }
    }
}

impl<'a> Pool<'a> {
    fn new(kernel: Kernel, devices: &'a [Device], confirm: bool) -> Self {
        let usable = devices.iter().filter(|device| device.fault().is_none());
        let asked: Vec<_> = usable.map(|device| (device, device.send(|context| Ok(context.memory())))).collect();
        let workers = asked.into_iter().filter_map(|(device, memory)| {
            let room = memory.wait().ok()?.map_or(LARGEST_CHUNK, |memory| LARGEST_CHUNK.min(memory.free / 2));
            Some(Worker { device, room, trusted: Cell::new(false) })
        });
        Self { kernel, confirm, workers: workers.collect() }
    }

    fn live(&self) -> impl Iterator<Item = &Worker<'a>> {
        self.workers.iter().filter(|worker| worker.device.fault().is_none())
    }

    /// Whether there are devices, and all can build a subtree of these hashes and of so many bytes.
    pub fn builds(&self, hashes: [Hash; 2], bytes: usize) -> bool {
        let able = |worker: &Worker| {
            let offered = hashes.iter().all(|hash| device::offers_in_tree(worker.device.abilities(), *hash));
            offered && bytes <= worker.room.min(LARGEST_SUBTREE)
        };
        self.live().next().is_some() && self.live().all(able)
    }

    /// The digest of each input of `step`.
    pub fn hash(&self, step: &Step, data: &[u8]) -> Vec<u8> {
        let (count, output, devices) = (data.len() / step.input, step.top().output(), self.live().count());
        if devices == 0 || count == 0 {
            return cpu::hash(self.kernel, step, data);
        }
        let share = count.div_ceil(devices).max(LEAST_SHARE / step.input);
        let inputs = |range: &Range<usize>| &data[range.start * step.input..range.end * step.input];
        let mut digests = vec![0; count * output];
        let mut keep = |range: Range<usize>, part: Vec<u8>| {
            digests[range.start * output..range.end * output].copy_from_slice(&part);
        };
        let (mut left, mut running) = (Vec::from_iter(Some(0..count)), VecDeque::<(&Worker, _, _)>::new());
        loop {
            for worker in self.live() {
                if running.iter().all(|(busy, ..)| !std::ptr::eq(*busy, worker))
                    && let Some(range) = left.pop()
                {
                    let fit = worker.room / device::bytes_each(worker.device.abilities(), step);
                    let end = range.end.min(range.start + fit.clamp(1, share));
                    left.extend(Some(end..range.end).filter(|rest| !rest.is_empty()));
                    let chunk = range.start..end;
                    running.push_back((worker, device::send(worker.device, step, inputs(&chunk)), chunk));
                }
            }
            let Some((worker, pending, chunk)) = running.pop_front() else { break };
            match pending.wait().and_then(|part| self.checked(step, inputs(&chunk), part)) {
                Ok(part) => {
                    worker.trusted.set(!self.confirm);
                    keep(chunk, part);
                }
                Err(fault) => {
                    worker.device.set_aside(fault);
                    left.push(chunk);
                }
            }
        }
        for range in left {
            let part = cpu::hash(self.kernel, step, inputs(&range));
            keep(range, part);
        }
        digests
    }

    fn checked(&self, step: &Step, inputs: &[u8], digests: Vec<u8>) -> Result<Vec<u8>, Fault> {
        let (count, output) = (inputs.len() / step.input, step.top().output());
        let samples = (SAMPLED_BYTES / step.input).clamp(1, SAMPLES);
        let right = if self.confirm || count <= samples {
            cpu::hash(self.kernel, step, inputs) == digests
        } else {
            // The ends are where a kernel's bounds go wrong.
            let random = RandomState::new();
            let others = (0..samples).map(|draw| random.hash_one(draw) as usize % count);
            let places: Vec<_> =
                [0, count - 1].into_iter().filter(|_| samples > 2).chain(others).take(samples).collect();
            let pick = |data: &[u8], size: usize| -> Vec<u8> {
                places.iter().map(|place| &data[place * size..][..size]).collect::<Vec<_>>().concat()
            };
            step.top().check_data(&digests).is_ok()
                && cpu::hash(self.kernel, step, &pick(inputs, step.input)) == pick(&digests, output)
        };
        if right { Ok(digests) } else { Err(Fault::Wrong("hash")) }
    }
}
