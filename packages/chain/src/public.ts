// The public form of the actions, which takes an ethers `Signer` or `Provider` and plain values.

import {
  type Call,
  type Message,
  type Proposal,
  parseProposal,
  type QuorumProof,
  type WorkOptions,
} from "@msig/ts-api";
import { proposalJson } from "@msig/ts-api/proposal/proposal";
import { parseTypedData } from "@msig/ts-api/proposal/typed-data";
import { totalWeight } from "@msig/ts-api/set/set";
import { resolveThreshold } from "@msig/ts-api/set/threshold";
import type { Provider, Signer } from "ethers";
import * as deploying from "./actions/deploy.ts";
import { makeProposal, type ProposalRequest, type ProposalTiming } from "./actions/propose.ts";
import { readStatus, type Status } from "./actions/status.ts";
import { type Submission, submitProof } from "./actions/submit.ts";
import { parseAddress } from "./address.ts";
import { Client } from "./client/client.ts";
import { type Committee, type KeyPolicy, knownCommitteeOf } from "./contract/committee.ts";
import { readState, requireControlled } from "./contract/state.ts";
import { invalid } from "./errors.ts";
import { Connection } from "./rpc/connection.ts";
import { providerEndpoint } from "./rpc/provider.ts";
import { WalletClient } from "./wallet/wallet-client.ts";

export interface DeployVerifierOptions extends KeyPolicy, deploying.DeployProgress, WorkOptions {
  committee: Committee;
}

export interface DeployOptions extends DeployVerifierOptions {
  /** A weight, or a share of the set as `parseThreshold` takes it. */
  threshold: bigint | string;
  /** Deploy a `QuorumAccount` instead of a `MultiSchnorrVerifier`. */
  account?: boolean;
  /** The owner of a `MultiSchnorrVerifier`. By default the wallet that deploys it. */
  owner?: string;
}

export type ProposeOptions = { contract: string } & ProposalTiming &
  WorkOptions &
  (
    | {
        calls: Call[];
        /** Whether to simulate the calls first. True by default. */
        simulate?: boolean;
      }
    | ({
        next: Committee;
        threshold: bigint | string;
        /** By default the contract's current verifier. */
        verifier?: string;
      } & KeyPolicy)
    | { /** For an `Attest`. */ payload: Message }
    | { /** For an `Approve`. */ hash: string }
  );

/** What a proposal and a proof are checked against. Each value that is given allows further checks. */
interface CheckOptions extends KeyPolicy, WorkOptions {
  proposal?: Proposal;
  committee?: Committee;
  /** For a rotation: the committee that takes over. A new verifier cannot be checked without it. */
  next?: Committee;
}

export interface SubmitOptions extends CheckOptions {
  proof: QuorumProof;
  /** By default the contract that the proposal names. */
  contract?: string;
  /** By default the node's estimate plus 10%. */
  gasLimit?: bigint;
  /** Called with the transaction's hash before it is broadcast, or just after if the signer does the sending. */
  onSending?: (hash: string) => void | Promise<void>;
}

export interface StatusOptions extends CheckOptions {
  contract: string;
  /** The threshold that the contract should have. */
  threshold?: bigint | string;
  proof?: QuorumProof;
}

function connect(runner: Provider | Signer, { signal, onWarning }: WorkOptions): Promise<Client> {
  // An ethers provider's `provider` is itself, so this works for a provider and a signer alike.
  if (!runner?.provider)
    throw invalid("The signer has no provider.", "Give an ethers 6 provider, or connect the signer to one.");
  return Client.open(new Connection([providerEndpoint(runner.provider)], { signal, onWarning }));
}

async function walletOf(signer: Signer, work: WorkOptions): Promise<WalletClient> {
  if (typeof signer?.getAddress !== "function")
    throw invalid("This action needs a signer.", "Give an ethers 6 signer.");
  return WalletClient.open(await connect(signer, work), signer);
}

/**
 * Validates a proposal by passing it through the parser, which one built by a program has never met. That includes
 * checking a rotation's `nextSet` against its root, since the signatures do not cover the set.
 */
