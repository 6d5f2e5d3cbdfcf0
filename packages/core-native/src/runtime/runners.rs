//! The threads that run jobs. Each job has its own, so that none holds up another or the runtime's file pool.
//!
//! Where threads are scarce, jobs take turns on one. Where there is none to be had, the caller runs its job itself.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

type Job = Box<dyn FnOnce() + Send>;

struct Queue {
    waiting: VecDeque<Job>,
    /// The threads that will look at `waiting` again before they end.
    runners: usize,
}

/// A copy of `Threads::scarce`, since asking for that would start the pool on the JavaScript thread.
static SCARCE: AtomicBool = AtomicBool::new(false);

fn queue() -> MutexGuard<'static, Queue> {
    static QUEUE: Mutex<Queue> = Mutex::new(Queue { waiting: VecDeque::new(), runners: 0 });
    QUEUE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The next job. With none, the caller stops being a runner.
fn next() -> Option<Job> {
    let mut queue = queue();
    let job = queue.waiting.pop_front();
    queue.runners -= usize::from(job.is_none());
    job
}

fn run() {
    SCARCE.store(msig_host::threads().scarce, Relaxed);
    while let Some(job) = next() {
        msig_host::with_threads(job);
    }
}

/// `job` must not panic.
pub fn submit(job: impl FnOnce() + Send + 'static) {
    let mut queue = queue();
    queue.waiting.push_back(Box::new(job));
    if queue.runners > 0 && SCARCE.load(Relaxed) {
        return;
    }
    if std::thread::Builder::new().name("msig-job".into()).spawn(run).is_ok() {
        queue.runners += 1;
    } else if queue.runners == 0 {
        queue.runners = 1;
        drop(queue);
        run();
    }
}
