//! A whole second phase, and false keys that must not pass for its result.

use crate::container::Container;
use ark_bn254::{Fq2, Fr, G1Affine, G2Affine};
use ark_ec::short_weierstrass::Affine;
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{FftField, Field, PrimeField};
use bytemuck::{bytes_of, pod_read_unaligned};
use msig_kernels::{Curve, G1Point, G2Point, Kernel, Point};
use msig_prover::{Author, Beacon, Error, History, Monitor, Prover, Ptau, R1cs, Row, Shape, Zkey};
use msig_test_fixtures::chain::{self, Chain, kernels};
use msig_test_fixtures::throwaway::{SECRETS, ptau};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub const CHAIN: Chain = Chain(4);

/// Where δ is in the header, in G1 and then in G2.
const DELTA: usize = 468;

/// Where the contributions start in their section, and the size of one without its parameters.
const FIRST: usize = 68;
const RECORD: usize = 392;

pub struct Ceremony {
    folder: tempfile::TempDir,
    pub ptau: PathBuf,
}

fn kernel() -> Kernel {
    Kernel::from_env().unwrap()
}

fn secret() -> Author {
    Author { name: None, beacon: None }
}

fn beacon(exponent: u8) -> Author {
    Author { name: None, beacon: Some(Beacon { hash: vec![1, 2], exponent }) }
}

impl Ceremony {
    /// With the first key, `0.zkey`.
    pub fn start(circuit: &(dyn R1cs + Sync), power: u32, secrets: [u64; 3]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let this = Self { ptau: folder.path().join("phase1.ptau"), folder };
        std::fs::write(&this.ptau, ptau(power, secrets)).unwrap();
        let ptau = Ptau::open(&this.ptau, circuit.shape(), &()).unwrap();
        msig_prover::start_ceremony(circuit, &ptau, &this.key(0), kernel(), &()).unwrap();
        this
    }

    /// With two secrets and a beacon, up to `3.zkey`.
    pub fn whole() -> Self {
        let this = Self::start(&CHAIN, 3, SECRETS);
        (0..)
            .zip([secret(), secret(), beacon(4)])
            .for_each(|(step, author)| drop(this.contribute(step, author).unwrap()));
        this
    }

    pub fn key(&self, step: usize) -> PathBuf {
        self.folder.path().join(format!("{step}.zkey"))
    }

    fn contribute(&self, step: usize, author: Author) -> Result<History, Error> {
        msig_prover::contribute(&Zkey::open(&self.key(step))?, &self.key(step + 1), author, kernel(), &())
    }

    pub fn verify(&self, circuit: &(dyn R1cs + Sync), zkey: &Path) -> Result<History, Error> {
        Zkey::open(zkey)?.verify_ceremony(circuit, &Ptau::open(&self.ptau, circuit.shape(), &())?, kernel(), &())
    }
}

static WHOLE: LazyLock<[Container; 4]> = LazyLock::new(|| {
    let ceremony = Ceremony::whole();
    [0, 1, 2, 3].map(|step| Container::read(&ceremony.key(step)))
});

/// Why a changed copy of the key of this step is refused.
#[track_caller]
fn refusal(ceremony: &Ceremony, step: usize, alter: impl FnOnce(&mut Container)) -> String {
    let mut key = WHOLE[step].clone();
    alter(&mut key);
    key.write(&ceremony.key(9));
    let message = ceremony.verify(&CHAIN, &ceremony.key(9)).unwrap_err().to_string();
    assert!(message.contains("9.zkey"), "{message}");
    message
}

#[track_caller]
fn assert_refused(step: usize, words: &str, alter: impl FnOnce(&mut Container)) {
    let message = refusal(&Ceremony::start(&CHAIN, 3, SECRETS), step, alter);
    assert!(message.contains(words), "{message}");
}

fn change<const D: usize>(
    bytes: &mut [u8],
    change: impl Fn(Affine<Config<D>>) -> <Affine<Config<D>> as AffineRepr>::Group,
) where
    Point<D>: Curve,
{
    let bytes = &mut bytes[..size_of::<Point<D>>()];
    let point = change(pod_read_unaligned::<Point<D>>(bytes).to_affine()).into_affine();
    bytes.copy_from_slice(bytes_of(&Point::<D>::from_affine(&point)));
}

type Config<const D: usize> = <Point<D> as Curve>::Config;

