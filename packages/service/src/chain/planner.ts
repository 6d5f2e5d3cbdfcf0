// Gives each waiting message a signed and stored transaction, or the reason why it has none.

import {
  type ChainReader,
  type ContractState,
  ContractsError,
  type ContractsErrorCode,
  checkProposal,
  maxCost,
  planSubmission,
  type Simulated,
} from "@msig/chain";
import type { Hex, Proposal } from "@msig/ts-api";
import { isTransaction, parseTypedData } from "@msig/ts-api/internal";
import { dataLength, Transaction } from "ethers";
import type { State } from "../state.ts";
import { Backoff } from "./backoff.ts";
import { capped, gwei } from "./fees.ts";
import { type Head, nextNonce } from "./node.ts";
import type { SubmissionSettings } from "./options.ts";
import type { Round } from "./round.ts";
import type { Target } from "./target.ts";
import type { Tracker } from "./tracker.ts";
import type { Sent, Transactions, Waiting } from "./transactions.ts";

/** As many as geth's pool guarantees to one sender. */
const MOST_OUT = 16;
/** Nodes pass on no transaction over 128 KiB. One that was signed would hold up every later nonce. */
const MOST_DATA_BYTES = 127 * 1024;
/** EIP-7825's limit for one transaction. */
const GAS_CAP = 2n ** 24n;
/** After this long, the transactions that are out get their turn. */
const PLANNING_MS = 5000;

/** These may pass once the folder and the contract agree. */
const MISMATCHES: ContractsErrorCode[] = ["WRONG_SET", "INSUFFICIENT_WEIGHT", "KEY_MISMATCH", "INVALID_PROOF"];
/** These are for the operator to mend, and the next message would most likely meet them too. */
const OUTAGES: ContractsErrorCode[] = ["RPC_FAILED", "INSUFFICIENT_FUNDS", "WRONG_CONTRACT"];

/** A message that could not be sent. It is tried again after a pause, or as soon as its stamp changes. */
interface Rest {
  stamp: string;
  backoff: Backoff;
  problem?: string;
}

/** Drops the tenth that was added to the estimate, where that alone would keep the transaction out of every block. */
function fittingGas(limit: bigint, head: Head): bigint {
  const fit = (gas: bigint, ceiling: bigint): bigint => (gas > ceiling && limit * 10n <= ceiling * 11n ? ceiling : gas);
  return [head.gasLimit, GAS_CAP].reduce(fit, limit);
}

function costOf({ raw }: Sent): Pick<Simulated, "maxCost"> {
  const { maxFeePerGas, gasPrice, gasLimit } = Transaction.from(raw);
  return { maxCost: maxCost({ maxFeePerGas, gasPrice }, gasLimit) };
}

export class Planner {
  readonly #state: State;
  readonly #transactions: Transactions;
  readonly #tracker: Tracker;
  readonly #settings: SubmissionSettings;
  #rests = new Map<Hex, Rest>();

  constructor(state: State, transactions: Transactions, tracker: Tracker, settings: SubmissionSettings) {
    this.#state = state;
    this.#transactions = transactions;
    this.#tracker = tracker;
    this.#settings = settings;
  }

  async plan(round: Round, target: Target): Promise<void> {
    const waiting = this.#transactions.waiting();
    const kept = new Set(waiting.map(({ m }) => m));
    this.#rests = new Map([...this.#rests].filter(([m]) => kept.has(m)));
    if (waiting.length > 0) await this.#planAll(round, target, waiting);
    const problem = [...this.#rests.values()].find((rest) => rest.problem)?.problem;
    if (problem) round.problems.push(problem);
  }

  async #planAll(round: Round, target: Target, waiting: Waiting[]): Promise<void> {
    const { chain, head, signal } = round;
    const { contract, mismatch } = target;
    const [next, pending] = await Promise.all([
      nextNonce(chain, chain.sender, head.number),
      nextNonce(chain, chain.sender, "pending"),
    ]);
    const sent = this.#transactions.sent().filter(({ chainId }) => chainId === String(chain.id));
    const out = sent.filter(({ sender, nonce }) => sender === chain.sender && nonce >= next);
    let isTurnTaken = sent.some(({ account }) => account === contract.address);
    const { root, threshold, verifier, turn } = contract;
    const setting = [root, threshold, verifier, turn?.nonce, mismatch?.summary];
    const end = performance.now() + PLANNING_MS;

    for (const row of waiting) {
      if (out.length >= MOST_OUT || signal.aborted || performance.now() > end) return;
      const stamp = [...setting, row.proof, row.hasProposal && `proposal ${isTurnTaken}`].join();
      const rest = this.#rests.get(row.m);
      if (rest?.stamp === stamp && !rest.backoff.isDue()) continue;

      // The lowest that is free, so that no transaction ever waits behind a gap.
      const held = new Set(out.map(({ nonce }) => nonce));
      let nonce = next;
      while (held.has(nonce)) nonce++;
      const obstacle = this.#obstacle(round, nonce, pending);
      if (obstacle) {
        round.problems.push(obstacle);
        return this.#transactions.explain(row.m, "waiting", obstacle);
      }

      try {
        const begun = await this.#begin(round, target, row, { nonce, out, isTurnTaken });
        this.#rests.delete(row.m);
        if (!begun) continue;
        out.push(begun);
        isTurnTaken ||= begun.account !== null;
        await this.#tracker.send(round, begun);
      } catch (error) {
        if (!(error instanceof ContractsError) || signal.aborted) throw error;
        const backoff = rest?.stamp === stamp ? rest.backoff : new Backoff(this.#settings.pollMs);
        await this.#putOff(row, target, error, { stamp, backoff });
        if (OUTAGES.includes(error.code)) return;
      }
    }
  }

  #obstacle({ chain, head }: Round, nonce: number, pending: number): string | undefined {
    const { maxFee } = this.#settings;
    if (head.baseFee > maxFee) return `The chain's base fee is above --max-fee, ${gwei(maxFee)}.`;
    if (pending <= nonce) return undefined;
    return `Nonce ${nonce} of ${chain.sender} is held by a transaction that is not the service's, and not yet mined.`;
  }

