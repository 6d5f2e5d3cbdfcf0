// msig's circuits, with the real snarkjs as the other party. MSIG_TEST_PTAU can name a real .ptau, of power 14 or more.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { startAnvil } from "@msig/contracts";
import { exportR1cs } from "@msig/core-native";
import { contributeToCeremony, startCeremony } from "@msig/ts-api";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { BIN, msigJson, run } from "../run.ts";
import { toolPath } from "../tool.ts";
import { startSnarkjs } from "./peer.ts";
import { b2sum, CIRCUIT, QUIET, smallCeremony, throwawayPtau } from "./support.ts";

setDefaultTimeout(600_000);
const { MSIG_TEST_PTAU, MSIG_TEST_LONG } = process.env;
const [snarkjs, { scratch, ...small }] = await Promise.all([startSnarkjs(), smallCeremony()]);
const ptau = MSIG_TEST_PTAU ? resolve(MSIG_TEST_PTAU) : small.ptau;

async function expectSameFirstKey(circuit, ptau) {
  const dir = scratch();
  const [r1cs, theirs, ours, fromR1cs] = ["c.r1cs", "a.zkey", "b.zkey", "c.zkey"].map((name) => join(dir, name));
  await exportR1cs(circuit, r1cs);
  const circuitHash = await snarkjs("start", r1cs, ptau, theirs);
  expect(await startCeremony(circuit, ptau, ours, QUIET)).toMatchObject({ circuitHash, ptauHash: b2sum(ptau) });
  await startCeremony(r1cs, ptau, fromR1cs, QUIET);
  expect([b2sum(ours), b2sum(fromR1cs)]).toEqual([b2sum(theirs), b2sum(theirs)]);
}

describe("a first key has the same bytes as snarkjs's", () => {
  test.each(["poseidon2", "mimc"])("for 2 %s slots", (suite) => expectSameFirstKey({ suite, capacity: 2 }, ptau));

  const skipped = MSIG_TEST_LONG !== "1";
  test.skipIf(skipped)(
    `for 64 slots, which snarkjs hashes in several parts${skipped ? " (skipped: it takes minutes, so set MSIG_TEST_LONG=1)" : ""}`,
    () => expectSameFirstKey({ suite: "poseidon2", capacity: 64 }, throwawayPtau(scratch(), 17)),
    1_800_000,
  );
});

test("a ceremony that alternates between the tools verifies in both, and its key proves on anvil", async () => {
  const dir = scratch();
  const at = (name) => join(dir, name);
  await createTestCommittee(dir, { validators: 2 });
  const ours = async (...args) => (await contributeToCeremony(...args)).contributions.at(-1).hash;
  await startCeremony(CIRCUIT, ptau, at("0.zkey"), QUIET);
  const beacon = { hash: "0102030405", exponent: 10 };
  const contributions = [
    { name: "first", kind: "secret", hash: await ours(at("0.zkey"), at("1.zkey"), { name: "first" }) },
    { name: "zwölf", kind: "secret", hash: await snarkjs("contribute", at("1.zkey"), at("2.zkey"), "zwölf") },
    { name: "last", kind: "beacon", hash: await ours(at("2.zkey"), at("3.zkey"), { name: "last", beacon }) },
  ];

  // The second opinion is the real `snarkjs zkey verify`, behind a script that keeps what it prints.
  writeFileSync(at("snarkjs"), `#!/bin/sh\nnode "${toolPath("snarkjs")}" "$@" >printed && cat printed`, {
    mode: 0o755,
  });
  const setup = [process.execPath, BIN, "setup", "--zkey", "3.zkey", "--ptau", ptau, "--json"];
  const { json } = await run(setup, { cwd: dir, env: { MSIG_SNARKJS: at("snarkjs") } });
  expect(json).toMatchObject({ origin: "ceremony", contributions });
  const printed = readFileSync(at("printed"), "utf8").replace(/\s/g, "");
  for (const { name, hash } of contributions) expect(printed).toContain(`${name}:${hash}`);

  await using anvil = await startAnvil();
  const chain = ["--rpc-url", anvil.rpcUrl, "--private-key", anvil.privateKey];
  const trust = { keyOrigin: "ceremony", firstPhase: json.firstPhase };
  expect(await msigJson(dir, "prove", "--msg", "hi", "--signers", "0-1")).toMatchObject(trust);
  expect(await msigJson(dir, "deploy", "--threshold", "2", ...chain)).toMatchObject(trust);
  expect(await msigJson(dir, "submit", ...chain)).toMatchObject({ signedWeight: "2", messageHex: "0x6869" });
});
