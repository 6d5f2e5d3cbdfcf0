//! What must hold on any ICICLE. A process can load only one, so each has its own executable.

use libtest_mimic::Trial;
use msig_devices::{Choice, Device, take_warnings};
use msig_kernels::Kernel;
use msig_prover::{Blinding, Check, Error, Prover, Stopwatch, Witness, Zkey};
use msig_test_fixtures::chain::{self, Chain, Files, rows};

pub type Test = fn(&Choice);

pub fn load(files: &Files, devices: &[Device]) -> Prover {
    Prover::load(&Zkey::open(&files.zkey).unwrap(), Kernel::from_env().unwrap(), devices).unwrap()
}

/// With the rows of `x = 5` for its baseline.
pub fn load_prepared(files: &Files, chain: Chain, devices: &[Device]) -> Prover {
    let (mut zkey, kernel) = (Zkey::open(&files.zkey).unwrap(), Kernel::from_env().unwrap());
    zkey.use_prepared(&files.prepare(chain, kernel), None).unwrap();
    Prover::load(&zkey, kernel, devices).unwrap()
}

fn msms_and_ntts_equal_the_cpus(choice: &Choice) {
    for device in choice.open().unwrap() {
        // A larger domain after a smaller one, and back.
        for log_size in [1, 6, 11, 3] {
            for check in
                [Check::Msm(1), Check::Msm(8), Check::G2Msm(1), Check::G2Msm(2), Check::Quotient, Check::SparseQuotient]
            {
                let outcome = check.run(&device, Kernel::from_env().unwrap(), log_size);
                assert!(outcome.is_ok(), "{check:?} of 2^{log_size} on {}: {outcome:?}", device.name());
            }
        }
    }
}

fn proofs_with_one_blinding_equal_the_cpus(choice: &Choice) {
    for chain in [1, 2, 62, 63, 1000].map(Chain) {
        let (files, devices, blinding) = (Files::new(chain), choice.open().unwrap(), Blinding::random());
        let (cpu, mut provers) = (load(&files, &[]), [load(&files, &devices), load_prepared(&files, chain, &devices)]);
        for (which, x) in [0, 1].into_iter().flat_map(|which| [7, 0, 5].map(|x| (which, x))) {
            let on_devices = &mut provers[which];
            let wires = chain.wires(x);
            let witness = Witness { wires: &wires, a: &rows(&wires), b: &wires[2..] };
            let prove =
                |prover: &Prover| prover.prove_blinded(witness, &blinding, &mut Stopwatch::new(&(), 0)).unwrap();
            let before = msig_devices::Counters::cpu().read().total.points;
            let proof = prove(on_devices);
            assert_eq!(msig_devices::Counters::cpu().read().total.points, before, "the CPU stepped in");
            assert_eq!(proof, prove(&cpu));
            on_devices.set_baseline(&chain.wires(9)).unwrap();
            on_devices.precompute_on_devices(usize::MAX);
        }
        assert_eq!(take_warnings(), [""; 0]);
    }
}

fn a_bad_witness_gives_no_proof_and_blames_no_device(choice: &Choice) {
    let (devices, mut wires) = (choice.open().unwrap(), Chain(100).wires(2));
    wires[50] = wires[49];
    let outcome = chain::prove(&load(&Files::new(Chain(100)), &devices), &wires);
    assert!(matches!(outcome, Err(Error::ProofFailed { .. })));
    assert!(devices.iter().all(|device| device.fault().is_none()));
}

pub const COMMON: [(&str, Test); 3] = [
    ("msms_and_ntts_equal_the_cpus", msms_and_ntts_equal_the_cpus),
    ("proofs_with_one_blinding_equal_the_cpus", proofs_with_one_blinding_equal_the_cpus),
    ("a_bad_witness_gives_no_proof_and_blames_no_device", a_bad_witness_gives_no_proof_and_blames_no_device),
];

/// Devices, counters and warnings belong to the process, so the tests take turns.
pub fn run(trials: impl Iterator<Item = Trial>) -> ! {
    let arguments = libtest_mimic::Arguments { test_threads: Some(1), ..libtest_mimic::Arguments::from_args() };
    libtest_mimic::run(&arguments, trials.collect()).exit()
}
