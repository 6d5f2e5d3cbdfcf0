import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { chmodSync, copyFileSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { ADDON, jsonOf, PROGRAM, writeFixture } from "./fixture.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const dir = scratch();
beforeAll(() => writeFixture(dir));

const lacks = (...tools: string[]): string | undefined => {
  const missing = tools.find((tool) => !Bun.which(tool));
  return missing && `${missing} is not installed`;
};

function describeUnless(reason: string | undefined, name: string, body: () => void): void {
  describe.skipIf(reason !== undefined)(reason ? `${name} (skipped: ${reason})` : name, body);
}

// `RLIMIT_NPROC` does not bind root, and counts all of a user's threads. So the program runs as a user of its own.
const stranger = ["setpriv", `--reuid=${3_000_000 + process.pid}`, "--regid=65534", "--clear-groups"];
const noStranger =
  lacks("setpriv", "prlimit") ??
  (Bun.spawnSync([...stranger, "node", "--version"]).success ? undefined : "it cannot run Node as another user");

describeUnless(noStranger, "on eight cores, with few threads allowed", () => {
  test.each([
    [0, 1],
    [1, 1],
    [3, 1],
    [7, 2],
  ])("with room for %d more, every job runs on %d", async (more, threads) => {
    const home = scratch({ copyOf: dir });
    copyFileSync(PROGRAM, join(home, "program.mjs"));
    copyFileSync(ADDON, join(home, "msig.node"));
    chmodSync(dirname(home), 0o755);
    chmodSync(home, 0o777);
    for (const file of readdirSync(home)) chmodSync(join(home, file), 0o755);
    const command = [...stranger, "node", "program.mjs", join(home, "msig.node"), "fewThreads", String(more)];
    expect(await jsonOf(command, home, { RAYON_NUM_THREADS: "8", MSIG_ICICLE_DIR: "" })).toEqual({
      proofs: [true, true, true, true],
      reported: true,
      digests: 32_000,
      device: expect.stringContaining(threads > 1 ? "needs ICICLE" : "needs threads"),
      threads,
    });
  });
});

describeUnless(lacks("taskset"), "the CPU affinity", () => {
  test("bounds the threads", async () => {
    const core = readFileSync("/proc/self/status", "utf8").match(/Cpus_allowed_list:\s+(\d+)/)[1];
    const command = ["taskset", "-c", core, "node", PROGRAM, ADDON, "threads"];
    expect(await jsonOf(command, dir, { RAYON_NUM_THREADS: "" })).toBe(1);
  });
});

describeUnless(lacks("prlimit"), "under a limit on memory", () => {
  const capped = (limit: string, scenario: string) =>
    jsonOf(["prlimit", limit, "node", PROGRAM, ADDON, scenario], dir, { RAYON_NUM_THREADS: "2" });
  const refusal = (work: string, limit: string) => ({
    code: "INSUFFICIENT_MEMORY",
    message: expect.stringMatching(`^${work} needs about [\\d.]+ [MG]B .* has [\\d.]+ [MG]B left of .*${limit}`),
  });

  test.each([
    ["--data=1000000000", "ulimit -d"],
    ["--as=2200000000", "ulimit -v"],
  ])("prlimit %s refuses the largest jobs, and a small one still runs", async (option, limit) => {
    const works = ["poseidon2", "mimc"].flatMap((suite) =>
      ["A setup", "A witness"].map((work) => `${work} for 4096 ${suite} slots`),
    );
    const results = [...works, "This batch of hashes", "This tree"].map((work) => refusal(work, limit));
    expect(await capped(option, "largest")).toEqual({ results, proved: true });
    expect(readdirSync(dir).filter((file) => file.startsWith("huge"))).toEqual([]);
  });

  test("a key that does not fit is refused", async () => {
    expect(await capped("--data=1000000000", "littleMemory")).toEqual([
      refusal("Proving with circuit.zkey", "ulimit -d"),
      refusal("Proving for 2 poseidon2 slots", "ulimit -d"),
    ]);
  });

  test("tables that do not fit shrink", async () => {
    expect(await capped("--data=1000000000", "littleMemoryForTables")).toBe(true);
  });
});