#[test]
fn every_step_verifies_and_the_last_key_proves() {
    let ceremony = Ceremony::whole();
    for (step, is_weak) in [true, false, false, false].into_iter().enumerate() {
        let history = ceremony.verify(&CHAIN, &ceremony.key(step)).unwrap();
        assert_eq!(history.contributions.len(), step);
        assert_eq!(Zkey::open(&ceremony.key(step)).unwrap().weakness(&history.contributions).is_some(), is_weak);
    }
    let prover = Prover::load(&Zkey::open(&ceremony.key(3)).unwrap(), kernel(), &[]).unwrap();
    chain::prove(&prover, &CHAIN.wires(5)).unwrap();
    assert_ne!(Container::read(&ceremony.key(1)).section(2), WHOLE[1].clone().section(2), "each secret is new");
}

#[test]
fn every_kernel_writes_the_keys_of_the_portable_one() {
    let ceremony = Ceremony::start(&CHAIN, 3, SECRETS);
    let key = |kernel| {
        let ptau = Ptau::open(&ceremony.ptau, CHAIN.shape(), &()).unwrap();
        msig_prover::start_ceremony(&CHAIN, &ptau, &ceremony.key(0), kernel, &()).unwrap();
        let first = Zkey::open(&ceremony.key(0)).unwrap();
        msig_prover::contribute(&first, &ceremony.key(1), beacon(2), kernel, &()).unwrap();
        std::fs::read(ceremony.key(1)).unwrap()
    };
    let expected = key(Kernel::SCALAR);
    assert!(kernels().all(|kernel| key(kernel) == expected));
}

#[test]
fn any_one_point_replaced_by_another_valid_one_is_refused() {
    let (ceremony, mut key) = (Ceremony::start(&CHAIN, 3, SECRETS), WHOLE[3].clone());
    let (mut in_g1, mut in_g2) = (vec![(2, 84), (2, 148), (2, DELTA)], vec![(2, 212), (2, 340), (2, DELTA + 64)]);
    for id in [3, 5, 6, 8, 9] {
        in_g1.extend((0..key.section(id).len()).step_by(64).map(|at| (id, at)));
    }
    in_g2.extend((0..key.section(7).len()).step_by(128).map(|at| (7, at)));
    for record in (0..3).map(|index| FIRST + index * RECORD) {
        in_g1.extend([0, 64, 128].map(|at| (10, record + at)));
        in_g2.push((10, record + 192));
    }
    assert_eq!((in_g1.len(), in_g2.len()), (38, 12));
    for (id, at) in in_g1 {
        refusal(&ceremony, 3, |key| change::<1>(&mut key.section(id)[at..], |point| point + G1Affine::generator()));
    }
    for (id, at) in in_g2 {
        refusal(&ceremony, 3, |key| change::<2>(&mut key.section(id)[at..], |point| point + G2Affine::generator()));
    }
}

#[test]
fn points_that_keep_their_sum_are_refused() {
    for id in [8, 9] {
        assert_refused(3, &format!("section {id}"), |key| key.section(id)[..128].rotate_left(64));
    }
}

#[test]
fn a_changed_coefficient_or_circuit_hash_is_refused() {
    assert_refused(3, "matrices differ", |key| key.section(4)[4 + 12] ^= 1);
    assert_refused(3, "number 1, that does not follow", |key| key.section(10)[0] ^= 1);
    assert_refused(0, "circuit hash", |key| key.section(10)[0] ^= 1);
}

#[test]
fn a_point_outside_its_group_is_refused() {
    let on_curve = (1..).find_map(|x| G2Affine::get_point_from_x_unchecked(Fq2::from(x), true)).unwrap();
    // What is left has an order that divides the cofactor, so it may vanish in a pairing.
    let torsion = on_curve.mul_bigint(Fr::MODULUS);
    for (id, at, words) in [(7, 256, "section 7"), (2, DELTA + 64, "not in its group"), (10, FIRST + 192, "malformed")]
    {
        assert_refused(3, words, |key| change::<2>(&mut key.section(id)[at..], |point| point + torsion));
    }
    for id in [8, 9] {
        assert_refused(3, "not on its curve", |key| key.section(id)[0] ^= 1);
    }
}

