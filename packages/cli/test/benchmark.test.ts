// The report of `npm run bench`, on made-up samples, and the checks that it makes of its contestants.

import { describe, expect, test } from "bun:test";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Arena } from "../../../bench/src/contestants/arena.ts";
import { ARKWORKS, holdsAdx } from "../../../bench/src/contestants/assembly.ts";
import { lineup, PARTS } from "../../../bench/src/contestants/lineup.ts";
import { peakMemory, privateMb } from "../../../bench/src/measure/memory.ts";
import { ROOT } from "../../../bench/src/measure/process.ts";
import { loadResults, saveResults } from "../../../bench/src/measure/results.ts";
import { Samples } from "../../../bench/src/measure/samples.ts";
import { checkPage } from "../../../bench/src/report/page.ts";
import { sameKey } from "../../../bench/src/report/prover-tables.ts";
import { PAGES, publish } from "../../../bench/src/report/publish.ts";
import { missesRequiredTarget, TARGETS, targets } from "../../../bench/src/report/targets.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";

const scratch = scratchFolders();

function results(kernel, samples = {}, rest = {}) {
  const machine = { cores: 2, cpu: "a CPU", kernel };
  return { machine, versions: {}, rounds: 3, parts: PARTS, skipped: {}, samples: new Samples(samples), ...rest };
}

const row = (text, start) => text.split("\n").find((line) => line.startsWith(`| ${start}`));

describe("targets", () => {
  const samples = {
    "poseidon2.medianMs": [900, 500, 400],
    "baseline portable.medianMs": [1000],
    "kernels.msmG1Ms": [100],
    "gnark-crypto.msmG1Ms": [169],
    "groth16.ms": [300],
    "memory prove.privateMb": [110],
    "baseline memory prove.privateMb": [200],
  };
  const printed = targets(results("avx2", samples, { skipped: { snarkrs: "it needs `--snarkrs`" } }));

  test("are met or missed by the ratio of medians", () => {
    expect(row(printed, "Resident, against")).toEndWith("| 2.00 | at least 2 | met |");
    expect(row(printed, "msmG1")).toEndWith("| 1.69 | at least 1.7 | MISSED |");
    expect(row(printed, "Private memory prove")).toEndWith("| 0.55 | at most 0.5 | MISSED |");
  });

  test("fail a run only when the validator is slow, or its memory grows", () => {
    const slow = { "validator.events": [490], "validator.seconds": [10] };
    const runs = [samples, { "validator.growth": [1.15] }, { "validator.growth": [1.16] }, slow];
    expect(runs.map((each) => missesRequiredTarget(results("avx2", each)))).toEqual([false, false, true, true]);
  });

  test("say why they were not run", () => {
    expect(row(printed, "Our key")).toEndWith("| at least 3 | not run: it needs `--snarkrs` |");
  });

  test("are those of the run's kernel, and after idling take no time from back to back", () => {
    const times = { "groth16.ms": [100], "snarkrs.ms": [900], "groth16.idleMs": [300], "snarkrs.idleMs": [1200] };
    expect(row(targets(results("ifma", times)), "Our key")).toEndWith("| 4.00 | at least 4.5 | MISSED |");
  });

  test("compare contestants of one part", () => {
    const names = PARTS.map((part) => lineup(part, new Arena(scratch()), { peers: {} }).map(([name]) => name));
    const isInOnePart = ({ samples }) => names.some((part) => samples.every((it) => part.includes(it.split(".")[0])));
    expect(TARGETS.filter((target) => !isInOnePart(target))).toEqual([]);
  });
});

test("a peer's time is compared with msig's on the same circuit and schedule", () => {
  const ours = { "groth16.ms": [100], "groth16.idleMs": [200], "groth16 sha256.ms": [50] };
  const theirs = { "snarkrs.ms": [300], "snarkrs.idleMs": [300], "snarkrs sha256.ms": [300] };
  expect(row(sameKey(results("avx2", { ...ours, ...theirs })), "snarkrs")).toBe(
    "| snarkrs | 300 ms (3.00×) | 300 ms (1.50×) | 300 ms (6.00×) | not run |",
  );
});

describe("the docs", () => {
  function copyOfDocs() {
    const root = scratch();
    for (const [page] of PAGES) cpSync(join(ROOT, page), join(root, page));
    return { root, text: () => PAGES.map(([page]) => readFileSync(join(root, page), "utf8")).join("") };
  }

  test("are rewritten whole from a run's saved samples, and report no target", async () => {
    const { root, text } = copyOfDocs();
    await saveResults(join(root, "raw.json"), results("neon", { "kernels.nttMs": [12] }));
    await publish(await loadResults(join(root, "raw.json")), root);
    expect(text()).toContain("Medians of 3 rounds on 2 cores of a CPU, with the kernel `neon`.");
    const blocks = text().match(/<!-- \w+ -->\n.*?<!-- end -->/gs);
    expect(new Set(blocks.join().match(/[\d.,]+( ms| s| MB| MiB|×)\b/g))).toEqual(new Set(["12.0 ms"]));
    expect(blocks.join()).not.toMatch(/\b(met|missed|target)\b/i);
  });

  test("are left alone by a run that lacks a part", async () => {
    const { root, text } = copyOfDocs();
    const before = text();
    await expect(publish(results("avx2", {}, { parts: PARTS.slice(1) }), root)).rejects.toThrow("lacks proving");
    expect(text()).toBe(before);
  });

  test("are refused if a block is missing or has no end", async () => {
    const page = join(scratch(), "page.md");
    await Bun.write(page, "<!-- open -->\nprose\n<!-- whole -->\n<!-- end -->\n");
    await checkPage(page, ["whole"]);
    await expect(checkPage(page, ["open", "whole", "absent"])).rejects.toThrow("has no block open, absent.");
  });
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
