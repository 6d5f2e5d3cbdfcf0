//! A device as its own thread sees it: guarded calls, and memory.

use crate::api::{Api, Function};
use crate::guard::guard;
use crate::status::Status;
use crate::{ELEMENT, Fault, Words, Work, exit};
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

pub(crate) const LEAST_TIMEOUT: Duration = Duration::from_secs(30);

/// Added for each element of a call. It leaves room for ICICLE's CPU device, which is the slowest.
const TIMEOUT_EACH: Duration = Duration::from_micros(250);

thread_local! {
    /// The context of the device that this thread owns.
    static OWN: Cell<Option<&'static Context>> = const { Cell::new(None) };
}

#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub total: usize,
    pub free: usize,
}

pub(crate) type Job = Box<dyn FnOnce(&Context) + Send>;

/// The thread that owns a device, as other threads see it.
pub(crate) struct Owner {
    pub jobs: Sender<Job>,
    pub status: Status,
}

/// What a job gets on the device's thread.
pub struct Context {
    pub(crate) api: &'static Api,
    owner: &'static Owner,
    pub(crate) timeout: Cell<Option<Duration>>,
    /// The order of the root that the device's NTT domain was made with, or 0.
    pub(crate) domain: Cell<usize>,
    pub(crate) streams: RefCell<Vec<usize>>,
    /// How many elements the calls that are queued on the streams have, which sets the deadline for a wait.
    pub(crate) queued: Cell<usize>,
    /// The host's memory that queued copies have yet to read.
    pub(crate) uploading: RefCell<Vec<Arc<Words>>>,
}

/// Memory on a device. Any thread may hold or drop it; its owner frees it.
pub struct Buffer {
    owner: &'static Owner,
    address: usize,
    len: usize,
}

/// A part of a [`Buffer`].
#[derive(Clone, Copy)]
pub struct Slice<'a> {
    buffer: &'a Buffer,
    start: usize,
    pub(crate) len: usize,
}

impl Buffer {
    pub fn all(&self) -> Slice<'_> {
        self.bytes(0..self.len)
    }

    /// As [`Buffer::bytes`], in field elements.
    pub fn elements(&self, range: Range<usize>) -> Slice<'_> {
        self.bytes(range.start * ELEMENT..range.end * ELEMENT)
    }

    /// # Panics
    /// Unless the range is within the buffer.
    pub fn bytes(&self, range: Range<usize>) -> Slice<'_> {
        assert!(range.start <= range.end && range.end <= self.len, "a slice lies within its buffer");
        Slice { buffer: self, start: range.start, len: range.len() }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        let (address, len) = (self.address, self.len);
        // Freeing from another thread would switch that thread to this device.
        match OWN.get().filter(|context| std::ptr::eq(context.owner, self.owner)) {
            Some(context) => context.free(address, len),
            None => drop(self.owner.jobs.send(Box::new(move |context| context.free(address, len)))),
        }
    }
}

