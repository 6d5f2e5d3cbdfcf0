//! Runs a proof on several devices, finishes it elsewhere when one fails, and finds the one that was wrong.

use super::cpu::Cpu;
use super::icicle::{Icicle, room};
use super::plan::{Offer, assign, place};
use super::shards::{COUNT, Shards};
use super::worker::{Input, Sums, Worker};
use crate::key::Key;
use crate::{Error, Proof, Stopwatch};
use msig_devices::{Device, Work, warn};
use std::panic::resume_unwind;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::ScopedJoinHandle;

struct Share<'a> {
    worker: &'a dyn Worker,
    shards: Shards,
    sums: Sums,
}

pub struct Pool {
    /// Whether devices were asked for, even if none of them is left.
    pub on_devices: bool,
    devices: Vec<Icicle>,
    /// For each device, the shards that it has been given and has not finished.
    queued: Mutex<Vec<usize>>,
}

/// Runs each on a thread of its own, since they wait for devices rather than compute. One that the system gives no
/// thread runs on the caller's, once the others have started.
fn at_once<T: Send, R: Send>(items: impl IntoIterator<Item = T>, run: impl Fn(T) -> R + Sync) -> Vec<R> {
    // A thread that fails to start drops what it was given, so the items stay here until they are run.
    let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    let run = |item: &Mutex<Option<T>>| {
        let item = item.lock().unwrap_or_else(PoisonError::into_inner).take();
        run(item.expect("each item is run once"))
    };
    std::thread::scope(|scope| {
        let start = |item| std::thread::Builder::new().spawn_scoped(scope, move || run(item)).map_err(|_| item);
        let threads: Vec<_> = items.iter().map(start).collect();
        let threads: Vec<_> = threads.into_iter().map(|thread| thread.map_err(run)).collect();
        let finish = |thread: Result<ScopedJoinHandle<R>, R>| match thread {
            Ok(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
            Err(done) => done,
        };
        threads.into_iter().map(finish).collect()
    })
}

fn total(shares: &[Share]) -> Sums {
    shares.iter().fold(Sums::default(), |sums, share| sums + share.sums)
}

impl Pool {
    /// A device that fails here is set aside, like one that fails later.
    pub fn load(key: &Key, wanted: &[Device]) -> Result<Self, Error> {
        for device in wanted {
            if let Some(lacks) = device.abilities().lack_for_proofs() {
                return Err(msig_devices::Error::Unable { name: device.name().to_owned(), lacks }.into());
            }
        }
        let rooms = at_once(wanted, |device| room(device, key).unwrap_or(0));
        let held: usize = rooms.iter().sum();
        if !wanted.is_empty() && held < COUNT {
            let percent = 100 * held / COUNT;
            warn(format!("The devices have room for {percent}% of the proving key, so the CPU proves the rest."));
        }
        let loads = wanted.iter().zip(place(&rooms)).filter(|(_, held)| *held != Shards::NONE);
        let load = |(device, held)| {
            let icicle = Icicle::load(device, key, held).ok()?;
            (wanted.len() == 1 || icicle.measure().is_ok()).then_some(icicle)
        };
        let devices: Vec<Icicle> = at_once(loads, load).into_iter().flatten().collect();
        Ok(Self { on_devices: !wanted.is_empty(), queued: Mutex::new(vec![0; devices.len()]), devices })
    }

    /// Gives each device tables of up to `budget` bytes. One that fails is set aside.
    pub fn precompute(&mut self, budget: usize) {
        at_once(&mut self.devices, |device| drop(device.precompute(budget)));
    }

    fn queued(&self) -> MutexGuard<'_, Vec<usize>> {
        self.queued.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Each device's part of `wanted`, which now counts as queued on it.
    fn schedule(&self, wanted: Shards) -> Vec<Shards> {
        let mut queued = self.queued();
        let offer =
            |(device, queued): (&Icicle, &usize)| Offer { held: device.held(), speed: device.speed(), queued: *queued };
        let parts = assign(&self.devices.iter().zip(queued.iter()).map(offer).collect::<Vec<_>>(), wanted);
        queued.iter_mut().zip(&parts).for_each(|(queued, part)| *queued += part.count());
        parts
    }

    /// Shares that cover the proof. Each round ends with all shards done, or with one device fewer.
    fn split<'a>(&'a self, cpu: &'a Cpu, input: &Input) -> Result<Vec<Share<'a>>, Error> {
        let (mut shares, mut left) = (Vec::new(), Shards::ALL);
        while left != Shards::NONE {
            let parts = self.schedule(left);
            let rest = parts.iter().fold(left, |rest, part| rest.without(*part));
            let jobs = parts.into_iter().chain([rest]).enumerate().filter(|(_, shards)| *shards != Shards::NONE);
            let run = |(index, shards): (usize, Shards)| {
                let worker: &dyn Worker = self.devices.get(index).map_or(cpu, |device| device);
                let sums = worker.share(input, shards, &mut Stopwatch::new(&(), 0));
                self.queued().get_mut(index).into_iter().for_each(|queued| *queued -= shards.count());
                Ok::<_, Error>(sums?.map(|sums| Share { worker, shards, sums }))
            };
            for share in at_once(jobs, run) {
                let Some(share) = share? else { continue };
                left = left.without(share.shards);
                shares.push(share);
            }
        }
        Ok(shares)
    }

    /// `finish` makes a proof of the sums, if they give a valid one. `None` means that the key or the witness is bad.
    pub fn prove(
        &self,
        cpu: &Cpu,
        input: &Input,
        stopwatch: &mut Stopwatch,
        finish: impl Fn(Sums) -> Option<Proof>,
    ) -> Result<Option<Proof>, Error> {
        let mut shares = if self.on_devices {
            let shares = self.split(cpu, input)?;
            stopwatch.lap("devices")?;
            shares
        } else {
            vec![Share { worker: cpu, shards: Shards::ALL, sums: cpu.sums(input, Shards::ALL, stopwatch)? }]
        };
        let mut proof = finish(total(&shares));
        if proof.is_none() && self.on_devices {
            let mut suspects = Vec::new();
            for share in &mut shares {
                let sums = cpu.sums(input, share.shards, &mut Stopwatch::new(&(), 0))?;
                if std::mem::replace(&mut share.sums, sums) != sums {
                    suspects.push(std::mem::replace(&mut share.worker, cpu));
                }
            }
            proof = finish(total(&shares));
            // A sound device can differ from the CPU on a damaged key, so one is blamed only if the proof now verifies.
            suspects.iter().filter(|_| proof.is_some()).for_each(|worker| worker.blame());
        }
        let mut counters: Vec<_> =
            shares.iter().filter(|_| proof.is_some()).map(|share| share.worker.counters()).collect();
        counters.sort_by_key(|counters| std::ptr::from_ref(*counters));
        counters.dedup_by_key(|counters| std::ptr::from_ref(*counters));
        counters.iter().for_each(|counters| counters.add(Work { proofs: 1.0, ..Work::default() }));
        Ok(proof)
    }
}
