//! Reads iden3's container: a four-letter kind, a version, and numbered sections.
//!
//! Every size is checked against the file's own before anything is allocated. The file is read, not mapped: a mapped
//! file that is cut short kills the process. Anything but a plain file is first taken into memory.

use super::hashed::HashedFile;
use super::stream::Stream;
use crate::{Error, Monitor};
use ark_ff::{BigInt, PrimeField};
use bytemuck::Pod;
use rayon::prelude::*;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::xxh3_128;

const MAX_SECTIONS: u32 = 64;

/// The bytes of the container's header, and of each section's.
const HEADER: u64 = 12;

/// Bytes that one task reads. The digest depends on it.
const CHUNK: usize = 1 << 18;

/// Where a file is.
pub enum Origin {
    Path(PathBuf),
    /// Errors call it by `name`.
    Bytes {
        name: &'static str,
        bytes: Vec<u8>,
    },
}

impl<T: AsRef<Path> + ?Sized> From<&T> for Origin {
    fn from(path: &T) -> Self {
        Self::Path(path.as_ref().to_owned())
    }
}

enum Source {
    File(File),
    Hashed(HashedFile),
    /// What is in memory, in the pieces that it was taken in, each with its offset.
    Pieces(Vec<(u64, Vec<u8>)>),
}

pub struct Reader {
    source: Source,
    len: u64,
    sections: Vec<(u32, Section)>,
    pub path: PathBuf,
}

/// What is left to read of a section.
#[derive(Clone, Copy)]
pub struct Section {
    start: u64,
    pub len: u64,
}

impl Reader {
    pub fn open(
        origin: impl Into<Origin>,
        kind: &str,
        newest_version: u32,
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        match origin.into() {
            Origin::Path(path) => Self::open_path(&path, kind, newest_version, monitor),
            Origin::Bytes { name, bytes } => {
                let (len, source) = (bytes.len() as u64, Source::Pieces(vec![(0, bytes)]));
                Self { source, len, sections: Vec::new(), path: name.into() }.index(None, kind, newest_version)
            }
        }
    }

    fn open_path(path: &Path, kind: &str, newest_version: u32, monitor: &dyn Monitor) -> Result<Self, Error> {
        let metadata = path.metadata().map_err(Error::io("read", path))?;
        if metadata.is_dir() {
            return Err(Error::InvalidFile { path: path.to_owned(), problem: "is a folder, not a file".into() });
        }
        let (source, len, stream) = if metadata.is_file() {
            let file = File::open(path).map_err(Error::io("read", path))?;
            let len = file.metadata().map_err(Error::io("read", path))?.len();
            (Source::File(file), len, None)
        } else {
            (Source::Pieces(Vec::new()), 0, Some(Stream::open(path, monitor)?))
        };
        Self { source, len, sections: Vec::new(), path: path.to_owned() }.index(stream, kind, newest_version)
    }

    /// Opens a plain file and gives its BLAKE2b-512. Every later read is checked against that.
    pub fn open_hashed(
        path: &Path,
        kind: &str,
        newest_version: u32,
        monitor: &dyn Monitor,
    ) -> Result<(Self, [u8; 64]), Error> {
        let file = File::open(path).map_err(Error::io("read", path))?;
        let len = file.metadata().map_err(Error::io("read", path))?.len();
        let file = HashedFile::new(file, len, path, monitor)?;
        let (hash, source) = (file.hash(), Source::Hashed(file));
        Ok((Self { source, len, sections: Vec::new(), path: path.to_owned() }.index(None, kind, newest_version)?, hash))
    }

    /// Checks the header and finds the sections, taking them in from `stream` if there is one.
    fn index(self, mut stream: Option<Stream>, kind: &str, newest_version: u32) -> Result<Self, Error> {
        let mut reader = self;
        let rest = &mut Section { start: 0, len: reader.len };
        // A stream is read only as far as its headers say, so one that never ends does no harm.
        let mut fetch = |reader: &mut Self, rest: &mut Section, len: u64| {
            if let (Some(stream), Source::Pieces(pieces)) = (&mut stream, &mut reader.source) {
                let (start, piece) = (reader.len, stream.take(len)?);
                reader.len += piece.len() as u64;
                rest.len += piece.len() as u64;
                pieces.push((start, piece));
            }
            Ok::<_, Error>(())
        };
        fetch(&mut reader, rest, HEADER)?;
        if reader.take::<[u8; 4]>(rest)? != kind.as_bytes() {
            return Err(reader.invalid(format!("is not a .{kind} file")));
        }
        let [version, count] = reader.take::<[u32; 2]>(rest)?;
        if version > newest_version || count > MAX_SECTIONS {
            return Err(
                reader.invalid(format!("is a .{kind} of an unknown layout: version {version}, {count} sections"))
            );
        }
        for _ in 0..count {
            fetch(&mut reader, rest, HEADER)?;
            let (id, len) = (reader.take::<u32>(rest)?, reader.take::<u64>(rest)?);
            if reader.sections.iter().any(|(seen, _)| *seen == id) {
                return Err(reader.invalid(format!("is damaged: it has section {id} twice")));
            }
            fetch(&mut reader, rest, len)?;
            let section = reader.split(rest, len)?;
            reader.sections.push((id, section));
        }
        Ok(reader)
    }

