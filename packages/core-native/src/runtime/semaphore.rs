//! Bounds how many proofs run at once. Each permit carries a value, in which a proof leaves its buffers for the next.

use std::sync::{Condvar, Mutex, PoisonError};

pub struct Semaphore<T> {
    free: Mutex<Vec<T>>,
    freed: Condvar,
}

impl<T: Default> Semaphore<T> {
    pub fn new(count: usize) -> Self {
        Self { free: Mutex::new((0..count).map(|_| T::default()).collect()), freed: Condvar::new() }
    }

    /// Waits for a free permit.
    pub fn run<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        /// Gives the permit back, after a panic too.
        struct Taken<'a, T: Default>(&'a Semaphore<T>, T);
        impl<T: Default> Drop for Taken<'_, T> {
            fn drop(&mut self) {
                self.0.free.lock().unwrap_or_else(PoisonError::into_inner).push(std::mem::take(&mut self.1));
                self.0.freed.notify_one();
            }
        }
        let free = self.free.lock().unwrap_or_else(PoisonError::into_inner);
        let permit = self.freed.wait_while(free, |free| free.is_empty()).unwrap_or_else(PoisonError::into_inner).pop();
        work(&mut Taken(self, permit.unwrap_or_default()).1)
    }
}
