import { rm } from "node:fs/promises";
import { type CircuitShape, setup as nativeSetup, type SetupResult } from "@msig/core-native";
import type { FirstPhase } from "../ceremony/first-phase.ts";
import { hashFile } from "../ceremony/key-copy.ts";
import type { CeremonyTrust } from "../ceremony/verify.ts";
import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { exists } from "../files/io.ts";
import { discardOutput, writeOutput } from "../files/output/write.ts";
import {
  hashVerifyingKey,
  type KeyRecord,
  keyTrust,
  type Provenance,
  readKeyRecord,
  trustOf,
  writeKeyRecord,
} from "../formats/key-record.ts";
import { readVerifyingKey, writeVerifyingKey } from "../formats/snarkjs.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { readSet } from "../set/committee.ts";

export interface SetupOptions extends WorkOptions, CeremonyTrust {
  /** The path of a ceremony's final key, to check and install in place of running a development setup. */
  zkey?: string;
  /** The path of the `.ptau` that the ceremony started from. With it, `zkey` is verified. */
  ptau?: string;
  /** Replaces the folder's keys. Contracts that were deployed with the old keys will refuse every new proof. */
  force?: boolean;
}

export interface InstalledKey extends KeyRecord {
  /** Whether `ptauHash` is that of a public `.ptau`. It is derived, and is not part of the stored record. */
  firstPhase: FirstPhase;
}

/** A key that is ready in a temporary file. */
interface Staged {
  key: SetupResult;
  provenance: Provenance;
  /** Whether the folder's `circuit.zkey` already has the same bytes. */
  isInstalled?: boolean;
}

async function refuseToReplace(path: string, { force }: SetupOptions): Promise<void> {
  if (force || !(await exists(path))) return;
  throw new MsigError("FILE_EXISTS", `${path} already exists.`, {
    hint: "To replace the keys, set `force`; a verifier deployed with the old ones will refuse new proofs.",
    data: { reason: "keysExist", path },
  });
}

async function stageDevelopmentKey(
  dir: string,
  circuit: CircuitShape,
  path: string,
  options: SetupOptions,
): Promise<Staged> {
  const guard = async (): Promise<void> => {
    for (const file of ["provingKey", "verifyingKey"] as const) await refuseToReplace(folderFile(dir, file), options);
  };
  await guard();
  const key = await callNative((monitor) => nativeSetup(circuit, path, monitor), options);
  await guard();
  return { key, provenance: { origin: "development", contributions: [] } };
}

async function stageCeremonyKey(
  dir: string,
  circuit: CircuitShape,
  copy: string,
  options: SetupOptions & { zkey: string },
): Promise<Staged> {
  // Imported on demand, because the trial proof needs the signer, which a development setup does not.
  const { checkCeremonyKey } = await import("../ceremony/check.ts");
  const { ptau, force, signal } = options;
  const zkeyPath = folderFile(dir, "provingKey");
  let isInstalled = false;
  // Installing the same key again needs no `force`, so that a key that is already installed can be verified later.
  const approve = async ({ verifyingKey }: SetupResult): Promise<void> => {
    isInstalled = (await exists(zkeyPath)) && (await hashFile(zkeyPath, signal)) === (await hashFile(copy, signal));
    if (!isInstalled) await refuseToReplace(zkeyPath, options);
    const installed = await readVerifyingKey(dir).then(hashVerifyingKey, () => undefined);
    if (installed !== hashVerifyingKey(verifyingKey)) await refuseToReplace(folderFile(dir, "verifyingKey"), options);
  };
  const [key, provenance] = await checkCeremonyKey({ ...options, circuit, copy, approve }, options);
  await approve(key);

  // A key that was verified earlier keeps its `ceremony` origin when it is imported again without its .ptau.
  const earlier =
    isInstalled && !force && ptau === undefined ? await readKeyRecord(dir).catch(() => undefined) : undefined;
  const verified =
    keyTrust(earlier, key.verifyingKey).keyOrigin === "ceremony" && earlier?.zkeyDigest === key.zkeyDigest;
  if (!verified) return { key, provenance, isInstalled };
  return { key, provenance: { ...provenance, origin: "ceremony", ptauHash: earlier.ptauHash }, isInstalled };
}

/**
 * Writes `circuit.zkey`, its record and `verification_key.json` for the suite and capacity of the folder's set.
 *
 * Without `zkey` this is a development setup: whoever controls this machine while it runs could forge proofs. With
 * `zkey`, it checks and installs a ceremony's key. That key's origin is `ceremony` if `ptau` is given too, and
 * `unverified` otherwise.
 *
 * @example
 * const { origin, contributions } = await setup("committee", { zkey: "final.zkey", ptau: "phase1.ptau" });
 */
export async function setup(dir: string, options: SetupOptions = {}): Promise<InstalledKey> {
  const { zkey, ptau, ptauHash, contributions = [] } = options;
  if (zkey === undefined && ptau !== undefined) {
    throw new MsigError("INVALID_ARGUMENT", "A ptau is given without a zkey.", {
      hint: "A .ptau only serves to verify a ceremony's key: give that key too.",
    });
  }
  if (ptau === undefined && (ptauHash !== undefined || contributions.length > 0)) {
    throw new MsigError("INVALID_ARGUMENT", "A hash to require is given without a ptau.", {
      hint: "Only verifying a key shows where it comes from: give its .ptau too.",
    });
  }
  const { suite, capacity } = await readSet(dir);
  const zkeyPath = folderFile(dir, "provingKey");

  const install = async (temporary: string): Promise<InstalledKey> => {
    const { key, provenance, isInstalled } = await (zkey === undefined
      ? stageDevelopmentKey(dir, { suite, capacity }, temporary, options)
      : stageCeremonyKey(dir, { suite, capacity }, temporary, { ...options, zkey }));
    const record: KeyRecord = {
      circuit: { suite, version: key.circuitVersion, capacity },
      constraints: key.constraints,
      zkeyDigest: key.zkeyDigest,
      verifyingKeyHash: hashVerifyingKey(key.verifyingKey),
      ...provenance,
    };
    // The old proving key is deleted first, and the new one is moved into place last. So even after a crash, no proving
    // key sits beside the record or the verifying key of another.
    if (!isInstalled) {
      await discardOutput(zkeyPath);
      // The prepared file belongs to the old key. If it cannot be removed, provers ignore it with a warning.
      await rm(folderFile(dir, "prepared"), { force: true }).catch(() => undefined);
    }
    await writeKeyRecord(dir, record);
    await writeVerifyingKey(dir, key.verifyingKey);
    return { ...record, firstPhase: trustOf(record).firstPhase };
  };
  return writeOutput(zkeyPath, install, { durable: true, committeeFile: true });
}
