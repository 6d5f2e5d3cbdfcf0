//! What any thread can know of a device: its name, its counters, the call that it is in, and why it is set aside.

use crate::{Abilities, Counters, Fault, Kind, warn};
use std::sync::atomic::AtomicUsize;
use std::sync::{Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Health {
    /// The call that is running, when it began and how long it may take.
    pub call: Option<(&'static str, Instant, Duration)>,
    pub fault: Option<Fault>,
    /// Every handle of the device shares these, so they are alive for as long as it is open.
    pub users: Weak<Abilities>,
}

pub struct Status {
    pub name: String,
    pub kind: Kind,
    pub counters: Counters,
    /// The jobs that are queued or running.
    pub backlog: AtomicUsize,
    health: Mutex<Health>,
}

impl Status {
    pub fn new(name: String, kind: Kind) -> Self {
        Self { name, kind, counters: Counters::default(), backlog: AtomicUsize::new(0), health: Mutex::default() }
    }

    pub fn health(&self) -> MutexGuard<'_, Health> {
        self.health.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the device out of use, and counts and reports its first fault.
    pub fn set_aside(&self, fault: &Fault) {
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

    pub fn warn(&self, fault: &Fault) {
        warn(format!("{} is set aside, and its work is done elsewhere: {fault}.", self.name));
    }

    /// Why the device is set aside. A call that is past its deadline sets it aside now.
    pub fn fault(&self) -> Option<Fault> {
        let late = self.health().call.filter(|(_, start, limit)| start.elapsed() > *limit);
        if let Some((call, _, limit)) = late {
            self.set_aside(&Fault::Stalled { call, limit });
        }
        self.health().fault.clone()
    }
}
