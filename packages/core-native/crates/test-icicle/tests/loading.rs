//! One test, since it needs a process in which the library is new.

mod support;

use libloading::os::unix::Library;
use msig_test_icicle::harness::{configure, dir, stat};
use support::{add, allocate, id, select, thrown};

#[test]
fn a_process_starts_with_the_cpu_and_the_environment() {
    // SAFETY: no other thread reads the environment.
    unsafe { std::env::set_var("MSIG_TEST_ICICLE", "1:fail") };
    let count = || {
        let mut count = 0;
        assert_eq!(call!(icicle_get_device_count(&mut count)), 0);
        count
    };
    let missing = || {
        assert_eq!(call!(icicle_is_device_available(&id("CUDA", 0))), 1);
        assert!(thrown(|| call!(icicle_set_device(&id("CUDA", 0)))).unwrap().contains("device type"));
    };
    missing();
    assert_eq!(call!(icicle_is_device_available(&id("CPU", 0))), 0);
    assert_eq!(call!(icicle_get_available_memory(&mut 0usize, &mut 0usize)), 10);
    // SAFETY: the symbol is not used.
    assert!(unsafe { Library::this().get::<*const u8>(b"icicle_malloc") }.is_err(), "the executable exports ICICLE");

    assert_eq!(call!(icicle_load_backend(c"nowhere".as_ptr(), true)), 0);
    assert_eq!([id("CUDA", 4), id("CUDA", -1), id("CPU", 1)].map(|id| call!(icicle_set_device(&id))), [1; 3]);
    select(1);
    assert_eq!((count(), std::thread::spawn(count).join().unwrap()), (4, 1));
    assert_eq!(add(), Err(14));

    let pointer = allocate(100).unwrap();
    let files: Vec<_> = dir().read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(files.len(), 4);
    for file in files {
        // SAFETY: it is the fixture, and this is the function's type.
        let library = unsafe { Library::new(file) }.unwrap();
        // SAFETY: as above.
        let seen = unsafe { library.get::<extern "C" fn(i32, *const std::ffi::c_char) -> u64>(b"test_icicle_stat") };
        assert_eq!(seen.unwrap()(1, c"memory".as_ptr()), 100);
    }
    assert_eq!((call!(icicle_free(pointer)), stat(1, "memory")), (0, 0));

    configure("no-cuda");
    missing();
    for item in [c"4:lie", c"0:lies", c"lie", c"0:lie@x", c"memory=1k", c"0:delay"] {
        assert_eq!(call!(test_icicle_configure(item.as_ptr())), 11, "{item:?}");
    }
    assert_eq!(
        [(0, c"memroy"), (4, c"memory")].map(|(id, name)| call!(test_icicle_stat(id, name.as_ptr()) -> u64)),
        [u64::MAX; 2]
    );
}
