//! What holds wherever the hashing is done.

pub mod oracle;

use ark_ff::{AdditiveGroup, Field, PrimeField};
use libtest_mimic::{Arguments, Trial};
use msig_circuits::{Fr, poseidon2};
use msig_devices::{Choice, HashKind, take_warnings};
use msig_kernels::Kernel;
use msig_merkle::Hash::{Blake2s, Keccak256, Keccak512, Mimc, Sha3_256, Sha3_512};
use msig_merkle::{Hash, Hashers, Layer, Padding, Tree, TreeSpec};
use oracle::{bytes, data, spec, tagged};
use serde_json::Value;
use std::process::ExitCode;

pub type Case = (&'static str, fn(&Hashers));

#[macro_export]
macro_rules! cases {
    ($($test:ident),* $(,)?) => {
        &[$((stringify!($test), $test)),*]
    };
}

pub const ANYWHERE: &[Case] = cases![
    known_hashes,
    both_suites_roots,
    batches_of_every_hash,
    padded_trees_of_every_size,
    mixed_layers,
    a_deep_tree_does_not_write_out_its_padding,
];

pub const ON_DEVICES: &[Case] = cases![roots_equal_those_of_icicles_tree, the_check_passes];

pub fn open(choice: &Choice) -> Hashers {
    Hashers { kernel: Kernel::from_env().unwrap(), devices: choice.open().unwrap() }
}

/// Since the CPU covers for a device, a right answer is not enough: no device may be set aside, and one must work.
pub fn trial(place: &str, (name, test): Case, open: impl FnOnce() -> Hashers + Send + 'static) -> Trial {
    Trial::test(format!("{place}::{name}"), move || {
        let (hashers, _) = (open(), take_warnings());
        let hashes = || hashers.devices.iter().map(|device| device.counters().read().total.hashes).sum::<f64>();
        let before = hashes();
        test(&hashers);
        assert_eq!(take_warnings(), [""; 0]);
        assert_eq!(hashes() > before, !hashers.devices.is_empty());
        assert!(hashers.devices.iter().all(|device| device.counters().read().memory == 0));
        Ok(())
    })
}

/// One at a time: devices, counters and warnings belong to the process.
pub fn run(trials: Vec<Trial>) -> ExitCode {
    libtest_mimic::run(&Arguments { test_threads: Some(1), ..Arguments::from_args() }, trials).exit_code()
}

fn vectors(group: &str) -> Vec<Value> {
    let text = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../../../vectors/suites.json")).unwrap();
    let cases = list(&serde_json::from_slice::<Value>(&text).unwrap()[group], Value::clone);
    assert!(!cases.is_empty());
    cases
}

fn list<T>(value: &Value, parse: impl Fn(&Value) -> T) -> Vec<T> {
    value.as_array().unwrap().iter().map(parse).collect()
}

fn unhex(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap().trim_start_matches("0x")).unwrap()
}

fn element(value: &Value) -> [u8; 32] {
    bytes(Fr::from_be_bytes_mod_order(&unhex(value)))
}

fn known_hashes(hashers: &Hashers) {
    for case in vectors("poseidon2").into_iter().chain(vectors("mimc")) {
        let hash = case.get("tag").map_or(Mimc, |tag| Hash::Poseidon2 { tag: element(tag) });
        let input = list(&case["inputs"], element).concat();
        assert_eq!(hashers.hash_batch(hash, input.len(), &input).unwrap(), element(&case["output"]));
    }
    // ICICLE 4.0.0 gave these two.
    let hash = element(&"3005217d9d31797cfcbdd939681e936c72947f6edcf968672f58134eebf64cca".into());
    let root = element(&"13b3674d23f91d19eb037c37f7ab46a2e035e5356f1e7423fdd81895e8999fc2".into());
    let leaves: Vec<u8> = (1..=9).flat_map(|i| bytes(Fr::from(i))).collect();
    assert_eq!(hashers.hash_batch(tagged(1), 96, &leaves[..96]).unwrap(), hash);
    for keep_from in 0..3 {
        let spec = spec(32, &[(tagged(1), 3); 2], Padding::None, keep_from);
        assert_eq!(hashers.tree(&spec, &leaves).unwrap().root, root);
    }
    // The start of each standard's digest of "abc".
    for (hash, start) in Hash::BYTES.into_iter().zip(["4e03657a", "18587dc2", "3a985da7", "b751850b", "508c5e8c"]) {
        assert_eq!(hex::encode(&hashers.hash_batch(hash, 3, b"abc").unwrap()[..4]), start);
    }
}

