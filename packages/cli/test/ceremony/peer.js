// Calls snarkjs's library for the parent process. It runs under Node, because under Bun snarkjs can exit early.

import { readFileSync } from "node:fs";
import { curves, powersOfTau, zKey } from "snarkjs";

const curve = await curves.getCurveFromName("bn128");
const hex = (hash) => Buffer.from(hash).toString("hex");

const CALLS = {
  async firstPhase(power, ptau) {
    await powersOfTau.newAccumulator(curve, power, `${ptau}.0`);
    await powersOfTau.contribute(`${ptau}.0`, `${ptau}.1`, "first", "entropy");
    await powersOfTau.preparePhase2(`${ptau}.1`, ptau);
  },
  start: async (r1cs, ptau, out) => hex(await zKey.newZKey(r1cs, ptau, out)),
  contribute: async (zkey, out, name) => hex(await zKey.contribute(zkey, out, name, "entropy")),
  beacon: async (zkey, out, name, hash, exponent) => hex(await zKey.beacon(zkey, out, name, hash, exponent)),
  // snarkjs is given bytes and not paths, since it leaves open the files that it refuses.
  verify: (...paths) => zKey.verifyFromR1cs(...paths.map((path) => new Uint8Array(readFileSync(path)))),
};

process.on("message", ([name, ...args]) =>
  CALLS[name](...args).then(
    (result) => process.send({ result }),
    (error) => process.send({ error: String(error) }),
  ),
);
process.on("disconnect", () => process.exit());
process.send({});
