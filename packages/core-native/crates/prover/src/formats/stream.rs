//! Takes in a container from a pipe, a socket or a device, which can be read only once and from the start.

use crate::{Error, Monitor};
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

/// How often a read that waits looks whether it is cancelled.
const POLL_MS: i32 = 100;

pub struct Stream<'a> {
    file: File,
    path: &'a Path,
    monitor: &'a dyn Monitor,
}

/// The descriptor that a path such as `/dev/stdin` or `/dev/fd/63` stands for.
fn descriptor(path: &Path) -> Option<RawFd> {
    match path.to_str()? {
        "/dev/stdin" => Some(0),
        path => path.strip_prefix("/dev/fd/").or(path.strip_prefix("/proc/self/fd/"))?.parse().ok(),
    }
}

fn open(path: &Path) -> io::Result<File> {
    // A socket cannot be opened again by its path, and the standard input that Node gives a child is one.
    if let Some(descriptor) = descriptor(path) {
        // SAFETY: the call takes no pointer, and fails for a descriptor that is not open.
        return match unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) } {
            -1 => Err(io::Error::last_os_error()),
            // SAFETY: the copy is open, and nothing else owns it.
            copy => Ok(unsafe { File::from_raw_fd(copy) }),
        };
    }
    // On Linux, `poll` waits for a FIFO's first writer, and that wait can be cancelled. Elsewhere `open` has to wait.
    File::options().read(true).custom_flags(if cfg!(target_os = "linux") { libc::O_NONBLOCK } else { 0 }).open(path)
}

impl<'a> Stream<'a> {
    pub fn open(path: &'a Path, monitor: &'a dyn Monitor) -> Result<Self, Error> {
        Ok(Self { file: open(path).map_err(Error::io("read", path))?, path, monitor })
    }

    /// The next `len` bytes, or fewer if the stream ends. The memory is reserved before anything is read.
    pub fn take(&mut self, len: u64) -> Result<Vec<u8>, Error> {
        self.monitor
            .reserve(&format!("Reading a section of {}, which is not a plain file,", self.path.display()), len)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(len as usize).map_err(|error| Error::io("read", self.path)(error.into()))?;
        let mut buffer = [0; 1 << 16];
        while bytes.len() < len as usize {
            self.monitor.check()?;
            let wanted = buffer.len().min(len as usize - bytes.len());
            match self.read(&mut buffer[..wanted]) {
                Ok(0) => break,
                Ok(count) => bytes.extend_from_slice(&buffer[..count]),
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                Err(error) => return Err(Error::io("read", self.path)(error)),
            }
        }
        Ok(bytes)
    }

    /// Fails with `WouldBlock` if nothing comes within [`POLL_MS`].
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut request = libc::pollfd { fd: self.file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: the one request outlives the call.
        match unsafe { libc::poll(&mut request, 1, POLL_MS) } {
            -1 => Err(io::Error::last_os_error()),
            0 => Err(ErrorKind::WouldBlock.into()),
            _ => self.file.read(buffer),
        }
    }
}
