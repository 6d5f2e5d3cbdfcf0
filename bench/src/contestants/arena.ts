// Builds the contestants and their inputs, each when it is first asked for. Only setups and preparing are measured here.

import { existsSync } from "node:fs";
import { cp, mkdir, rm } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { signWithTestCommittee } from "@msig/ts-api/test-committee/create";
import { ROOT, run } from "../measure/process.ts";
import type { Measures } from "../measure/samples.ts";
import { ARKWORKS, checkAssembly, GNARK_CRYPTO } from "./assembly.ts";
import { makeCeremony } from "./ceremony.ts";
import { compileSha256, setUpSha256 } from "./sha256.ts";

export const MESSAGE = "benchmark";
export const SMALL = { validators: 64, signers: 43 };
export const LARGE = { validators: 1024, signers: 683 };

const COMMITTEES = {
  poseidon2: { suite: "poseidon2", ...SMALL },
  mimc: { suite: "mimc", ...SMALL },
  roomy: { suite: "poseidon2", ...SMALL, capacity: 128 },
  large: { suite: "poseidon2", ...LARGE },
};
export type Committee = keyof typeof COMMITTEES;

const TARGET = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target");

/** The `msig` or the `bun` of a built checkout. */
export function bin(checkout: string, name: "msig" | "bun"): string {
  return join(checkout, "node_modules/.bin", name);
}

export class Arena {
  readonly #work: string;
  readonly #made = new Map<string, Promise<string>>();

  /** Keys and witnesses stay in `work` for the next run. Programs are rebuilt whenever their sources have changed. */
  constructor(work: string) {
    this.#work = work;
  }

  #once(name: string, make: () => Promise<string>): Promise<string> {
    const made = this.#made.get(name) ?? make();
    this.#made.set(name, made);
    return made;
  }

  /** A folder that `fill` has filled to the end, in this run or an earlier one. */
  async #folder(name: string, fill: (dir: string) => Promise<unknown>): Promise<string> {
    const dir = join(this.#work, name);
    if (existsSync(join(dir, "complete"))) return dir;
    console.error(`Preparing ${dir}`);
    await rm(dir, { recursive: true, force: true });
    await mkdir(dir, { recursive: true });
    await fill(dir);
    await Bun.write(join(dir, "complete"), "");
    return dir;
  }

  /** Fills a folder again, and gives what `fill` measured. */
  async #refill(name: string, fill: (dir: string) => Promise<Measures>): Promise<Measures> {
    await rm(join(this.#work, name, "complete"), { force: true });
    let measures: Measures = {};
    await this.#folder(name, async (dir) => {
      measures = await fill(dir);
    });
    return measures;
  }

  #cargo(name: string, target: string, peer: boolean): Promise<string> {
    return this.#once(join(target, name), async () => {
      console.error(`Building ${name} in ${target}`);
      const build = ["cargo", "build", "--release", "--target-dir", target, "-p", "msig-bench", "--bin", name];
      if (peer) await run([...build, "--features", "peer-asm"], { env: { RUSTFLAGS: "-C target-cpu=native" } });
      else await run(build);
      const binary = join(target, "release", name);
      await checkAssembly(binary, ARKWORKS, peer);
      return binary;
    });
  }

  /** Built as msig ships. */
  native(name: "kernels" | "tree" | "setup"): Promise<string> {
    return this.#cargo(name, TARGET, false);
  }

  /** Built for this CPU with arkworks' assembly, apart from everything that times msig. */
  arkworks(name: "arkworks" | "tree"): Promise<string> {
    return this.#cargo(name, join(TARGET, "peer"), true);
  }

  gnark(): Promise<string> {
    return this.#once("gnark", async () => {
      const binary = join(this.#work, "gnark");
      await run(["go", "build", "-o", binary, "."], { cwd: join(ROOT, "bench/gnark") });
      await checkAssembly(binary, GNARK_CRYPTO, true);
      return binary;
    });
  }

  /** A test committee with its keys, made by that checkout. `poseidon2` also has `signatures.jsonl` and `witness.wtns`. */
  committee(name: Committee, checkout = ROOT): Promise<string> {
    const folder = checkout === ROOT ? name : `${name}-${Bun.hash(checkout).toString(16)}`;
    return this.#folder(folder, (dir) => makeCommittee(dir, name, checkout));
  }

  /** Makes a committee anew, even if an earlier run has left one, and gives what its setup took. */
  timeSetup(name: Committee): Promise<Measures> {
    return this.#refill(name, (dir) => makeCommittee(dir, name, ROOT));
  }

  /** A copy of a committee with its prepared file, which the unprepared contestants must not find. */
  prepared(name: Committee): Promise<string> {
    return this.#folder(`${name}-prepared`, (dir) => this.#prepare(dir, name));
  }

  /** Prepares that copy anew, and gives what it took. */
  timePreparing(name: Committee): Promise<Measures> {
    return this.#refill(`${name}-prepared`, (dir) => this.#prepare(dir, name));
  }

  async #prepare(cwd: string, name: Committee): Promise<Measures> {
    await cp(await this.committee(name), cwd, { recursive: true, filter: (path) => basename(path) !== "complete" });
    const { ms } = await run([bin(ROOT, "msig"), "prepare"], { cwd });
    return { ms };
  }

  ceremony(): Promise<string> {
    return this.#folder("ceremony", async (dir) => makeCeremony(dir, await this.committee("poseidon2")));
  }

  /** Holds `circuit.r1cs` and `witness.wtns`. */
  sha256Circuit(): Promise<string> {
    return this.#folder("sha256-circuit", compileSha256);
  }

  /** Holds `circuit.zkey`, `verification_key.json` and `witness.wtns`. */
  sha256(): Promise<string> {
    return this.#folder("sha256", async (dir) => {
      await setUpSha256(dir, await this.sha256Circuit(), await this.native("setup"));
    });
  }
}

/** Gives the time and the memory of the setup. */
async function makeCommittee(cwd: string, name: Committee, checkout: string): Promise<Measures> {
  const { suite, validators, signers, capacity } = { capacity: COMMITTEES[name].validators, ...COMMITTEES[name] };
  const [msig, options] = [bin(checkout, "msig"), { cwd }];
  await run(
    [msig, "keygen", "--validators", String(validators), "--capacity", String(capacity), "--suite", suite],
    options,
  );
  const { ms, peakMb } = await run([msig, "setup"], options);
  if (name === "poseidon2") {
    const slots = `0-${signers - 1}`;
    const signatures = await signWithTestCommittee(cwd, slots, MESSAGE);
    await Bun.write(join(cwd, "signatures.jsonl"), signatures.map((each) => JSON.stringify(each)).join("\n"));
    await run([msig, "export", "witness", "witness.wtns", "--msg", MESSAGE, "--signers", slots], options);
  }
  return { ms, peakMb };
}
