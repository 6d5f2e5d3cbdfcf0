// One-shot proving, which reads the key afresh for each proof. `loadKey` keeps a key in memory.

import { proveFiles, type Source } from "@msig/core-native";
import { throwIfAborted } from "../errors.ts";
import { requireFile } from "../files/io.ts";
import { type SnarkjsProof, toSnarkjsProof } from "../formats/snarkjs.ts";
import { callNative, type Progress, type WorkOptions } from "../native/call.ts";
import { type DeviceOptions, deviceChoice } from "../native/devices.ts";
import { compileCircuit } from "./circuit-module.ts";
import { provingHints } from "./hints.ts";
import { type CircuitSignals, flattenInputs } from "./inputs.ts";
import type { Logger } from "./logger.ts";
import { type FileSource, nameOf, toSource } from "./source.ts";
import { calculateWitness } from "./witness.ts";

export interface ProveOptions extends WorkOptions, DeviceOptions {
  /** An option of snarkjs, which has no effect here. */
  singleThread?: boolean;
}

async function proveSources(
  zkey: Source,
  wtns: Source,
  witnessName: string,
  logger: Logger | null | undefined,
  options: ProveOptions,
): Promise<SnarkjsProof> {
  const report = (progress: Progress): void => {
    logger?.debug?.(`${progress.stage}: ${progress.done} of ${progress.total}`);
    options.onProgress?.(progress);
  };
  const proof = await callNative((monitor) => proveFiles(zkey, wtns, monitor, deviceChoice(options)), {
    ...options,
    onProgress: logger ? report : options.onProgress,
    hints: provingHints(nameOf(zkey, ".zkey"), witnessName),
  });
  return toSnarkjsProof(proof);
}

/** Proves a witness of any circom circuit over BN254. The proof has been verified. */
export async function prove(
  zkey: FileSource,
  wtns: FileSource,
  logger?: Logger | null,
  options?: ProveOptions | null,
): Promise<SnarkjsProof> {
  const [key, witness] = [toSource(zkey, ".zkey"), toSource(wtns, ".wtns")];
  for (const source of [key, witness]) if (typeof source === "string") await requireFile(source);
  return proveSources(key, witness, nameOf(witness, ".wtns"), logger, options ?? {});
}

/**
 * Computes the witness with circom 2's `.wasm`, on this thread, and proves it. The proof has been verified.
 * `_witnessOptions` keeps the place of snarkjs's argument, and has no effect.
 *
 * @example
 * const { proof, publicSignals } = await fullProve({ a: 3, b: 11 }, "circuit.wasm", "circuit.zkey");
 */
export async function fullProve(
  input: CircuitSignals,
  wasm: FileSource,
  zkey: FileSource,
  logger?: Logger | null,
  _witnessOptions?: object | null,
  options?: ProveOptions | null,
): Promise<SnarkjsProof> {
  const [inputs, code, key] = [flattenInputs(input), toSource(wasm, ".wasm"), toSource(zkey, ".zkey")];
  if (typeof key === "string") await requireFile(key);
  const circuit = await compileCircuit(code);
  throwIfAborted(options?.signal);
  return proveSources(key, await calculateWitness(circuit, inputs), circuit.name, logger, options ?? {});
}
