import { checkPrepared, prepare as nativePrepare } from "@msig/core-native";
import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { refuseProtectedFile } from "../files/output/protect.ts";
import { isStream, outputTarget } from "../files/output/target.ts";
import { writeOutput } from "../files/output/write.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { readSet } from "../set/committee.ts";
import { findProvingKey, KEY_HINTS } from "./proving-key.ts";

export interface PrepareOptions extends WorkOptions {
  /** Writes the file again, even if it already matches the proving key. */
  force?: boolean;
}

export interface PrepareResult {
  /** The path of `circuit.prepared`. */
  file: string;
  /** False if the file already matched the proving key, and was left unchanged. */
  written: boolean;
}

/**
 * Writes `circuit.prepared`, a cache that speeds up every prover that later loads this folder. It depends only on the
 * proving key, so it stays valid when the set changes.
 *
 * Make it on each machine, and do not accept one from others. A crafted file could fail only when a chosen validator
 * signs, and the delay of proving again without it would reveal that.
 *
 * @example
 * await prepare("committee");
 * const prover = await Prover.load("committee"); // prover.prepared is true
 */
export async function prepare(dir: string, options: PrepareOptions = {}): Promise<PrepareResult> {
  const set = await readSet(dir);
  const { path: zkey, record } = await findProvingKey(dir, set);
  const file = folderFile(dir, "prepared");
  const target = outputTarget(file);
  if (isStream(target)) {
    throw new MsigError("IO", `Cannot write ${file}: it is not a regular file.`, { hint: "Delete it, and try again." });
  }
  refuseProtectedFile(file, target, [dir], "prepared");

  const call = { ...options, hints: KEY_HINTS };
  const fits = target.stats && !options.force && (await callNative(() => checkPrepared(zkey, file), call)) === null;
  if (fits) return { file, written: false };
  const circuit = { suite: set.suite, capacity: set.capacity };
  const fill = (temporary: string): Promise<void> =>
    callNative((monitor) => nativePrepare(circuit, zkey, record?.zkeyDigest, temporary, monitor), call);
  await writeOutput(file, fill, { durable: true, committeeFile: true });
  return { file, written: true };
}
