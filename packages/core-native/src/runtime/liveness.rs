//! Tells a job when the JavaScript environment that started it is gone, as a worker's is when it ends or is terminated.

use napi::Env;
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

#[derive(Clone, Default)]
pub struct Liveness {
    gone: Arc<RwLock<bool>>,
}

/// Marks its environment as gone when it is dropped.
struct Registration(Liveness);

impl Drop for Registration {
    fn drop(&mut self) {
        *self.0.gone.write().unwrap_or_else(PoisonError::into_inner) = true;
    }
}

thread_local! {
    /// By the environment's address. Each is dropped in its environment's cleanup hook or, under a runtime that runs no
    /// hooks for a terminated worker, with the thread.
    static REGISTRATIONS: RefCell<HashMap<usize, Registration>> = RefCell::default();
}

impl Liveness {
    pub fn of(env: &Env) -> napi::Result<Self> {
        let key = env.raw().addr();
        if let Some(known) = REGISTRATIONS
            .with_borrow(|registrations| registrations.get(&key).map(|registration| registration.0.clone()))
        {
            return Ok(known);
        }
        env.add_env_cleanup_hook(key, |key| {
            _ = REGISTRATIONS.try_with(|registrations| registrations.borrow_mut().remove(&key))
        })?;
        let liveness = Self::default();
        REGISTRATIONS.with_borrow_mut(|registrations| registrations.insert(key, Registration(liveness.clone())));
        Ok(liveness)
    }

    /// Calls `work` unless the environment is gone, and keeps it from going meanwhile. `work` must not block.
    pub fn while_alive<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let gone = self.gone.read().unwrap_or_else(PoisonError::into_inner);
        (!*gone).then(work)
    }
}
