//! The common suite on the test library's four devices, and what needs several devices or a faulty one.

mod suite;

use libtest_mimic::Trial;
use msig_devices::{Choice, Counters, Device, take_warnings};
use msig_kernels::Kernel;
use msig_prover::{Check, Error, Prover, Zkey, verify};
use msig_test_fixtures::chain::{Chain, Files, prove};
use msig_test_icicle::harness::{configure, dir, stat};
use std::sync::Barrier;
use std::time::Duration;
use suite::{Test, load, load_prepared};

const CHAIN: Chain = Chain(500);

fn stats(name: &str) -> [u64; 4] {
    [0, 1, 2, 3].map(|device| stat(device, name))
}

fn open(choice: &Choice) -> (Vec<Device>, Prover) {
    let devices = choice.open().unwrap();
    let prover = load(&Files::new(CHAIN), &devices);
    (devices, prover)
}

/// Proves, and checks the proof against its own input alone.
fn prove_for(prover: &Prover, x: u64) {
    let wires = CHAIN.wires(x);
    let proof = prove(prover, &wires).unwrap();
    assert!(verify(prover.verifying_key(), &proof, &wires[1..2]));
}

/// The memory in use, once each device has worked off what it was sent.
fn resting(devices: &[Device]) -> [u64; 4] {
    devices.iter().for_each(|device| device.send(|_| Ok(())).wait().unwrap());
    stats("memory")
}

fn proofs(devices: &[Device]) -> Vec<f64> {
    devices.iter().map(|device| device.counters().read().total.proofs).collect()
}

fn one_proof_uses_all_four_devices_and_only_points_come_back(choice: &Choice) {
    let (_devices, prover) = open(choice);
    configure("");
    prove_for(&prover, 1);
    assert!(stats("msm_points").iter().all(|points| *points > 0), "{:?}", stats("msm_points"));
    assert_eq!((stats("ntt_calls"), stats("refusals")), ([2; 4], [0; 4]));
    // Three projective points in G1, and one in G2.
    assert_eq!(stats("downloaded"), [3 * 96 + 192; 4]);
    // Each device takes two vectors of 512 rows, and all together one scalar for each base of a wire: no bases.
    assert!(stats("uploaded").iter().sum::<u64>() <= 32 * (4 * 2 * 512 + 3 * 502));
    assert_eq!(stats("threads"), [1; 4]);
}

fn a_resident_proof_allocates_nothing_uploads_no_base_and_waits_twice(choice: &Choice) {
    let (files, devices) =
        (Files::new(CHAIN), Choice { device: "cuda:0".to_owned(), ..choice.clone() }.open().unwrap());
    for (mut prover, prepared) in [(load(&files, &devices), false), (load_prepared(&files, CHAIN, &devices), true)] {
        prover.precompute_on_devices(usize::MAX);
        prover.set_baseline(&CHAIN.wires(5)).unwrap();
        for x in [6, 5] {
            resting(&devices);
            configure("");
            prove_for(&prover, x);
            let counts =
                ["allocations", "precomputed", "ntt_calls", "msm_calls", "overlap", "waits"].map(|name| stat(0, name));
            assert_eq!(counts, [0, 0, 2, 4, 4, 2]);
            // Both sides of each row, and a scalar for each point but those of H.
            assert_eq!(stat(0, "uploaded"), 32 * (512 + stat(0, "msm_points")));
            assert_eq!(stat(0, "table_points"), stat(0, "msm_points"));
        }
        // Every wire has kept its baseline. So have all rows but the first, and the two that bind the inputs.
        assert_eq!(stat(0, "msm_scalars"), if prepared { 3 } else { 512 });
    }
}

fn tables_keep_to_their_budget_and_to_the_devices_memory(choice: &Choice) {
    let (files, choice) = (Files::new(CHAIN), Choice { device: "cuda:0".to_owned(), ..choice.clone() });
    let growth = |memory: usize, budget: usize| {
        configure(&format!("memory={memory}"));
        let devices = choice.open().unwrap();
        let mut prover = load(&files, &devices);
        let before = resting(&devices)[0];
        prover.precompute_on_devices(budget);
        let after = resting(&devices)[0];
        prove_for(&prover, 1);
        assert!(take_warnings().is_empty() && after <= memory as u64 * 3 / 4);
        drop(prover);
        resting(&devices);
        after - before
    };
    let (plenty, plain) = (1 << 30, growth(1 << 30, usize::MAX) / 7);
    let budget = 3 * plain as usize;
    assert_eq!([0, budget - 1, budget].map(|budget| growth(plenty, budget)), [0, plain, 3 * plain]);
    assert_eq!([500_000, 800_000].map(|memory| growth(memory, usize::MAX)), [0, plain]);
}

