// The steps that make a ceremony's keys. Each writes a new file, in snarkjs's format.

import { join } from "node:path";
import { contribute, startCeremony as nativeStart } from "@msig/core-native";
import { MsigError } from "../errors.ts";
import { fileError, requireFile } from "../files/io.ts";
import { checkOutputs } from "../files/output/protect.ts";
import { holdsContent } from "../files/output/target.ts";
import { type WriteOptions, writeOutput } from "../files/output/write.ts";
import { temporaryFolder } from "../files/temporary.ts";
import { callNative, type WorkOptions, warn } from "../native/call.ts";
import { parseBeaconHash } from "./hashes.ts";
import type { Ceremony, CeremonyHistory } from "./history.ts";
import { type CeremonyCircuit, classifyPtau, PTAU_HINT, requireInputs } from "./inputs.ts";
import { copyKey, withFileName } from "./key-copy.ts";
import { verifyCeremony } from "./verify.ts";

export interface ContributeOptions extends WorkOptions {
  /**
   * The contributor's name, of at most 64 characters. It is not authenticated: any later holder of the key can change
   * it.
   */
  name?: string;
  /**
   * Derives the contribution from a public value: `hash`, in hex, hashed 2^`exponent` times. It then adds no secret.
   */
  beacon?: { hash: string; exponent: number };
  /**
   * Verifies the key against this circuit and `.ptau` first, and contributes to exactly the bytes that were verified.
   */
  verify?: { circuit: CeremonyCircuit; ptau: string };
}

const ASK_AGAIN = "Ask whoever sent the key for it again.";
const CONTRIBUTE_HINTS = {
  INVALID_FILE: ASK_AGAIN,
  UNTRUSTED_KEY: `Do not contribute to it. ${ASK_AGAIN}`,
};

/**
 * Writes a key to `out` through `fill`, and never replaces a file. A file with hard links is overwritten in place, so a
 * step that was killed would leave a mix of the old key and the new.
 */
async function writeKey<Result>(
  out: string,
  { inputs, ...options }: WriteOptions & { inputs: string[] },
  fill: (temporary: string) => Promise<Result>,
): Promise<Result> {
  const refuseToReplace = (): void => {
    checkOutputs([out], { inputs, dirs: [] });
    if (!holdsContent(out)) return;
    throw new MsigError("FILE_EXISTS", `${out} already exists, and a ceremony's step replaces no file.`, {
      hint: "Nothing was written. Name another file.",
    });
  };
  const fillNew = async (temporary: string): Promise<Result> => {
    const result = await fill(temporary).catch((error) => Promise.reject(withFileName(error, temporary, out)));
    refuseToReplace();
    return result;
  };
  refuseToReplace();
  return writeOutput(out, fillNew, options);
}

/**
 * Writes the first key of a ceremony's second phase to `out`. Until someone has contributed, anyone can forge proofs
 * for this key.
 *
 * @example
 * await startCeremony(await readSet("committee"), "phase1.ptau", "0.zkey");
 */
export async function startCeremony(
  circuit: CeremonyCircuit,
  ptau: string,
  out: string,
  options: WorkOptions = {},
): Promise<Ceremony> {
  const inputs = await requireInputs(circuit, ptau);
  const hint = typeof circuit === "string" ? `Give a whole .r1cs over BN254. ${PTAU_HINT}` : PTAU_HINT;
  const started = await writeKey(out, { inputs }, (temporary) =>
    callNative((monitor) => nativeStart(circuit, ptau, temporary, monitor), {
      ...options,
      hints: { INVALID_FILE: hint },
    }),
  );
  return { ...started, firstPhase: classifyPtau(ptau, started.ptauHash, options) };
}

/**
 * Adds one contribution to `zkey`, and writes the result to `out`. The contribution's secret comes from the operating
 * system's random generator, and is never stored.
 *
 * Contribute only to a key that has been verified. A dishonest sender could otherwise have your secret divide a point
 * of their choice, use the result to forge proofs, and hide that afterwards. So pass `verify`; without it, this
 * function warns.
 *
 * @example
 * const { contributions } = await contributeToCeremony("0.zkey", "1.zkey", { name: "north", verify });
 * console.log(contributions.at(-1).hash); // to publish
 */
export async function contributeToCeremony(
  zkey: string,
  out: string,
  options: ContributeOptions = {},
): Promise<CeremonyHistory> {
  const { name, verify } = options;
  const beacon = options.beacon && { hash: parseBeaconHash(options.beacon.hash), exponent: options.beacon.exponent };
  await requireFile(zkey);
  const write = (source: string, temporary: string): Promise<CeremonyHistory> =>
    callNative((monitor) => contribute(source, temporary, { name, beacon }, monitor), {
      ...options,
      hints: CONTRIBUTE_HINTS,
    });
  const fill = async (temporary: string): Promise<CeremonyHistory> => {
    if (!verify) return await write(zkey, temporary);
    // The key is copied to a private folder, so that it cannot change between verifying and contributing.
    using scratch = temporaryFolder();
    const copy = join(scratch.path, "key.zkey");
    await copyKey(zkey, copy, options.signal).catch((cause) => Promise.reject(fileError(cause, "write", copy)));
    try {
      await verifyCeremony(verify.circuit, verify.ptau, copy, { ...options, allowWeak: true });
      return await write(copy, temporary);
    } catch (error) {
      throw withFileName(error, copy, zkey);
    }
  };
  // A secret contribution cannot be reproduced, so it is flushed to disk before its hash is returned for publishing.
  const history = await writeKey(out, { inputs: [zkey], durable: !beacon }, fill);
  if (!beacon && !verify) {
    const risk = "or its sender could use your contribution to forge proofs";
    warn(options, `${zkey} was not verified here. Pass ${out} on only if you have verified that very file, ${risk}.`);
  }
  return history;
}
