//! The thread that owns a device, and the handles that send it work.
//!
//! ICICLE's active device belongs to a thread, and its NTT domain to a device. So a process has one thread for each
//! device, whoever uses it, and that thread lasts as long as the process.

use crate::api::Api;
use crate::{Abilities, Context, Counters, Error, Fault, Kind, Reading, exit, warn};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

/// How often a caller that waits looks at the deadline.
const POLL: Duration = Duration::from_millis(20);

type Job = Box<dyn FnOnce(&Context) + Send>;

#[derive(Default)]
pub(crate) struct Health {
    /// The call that is running, when it began and how long it may take.
    pub call: Option<(&'static str, Instant, Duration)>,
    fault: Option<Fault>,
    /// Alive while any [`Device`] is.
    users: Weak<Abilities>,
}

pub(crate) struct Owner {
    name: String,
    kind: Kind,
    pub jobs: Sender<Job>,
    pub counters: Counters,
    health: Mutex<Health>,
    backlog: AtomicUsize,
}

static OWNERS: Mutex<Vec<&'static Owner>> = Mutex::new(Vec::new());

impl Owner {
    fn of(api: &'static Api, kind: Kind, id: usize) -> Result<&'static Self, Error> {
        let (name, mut owners) = (kind.device_name(id), OWNERS.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(owner) = owners.iter().find(|owner| owner.name == name) {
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
        let owner = &*Box::leak(Box::new(Self {
            name,
            kind,
            jobs,
            counters: Counters::default(),
            health: Mutex::default(),
            backlog: AtomicUsize::new(0),
        }));
        hand_over.send(owner).expect("the thread waits for its owner");
        owners.push(owner);
        Ok(owner)
    }

    pub fn health(&self) -> MutexGuard<'_, Health> {
        self.health.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn set_aside(&self, fault: &Fault) {
        let mut health = self.health();
        if health.fault.is_none() {
            health.fault = Some(fault.clone());
            self.counters
                .update(|reading| (reading.errors, reading.fault) = (reading.errors + 1, Some(fault.to_string())));
            // While it is being opened, the caller gets an error instead.
            if health.users.strong_count() > 0 {
                self.warn(fault);
            }
        }
    }

    fn warn(&self, fault: &Fault) {
        warn(format!("{} is set aside, and its work is done elsewhere: {fault}.", self.name));
    }

    /// Why the device is set aside. A call that is past its deadline sets it aside now.
    fn fault(&self) -> Option<Fault> {
        let late = self.health().call.filter(|(_, start, limit)| start.elapsed() > *limit);
        if let Some((call, _, limit)) = late {
            self.set_aside(&Fault::Stalled { call, limit });
        }
        self.health().fault.clone()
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
            let outcome = self.fault().map_or_else(|| self.counters.busy(work), Err);
            self.backlog.fetch_sub(1, Relaxed);
            drop(answer.send(outcome.inspect_err(|fault| self.set_aside(fault))));
        };
        self.backlog.fetch_add(1, Relaxed);
        drop(self.jobs.send(Box::new(run)));
        Pending { owner: self, receiver }
    }
}

/// The counters of every device that this process has opened, by name.
pub fn readings() -> Vec<(&'static str, Reading)> {
    let owners = OWNERS.lock().unwrap_or_else(PoisonError::into_inner);
    owners.iter().map(|owner| (owner.name.as_str(), owner.counters.read())).collect()
}

/// Whether a device is in a call to ICICLE that has not been given up on.
pub(crate) fn any_in_a_call() -> bool {
    let owners = OWNERS.lock().unwrap_or_else(PoisonError::into_inner);
    owners.iter().any(|owner| matches!(*owner.health(), Health { call: Some(_), fault: None, .. }))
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
                Err(RecvTimeoutError::Timeout) => self.owner.fault().map_or(Ok(()), Err)?,
                Err(RecvTimeoutError::Disconnected) => {
                    self.owner.set_aside(&Fault::Panicked);
                    return Err(Fault::Panicked);
                }
            }
        }
    }
}

/// A device that is set aside stays so until all its handles are gone, and it is opened again.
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
        let mut health = owner.health();
        if let Some(abilities) = health.users.upgrade() {
            return Ok(Self { owner, abilities, timeout });
        }
        health.fault = None;
        owner.counters.update(|reading| reading.fault = None);
        drop(health);
        let active = owner.send(timeout, move |context| context.activate(&kind.id(id))).wait();
        let presumed = active.map_err(|fault| Error::Faulty { name: owner.name.clone(), fault })?;
        let known = presumed.clone();
        // A device that hangs in its first kernel is set aside, like one that hangs in a later one.
        let probed = owner.send(timeout, move |context| Ok(known.probe_arithmetic(context))).wait();
        let abilities = Arc::new(probed.inspect_err(|fault| owner.warn(fault)).unwrap_or(presumed));
        owner.health().users = Arc::downgrade(&abilities);
        exit::wait_for_calls_at_exit();
        Ok(Self { owner, abilities, timeout })
    }

    /// Such as `cuda:2`.
    pub fn name(&self) -> &'static str {
        &self.owner.name
    }

    pub fn kind(&self) -> Kind {
        self.owner.kind
    }

    pub fn abilities(&self) -> &Abilities {
        &self.abilities
    }

    pub fn counters(&self) -> &'static Counters {
        &self.owner.counters
    }

    /// The jobs that it has been sent and has not finished.
    pub fn backlog(&self) -> usize {
        self.owner.backlog.load(Relaxed)
    }

    /// Why it is set aside, if it is.
    pub fn fault(&self) -> Option<Fault> {
        self.owner.fault()
    }

    /// For a result that the caller has found to be wrong. It leaves a warning.
    pub fn set_aside(&self, fault: Fault) {
        self.owner.set_aside(&fault);
    }

    /// Queues `job` on the device's thread. The job owns its data, since a stalled one outlives its caller.
    pub fn send<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Context) -> Result<T, Fault> + Send + 'static,
    ) -> Pending<T> {
        self.owner.send(self.timeout, job)
    }
}