fn the_host_readies_the_next_proof_while_the_device_is_busy(choice: &Choice) {
    let (devices, prover) = open(&Choice { device: "cuda:0".to_owned(), ..choice.clone() });
    configure("0:stall");
    std::thread::scope(|scope| {
        let prover = &prover;
        let proofs = [1, 2].map(|x| scope.spawn(move || prove_for(prover, x)));
        // The second job exists only once its scalars are gathered.
        while devices[0].backlog() < 2 {
            assert!(!proofs.iter().any(|proof| proof.is_finished()));
            std::thread::yield_now();
        }
        configure("");
    });
    assert_eq!(take_warnings(), [""; 0]);
}

fn a_back_end_that_did_not_load_is_refused_at_once(choice: &Choice) {
    configure("1:no-backend");
    let (devices, zkey) = (choice.open().unwrap(), Zkey::open(&Files::new(CHAIN).zkey).unwrap());
    assert_eq!(
        devices.iter().map(|device| device.abilities().lack_for_proofs()).collect::<Vec<_>>(),
        [None, Some("msm"), None, None]
    );
    configure("1:no-backend");
    let error = Prover::load(&zkey, Kernel::SCALAR, &devices).err().unwrap();
    assert!(matches!(error, Error::Device(_)) && error.to_string().contains("cuda:1 cannot prove"), "{error}");
    assert_eq!(stats("uploaded"), [0; 4]);
}

fn a_device_that_fails_before_any_proof_is_set_aside(choice: &Choice) {
    // The probes of its abilities are its first calls and its first allocation, and its tables come later.
    for (fault, why) in
        [("stall", "did not return"), ("throw", "C++ exception"), ("full", "memory"), ("full@10", "memory")]
    {
        configure(&format!("2:{fault}"));
        let (devices, mut prover) = open(&Choice { timeout: Some(Duration::from_secs(2)), ..choice.clone() });
        prover.precompute_on_devices(usize::MAX);
        prove_for(&prover, 1);
        let warnings = take_warnings();
        assert!(
            warnings.len() == 1 && warnings[0].contains("cuda:2") && warnings[0].contains(why),
            "{fault}: {warnings:?}"
        );
        configure("");
        drop((prover, devices));
    }
}

fn only_a_large_check_finds_a_fault_of_large_ntts(choice: &Choice) {
    let devices = Choice { device: "cuda:0".to_owned(), ..choice.clone() }.open().unwrap();
    configure("0:lie-large-ntt");
    let passes = |log_size| Check::Quotient.run(&devices[0], Kernel::from_env().unwrap(), log_size).is_ok();
    assert_eq!([10, 16].map(passes), [true, false]);
}

fn a_slow_device_gets_a_small_share(choice: &Choice) {
    configure("2:delay=400");
    let (_devices, prover) = open(choice);
    configure("");
    prove_for(&prover, 1);
    let points = stats("msm_points");
    assert!(points[2] > 0 && points[2] < points.iter().sum::<u64>() / 8, "{points:?}");
}

fn eight_proofs_at_once_spread_whole_over_the_devices(choice: &Choice) {
    configure("0:delay=100,1:delay=100,2:delay=100,3:delay=100");
    let ((devices, prover), barrier) = (open(choice), Barrier::new(8));
    let before = proofs(&devices);
    std::thread::scope(|scope| {
        for x in 0..8 {
            let (prover, barrier) = (&prover, &barrier);
            scope.spawn(move || {
                barrier.wait();
                prove_for(prover, x);
            });
        }
    });
    let shares: Vec<f64> = proofs(&devices).iter().zip(before).map(|(after, before)| after - before).collect();
    // The first proof finds the devices idle, and is split. The other seven go whole.
    assert!(shares.iter().sum::<f64>() == 4.0 + 7.0 && shares.iter().all(|shares| *shares >= 2.0), "{shares:?}");
}

fn memory_rests_after_100_proofs_and_is_freed_with_the_prover(choice: &Choice) {
    let devices = choice.open().unwrap();
    let (empty, prover) = (resting(&devices), load(&Files::new(Chain(30)), &devices));
    let loaded = resting(&devices);
    assert!(loaded.iter().zip(empty).all(|(loaded, empty)| *loaded > empty));
    for x in 0..100 {
        prove(&prover, &Chain(30).wires(x)).unwrap();
    }
    assert_eq!(resting(&devices), loaded);
    assert_eq!(devices[0].counters().read().memory as u64, loaded[0]);
    drop(prover);
    assert_eq!(resting(&devices), empty);
}