/// The coordinates of a public key on `−x² + y² = 1 + d·x²·y²`.
fn point(key: &Value) -> [Fr; 2] {
    let d: Fr = "12181644023421730124874158521699555681764249180949974110617291017600649128846".parse().unwrap();
    let mut key = unhex(key);
    let large = key[31] >> 7 == 1;
    key[31] &= 0x7f;
    let y = Fr::from_le_bytes_mod_order(&key);
    let x = ((y.square() - Fr::ONE) / (d * y.square() + Fr::ONE)).sqrt().unwrap();
    [if (x > -x) == large { x } else { -x }, y]
}

pub fn both_suites_roots(hashers: &Hashers) {
    for set in vectors("sets") {
        let (capacity, mut keys) = (set["capacity"].as_u64().unwrap(), list(&set["publicKeys"], point));
        let root = |leaf_size, layers: &[(Hash, usize)], leaves: Vec<Fr>| {
            let spec = TreeSpec { confirm: true, ..spec(leaf_size, layers, Padding::Zero, usize::MAX) };
            hashers.tree(&spec, &leaves.into_iter().flat_map(bytes).collect::<Vec<_>>()).unwrap().root
        };
        let root = if set["suite"] == "mimc" {
            keys.resize(capacity as usize, [Fr::ZERO, Fr::ONE]);
            root(64, &[vec![(Mimc, 1)], vec![(Mimc, 2); capacity.ilog2() as usize]].concat(), keys.concat())
        } else {
            let tree = |tag, leaves| root(32, &vec![(tagged(tag), 3); (capacity - 1).ilog(3) as usize + 1], leaves);
            let weights = list(&set["weights"], |weight| weight.as_str().unwrap().parse().unwrap());
            let keys = tree(poseidon2::KEYS, keys.iter().map(|[x, _]| *x).collect());
            let top = [keys, tree(poseidon2::WEIGHTS, weights), bytes(capacity.into()).to_vec()].concat();
            hashers.hash_batch(tagged(poseidon2::ROOT), 96, &top).unwrap()
        };
        assert_eq!(root, element(&set["root"]), "{} slots in {}", capacity, set["suite"]);
    }
}

fn batches_of_every_hash(hashers: &Hashers) {
    // The byte sizes stand around the ends of the hashes' blocks.
    let of_bytes = Hash::BYTES.into_iter().flat_map(|hash| [1, 64, 71, 72, 135, 136, 1001].map(|size| (hash, size)));
    for (hash, size) in of_bytes.chain([(tagged(-1), 96), (Mimc, 32), (Mimc, 160)]) {
        for count in [0, 1, 403] {
            let data = data(count * size);
            let right = hashers.hash_batch(hash, size, &data).unwrap() == oracle::batch(hash, size, &data);
            assert!(right, "{count} inputs of {size} bytes in {}", hash.name());
        }
    }
}

/// Checks the root and every kept node, for each `keep_from`.
fn assert_tree(hashers: &Hashers, spec: &TreeSpec, count: usize, keep_from: &[usize]) {
    let leaves = data(count * spec.leaf_size);
    let full = oracle::levels(spec, &leaves);
    for &keep_from in keep_from {
        let spec = TreeSpec { keep_from, ..spec.clone() };
        let Tree { root, levels, fillers } = hashers.tree(&spec, &leaves).unwrap();
        assert_eq!(Some(&root), full.last(), "{count} leaves in {spec:?}");
        assert_eq!([levels.len(), fillers.len()], [full.len().saturating_sub(keep_from); 2]);
        for (level, (nodes, filler)) in (keep_from..).zip(levels.iter().zip(fillers)) {
            let span: usize = spec.layers[..=level].iter().map(|layer| layer.arity).product();
            let size = spec.layers[level].hash.output();
            let (given, rest) = full[level].split_at(count.div_ceil(span) * size);
            assert!(nodes == given && rest.chunks(size).all(|node| node == filler), "{count} leaves in {spec:?}");
            assert_eq!(filler.is_empty(), rest.is_empty());
        }
    }
}

fn padded_trees_of_every_size(hashers: &Hashers) {
    for padding in [Padding::Zero, Padding::LastValue] {
        for count in 1..=24 {
            let spec = spec(5, &[(Blake2s, 2), (Keccak512, 3), (Sha3_256, 4)], padding, 0);
            assert_tree(hashers, &spec, count, &[0, 1, 2, 3]);
        }
        // ICICLE's own zero padding is wrong at 241 and 242.
        for count in [1, 2, 28, 81, 241, 242, 243] {
            assert_tree(hashers, &spec(32, &[(tagged(7), 3); 5], padding, 0), count, &[0, 2, usize::MAX]);
        }
    }
}