function checked(proposal: Proposal): Proposal {
  const hasSet = proposal.primaryType === "Rotate" && proposal.nextSet !== undefined;
  return (hasSet ? parseProposal : parseTypedData)(proposalJson(proposal));
}

/** Without `onWarning`, warnings go to `process.emitWarning`, as in the rest of the library. */
function withWarnings<Options extends WorkOptions>(options: Options): Options {
  return { ...options, onWarning: options.onWarning ?? ((message) => process.emitWarning(message, "MsigWarning")) };
}

function checksOf<Options extends CheckOptions>(
  options: Options,
): Options & { knownCommittee: ReturnType<typeof knownCommitteeOf> } {
  const proposal = options.proposal && checked(options.proposal);
  return { ...withWarnings(options), proposal, knownCommittee: knownCommitteeOf(options.committee) };
}

/**
 * Deploys the committee's verifier, and a contract that uses it.
 *
 * @example
 * const { contract } = await deploy(wallet, { committee: prover, threshold: "2/3", account: true });
 */
export async function deploy(signer: Signer, options: DeployOptions): Promise<deploying.DeployedContract> {
  const { set, verifyingKey, keyOrigin } = options.committee;
  const terms = { root: set.root, threshold: resolveThreshold(options.threshold, totalWeight(set)) };
  return deploying.deployContract(await walletOf(signer, options), { ...options, verifyingKey, keyOrigin, ...terms });
}

/** Deploys only the committee's verifier, which a rotation to new keys needs. */
export async function deployVerifier(
  signer: Signer,
  options: DeployVerifierOptions,
): Promise<deploying.DeployedVerifier> {
  const { verifyingKey, keyOrigin } = options.committee;
  return deploying.deployVerifier(await walletOf(signer, options), { ...options, verifyingKey, keyOrigin });
}

function requestOf(options: ProposeOptions): ProposalRequest {
  const kinds = ["calls", "next", "payload", "hash"].filter((field) => field in options);
  if (kinds.length !== 1) throw invalid("A proposal is of one kind.", "Give one of calls, next, payload and hash.");
  if ("calls" in options) return { ...options, primaryType: "Execute" };
  if ("next" in options) return { ...options, primaryType: "Rotate" };
  return "payload" in options ? { ...options, primaryType: "Attest" } : { ...options, primaryType: "Approve" };
}

/**
 * Makes a proposal for an account: `calls`, a rotation to `next`, an attestation of `payload`, or an approval of `hash`.
 * It refuses calls that fail in a simulation, and a rotation that would lock the account.
 *
 * @example
 * const proposal = await propose(provider, { contract, calls: [{ to: payee, value: 10n ** 18n, data: "0x" }] });
 */
export async function propose(runner: Provider | Signer, options: ProposeOptions): Promise<Proposal> {
  const [request, verifyingContract] = [requestOf(options), parseAddress(options.contract, "The contract")];
  const client = await connect(runner, options);
  const online = { client, state: requireControlled(await readState(client, verifyingContract)) };
  const domain = { chainId: client.chainId, verifyingContract };
  return checked(await makeProposal(request, { ...withWarnings(options), domain, online }));
}

/**
 * Sends a proof to `verify`, or with its proposal to `execute` or `rotate`, and waits for its block. Nothing is sent unless
 * a simulation passes.
 *
 * @example
 * const { transactionHash } = await submit(wallet, { proof, proposal });
 */
export async function submit(signer: Signer, options: SubmitOptions): Promise<Submission> {
  const contract = options.contract ?? options.proposal?.domain.verifyingContract;
  if (contract === undefined) throw invalid("The contract is not known.", "Give it, or the proof's proposal.");
  return submitProof(await walletOf(signer, options), { ...checksOf(options), contract });
}

/** Reads a contract, and compares it with whatever is given. A mismatch is reported in the result, not thrown. */
export async function status(runner: Provider | Signer, options: StatusOptions): Promise<Status> {
  return readStatus(await connect(runner, options), checksOf(options));
}
