// Keeps an output from overwriting an important file. Files are compared by device and inode, so neither a link nor
// another spelling of the path gets around the check.

import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { dirname, join } from "node:path";
import { MsigError } from "../../errors.ts";
import { type FolderFile, folderFile } from "../folder.ts";
import { isSameFile, outputTarget, statOf, type Target } from "./target.ts";

/** The files of a committee's folder that cannot be recreated, or that provers and contracts depend on. */
const PROTECTED_FILES: Partial<Record<FolderFile, string>> = {
  keys: "secret keys",
  validators: "set",
  root: "root",
  provingKey: "proving key",
  keyRecord: "key record",
  prepared: "prepared key",
  verifyingKey: "verifying key",
  deployment: "record of its contracts",
  database: "database",
};

/** Recognises such files by their first bytes, whatever their name and folder. */
const PROTECTED_CONTENT: [pattern: RegExp, what: string][] = [
  [/^zkey.\0{3}/s, "a proving key"],
  [/^ptau.\0{3}/s, "a ceremony's powers of tau"],
  [/^SQLite format 3\0/, "a database"],
  [/"ciphertext"\s*:/i, "an encrypted key"],
  [/"priv_sk"\s*:/, "a file of secret keys"],
  [/"vk_alpha_1"\s*:/, "a verifying key"],
  [/^[^[]{0,2}\{[^{[]*"root"\s*:[^{[]*"validators"\s*:\s*\[/, "a validator set"],
];
const HEAD_BYTES = 2048;

function head(path: string): string {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    const bytes = Buffer.alloc(HEAD_BYTES);
    return bytes.toString("latin1", 0, readSync(file, bytes));
  } catch {
    return "";
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function refusal(output: string, what: string): MsigError {
  return new MsigError("FILE_EXISTS", `${output} cannot be an output: it is ${what}.`, {
    hint: "Nothing was written. Name another file.",
  });
}

function isCommitteeFolder(dir: string): boolean {
  return (["validators", "keys", "keyRecord"] as const).some((file) => statOf(folderFile(dir, file)));
}

/**
 * Throws if `output` is a protected file: one of the committee's folder that contains it, one of a folder in `dirs`, or
 * any file whose content looks like a key, a set or a database. `own` exempts the file that `output` is meant to be.
 */
export function refuseProtectedFile(
  output: string,
  { path, stats }: Target,
  dirs: string[] = [],
  own?: FolderFile,
): void {
  if (!stats?.isFile()) return;
  for (const dir of [...dirs, ...[dirname(output), dirname(path)].filter(isCommitteeFolder)]) {
    for (const [file, what] of Object.entries(PROTECTED_FILES) as [FolderFile, string][]) {
      const kept = folderFile(dir, file);
      if (file !== own && isSameFile(stats, statOf(kept))) throw refusal(output, `the committee's ${what}, ${kept}`);
    }
  }
  // A `-wal` file holds its database's latest commits, so it is judged by the content of that database.
  const text = head(path.replace(/-wal$/, "")) || head(path);
  const known = PROTECTED_CONTENT.find(([pattern]) => pattern.test(text));
  if (known) throw refusal(output, known[1]);
}

/** Expands an input folder to the files in it. */
function filesOf(input: string): string[] {
  try {
    return readdirSync(input).map((name) => join(input, name));
  } catch {
    return [input];
  }
}

/** A terminal or `/dev/null` can be read and written at once, and written twice. */
function isShareable({ stats }: Target): boolean {
  return stats !== undefined && (stats.isCharacterDevice() || stats.isSocket());
}

interface JobFiles {
  /** The files and folders that the same job reads. */
  inputs: string[];
  /** The committees' folders that the job uses. */
  dirs: string[];
}

/** Throws if an output would replace an input, a protected file or another output. Call it before doing any work. */
export function checkOutputs(outputs: string[], { inputs, dirs }: JobFiles): void {
  const earlier = new Map<string, Target>();
  for (const output of outputs) {
    const target = outputTarget(output);
    if (isShareable(target)) continue;
    const { stats, path, descriptor } = target;
    const input = stats && inputs.flatMap(filesOf).find((each) => isSameFile(stats, statOf(each)));
    if (input !== undefined) throw refusal(output, `the input ${input}`);
    refuseProtectedFile(output, target, dirs);
    for (const [name, other] of earlier) {
      // Two outputs may share a descriptor such as stdout, where they are written one after the other.
      if (descriptor !== undefined && descriptor === other.descriptor) continue;
      if (path === other.path || isSameFile(stats, other.stats)) throw refusal(output, `the other output, ${name}`);
    }
    earlier.set(output, target);
  }
}
