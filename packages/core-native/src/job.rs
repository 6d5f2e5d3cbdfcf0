//! Runs work off the JavaScript thread, with progress and cancellation.

use crate::failure::{Failure, Outcome};
use msig_prover::{Error, Watch};
use napi::bindgen_prelude::{Object, ToNapiValue};
use napi::threadsafe_function::{ThreadsafeFunction, ThreadsafeFunctionCallMode, UnknownReturnValue};
use napi::{Env, Status};
use napi_derive::napi;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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

#[derive(Default)]
struct Watcher {
    on_progress: Option<OnProgress>,
    cancelled: Arc<AtomicBool>,
}

impl Watcher {
    fn from_js(watch: Option<Object>) -> napi::Result<Self> {
        let Some(watch) = watch else { return Ok(Self::default()) };
        let token = watch.get::<Option<napi::bindgen_prelude::ClassInstance<CancelToken>>>("cancel")?.flatten();
        Ok(Self {
            on_progress: watch.get::<Option<OnProgress>>("onProgress")?.flatten(),
            cancelled: token.map(|token| token.cancelled.clone()).unwrap_or_default(),
        })
    }
}

impl Watch for Watcher {
    fn step(&self, stage: &'static str, done: usize, total: usize) -> Result<(), Error> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        if let Some(callback) = &self.on_progress {
            let progress = Progress { stage, done: done as u32, total: total as u32 };
            // Taking the result keeps a callback that throws from ending the process.
            callback.call_with_return_value(progress, ThreadsafeFunctionCallMode::NonBlocking, |_, _| Ok(()));
        }
        Ok(())
    }
}

/// A promise of what `work` returns. Each job has its own thread, so that none holds up the runtime's file pool.
pub fn spawn<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    watch: Option<Object>,
    work: impl FnOnce(&dyn Watch) -> Outcome<T> + Send + 'static,
) -> napi::Result<Object<'env>> {
    let watcher = Watcher::from_js(watch)?;
    let (deferred, promise) = env.create_deferred()?;
    std::thread::Builder::new().name("msig-job".into()).spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&watcher)))
            .unwrap_or_else(|_| Err(Failure::new("INTERNAL", "the native core has a bug; please report it")));
        deferred.resolve(move |env| outcome.map_err(|failure| failure.into_js(env)));
    })?;
    Ok(promise)
}
