// Compares a folder with its contract. No wallet is needed.

import {
  type Hex,
  type Proposal,
  readProof,
  readProposal,
  readSet,
  readVerifyingKey,
  type WorkOptions,
} from "@msig/ts-api";
import {
  exists,
  folderFile,
  hashVerifyingKey,
  isProofOf,
  MsigError,
  resolveThreshold,
  totalWeight,
} from "@msig/ts-api/internal";
import { ChainReader, type ReaderOptions } from "./chain.ts";
import { findDestination } from "./deployment.ts";
import { ContractsError } from "./errors.ts";
import { type KeyPolicy, requireSafeKey } from "./keys.ts";
import { checkChainId, checkProposal, checkSubmission } from "./plan.ts";
import { rehearse } from "./rehearse.ts";
import { findVerifier, readNextCommittee } from "./rotation.ts";
import { type ContractState, readKeyHash, readState } from "./state.ts";

export interface StatusOptions extends ReaderOptions, WorkOptions, KeyPolicy {
  /** By default the contract in the folder's `deployment.json`. */
  address?: string;
  /** The threshold that the contract should have. By default, any that the set can reach. */
  threshold?: bigint | string;
  /** The path of a proposal, in place of the folder's. */
  proposal?: string;
  /** For a rotation: the next committee's folder, to check the proposal's root and verifier against. */
  next?: string;
}

export interface Check {
  /** Null when there is no telling. */
  ok: boolean | null;
  detail: string;
  /** That of the refusal, where there is one. */
  code?: string;
}

export interface Status {
  /** No check failed. */
  ok: boolean;
  chainId: bigint;
  multiSchnorrVerifier: string;
  verifier: string;
  root: Hex;
  threshold: bigint;
  epoch?: bigint;
  nonce?: bigint;
  checks: Record<"verifyingKey" | "root" | "threshold", Check> & Partial<Record<"proposal" | "proof" | "next", Check>>;
}

function compare(onChain: Hex | bigint, expected: Hex | bigint, holder = "the folder has"): Check {
  const ok = onChain === expected;
  return { ok, detail: ok ? `${onChain}` : `the contract has ${onChain}, and ${holder} ${expected}` };
}

/** A proposal that has run, or that waits for its turn, is no mismatch. */
async function judge(passes: string, check: () => Promise<void>): Promise<Check> {
  try {
    await check();
    return { ok: true, detail: passes };
  } catch (error) {
    if (!(error instanceof MsigError) || ["RPC_FAILED", "ABORTED"].includes(error.code)) throw error;
    const { code, summary, message } = error as ContractsError;
    const ok = code === "ALREADY_DONE" || code === "NOT_YET";
    return { ok, detail: (ok ? summary : message).replace(" Nothing was sent.", ""), code };
  }
}

async function checkCalls(
  chain: ChainReader,
  state: ContractState,
  proposal: Proposal,
  work: WorkOptions,
): Promise<void> {
  const failure = proposal.primaryType === "Execute" && (await rehearse(chain, state, proposal.message.calls, work));
  if (failure) throw new ContractsError("CALL_FAILED", `In a simulation, ${failure}.`);
}

async function checkNext(
  chain: ChainReader,
  dir: string,
  proposal: Proposal | undefined,
  options: StatusOptions,
): Promise<void> {
  if (proposal?.primaryType !== "Rotate")
    throw new ContractsError("INVALID_ARGUMENT", "There is no rotation to check.");
  const next = await readNextCommittee(dir, options);
  if (next.set.root !== proposal.message.root) {
    throw new ContractsError("WRONG_SET", `The proposal's next set is not that of ${folderFile(dir, "validators")}.`);
  }
  requireSafeKey(chain.id, next.keyOrigin, options);
  await findVerifier(chain, next, [proposal.message.verifier], options);
}

export async function readStatus(dir: string, options: StatusOptions): Promise<Status> {
  const destination = await findDestination(dir, options.address);
  const [set, verifyingKey] = [await readSet(dir), await readVerifyingKey(dir)];
  const total = totalWeight(set);
  const expected = options.threshold === undefined ? undefined : resolveThreshold(options.threshold, total);
  using chain = await ChainReader.connect(options);
  checkChainId(chain, folderFile(dir, "deployment"), destination.chainId);
  const state = await readState(chain, destination.multiSchnorrVerifier);
  const { address, verifier, root, threshold, turn } = state;

  const keyHash = await readKeyHash(chain, verifier);
  const checks: Status["checks"] = {
    verifyingKey: keyHash
      ? compare(keyHash, hashVerifyingKey(verifyingKey))
      : { ok: null, detail: "the verifier does not tell its key, so only a proof can show it" },
    root: compare(root, set.root),
    threshold:
      expected === undefined || expected === threshold
        ? { ok: threshold <= total, detail: `${threshold} of ${total}` }
        : compare(threshold, expected, "you expect"),
  };

  let proposal: Proposal | undefined;
  const proposalPath = options.proposal ?? folderFile(dir, "proposal");
  if (options.proposal !== undefined || (await exists(proposalPath))) {
    checks.proposal = await judge("the contract would take it now", async () => {
      proposal = await readProposal(proposalPath);
      // An attestation may well be for another contract of the same committee.
      const { verifyingContract } = proposal.domain;
      checkChainId(chain, "The proposal", proposal.domain.chainId);
      await checkProposal(
        chain,
        proposal.primaryType === "Attest" ? await readState(chain, verifyingContract) : state,
        proposal,
      );
      await checkCalls(chain, state, proposal, options);
    });
  }
  if (await exists(folderFile(dir, "proof"))) {
    checks.proof = await judge("the contract would accept it now", async () => {
      const proof = await readProof(folderFile(dir, "proof"));
      const proved = proposal && isProofOf(proof, proposal) ? proposal : undefined;
      const target =
        proved?.primaryType === "Attest" ? { multiSchnorrVerifier: proved.domain.verifyingContract } : destination;
      await checkSubmission(chain, target, proof, { proposal: proved, verifyingKey });
    });
    // Every new proposal leaves the proof of the last one behind.
    if (checks.proof.code === "NO_PROPOSAL")
      checks.proof = { ok: null, detail: `it is not for ${proposalPath}, but for another proposal` };
  }
  const { next } = options;
  if (next !== undefined) {
    checks.next = await judge("its set, its keys and the verifier's code fit", () =>
      checkNext(chain, next, proposal, options),
    );
  }
  const ok = Object.values(checks).every((check) => check.ok !== false);
  return { ok, chainId: chain.id, multiSchnorrVerifier: address, verifier, root, threshold, ...turn, checks };
}
