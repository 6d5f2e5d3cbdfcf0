// `node verify.js KEY PROOF PUBLIC [PROOF PUBLIC]...`: exits 0 if snarkjs accepts every proof, starting it only once.

import { readFileSync } from "node:fs";
import { groth16 } from "snarkjs";

const paths = process.argv.slice(2);
const [key, ...files] = paths.map((path) => JSON.parse(readFileSync(path, "utf8")));
if (files.length === 0) throw new Error("There is no proof to verify.");
for (let i = 0; i < files.length; i += 2) {
  if (!(await groth16.verify(key, files[i + 1], files[i]))) throw new Error(`snarkjs rejects ${paths[i + 1]}.`);
}
// snarkjs leaves its worker threads running.
process.exit(0);
