// Deploys the contracts for a folder's verifying key and set, and records each in `deployment.json` once it is mined.

import * as actions from "@msig/chain/actions/deploy";
import type { KeyPolicy } from "@msig/chain/contract/committee";
import { ChainError, invalid } from "@msig/chain/errors";
import { type NodeOptions, openWallet, type WalletOptions } from "@msig/chain/open";
import type { WalletClient } from "@msig/chain/wallet/wallet-client";
import { readFittingKey } from "@msig/contracts/verifier/folder-key";
import {
  type Hex,
  readSet,
  readVerifyingKey,
  type ValidatorSet,
  type VerifyingKey,
  type WorkOptions,
} from "@msig/ts-api";
import { parseWord, toJson, toWord } from "@msig/ts-api/encoding";
import { folderFile } from "@msig/ts-api/files/folder";
import { exists } from "@msig/ts-api/files/io";
import { type KeyTrust, keyMismatch, keyTrust, readKeyRecord } from "@msig/ts-api/formats/key-record";
import { totalWeight } from "@msig/ts-api/set/set";
import { resolveThreshold } from "@msig/ts-api/set/threshold";
import { bn254 } from "@noble/curves/bn254.js";
import { UNKNOWN_PTAU } from "../folder/committee.ts";
import { type DeploymentRecord, readDeployments, writeDeployment } from "../folder/deployment.ts";
import { trackDeployment } from "../folder/pending-deployment.ts";

type VerifierOptions = NodeOptions & WalletOptions & WorkOptions & KeyPolicy;

type DeployOptions = VerifierOptions &
  Pick<actions.ContractTerms, "account" | "owner"> & {
    /** A weight, or a share as `parseThreshold` takes it. */
    threshold: bigint | string;
    /** The set's root, by default that of the folder's set. An account can be deployed with no other. */
    root?: string;
  };

interface Key extends KeyTrust {
  verifyingKey: VerifyingKey;
}

export type VerifierResult = actions.DeployedVerifier & Key;

export interface DeployResult extends Omit<actions.DeployedContract, "contract">, Key {
  multiSchnorrVerifier: string;
  account?: string;
  /** Undefined when the root is not that of the folder's set. */
  totalWeight?: bigint;
}

async function readKey(dir: string, { onWarning }: WorkOptions): Promise<Key> {
  const verifyingKey = await readVerifyingKey(dir);
  const trust = keyTrust(await readKeyRecord(dir), verifyingKey);
  if (trust.keyOrigin === "ceremony" && trust.firstPhase === "unknown") onWarning?.(UNKNOWN_PTAU);
  return { verifyingKey, ...trust };
}

function parseRoot(text: string): Hex {
  const root = parseWord(text.trim());
  if (root !== undefined && bn254.fields.Fr.isValidNot0(root)) return toWord(root);
  throw invalid(
    "The root is not a field element above zero.",
    "Give it as `msig set create` prints it: 0x and 64 hex digits.",
  );
}

/**
 * Chooses the root to deploy with: `given`, or else the folder's. `set` is returned only if it is the set with that
 * root.
 */
async function chooseRoot(dir: string, given: string | undefined): Promise<{ root: Hex; set?: ValidatorSet }> {
  const root = given === undefined ? undefined : parseRoot(given);
  if (root && !(await exists(folderFile(dir, "validators")))) return { root };
  const set = await readSet(dir);
  if (root && root !== set.root) return { root };
  const keys = await readKeyRecord(dir);
  const mismatch = keys && keyMismatch(keys, set);
  if (!mismatch) return { root: set.root, set };
  const summary = `The keys are for ${mismatch}, so no proof would pass.`;
  throw new ChainError("KEY_MISMATCH", summary, { hint: "Make keys for this set with `msig setup --force`." });
}

/**
 * Throws unless the proving key or a proof shows that the keys fit the set. The key record is not enough, since anyone
 * can edit it, and nobody can repair an account whose keys do not fit.
 */