#[test]
fn a_contribution_that_is_dropped_or_moved_is_refused() {
    let record = |index: usize| FIRST + index * RECORD..FIRST + (index + 1) * RECORD;
    for (index, words) in [(0, "number 1, that does not follow"), (1, "not the result of the contributions")] {
        assert_refused(2, words, |key| {
            key.section(10).drain(record(index));
            key.section(10)[64] = 1;
        });
    }
    assert_refused(2, "number 1, that does not follow", |key| key.section(10)[FIRST..].rotate_left(RECORD));
}

#[test]
fn a_forged_contribution_is_refused() {
    // The forger knows δ = 7, and passes that off as the work of an honest contributor.
    assert_refused(0, "does not multiply delta", |key| {
        let seven = Fr::from(7);
        change::<1>(&mut key.section(2)[DELTA..], |point| point * seven);
        change::<2>(&mut key.section(2)[DELTA + 64..], |point| point * seven);
        for id in [8, 9] {
            key.section(id)
                .chunks_mut(64)
                .for_each(|bytes| change::<1>(bytes, |point| point * seven.inverse().unwrap()));
        }
        let delta = key.section(2)[DELTA..][..64].to_vec();
        *key.section(10) = WHOLE[1].clone().section(10).clone();
        key.section(10)[FIRST..][..64].copy_from_slice(&delta);
    });
    let response = FIRST + 192;
    assert_refused(1, "does not prove", |key| change::<2>(&mut key.section(10)[response..], |point| point + point));
    assert_refused(1, "malformed", |key| {
        key.section(10)[response..][..128].copy_from_slice(bytes_of(&G2Point::infinity()))
    });
    assert_refused(1, "malformed", |key| {
        key.section(10)[FIRST..][..64].copy_from_slice(bytes_of(&G1Point::infinity()))
    });
    // The beacon's parameters end the section: its exponent, a tag, a length and two bytes.
    for from_end in [0, 4] {
        assert_refused(3, "not derived from the beacon", |key| {
            *key.section(10).iter_mut().nth_back(from_end).unwrap() ^= 1
        });
    }
}

/// The chain with another C, which no term of a key shows.
struct OtherC;

impl R1cs for OtherC {
    fn shape(&self) -> Shape {
        CHAIN.shape()
    }

