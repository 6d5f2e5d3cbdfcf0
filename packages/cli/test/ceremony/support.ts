// A ceremony for two slots, made natively. A first phase takes minutes, so a throwaway .ptau stands in for it.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { contributeToCeremony, startCeremony } from "@msig/ts-api";
import { temporaryFolder } from "@msig/ts-api/files/temporary";
import { createTestCommittee } from "@msig/ts-api/test-committee/create";
import { runExample } from "../../../core-native/test/example.ts";
import { scratchFolders } from "../../../ts-api/test/support.ts";

export const CIRCUIT = { suite: "poseidon2", capacity: 2 };
export const QUIET = { onWarning: () => {} };

export function throwawayPtau(dir, power) {
  const path = join(dir, `${power}.ptau`);
  runExample("throwaway-ptau", `${power}`, path);
  return path;
}

export const b2sum = (path) => createHash("blake2b512").update(readFileSync(path)).digest("hex");

/** A fingerprint of the folder, which changes whenever a file in it is added, removed or changed. */
export const contents = (dir) =>
  readdirSync(dir)
    .sort()
    .map((name) => [name, Bun.hash(readFileSync(join(dir, name)))]);

/** The body of a section of a .zkey or an .r1cs, as a view of the file's bytes. */
export function section(bytes, id) {
  let start = 12;
  while (bytes.readUInt32LE(start) !== id) start += 12 + bytes.readUInt32LE(start + 4);
  return bytes.subarray(start + 12, start + 12 + bytes.readUInt32LE(start + 4));
}

/** Runs the ceremony. Its files are kept in memory, since no hook runs after the last test file to delete them. */
async function runCeremony() {
  using folder = temporaryFolder();
  const at = (name) => join(folder.path, name);
  await startCeremony(CIRCUIT, throwawayPtau(folder.path, 14), at("0.zkey"), QUIET);
  await contributeToCeremony(at("0.zkey"), at("1.zkey"), { name: "first", ...QUIET });
  await contributeToCeremony(at("1.zkey"), at("2.zkey"), { name: "zwölf", ...QUIET });
  const beacon = { hash: "0102030405", exponent: 10 };
  const { contributions } = await contributeToCeremony(at("2.zkey"), at("final.zkey"), { name: "last", beacon });
  return { contributions, files: readdirSync(folder.path).map((name) => [name, readFileSync(at(name))]) };
}

let shared: ReturnType<typeof runCeremony>;

/** Call it at the top of a test file. `at` finds 0.zkey, 1.zkey and 2.zkey; the last key, `zkey`, adds a beacon. */
export async function smallCeremony() {
  const scratch = scratchFolders();
  const stage = scratch();
  const at = (name) => join(stage, name);
  shared ??= runCeremony();
  const { contributions, files } = await shared;
  for (const [name, bytes] of files) writeFileSync(at(name), bytes, { mode: 0o444 });
  const [ptau, zkey] = [at("14.ptau"), at("final.zkey")];
  return {
    scratch,
    at,
    ptau,
    ptauHash: b2sum(ptau),
    zkey,
    contributions,
    /** A new folder with two validators and no keys. */
    async committee(shape = {}) {
      const dir = scratch();
      await createTestCommittee(dir, { validators: 2, ...shape });
      return dir;
    },
    /** A copy of the last key, in which `alter` has changed the section of this number. */
    tampered(id, alter) {
      const [bytes, path] = [readFileSync(zkey), join(scratch(), "tampered.zkey")];
      alter(section(bytes, id));
      writeFileSync(path, bytes);
      return path;
    },
  };
}
