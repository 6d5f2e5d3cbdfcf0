// The report of `npm run bench`, on made-up samples, and the checks that it makes of its contestants.

import { afterAll, describe, expect, spyOn, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ARKWORKS, holdsAdx } from "../../../bench/src/assembly.ts";
import { contestants } from "../../../bench/src/contestants.ts";
import { peakMemory, privateMb } from "../../../bench/src/memory.ts";
import { checkPage } from "../../../bench/src/page.ts";
import { defaultParts } from "../../../bench/src/parts.ts";
import { Arena } from "../../../bench/src/prepare.ts";
import { loadResults, publish, saveResults } from "../../../bench/src/publish.ts";
import { blockNames, tables } from "../../../bench/src/report.ts";
import { Samples } from "../../../bench/src/samples.ts";
import {
  AVX2_TARGETS,
  CEREMONY_TARGETS,
  IFMA_IDLE_TARGETS,
  IFMA_TARGETS,
  LAST_SIGNATURE_TARGETS,
  PREPARED_TARGETS,
} from "../../../bench/src/targets.ts";

const dir = mkdtempSync(join(tmpdir(), "msig-"));
const log = spyOn(console, "log").mockImplementation(() => {});
afterAll(() => {
  log.mockRestore();
  rmSync(dir, { recursive: true });
});

function results(part, samples = {}, rest = {}) {
  return { part, rounds: 3, cores: 2, cpu: "a CPU", notes: [], skipped: {}, samples: new Samples(samples), ...rest };
}

const row = (text, start) => text.split("\n").find((line) => line.startsWith(`| ${start}`));
const block = (name, text) => `<!-- ${name} -->\n${text}<!-- end -->\n`;

describe("targets", () => {
  const samples = {
    "poseidon2.medianMs": [900, 500, 400],
    "baseline.medianMs": [1000],
    "kernels.msmG1Ms": [100],
    "gnark-crypto.msmG1Ms": [169],
    "groth16.ms": [300],
    "portable groth16 sha256.ms": [1],
    "snarkrs sha256.ms": [700],
  };
  const { avx2Targets } = tables(results("avx2", samples, { skipped: { snarkrs: "it needs `--snarkrs`" } }));

  test("are met or missed by the ratio of medians, and name their kernel", () => {
    expect(row(avx2Targets, "Resident")).toEndWith(
      "| `avx2` | 500 ms | the baseline's portable kernel | 1,000 ms | 2.00× | 2×, met |",
    );
    expect(row(avx2Targets, "G1")).toEndWith("| 1.69× | 1.7×, **missed** |");
  });

  test("say why they were not run, and borrow no other kernel's figure", () => {
    expect(row(avx2Targets, "`msig groth16`, our key")).toEndWith("3×, not run: it needs `--snarkrs` |");
    expect(row(avx2Targets, "`msig groth16`, SHA-256")).toContain("| `avx2` | not run | snarkrs | 700 ms | not run |");
  });

  test("after idling take no time from back to back", () => {
    const times = { "groth16.ms": [100], "snarkrs.ms": [900], "groth16.idleMs": [300], "snarkrs.idleMs": [1200] };
    expect(row(tables(results("ifma", times)).ifmaIdle, "`msig groth16`, our")).toEndWith("4.00× | 4.5×, **missed** |");
  });

  test("for memory count the whole process", () => {
    const peaks = { "memory prove": 110, "baseline memory prove": 200, "memory groth16": 90 };
    const all = { ...peaks, "baseline memory groth16": 180, "memory idle": 30, "baseline memory idle": 30 };
    const samples = Object.fromEntries(Object.entries(all).map(([name, mb]) => [`${name}.privateMb`, [mb]]));
    const { oneShotMemory } = tables(results("memory", samples));
    expect(row(oneShotMemory, "`msig prove`")).toEndWith("| 0.55× | 0.5×, **missed** |");
    expect(row(oneShotMemory, "The same")).toContain("| 80.0 MB | 170 MB | 0.47× |");
    expect(row(oneShotMemory, "`msig groth16`")).toEndWith("| 0.50× | 0.5×, met |");
  });

  test.each([
    ["avx2", AVX2_TARGETS],
    ["ceremony", CEREMONY_TARGETS],
    ["prepared", [...PREPARED_TARGETS, ...LAST_SIGNATURE_TARGETS]],
    ["ifma", [...IFMA_TARGETS, ...IFMA_IDLE_TARGETS]],
  ])("of %s compare contestants of that part", (part, targets) => {
    const names = contestants(part, new Arena(dir), {}).map(([name]) => name);
    for (const sample of targets.flatMap(({ ours, theirs }) => [ours, theirs])) {
      expect(names).toContain(sample.split(".")[0]);
    }
  });
});

