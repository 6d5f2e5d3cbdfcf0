//! The thread that owns a device, and the handles that send it work.
//!
//! ICICLE's active device belongs to a thread, and its NTT domain to a device. So a process has one thread for each
//! device, whoever uses it, and that thread lasts as long as the process.

use crate::api::Api;
use crate::context::{Job, Owner};
use crate::status::{Health, Status};
use crate::{Abilities, Context, Counters, Error, Fault, Kind, Reading, exit};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// How often a caller that waits looks at the deadline.
const POLL: Duration = Duration::from_millis(20);

static OWNERS: Mutex<Vec<&'static Owner>> = Mutex::new(Vec::new());

impl Owner {
    /// The device's thread, which the first call starts.
    fn of(api: &'static Api, kind: Kind, id: usize) -> Result<&'static Self, Error> {
        let (name, mut owners) = (kind.device_name(id), OWNERS.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(owner) = owners.iter().find(|owner| owner.status.name == name) {
            return Ok(owner);
        }
        let ((jobs, queue), (hand_over, handed)) = (channel::<Job>(), channel());
        let serve = move || {
            let Ok(owner) = handed.recv() else { return };
            let context = Context::new(api, owner);
            queue.into_iter().for_each(|job| job(context));
        };
        // ICICLE's CPU device works on the caller's stack.
        let thread = std::thread::Builder::new().name(name.clone()).stack_size(32 << 20);
        thread.spawn(serve).map_err(|_| Error::NoThread(name.clone()))?;
        let owner = &*Box::leak(Box::new(Self { jobs, status: Status::new(name, kind) }));
        hand_over.send(owner).expect("the thread waits for its owner");
        owners.push(owner);
        Ok(owner)
    }

    fn send<T: Send + 'static>(
        &'static self,
        timeout: Option<Duration>,
        job: impl FnOnce(&Context) -> Result<T, Fault> + Send + 'static,
    ) -> Pending<T> {
        let (answer, receiver) = channel();
        let run = move |context: &Context| {
            context.timeout.set(timeout);
            let work = || catch_unwind(AssertUnwindSafe(|| job(context))).unwrap_or(Err(Fault::Panicked));
            let outcome = self.status.fault().map_or_else(|| self.status.counters.busy(work), Err);
            self.status.backlog.fetch_sub(1, Relaxed);
            drop(answer.send(outcome.inspect_err(|fault| self.status.set_aside(fault))));
        };
        self.status.backlog.fetch_add(1, Relaxed);
        drop(self.jobs.send(Box::new(run)));
        Pending { owner: self, receiver }
    }
}

/// The counters of every device that this process has opened, by name.
pub fn readings() -> Vec<(&'static str, Reading)> {
    let owners = OWNERS.lock().unwrap_or_else(PoisonError::into_inner);
    owners.iter().map(|owner| (owner.status.name.as_str(), owner.status.counters.read())).collect()
}

/// Whether a device is in a call to ICICLE that has not been given up on.
fn any_in_a_call() -> bool {
    let owners = OWNERS.lock().unwrap_or_else(PoisonError::into_inner);
    owners.iter().any(|owner| matches!(*owner.status.health(), Health { call: Some(_), fault: None, .. }))
}

/// Work that a device has been sent.
#[must_use]
pub struct Pending<T> {
    owner: &'static Owner,
    receiver: Receiver<Result<T, Fault>>,
}

impl<T> Pending<T> {
    /// The result, or the fault for which the device is now set aside. A stalled call is left behind.
    pub fn wait(self) -> Result<T, Fault> {
        loop {
            match self.receiver.recv_timeout(POLL) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => self.owner.status.fault().map_or(Ok(()), Err)?,
                Err(RecvTimeoutError::Disconnected) => {
                    self.owner.status.set_aside(&Fault::Panicked);
                    return Err(Fault::Panicked);
                }
            }
        }
    }
}

/// A handle of an open device. One that is set aside stays so until all its handles are gone, and it is opened again.
#[derive(Clone)]
pub struct Device {
    owner: &'static Owner,
    abilities: Arc<Abilities>,
    timeout: Option<Duration>,
}

impl Device {
    pub(crate) fn open(api: &'static Api, kind: Kind, id: usize, timeout: Option<Duration>) -> Result<Self, Error> {
        static OPENING: Mutex<()> = Mutex::new(());
        let _opening = OPENING.lock().unwrap_or_else(PoisonError::into_inner);
        let owner = Owner::of(api, kind, id)?;
        let mut health = owner.status.health();
        if let Some(abilities) = health.users.upgrade() {
            return Ok(Self { owner, abilities, timeout });
        }
        health.fault = None;
        owner.status.counters.update(|reading| reading.fault = None);
        drop(health);
        let active = owner.send(timeout, move |context| context.activate(&kind.id(id))).wait();
        let presumed = active.map_err(|fault| Error::Faulty { name: owner.status.name.clone(), fault })?;
        let known = presumed.clone();
        // A device that hangs in its first kernel is set aside, like one that hangs in a later one.
        let probed = owner.send(timeout, move |context| Ok(known.probe_arithmetic(context))).wait();
        let abilities = Arc::new(probed.inspect_err(|fault| owner.status.warn(fault)).unwrap_or(presumed));
        owner.status.health().users = Arc::downgrade(&abilities);
        exit::wait_for_calls_at_exit(any_in_a_call);
        Ok(Self { owner, abilities, timeout })
    }

    /// The device's name, such as `cuda:2`.
    pub fn name(&self) -> &'static str {
        &self.owner.status.name
    }

    pub fn kind(&self) -> Kind {
        self.owner.status.kind
    }

    pub fn abilities(&self) -> &Abilities {
        &self.abilities
    }

    pub fn counters(&self) -> &'static Counters {
        &self.owner.status.counters
    }

    /// How many jobs are queued or running. It is the only sign, to a test, that the host works ahead of a busy device.
    pub fn backlog(&self) -> usize {
        self.owner.status.backlog.load(Relaxed)
    }

    /// Why it is set aside, if it is.
    pub fn fault(&self) -> Option<Fault> {
        self.owner.status.fault()
    }

    /// Takes the device out of use, with a warning, when the caller has found one of its results to be wrong.
    pub fn set_aside(&self, fault: Fault) {
        self.owner.status.set_aside(&fault);
    }

    /// Queues `job` on the device's thread. The job owns its data, since a stalled one outlives its caller.
    pub fn send<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Context) -> Result<T, Fault> + Send + 'static,
    ) -> Pending<T> {
        self.owner.send(self.timeout, job)
    }
}
