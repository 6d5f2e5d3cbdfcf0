// The checks that a ceremony's final key must pass before `setup` installs it.

import { auditKey, type CircuitShape, Committee, checkPtau, Prover, type SetupResult } from "@msig/core-native";
import { bytesOf } from "../encoding.ts";
import { requireFile } from "../files/io.ts";
import type { Provenance } from "../formats/key-record.ts";
import { hashMessage } from "../message.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { SecretKey } from "../signer/secret-key.ts";
import { PTAU_HINT } from "./inputs.ts";
import { copyKey, withFileName } from "./key-copy.ts";
import { findSnarkjs, verifyWithSnarkjs } from "./snarkjs.ts";
import { type CeremonyTrust, KEY_MISMATCH_HINT, parseTrust, verifyCeremony, WEAK_KEY_HINT } from "./verify.ts";

const COPY_AGAIN = "Copy the ceremony's last key again.";
const KEY_HINTS = {
  INVALID_FILE: COPY_AGAIN,
  PROOF_FAILED: `That was a trial proof with a good witness, so the key is at fault. ${COPY_AGAIN}`,
  KEY_MISMATCH: KEY_MISMATCH_HINT,
  UNTRUSTED_KEY: WEAK_KEY_HINT,
};

/** Makes one proof with the key. A throwaway validator signs, so that none of the public inputs is 0. */
async function trialProof(circuit: CircuitShape, zkey: string, work: WorkOptions): Promise<void> {
  work.onProgress?.({ stage: "making a trial proof", done: 0, total: 1 });
  const [key, message] = [SecretKey.generate(), "trial"];
  const signatures = [{ slot: 0, signature: bytesOf(key.sign(message, circuit.suite).signature) }];
  await callNative(
    async (monitor) => {
      const committee = await Committee.open({ ...circuit, publicKeys: [bytesOf(key.publicKey)], weights: ["1"] });
      const prover = await Prover.load(zkey, committee, {}, monitor);
      await prover.prove({ m: hashMessage(message), signatures }, monitor).finally(() => prover.dispose());
    },
    { signal: work.signal, hints: KEY_HINTS },
  );
}

interface Candidate extends CeremonyTrust {
  circuit: CircuitShape;
  zkey: string;
  ptau?: string;
  /** The path for a private copy of the key. The copy is checked and installed, so the key cannot change in between. */
  copy: string;
  /** Lets the caller reject the key by throwing, once its verifying key is known and before the slow checks. */
  approve(key: SetupResult): Promise<void>;
}

/**
 * Copies the key, audits the copy and makes a trial proof with it. With a `.ptau`, it also verifies the ceremony. The
 * cheap checks come first, so that a wrong file fails fast. Returns the key's description and its provenance.
 */
export async function checkCeremonyKey(candidate: Candidate, work: WorkOptions): Promise<[SetupResult, Provenance]> {
  const { circuit, zkey, ptau, copy } = candidate;
  const trust = parseTrust(candidate);
  const snarkjs = ptau === undefined ? undefined : await findSnarkjs();
  if (ptau !== undefined) {
    await requireFile(ptau);
    await callNative(() => checkPtau(circuit, ptau), { hints: { INVALID_FILE: PTAU_HINT } });
  }
  await copyKey(zkey, copy, work.signal);
  try {
    const audit = await callNative((monitor) => auditKey(circuit, copy, monitor), { ...work, hints: KEY_HINTS });
    const { key } = audit;
    await candidate.approve(key);
    await trialProof(circuit, copy, work);
    if (ptau === undefined) return [key, { origin: "unverified", contributions: audit.contributions }];
    const { contributions, ptauHash } = await verifyCeremony(circuit, ptau, copy, {
      ...work,
      ...trust,
      allowWeak: false,
    });
    if (snarkjs) await verifyWithSnarkjs({ snarkjs, circuit, ptau, zkey: copy }, work);
    return [key, { origin: "ceremony", contributions, ptauHash }];
  } catch (error) {
    throw withFileName(error, copy, zkey);
  }
}
