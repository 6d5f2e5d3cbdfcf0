mod support;

use ark_bn254::{Fq, Fr, g1, g2};
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{FftField, Field, One, PrimeField, Zero};
use msig_test_icicle::abi::{DomainConfig, HashConfig, MsmConfig, NttConfig, TreeConfig, VectorConfig};
use msig_test_icicle::harness::{configure, stat};
use support::{add, bytes, download, scalars, select, symbol, thrown, turn, upload};

/// `weights` times G, infinity and 2G.
fn msm<C>(name: &str, weights: [i64; 3], points_montgomery: bool) -> Affine<C>
where
    C: SWCurveConfig<BaseField: Field<BasePrimeField = Fq>>,
{
    let points = [C::GENERATOR, Affine::identity(), (C::GENERATOR + C::GENERATOR).into_affine()];
    let coordinates = points.map(|point| <[_; 2]>::from(point.xy().unwrap_or_default()));
    let points = bytes(coordinates.iter().flatten().flat_map(Field::to_base_prime_field_elements));
    let config = MsmConfig { precompute_factor: 1, batch: 1, points_montgomery, ..Default::default() };
    let (weights, mut sum) = (scalars(&weights), vec![0u8; points.len() / 2]);
    let msm: extern "C-unwind" fn(_, _, i32, _, _) -> i32 = symbol(name);
    assert_eq!(msm(weights.as_ptr(), points.as_ptr(), 3, &config, sum.as_mut_ptr()), 0);
    let mut coordinates = sum.chunks(sum.len() / 3).map(|bytes| bytes.chunks(32).map(Fq::from_le_bytes_mod_order));
    let [x, y, z] = [(); 3].map(|()| C::BaseField::from_base_prime_field_elems(coordinates.next().unwrap()).unwrap());
    assert!(!z.is_one());
    if z.is_zero() { Affine::identity() } else { Affine::new_unchecked(x / z, y / z) }
}

fn check_msm<C: SWCurveConfig<ScalarField = Fr, BaseField: Field<BasePrimeField = Fq>>>(name: &str) {
    let _turn = turn("");
    let (right, sum) = ((C::GENERATOR * Fr::from(-11)).into_affine(), |flag| msm::<C>(name, [3, 5, -7], flag));
    assert_eq!(sum(false), right);
    assert_ne!(sum(true), right);
    assert!(msm::<C>(name, [2, 9, -1], false).is_zero());
    assert_eq!((stat(0, "msm_calls"), stat(0, "msm_points")), (3, 9));
    configure("0:lie");
    let lie = sum(false);
    assert!(lie != right && lie.is_on_curve() && lie.is_in_correct_subgroup_assuming_on_curve());
    configure("0:garbage");
    assert!(!sum(false).is_on_curve());
}

#[test]
fn msms_are_right_unless_told_otherwise() {
    check_msm::<g1::Config>("bn254_msm");
    check_msm::<g2::Config>("bn254_g2_msm");
}

#[test]
fn ntts_need_the_domain_of_their_device() {
    let _turn = turn("");
    let init = |size: u64| {
        let mut root = [0u8; 32];
        assert_eq!(call!(bn254_get_root_of_unity(size, &mut root)), 0);
        assert_eq!(call!(bn254_ntt_init_domain(&root, &DomainConfig::default())), 0);
    };
    let config = NttConfig { coset: scalars(&[5]).try_into().unwrap(), batch: 1, ..Default::default() };
    let ntt = |values: &mut [u8], direction: i32| {
        let (size, values) = (values.len() as i32 / 32, values.as_mut_ptr());
        call!(bn254_ntt(values, size, direction, &config, values))
    };
    let too_large = || thrown(|| ntt(&mut [0; 128], 0)).is_some_and(|text| text.contains("domain"));
    init(2);
    init(4);
    assert!(too_large());
    assert_eq!(call!(bn254_ntt_release_domain()), 0);
    init(4);
    assert!(thrown(|| ntt(&mut [0; 96], 0)).unwrap().contains("power of two"));

    let points = (0..4).map(|i| Fr::from(5) * Fr::get_root_of_unity(4).unwrap().pow([i]));
    let right = bytes(points.map(|x| (1..=4).rev().fold(Fr::zero(), |sum, c| sum * x + Fr::from(c))));
    let mut values = scalars(&[1, 2, 3, 4]);
    assert_eq!((ntt(&mut values, 0), &values), (0, &right));
    assert_eq!((ntt(&mut values, 1), &values, stat(0, "ntt_calls")), (0, &scalars(&[1, 2, 3, 4]), 2));
    configure("0:lie-ntt");
    assert!(ntt(&mut values, 0) == 0 && values != right);
    select(1);
    assert!(too_large());
}

