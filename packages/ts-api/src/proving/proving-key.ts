// Finds a folder's proving key, and refuses one whose record says that it is for another circuit.

import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { requireFile } from "../files/io.ts";
import { type KeyRecord, keyMismatch, readKeyRecord } from "../formats/key-record.ts";
import type { ValidatorSet } from "../set/set.ts";

export const REPLACE_KEY = {
  hint: "Copy circuit.zkey and circuit.zkey.json again from whoever ran the setup, or run setup() with `force`.",
  data: { reason: "provingKeyUnusable" },
};

/** The error hints for any native call that reads the proving key. */
export const KEY_HINTS = { INVALID_FILE: REPLACE_KEY, KEY_MISMATCH: REPLACE_KEY };

export async function findProvingKey(dir: string, set: ValidatorSet): Promise<{ path: string; record?: KeyRecord }> {
  const path = folderFile(dir, "provingKey");
  await requireFile(path, "Make it with `msig setup`.");
  const record = await readKeyRecord(dir);
  const mismatch = record && keyMismatch(record, set);
  if (mismatch) {
    const { suite, capacity } = record.circuit;
    const summary = `${folderFile(dir, "keyRecord")} says that the key is for ${mismatch}.`;
    throw new MsigError("KEY_MISMATCH", summary, {
      hint: `Make the set with the suite ${suite} and the capacity ${capacity}, or run setup() with \`force\`.`,
      data: { reason: "provingKeyMisfit", suite, capacity },
    });
  }
  return { path, record };
}
