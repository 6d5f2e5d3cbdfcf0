import { type Proposal, type QuorumProof, readVerifyingKey, type WorkOptions } from "@msig/ts-api";
import { ABI } from "./abi.ts";
import { Chain, type ChainOptions, ChainReader, type ReaderOptions } from "./chain.ts";
import { type Destination, findDestination } from "./deployment.ts";
import { type CheckOptions, checkSubmission, type PlanOptions, planSubmission } from "./plan.ts";
import { notOurContract } from "./state.ts";

const EVENTS: Partial<Record<Proposal["primaryType"], string>> = { Execute: "Executed", Rotate: "CommitteeChanged" };

interface Target extends Pick<CheckOptions, "proposal"> {
  /** The contract. By default the proposal's, or else the one in the folder's `deployment.json`. */
  address?: string;
}

export interface SubmitOptions extends ChainOptions, WorkOptions, Target, Pick<PlanOptions, "gasLimit"> {}

export interface Submission {
  chainId: bigint;
  multiSchnorrVerifier: string;
  transactionHash: string;
  blockNumber: number;
  gasUsed: number;
  messageHex: string;
  signedWeight: bigint;
}

async function locate(dir: string, { address, proposal }: Target): Promise<[Destination, CheckOptions]> {
  const destination = await findDestination(dir, address ?? proposal?.domain.verifyingContract);
  // The key only serves to explain a refusal, and whoever submits need not have it.
  return [destination, { proposal, verifyingKey: await readVerifyingKey(dir).catch(() => undefined) }];
}

/** Sends a proof to `verify`, or with its proposal to `execute` or `rotate`. Nothing is sent unless a simulation passes. */
export async function submit(dir: string, proof: QuorumProof, options: SubmitOptions): Promise<Submission> {
  const [destination, known] = await locate(dir, options);
  using chain = await Chain.connect(options);
  options.onProgress?.({ stage: "submitting the proof", done: 0, total: 1 });
  return await submitProof(chain, destination, proof, { ...known, gasLimit: options.gasLimit });
}

/** Refuses as `submit` would, with no wallet and no transaction. It takes an `Attest` or an `Approve` too. */
export async function checkOnChain(dir: string, proof: QuorumProof, options: ReaderOptions & Target): Promise<void> {
  const [destination, known] = await locate(dir, options);
  using chain = await ChainReader.connect(options);
  await checkSubmission(chain, destination, proof, known);
}

export async function submitProof(
  chain: Chain,
  destination: Destination,
  proof: QuorumProof,
  options: PlanOptions = {},
): Promise<Submission> {
  const address = destination.multiSchnorrVerifier;
  const receipt = await chain.send(await planSubmission(chain, destination, proof, options));
  const event = (options.proposal && EVENTS[options.proposal.primaryType]) ?? "ProofVerified";
  if (!receipt.logs.some((log) => log.address === address && log.topics[0] === ABI.getEvent(event)?.topicHash)) {
    throw notOurContract(`Transaction ${receipt.hash} succeeded, but ${address} emitted no ${event}.`);
  }
  return {
    chainId: chain.id,
    multiSchnorrVerifier: address,
    transactionHash: receipt.hash,
    blockNumber: receipt.blockNumber,
    gasUsed: Number(receipt.gasUsed),
    messageHex: proof.messageHex,
    signedWeight: BigInt(proof.input[2]),
  };
}
