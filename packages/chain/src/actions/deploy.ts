import { type Artifact, compileContracts } from "@msig/contracts/solidity/compile";
import { verifierKeyHash } from "@msig/contracts/verifier/code";
import type { Hex, KeyOrigin, VerifyingKey, WorkOptions } from "@msig/ts-api";
import { hashVerifyingKey } from "@msig/ts-api/formats/key-record";
import { concat, getAddress, getCreateAddress, Interface, ZeroAddress } from "ethers";
import { parseAddress } from "../address.ts";
import type { Block, Client } from "../client/client.ts";
import type { Payer } from "../client/payer.ts";
import { findTransaction, type KnownTransaction, type Receipt } from "../client/receipts.ts";
import { confirm, send } from "../client/send.ts";
import type { Unsigned } from "../client/transaction.ts";
import { CONSTRUCTOR_GAS, measurePairingGas, requireAccountSupport, standIn } from "../contract/chain-fit.ts";
import { type KeyPolicy, requireSafeKey } from "../contract/committee.ts";
import { ChainError, invalid } from "../errors.ts";

const UNHEARD_TRIES = 4;
const UNHEARD_PAUSE_MS = 350;

export interface DeployProgress {
  /** A verifier that is deployed already. It is used if its code is that of the key, and otherwise a new one is made. */
  verifier?: string;
  /** What `onSending` heard in an attempt that was cut short. Whichever of these the node knows is not sent again. */
  sentBefore?: string[];
  /** Hears each transaction's hash before it leaves. */
  onSending?: (hash: string) => void | Promise<void>;
  /** Hears the verifier's address as soon as it is on the chain. */
  onVerifier?: (address: string) => void | Promise<void>;
}

export interface VerifierValues extends KeyPolicy, DeployProgress, WorkOptions {
  verifyingKey: VerifyingKey;
  keyOrigin: KeyOrigin;
}

export interface Terms {
  threshold: bigint;
  root: Hex;
  /** A `QuorumAccount`, in place of a `MultiSchnorrVerifier`. */
  account?: boolean;
  /** Of a `MultiSchnorrVerifier`. By default the wallet. */
  owner?: string;
}

export interface Creation {
  hash: string;
  gasUsed: number;
}

export interface DeployedVerifier {
  chainId: bigint;
  verifier: string;
  /** In order. A verifier that was given, and used, has none. */
  transactions: Creation[];
}

export interface DeployedContract extends DeployedVerifier {
  /** The account, or the `MultiSchnorrVerifier`. */
  contract: string;
  root: Hex;
  threshold: bigint;
  /** An account has none. */
  owner?: string;
}

/** A contract that is on the chain, or is `planned` and still to be sent. */
type Step = { address: string; transactions: Creation[]; planned?: Unsigned };

function created({ hash, gasUsed, contractAddress }: Receipt): Step {
  if (contractAddress) return { address: getAddress(contractAddress), transactions: [{ hash, gasUsed }] };
  throw new ChainError("WRONG_CONTRACT", `Transaction ${hash} made no contract.`, {
    hint: "This chain does not create contracts as Ethereum does. Deploy the Foundry project with its own tools.",
  });
}

/** One URL may lead to nodes that have not heard of a transaction yet, so a no is asked about again. */
async function findSent(client: Client, hash: string): Promise<KnownTransaction | undefined> {
  for (let tried = 1; ; tried++) {
    const found = await findTransaction(client, hash);
    if (found || tried === UNHEARD_TRIES) return found;
    await client.connection.pause(tried * UNHEARD_PAUSE_MS);
  }
}

/** Waits for an earlier transaction with exactly this creation code, if the node knows one. */
async function resume({ client }: Payer, data: string, { sentBefore = [] }: DeployProgress): Promise<Step | undefined> {
  const sent = await Promise.all(sentBefore.map((hash) => findSent(client, hash)));
  const hashes = sent.flatMap((each) => (each && !each.to && each.input === data ? [each.hash] : []));
  if (hashes.length === 0) return undefined;
  return confirm(client, { hashes }).then(created, (error: ChainError) => {
    if (error.code !== "REVERTED") throw error;
    return undefined;
  });
}

