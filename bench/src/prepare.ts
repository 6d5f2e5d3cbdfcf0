// Builds the contestants and their inputs. Only the setups are measured here.

import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { signWithTestCommittee } from "@msig/ts-api/tooling";
import { msig, ROOT, run } from "./process.ts";
import type { Samples } from "./samples.ts";

export const MESSAGE = "benchmark";
export const SMALL = { validators: 64, signers: 43 };
export const LARGE = { validators: 1024, signers: 683 };

export interface Arena {
  /** Test committees with their keys. The first also holds `signatures.jsonl` and `witness.wtns`. */
  folders: { poseidon2: string; mimc: string; large: string };
  kernels: string;
  tree: string;
  arkworks: string;
  /** Missing without Go. */
  gnark?: string;
}

async function buildNative(bin: string, target: string, env?: Record<string, string>): Promise<string> {
  await run(["cargo", "build", "--release", "--target-dir", target, "-p", "msig-bench", "--bin", bin], { env });
  return join(ROOT, target, "release", bin);
}

async function buildGnark(scratch: string): Promise<string | undefined> {
  if (!Bun.which("go")) return undefined;
  await run(["go", "build", "-o", join(scratch, "gnark"), "."], { cwd: join(ROOT, "bench/gnark") });
  return join(scratch, "gnark");
}

export async function prepare(scratch: string, samples: Samples): Promise<Arena> {
  const kernels = await buildNative("kernels", "target");
  const tree = await buildNative("tree", "target");
  // arkworks uses its assembly only when the compiler may assume the instructions. msig is built as it ships.
  const arkworks = await buildNative("arkworks", "target/peer", { RUSTFLAGS: "-C target-cpu=native" });
  const gnark = await buildGnark(scratch);

  const committee = async (name: string, suite: string, validators: number): Promise<string> => {
    const dir = join(scratch, name);
    await mkdir(dir);
    await msig(dir, "keygen", "--validators", String(validators), "--suite", suite);
    const { ms, peakMb } = await msig(dir, "setup");
    samples.add(`setup ${name}`, { ms, peakMb });
    return dir;
  };
  const poseidon2 = await committee("poseidon2", "poseidon2", SMALL.validators);
  const mimc = await committee("mimc", "mimc", SMALL.validators);
  const large = await committee("large", "poseidon2", LARGE.validators);

  const signers = `0-${SMALL.signers - 1}`;
  const signatures = await signWithTestCommittee(poseidon2, signers, MESSAGE);
  await Bun.write(join(poseidon2, "signatures.jsonl"), signatures.map((each) => JSON.stringify(each)).join("\n"));
  await msig(poseidon2, "export", "witness", "witness.wtns", "--msg", MESSAGE, "--signers", signers);
  return { folders: { poseidon2, mimc, large }, kernels, tree, arkworks, gnark };
}
