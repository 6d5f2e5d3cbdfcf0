//! Runs work off the JavaScript thread, with progress and cancellation.

use crate::failure::{Failure, Outcome};
use crate::lifeline::Lifeline;
use crate::{memory, runners};
use msig_host::Reservation;
use msig_prover::{Error, Watch};
use napi::bindgen_prelude::{Object, ToNapiValue};
use napi::threadsafe_function::{ThreadsafeFunction, ThreadsafeFunctionCallMode, UnknownReturnValue};
use napi::{Env, Status};
use napi_derive::napi;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

#[napi]
#[derive(Default)]
pub struct CancelToken {
    cancelled: Arc<AtomicBool>,
}

#[napi]
impl CancelToken {
    #[napi(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    #[napi]
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

#[napi(object, object_from_js = false)]
pub struct Progress {
    pub stage: &'static str,
    pub done: u32,
    pub total: u32,
}

type OnProgress = ThreadsafeFunction<Progress, UnknownReturnValue, Progress, Status, false, true>;

struct Watcher {
    on_progress: Option<OnProgress>,
    cancelled: Arc<AtomicBool>,
    lifeline: Lifeline,
    /// The memory that the job has reserved, until it ends.
    reservations: Mutex<Vec<Reservation>>,
}

impl Watcher {
    fn from_js(env: &Env, watch: Option<Object>) -> napi::Result<Self> {
        let lifeline = Lifeline::of(env)?;
        let (mut on_progress, mut cancelled) = Default::default();
        if let Some(watch) = watch {
            let token = watch.get::<Option<napi::bindgen_prelude::ClassInstance<CancelToken>>>("cancel")?.flatten();
            cancelled = token.map(|token| token.cancelled.clone()).unwrap_or_default();
            on_progress = watch.get::<Option<OnProgress>>("onProgress")?.flatten();
        }
        Ok(Self { on_progress, cancelled, lifeline, reservations: Mutex::default() })
    }
}

impl Watch for Watcher {
    fn step(&self, stage: &'static str, done: usize, total: usize) -> Result<(), Error> {
        self.check()?;
        if let Some(callback) = &self.on_progress {
            let progress = Progress { stage, done: done as u32, total: total as u32 };
            // Taking the result keeps a callback that throws from ending the process.
            self.lifeline.while_alive(|| {
                callback.call_with_return_value(progress, ThreadsafeFunctionCallMode::NonBlocking, |_, _| Ok(()))
            });
        }
        Ok(())
    }

    fn check(&self) -> Result<(), Error> {
        let wanted = self.lifeline.while_alive(|| !self.cancelled.load(Ordering::Relaxed));
        if wanted == Some(true) { Ok(()) } else { Err(Error::Cancelled) }
    }

    fn reserve(&self, work: &str, bytes: u64) -> Result<(), Error> {
        let reservation = memory::reserve(work, bytes)?;
        self.reservations.lock().unwrap_or_else(PoisonError::into_inner).extend(reservation);
        Ok(())
    }
}

/// A promise of what `work` returns. If the environment goes first, the work is cancelled at its next checkpoint.
pub fn spawn<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    watch: Option<Object>,
    work: impl FnOnce(&dyn Watch) -> Outcome<T> + Send + 'static,
) -> napi::Result<Object<'env>> {
    let watcher = Watcher::from_js(env, watch)?;
    let (deferred, promise) = env.create_deferred()?;
    runners::submit(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&watcher)))
            .unwrap_or_else(|_| Err(Failure::new("INTERNAL", "the native core has a bug; please report it")));
        let Watcher { on_progress, lifeline, reservations, .. } = watcher;
        drop(reservations);
        // Even dropping these handles calls into the environment, so they are leaked if that is gone.
        let handles = ManuallyDrop::new((deferred, on_progress));
        lifeline.while_alive(move || {
            let (deferred, _on_progress) = ManuallyDrop::into_inner(handles);
            deferred.resolve(move |env| outcome.map_err(|failure| failure.into_js(env)));
        });
    });
    Ok(promise)
}
