// A contributor who verifies works on a private copy of the key. Making that copy comes before any look at the .ptau.

import { expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { contributeToCeremony } from "../src/index.ts";
import { failure, scratchFolders } from "./support.ts";

const scratch = scratchFolders();

function contribute(dir, options = {}) {
  const verify = { circuit: { suite: "poseidon2", capacity: 2 }, ptau: join(dir, "missing.ptau") };
  return failure(contributeToCeremony(join(dir, "0.zkey"), join(dir, "1.zkey"), { verify, ...options }));
}

test("a pipe is refused as the key, since it might never end", async () => {
  const dir = scratch();
  execFileSync("mkfifo", [join(dir, "0.zkey")]);
  const summary = `${join(dir, "0.zkey")} is not a regular file.`;
  expect(await contribute(dir)).toMatchObject({ code: "INVALID_FILE", summary });
  expect(readdirSync(dir)).toEqual(["0.zkey"]);
});

test("the copy can be cancelled", async () => {
  const dir = scratch();
  writeFileSync(join(dir, "0.zkey"), "zkey");
  expect((await contribute(dir, { signal: AbortSignal.abort() })).code).toBe("ABORTED");
  expect(readdirSync(dir)).toEqual(["0.zkey"]);
});
