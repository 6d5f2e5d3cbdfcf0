// Deploys a key's verifier and the contract that uses it. A deployment that was interrupted can be resumed.

import { type Artifact, compileContracts } from "@msig/contracts/solidity/compile";
import { verifierKeyHash } from "@msig/contracts/verifier/code";
import type { Hex, KeyOrigin, VerifyingKey, WorkOptions } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { concat, getAddress, getCreateAddress, Interface, ZeroAddress } from "ethers";
import { parseAddress } from "../address.ts";
import type { Block, Client } from "../client/client.ts";
import { findTransaction, type KnownTransaction, type Receipt } from "../client/receipts.ts";
import {
  CONSTRUCTOR_GAS,
  measurePairingGas,
  placeholderInitCode,
  requireAccountSupport,
} from "../contract/chain-support.ts";
import { type KeyPolicy, requireSafeKey } from "../contract/committee.ts";
import { ChainError, invalid } from "../errors.ts";
import { confirm, send } from "../wallet/send.ts";
import type { UnsignedTransaction } from "../wallet/transaction.ts";
import type { WalletClient } from "../wallet/wallet-client.ts";

const LOOKUP_TRIES = 4;
const LOOKUP_PAUSE_MS = 350;

/** Lets a caller record how far a deployment got, and resume it after an interruption. */
export interface DeployProgress {
  /**
   * The address of a verifier that is already deployed. It is reused if its code matches the key, and ignored
   * otherwise.
   */
  verifier?: string;
  /**
   * The hashes that `onSending` received in an interrupted attempt. Any that the node knows is awaited, not sent again.
   */
  sentBefore?: string[];
  /** Called with each transaction's hash before it is broadcast. */
  onSending?: (hash: string) => void | Promise<void>;
  /** Called with the verifier's address as soon as the verifier is on chain. */
  onVerifier?: (address: string) => void | Promise<void>;
}

interface VerifierValues extends KeyPolicy, DeployProgress, WorkOptions {
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
}

export interface ContractTerms {
  threshold: bigint;
  root: Hex;
  /** Deploy a `QuorumAccount` instead of a `MultiSchnorrVerifier`. */
  account?: boolean;
  /** The owner of a `MultiSchnorrVerifier`. By default the wallet that deploys it. */
  owner?: string;
}

export interface Creation {
  hash: string;
  gasUsed: number;
}

export interface DeployedVerifier {
  chainId: bigint;
  verifier: string;
  /** The creation transactions, in the order in which they were sent. A verifier that was reused has none. */
  transactions: Creation[];
}

export interface DeployedContract extends DeployedVerifier {
  /** The account, or the `MultiSchnorrVerifier`. */
  contract: string;
  root: Hex;
  threshold: bigint;
  /** Undefined for an account, which has no owner. */
  owner?: string;
}

/** One contract's deployment. If `planned` is set, it is still to be sent, and `address` is where it will land. */
type Deployment = { address: string; transactions: Creation[]; planned?: UnsignedTransaction };

function created({ hash, gasUsed, contractAddress }: Receipt): Deployment {
  if (contractAddress) return { address: getAddress(contractAddress), transactions: [{ hash, gasUsed }] };
  throw new ChainError("WRONG_CONTRACT", `Transaction ${hash} made no contract.`, {
    hint: "This chain does not create contracts as Ethereum does. Deploy the Foundry project with its own tools.",
  });
}

/** Looks a transaction up, and retries a miss: behind a load balancer, some nodes may not have seen it yet. */
async function findSent(client: Client, hash: string): Promise<KnownTransaction | undefined> {
  for (let tried = 1; ; tried++) {
    const found = await findTransaction(client, hash);
    if (found || tried === LOOKUP_TRIES) return found;
    await client.connection.pause(tried * LOOKUP_PAUSE_MS);
  }
}

/**
 * Waits for a transaction of an earlier attempt that has exactly this creation code. Returns undefined if the node
 * knows none, or if it reverted.
 */
async function resume(
  { client }: WalletClient,
  data: string,
  { sentBefore = [] }: DeployProgress,
): Promise<Deployment | undefined> {
  const sent = await Promise.all(sentBefore.map((hash) => findSent(client, hash)));
  const hashes = sent.flatMap((each) => (each && !each.to && each.input === data ? [each.hash] : []));
  if (hashes.length === 0) return undefined;
  return confirm(client, { hashes }).then(created, (error: ChainError) => {
    if (error.code !== "REVERTED") throw error;
    return undefined;
  });
}

/** Reuses the given verifier, or else resumes an earlier deployment, or else plans a new one. Sends nothing. */
async function planVerifier(
  wallet: WalletClient,
  values: VerifierValues,
  head: Block,
  data: string,
): Promise<Deployment> {
  const given = values.verifier === undefined ? undefined : parseAddress(values.verifier, "The verifier");
  const keyHash = given && verifierKeyHash(await wallet.client.code(given, head.number));
  if (given && keyHash === hashVerifyingKey(values.verifyingKey)) return { address: given, transactions: [] };
  const resumed = await resume(wallet, data, values);
  if (resumed) return resumed;
  const planned = await wallet.plan({ data }, head);
  return { address: getCreateAddress({ from: wallet.address, nonce: planned.nonce }), transactions: [], planned };
}

