// The set that the service works for, with its threshold and keys, as the folder holds them now.

import { stat } from "node:fs/promises";
import { type Hex, type KeyOrigin, readVerifyingKey, type ValidatorSet, type VerifyingKey } from "@msig/ts-api";
import {
  folderFile,
  hashVerifyingKey,
  keyOrigin,
  MsigError,
  type OpenSet,
  openSet,
  readKeyRecord,
  resolveThreshold,
  totalWeight,
} from "@msig/ts-api/internal";

export interface Committee {
  set: ValidatorSet;
  /** Checks signatures. */
  native: OpenSet["committee"];
  weights: ReadonlyMap<string, bigint>;
  threshold: bigint;
  verifyingKey: VerifyingKey;
  /** Tells the keys of one setup from another's. */
  keyHash: Hex;
  keyOrigin: KeyOrigin;
}

export async function readCommittee(dir: string, threshold: string | bigint): Promise<Committee> {
  const { set, committee: native } = await openSet(dir);
  const [verifyingKey, record] = [await readVerifyingKey(dir), await readKeyRecord(dir)];
  if (record && (record.circuit.suite !== set.suite || record.circuit.capacity !== set.capacity)) {
    const summary = `The keys in ${dir} are not for ${set.capacity} ${set.suite} slots, as its set is.`;
    throw new MsigError("KEY_MISMATCH", summary, { hint: "Bring in keys for this set with `msig setup --force`." });
  }
  return {
    set,
    native,
    weights: new Map(set.validators.map(({ publicKey, weight }) => [publicKey, weight])),
    threshold: resolveThreshold(threshold, totalWeight(set)),
    verifyingKey,
    keyHash: hashVerifyingKey(verifyingKey),
    keyOrigin: keyOrigin(record, verifyingKey),
  };
}

/** Text that changes whenever the folder's set or keys do. */
export async function folderStamp(dir: string): Promise<string> {
  const stamp = (file: Parameters<typeof folderFile>[1]): Promise<string> =>
    stat(folderFile(dir, file)).then(
      ({ ino, size, mtimeMs }) => `${ino} ${size} ${mtimeMs}`,
      () => "",
    );
  return (await Promise.all((["validators", "keyRecord", "verifyingKey", "provingKey"] as const).map(stamp))).join();
}
