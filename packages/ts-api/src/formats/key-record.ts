// `circuit.zkey.json`, the record of what a `.zkey` does not say about itself: its circuit, its digest and its origin.

import type { Contribution, VerifyingKey } from "@msig/core-native";
import { keccak_256 } from "@noble/hashes/sha3.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import { type FirstPhase, firstPhaseOf } from "../ceremony/first-phase.ts";
import { type Hex, toHex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { exists } from "../files/io.ts";
import { Json, writeVersionedJson } from "../files/json.ts";
import { SUITES, type Suite } from "../suite.ts";
import { readVerifyingKey } from "./snarkjs.ts";

/** The versions of the circuits that the native core builds. A key for another would give no valid proof. */
const CIRCUIT_VERSIONS = [1];
const ORIGINS = ["development", "unverified", "ceremony"] as const;

/**
 * - `development`: one machine made the key, and whoever ran it could forge proofs.
 * - `unverified`: nothing shows that the key is what it claims to be, so whoever made it might forge proofs.
 * - `ceremony`: the key was verified against this circuit and a `.ptau`, which `FirstPhase` judges.
 */
export type KeyOrigin = (typeof ORIGINS)[number];

/** What users are told about where a key comes from. */
export interface KeyTrust {
  keyOrigin: KeyOrigin;
  firstPhase: FirstPhase;
}

/** Identifies one of msig's circuits. A proving key fits exactly one. */
export interface CircuitId {
  suite: Suite;
  version: number;
  capacity: number;
}

export interface Provenance {
  origin: KeyOrigin;
  /** The ceremony's contributions, oldest first. A development key has none. */
  contributions: Contribution[];
  /** BLAKE2b-512, in hex, of the `.ptau` that the key was verified against. */
  ptauHash?: string;
}

/** The content of `circuit.zkey.json`, which describes the proving key beside it. */
export interface KeyRecord extends Provenance {
  circuit: CircuitId;
  constraints: number;
  /** A fast digest of `circuit.zkey`, by which a prover detects a damaged or different file. */
  zkeyDigest: string;
  /** The Keccak-256 of the verifying key that this record describes. */
  verifyingKeyHash: Hex;
}

function readHash(json: Json): string {
  return json.hex(64).slice(2);
}

function readContribution(json: Json): Contribution {
  return {
    name: json.get("name").optional?.text(),
    hash: readHash(json.get("hash")),
    kind: json.get("kind").oneOf(["secret", "beacon"]),
  };
}

/** Reads the folder's key record. Returns undefined if there is none, as when only `circuit.zkey` was copied there. */
export async function readKeyRecord(dir: string): Promise<KeyRecord | undefined> {
  const path = folderFile(dir, "keyRecord");
  if (!(await exists(path))) return undefined;
  const json = (await Json.read(path, "Copy it again from whoever ran the setup.")).versioned();
  const [circuit, ptauHash] = [json.get("circuit"), json.get("ptauHash").optional];
  const version = circuit.get("version").count();
  if (!CIRCUIT_VERSIONS.includes(version)) {
    const summary = `${path} says that the key is for circuit version ${version}, which this msig does not have.`;
    throw new MsigError("KEY_MISMATCH", summary, { hint: "Upgrade msig." });
  }
  return {
    circuit: {
      suite: circuit.get("suite").oneOf(SUITES),
      version,
      capacity: circuit.get("capacity").count(),
    },
    constraints: json.get("constraints").count(),
    zkeyDigest: json.get("zkeyDigest").text(),
    verifyingKeyHash: json.get("verifyingKeyHash").hex(32),
    origin: json.get("origin").oneOf(ORIGINS),
    contributions: json.get("contributions").list().map(readContribution),
    ptauHash: ptauHash && readHash(ptauHash),
  };
}

/** Keccak-256 of the coordinates of α, β, γ, δ and the input points, as 32-byte words in the EVM's order. */
export function hashVerifyingKey({ alpha, beta, gamma, delta, ic }: VerifyingKey): Hex {
  const words = [alpha, beta, gamma, delta, ...ic].flat();
  return toHex(keccak_256(hexToBytes(words.map((word) => word.slice(2)).join(""))));
}

/** `firstPhase` is derived from the `.ptau`'s hash on every call, and is never stored. */
export function trustOf({ origin, ptauHash }: Pick<Provenance, "origin" | "ptauHash">): KeyTrust {
  return { keyOrigin: origin, firstPhase: firstPhaseOf(origin === "ceremony" ? ptauHash : undefined) };
}

/** How far `key` can be trusted. It counts as unverified unless the record was written for this very key. */
export function keyTrust(record: KeyRecord | undefined, key: VerifyingKey): KeyTrust {
  return trustOf(record?.verifyingKeyHash === hashVerifyingKey(key) ? record : { origin: "unverified" });
}

/**
 * Describes how the key's suite or capacity differs from the set's, as a phrase that completes "the keys are for".
 * Returns undefined if they match.
 */
export function keyMismatch({ circuit }: KeyRecord, set: Pick<CircuitId, "suite" | "capacity">): string | undefined {
  if (circuit.suite === set.suite && circuit.capacity === set.capacity) return undefined;
  return `${circuit.capacity} ${circuit.suite} slots, but the set has ${set.capacity} ${set.suite} slots`;
}

export function writeKeyRecord(dir: string, record: KeyRecord): Promise<void> {
  return writeVersionedJson(folderFile(dir, "keyRecord"), record, { committeeFile: true });
}

/** How far the folder's keys can be trusted. Returns undefined if the folder has no keys. */
export async function trustOfKeys(dir: string): Promise<KeyTrust | undefined> {
  if (await exists(folderFile(dir, "verifyingKey"))) {
    return keyTrust(await readKeyRecord(dir), await readVerifyingKey(dir));
  }
  if (!(await exists(folderFile(dir, "provingKey")))) return undefined;
  // Without the verifying key, the record cannot be tied to this key, so a `ceremony` origin is not believed.
  return trustOf({ origin: (await readKeyRecord(dir))?.origin === "development" ? "development" : "unverified" });
}
