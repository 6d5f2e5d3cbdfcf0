// Compiles the `.wasm` that circom 2 makes for a circuit, and refuses any other file.

import type { Source } from "@msig/core-native";
import { MsigError } from "../errors.ts";
import { readBytes } from "../files/io.ts";
import { nameOf } from "./source.ts";

/**
 * The exports of circom's module. Field elements pass in and out through one "shared" buffer in its memory, as
 * little-endian 32-bit words. An input signal is identified by the high and low halves of its name's 64-bit hash.
 */
export interface CircuitExports {
  memory: WebAssembly.Memory;
  getVersion(): number;
  getFieldNumLen32(): number;
  getSharedRWMemoryStart(): number;
  /** Puts the field's order in the shared buffer. */
  getRawPrime(): void;
  init(sanityCheck: number): void;
  /** Takes one value from the shared buffer. The last value of the last input runs the circuit. */
  setInputSignal(high: number, low: number, index: number): void;
  /** How many values an input takes, and 0 for an unknown one. Since circom 2.0.4. */
  getInputSignalSize?(high: number, low: number): number;
  /** How many values all inputs take. Since circom 2.0.2. */
  getInputSize?(): number;
  getWitnessSize(): number;
  /** Puts a wire's value in the shared buffer. */
  getWitness(wire: number): void;
  /** The next byte of the pending message, and 0 at its end. */
  getMessageChar(): number;
}

export interface CircuitModule {
  /** The file's name in error messages. */
  name: string;
  module: WebAssembly.Module;
}

const REQUIRED: (keyof CircuitExports)[] = [
  "memory",
  "getVersion",
  "getFieldNumLen32",
  "getSharedRWMemoryStart",
  "getRawPrime",
  "init",
  "setInputSignal",
  "getWitnessSize",
  "getWitness",
  "getMessageChar",
];

/** The largest module that V8 and JavaScriptCore compile. */
const MAX_WASM_BYTES = 2 ** 30;

const WASM_HINT = "Give the .wasm that circom 2 writes into the circuit's _js folder.";

export function unusableModule(
  name: string,
  fault: string,
  reason: string,
  hint = WASM_HINT,
  cause?: unknown,
): MsigError {
  return new MsigError("INVALID_FILE", `Cannot use ${name}: ${fault}.`, { hint, cause, data: { reason } });
}

export async function compileCircuit(source: Source): Promise<CircuitModule> {
  const name = nameOf(source, ".wasm");
  const bytes = typeof source === "string" ? await readBytes(source, WASM_HINT, MAX_WASM_BYTES) : source;
  // The magic number is checked here because the engine's error quotes it, and a file given by mistake may be a secret.
  if (Buffer.from(bytes.subarray(0, 4)).toString("latin1") !== "\0asm") {
    throw unusableModule(name, "it is not WebAssembly", "notWasm");
  }
  const module = await WebAssembly.compile(bytes as Uint8Array<ArrayBuffer>).catch((cause) => {
    throw unusableModule(name, "its WebAssembly is cut, damaged or too large to compile", "notWasm", WASM_HINT, cause);
  });
  const exported = new Set(WebAssembly.Module.exports(module).map((item) => item.name));
  if (exported.has("getNVars") && exported.has("getFrLen")) {
    throw unusableModule(name, "circom 1 made it", "circomVersion", "Compile the circuit with circom 2.");
  }
  if (!REQUIRED.every((item) => exported.has(item))) {
    throw unusableModule(name, "it is not a circuit of circom 2", "notCircuit");
  }
  return { name, module };
}