impl Context {
    /// Makes this thread the device's owner.
    pub(crate) fn new(api: &'static Api, owner: &'static Owner) -> &'static Self {
        let (timeout, domain, streams, queued, uploading) = Default::default();
        let context = &*Box::leak(Box::new(Self { api, owner, timeout, domain, streams, queued, uploading }));
        OWN.set(Some(context));
        context
    }

    /// One guarded call on `size` elements, under its deadline. `call` must do nothing else.
    pub(crate) fn invoke<F: Copy, T>(
        &self,
        function: Function<F>,
        size: usize,
        call: impl FnOnce(F) -> T,
    ) -> Result<T, Fault> {
        let pointer = function.get()?;
        let limit = self.timeout.get().unwrap_or(LEAST_TIMEOUT + TIMEOUT_EACH.mul_f64(size as f64));
        self.owner.status.health().call = Some((function.name, Instant::now(), limit));
        // The call is recorded before the exit is looked for, so either the exit waits for it or it never starts.
        while exit::has_begun() {
            self.owner.status.health().call = None;
            std::thread::park();
        }
        let result = guard(function.name, || call(pointer));
        self.owner.status.health().call = None;
        result
    }

    /// As [`Context::invoke`], for a function that returns an error code.
    pub(crate) fn call<F: Copy>(
        &self,
        function: Function<F>,
        size: usize,
        call: impl FnOnce(F) -> i32,
    ) -> Result<(), Fault> {
        match self.invoke(function, size, call)? {
            0 => Ok(()),
            code => Err(Fault::Code { call: function.name, code }),
        }
    }

    pub(crate) fn pointer(&self, slice: Slice) -> *mut u8 {
        assert!(std::ptr::eq(slice.buffer.owner, self.owner), "a buffer is used on its own device");
        std::ptr::with_exposed_provenance_mut(slice.buffer.address + slice.start)
    }

    pub fn count(&self, work: Work) {
        self.owner.status.counters.add(work);
    }

    /// Waits for every stream. Its deadline is that of all the calls that are queued.
    pub fn synchronize(&self) -> Result<(), Fault> {
        // SAFETY: it takes no arguments.
        self.call(self.api.icicle_device_synchronize, self.queued.take(), |wait| unsafe { wait() })?;
        self.uploading.borrow_mut().clear();
        Ok(())
    }

    /// The device's memory, or `None` where it does not say, as ICICLE's CPU does not.
    pub fn memory(&self) -> Option<Memory> {
        let (mut total, mut free) = (0, 0);
        // SAFETY: both outlive the call.
        self.call(self.api.icicle_get_available_memory, 0, |get| unsafe { get(&mut total, &mut free) }).ok()?;
        Some(Memory { total, free })
    }

    /// A new buffer, whose content is undefined.
    pub fn allocate(&self, len: usize) -> Result<Buffer, Fault> {
        let mut pointer = std::ptr::null_mut();
        // SAFETY: the pointer outlives the call. Backends differ on a size of zero, so none is asked for.
        self.call(self.api.icicle_malloc, 0, |malloc| unsafe { malloc(&mut pointer, len.max(1)) })?;
        self.owner.status.counters.update(|reading| reading.memory += len);
        Ok(Buffer { owner: self.owner, address: pointer.expose_provenance(), len })
    }

    fn free(&self, address: usize, len: usize) {
        // A job that fails leaves its work queued, which may still use this memory.
        if self.queued.get() > 0 {
            drop(self.synchronize());
        }
        let pointer = std::ptr::with_exposed_provenance_mut(address);
        // SAFETY: the buffer that had this address is gone.
        if self.call(self.api.icicle_free, 0, |free| unsafe { free(pointer) }).is_ok() {
            self.owner.status.counters.update(|reading| reading.memory -= len);
        }
    }

    /// # Panics
    /// Unless the lengths are equal.
    pub fn write(&self, to: Slice, bytes: &[u8]) -> Result<(), Fault> {
        assert_eq!(to.len, bytes.len(), "a copy fills its slice");
        let to = self.pointer(to);
        if bytes.is_empty() {
            return Ok(());
        }
        // SAFETY: both sides have this length.
        self.call(self.api.icicle_copy_to_device, bytes.len() / 1024, |copy| unsafe {
            copy(to, bytes.as_ptr(), bytes.len())
        })
    }

    pub fn upload(&self, bytes: &[u8]) -> Result<Buffer, Fault> {
        let buffer = self.allocate(bytes.len())?;
        self.write(buffer.all(), bytes)?;
        Ok(buffer)
    }

    pub fn download(&self, slice: Slice) -> Result<Vec<u8>, Fault> {
        let (from, mut bytes) = (self.pointer(slice), vec![0; slice.len]);
        let to = bytes.as_mut_ptr();
        if slice.len > 0 {
            // SAFETY: both sides have this length.
            self.call(self.api.icicle_copy_to_host, slice.len / 1024, |copy| unsafe { copy(to, from, slice.len) })?;
        }
        Ok(bytes)
    }
}
