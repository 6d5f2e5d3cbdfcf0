//! For the tests of other crates. It acts on the shared library, never on the copy of this crate that a test links.
//!
//! The state is the process's: tests in one executable that configure it or read statistics must take turns.

use libloading::Library;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::{CString, c_char};
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;
use std::{fs, io};

fn file(name: &str) -> String {
    format!("libicicle_{name}{DLL_SUFFIX}")
}

/// Cargo builds the library along with any test that depends on this crate, and puts both in `deps`.
fn read_library(deps: &Path) -> io::Result<Vec<u8>> {
    let path = deps.join(format!("{DLL_PREFIX}msig_test_icicle{DLL_SUFFIX}"));
    // The file is away while another cargo links it anew.
    for _ in 0..300 {
        match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => std::thread::sleep(Duration::from_millis(200)),
            result => return result,
        }
    }
    Err(io::Error::other(format!("{} is missing: run the test through cargo", path.display())))
}

/// A folder is named after its content and appears whole, so processes can share it while cargo builds on.
fn install() -> io::Result<PathBuf> {
    let executable = std::env::current_exe()?.canonicalize()?;
    let profile = executable.ancestors().find(|folder| folder.join("deps").is_dir());
    let profile = profile.ok_or_else(|| io::Error::other("the executable is not in cargo's target folder"))?;
    let (library, mut hasher) = (read_library(&profile.join("deps"))?, DefaultHasher::new());
    hasher.write(&library);
    let folder = profile.join(format!("test-icicle/{:016x}", hasher.finish()));
    if folder.exists() {
        return Ok(folder);
    }
    let staged = folder.with_extension(std::process::id().to_string());
    drop(fs::remove_dir_all(&staged));
    fs::create_dir_all(&staged)?;
    fs::write(staged.join(file("device")), library)?;
    for name in ["field_bn254", "curve_bn254", "hash"] {
        std::os::unix::fs::symlink(file("device"), staged.join(file(name)))?;
    }
    match fs::rename(&staged, &folder) {
        Err(_) if folder.exists() => fs::remove_dir_all(&staged).map(|()| folder),
        result => result.map(|()| folder),
    }
}

/// A folder that looks like an installed ICICLE. Its four libraries are one file, and so share their state.
pub fn dir() -> PathBuf {
    static DIR: LazyLock<PathBuf> = LazyLock::new(|| install().expect("the test ICICLE is installed"));
    DIR.clone()
}

/// The library in [`dir`]. Opening it here does not make its symbols global.
pub fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        // SAFETY: it is this crate, which runs nothing when it is loaded.
        unsafe { Library::new(dir().join(file("device"))) }.expect("the test ICICLE loads")
    });
    &LIBRARY
}

/// Replaces the whole configuration, ends every stall, and resets the statistics except `memory`.
///
/// # Panics
/// If an item is not understood.
pub fn configure(items: &str) {
    type Configure = unsafe extern "C" fn(*const c_char) -> i32;
    let text = CString::new(items).expect("a configuration has no zero byte");
    // SAFETY: this is the function's type, and the text outlives the call.
    let code = unsafe { library().get::<Configure>(b"test_icicle_configure").expect("it is exported")(text.as_ptr()) };
    assert_eq!(code, 0, "the test ICICLE does not understand `{items}`");
}

/// A statistic of GPU 0 to 3, or of the CPU as -1.
///
/// # Panics
/// If there is no such device or statistic.
pub fn stat(device: i32, name: &str) -> u64 {
    type Stat = unsafe extern "C" fn(i32, *const c_char) -> u64;
    let text = CString::new(name).expect("a name has no zero byte");
    // SAFETY: this is the function's type, and the text outlives the call.
    let value = unsafe { library().get::<Stat>(b"test_icicle_stat").expect("it is exported")(device, text.as_ptr()) };
    assert_ne!(value, u64::MAX, "the test ICICLE has no `{name}` for device {device}");
    value
}
