// A program that was written for snarkjs, with its import changed. It never frees its key, and never calls exit.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import * as snarkjs from "msig-prover/groth16";
import { groth16, loadKey, verify } from "msig-prover/groth16";

const input = JSON.parse(readFileSync("input.json", "utf8"));
const required = createRequire(import.meta.url)("msig-prover/groth16");
const key = await loadKey("shapes.zkey", { wasm: "shapes_js/shapes.wasm" });

for (const { proof, publicSignals } of [
  await groth16.fullProve(input, "shapes_js/shapes.wasm", "shapes.zkey"),
  await snarkjs.groth16.prove("shapes.zkey", "shapes.wtns"),
  await required.groth16.prove(readFileSync("shapes.zkey"), readFileSync("shapes.wtns")),
  await key.fullProve(input),
]) {
  console.log(await verify(key.verificationKey, publicSignals, proof));
}