#[test]
fn vectors_are_right() {
    let _turn = turn("");
    let (a, b, config) = (scalars(&[2, -3]), scalars(&[5, 7]), VectorConfig { batch: 1, ..Default::default() });
    for (name, right) in [
        ("bn254_vector_add", [7, 4]),
        ("bn254_vector_sub", [-3, -10]),
        ("bn254_vector_mul", [10, -21]),
        ("bn254_scalar_add_vec", [7, 9]),
        ("bn254_scalar_mul_vec", [10, 14]),
    ] {
        let (run, mut result): (extern "C-unwind" fn(_, _, u64, _, _) -> i32, _) = (symbol(name), vec![0u8; 64]);
        assert_eq!((run(a.as_ptr(), b.as_ptr(), 2, &config, result.as_mut_ptr()), result), (0, scalars(&right)));
    }
}

fn digest(hasher: usize, input: &[u8]) -> [u8; 64] {
    let (config, mut digest) = (HashConfig { batch: 1, ..Default::default() }, [0; 64]);
    assert_eq!(call!(icicle_hasher_hash(hasher, input.as_ptr(), input.len(), &config, &mut digest)), 0);
    digest
}

#[test]
fn byte_hashes_have_their_published_digests() {
    let _turn = turn("");
    for (name, start) in [
        ("keccak_256", "4e03657aea45a94f"),
        ("keccak_512", "18587dc2ea106b9a"),
        ("sha3_256", "3a985da74fe225b2"),
        ("sha3_512", "b751850b1a57168a"),
        ("blake2s", "508c5e8c327c14e2"),
    ] {
        let create: extern "C-unwind" fn(u64) -> usize = symbol(&format!("icicle_create_{name}"));
        let hasher = create(0);
        assert_eq!(hex::encode(&digest(hasher, b"abc")[..8]), start);
        assert_eq!([hasher; 2].map(|hasher| call!(icicle_hasher_delete(hasher))), [0, 3]);
    }
}

#[test]
fn poseidon2_gives_what_icicle_gave() {
    let _turn = turn("");
    let number = |bytes: &[u8]| hex::encode(bytes[..32].iter().rev().copied().collect::<Vec<_>>());
    let tag = scalars(&[1]);
    let create = || call!(bn254_create_poseidon2_hasher(4u32, tag.as_ptr(), 3u32) -> usize);
    let (hasher, leaves) = (create(), scalars(&[1, 2, 3, 4, 5, 6, 7, 8, 9]));
    let tree = || call!(icicle_merkle_tree_create(&[hasher; 2], 2usize, 32u64, 0u64) -> usize);
    let root = || {
        let (tree, config, mut size) = (tree(), TreeConfig::default(), 0usize);
        let build = |len: u64| call!(icicle_merkle_tree_build(tree, leaves.as_ptr(), len, &config));
        assert_eq!([256, 288, 288].map(build), [11, 0, 11]);
        let root = call!(icicle_merkle_tree_get_root(tree, &mut size) -> *const u8);
        // SAFETY: the tree holds `size` bytes there.
        let root = number(unsafe { std::slice::from_raw_parts(root, size) });
        assert_eq!([tree; 2].map(|tree| call!(icicle_merkle_tree_delete(tree))), [0, 3]);
        root
    };
    let hash = |inputs: &[i64]| number(&digest(hasher, &scalars(inputs)));
    let right_hash = "3005217d9d31797cfcbdd939681e936c72947f6edcf968672f58134eebf64cca";
    let right_root = "13b3674d23f91d19eb037c37f7ab46a2e035e5356f1e7423fdd81895e8999fc2";
    assert_eq!((&*hash(&[1, 2, 3]), &*root(), stat(0, "hashes")), (right_hash, right_root, 5));
    assert!(hash(&[1, 2]) != hash(&[1, 2, 0]) && hash(&[1, 2, 3, 0]) != right_hash);
    configure("0:lie");
    assert!(hash(&[1, 2, 3]) != right_hash && root() != right_root);
    configure("no-hash");
    assert!(thrown(|| create() as i32).is_some() && tree() == 0);
}

#[test]
fn faults_start_when_told_on_their_own_device() {
    let _turn = turn("0:fail@2, 1:throw, 2:lie@1");
    let right = || Ok(scalars(&[5]));
    assert_eq!([add(), add(), add(), add()], [right(), right(), Err(14), Err(14)]);
    select(1);
    assert!(thrown(|| add().err().unwrap_or(0)).unwrap().contains("told to throw"));
    select(2);
    assert_eq!(add(), right());
    assert_ne!(add().unwrap(), scalars(&[5]));
    select(3);
    assert_eq!(add(), right());
}

