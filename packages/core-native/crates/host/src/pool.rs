//! Starts rayon's threads: one for each core that the process may use, or as many as the system will give.

use crate::{Limit, limits, mappings_are_limited};
use rayon::{ThreadBuilder, ThreadPoolBuilder};
use std::num::NonZero;
use std::sync::OnceLock;
use std::sync::mpsc::channel;
use std::thread;

/// Threads that are left for the program around us. JavaScript runtimes start some late, and abort if they cannot.
const LEFT_FOR_HOST: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Threads {
    /// How many threads share parallel work.
    pub count: usize,
    /// Whether they are rayon's global pool. If not, [`with_threads`] does everything on its caller's thread.
    pub pooled: bool,
    /// Whether the system refused a thread, so that no more should be started than must be.
    pub scarce: bool,
}

/// `available_parallelism` keeps to the CPU affinity, and to the CPU quota of the cgroups of either version.
fn wanted() -> usize {
    let chosen = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse::<NonZero<usize>>().ok());
    chosen.or(thread::available_parallelism().ok()).map_or(1, NonZero::get).min(affordable())
}

/// Under `ulimit -v` or `ulimit -d`, the threads may take a quarter of what is left, so that the rest is there for work.
fn affordable() -> usize {
    let under = |limit: Limit| Some((limit.free / 4 / limit.source.bytes_per_thread()?).max(1) as usize);
    let limits = if mappings_are_limited() { limits() } else { Vec::new() };
    limits.into_iter().filter_map(under).fold(rayon::max_num_threads(), usize::min)
}

/// rayon fails for good if one of its threads cannot start. So the threads start first, and it is told their number.
fn start() -> Threads {
    let wanted = wanted();
    let waiting_thread = |_| {
        let (sender, receiver) = channel::<ThreadBuilder>();
        let serve = move || receiver.recv().map_or((), ThreadBuilder::run);
        Some((sender, thread::Builder::new().name("msig-pool".into()).spawn(serve).ok()?))
    };
    let mut started: Vec<_> = (0..wanted + LEFT_FOR_HOST).map_while(waiting_thread).collect();
    let count = started.len().saturating_sub(LEFT_FOR_HOST);
    // Dropping its sender ends a thread that is still waiting.
    let surplus: Vec<_> = started.drain(count..).map(|(_, thread)| thread).collect();
    surplus.into_iter().for_each(|thread| drop(thread.join()));
    if count > 0 {
        let hand_over = |worker: ThreadBuilder| started[worker.index()].0.send(worker).map_err(|_| gone());
        // It fails only if the program has made the global pool already, and then that one serves.
        drop(ThreadPoolBuilder::new().num_threads(count).spawn_handler(hand_over).build_global());
    }
    Threads { count: count.max(1), pooled: count > 0, scarce: count < wanted }
}

fn gone() -> std::io::Error {
    std::io::ErrorKind::BrokenPipe.into()
}

/// The first call starts the pool.
pub fn threads() -> Threads {
    static THREADS: OnceLock<Threads> = OnceLock::new();
    *THREADS.get_or_init(start)
}

/// Does `work`, which may use rayon even if no thread could be started. It must not panic.
pub fn with_threads(work: impl FnOnce() + Send + 'static) {
    if threads().pooled { work() } else { alone(work) }
}

/// Makes this thread the only worker of a pool that lasts as long as `work`.
fn alone(work: impl FnOnce() + Send + 'static) {
    let mut worker = None;
    let keep = |builder| {
        worker = Some(builder);
        Ok(())
    };
    let pool = ThreadPoolBuilder::new().num_threads(1).spawn_handler(keep).build().expect("it starts no thread");
    pool.spawn(work);
    // The worker returns once its pool is dropped and all that was spawned is done.
    drop(pool);
    worker.expect("the pool has one worker").run();
}

#[cfg(test)]
mod tests {
    use super::*;
    use rayon::prelude::*;

    #[test]
    fn parallel_work_runs_on_the_calling_thread_alone_again_and_again() {
        for _ in 0..2 {
            let (sender, receiver) = channel();
            alone(move || (0..100).into_par_iter().for_each(|_| sender.send(thread::current().id()).unwrap()));
            assert_eq!(receiver.try_iter().collect::<Vec<_>>(), [thread::current().id(); 100]);
        }
    }
}
