// From a proof to a simulated transaction, or to the reason why there is none. Nothing here signs or sends.

import { ContractsError } from "@msig/contracts/errors";
import { hashMessage, type Proposal, type QuorumProof, type VerifyingKey } from "@msig/ts-api";
import {
  describeTime,
  hashVerifyingKey,
  isEnvelope,
  isProofOf,
  isTransaction,
  proposalMessage,
} from "@msig/ts-api/internal";
import { getAddress, getBytes, keccak256 } from "ethers";
import { ABI } from "./abi.ts";
import { type Chain, type ChainReader, RevertError, type Simulated } from "./chain.ts";
import { type Destination, parseAddress } from "./deployment.ts";
import { type Attempt, checkRootAndWeight, explainRevert, PROPOSE_AGAIN } from "./reverts.ts";
import { type ContractState, type ControlledState, readState, requireControlled } from "./state.ts";

/** Many nodes search the logs of only so many blocks at once. */
const RECENT_BLOCKS = 1000;

export interface CheckOptions {
  /** What the proof's message stands for. Without it, the proof goes to `verify`. A rotation needs no `nextSet`. */
  proposal?: Proposal;
  /** The key that the proof should be for, so that a refusal can name a verifier from another setup. */
  verifyingKey?: VerifyingKey;
}

export interface PlanOptions extends CheckOptions {
  /** By default the estimate and a tenth. */
  gasLimit?: bigint;
}

export function checkChainId(chain: ChainReader, subject: string, chainId: bigint | undefined): void {
  if (chainId === undefined || chainId === chain.id) return;
  const summary = `${subject} is for chain ${chainId}, but the node serves chain ${chain.id}.`;
  throw new ContractsError("WRONG_CONTRACT", summary, { hint: "Give that chain's RPC URL." });
}

/** The transaction that ran this batch, where the node's logs show it. */
async function findExecution(
  chain: ChainReader,
  state: ContractState,
  proposal: Proposal,
): Promise<string | undefined> {
  const topics = ABI.encodeFilterTopics("Executed", [null, keccak256(proposalMessage(proposal))]);
  const search = (fromBlock: number): Promise<string | undefined> =>
    chain.read(
      async (provider) => (await provider.getLogs({ address: state.address, topics, fromBlock }))[0]?.transactionHash,
    );
  return search(0)
    .catch(() => search(Math.max(0, state.block.number - RECENT_BLOCKS + 1)))
    .catch(() => undefined);
}

async function refuseRepeat(chain: ChainReader, state: ControlledState, proposal: Proposal): Promise<void> {
  const done = (summary: string): ContractsError =>
    new ContractsError("ALREADY_DONE", summary, { hint: "A proposal runs once. Nothing was sent." });
  if (proposal.primaryType === "Execute") {
    const hash = await findExecution(chain, state, proposal);
    if (hash) throw done(`The proposal has already run, in transaction ${hash}.`);
  } else if (proposal.primaryType === "Rotate") {
    const { root, threshold, verifier, epoch } = proposal.message;
    const seated = root === state.root && threshold === state.threshold && getAddress(verifier) === state.verifier;
    if (seated && state.turn.epoch === epoch + 1n) throw done("The rotation has already taken effect.");
  }
}

/** Refuses a proposal that the contract would not take now, whoever signed it. */
export async function checkProposal(chain: ChainReader, given: ContractState, proposal: Proposal): Promise<void> {
  const { domain, message } = proposal;
  checkChainId(chain, "The proposal", domain.chainId);
  if (getAddress(domain.verifyingContract) !== given.address) {
    const summary = `The proposal is for the contract ${domain.verifyingContract}, and not for ${given.address}.`;
    throw new ContractsError("WRONG_CONTRACT", summary, { hint: "Each contract needs a proposal of its own." });
  }
  const state = requireControlled(given);
  const { epoch, nonce } = state.turn;
  const order = "nonce" in message ? message : undefined;
  if (order && order.nonce < nonce) await refuseRepeat(chain, state, proposal);
  if (message.epoch < epoch) {
    const summary = `The set was rotated after this proposal was made: it is for epoch ${message.epoch}, and the contract is at epoch ${epoch}, with the root ${state.root}.`;
    throw new ContractsError("ROTATED", summary, {
      hint: "A rotation voids every earlier signature. Make a new proposal with `msig tx` in the current set's folder, and have that set sign it.",
    });
  }
  if (order && order.nonce < nonce) {
    const summary = `The proposal's nonce, ${order.nonce}, is used: the contract is at nonce ${nonce}.`;
    throw new ContractsError("NONCE_USED", summary, {
      hint: `Look up whether this one ran, or another. ${PROPOSE_AGAIN}`,
    });
  }
  if (order && order.deadline < state.block.timestamp) {
    const summary = `The proposal's deadline, ${describeTime(order.deadline)}, has passed.`;
    throw new ContractsError("EXPIRED", summary, { hint: PROPOSE_AGAIN });
  }
  if (message.epoch > epoch || (order && order.nonce > nonce)) {
    const [field, wanted, now] =
      message.epoch > epoch ? ["epoch", message.epoch, epoch] : ["nonce", order?.nonce, nonce];
    throw new ContractsError(
      "NOT_YET",
      `The proposal is for ${field} ${wanted}, and the contract is at ${field} ${now}.`,
      {
        hint: "Submit the proposals that come before it first.",
      },
    );
  }
}