#[test]
fn a_stall_lasts_until_the_next_configuration() {
    let _turn = turn("2:stall");
    let stalled = std::thread::spawn(|| (select(2), add()).1);
    while stat(2, "vector_calls") == 0 {
        std::thread::yield_now();
    }
    // The other devices go on. A call that had not blocked would have delivered its result by then.
    assert!((0..1000).all(|_| add().is_ok()));
    assert!(!stalled.is_finished() && stat(2, "downloaded") == 0);
    configure("");
    assert_eq!(stalled.join().unwrap(), Ok(scalars(&[5])));
}

#[test]
fn asynchronous_work_reads_and_writes_only_when_its_stream_is_synchronised() {
    let _turn = turn("");
    let [first, second] = [(); 2].map(|()| {
        let mut stream = 0usize;
        assert_eq!(call!(icicle_create_stream(&mut stream)), 0);
        stream
    });
    let (mut host, data) = (scalars(&[2]), upload(&scalars(&[1])));
    let on_device = VectorConfig { a_on_device: true, b_on_device: true, result_on_device: true, ..Default::default() };
    let double = |stream| {
        call!(bn254_vector_add(data, data, 1u64, &VectorConfig { stream, batch: 1, is_async: true, ..on_device }, data))
    };
    assert_eq!((call!(icicle_copy_to_device_async(data, host.as_mut_ptr(), 32usize, first)), double(first)), (0, 0));
    host[0] = 3;
    assert_eq!((call!(icicle_stream_synchronize(second)), download(data, 32)), (0, Ok(scalars(&[1]))));
    assert_eq!((call!(icicle_stream_synchronize(first)), download(data, 32)), (0, Ok(scalars(&[6]))));

    // One stream that counts on another is right at most every second time.
    let results = [(); 2].map(|()| {
        assert_eq!((call!(icicle_copy_to_device_async(data, host.as_ptr(), 32usize, first)), double(second)), (0, 0));
        assert_eq!(call!(icicle_device_synchronize()), 0);
        download(data, 32).unwrap()[0]
    });
    assert_eq!((results[0].min(results[1]), results[0].max(results[1]), double(99)), (3, 6, 11));
}

#[test]
fn the_mixed_order_is_a_permutation_that_only_the_same_batch_undoes() {
    let _turn = turn("");
    let mut root = [0u8; 32];
    assert_eq!((call!(bn254_get_root_of_unity(8u64, &mut root)), call!(bn254_ntt_release_domain())), (0, 0));
    assert_eq!(call!(bn254_ntt_init_domain(&root, &DomainConfig::default())), 0);
    let ntt = |mut values: Vec<u8>, direction: i32, ordering: i32| {
        let (coset, batch) = (scalars(&[1]).try_into().unwrap(), values.len() as i32 / 256);
        let (config, pointer) = (NttConfig { coset, batch, ordering, ..Default::default() }, values.as_mut_ptr());
        assert_eq!(call!(bn254_ntt(pointer, 8, direction, &config, pointer)), 0);
        values
    };
    let values = scalars(&[3, 1, 4, 1, 5, 9, 2, 6]);
    let (natural, mixed) = (ntt(values.clone(), 1, 0), ntt(values.clone(), 1, 4));
    assert!(mixed != natural && natural.chunks(32).all(|element| mixed.chunks(32).any(|other| other == element)));
    assert_eq!(ntt(mixed.clone(), 0, 5), values);
    assert!(ntt(mixed.clone(), 0, 0) != values && ntt(mixed.repeat(2), 0, 5) != values.repeat(2));
    assert_eq!(call!(bn254_ntt_release_domain()), 0);
}

#[test]
fn a_table_serves_only_its_own_window() {
    let _turn = turn("");
    let (generator, mut table) = (bytes([Fq::from(1), Fq::from(2)]), vec![0u8; 128]);
    let config = |window| MsmConfig { precompute_factor: 2, window, batch: 1, ..Default::default() };
    assert_eq!(call!(bn254_msm_precompute_bases(generator.as_ptr(), 1, &config(8), table.as_mut_ptr())), 0);
    let [right, other, automatic] = [8, 9, 0].map(|window| {
        let mut sum = vec![0u8; 96];
        assert_eq!(call!(bn254_msm(scalars(&[1]).as_ptr(), table.as_ptr(), 1, &config(window), sum.as_mut_ptr())), 0);
        sum
    });
    assert!(right == bytes([2, 4, 2].map(Fq::from)) && other != right && automatic != right);
}