    fn rows(&self, visit: &mut dyn FnMut(Row<'_>)) {
        CHAIN.rows(&mut |[a, b, c]| visit([a, b, &[(Fr::from(2), c[0].1)]]));
    }
}

#[test]
fn the_key_of_another_circuit_or_first_phase_is_refused() {
    let ceremony = Ceremony::whole();
    let verdict = |judge: &Ceremony, circuit: &(dyn R1cs + Sync)| judge.verify(circuit, &ceremony.key(3));
    assert!(matches!(verdict(&ceremony, &Chain(3)), Err(Error::Mismatch { .. })));
    assert!(matches!(verdict(&ceremony, &OtherC), Err(Error::Untrusted { .. })));
    for index in 0..3 {
        let mut secrets = SECRETS;
        secrets[index] += 1;
        assert!(matches!(verdict(&Ceremony::start(&CHAIN, 3, secrets), &CHAIN), Err(Error::Untrusted { .. })));
    }
}

/// Proofs never use one combination of the H points, and snarkjs accepts a key with any point there.
#[test]
fn a_point_that_is_smuggled_through_the_contributions_in_h_is_refused() {
    let (ceremony, root) = (Ceremony::start(&CHAIN, 3, SECRETS), Fr::get_root_of_unity(16).unwrap());
    let mut key = WHOLE[0].clone();
    let input = pod_read_unaligned::<G1Point>(&key.section(3)[..64]).to_affine();
    for (bytes, odd) in key.section(9).chunks_mut(64).zip((1..).step_by(2)) {
        change::<1>(bytes, |point| point + input * root.pow([odd]));
    }
    key.write(&ceremony.key(0));
    ceremony.contribute(0, secret()).unwrap();
    chain::prove(&Prover::load(&Zkey::open(&ceremony.key(1)).unwrap(), kernel(), &[]).unwrap(), &CHAIN.wires(5))
        .unwrap();
    for step in [0, 1] {
        assert!(ceremony.verify(&CHAIN, &ceremony.key(step)).unwrap_err().to_string().contains("section 9"));
    }
}

#[test]
fn a_first_phase_whose_bases_disagree_is_refused() {
    let ceremony = Ceremony::start(&CHAIN, 3, SECRETS);
    let mut file = Container::read(&ceremony.ptau);
    change::<1>(&mut file.section(12)[16 * 64..], |point| point + point);
    file.write(&ceremony.ptau);
    let ptau = Ptau::open(&ceremony.ptau, CHAIN.shape(), &()).unwrap();
    msig_prover::start_ceremony(&CHAIN, &ptau, &ceremony.key(0), kernel(), &()).unwrap();
    assert!(ceremony.verify(&CHAIN, &ceremony.key(0)).unwrap_err().to_string().contains("section 9"));
}

#[test]
fn the_key_of_a_larger_first_phase_verifies_with_it_and_with_a_file_cut_from_it() {
    let ceremony = Ceremony::start(&CHAIN, 4, SECRETS);
    ceremony.contribute(0, secret()).unwrap();
    ceremony.verify(&CHAIN, &ceremony.key(1)).unwrap();
    let mut file = Container::read(&ceremony.ptau);
    file.section(1)[36] = 3;
    for (id, points) in [(2, 15), (3, 2 * 8), (4, 8), (5, 8), (12, 31), (13, 2 * 15), (14, 15), (15, 15)] {
        file.section(id).truncate(64 * points);
    }
    file.write(&ceremony.ptau);
    ceremony.verify(&CHAIN, &ceremony.key(1)).unwrap();
}

#[test]
fn files_that_are_rewritten_once_they_are_open_are_refused() {
    let ceremony = Ceremony::start(&CHAIN, 3, SECRETS);
    let (mut false_key, path) = (WHOLE[1].clone(), ceremony.key(1));
    change::<1>(false_key.section(3), |point| point + point);
    false_key.write(&path);
    let (zkey, phase1) = (Zkey::open(&path).unwrap(), Ptau::open(&ceremony.ptau, CHAIN.shape(), &()).unwrap());
    WHOLE[1].write(&path);
    let verdict = |zkey: &Zkey| zkey.verify_ceremony(&CHAIN, &phase1, kernel(), &()).unwrap_err().to_string();
    assert!(verdict(&zkey).contains("section 3"));

    let other = Ceremony::start(&CHAIN, 3, [2, 3, 4]);
    std::fs::write(&ceremony.ptau, ptau(3, [2, 3, 4])).unwrap();
    assert!(verdict(&Zkey::open(&other.key(0)).unwrap()).contains("changed after it was hashed"));
}

#[test]
fn bytes_after_a_header_are_refused() {
    for id in [1, 2] {
        assert_refused(3, "size of a section", |key| key.section(id).push(0));
    }
}

/// Fails the test if any work is begun.
struct NoWork;

impl Monitor for NoWork {
    fn step(&self, stage: &'static str, _: usize, _: usize) -> Result<(), Error> {
        panic!("{stage} began")
    }
}

#[test]
fn a_beacon_that_would_take_years_is_refused_before_any_work() {
    let ceremony = Ceremony::start(&CHAIN, 3, SECRETS);
    let ptau = Ptau::open(&ceremony.ptau, CHAIN.shape(), &()).unwrap();
    for (exponent, next) in [(32, None), (63, None), (255, None), (31, Some(10))] {
        let mut key = WHOLE[3].clone();
        *key.section(10).iter_mut().nth_back(4).unwrap() = exponent;
        key.write(&ceremony.key(3));
        let zkey = Zkey::open(&ceremony.key(3)).unwrap();
        let author = next.map_or_else(secret, beacon);
        let mut outcomes = vec![msig_prover::contribute(&zkey, &ceremony.key(4), author, kernel(), &NoWork)];
        outcomes.extend(next.is_none().then(|| zkey.verify_ceremony(&CHAIN, &ptau, kernel(), &NoWork)));
        assert!(outcomes.into_iter().all(|outcome| outcome.unwrap_err().to_string().contains("too many to check")));
    }
}

#[test]
fn no_secret_multiplies_a_point_off_its_curve_or_extends_a_false_history() {
    let ceremony = Ceremony::start(&CHAIN, 3, SECRETS);
    for (id, at, words) in
        [(8, 0, "not on its curve"), (9, 448, "not on its curve"), (2, DELTA, "delta"), (10, 0, "follow")]
    {
        let mut key = WHOLE[1].clone();
        key.section(id)[at] ^= 1;
        key.write(&ceremony.key(1));
        let message = ceremony.contribute(1, secret()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
