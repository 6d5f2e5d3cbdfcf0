// `validators.json`, and `merkle_root.txt`, which repeats its root for the prototype's scripts.

import { toJson } from "../encoding.ts";
import { folderFile } from "../files/folder.ts";
import { exists } from "../files/io.ts";
import { Json, writeVersionedJson } from "../files/json.ts";
import { withLock } from "../files/lock.ts";
import { writeText } from "../files/output/write.ts";
import type { ValidatorSet } from "../set/set.ts";
import { SUITES } from "../suite.ts";

const MAKE_SET = {
  hint: "Check the folder, or make the file with createSet() and writeSet().",
  data: { reason: "noSetFile" },
};

/** Reads the set without checking its keys or its root. `readSet` checks them. */
export async function readUncheckedSet(dir: string): Promise<ValidatorSet> {
  const json = (await Json.read(folderFile(dir, "validators"), MAKE_SET)).versioned();
  return {
    suite: json.get("suite").oneOf(SUITES),
    capacity: json.get("capacity").count(),
    root: json.get("root").word(),
    validators: json
      .get("validators")
      .list()
      .map((entry) => {
        const name = entry.get("name").optional?.text();
        const validator = { publicKey: entry.get("publicKey").hex(32), weight: entry.get("weight").integer() };
        return name ? { ...validator, name } : validator;
      }),
  };
}

export function writeRoot(dir: string, set: ValidatorSet): Promise<void> {
  return writeText(folderFile(dir, "root"), `${set.root}\n`, { committeeFile: true });
}

async function writeBoth(dir: string, set: ValidatorSet): Promise<void> {
  const { suite, capacity, root, validators } = set;
  await writeVersionedJson(
    folderFile(dir, "validators"),
    { suite, capacity, root, validators },
    { committeeFile: true },
  );
  if (await exists(folderFile(dir, "root"))) await writeRoot(dir, set);
}

/** Writes the folder's `validators.json`, replacing any earlier one. A `merkle_root.txt` beside it is updated too. */
export function writeSet(dir: string, set: ValidatorSet): Promise<void> {
  return withLock(folderFile(dir, "validators"), () => writeBoth(dir, set));
}

/**
 * Compare-and-swap: writes `after` only if the folder still holds `before`, as read from it. Returns whether it did.
 */
export function replaceSet(dir: string, before: ValidatorSet, after: ValidatorSet): Promise<boolean> {
  return withLock(folderFile(dir, "validators"), async () => {
    if (toJson(await readUncheckedSet(dir)) !== toJson(before)) return false;
    await writeBoth(dir, after);
    return true;
  });
}