  /** Signs and stores the message's transaction. Undefined when it needs none. */
  async #begin(
    { chain, head }: Round,
    target: Target,
    row: Waiting,
    { nonce, out, isTurnTaken }: { nonce: number; out: Sent[]; isTurnTaken: boolean },
  ): Promise<Sent | undefined> {
    const { messages } = this.#state;
    const { m, message } = row;
    const { destination, contract, committee } = target;
    // The folder's set may be ahead of the contract's, and a rotation is proved by the set that it replaces.
    const proof = messages.proof(message, contract.root) ?? messages.proof(message);
    if (!proof) return undefined;
    const typedData = messages.content(message).proposal;
    const proposal = typedData && parseTypedData(typedData);
    if (proposal && !isTransaction(proposal)) {
      await this.#transactions.forget(m);
      return undefined;
    }
    if (proposal) {
      if (!(await this.#isForContract(row, proposal, chain.id, target))) return undefined;
      await checkTurn(chain, contract, proposal, isTurnTaken);
    }
    checkSize(proof.messageHex);

    const simulated = await planSubmission(chain, destination, proof, {
      proposal,
      verifyingKey: committee.verifyingKey,
    });
    const gasLimit = fittingGas(BigInt(simulated.transaction.gasLimit ?? 0), head);
    const fees = capped(simulated.transaction, this.#settings.maxFee);
    const transaction = { ...simulated.transaction, ...fees, nonce, gasLimit };
    checkSize(transaction.data as string);
    const planned = { transaction, maxCost: maxCost(transaction, gasLimit) };
    if (out.length > 0) await chain.requireFunds(planned, ...out.map(costOf));

    const signed = await chain.sign(planned);
    const account = proposal ? contract.address : null;
    const slot = { chainId: String(chain.id), sender: chain.sender, nonce, freeAt: head.number, account };
    return (await this.#transactions.begin(m, slot, signed)) ? { m, ...slot, ...signed, reverts: 0 } : undefined;
  }

  /** Refuses it if not. */
  async #isForContract(row: Waiting, { domain }: Proposal, chainId: bigint, { contract }: Target): Promise<boolean> {
    const isSame = domain.chainId === chainId && BigInt(domain.verifyingContract) === BigInt(contract.address);
    if (isSame && contract.turn) return true;
    const reason = isSame
      ? `${contract.address} is a MultiSchnorrVerifier, which takes no proposal.`
      : `The proposal is for ${domain.verifyingContract} on chain ${domain.chainId}, which is not the service's contract.`;
    await this.#transactions.refuse(row, reason);
    return false;
  }

  async #putOff(row: Waiting, target: Target, error: ContractsError, rest: Rest): Promise<void> {
    const { code, summary, retryable } = error;
    const isOutage = OUTAGES.includes(code);
    // A proof of the folder's own set is refused only by a node that is behind, or just after a rotation.
    const isCurrent = (): boolean => this.#state.messages.proof(row.message)?.input[0] === target.committee.set.root;
    const mayAgree = target.mismatch ? MISMATCHES.includes(code) : code === "WRONG_SET" && isCurrent();
    if (!(retryable || isOutage || mayAgree || code === "NO_PROPOSAL")) {
      await this.#transactions.refuse(row, summary);
      return;
    }
    rest.backoff.rest();
    this.#rests.set(row.m, { ...rest, problem: isOutage ? error.message : undefined });
    const reason = code === "NO_PROPOSAL" ? "The message stands for a proposal, which nobody has posted yet." : summary;
    await this.#transactions.explain(row.m, "waiting", reason);
  }
}

async function checkTurn(
  chain: ChainReader,
  contract: ContractState,
  proposal: Proposal,
  isTurnTaken: boolean,
): Promise<void> {
  const { epoch, nonce } = proposal.message as { epoch: bigint; nonce: bigint };
  // Without the account's present nonce, which would have each turn rewrite the reason of all that wait.
  const early = new ContractsError(
    "NOT_YET",
    `The proposal is for nonce ${nonce} of epoch ${epoch}, which is to come.`,
  );
  if (isTurnTaken) {
    // A simulation would not see the one that is out, which may be for the same nonce.
    if (nonce > (contract.turn?.nonce ?? 0n)) throw early;
    throw new ContractsError("NOT_YET", "Another proposal's transaction is out.");
  }
  await checkProposal(chain, contract, proposal).catch((error) => {
    throw error.code === "NOT_YET" ? early : error;
  });
}

function checkSize(data: string): void {
  if (dataLength(data) <= MOST_DATA_BYTES) return;
  const summary = `Its transaction would hold more than ${MOST_DATA_BYTES} bytes, which nodes do not pass on.`;
  throw new ContractsError("TOO_LARGE", summary);
}
