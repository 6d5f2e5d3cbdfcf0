// Runs the Solidity tests in foundry/, of QuorumControlled, QuorumAccount and the inboxes. They need a prover, so
// they are not in the project that users get.

import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { testProject } from "../src/foundry/forge.ts";
import { FOUNDRY_TOML, writeFiles } from "../src/foundry/project.ts";
import { generateVerifier, withImports } from "../src/solidity/sources.ts";
import { startProverServer } from "./prover-server.ts";

// Most runs and most calls cost a proof, and so would shrinking.
const CAMPAIGNS = `
[fuzz]
runs = 16

[invariant]
runs = 3
depth = 48
fail_on_revert = true
shrink_run_limit = 0
`;

test("forge passes the unit, fuzz and invariant tests, with real proofs", async () => {
  await using prover = await startProverServer();
  using project = temporaryFolder();
  const folder = join(import.meta.dir, "foundry");
  const tests = Object.fromEntries(
    readdirSync(folder).map((name) => [`test/${name}`, readFileSync(join(folder, name), "utf8")]),
  );
  const given = {
    ...tests,
    "src/Verifier.sol": generateVerifier(prover.verifyingKey),
    "src/LargerVerifier.sol": generateVerifier(prover.largerKey),
    // No cheat code reprices a precompile, so this copy calls a contract in its place.
    "src/RepricedVerifier.sol": generateVerifier(prover.verifyingKey).replace(
      "EC_PAIRING = 0x08",
      "EC_PAIRING = 0xdea2",
    ),
  };
  await writeFiles(project.path, {
    ...withImports(Object.keys(tests), given),
    "foundry.toml": FOUNDRY_TOML + CAMPAIGNS,
    ".env": `PROVER_URL=${prover.url}\n`,
  });

  const written = Object.values(tests)
    .join("")
    .match(/function (test|invariant)/g);
  expect(await testProject(project.path)).toEqual({ passed: written.length, skipped: [] });
}, 300_000);
