// Checks that a folder's keys fit its validator set, before a contract comes to depend on them.

import {
  type KeyRecord,
  Prover,
  readProof,
  readVerifyingKey,
  type ValidatorSet,
  type VerifyingKey,
  verifyProof,
  type WorkOptions,
} from "@msig/ts-api";
import { MsigError } from "@msig/ts-api/errors";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { hashVerifyingKey, keyMismatch, readKeyRecord } from "@msig/ts-api/formats/key-record";
import { ContractsError } from "../errors.ts";

export interface FittingKey {
  verifyingKey: VerifyingKey;
  /**
   * The key's record, which anyone can edit. `fitIsShown` says whether its suite and capacity were confirmed. The origin
   * that it states cannot be confirmed here.
   */
  record: KeyRecord;
  /**
   * Whether the set is known to be able to prove under the key: the proving key was checked, or the folder's proof.json
   * verifies for this set's root. If not, only the record says so, and a false record would lock an account.
   */
  fitIsShown: boolean;
}

/** Reads the folder's verifying key. It throws if anything in the folder shows that `set` cannot prove under that key. */
export async function readFittingKey(dir: string, set: ValidatorSet, work: WorkOptions): Promise<FittingKey> {
  const [zkeyPath, recordPath, keyPath] = [
    folderFile(dir, "provingKey"),
    folderFile(dir, "keyRecord"),
    folderFile(dir, "verifyingKey"),
  ];
  const refuse = (fault: string): ContractsError =>
    new ContractsError("KEY_MISMATCH", `${fault}, so the account could be locked for good.`, {
      hint: `Copy circuit.zkey, circuit.zkey.json and verification_key.json for ${set.capacity} ${set.suite} slots into ${dir}, or run \`msig setup\` there.`,
    });
  const record = await readKeyRecord(dir);
  if (!record) throw refuse(`Without ${recordPath}, nothing shows that the keys fit the set`);
  const misfit = keyMismatch(record, set);
  if (misfit) throw refuse(`The keys in ${dir} are for ${misfit}`);
  const verifyingKey = await readVerifyingKey(dir);
  if (record.verifyingKeyHash !== hashVerifyingKey(verifyingKey))
    throw refuse(`${recordPath} is not the record of ${keyPath}`);

  const hasProvingKey = await exists(zkeyPath);
  if (hasProvingKey) {
    using prover = await Prover.load(dir, { resident: false, prepared: false, set, signal: work.signal });
    if (hashVerifyingKey(prover.verifyingKey) !== record.verifyingKeyHash)
      throw refuse(`${zkeyPath} is not the proving key of ${keyPath}`);
  }
  const fitIsShown = hasProvingKey || (await hasProofBy(dir, set, verifyingKey));
  if (fitIsShown && !hasProvingKey) {
    work.onWarning?.(`${zkeyPath} is missing. Make sure that someone has it: without it, the account can never act.`);
  }
  return { verifyingKey, record, fitIsShown };
}

/** A root commits to one suite and capacity, so a valid proof for the set's root shows that the key is for its circuit. */
async function hasProofBy(dir: string, { root }: ValidatorSet, verifyingKey: VerifyingKey): Promise<boolean> {
  const proof = await readProof(folderFile(dir, "proof")).catch((error: unknown) => {
    // A missing or damaged proof shows nothing.
    if (!(error instanceof MsigError)) throw error;
  });
  return proof !== undefined && (await verifyProof(proof, { verifyingKey, root })).valid;
}
