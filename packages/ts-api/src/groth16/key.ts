// A proving key that is loaded once, for many proofs.

import { resolve } from "node:path";
import { CircomKey, type Source } from "@msig/core-native";
import { badArgument, MsigError, throwIfAborted } from "../errors.ts";
import { requireFile } from "../files/io.ts";
import { type SnarkjsKey, type SnarkjsProof, toSnarkjsKey, toSnarkjsProof } from "../formats/snarkjs.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { type DeviceOptions, deviceChoice } from "../native/devices.ts";
import { defaultTableBytes } from "../native/host.ts";
import { RefCount } from "../native/ref-count.ts";
import { instantiate } from "./circuit-instance.ts";
import { type CircuitModule, compileCircuit } from "./circuit-module.ts";
import { provingHints } from "./hints.ts";
import { type CircuitSignals, flattenInputs } from "./inputs.ts";
import { type FileSource, nameOf, toSource } from "./source.ts";
import { calculateWitness } from "./witness.ts";

export interface KeyOptions extends WorkOptions, DeviceOptions {
  /** The circuit's `.wasm`, for `fullProve`. */
  wasm?: FileSource;
  /** The memory budget for tables that speed up each proof: by default 1 GiB, or a quarter of the memory if less. */
  tableBytes?: number;
}

/**
 * A proving key in memory. Calls may run concurrently, and every proof is verified before it is returned. The key does
 * not keep the process alive.
 */
export interface LoadedKey {
  /** The key's `verification_key.json`, as `verify` takes it. */
  readonly verificationKey: SnarkjsKey;
  /** Proves a witness in the `.wtns` format. */
  prove(wtns: FileSource, options?: WorkOptions): Promise<SnarkjsProof>;
  /**
   * Computes the witness and proves it. `wasm` defaults to the one that was given to `loadKey`. It is compiled once,
   * and not for each call.
   */
  fullProve(input: CircuitSignals, wasm?: FileSource, options?: WorkOptions): Promise<SnarkjsProof>;
  /** Frees the key once running proofs end. */
  dispose(): void;
  [Symbol.dispose](): void;
}

/** A `compileCircuit` that remembers its last module, by path or by content, unless that failed to compile. */
function cachingCompiler(): (source: Source) => Promise<CircuitModule> {
  let last: { id: string | Buffer; circuit: Promise<CircuitModule> } | undefined;
  return (source) => {
    const isPath = typeof source === "string";
    if (last && (isPath ? last.id === resolve(source) : typeof last.id !== "string" && last.id.equals(source))) {
      return last.circuit;
    }
    const entry = { id: isPath ? resolve(source) : Buffer.from(source), circuit: compileCircuit(source) };
    last = entry;
    entry.circuit.catch(() => {
      if (last === entry) last = undefined;
    });
    return entry.circuit;
  };
}

/**
 * Reads and checks a `.zkey` once, and precomputes what makes each proof faster.
 *
 * @example
 * using key = await loadKey("circuit.zkey", { wasm: "circuit.wasm" });
 * const { proof, publicSignals } = await key.fullProve({ a: 3, b: 11 });
 */
export async function loadKey(zkey: FileSource, options: KeyOptions = {}): Promise<LoadedKey> {
  const source = toSource(zkey, ".zkey");
  const [name, { onWarning }] = [nameOf(source, ".zkey"), options];
  if (typeof source === "string") await requireFile(source);
  const defaultCircuit = options.wasm === undefined ? undefined : await compileCircuit(toSource(options.wasm, ".wasm"));
  // Only an instance reveals the circuit's prime, and a wrong prime should fail before the slow read of the key.
  if (defaultCircuit) await instantiate(defaultCircuit);
  const load = { tableBytes: options.tableBytes ?? defaultTableBytes(), devices: deviceChoice(options) };
  const native = await callNative((monitor) => CircomKey.load(source, load, monitor), {
    ...options,
    hints: { INVALID_FILE: "Give a whole Groth16 .zkey over BN254." },
  });
  return toLoadedKey(native, name, defaultCircuit, onWarning);
}

/** This is separate from `loadKey`, so that its closures do not keep the bytes of the `.zkey` alive. */
function toLoadedKey(
  native: CircomKey,
  name: string,
  defaultCircuit: CircuitModule | undefined,
  onWarning: WorkOptions["onWarning"],
): LoadedKey {
  const compile = cachingCompiler();
  const refs = new RefCount(
    native,
    () => new MsigError("DISPOSED", "This key has been disposed of.", { hint: "Load it again." }),
  );
  const dispose = (): void => refs.dispose();

  async function proveSource(wtns: Source, witnessName: string, options?: WorkOptions): Promise<SnarkjsProof> {
    const call = { onWarning, ...options, hints: provingHints(name, witnessName) };
    return toSnarkjsProof(await callNative((monitor) => native.prove(wtns, monitor), call));
  }

  return {
    verificationKey: toSnarkjsKey(native.verifyingKey),
    prove: (wtns, options) =>
      refs.retain(async () => {
        const source = toSource(wtns, ".wtns");
        if (typeof source === "string") await requireFile(source);
        return proveSource(source, nameOf(source, ".wtns"), options);
      }),
    fullProve: (input, wasm, options) =>
      refs.retain(async () => {
        const inputs = flattenInputs(input);
        const circuit = wasm === undefined ? defaultCircuit : await compile(toSource(wasm, ".wasm"));
        if (!circuit) throw badArgument("There is no .wasm to compute the witness.", "Give it here, or to loadKey().");
        throwIfAborted(options?.signal);
        return proveSource(await calculateWitness(circuit, inputs), circuit.name, options);
      }),
    dispose,
    [Symbol.dispose]: dispose,
  };
}