async function sendVerifier(wallet: WalletClient, step: Deployment, values: VerifierValues): Promise<Deployment> {
  const deployed = step.planned ? created(await send(wallet, step.planned, values)) : step;
  await values.onVerifier?.(deployed.address);
  return deployed;
}

/** Deploys only the key's verifier, which a rotation to new keys needs. */
export async function deployVerifier(wallet: WalletClient, values: VerifierValues): Promise<DeployedVerifier> {
  const { client } = wallet;
  const { verifyingKey, signal, onProgress } = values;
  requireSafeKey(client.chainId, values.keyOrigin, values);
  const pairingGas = await measurePairingGas(client, await client.head());
  onProgress?.({ stage: "compiling the verifier", done: 0, total: 1 });
  const artifacts = await compileContracts(verifyingKey, ["verifier"], { pairingGas, signal });
  const head = await client.head();
  const step = await planVerifier(wallet, values, head, artifacts.verifier.bytecode);
  if (step.planned) await wallet.requireFunds([step.planned], head);
  onProgress?.({ stage: "deploying the verifier", done: 0, total: 1 });
  const { address, transactions } = await sendVerifier(wallet, step, values);
  return { chainId: client.chainId, verifier: address, transactions };
}

function chooseOwner({ address }: WalletClient, { account, owner }: ContractTerms): string | undefined {
  if (account && owner !== undefined)
    throw invalid("An account has no owner but its committee.", "Leave the owner out.");
  const chosen = account ? undefined : parseAddress(owner ?? address, "The owner");
  if (chosen !== ZeroAddress) return chosen;
  throw invalid(
    "The owner cannot be the zero address.",
    "For a contract without an owner, deploy it and call renounceOwnership.",
  );
}

function creationCode({ abi, bytecode }: Artifact, args: unknown[]): string {
  return concat([bytecode, new Interface(abi).encodeDeploy(args)]);
}

/**
 * Deploys a verifier and the contract that uses it. Nothing is sent until the node has estimated both transactions and
 * the wallet can pay for both.
 */
export async function deployContract(
  wallet: WalletClient,
  values: VerifierValues & ContractTerms,
): Promise<DeployedContract> {
  const { client } = wallet;
  const { verifyingKey, account, threshold, root, signal, onProgress } = values;
  const owner = chooseOwner(wallet, values);
  requireSafeKey(client.chainId, values.keyOrigin, values);
  const first = await client.head();
  if (account) await requireAccountSupport(client, first);
  const pairingGas = await measurePairingGas(client, first);

  onProgress?.({ stage: "compiling the contracts", done: 0, total: 1 });
  const name = account ? "quorumAccount" : "multiSchnorrVerifier";
  const artifacts = await compileContracts(verifyingKey, ["verifier", name], { pairingGas, signal });
  const codeFor = (verifier: string): string =>
    creationCode(artifacts[name], [verifier, threshold, root, ...(owner ? [owner] : [])]);

  // The head is read again: compiling takes seconds, in which a fast chain may prune the state of the earlier block.
  const head = await client.head();
  const step = await planVerifier(wallet, values, head, artifacts.verifier.bytecode);
  if (step.planned) {
    const second = await wallet.plan(
      { data: account ? placeholderInitCode(artifacts[name]) : codeFor(step.address) },
      head,
    );
    if (account) second.gasLimit += CONSTRUCTOR_GAS;
    await wallet.requireFunds([step.planned, second], head);
  }
  onProgress?.({ stage: "deploying the contracts", done: 0, total: 2 });
  const verifier = await sendVerifier(wallet, step, values);

  onProgress?.({ stage: "deploying the contracts", done: 1, total: 2 });
  const create = async (data: string): Promise<Deployment> => {
    const block = await client.head();
    const planned = await wallet.plan({ data }, block);
    await wallet.requireFunds([planned], block);
    return created(await send(wallet, planned, values));
  };
  try {
    const data = codeFor(verifier.address);
    const { address, transactions } = (await resume(wallet, data, values)) ?? (await create(data));
    const all = [...verifier.transactions, ...transactions];
    return {
      chainId: client.chainId,
      verifier: verifier.address,
      contract: address,
      root,
      threshold,
      owner,
      transactions: all,
    };
  } catch (error) {
    if (!(error instanceof ChainError)) throw error;
    const summary = `${error.summary.replace(" Nothing was sent.", "")} The verifier is deployed, at ${verifier.address}.`;
    const data = { ...error.data, reason: "halfDeployed", verifier: verifier.address };
    throw new ChainError(error.code, summary, { hint: error.hint, data });
  }
}
