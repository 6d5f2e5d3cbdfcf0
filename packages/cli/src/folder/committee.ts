// Reads a folder's set and keys into the forms that packages/chain compares with a contract.

import type { KnownCommittee, NextCommittee } from "@msig/chain/contract/committee";
import { readFittingKey } from "@msig/contracts/verifier/folder-key";
import { type KeyRecord, readSet, readVerifyingKey, type WorkOptions } from "@msig/ts-api";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { hashVerifyingKey, readKeyRecord, trustOf } from "@msig/ts-api/formats/key-record";
import { readUncheckedSet } from "@msig/ts-api/formats/validators";

export const UNKNOWN_PTAU =
  "The key comes from an unknown .ptau: it is none of the public files, so whoever made it might forge proofs.";

/**
 * Reads as much of the set and the verifying key as the folder has, which may be nothing. It needs no native core, so
 * it works for a validator who only signs.
 */
export async function readKnownCommittee(dir: string): Promise<KnownCommittee> {
  const set = (await exists(folderFile(dir, "validators"))) ? await readUncheckedSet(dir) : undefined;
  const record = await readKeyRecord(dir);
  const hasKey = await exists(folderFile(dir, "verifyingKey"));
  const keyHash = hasKey ? hashVerifyingKey(await readVerifyingKey(dir)) : record?.verifyingKeyHash;
  return { set, keyHash, keySize: record?.verifyingKeyHash === keyHash ? record?.circuit : undefined };
}

/** Reads the folder of the committee that a rotation changes to, and checks that its keys fit its set. */
export async function readNextCommittee(
  dir: string,
  work: WorkOptions,
): Promise<NextCommittee & { record: KeyRecord }> {
  const set = await readSet(dir);
  const { verifyingKey, record, fitIsShown } = await readFittingKey(dir, set, work);
  // Here the folder has neither the proving key nor a proof. If only the key is missing, the call above has warned.
  if (!fitIsShown) warnOfMissingKey(dir, work);
  if (record.origin === "ceremony" && trustOf(record).firstPhase === "unknown") work.onWarning?.(UNKNOWN_PTAU);
  return { set, verifyingKey, keyOrigin: record.origin, fitIsShown, record };
}

function warnOfMissingKey(dir: string, { onWarning }: WorkOptions): void {
  onWarning?.(
    `${folderFile(dir, "provingKey")} is missing. Make sure that someone has it: without it, the account can never act.`,
  );
}

/** The warning that the key record in the folder `next` does not prove where a new verifier's key comes from. */
export function unverifiedOriginWarning(next: string): string {
  return `${folderFile(next, "keyRecord")} is plain text that anyone can edit. What it says of the key is only a claim. Given --zkey and --ptau, \`msig status\` and \`msig sign\` verify the key itself.`;
}
