// Reads the committee from the service's folder: the validator set, its threshold and the verifying key.

import { stat } from "node:fs/promises";
import { type Hex, readVerifyingKey, type SignatureEntry, type ValidatorSet, type VerifyingKey } from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/errors";
import { folderFile } from "@msig/ts-api/files/folder";
import { hashVerifyingKey, type KeyTrust, keyMismatch, keyTrust, readKeyRecord } from "@msig/ts-api/formats/key-record";
import { checkSignatures } from "@msig/ts-api/proving/check-signatures";
import { openSet } from "@msig/ts-api/set/committee";
import { totalWeight } from "@msig/ts-api/set/set";
import { resolveThreshold } from "@msig/ts-api/set/threshold";

export interface Committee extends KeyTrust {
  set: ValidatorSet;
  weights: ReadonlyMap<string, bigint>;
  threshold: bigint;
  verifyingKey: VerifyingKey;
  /** The hash of the verifying key, which tells one setup's keys from another's. */
  keyHash: Hex;
  /** Checks signatures on a message. Returns, for each, why it does not count, or undefined if it does. */
  screen(message: Uint8Array, signatures: SignatureEntry[]): Promise<(string | undefined)[]>;
}

export async function readCommittee(dir: string, threshold: string | bigint): Promise<Committee> {
  const opened = await openSet(dir);
  const { set } = opened;
  const [verifyingKey, record] = [await readVerifyingKey(dir), await readKeyRecord(dir)];
  const misfit = record && keyMismatch(record, set);
  if (misfit) {
    const summary = `The keys in ${dir} are for ${misfit}.`;
    throw new MsigError("KEY_MISMATCH", summary, {
      hint: "Bring in keys for this set, in place of those.",
      data: { reason: "serviceKeyMisfit" },
    });
  }
  return {
    set,
    weights: new Map(set.validators.map(({ publicKey, weight }) => [publicKey, weight])),
    threshold: resolveThreshold(threshold, totalWeight(set)),
    verifyingKey,
    keyHash: hashVerifyingKey(verifyingKey),
    ...keyTrust(record, verifyingKey),
    screen: (message, signatures) => checkSignatures(opened, message, signatures),
  };
}

/** A string that changes whenever a file of the folder's set or keys does. It reads only the files' metadata. */
export async function folderFingerprint(dir: string): Promise<string> {
  const ofFile = (file: Parameters<typeof folderFile>[1]): Promise<string> =>
    stat(folderFile(dir, file)).then(
      ({ ino, size, mtimeMs }) => `${ino} ${size} ${mtimeMs}`,
      () => "",
    );
  return (await Promise.all((["validators", "keyRecord", "verifyingKey", "provingKey"] as const).map(ofFile))).join();
}
