//! Runs work off the JavaScript thread, with progress and cancellation.

use super::failure::{Code, Failure, Outcome};
use super::liveness::Liveness;
use super::memory;
use super::runners;
use msig_host::Reservation;
use msig_prover::{Error, Monitor};
use napi::bindgen_prelude::{ClassInstance, PromiseRaw, ToNapiValue};
use napi::threadsafe_function::{ThreadsafeFunction, ThreadsafeFunctionCallMode, UnknownReturnValue};
use napi::{Env, JsValue, Status};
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

    /// The work rejects with `ABORTED` at its next checkpoint.
    #[napi]
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

/// `done` of `total` steps of the named stage are finished.
#[napi(object, object_from_js = false)]
pub struct Progress {
    pub stage: &'static str,
    pub done: u32,
    pub total: u32,
}

type OnProgress = ThreadsafeFunction<Progress, UnknownReturnValue, Progress, Status, false, true>;

/// How a caller follows and stops one piece of work.
#[napi(object, object_to_js = false)]
pub struct MonitorOptions<'env> {
    #[napi(ts_type = "(progress: Progress) => void")]
    pub on_progress: Option<OnProgress>,
    pub cancel: Option<ClassInstance<'env, CancelToken>>,
}

struct JobMonitor {
    on_progress: Option<OnProgress>,
    cancelled: Arc<AtomicBool>,
    liveness: Liveness,
    /// The memory that the job has reserved, until it ends.
    reservations: Mutex<Vec<Reservation>>,
}

impl JobMonitor {
    fn new(env: &Env, options: Option<MonitorOptions>) -> napi::Result<Self> {
        let liveness = Liveness::of(env)?;
        let (on_progress, token) = options.map_or((None, None), |options| (options.on_progress, options.cancel));
        let cancelled = token.map(|token| token.cancelled.clone()).unwrap_or_default();
        Ok(Self { on_progress, cancelled, liveness, reservations: Mutex::default() })
    }
}

impl Monitor for JobMonitor {
    fn step(&self, stage: &'static str, done: usize, total: usize) -> Result<(), Error> {
        self.check()?;
        if let Some(callback) = &self.on_progress {
            let progress = Progress { stage, done: done as u32, total: total as u32 };
            // Taking the result keeps a callback that throws from ending the process.
            self.liveness.while_alive(|| {
                callback.call_with_return_value(progress, ThreadsafeFunctionCallMode::NonBlocking, |_, _| Ok(()))
            });
        }
        Ok(())
    }

    fn check(&self) -> Result<(), Error> {
        let wanted = self.liveness.while_alive(|| !self.cancelled.load(Ordering::Relaxed));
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
    options: Option<MonitorOptions>,
    work: impl FnOnce(&dyn Monitor) -> Outcome<T> + Send + 'static,
) -> napi::Result<PromiseRaw<'env, T>> {
    let monitor = JobMonitor::new(env, options)?;
    let (deferred, promise) = env.create_deferred()?;
    runners::submit(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&monitor)))
            .unwrap_or_else(|_| Err(Failure::new(Code::Internal, "the native core has a bug; please report it")));
        let JobMonitor { on_progress, liveness, reservations, .. } = monitor;
        drop(reservations);
        // Even dropping these handles calls into the environment, so they are leaked if that is gone.
        let handles = ManuallyDrop::new((deferred, on_progress));
        liveness.while_alive(move || {
            let (deferred, _on_progress) = ManuallyDrop::into_inner(handles);
            deferred.resolve(move |env| outcome.map_err(|failure| failure.into_js(env)));
        });
    });
    Ok(PromiseRaw::new(env.raw(), promise.raw()))
}