fn devices_too_small_for_the_key_hold_a_part_each(choice: &Choice) {
    for (memory, cpu_helps) in [(240_000, false), (150_000, true)] {
        configure(&format!("memory={memory}"));
        let (devices, prover) = open(choice);
        let before = Counters::cpu().read().total.proofs;
        prove_for(&prover, 1);
        assert_eq!(Counters::cpu().read().total.proofs > before, cpu_helps);
        assert_eq!(
            take_warnings().iter().map(|text| text.contains("the CPU proves the rest")).collect::<Vec<_>>(),
            vec![true; cpu_helps.into()]
        );
        drop(prover);
        resting(&devices);
    }
}

fn a_faulty_device_is_named_and_set_aside_and_the_proof_finishes(choice: &Choice) {
    let faults = [
        ("lie", "wrong share"),
        ("lie-ntt", "wrong share"),
        ("garbage", "wrong"),
        ("throw@3", "C++ exception"),
        ("fail@8", "error 14"),
        ("fail-late", "error 14"),
        ("stall@2", "did not return"),
    ];
    for (fault, why) in faults {
        let timeout = fault.starts_with("stall").then_some(Duration::from_secs(3));
        let (devices, prover) = open(&Choice { timeout, ..choice.clone() });
        configure(&format!("2:{fault}"));
        prove_for(&prover, 1);
        let warnings = take_warnings();
        assert!(
            warnings.len() == 1 && warnings[0].contains("cuda:2") && warnings[0].contains(why),
            "{fault}: {warnings:?}"
        );
        assert_eq!(
            devices.iter().map(|device| device.fault().is_some()).collect::<Vec<_>>(),
            [false, false, true, false]
        );

        let (before, cpu) = (proofs(&devices), Counters::cpu().read().total.points);
        prove_for(&prover, 2);
        let shares: Vec<f64> = proofs(&devices).iter().zip(before).map(|(after, before)| after - before).collect();
        assert_eq!((shares, Counters::cpu().read().total.points), (vec![1.0, 1.0, 0.0, 1.0], cpu));
        configure("");
    }
}

fn the_cpu_finishes_when_every_device_has_failed(choice: &Choice) {
    configure("0:full");
    let (_devices, prover) = open(choice);
    configure("1:throw,2:lie,3:fail");
    (0..2).for_each(|x| prove_for(&prover, x));
    assert_eq!(take_warnings().len(), 4);
}

fn only_the_named_devices_are_used_and_a_missing_one_is_an_error(choice: &Choice) {
    let named = |device: &str| Choice { device: device.to_owned(), ..choice.clone() };
    configure("0:taken");
    assert_eq!(named("cuda:2").open().unwrap()[0].name(), "cuda:2");
    configure("");
    let (_devices, prover) = open(&named("cuda:0,2"));
    prove_for(&prover, 1);
    assert_eq!(stats("msm_points").map(|points| points > 0), [true, false, true, false]);
    let error = |choice: Choice| choice.open().err().unwrap().to_string();
    assert!(error(named("cuda:4")).contains("there is no cuda:4"));
    assert!(error(named("cuda:4294967296")).contains("ICICLE sees 4"));
    assert!(error(named("gpu")).contains("give cpu, cuda"));
    assert!(error(Choice { icicle_dir: None, ..named("cuda") }).contains("set MSIG_ICICLE_DIR"));
}

macro_rules! named {
    ($($test:ident),* $(,)?) => { [$((stringify!($test), $test as Test)),*] };
}

fn main() {
    let several = named![
        one_proof_uses_all_four_devices_and_only_points_come_back,
        a_resident_proof_allocates_nothing_uploads_no_base_and_waits_twice,
        tables_keep_to_their_budget_and_to_the_devices_memory,
        the_host_readies_the_next_proof_while_the_device_is_busy,
        a_back_end_that_did_not_load_is_refused_at_once,
        a_device_that_fails_before_any_proof_is_set_aside,
        only_a_large_check_finds_a_fault_of_large_ntts,
        a_slow_device_gets_a_small_share,
        eight_proofs_at_once_spread_whole_over_the_devices,
        memory_rests_after_100_proofs_and_is_freed_with_the_prover,
        devices_too_small_for_the_key_hold_a_part_each,
        a_faulty_device_is_named_and_set_aside_and_the_proof_finishes,
        the_cpu_finishes_when_every_device_has_failed,
        only_the_named_devices_are_used_and_a_missing_one_is_an_error,
    ];
    suite::run(suite::COMMON.into_iter().chain(several).map(|(name, test)| {
        Trial::test(name, move || {
            let choice = Choice { device: "cuda".to_owned(), icicle_dir: Some(dir()), timeout: None };
            configure("");
            resting(&choice.open().unwrap());
            take_warnings();
            test(&choice);
            Ok(())
        })
    }))
}
