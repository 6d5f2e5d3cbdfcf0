// What must hold of a folder's keys before a contract comes to depend on them.

import {
  type KeyOrigin,
  type KeyRecord,
  Prover,
  readVerifyingKey,
  type ValidatorSet,
  type VerifyingKey,
  type WorkOptions,
} from "@msig/ts-api";
import { exists, folderFile, hashVerifyingKey, keyMisfit, readKeyRecord } from "@msig/ts-api/internal";
import { ContractsError } from "./errors.ts";

/** By id alone: a loopback URL may well lead to a node of a real chain. */
const LOCAL_CHAINS = [31_337n, 1337n];

export interface KeyPolicy {
  /** Accept a development or unverified key on a chain that is not local. */
  allowUnsafeKey?: boolean;
}

export function requireSafeKey(chainId: bigint, origin: KeyOrigin, { allowUnsafeKey }: KeyPolicy): void {
  if (origin === "ceremony" || LOCAL_CHAINS.includes(chainId) || allowUnsafeKey) return;
  const kind = origin === "development" ? "a development key" : "unverified";
  const summary = `The key is ${kind}, so whoever made it could forge any proof, and chain ${chainId} is not a local chain.`;
  throw new ContractsError("UNTRUSTED_KEY", summary, {
    hint: "Install a ceremony's key with `msig setup --zkey FILE --ptau FILE`. On a test network, add --allow-unsafe-key.",
  });
}

export interface FittingKey {
  verifyingKey: VerifyingKey;
  /** Plain text that anyone can edit. Only the proving key bears out its suite and capacity, and nothing its origin. */
  record: KeyRecord;
  /** Whether the proving key is there, and so was checked against the set's circuit and the verifying key. */
  hasProvingKey: boolean;
}

/** The folder's verifying key, if its record shows that `set` can prove under it. Any other would lock an account. */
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
  const misfit = keyMisfit(record, set);
  if (misfit) throw refuse(`The keys in ${dir} are for ${misfit}`);
  const verifyingKey = await readVerifyingKey(dir);
  if (record.verifyingKeyHash !== hashVerifyingKey(verifyingKey))
    throw refuse(`${recordPath} is not the record of ${keyPath}`);

  const hasProvingKey = await exists(zkeyPath);
  if (hasProvingKey) {
    using prover = await Prover.load(dir, { resident: false, set, signal: work.signal });
    if (hashVerifyingKey(prover.verifyingKey) !== record.verifyingKeyHash)
      throw refuse(`${zkeyPath} is not the proving key of ${keyPath}`);
  } else {
    work.onWarning?.(`${zkeyPath} is missing. Make sure that someone has it: without it, the account can never act.`);
  }
  return { verifyingKey, record, hasProvingKey };
}
