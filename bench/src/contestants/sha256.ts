// circomlib's SHA-256 of 1,536 bits: a circuit that is not ours, and whose wires are nearly all bits.
// circomlib is GPL, so nothing of it, or made from it, leaves the work folder.

import { createHash } from "node:crypto";
import { cp } from "node:fs/promises";
import { dirname, join } from "node:path";
import { ROOT, run, SNARKJS } from "../measure/process.ts";

const BITS = 1536;
const SOURCE = `pragma circom 2.0.0;
include "circuits/sha256/sha256.circom";
component main = Sha256(${BITS});
`;

/** Writes `circuit.r1cs` and `witness.wtns`. */
export async function compileSha256(cwd: string): Promise<void> {
  // The compiler is WebAssembly, and is given its working directory to read from.
  const library = dirname(Bun.resolveSync("circomlib/package.json", import.meta.dir));
  await cp(join(library, "circuits"), join(cwd, "circuits"), { recursive: true });
  await Bun.write(join(cwd, "circuit.circom"), SOURCE);
  await run(["node", join(ROOT, "node_modules/.bin/circom2"), "circuit.circom", "--O2", "--r1cs", "--wasm"], { cwd });

  const bytes = createHash("shake256", { outputLength: BITS / 8 })
    .update("benchmark")
    .digest();
  const bits = [...bytes].flatMap((byte) => [...byte.toString(2).padStart(8, "0")]);
  await Bun.write(join(cwd, "input.json"), JSON.stringify({ in: bits }));
  await run([...SNARKJS, "wtns", "calculate", "circuit_js/circuit.wasm", "input.json", "witness.wtns"], { cwd });
}

/** Writes `circuit.zkey` and `verification_key.json` for the compiled circuit, and copies its witness beside them. */
export async function setUpSha256(cwd: string, compiled: string, setup: string): Promise<void> {
  await run([setup, join(compiled, "circuit.r1cs"), "circuit.zkey"], { cwd });
  await run([...SNARKJS, "zkey", "export", "verificationkey", "circuit.zkey", "verification_key.json"], { cwd });
  await cp(join(compiled, "witness.wtns"), join(cwd, "witness.wtns"));
}
