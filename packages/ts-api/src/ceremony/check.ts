// Decides whether a key that someone else made is fit to install.

import { createHash } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { auditKey, type CircuitShape, Committee, checkPtau, Prover, type SetupResult } from "@msig/core-native";
import { bytesOf } from "../encoding.ts";
import { MsigError, throwIfAborted } from "../errors.ts";
import { fileError, requireFile } from "../files/io.ts";
import type { Provenance } from "../files/key-record.ts";
import { hashMessage } from "../message.ts";
import { callNative, type WorkOptions } from "../native.ts";
import { SecretKey } from "../signer/secret-key.ts";
import { findSnarkjs, verifyWithSnarkjs } from "./snarkjs.ts";

const COPY_AGAIN = "Copy the ceremony's last key again.";
const KEY_HINTS = {
  INVALID_FILE: COPY_AGAIN,
  PROOF_FAILED: `That was a trial proof with a good witness, so the key is at fault. ${COPY_AGAIN}`,
  KEY_MISMATCH: {
    hint: "A key fits one suite and capacity. Make the set with the key's `suite` and `capacity`, or run a ceremony on the file from `msig export r1cs`.",
    data: { reason: "ceremonyKeyMisfit" },
  },
  UNTRUSTED_KEY: "Import the last key of a ceremony with a public .ptau and at least one `snarkjs zkey contribute`.",
};

async function* chunksOf(path: string, signal: AbortSignal | undefined): AsyncGenerator<Uint8Array> {
  try {
    // A pipe or a device might never end.
    if (!(await stat(path)).isFile())
      throw new MsigError("INVALID_FILE", `${path} is not a regular file.`, {
        hint: "Give the path of the file itself, and not of a folder or a pipe.",
      });
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) {
      throwIfAborted(signal);
      yield chunk;
    }
  } catch (cause) {
    throw fileError(cause, "read", path);
  }
}

/** BLAKE2b-512 in hex, as `b2sum` prints it and as the public `.ptau` files are listed. */
export async function hashFile(path: string, signal: AbortSignal | undefined): Promise<string> {
  const hash = createHash("blake2b512");
  for await (const chunk of chunksOf(path, signal)) hash.update(chunk);
  return hash.digest("hex");
}

/** Proves with a throwaway validator's signature, so that every public input has a value other than 0. */
async function trialProof(circuit: CircuitShape, zkey: string, work: WorkOptions): Promise<void> {
  work.onProgress?.({ stage: "making a trial proof", done: 0, total: 1 });
  const [key, message] = [SecretKey.generate(), "trial"];
  const signatures = [{ slot: 0, signature: bytesOf(key.sign(message, circuit.suite).signature) }];
  await callNative(
    async (watch) => {
      const committee = await Committee.open({ ...circuit, publicKeys: [bytesOf(key.publicKey)], weights: ["1"] });
      const prover = await Prover.load(zkey, committee, {}, watch);
      await prover.prove({ m: hashMessage(message), signatures }, watch).finally(() => prover.dispose());
    },
    { signal: work.signal, hints: KEY_HINTS },
  );
}

interface Candidate {
  circuit: CircuitShape;
  zkey: string;
  ptau?: string;
  /** Where to put the copy that is checked, so that nobody can change the key between its check and its use. */
  copy: string;
  /** Called once the key is known, and before the slow checks. */
  approve(key: SetupResult): Promise<void>;
}

export async function checkCeremonyKey(candidate: Candidate, work: WorkOptions): Promise<[SetupResult, Provenance]> {
  const { circuit, zkey, ptau, copy } = candidate;
  const phase1 = ptau === undefined ? undefined : await openPhase1(circuit, ptau, work);
  await pipeline(chunksOf(zkey, work.signal), createWriteStream(copy, { flags: "wx" }));
  try {
    const { key, contributions } = await callNative((watch) => auditKey(circuit, copy, watch), {
      ...work,
      hints: KEY_HINTS,
    });
    await candidate.approve(key);
    await trialProof(circuit, copy, work);
    if (!phase1) return [key, { origin: "unverified", contributions }];
    await verifyWithSnarkjs({ ...phase1, circuit, zkey: copy }, work);
    return [key, { origin: "ceremony", contributions, ptauHash: phase1.hash }];
  } catch (error) {
    if (!(error instanceof MsigError)) throw error;
    throw new MsigError(error.code, error.summary.split(copy).join(zkey), {
      hint: error.hint,
      data: error.data,
      cause: error,
    });
  }
}

async function openPhase1(
  circuit: CircuitShape,
  ptau: string,
  work: WorkOptions,
): Promise<{ snarkjs: string; ptau: string; hash: string }> {
  const snarkjs = await findSnarkjs();
  await requireFile(ptau);
  const hints = { INVALID_FILE: "Give the .ptau that `snarkjs groth16 setup` was given." };
  await callNative(() => checkPtau(circuit, ptau), { hints });
  work.onProgress?.({ stage: "hashing the .ptau", done: 0, total: 1 });
  return { snarkjs, ptau, hash: await hashFile(ptau, work.signal) };
}
