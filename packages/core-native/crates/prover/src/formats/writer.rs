//! Writes iden3's container.

use crate::Error;
use ark_ff::{BigInt, PrimeField};
use bytemuck::NoUninit;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// Remembers its first error and writes nothing after it, so that only [`Writer::finish`] needs checking.
pub struct Writer {
    out: io::Result<BufWriter<File>>,
    position: u64,
    path: PathBuf,
}

/// Lets the disk work while the next section is computed, so that the last sync has little to wait for. It is only a
/// hint.
fn begin_writeback(_file: &File) {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes no pointer, and the descriptor is open.
    unsafe {
        libc::sync_file_range(std::os::fd::AsRawFd::as_raw_fd(_file), 0, 0, libc::SYNC_FILE_RANGE_WRITE);
    }
}

impl Writer {
    pub fn create(path: &Path, kind: &[u8; 4], version: u32, sections: u32) -> Result<Self, Error> {
        let file = File::create(path).map_err(Error::io("write", path))?;
        let mut writer = Self { out: Ok(BufWriter::with_capacity(1 << 20, file)), position: 0, path: path.to_owned() };
        writer.put(*kind);
        writer.put([version, sections]);
        Ok(writer)
    }

    fn attempt(&mut self, action: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if let Ok(Err(error)) = self.out.as_mut().map(action) {
            self.out = Err(error);
        }
    }

    pub fn put<T: NoUninit>(&mut self, value: T) {
        self.put_all(&[value]);
    }

    pub fn put_all<T: NoUninit>(&mut self, values: &[T]) {
        self.attempt(|out| out.write_all(bytemuck::cast_slice(values)));
        self.position += size_of_val(values) as u64;
    }

    /// A field's width and modulus.
    pub fn put_field<F: PrimeField<BigInt = BigInt<4>>>(&mut self) {
        self.put(32u32);
        self.put(F::MODULUS.0);
    }

    /// Writes `body`, and before it the value that it returns.
    pub fn prefixed<T: NoUninit + Default>(&mut self, body: impl FnOnce(&mut Self) -> T) {
        let start = self.position;
        self.put(T::default());
        let (value, end) = (body(self), self.position);
        self.attempt(|out| {
            out.seek(SeekFrom::Start(start))?;
            out.write_all(bytemuck::bytes_of(&value))?;
            out.seek(SeekFrom::Start(end)).map(drop)
        });
    }

    pub fn section<R>(&mut self, id: u32, body: impl FnOnce(&mut Self) -> R) -> R {
        self.put(id);
        let mut result = None;
        self.prefixed(|writer| {
            let start = writer.position;
            result = Some(body(writer));
            writer.position - start
        });
        self.attempt(|out| out.flush().map(|()| begin_writeback(out.get_ref())));
        result.expect("the body has run")
    }

    pub fn finish(self) -> Result<(), Error> {
        self.out.and_then(|out| out.into_inner()?.sync_all()).map_err(Error::io("write", &self.path))
    }
}
