mod support;

use msig_test_icicle::abi::{HashConfig, MsmConfig, NttConfig, TreeConfig, VectorConfig};
use msig_test_icicle::harness::{configure, stat};
use support::{allocate, download, id, scalars, select, turn, upload};

#[test]
fn memory_starts_as_junk_and_takes_offsets() {
    let _turn = turn("");
    let (before, pointer) = (stat(0, "memory"), allocate(8).unwrap());
    assert!(!download(pointer, 8).unwrap().contains(&0));
    assert_eq!(call!(icicle_copy_to_device(pointer + 5, b"abc".as_ptr(), 3usize)), 0);
    assert_eq!(download(pointer + 6, 2).unwrap(), b"bc");
    let stats = || ["memory", "uploaded", "downloaded", "threads", "refusals"].map(|name| stat(0, name));
    assert_eq!(stats(), [before + 8, 3, 10, 1, 0]);
    std::thread::spawn(move || (select(0), download(pointer, 1).unwrap())).join().unwrap();
    assert_eq!(stat(0, "threads"), 2);
    configure("");
    assert_eq!(stats(), [before + 8, 0, 0, 0, 0]);
}

#[test]
fn copies_and_frees_refuse_bad_pointers() {
    let _turn = turn("");
    let (pointer, mut host) = (upload(&[1; 256]), [0u8; 256]);
    let (next, host) = (upload(&[2; 256]), host.as_mut_ptr().expose_provenance());
    for (from, size) in [(pointer, 257), (pointer + 1, 256), (pointer + 256, 1), (host, 1), (0, 1)] {
        assert_eq!(download(from, size), Err(3));
    }
    assert_eq!(call!(icicle_copy_to_device(host, host, 1usize)), 3);
    assert_eq!(call!(icicle_copy_to_device(pointer, next, 1usize)), 3);
    assert_eq!(call!(icicle_copy_to_host(pointer, next, 1usize)), 3);
    assert_eq!([host, pointer + 1, pointer, pointer].map(|pointer| call!(icicle_free(pointer))), [3, 3, 0, 3]);
    upload(&[3; 256]);
    assert_eq!((download(pointer, 1), stat(0, "refusals")), (Err(3), 12));
    // A new thread is on the CPU.
    assert_eq!(std::thread::spawn(move || download(next, 1)).join().unwrap(), Err(3));
}

#[test]
fn every_operand_is_checked() {
    let _turn = turn("");
    let data = scalars(&[0; 6]);
    let foreign = [0, 2].map(|gpu| (select(gpu), upload(&data)).1);
    select(1);
    let (own, mut host) = (upload(&data), data.clone());
    let (host, one) = (host.as_mut_ptr().expose_provenance(), scalars(&[1]));
    assert_eq!(call!(bn254_ntt_init_domain(one.as_ptr(), &[0usize; 3])), 0);
    let hasher = call!(icicle_create_blake2s(32u64) -> usize);

    type Operands = [(usize, bool); 3];
    let msm = |[a, b, to]: Operands| {
        let config = MsmConfig { precompute_factor: 1, batch: 1, ..Default::default() };
        let config = MsmConfig { scalars_on_device: a.1, points_on_device: b.1, results_on_device: to.1, ..config };
        call!(bn254_msm(a.0, b.0, 1, &config, to.0))
    };
    let vector = |[a, b, to]: Operands| {
        let config = VectorConfig { batch: 1, ..Default::default() };
        let config = VectorConfig { a_on_device: a.1, b_on_device: b.1, result_on_device: to.1, ..config };
        call!(bn254_vector_mul(a.0, b.0, 1u64, &config, to.0))
    };
    let ntt = |[from, to, _]: Operands| {
        let config = NttConfig { coset: one[..].try_into().unwrap(), batch: 1, ..Default::default() };
        call!(bn254_ntt(from.0, 1, 0, &NttConfig { input_on_device: from.1, output_on_device: to.1, ..config }, to.0))
    };
    let hash = |[from, to, _]: Operands| {
        let config = HashConfig { batch: 1, input_on_device: from.1, output_on_device: to.1, ..Default::default() };
        call!(icicle_hasher_hash(hasher, from.0, 32u64, &config, to.0))
    };
    let tree = |[from, ..]: Operands| {
        let tree = call!(icicle_merkle_tree_create(&hasher, 1usize, 32u64, 0u64) -> usize);
        let config = TreeConfig { leaves_on_device: from.1, ..Default::default() };
        call!(icicle_merkle_tree_build(tree, from.0, 32u64, &config))
    };
    let calls: [(&dyn Fn(Operands) -> i32, usize); 5] = [(&msm, 3), (&vector, 3), (&ntt, 2), (&hash, 2), (&tree, 1)];
    let good = [(own, true), (host, false)];
    let bad = [(foreign[0], true), (foreign[1], true), (host, true), (own, false), (own + data.len() - 31, true)];
    for (call, operands) in calls {
        for position in 0..operands {
            let with = |operand| call(std::array::from_fn(|i| if i == position { operand } else { (own, true) }));
            assert_eq!((good.map(with), bad.map(with)), ([0; 2], [3; 5]));
        }
    }
    assert_eq!(stat(1, "refusals"), 11 * 5);

    assert_eq!(call!(icicle_set_device(&id("CPU", 0))), 0);
    assert_eq!((vector([(host, true); 3]), vector([(own, true); 3]), hash([(host, false); 3])), (0, 3, 3));
}

#[test]
fn freeing_the_memory_of_another_device_switches_the_thread() {
    let _turn = turn("");
    let (first, second) = (upload(b"a"), upload(b"b"));
    select(1);
    assert_eq!(download(second, 1), Err(3));
    assert_eq!(call!(icicle_free(first)), 0);
    assert_eq!(download(second, 1).unwrap(), b"b");
}

#[test]
fn memory_is_limited() {
    let _turn = turn("3:memory=100,memory=50");
    let available = || {
        let (mut total, mut free) = (0usize, 0usize);
        assert_eq!(call!(icicle_get_available_memory(&mut total, &mut free)), 0);
        (total, free)
    };
    assert_eq!(available().0, 50);
    select(3);
    let pointer = allocate(60).unwrap();
    assert_eq!((available(), allocate(41)), ((100, 40), Err(2)));
    assert_eq!(call!(icicle_free(pointer)), 0);
    assert!(allocate(100).is_ok());
    configure("");
    assert_eq!((available().0, allocate(2 << 30)), (2 << 30, Err(2)));
    configure("3:full@2");
    assert_eq!([1; 3].map(|size| allocate(size).err()), [None, None, Some(2)]);
}
