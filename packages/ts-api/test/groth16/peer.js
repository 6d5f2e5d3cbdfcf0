// snarkjs's side of the tests, in the current folder. It runs under Node, because under Bun snarkjs can exit early.

import { readFileSync, writeFileSync } from "node:fs";
import { curves, groth16, powersOfTau, wtns, zKey } from "snarkjs";

const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const curve = await curves.getCurveFromName("bn128");

const JOBS = {
  async setup() {
    await powersOfTau.newAccumulator(curve, 4, "0.ptau");
    await powersOfTau.contribute("0.ptau", "1.ptau", "first", "first");
    await powersOfTau.preparePhase2("1.ptau", "final.ptau");
    await zKey.newZKey("shapes.r1cs", "final.ptau", "0.zkey");
    await zKey.contribute("0.zkey", "shapes.zkey", "second", "second");
    await wtns.calculate(read("input.json"), "shapes_js/shapes.wasm", "shapes.wtns");
    const { proof, publicSignals } = await groth16.prove("shapes.zkey", "shapes.wtns");
    const callData = await groth16.exportSolidityCallData(proof, publicSignals);
    return { vk: await zKey.exportVerificationKey("shapes.zkey"), proof, publicSignals, callData };
  },
  async verify() {
    const verdicts = [];
    for (const args of read("cases.json")) verdicts.push(await groth16.verify(...args));
    return verdicts;
  },
};

writeFileSync("answer.json", JSON.stringify(await JOBS[process.argv[2]]()));
await curve.terminate();
