//! The known answers in `vectors/`, which the TypeScript reproduces too.

use std::{fs, sync::Arc};

use ark_ff::PrimeField;
use serde_json::Value;

use super::{SUITES, assert_solves, encode, keccak, secret, sign, times_generator};
use crate::{
    Assignment, Circuit, Committee, Error, Fr, MAX_CAPACITY, SetError, Solver, Suite,
    curve::{self, Affine},
    mimc, poseidon2,
};

fn read(path: &str) -> String {
    fs::read_to_string(format!("{}/../vectors/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn cases(group: &str) -> Vec<Value> {
    let cases = serde_json::from_str::<Value>(&read("suites.json")).unwrap()[group].as_array().unwrap().clone();
    assert!(!cases.is_empty());
    cases
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(text(value).trim_start_matches("0x")).unwrap()
}

fn key(value: &Value) -> [u8; 32] {
    bytes(value).try_into().unwrap()
}

fn number<F: PrimeField>(value: &Value) -> F {
    F::from_be_bytes_mod_order(&hex::decode(format!("{:0>64}", text(value).trim_start_matches("0x"))).unwrap())
}

fn list<T>(value: &Value, parse: impl Fn(&Value) -> T) -> Vec<T> {
    value.as_array().unwrap().iter().map(parse).collect()
}

fn suite(case: &Value) -> Suite {
    text(&case["suite"]).parse().unwrap()
}

fn set(case: &Value) -> Result<Committee, Error> {
    let circuit = Circuit::new(suite(case), case["capacity"].as_u64().unwrap() as usize)?;
    Committee::new(circuit, &list(&case["publicKeys"], key), &list(&case["weights"], |w| text(w).parse().unwrap()))
}

fn alone(suite: Suite, key: [u8; 32]) -> Result<Committee, Error> {
    Committee::new(Circuit::new(suite, 2)?, &[key], &[1])
}

#[test]
fn hashes() {
    for case in cases("messages") {
        assert_eq!(keccak::<Fr>(bytes(&case["messageHex"])), number(&case["m"]));
    }
    for case in cases("poseidon2") {
        let inputs: [Fr; 3] = list(&case["inputs"], number).try_into().unwrap();
        assert_eq!(poseidon2::hash(number(&case["tag"]), inputs), number(&case["output"]));
    }
    for case in cases("mimc") {
        let inputs: Vec<Fr> = list(&case["inputs"], number);
        assert_eq!(mimc::hash(&inputs[0], &inputs[1..]), number(&case["output"]));
    }
    let tags = ["challenge", "keys", "weights", "root"].map(|name| format!("msig/v1/{name}"));
    let tags = tags.map(|tag| Fr::from_be_bytes_mod_order(tag.as_bytes()));
    assert_eq!(tags, [poseidon2::CHALLENGE, poseidon2::KEYS, poseidon2::WEIGHTS, poseidon2::ROOT]);
}

#[test]
fn keys() {
    for case in cases("keys") {
        let point = Affine::new(number(&case["x"]), number(&case["y"]));
        assert_eq!(times_generator(number(&case["secret"])), point);
        assert_eq!(curve::decode(&key(&case["publicKey"])), Ok(point));
        assert_eq!(encode(&point), key(&case["publicKey"]));
    }
}

#[test]
fn signatures_check_and_solve() {
    for case in cases("signatures") {
        let (suite, m, signature) = (suite(&case), keccak(bytes(&case["messageHex"])), bytes(&case["signature"]));
        assert_eq!(sign(suite, number(&case["secret"]), m, number(&case["nonce"])), signature);
        let committee = Arc::new(alone(suite, key(&case["publicKey"])).unwrap());
        let signed = committee.check(0, m, &signature).unwrap();
        assert_eq!(suite.challenge(signed.digest), number(&case["challenge"]));

        let mut out = Assignment::default();
        Solver::new(committee.clone()).solve(m, &[signed], 1, &mut out).unwrap();
        assert_solves(committee.circuit(), &out);
    }
}

#[test]
fn sets() {
    for case in cases("sets") {
        assert_eq!(set(&case).unwrap().root(), number(&case["root"]));
    }
}

#[test]
fn bad_keys() {
    for case in cases("badKeys") {
        let reason = match text(&case["why"]) {
            "31 bytes" => continue, // A key's type has 32.
            "the identity" => "is the identity",
            "the identity with its sign bit set" | "a good key with r added to y" => "is not canonically encoded",
            "no point has this y" => "is not on the curve",
            _ => "is not in the prime-order subgroup",
        };
        for suite in SUITES {
            let keys = [encode(&times_generator(secret(0))), key(&case["publicKey"])];
            let error = Committee::new(Circuit::new(suite, 2).unwrap(), &keys, &[1, 1]).unwrap_err();
            assert_eq!(error.to_string(), format!("the key of slot 1 {reason}"), "{}", case["why"]);
        }
    }
}

#[test]
fn bad_signatures() {
    for case in cases("badSignatures") {
        let reason = match text(&case["why"]) {
            "the order was added to s" => "s is not below the group order",
            "R is the identity" => "R is the identity",
            "r was added to R's y" => "R is not canonically encoded",
            "R is not on the curve" => "R is not on the curve",
            "63 bytes" => "the signature has 63 bytes, not 64",
            "the key is the identity and R = s·G" => "the key of slot 0 is the identity",
            "the key has a part of order 2" => "the key of slot 0 is not in the prime-order subgroup",
            _ => "the signature does not match this key and message",
        };
        let (m, signature) = (keccak(bytes(&case["messageHex"])), bytes(&case["signature"]));
        let refusal = match alone(suite(&case), key(&case["publicKey"])) {
            Ok(committee) => committee.check(0, m, &signature).unwrap_err().to_string(),
            Err(error) => error.to_string(),
        };
        assert_eq!(refusal, reason, "{}", case["why"]);
    }
}

#[test]
fn bad_sets() {
    for case in cases("badSets") {
        let reason = match text(&case["why"]) {
            "no validator" => SetError::Empty,
            "one key twice" => SetError::DuplicateKey { first: 0, second: 2 },
            "more keys than slots" => SetError::TooManyKeys { keys: 3, capacity: 2 },
            "one slot" => SetError::CapacityOutOfRange { capacity: 1 },
            "weight 0" | "weight 2^96" => SetError::WeightOutOfRange { slot: 1 },
            "weights under mimc" => SetError::WeightNotOne { slot: 1 },
            "a mimc capacity that is no power of two" => SetError::CapacityNotPowerOfTwo { capacity: 3 },
            why => panic!("no expected error for: {why}"),
        };
        assert_eq!(set(&case).unwrap_err(), reason.into());
    }
    for suite in SUITES {
        for capacity in [0, 2 * MAX_CAPACITY, usize::MAX] {
            assert_eq!(Circuit::new(suite, capacity), Err(SetError::CapacityOutOfRange { capacity }.into()));
        }
        let error = Committee::new(Circuit::new(suite, 2).unwrap(), &[[0; 32]], &[1, 1]).unwrap_err();
        assert_eq!(error, SetError::WeightCount { keys: 1, weights: 2 }.into());
        assert_eq!(suite.to_string().parse(), Ok(suite));
    }
    assert_eq!("MiMC".parse::<Suite>(), Err(Error::UnknownSuite));
}

#[test]
fn the_prototypes_keys_give_its_root_and_its_signatures_solve() {
    let file: Value = serde_json::from_str(&read("prototype/keys.json")).unwrap();
    let points = list(&file["keys"], |key| Affine::new(number(&key["pub_ax"]), number(&key["pub_ay"])));
    let keys: Vec<_> = points.iter().take_while(|point| **point != Affine::zero()).map(encode).collect();
    let circuit = Circuit::new(Suite::Mimc, points.len()).unwrap();
    let committee = Arc::new(Committee::new(circuit, &keys, &vec![1; keys.len()]).unwrap());
    assert_eq!(committee.root(), number(&read("prototype/merkle_root.txt").trim().into()));

    let lines: Vec<Value> =
        read("prototype/signatures.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let slot = |line: &Value| keys.iter().position(|listed| *listed == key(&line["publicKey"])).unwrap();
    let signatures: Vec<_> = lines.iter().map(|line| (slot(line), bytes(&line["signature"]))).collect();
    let signatures: Vec<_> = signatures.iter().map(|(slot, signature)| (*slot, signature.as_slice())).collect();
    let m = keccak(bytes(&lines[0]["messageHex"]));
    let tally = committee.tally(m, &signatures);
    assert_eq!((tally.weight, tally.rejected), (34, vec![]));

    let mut out = Assignment::default();
    Solver::new(committee).solve(m, &tally.signed, tally.weight, &mut out).unwrap();
    assert_solves(circuit, &out);
    // Read as text, since these numbers are too long for JSON parsers.
    let inputs = format!("\"input\": [{},{},{}]", out.wires[1], out.wires[2], out.wires[3]);
    assert!(read("prototype/proof.json").contains(&inputs));
}