async function checkAccountKeys(dir: string, set: ValidatorSet | undefined, work: WorkOptions): Promise<void> {
  if (!set) {
    const summary = `The root is not that of ${folderFile(dir, "validators")}, so nothing shows that the keys and the threshold fit its set. The account could be locked for good.`;
    throw new ChainError("WRONG_SET", summary, {
      hint: "Deploy from the folder of that set, and leave out --merkle-root.",
    });
  }
  const { fitIsShown } = await readFittingKey(dir, set, work);
  if (!fitIsShown) {
    const summary = `Without ${folderFile(dir, "provingKey")}, nothing shows that the verifying key is for ${set.capacity} ${set.suite} slots, so the account could be locked for good.`;
    throw new ChainError("KEY_MISMATCH", summary, {
      hint: "Copy it into the folder, or a proof.json that this set made with it.",
    });
  }
}

async function recordDeployment(
  dir: string,
  deployment: DeploymentRecord,
  previous: DeploymentRecord[],
): Promise<void> {
  // An earlier entry for this verifier alone is dropped, since the new entry includes it.
  const earlier = previous.filter((each) => each.multiSchnorrVerifier || each.verifier !== deployment.verifier);
  await writeDeployment(dir, deployment, earlier).catch((error: ChainError) => {
    throw new ChainError(error.code, error.summary, { hint: `The deployment stands: ${toJson(deployment)}` });
  });
}

/**
 * Returns the state and the callbacks that let an interrupted deployment resume. A verifier that the folder records
 * without a contract is offered for reuse. If `deployment.json` already names a contract, it is left as it is until the
 * new contract has been mined too.
 */
async function resumableProgress(
  dir: string,
  { client }: WalletClient,
  previous: DeploymentRecord[],
): ReturnType<typeof trackDeployment> {
  const tracked = await trackDeployment(dir);
  const [latest] = previous;
  const { chainId } = client;
  const reusable = !latest?.multiSchnorrVerifier && latest?.chainId === chainId ? latest.verifier : undefined;
  const onVerifier = async (verifier: string): Promise<void> => {
    await tracked.onVerifier?.(verifier);
    if (!latest?.multiSchnorrVerifier) await recordDeployment(dir, { chainId, verifier }, previous);
  };
  return { ...tracked, verifier: tracked.verifier ?? reusable, onVerifier };
}

/** Deploys a verifier, and a `MultiSchnorrVerifier` or an account that uses it. */
export async function deploy(dir: string, options: DeployOptions): Promise<DeployResult> {
  const key = await readKey(dir, options);
  const { root, set } = await chooseRoot(dir, options.root);
  if (options.account) await checkAccountKeys(dir, set, options);
  const total = set && totalWeight(set);
  const threshold = resolveThreshold(options.threshold, total);
  const previous = await readDeployments(dir);

  const wallet = await openWallet(options);
  const progress = await resumableProgress(dir, wallet, previous);
  const { contract, ...deployed } = await actions.deployContract(wallet, {
    ...options,
    ...key,
    ...progress,
    root,
    threshold,
  });
  const addresses = { multiSchnorrVerifier: contract, account: options.account ? contract : undefined };
  const committee =
    options.account && set ? { epoch: 0n, root, threshold, suite: set.suite, capacity: set.capacity } : undefined;
  await recordDeployment(
    dir,
    { chainId: deployed.chainId, verifier: deployed.verifier, ...addresses, committee },
    previous,
  );
  await progress.finish();
  return { ...deployed, ...addresses, ...key, totalWeight: total };
}

/** Deploys the folder's verifier alone, for a rotation. `deployment.json` keeps any contract that it has on this chain. */
export async function deployVerifier(dir: string, options: VerifierOptions): Promise<VerifierResult> {
  const [key, previous] = [await readKey(dir, options), await readDeployments(dir)];
  const wallet = await openWallet(options);
  const progress = await trackDeployment(dir);
  const deployed = await actions.deployVerifier(wallet, { ...options, ...key, ...progress });

  const { chainId, verifier } = deployed;
  const kept = (previous[0]?.chainId ?? chainId) === chainId ? previous[0] : undefined;
  await recordDeployment(dir, { ...kept, chainId, verifier, committee: undefined }, previous);
  await progress.finish();
  return { ...deployed, ...key };
}
