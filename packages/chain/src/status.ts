// Compares a folder with its contract. No wallet is needed.

import { ContractsError } from "@msig/contracts/errors";
import { type KeyPolicy, requireSafeKey } from "@msig/contracts/keys";
import {
  type Hex,
  type KeyRecord,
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
import { checkChainId, checkProposal, checkSubmission } from "./plan.ts";
import { rehearse } from "./rehearse.ts";
import { findVerifier, onlyAClaim, readNextCommittee, recordFits, requireProvingKey } from "./rotation.ts";
import { type ContractState, readKeyHash, readState } from "./state.ts";

export interface StatusOptions extends ReaderOptions, WorkOptions, KeyPolicy {
  /** By default the contract in the folder's `deployment.json`. */
  address?: string;
  /** The threshold that the contract should have. By default, any that the set can reach. */
  threshold?: bigint | string;
  /** The path of a proposal, in place of the folder's. */
  proposal?: string;
  /** For a rotation: the next committee's folder, to check the proposal's root and verifier against. A new verifier needs it. */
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
  /** When a rotation changes the verifier: what the next folder's record claims of its key. */
  nextKey?: Pick<KeyRecord, "verifyingKeyHash" | "origin" | "contributions" | "ptauHash">;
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
  if (failure)
    throw new ContractsError("CALL_FAILED", `In a simulation, ${failure}.`, {
      hint: "Submit it once the call can succeed, or propose another.",
    });
}

type Rotation = Extract<Proposal, { primaryType: "Rotate" }>;

/** Without the next folder, only a rotation that keeps the verifier can be checked. */
async function checkKeptVerifier(dir: string, keyHash: Hex, state: ContractState, rotation: Rotation): Promise<void> {
  const { message, nextSet } = rotation;
  if (message.verifier !== state.verifier) {
    const summary = `The verifier changes from ${state.verifier} to ${message.verifier}, which nothing has checked. A false one could empty or lock the account.`;
    throw new ContractsError("KEY_MISMATCH", summary, {
      hint: "Make the next committee's folder yourself, with `msig setup --zkey FILE --ptau FILE`, and give it to --next.",
    });
  }
  if (nextSet && (await recordFits(dir, keyHash, nextSet))) return;
  const summary = `The verifier stays, but ${folderFile(dir, "keyRecord")} does not show that it is for the next set's ${nextSet?.capacity} ${nextSet?.suite} slots, so the rotation could lock the account for good.`;
  throw new ContractsError("KEY_MISMATCH", summary, { hint: "Another suite or capacity needs a verifier of its own." });
}

async function checkNext(
  chain: ChainReader,
  { dir, nextDir, state }: { dir: string; nextDir: string; state: ContractState },
  rotation: Rotation | undefined,
  options: StatusOptions,
): Promise<{ check: Check; nextKey: Status["nextKey"] }> {
  const changes = rotation?.message.verifier !== state.verifier;
  const change = changes ? `CHANGES from ${state.verifier} to ${rotation?.message.verifier}` : "stays";
  let nextKey: Status["nextKey"];
  const check = await judge(`the verifier ${change}, and the set, the keys and its code fit`, async () => {
    if (!rotation)
      throw new ContractsError("INVALID_ARGUMENT", "There is no rotation to check.", {
        hint: "Give one with --proposal, or leave out --next.",
      });
    const next = await readNextCommittee(nextDir, options);
    const { verifyingKeyHash, origin, contributions, ptauHash } = next.record;
    if (changes) {
      nextKey = { verifyingKeyHash, origin, contributions, ptauHash };
      options.onWarning?.(`The verifier changes. ${onlyAClaim(nextDir)}`);
    }
    if (next.set.root !== rotation.message.root) {
      const summary = `The proposal's next set is not that of ${folderFile(nextDir, "validators")}.`;
      throw new ContractsError("WRONG_SET", summary, { hint: "Do not sign until you know why the two differ." });
    }
    requireSafeKey(chain.id, origin, options);
    await requireProvingKey(dir, next, !changes);
    await findVerifier(chain, next, [rotation.message.verifier], options);
  });
  return { check, nextKey };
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
  const rotation = proposal?.primaryType === "Rotate" ? proposal : undefined;
  let nextKey: Status["nextKey"];
  if (options.next !== undefined) {
    const next = await checkNext(chain, { dir, nextDir: options.next, state }, rotation, options);
    [checks.next, nextKey] = [next.check, next.nextKey];
  } else if (rotation && checks.proposal?.code !== "ALREADY_DONE") {
    checks.next = await judge("the verifier stays, and is for the next set's suite and capacity", () =>
      checkKeptVerifier(dir, hashVerifyingKey(verifyingKey), state, rotation),
    );
  }
  const ok = Object.values(checks).every((check) => check.ok !== false);
  return { ok, chainId: chain.id, multiSchnorrVerifier: address, verifier, root, threshold, ...turn, checks, nextKey };
}