async function prepareVerifier(payer: Payer, values: VerifierValues, head: Block, data: string): Promise<Step> {
  const given = values.verifier === undefined ? undefined : parseAddress(values.verifier, "The verifier");
  const keyHash = given && verifierKeyHash(await payer.client.code(given, head.number));
  if (given && keyHash === hashVerifyingKey(values.verifyingKey)) return { address: given, transactions: [] };
  const resumed = await resume(payer, data, values);
  if (resumed) return resumed;
  const planned = await payer.plan({ data }, head);
  return { address: getCreateAddress({ from: payer.address, nonce: planned.nonce }), transactions: [], planned };
}

async function landVerifier(payer: Payer, step: Step, values: VerifierValues): Promise<Step> {
  const landed = step.planned ? created(await send(payer, step.planned, values)) : step;
  await values.onVerifier?.(landed.address);
  return landed;
}

/** Deploys the key's verifier alone, as a rotation to new keys needs it. */
export async function deployVerifier(payer: Payer, values: VerifierValues): Promise<DeployedVerifier> {
  const { client } = payer;
  const { verifyingKey, signal, onProgress } = values;
  requireSafeKey(client.chainId, values.keyOrigin, values);
  const pairingGas = await measurePairingGas(client, await client.head());
  onProgress?.({ stage: "compiling the verifier", done: 0, total: 1 });
  const artifacts = await compileContracts(verifyingKey, signal, ["verifier"], pairingGas);
  const head = await client.head();
  const step = await prepareVerifier(payer, values, head, artifacts.verifier.bytecode);
  if (step.planned) await payer.requireFunds([step.planned], head);
  onProgress?.({ stage: "deploying the verifier", done: 0, total: 1 });
  const { address, transactions } = await landVerifier(payer, step, values);
  return { chainId: client.chainId, verifier: address, transactions };
}

function chooseOwner({ address }: Payer, { account, owner }: Terms): string | undefined {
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

/** Deploys a verifier and its contract. It sends nothing unless the node has priced both, and the wallet can pay for both. */
export async function deployContract(payer: Payer, values: VerifierValues & Terms): Promise<DeployedContract> {
  const { client } = payer;
  const { verifyingKey, account, threshold, root, signal, onProgress } = values;
  const owner = chooseOwner(payer, values);
  requireSafeKey(client.chainId, values.keyOrigin, values);
  const first = await client.head();
  if (account) await requireAccountSupport(client, first);
  const pairingGas = await measurePairingGas(client, first);

  onProgress?.({ stage: "compiling the contracts", done: 0, total: 1 });
  const name = account ? "quorumAccount" : "multiSchnorrVerifier";
  const artifacts = await compileContracts(verifyingKey, signal, ["verifier", name], pairingGas);
  const codeFor = (verifier: string): string =>
    creationCode(artifacts[name], [verifier, threshold, root, ...(owner ? [owner] : [])]);

  // Compiling takes seconds, in which a fast chain forgets the state of a block.
  const head = await client.head();
  const step = await prepareVerifier(payer, values, head, artifacts.verifier.bytecode);
  if (step.planned) {
    const second = await payer.plan({ data: account ? standIn(artifacts[name]) : codeFor(step.address) }, head);
    if (account) second.gasLimit += CONSTRUCTOR_GAS;
    await payer.requireFunds([step.planned, second], head);
  }
  onProgress?.({ stage: "deploying the contracts", done: 0, total: 2 });
  const verifier = await landVerifier(payer, step, values);

  onProgress?.({ stage: "deploying the contracts", done: 1, total: 2 });
  const create = async (data: string): Promise<Step> => {
    const block = await client.head();
    const planned = await payer.plan({ data }, block);
    await payer.requireFunds([planned], block);
    return created(await send(payer, planned, values));
  };
  try {
    const data = codeFor(verifier.address);
    const { address, transactions } = (await resume(payer, data, values)) ?? (await create(data));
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