/** For a proposal that is no transaction, this asks the verifier what the contract would ask it. */
function requestFor(state: ContractState, proof: QuorumProof, proposal?: Proposal): { to: string; data: string } {
  const [root, , signedWeight] = proof.input;
  const quorum = [proof.proof, signedWeight];
  const call = (name: string, ...args: unknown[]): { to: string; data: string } => ({
    to: state.address,
    data: ABI.encodeFunctionData(name, args),
  });
  if (!proposal) return call("verify", proof.proof, proof.messageHex, root, signedWeight);
  const { primaryType, message } = proposal;
  if (primaryType === "Execute") return call("execute", message.calls, message.deadline, quorum);
  if (primaryType === "Rotate") {
    return call("rotate", message.root, message.threshold, message.verifier, message.deadline, quorum);
  }
  return { ...call("verifyProof", proof.proof, proof.input), to: state.verifier };
}

/** Makes every check that needs no simulation, and hands the request to `run`, whose revert it explains. */
async function attempt<Result>(
  chain: ChainReader,
  destination: Destination,
  proof: QuorumProof,
  { proposal, verifyingKey }: CheckOptions,
  run: (request: { to: string; data: string }) => Promise<Result>,
): Promise<Result> {
  checkChainId(chain, "deployment.json", destination.chainId);
  checkChainId(chain, "The proposal", proposal?.domain.chainId);
  if (BigInt(proof.input[1]) !== BigInt(hashMessage(proof.messageHex))) {
    throw new ContractsError("INVALID_PROOF", "The proof's messageHex is not the message that it proves.", {
      hint: "It was edited. Make it again with `msig prove`.",
    });
  }
  if (proposal && !isProofOf(proof, proposal)) {
    throw new ContractsError("INVALID_PROOF", "The proof is for another message than this proposal.", {
      hint: "Prove it with `msig prove --proposal FILE`.",
    });
  }
  const state = await readState(chain, parseAddress(destination.multiSchnorrVerifier, "The contract"));
  const calls = proposal?.primaryType === "Execute" ? proposal.message.calls : undefined;
  const context: Attempt = { chain, state, proof, calls, keyHash: verifyingKey && hashVerifyingKey(verifyingKey) };
  if (proposal) {
    await checkProposal(chain, state, proposal);
    checkRootAndWeight(context);
  } else if (state.turn && isEnvelope(getBytes(proof.messageHex))) {
    // `verify` would succeed, and so pass for the proposal having run.
    throw new ContractsError("NO_PROPOSAL", "The proof is for a proposal, and that proposal is not given.", {
      hint: "Name its file with --proposal.",
    });
  }
  return run(requestFor(state, proof, proposal)).catch(async (error) => {
    if (!(error instanceof RevertError)) throw error;
    // Another transaction may have taken the proposal's turn since the state was read, which is not the proof's fault.
    if (proposal) await checkProposal(chain, await readState(chain, state.address), proposal);
    throw await explainRevert(error, context);
  });
}

/** Returns if the contract would accept the proof now, and otherwise throws as `planSubmission` does. Needs no wallet. */
export async function checkSubmission(
  chain: ChainReader,
  destination: Destination,
  proof: QuorumProof,
  options: CheckOptions = {},
): Promise<void> {
  await attempt(chain, destination, proof, options, (request) => chain.read((provider) => provider.call(request)));
}

/**
 * A transaction that passed its simulation and that the wallet can pay for, or else a `ContractsError`, whose
 * `retryable` tells whether the same proof may pass later.
 *
 * @example
 * const signed = await chain.sign(await planSubmission(chain, deployment, proof, { proposal }));
 * await store(signed);
 * await chain.broadcast(signed);
 * const receipt = await chain.confirm(signed.hash);
 */
export async function planSubmission(
  chain: Chain,
  destination: Destination,
  proof: QuorumProof,
  options: PlanOptions = {},
): Promise<Simulated> {
  const { proposal, gasLimit } = options;
  if (proposal && !isTransaction(proposal)) {
    throw new ContractsError("INVALID_ARGUMENT", `An ${proposal.primaryType} is no transaction of the contract.`, {
      hint: "Pass encodeQuorum(proof) to whatever asks for it.",
    });
  }
  const simulated = await attempt(chain, destination, proof, options, (request) => chain.simulate(request, gasLimit));
  await chain.requireFunds(simulated);
  return simulated;
}
