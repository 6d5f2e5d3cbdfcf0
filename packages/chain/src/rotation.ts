// The checks that keep a rotation from locking a contract. The contract cannot make them itself.

import { compileContracts } from "@msig/contracts/compile";
import { ContractsError } from "@msig/contracts/errors";
import { type FittingKey, readFittingKey } from "@msig/contracts/keys";
import { type Hex, readSet, type ValidatorSet, type WorkOptions } from "@msig/ts-api";
import { folderFile, keyMisfit, readKeyRecord } from "@msig/ts-api/internal";
import type { ChainReader } from "./chain.ts";

/** The folder of the next committee, checked against itself. */
export interface NextCommittee extends FittingKey {
  dir: string;
  set: ValidatorSet;
}

export async function readNextCommittee(dir: string, work: WorkOptions): Promise<NextCommittee> {
  const set = await readSet(dir);
  return { dir, set, ...(await readFittingKey(dir, set, work)) };
}

/** Whether the folder's record says that the key with this hash is for the suite and capacity of `set`. */
export async function recordFits(dir: string, keyHash: Hex, set: ValidatorSet): Promise<boolean> {
  const record = await readKeyRecord(dir);
  return record?.verifyingKeyHash === keyHash && !keyMisfit(record, set);
}

/** The next folder's record is the proposer's word. It will do alone only for what the present folder knows too. */
export async function requireProvingKey(dir: string, next: NextCommittee, verifierStays: boolean): Promise<void> {
  if (next.hasProvingKey) return;
  if (verifierStays && (await recordFits(dir, next.record.verifyingKeyHash, next.set))) return;
  const summary = `Without ${folderFile(next.dir, "provingKey")}, nothing shows that the next verifier is for ${next.set.capacity} ${next.set.suite} slots, so the rotation could lock the account for good.`;
  throw new ContractsError("KEY_MISMATCH", summary, {
    hint: `Install the key with \`msig setup --zkey FILE --ptau FILE --dir ${next.dir}\`.`,
  });
}

/** What a signer must know of the origin of a new verifier's key. */
export function onlyAClaim(next: string): string {
  return `${folderFile(next, "keyRecord")} is plain text that anyone can edit. What it says of the key is only a claim, unless you ran \`msig setup --zkey FILE --ptau FILE --dir ${next}\` yourself.`;
}

/** The first of `candidates` whose code is exactly what the next key compiles to. A getter could claim any key. */
export async function findVerifier(
  chain: ChainReader,
  next: NextCommittee,
  candidates: string[],
  { signal, onProgress }: WorkOptions,
): Promise<string> {
  onProgress?.({ stage: "compiling the verifier", done: 0, total: 1 });
  const { verifier } = await compileContracts(next.verifyingKey, signal, ["verifier"]);
  for (const address of candidates) {
    if ((await chain.read((provider) => provider.getCode(address))) === verifier.deployedBytecode) return address;
  }
  const summary = `The code at ${candidates.join(" and at ")} is not the verifier of ${folderFile(next.dir, "verifyingKey")}, so the rotation could lock the account for good.`;
  throw new ContractsError("KEY_MISMATCH", summary, {
    hint: `Deploy that verifier with \`msig deploy --verifier-only --dir ${next.dir}\`.`,
  });
}
