// Instantiates a circuit's WebAssembly module, and implements its imports: `log()` output and error reports.

import { FIELD_ORDER } from "../encoding.ts";
import { visible } from "../visible.ts";
import { type CircuitExports, type CircuitModule, unusableModule } from "./circuit-module.ts";

/** The error codes that the module passes to its `exceptionHandler` import. */
export const HALT = { unknownInput: 1, noInputLeft: 2, assertFailed: 4, outOfMemory: 5 } as const;

/** Thrown from `exceptionHandler` to unwind the module's stack when it reports an error. */
export class Halt extends Error {
  readonly code: number;
  /** Templates and lines, from the innermost outwards. */
  readonly trace: string[];

  constructor(code: number, trace: string[]) {
    super(`circom's error ${code}`);
    this.code = code;
    this.trace = trace;
  }
}

/** The number of 32-bit words in an element of BN254's scalar field. */
export const WORDS = 8;

/** A view of the shared buffer. It is detached when the module's memory grows, which running the circuit may cause. */
export function sharedWords(wasm: CircuitExports): Uint32Array {
  return new Uint32Array(wasm.memory.buffer, wasm.getSharedRWMemoryStart(), wasm.getFieldNumLen32());
}

function sharedValue(wasm: CircuitExports): bigint {
  return sharedWords(wasm).reduceRight((value, word) => (value << 32n) | BigInt(word), 0n);
}

function takeMessage(wasm: CircuitExports): string {
  const bytes: number[] = [];
  for (let byte = wasm.getMessageChar(); byte !== 0; byte = wasm.getMessageChar()) bytes.push(byte);
  return Buffer.from(bytes).toString();
}

/** Makes an instance with its own memory, for one witness. Throws unless the circuit is circom 2's and over BN254. */
export async function instantiate({ name, module }: CircuitModule): Promise<CircuitExports> {
  // Before circom 2.0.7, `log()` took one value, and nothing marked the end of a line.
  const endsLines = WebAssembly.Module.imports(module).some((item) => item.name === "writeBufferMessage");
  const line: string[] = [];
  const trace: string[] = [];
  const endLine = (): void => console.log(line.splice(0).join(" "));
  const runtime = {
    showSharedRWMemory(): void {
      line.push(sharedValue(wasm).toString());
      if (!endsLines) endLine();
    },
    writeBufferMessage(): void {
      const text = takeMessage(wasm);
      if (text === "\n") endLine();
      else line.push(text);
    },
    printErrorMessage(): void {
      trace.push(takeMessage(wasm));
    },
    // circom 2.2.0 imports this, and never calls it.
    printDebug(): void {},
    exceptionHandler(code: number): never {
      // Before circom 2.0.7, a failed assert left its location in the message buffer without printing it.
      if (code === HALT.assertFailed && trace.length === 0) trace.push(takeMessage(wasm));
      throw new Halt(code, trace.map(visible));
    },
  };
  const instance = await WebAssembly.instantiate(module, { runtime }).catch((cause) => {
    const hint = "Check that circom 2.0 to 2.2 made it, and that the process has memory for it.";
    throw unusableModule(name, `it does not start (${visible(cause.message)})`, "notCircuit", hint, cause);
  });
  const wasm = instance.exports as unknown as CircuitExports;
  if (wasm.getVersion() !== 2) {
    const fault = `circom ${wasm.getVersion()} made it`;
    throw unusableModule(name, fault, "circomVersion", "Compile the circuit with circom 2.");
  }
  wasm.getRawPrime();
  if (wasm.getFieldNumLen32() !== WORDS || sharedValue(wasm) !== FIELD_ORDER) {
    const hint = "Compile the circuit for bn128, which is circom's default prime.";
    throw unusableModule(name, "its prime is not that of BN254", "otherPrime", hint);
  }
  return wasm;
}