describe("the page", () => {
  const page = join(dir, "page.md");
  const filled = (part) =>
    blockNames(part)
      .map((name) => block(name, `old ${name}\n`))
      .join("");

  test("keeps the blocks and the chart of another kernel, also when written from saved samples", async () => {
    await Bun.write(page, filled("ifma") + filled("avx2") + filled("memory"));
    await saveResults(join(dir, "raw.json"), [
      results("avx2", { "kernels.nttMs": [12] }),
      results("neon", { "kernels.nttMs": [13] }),
      results("memory", {}, { rounds: 0 }),
    ]);
    for (const each of await loadResults(join(dir, "raw.json"))) await publish(page, each);
    const text = await Bun.file(page).text();
    expect(text).toStartWith(filled("ifma"));
    expect(text).toEndWith(filled("memory"));
    expect(text).not.toContain("old avx2");
    expect(text).toContain(block("avx2Machine", "Medians of 3 rounds on 2 cores of a CPU, kernel `avx2`.\n"));
    expect(text).toContain("| msig | not run | not run | 12.0 ms |");
    expect(await Bun.file(join(dir, "page.svg")).exists()).toBe(false);
  });

  test("says of a kernel that the CPU lacks that it was not run, only where there is no figure", async () => {
    await Bun.write(page, block("targets", "old\n") + block("ifmaIdle", ""));
    await publish(page, results("ifma", {}, { rounds: 0, unavailable: "the CPU had no `ifma`" }));
    const text = await Bun.file(page).text();
    expect(text).toStartWith(block("targets", "old\n"));
    expect(text).toContain("4.5×, not run: the CPU had no `ifma` |");
  });

  test("is refused if a block is missing or has no end", async () => {
    await Bun.write(page, `<!-- open -->\nprose\n${block("whole", "")}`);
    await checkPage(page, ["whole"]);
    await expect(checkPage(page, ["open", "whole", "absent"])).rejects.toThrow("has no block open, absent.");
  });
});

test("a run takes each vector kernel of the CPU, or else the portable one", () => {
  expect(defaultParts(["ifma", "avx2", "scalar"])).toEqual(["ifma", "avx2", "memory", "ceremony", "prepared"]);
  expect(defaultParts(["scalar"])).toEqual(["scalar", "memory", "ceremony", "prepared"]);
});

test("only arkworks' own functions count as its assembly", () => {
  const listing = (name, body) => `0000000000001000 <${name}>:\n${body}\n`;
  const adx = "  1000:\tadcx   %rax,%r8\n  1006:\tadox   %rbx,%r9\n";
  const plain = listing("_ZN6ark_ff3mul", "  1000:\tadc    %rax,%r8\n");
  expect(holdsAdx(plain + listing("_ZN6ark_ec3add", adx), ARKWORKS)).toBe(true);
  expect(holdsAdx(plain + listing("_ZN12msig_kernels3mul$LT$ark_bn254", adx), ARKWORKS)).toBe(false);
});

test("private memory leaves out file-backed pages", () => {
  const status = "VmRSS:\t9000 kB\nRssAnon:\t 700 kB\nRssFile:\t8100 kB\nRssShmem:\t 200 kB\nVmSwap:\t 100 kB\n";
  expect(privateMb(status)).toBeCloseTo(1.024);
});

test.skipIf(process.platform !== "linux")("a process's peak private memory is seen (needs Linux)", async () => {
  const script = "const held = Buffer.alloc(1e8, 1); await Bun.sleep(200); held.at(0)";
  expect((await peakMemory([process.execPath, "-e", script])).privateMb).toBeGreaterThan(100);
});