/// The size of a leaf, and the layers.
fn shapes() -> Vec<(usize, Vec<(Hash, usize)>)> {
    let mixed = [
        (1, vec![(Keccak256, 7)]),
        (100, vec![(Sha3_512, 1), (Blake2s, 5), (Keccak512, 2), (Sha3_256, 1), (Keccak256, 17)]),
        (96, vec![(tagged(1), 1), (tagged(2), 3), (tagged(3), 3), (Keccak256, 4), (Sha3_512, 3)]),
        (32, vec![(tagged(4), 3); 6]),
        (64, vec![(Mimc, 1), (tagged(5), 3), (tagged(5), 3), (Mimc, 4), (Blake2s, 2), (Blake2s, 2)]),
    ];
    mixed.into_iter().chain(Hash::BYTES.map(|hash| (33, vec![(hash, 2); 9]))).collect()
}

/// The leaves that fill the layers.
fn capacity(layers: &[(Hash, usize)]) -> usize {
    layers.iter().map(|(_, arity)| arity).product()
}

fn mixed_layers(hashers: &Hashers) {
    for (leaf_size, layers) in shapes() {
        let full = capacity(&layers);
        for (padding, count) in [(Padding::None, full), (Padding::Zero, full / 2 + 1), (Padding::LastValue, full / 7)] {
            assert_tree(hashers, &spec(leaf_size, &layers, padding, 0), count, &[0, 2, layers.len() - 1]);
        }
    }
}

fn a_deep_tree_does_not_write_out_its_padding(hashers: &Hashers) {
    for (hash, depth) in [(tagged(1), 50), (Keccak256, 200)] {
        let leaves = data(64);
        let (mut node, mut filler) = (leaves[..32].to_vec(), leaves[32..].to_vec());
        for _ in 0..depth {
            node = oracle::digest(hash, &[node, filler.repeat(2)].concat());
            filler = oracle::digest(hash, &filler.repeat(3));
        }
        let spec = spec(32, &vec![(hash, 3); depth], Padding::LastValue, usize::MAX);
        assert_eq!(hashers.tree(&spec, &leaves).unwrap().root, node);
    }
}

/// One call of the device's tree, on leaves that are padded beforehand.
fn icicles_root(hashers: &Hashers, spec: &TreeSpec, leaves: &[u8]) -> Vec<u8> {
    let (spec, leaves) = (spec.clone(), oracle::padded(spec, leaves));
    let pending = hashers.devices[0].send(move |context| {
        let (mut size, mut layers) = (spec.leaf_size, Vec::new());
        for Layer { hash, arity } in spec.layers {
            let kind = match hash {
                Hash::Poseidon2 { tag } => HashKind::Poseidon2 { tag },
                _ => HashKind::BYTES.into_iter().find(|kind| kind.name() == hash.name()).unwrap(),
            };
            layers.push(context.hasher(kind, arity * size)?);
            size = hash.output();
        }
        context.tree_root(&layers.iter().collect::<Vec<_>>(), spec.leaf_size, context.upload(&leaves)?.all())
    });
    pending.wait().unwrap()
}

fn roots_equal_those_of_icicles_tree(hashers: &Hashers) {
    let cpu = Hashers { devices: Vec::new(), ..hashers.clone() };
    for (leaf_size, layers) in shapes().into_iter().filter(|(_, layers)| layers.iter().all(|(hash, _)| *hash != Mimc)) {
        let full = capacity(&layers);
        for (padding, count) in [(Padding::None, full), (Padding::Zero, full - 2), (Padding::LastValue, full / 3)] {
            let (spec, leaves) = (spec(leaf_size, &layers, padding, 0), data(count * leaf_size));
            assert_eq!(cpu.tree(&spec, &leaves).unwrap().root, icicles_root(hashers, &spec, &leaves), "{spec:?}");
        }
    }
}

fn the_check_passes(hashers: &Hashers) {
    for device in &hashers.devices {
        let passed = msig_merkle::check(device, hashers.kernel).into_iter().map(|(name, result)| result.map(|()| name));
        let names = ["poseidon2", "mimc", "keccak256", "keccak512", "sha3-256", "sha3-512", "blake2s", "tree"];
        assert_eq!(passed.collect::<Result<Vec<_>, _>>().unwrap(), names);
    }
}
