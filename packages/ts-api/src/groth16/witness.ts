// Computes a witness with a circuit's module, as the bytes of a `.wtns`.

import { MsigError } from "../errors.ts";
import { HALT, Halt, instantiate, sharedWords, WORDS } from "./circuit-instance.ts";
import type { CircuitExports, CircuitModule } from "./circuit-module.ts";
import { badSignal, type Inputs } from "./inputs.ts";

const COMPARE_HINT = "Compare it with the input signals of the circuit's main template.";

/** The name's 64-bit FNV-1a hash, as its high and low halves. */
function hashOf(signal: string): [number, number] {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(signal)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return [Number(hash >> 32n), Number(BigInt.asUintN(32, hash))];
}

function unknownSignal(signal: string): MsigError {
  return badSignal(signal, "is not one of the circuit's", COMPARE_HINT, "signalUnknown");
}

function checkSize(wasm: CircuitExports, signal: string, count: number): void {
  const size = wasm.getInputSignalSize?.(...hashOf(signal)) ?? count;
  if (size === count) return;
  if (size <= 0) throw unknownSignal(signal);
  const fault = `has too ${count > size ? "many" : "few"} values: ${count}, where the circuit takes ${size}`;
  throw badSignal(signal, fault, COMPARE_HINT, "signalSize");
}

function setInput(wasm: CircuitExports, signal: string, values: bigint[]): void {
  const [high, low] = hashOf(signal);
  try {
    for (const [index, value] of values.entries()) {
      const shared = sharedWords(wasm).fill(0);
      for (let rest = value, i = 0; rest > 0n; rest >>= 32n) shared[i++] = Number(BigInt.asUintN(32, rest));
      wasm.setInputSignal(high, low, index);
    }
  } catch (error) {
    // These two errors come only from modules that are too old for `checkSize` to catch them.
    if (error instanceof Halt && error.code === HALT.unknownInput) throw unknownSignal(signal);
    if (error instanceof Halt && error.code === HALT.noInputLeft) {
      throw badSignal(signal, "brings more values than the circuit takes in all", COMPARE_HINT, "signalSize");
    }
    throw error;
  }
}

/**
 * Whether all inputs were given, so that the circuit has run. This probes with an input that has an empty name: every
 * version of the module answers `noInputLeft` only if it expects no more inputs.
 */
function hasRun(wasm: CircuitExports): boolean {
  try {
    wasm.setInputSignal(...hashOf(""), 0);
    return false;
  } catch (error) {
    return error instanceof Halt && error.code === HALT.noInputLeft;
  }
}

/** The module holds only hashes of its inputs' names, so this can list what was given, and not what is missing. */
function missingInputs(wasm: CircuitExports, inputs: Inputs): MsigError {
  const given = [...inputs.keys()];
  const count = [...inputs.values()].reduce((sum, values) => sum + values.length, 0);
  const names = given.length === 0 ? "" : ` (${given.slice(0, 20).join(", ")}${given.length > 20 ? ", …" : ""})`;
  const summary = `An input is missing: the circuit takes ${wasm.getInputSize?.() ?? "more"} values, and got ${count}${names}.`;
  return new MsigError("INVALID_ARGUMENT", summary, {
    hint: "Give every input signal of the circuit's main template. Its .wasm does not hold their names.",
    data: { reason: "signalMissing", given },
  });
}

function explain(error: unknown, name: string): unknown {
  if (error instanceof Halt && error.code === HALT.assertFailed) {
    const places = error.trace.map((place) => place.replace(/^Error in /, "").replace(" line: ", ", line "));
    const summary = `The input fails an assert or a constraint of ${name}, in ${places.join("; called from ")}.`;
    return new MsigError("INVALID_ARGUMENT", summary, {
      hint: "See what that line of the circuit requires.",
      data: { reason: "assertFailed", places },
    });
  }
  if (error instanceof Halt && error.code === HALT.outOfMemory) {
    return new MsigError("INSUFFICIENT_MEMORY", `The memory ran out while ${name} computed the witness.`, {
      hint: "Compute it with circom's C++ generator, and give the .wtns to prove().",
    });
  }
  // An engine reports a trap as a RuntimeError, and a full stack as a RangeError.
  if (error instanceof Halt || error instanceof WebAssembly.RuntimeError || error instanceof RangeError) {
    return new MsigError("INVALID_ARGUMENT", `The input makes ${name} stop: ${error.message}.`, {
      hint: "Look for a division by zero, an index out of range or an endless recursion in the circuit.",
      cause: error,
      data: { reason: "circuitStopped" },
    });
  }
  return error;
}

/** The bytes "wtns", as a little-endian word. */
const MAGIC = 0x736e7477;

/** Version 2 of iden3's format has two sections, each after its number and its 64-bit length in bytes. */
function toWtns(wasm: CircuitExports): Uint8Array {
  const [wires, shared, size] = [wasm.getWitnessSize(), sharedWords(wasm), 4 * WORDS];
  const section = (id: number, bytes: number): number[] => [id, bytes % 2 ** 32, Math.floor(bytes / 2 ** 32)];
  wasm.getRawPrime();
  const header = [MAGIC, 2, 2, ...section(1, size + 8), size, ...shared, wires, ...section(2, wires * size)];
  const file = new Uint32Array(header.length + wires * WORDS);
  file.set(header);
  for (let wire = 0, at = header.length; wire < wires; wire++) {
    wasm.getWitness(wire);
    for (let i = 0; i < WORDS; i++) file[at++] = shared[i] as number;
  }
  return new Uint8Array(file.buffer);
}

/** Each call has an instance of its own, so calls may overlap, and one that fails leaves nothing behind. */
export async function calculateWitness(circuit: CircuitModule, inputs: Inputs): Promise<Uint8Array> {
  const wasm = await instantiate(circuit);
  for (const [signal, values] of inputs) checkSize(wasm, signal, values.length);
  try {
    wasm.init(0);
    for (const [signal, values] of inputs) setInput(wasm, signal, values);
  } catch (error) {
    throw explain(error, circuit.name);
  }
  if (!hasRun(wasm)) throw missingInputs(wasm, inputs);
  return toWtns(wasm);
}
