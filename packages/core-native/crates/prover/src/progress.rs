//! Progress reports, cancellation and timing of long work.

use crate::Error;
use msig_kernels::Progress;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The caller's side of long work: it hears of progress, can cancel, and grants memory.
pub trait Monitor: Sync {
    /// `done` of `total` steps of `stage` are finished. Returning [`Error::Cancelled`] stops the work.
    fn step(&self, stage: &'static str, done: usize, total: usize) -> Result<(), Error>;

    /// A checkpoint with no progress to report. Returning [`Error::Cancelled`] stops the work.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// The work is about to take `bytes` more, which returning [`Error::Memory`] refuses. `work` starts that message.
    fn reserve(&self, _work: &str, _bytes: u64) -> Result<(), Error> {
        Ok(())
    }
}

/// The monitor that ignores progress, never cancels, and grants all memory.
impl Monitor for () {
    fn step(&self, _: &'static str, _: usize, _: usize) -> Result<(), Error> {
        Ok(())
    }
}

/// The progress of one stage, to which any thread adds.
pub(crate) struct Meter<'a> {
    monitor: &'a dyn Monitor,
    stage: &'static str,
    done: Mutex<usize>,
    total: usize,
}

impl<'a> Meter<'a> {
    /// A stage is reported in this many steps, whatever its total.
    const STEPS: usize = 200;

    pub fn start(monitor: &'a dyn Monitor, stage: &'static str, total: usize) -> Result<Self, Error> {
        monitor.step(stage, 0, Self::STEPS)?;
        Ok(Self { monitor, stage, done: Mutex::new(0), total: total.max(1) })
    }

    pub fn advance(&self, count: usize) -> Result<(), Error> {
        // The lock keeps the reports in order.
        let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
        let [before, after] = [*done, *done + count].map(|done| done.min(self.total) * Self::STEPS / self.total);
        *done += count;
        if after > before { self.monitor.step(self.stage, after, Self::STEPS) } else { self.monitor.check() }
    }

    /// Runs a kernel that reports its progress, and gives `None` when it is stopped.
    pub fn follow<T>(&self, kernel: impl FnOnce(Progress) -> Option<T>) -> Result<T, Error> {
        kernel(&|count| self.advance(count).is_ok()).ok_or(Error::Cancelled)
    }
}

pub struct Stage {
    pub name: &'static str,
    pub time: Duration,
    /// The least number of field products that the stage takes, or 0 where they are not counted.
    pub products: usize,
}

/// Times the stages of one proof, and reports each as a step.
pub struct Stopwatch<'a> {
    pub(crate) monitor: &'a dyn Monitor,
    total: usize,
    last: Instant,
    pub stages: Vec<Stage>,
}

impl<'a> Stopwatch<'a> {
    /// `total` is the number of stages to come.
    pub fn new(monitor: &'a dyn Monitor, total: usize) -> Self {
        Self { monitor, total, last: Instant::now(), stages: Vec::new() }
    }

    /// Ends the stage of this name, and starts the next.
    pub fn lap(&mut self, name: &'static str) -> Result<(), Error> {
        self.counted_lap(name, 0)
    }

    pub(crate) fn counted_lap(&mut self, name: &'static str, products: usize) -> Result<(), Error> {
        let now = Instant::now();
        self.stages.push(Stage { name, time: now - std::mem::replace(&mut self.last, now), products });
        self.monitor.step("prove", self.stages.len(), self.total)
    }
}