    pub fn invalid(&self, problem: impl Into<String>) -> Error {
        Error::InvalidFile { path: self.path.clone(), problem: problem.into() }
    }

    pub fn section(&self, id: u32) -> Result<Section, Error> {
        let found = self.sections.iter().find(|(seen, _)| *seen == id);
        found.map(|(_, section)| *section).ok_or_else(|| self.invalid(format!("is damaged: it has no section {id}")))
    }

    /// A section, and all that follows it in the file.
    pub fn onward(&self, section: Section) -> Section {
        Section { start: section.start, len: self.len - section.start }
    }

    /// Cuts the next `len` bytes off a section.
    pub fn split(&self, section: &mut Section, len: u64) -> Result<Section, Error> {
        let rest = section.len.checked_sub(len).ok_or_else(|| self.invalid("is cut short"))?;
        let head = Section { start: section.start, len };
        *section = Section { start: section.start + len, len: rest };
        Ok(head)
    }

    fn read(&self, start: u64, bytes: &mut [u8]) -> Result<(), Error> {
        match &self.source {
            Source::File(file) => file.read_exact_at(bytes, start).map_err(Error::io("read", &self.path))?,
            Source::Hashed(file) => file.read(start, bytes).map_err(Error::io("read", &self.path))?,
            Source::Pieces(pieces) => {
                for (offset, piece) in pieces {
                    let (from, to) =
                        (start.max(*offset), (start + bytes.len() as u64).min(offset + piece.len() as u64));
                    if from < to {
                        let within = |base: u64| (from - base) as usize..(to - base) as usize;
                        bytes[within(start)].copy_from_slice(&piece[within(*offset)]);
                    }
                }
            }
        }
        Ok(())
    }

    /// The next little-endian value of a section.
    pub fn take<T: Pod>(&self, section: &mut Section) -> Result<T, Error> {
        const { assert!(cfg!(target_endian = "little")) };
        let mut value = T::zeroed();
        self.read(self.split(section, size_of::<T>() as u64)?.start, bytemuck::bytes_of_mut(&mut value))?;
        Ok(value)
    }

    /// Takes a field's width and modulus, and refuses any but `F`'s.
    pub fn take_field<F: PrimeField<BigInt = BigInt<4>>>(&self, section: &mut Section) -> Result<(), Error> {
        if self.take::<u32>(section)? != 32 || self.take::<[u64; 4]>(section)? != F::MODULUS.0 {
            return Err(self.invalid("is for another curve than BN254 (bn128), the only one that msig proves on"));
        }
        Ok(())
    }

    /// Refuses a section that does not hold exactly `count` values.
    pub fn expect_len<T>(&self, section: Section, count: usize) -> Result<(), Error> {
        if section.len != count as u64 * size_of::<T>() as u64 {
            return Err(self.invalid("is damaged: the size of a section does not match its header"));
        }
        Ok(())
    }

    /// All of a section, which must hold exactly `count` values.
    pub fn array<T: Pod + Send>(&self, section: Section, count: usize) -> Result<Vec<T>, Error> {
        self.expect_len::<T>(section, count)?;
        let mut values = Vec::new();
        values.par_extend(rayon::iter::repeat_n(T::zeroed(), count));
        let chunks = bytemuck::cast_slice_mut::<T, u8>(&mut values).par_chunks_mut(CHUNK).enumerate();
        chunks.try_for_each(|(i, bytes)| self.read(section.start + (i * CHUNK) as u64, bytes))?;
        Ok(values)
    }

    /// Maps a section's values a chunk at a time, in parallel, without ever holding them all.
    pub fn map_chunks<T: Pod + Send, R: Send>(
        &self,
        section: Section,
        map: impl Fn(&[T]) -> Result<R, Error> + Sync,
    ) -> Result<Vec<R>, Error> {
        let (count, per_chunk) = (section.len as usize / size_of::<T>(), CHUNK / size_of::<T>());
        let map_chunk = |buffer: &mut Vec<T>, first: usize| {
            buffer.resize(per_chunk.min(count - first), T::zeroed());
            self.read(section.start + (first * size_of::<T>()) as u64, bytemuck::cast_slice_mut(buffer))?;
            map(buffer)
        };
        (0..count).into_par_iter().step_by(per_chunk).map_init(Vec::new, map_chunk).collect()
    }

    /// Visits a section's values a chunk at a time, in order, with the number of values before each chunk.
    pub fn each_chunk<T: Pod>(
        &self,
        section: Section,
        mut visit: impl FnMut(usize, &[T]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (count, per_chunk) = (section.len as usize / size_of::<T>(), CHUNK / size_of::<T>());
        let mut buffer = vec![T::zeroed(); per_chunk.min(count)];
        (0..count).step_by(per_chunk).try_for_each(|first| {
            let chunk = &mut buffer[..per_chunk.min(count - first)];
            self.read(section.start + (first * size_of::<T>()) as u64, bytemuck::cast_slice_mut(chunk))?;
            visit(first, chunk)
        })
    }

    /// XXH3-128 over the XXH3-128 of each 256 KiB. It finds damage, and is no defence against an attacker.
    pub fn digest(&self) -> Result<String, Error> {
        let parts = self.map_chunks(Section { start: 0, len: self.len }, |bytes| Ok(xxh3_128(bytes).to_be_bytes()))?;
        Ok(format!("xxh3:{:032x}", xxh3_128(parts.as_flattened())))
    }
}
