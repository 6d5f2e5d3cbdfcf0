//! How a caller follows, times and stops long work.

use crate::Error;
use std::time::{Duration, Instant};

pub trait Watch: Sync {
    /// `done` of `total` steps of `stage` are finished. Returning [`Error::Cancelled`] stops the work.
    fn step(&self, stage: &'static str, done: usize, total: usize) -> Result<(), Error>;

    /// A checkpoint with no progress to report. Returning [`Error::Cancelled`] stops the work.
    fn check(&self) -> Result<(), Error> {
        Ok(())
    }

    /// `work`, named as the subject of a sentence, is about to take `bytes` more. [`Error::Memory`] refuses it.
    fn reserve(&self, _work: &str, _bytes: u64) -> Result<(), Error> {
        Ok(())
    }
}

/// Nobody is watching.
impl Watch for () {
    fn step(&self, _: &'static str, _: usize, _: usize) -> Result<(), Error> {
        Ok(())
    }
}

pub struct Stage {
    pub name: &'static str,
    pub time: Duration,
    /// The field products that it cannot do without, or 0 where they are not counted.
    pub products: usize,
}

/// Times the stages of one proof, and reports each as a step.
pub struct Stopwatch<'a> {
    pub(crate) watch: &'a dyn Watch,
    total: usize,
    last: Instant,
    pub stages: Vec<Stage>,
}

impl<'a> Stopwatch<'a> {
    /// `total` is the number of stages to come.
    pub fn new(watch: &'a dyn Watch, total: usize) -> Self {
        Self { watch, total, last: Instant::now(), stages: Vec::new() }
    }

    /// Ends the stage of this name, and starts the next.
    pub fn lap(&mut self, name: &'static str) -> Result<(), Error> {
        self.counted_lap(name, 0)
    }

    pub(crate) fn counted_lap(&mut self, name: &'static str, products: usize) -> Result<(), Error> {
        let now = Instant::now();
        self.stages.push(Stage { name, time: now - std::mem::replace(&mut self.last, now), products });
        self.watch.step("prove", self.stages.len(), self.total)
    }
}
