//! Tells a job when the JavaScript environment that started it is gone, as a worker's is when it ends or is terminated.

use napi::Env;
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

#[derive(Clone, Default)]
pub struct Lifeline {
    gone: Arc<RwLock<bool>>,
}

/// Cuts its lifeline when it is dropped.
struct Anchor(Lifeline);

impl Drop for Anchor {
    fn drop(&mut self) {
        *self.0.gone.write().unwrap_or_else(PoisonError::into_inner) = true;
    }
}

thread_local! {
    /// By the environment's address. An anchor goes in that environment's cleanup hook or, under a runtime that runs no
    /// hooks for a terminated worker, with the thread.
    static ANCHORS: RefCell<HashMap<usize, Anchor>> = RefCell::default();
}

impl Lifeline {
    pub fn of(env: &Env) -> napi::Result<Self> {
        let key = env.raw().addr();
        if let Some(known) = ANCHORS.with_borrow(|anchors| anchors.get(&key).map(|anchor| anchor.0.clone())) {
            return Ok(known);
        }
        env.add_env_cleanup_hook(key, |key| _ = ANCHORS.try_with(|anchors| anchors.borrow_mut().remove(&key)))?;
        let lifeline = Self::default();
        ANCHORS.with_borrow_mut(|anchors| anchors.insert(key, Anchor(lifeline.clone())));
        Ok(lifeline)
    }

    /// Calls `work` unless the environment is gone, and keeps it from going meanwhile. `work` must not block.
    pub fn while_alive<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let gone = self.gone.read().unwrap_or_else(PoisonError::into_inner);
        (!*gone).then(work)
    }
}
