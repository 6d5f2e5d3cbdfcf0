//! Device memory, behind addresses that no process can map: to dereference one is to crash, as with a GPU's.

use crate::abi::{Error, Result, require, status};
use crate::device::{ACTIVE, Device, active, device};
use crate::settings::{CPU, Fault};
use crate::stream::submit;

/// Device `i` has the `SPAN` addresses from `BASE + i * SPAN`. ARM ignores the top byte, so the mark is below it.
const BASE: usize = 0xd0 << 48;
const SPAN: usize = 1 << 48;

/// A pointer from the C caller. If it is the host's, the caller vouches for the length that goes with it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Pointer(*mut u8);

// SAFETY: it is only an address, and queued work runs within a call of the thread that owns the device.
unsafe impl Send for Pointer {}

impl Pointer {
    fn owner(self) -> Option<usize> {
        self.0.addr().checked_sub(BASE).map(|offset| offset / SPAN).filter(|index| *index <= CPU)
    }

    /// The `len` bytes of device memory here, or `None` for the host's. The CPU takes both, however they are marked.
    fn locate(self, device: &mut Device, len: usize, on_device: bool) -> Result<Option<&mut [u8]>> {
        let (owner, address) = (self.owner(), self.0.addr());
        let marked_well = ACTIVE.get() == CPU || on_device == owner.is_some();
        if !marked_well || self.0.is_null() || len > SPAN {
            return Err(device.refuse());
        }
        if owner.is_none() {
            return Ok(None);
        }
        // Another device's address lies in none of this device's blocks.
        let block = device.blocks.range(..=address).next_back();
        let block = block.filter(|(start, block)| address - *start + len <= block.len());
        let Some((&start, _)) = block else { return Err(device.refuse()) };
        device.stats.threads.insert(std::thread::current().id());
        Ok(device.blocks.get_mut(&start).map(|block| &mut block[address - start..][..len]))
    }

    /// Refuses a bad operand before any work is done.
    pub fn check(self, len: usize, on_device: bool) -> Result {
        self.locate(&mut active(), len, on_device).map(drop)
    }

    pub fn read(self, len: usize, on_device: bool) -> Result<Vec<u8>> {
        let mut device = active();
        if let Some(bytes) = self.locate(&mut device, len, on_device)? {
            return Ok(bytes.to_vec());
        }
        device.stats.uploaded += len as u64;
        // SAFETY: it is a host pointer, for whose length the caller vouches.
        Ok(unsafe { std::slice::from_raw_parts(self.0, len) }.to_vec())
    }

    pub fn write(self, bytes: &[u8], on_device: bool) -> Result {
        let mut device = active();
        if let Some(place) = self.locate(&mut device, bytes.len(), on_device)? {
            place.copy_from_slice(bytes);
        } else {
            device.stats.downloaded += bytes.len() as u64;
            // SAFETY: as in `read`.
            unsafe { self.0.copy_from(bytes.as_ptr(), bytes.len()) };
        }
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_malloc(pointer: &mut usize, size: usize) -> i32 {
    status(|| {
        let mut device = active();
        let full = device.settings.faults(device.stats.allocations, false).contains(&Fault::Full);
        device.stats.allocations += 1;
        require(!full && size <= device.settings.memory().saturating_sub(device.memory_in_use()), Error::OutOfMemory)?;
        *pointer = BASE + ACTIVE.get() * SPAN + device.spent;
        // The gap keeps the end of one block from being the start of the next.
        device.spent += size.next_multiple_of(256) + 256;
        let junk = 0x80 | (device.stats.allocations * 37) as u8;
        device.blocks.insert(*pointer, vec![junk; size]);
        device.stats.threads.insert(std::thread::current().id());
        Ok(())
    })
}

/// Like ICICLE's, it frees another device's pointer, and leaves the thread on that device.
#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_free(pointer: Pointer) -> i32 {
    status(|| {
        let owner = pointer.owner().filter(|owner| device(*owner).blocks.remove(&pointer.0.addr()).is_some());
        ACTIVE.set(owner.ok_or_else(|| active().refuse())?);
        active().stats.threads.insert(std::thread::current().id());
        active().stats.waits += 1;
        Ok(())
    })
}

/// With a stream it is asynchronous.
fn copy(to: Pointer, from: Pointer, size: usize, to_device: bool, stream: Option<usize>) -> i32 {
    status(|| {
        to.check(size, to_device)?;
        from.check(size, !to_device)?;
        submit(stream.unwrap_or(0), stream.is_some(), move || to.write(&from.read(size, !to_device)?, to_device))
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_copy_to_device(to: Pointer, from: Pointer, size: usize) -> i32 {
    copy(to, from, size, true, None)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_copy_to_device_async(to: Pointer, from: Pointer, size: usize, stream: usize) -> i32 {
    copy(to, from, size, true, Some(stream))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn icicle_copy_to_host(to: Pointer, from: Pointer, size: usize) -> i32 {
    copy(to, from, size, false, None)
}
