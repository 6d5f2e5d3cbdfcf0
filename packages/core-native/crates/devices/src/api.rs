//! Loads ICICLE and finds its functions. Any of them may be missing.

use crate::config::{DeviceId, Hash, Msm, Ntt, NttDomain, Tree, Vector};
use crate::{Error, Fault};
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_NOW};
use std::ffi::{c_char, c_void};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

pub type Handle = *mut c_void;

/// A function that this ICICLE may lack.
#[derive(Clone, Copy)]
pub struct Function<F> {
    pub name: &'static str,
    pointer: Option<F>,
}

impl<F: Copy> Function<F> {
    /// # Safety
    /// `F` must be the function's type.
    unsafe fn find(libraries: &[Library], name: &'static str) -> Self {
        // SAFETY: the caller vouches for the type, and the libraries are never closed.
        let pointer = libraries.iter().find_map(|library| unsafe { library.get::<F>(name.as_bytes()) }.ok());
        Self { name, pointer: pointer.map(|symbol| *symbol) }
    }

    pub fn get(&self) -> Result<F, Fault> {
        self.pointer.ok_or(Fault::Lacks(self.name))
    }

    pub fn exists(&self) -> bool {
        self.pointer.is_some()
    }
}

macro_rules! api {
    ($($name:ident($($argument:ty),*) -> $result:ty;)*) => {
        pub struct Api {
            pub dir: PathBuf,
            $(pub $name: Function<unsafe extern "C-unwind" fn($($argument),*) -> $result>,)*
        }

        impl Api {
            fn find(dir: PathBuf, libraries: &[Library]) -> Self {
                // SAFETY: the types below are those of ICICLE's headers.
                unsafe { Self { dir, $($name: Function::find(libraries, stringify!($name)),)* } }
            }
        }
    };
}

api! {
    icicle_load_backend(*const c_char, bool) -> i32;
    icicle_is_device_available(*const DeviceId) -> i32;
    icicle_set_device(*const DeviceId) -> i32;
    icicle_get_device_count(*mut i32) -> i32;
    icicle_get_available_memory(*mut usize, *mut usize) -> i32;
    icicle_malloc(*mut *mut u8, usize) -> i32;
    icicle_free(*mut u8) -> i32;
    icicle_copy_to_device(*mut u8, *const u8, usize) -> i32;
    icicle_copy_to_host(*mut u8, *const u8, usize) -> i32;
    icicle_copy_to_device_async(*mut u8, *const u8, usize, usize) -> i32;
    icicle_create_stream(*mut usize) -> i32;
    icicle_device_synchronize() -> i32;

    bn254_msm(*const u8, *const u8, i32, *const Msm, *mut u8) -> i32;
    bn254_g2_msm(*const u8, *const u8, i32, *const Msm, *mut u8) -> i32;
    bn254_msm_precompute_bases(*const u8, i32, *const Msm, *mut u8) -> i32;
    bn254_g2_msm_precompute_bases(*const u8, i32, *const Msm, *mut u8) -> i32;
    bn254_get_root_of_unity(u64, *mut u8) -> i32;
    bn254_ntt_init_domain(*const u8, *const NttDomain) -> i32;
    bn254_ntt_release_domain() -> i32;
    bn254_ntt(*const u8, i32, i32, *const Ntt, *mut u8) -> i32;
    bn254_vector_add(*const u8, *const u8, u64, *const Vector, *mut u8) -> i32;
    bn254_vector_sub(*const u8, *const u8, u64, *const Vector, *mut u8) -> i32;
    bn254_vector_mul(*const u8, *const u8, u64, *const Vector, *mut u8) -> i32;
    bn254_scalar_add_vec(*const u8, *const u8, u64, *const Vector, *mut u8) -> i32;
    bn254_scalar_mul_vec(*const u8, *const u8, u64, *const Vector, *mut u8) -> i32;

    bn254_create_poseidon2_hasher(u32, *const u8, u32) -> Handle;
    icicle_create_keccak_256(u64) -> Handle;
    icicle_create_keccak_512(u64) -> Handle;
    icicle_create_sha3_256(u64) -> Handle;
    icicle_create_sha3_512(u64) -> Handle;
    icicle_create_blake2s(u64) -> Handle;
    icicle_hasher_hash(Handle, *const u8, u64, *const Hash, *mut u8) -> i32;
    icicle_hasher_delete(Handle) -> i32;
    icicle_merkle_tree_create(*const Handle, usize, u64, u64) -> Handle;
    icicle_merkle_tree_build(Handle, *const u8, u64, *const Tree) -> i32;
    icicle_merkle_tree_get_root(Handle, *mut usize) -> *const u8;
    icicle_merkle_tree_delete(Handle) -> i32;
}

fn file(dir: &Path, name: &str) -> PathBuf {
    dir.join(format!("libicicle_{name}{}", std::env::consts::DLL_SUFFIX))
}

impl Api {
    /// A process loads one ICICLE, and keeps it.
    pub fn load(dir: &Path) -> Result<&'static Self, Error> {
        static LOADED: Mutex<Option<&'static Api>> = Mutex::new(None);
        let failed = |reason: String| Error::Load { dir: dir.to_owned(), reason };
        let mut places = ["", "lib", "icicle/lib"].into_iter().filter_map(|below| dir.join(below).canonicalize().ok());
        let found = places.find(|place| file(place, "device").exists());
        let found = found.ok_or_else(|| failed(format!("{} is missing", file(dir, "device").display())))?;

        let loaded = &mut *LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(api) = loaded {
            return if api.dir == found { Ok(api) } else { Err(Error::Loaded(api.dir.clone())) };
        }
        // The device library comes first, and all are global: backends use their symbols without linking them.
        let names = ["device", "hash", "field_bn254", "curve_bn254"];
        let present = names.into_iter().filter(|name| *name != "hash" || file(&found, name).exists());
        let open = |name| {
            // SAFETY: the user has named this folder as an ICICLE, whose initialisers only register backends.
            unsafe { Library::open(Some(file(&found, name)), RTLD_NOW | RTLD_GLOBAL) }
        };
        let libraries: Vec<_> = present.map(open).collect::<Result<_, _>>().map_err(|e| failed(e.to_string()))?;
        Ok(loaded.insert(Box::leak(Box::new(Self::find(found, libraries.leak())))))
    }
}
