// snarkjs and circom are the other implementation here.

import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { readProof, readVerifyingKey, toSnarkjsProof, verifyProof } from "@msig/ts-api";
import { FIELD_ORDER, toWord } from "../../ts-api/src/encoding.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { msig, msigJson } from "./run.ts";
import { tool } from "./tool.ts";

setDefaultTimeout(300_000);
const scratch = scratchFolders();

const VERIFY = "snarkjs groth16 verify verification_key.json public.json groth16.json";

describe.each(["poseidon2", "mimc"])("under %s, snarkjs", (suite) => {
  const dir = scratch();
  const quorum = ["--msg", "hi", "--signers", "1"];
  let root: string;
  let constraints: number;

  beforeAll(async () => {
    root = (await msigJson(dir, "keygen", "--validators", "2", "--suite", suite)).root;
    constraints = (await msigJson(dir, "setup")).constraints;
    await msigJson(dir, "export", "r1cs", "circuit.r1cs");
    await msigJson(dir, "export", "witness", "quorum.wtns", ...quorum);
    await msigJson(dir, "prove", ...quorum);
  });

  test("accepts our .r1cs and .wtns", async () => {
    expect(await tool(dir, "snarkjs r1cs info circuit.r1cs")).toContain(`# of Constraints: ${constraints}`);
    expect(await tool(dir, "snarkjs wtns check circuit.r1cs quorum.wtns")).toContain("WITNESS IS CORRECT");
  });

  test("finds our verifying key in our zkey", async () => {
    const theirs = scratch();
    await tool(dir, `snarkjs zkey export verificationkey circuit.zkey ${join(theirs, "verification_key.json")}`);
    expect(await readVerifyingKey(theirs)).toEqual(await readVerifyingKey(dir));
  });

  test("proves with our zkey, and we verify it", async () => {
    await tool(dir, "snarkjs groth16 prove circuit.zkey quorum.wtns theirs.json theirs-public.json");
    const { pi_a, pi_b, pi_c } = await Bun.file(join(dir, "theirs.json")).json();
    const words = (values) => values.map((value) => toWord(BigInt(value)));
    const proof = {
      proof: words([pi_a[0], pi_a[1], pi_b[0][1], pi_b[0][0], pi_b[1][1], pi_b[1][0], pi_c[0], pi_c[1]]),
      input: words(await Bun.file(join(dir, "theirs-public.json")).json()),
      messageHex: "0x6869",
    };
    const verdict = await verifyProof(proof, { verifyingKey: await readVerifyingKey(dir), root });
    expect(verdict).toEqual({ valid: true, signedWeight: 1n });
  });

  test("verifies our proof with our verification_key.json, and only for its inputs", async () => {
    const { proof, publicSignals } = toSnarkjsProof(await readProof(join(dir, "proof.json")));
    await Bun.write(join(dir, "groth16.json"), JSON.stringify(proof));
    await Bun.write(join(dir, "public.json"), JSON.stringify(publicSignals));
    expect(await tool(dir, VERIFY)).toContain("OK");
    await Bun.write(join(dir, "public.json"), JSON.stringify(publicSignals.with(2, "2")));
    await expect(tool(dir, VERIFY)).rejects.toThrow("Invalid proof");
  });
});

describe("msig groth16, with a zkey that snarkjs made,", () => {
  const dir = scratch();

  beforeAll(async () => {
    copyFileSync(join(import.meta.dir, "circom/cubic.circom"), join(dir, "cubic.circom"));
    await Bun.write(join(dir, "input.json"), JSON.stringify({ k: 2, x: 3 }));
    for (const line of [
      "circom2 cubic.circom --r1cs --wasm",
      "snarkjs wtns calculate cubic_js/cubic.wasm input.json cubic.wtns",
      "snarkjs powersoftau new bn128 4 0.ptau",
      "snarkjs powersoftau contribute 0.ptau 1.ptau -e=first",
      "snarkjs powersoftau prepare phase2 1.ptau final.ptau",
      "snarkjs groth16 setup cubic.r1cs final.ptau 0.zkey",
      "snarkjs zkey contribute 0.zkey cubic.zkey -e=second",
      "snarkjs zkey export verificationkey cubic.zkey verification_key.json",
    ]) {
      await tool(dir, line);
    }
  });

  test("proves a circom circuit", async () => {
    await msigJson(dir, "groth16", "cubic.zkey", "cubic.wtns", "groth16.json", "public.json");
    expect(await Bun.file(join(dir, "public.json")).json()).toEqual(["38", `${FIELD_ORDER - 114n}`, "2"]);
    expect(await tool(dir, VERIFY)).toContain("OK");
  });

  test("writes no proof for a witness that breaks a constraint", async () => {
    const witness = await Bun.file(join(dir, "cubic.wtns")).bytes();
    witness[witness.length - 32] ^= 1;
    await Bun.write(join(dir, "bad.wtns"), witness);
    const result = await msig(dir, "groth16", "cubic.zkey", "bad.wtns", "bad.json", "bad-public.json");
    expect(result.code).toBe(1);
    expect(result.stderr).toContain("bad.wtns");
    expect(await Bun.file(join(dir, "bad.json")).exists()).toBe(false);
  });
});
