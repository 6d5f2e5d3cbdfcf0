//! How a caller follows, times and stops long work.

use crate::Error;
use std::time::{Duration, Instant};

pub trait Watch: Sync {
    /// `done` of `total` steps of `stage` are finished. Returning [`Error::Cancelled`] stops the work.
    fn step(&self, stage: &'static str, done: usize, total: usize) -> Result<(), Error>;
}

/// Nobody is watching.
impl Watch for () {
    fn step(&self, _: &'static str, _: usize, _: usize) -> Result<(), Error> {
        Ok(())
    }
}

/// Times the stages of one proof, and reports each as a step.
pub struct Stopwatch<'a> {
    watch: &'a dyn Watch,
    total: usize,
    last: Instant,
    pub stages: Vec<(&'static str, Duration)>,
}

impl<'a> Stopwatch<'a> {
    /// `total` is the number of stages to come.
    pub fn new(watch: &'a dyn Watch, total: usize) -> Self {
        Self { watch, total, last: Instant::now(), stages: Vec::new() }
    }

    /// Ends the stage of this name, and starts the next.
    pub fn lap(&mut self, stage: &'static str) -> Result<(), Error> {
        let now = Instant::now();
        self.stages.push((stage, now - std::mem::replace(&mut self.last, now)));
        self.watch.step("prove", self.stages.len(), self.total)
    }
}
