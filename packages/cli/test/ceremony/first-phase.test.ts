// Which .ptau files are known, and how a key's first phase is shown.

import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { checkPtau } from "@msig/core-native";
import { Prover } from "@msig/ts-api";
import { writeProject } from "../../../contracts/src/foundry/project.ts";
import { smallCommittee } from "../../../contracts/test/committee.ts";
import { serve } from "../../../service/src/serve.ts";
import { PUBLIC_PTAU_HASHES } from "../../../ts-api/src/ceremony/first-phase.ts";
import { failure, scratchFolders } from "../../../ts-api/test/support.ts";
import { msig, msigJson } from "../run.ts";
import { throwawayPtau } from "./support.ts";

setDefaultTimeout(120_000);
const read = (path) => readFileSync(join(import.meta.dir, "../../../..", path), "utf8");
const scratch = scratchFolders();
const committee = await smallCommittee();

function hashesIn(path) {
  const rows = read(path).matchAll(/^\| +(\d+) +\|.*\.ptau.*\b([0-9a-f]{128})\b/gm);
  return Object.fromEntries([...rows].map(([, power, hash]) => [power, hash]));
}

test("the known hashes are those that snarkjs lists, and the manual's are among them", () => {
  expect(PUBLIC_PTAU_HASHES).toEqual(hashesIn("node_modules/snarkjs/README.md"));
  expect(Object.keys(hashesIn("docs/ceremony.md"))).toHaveLength(13);
  expect(PUBLIC_PTAU_HASHES).toMatchObject(hashesIn("docs/ceremony.md"));
});

test("docs/ceremony.md gives the least power for each capacity", async () => {
  const small = throwawayPtau(scratch(), 2);
  const needed = async (suite, capacity) =>
    Number((await failure(() => checkPtau({ suite, capacity }, small))).message.match(/needs (\d+)/)[1]);
  const covered = { poseidon2: 1, mimc: 1 };
  for (const [, power, ...cells] of read("docs/ceremony.md").matchAll(/^\| (\d+) \|(.*?)\|(.*?)\| \[/gm)) {
    for (const [column, suite] of ["poseidon2", "mimc"].entries()) {
      const capacities = cells[column].replaceAll(",", "").match(/\d+/g)?.map(Number);
      if (!capacities) continue;
      expect(capacities[0]).toBe(suite === "mimc" ? 2 * covered[suite] : covered[suite] + 1);
      for (const capacity of capacities) expect(await needed(suite, capacity)).toBe(Number(power));
      covered[suite] = capacities.at(-1);
    }
  }
  expect(covered).toEqual({ poseidon2: 4096, mimc: 4096 });
});

/** A folder with a proof, whose key's record has these fields. */
function recorded(fields) {
  const dir = scratch({ copyOf: committee.dir });
  const path = join(dir, "circuit.zkey.json");
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, "utf8")), origin: "ceremony", ...fields }));
  return dir;
}

describe.each([
  ["known", { ptauHash: PUBLIC_PTAU_HASHES[14] }, "a known public .ptau"],
  ["unknown", { ptauHash: "ab".repeat(64), firstPhase: "known" }, "UNKNOWN .ptau"],
])("a first phase that is %s by its recorded hash", (firstPhase, fields, notice) => {
  const dir = recorded(fields);
  const trust = { keyOrigin: "ceremony", firstPhase };

  test("is shown so by the commands", async () => {
    expect(await msigJson(dir, "verify")).toMatchObject(trust);
    expect((await msig(dir, "set", "show")).stdout).toMatch(
      new RegExp(`key +ceremony.*\n +first phase +${firstPhase} `),
    );
  });

  test("is shown so in a project", async () => {
    const out = scratch();
    expect(await writeProject(dir, out)).toMatchObject(trust);
    expect(await Bun.file(join(out, "committee.json")).json()).toMatchObject(trust);
    expect(readFileSync(join(out, "src/Verifier.sol"), "utf8")).toContain(notice);
  });

  test("is shown so by the service", async () => {
    await using service = await serve(dir, { threshold: 3n, port: 0, logLevel: "error", tableBytes: 0 });
    expect((await (await fetch(`${service.url}/v1/status`)).json()).committee).toMatchObject(trust);
  });
});

test.each([
  [{ origin: "development" }, "development"],
  [{ verifyingKeyHash: `0x${"00".repeat(32)}` }, "unverified"],
])("a public hash counts for nothing in a record with %j", async (fields, keyOrigin) => {
  using prover = await Prover.load(recorded({ ptauHash: PUBLIC_PTAU_HASHES[14], ...fields }), { resident: false });
  expect([prover.keyOrigin, prover.firstPhase]).toEqual([keyOrigin, "unknown"]);
});
