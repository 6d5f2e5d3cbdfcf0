// Hashes the same data on the device that its argument names and on the CPU. A process can load only one ICICLE.

import { isDeepStrictEqual } from "node:util";
import { buildTree, deviceCounters, hashBatch } from "../src/index.ts";
import { byteLeaves, fieldLeaves, NOBLE } from "./merkle-oracle.ts";

const [elements, bytes] = [fieldLeaves(241), byteLeaves(2000, 77)];
const tree = (leaves, options) => async (where) => {
  const built = await buildTree(leaves, { ...options, ...where });
  return [built.root, await built.prove(leaves, leaves.length - 1)];
};
const cases = {
  poseidon2: tree(elements, { hash: "poseidon2", tag: 7n }),
  "poseidon2, upper layers": tree(elements, { hash: "poseidon2", tag: 7n, padding: "last", keepFrom: 2 }),
  mimc: tree(elements, { hash: "mimc", arity: 4 }),
  ...Object.fromEntries(Object.keys(NOBLE).map((hash, keepFrom) => [hash, tree(bytes, { hash, arity: 3, keepFrom })])),
  batch: (where) => hashBatch(bytes, { hash: "sha3-256", ...where }),
};

const [results, warnings] = [{}, []];
for (const [name, work] of Object.entries(cases)) {
  results[name] = await work({ device: process.argv[2], onWarning: (sentence) => warnings.push(sentence) }).then(
    async (result) => (isDeepStrictEqual(result, await work({})) ? "equal" : "different"),
    (error) => error.code,
  );
}
const used = deviceCounters().filter(({ name, total }) => name !== "cpu" && total.hashes > 0);
console.log(JSON.stringify({ results, warnings, used: used.map(({ name }) => name).sort() }));
