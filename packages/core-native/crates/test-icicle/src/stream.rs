//! Streams. Asynchronous work reads and writes nothing until its stream is synchronised, so a missing wait shows.

use crate::abi::{Error, Result, require, status};
use crate::device::active;
use crate::settings::Fault;

/// Runs `task` now, which counts as a wait, or queues it. The null stream is one more stream.
pub fn submit(stream: usize, is_async: bool, task: impl FnOnce() -> Result + Send + 'static) -> Result {
    let mut device = active();
    require(stream == 0 || device.streams.contains_key(&stream), Error::InvalidArgument)?;
    device.streams.entry(stream).or_default().push(Box::new(task));
    drop(device);
    if is_async { Ok(()) } else { wait(Some(stream)) }
}

/// Runs one stream, or each to its end. Their order changes every time, so that no stream can count on another.
pub fn wait(stream: Option<usize>) -> Result {
    let mut device = active();
    device.stats.waits += 1;
    let wanted = device
        .streams
        .iter_mut()
        .filter(|(handle, tasks)| stream.is_none_or(|own| own == **handle) && !tasks.is_empty());
    let mut queues: Vec<_> = wanted.map(|(_, tasks)| std::mem::take(tasks)).collect();
    device.stats.overlap = device.stats.overlap.max(queues.len() as u64);
    if queues.len() > 1 {
        device.backwards = !device.backwards;
    }
    if device.backwards {
        queues.reverse();
    }
    drop(device);
    queues.into_iter().flatten().try_for_each(|task| task())
}

/// A GPU reports a kernel's failure only when it is waited for.
fn synchronize(stream: Option<usize>) -> i32 {
    status(|| {
        wait(stream)?;
        require(!active().faults().contains(&Fault::FailLate), Error::Unknown)
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_create_stream(stream: &mut usize) -> i32 {
    let mut device = active();
    *stream = device.streams.last_key_value().map_or(0, |(last, _)| *last) + 1;
    device.streams.insert(*stream, Vec::new());
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_stream_synchronize(stream: usize) -> i32 {
    synchronize(Some(stream).filter(|stream| *stream != 0))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_device_synchronize() -> i32 {
    synchronize(None)
}
