//! What a device has done, for dashboards and metrics.

use std::collections::VecDeque;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Rates are means over this long.
const WINDOW: Duration = Duration::from_secs(10);

/// Work within this long shares one entry of the window.
const TICK: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// The proofs that the device had a share in.
    pub proofs: f64,
    /// The points of its MSMs.
    pub points: f64,
    pub hashes: f64,
}

impl Work {
    fn plus(self, other: Self, factor: f64) -> Self {
        Self {
            proofs: self.proofs + other.proofs * factor,
            points: self.points + other.points * factor,
            hashes: self.hashes + other.hashes * factor,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub total: Work,
    pub per_second: Work,
    /// How long at least one job was running.
    pub busy: Duration,
    /// The bytes that msig holds on the device.
    pub memory: usize,
    pub errors: usize,
    /// Why the device is set aside, while it is.
    pub fault: Option<String>,
}

#[derive(Default)]
struct State {
    reading: Reading,
    recent: VecDeque<(Instant, Work)>,
    /// How many jobs are running, and since when there has been one.
    running: Option<(usize, Instant)>,
}

#[derive(Default)]
pub struct Counters(Mutex<State>);

impl Counters {
    /// The counters of our own kernels.
    pub fn cpu() -> &'static Self {
        static CPU: LazyLock<Counters> = LazyLock::new(Counters::default);
        &CPU
    }

    fn with<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn add(&self, work: Work) {
        self.with(|State { reading, recent, .. }| {
            reading.total = reading.total.plus(work, 1.0);
            recent.retain(|(time, _)| time.elapsed() < WINDOW);
            match recent.back_mut() {
                Some((time, sum)) if time.elapsed() < TICK => *sum = sum.plus(work, 1.0),
                _ => recent.push_back((Instant::now(), work)),
            }
        });
    }

    /// Counts the time of `job` as busy.
    pub fn busy<T>(&self, job: impl FnOnce() -> T) -> T {
        struct Running<'a>(&'a Counters);
        impl Drop for Running<'_> {
            fn drop(&mut self) {
                self.0.with(|state| match state.running.take() {
                    Some((1, since)) => state.reading.busy += since.elapsed(),
                    running => state.running = running.map(|(jobs, since)| (jobs - 1, since)),
                });
            }
        }
        self.with(|state| state.running.get_or_insert((0, Instant::now())).0 += 1);
        let _running = Running(self);
        job()
    }

    pub(crate) fn update(&self, change: impl FnOnce(&mut Reading)) {
        self.with(|state| change(&mut state.reading));
    }

    pub fn read(&self) -> Reading {
        self.with(|State { reading, recent, running }| {
            let recent = recent.iter().filter(|(time, _)| time.elapsed() < WINDOW);
            Reading {
                per_second: recent.fold(Work::default(), |sum, (_, work)| sum.plus(*work, 1.0 / WINDOW.as_secs_f64())),
                busy: reading.busy + running.map_or(Duration::ZERO, |(_, since)| since.elapsed()),
                ..reading.clone()
            }
        })
    }
}
