// Hands queued messages to the provers, and stores their proofs. The queue is the database, so a crash loses no job.

import { setMaxListeners } from "node:events";
import { type Hex, verifyProof } from "@msig/ts-api";
import { pause, repeat } from "@msig/ts-api/daemon/wait";
import { errorMessage } from "../errors.ts";
import type { Committee } from "../folder/committee.ts";
import type { State } from "../state.ts";
import type { MessageRow } from "../store/messages.ts";
import { type Job, type JobResult, type Provers, WrongProofError } from "./provers.ts";
import { selectSignatures } from "./selection.ts";

const ATTEMPTS = 5;
const FIRST_RETRY_MS = 500;
/** How often the queue is checked. A worker that joins raises no event, so it is noticed only by polling. */
const POLL_MS = 500;

function jobFor({ messages }: State, row: MessageRow, committee: Committee, done?: ReadonlySet<Hex>): Job {
  const { set, threshold, keyHash } = committee;
  const signatures = selectSignatures(committee, messages.signatures(row.id, set.suite), done);
  const { messageHex } = messages.content(row.id);
  // The proof claims the threshold, and not the signers' total weight, which could reveal who signed.
  return { m: row.m, root: set.root, keyHash, messageHex, signatures, claim: String(threshold) };
}

async function verifyResult({ proof, worker }: JobResult, job: Job, { verifyingKey }: Committee): Promise<void> {
  const expected = { verifyingKey, root: job.root, message: job.messageHex, threshold: BigInt(job.claim) };
  const verdict = await verifyProof(proof, expected).catch((error) => {
    throw new WrongProofError(worker, errorMessage(error));
  });
  if (verdict.valid && verdict.signedWeight === BigInt(job.claim)) return;
  throw new WrongProofError(worker, verdict.valid ? "it claims another weight" : verdict.reason);
}

/**
 * Tries once to prove a message and store the proof. If the committee changes meanwhile, the proof is discarded:
 * `activateCommittee` has then queued the message again, if it still has a quorum.
 */
async function attempt(state: State, provers: Provers, row: MessageRow, signal: AbortSignal): Promise<void> {
  const { committee, messages } = state;
  const { m, id } = row;
  const { pending, done } = state.headStarts.take(m) ?? {};
  const job = jobFor(state, row, committee, done);
  const onStart = (): void => {
    state.proving.add(m);
    state.emit("changed", m);
  };
  const onLost = (): void => {
    if (state.proving.delete(m)) state.emit("changed", m);
  };
  let result: JobResult;
  try {
    result = await provers.prove(job, { signal, onStart, onLost }, pending);
    if (!provers.trusted) await verifyResult(result, job, committee);
  } catch (error) {
    onLost();
    throw error;
  }

  const totalMs = messages.queuedForMs(row);
  const stages = result.stages.map(({ stage, ms }) => ({ stage, ms }));
  const queue = { stage: "queue", ms: Math.max(0, totalMs - stages.reduce((sum, { ms }) => sum + ms, 0)) };
  const stored = await state.disk.writeWhenPossible(() => {
    if (state.committee !== committee) return false;
    messages.addProof(
      id,
      result.proof,
      { worker: result.worker, keyHash: job.keyHash },
      { totalMs, stages: [queue, ...stages] },
    );
    messages.setStatus(id, "proved");
    return true;
  }, signal);
  if (!stored) return;
  state.log.info({ m, worker: result.worker, totalMs }, "proved");
  state.emit("proved", m, totalMs);
}

async function proveWithRetries(state: State, provers: Provers, row: MessageRow, signal: AbortSignal): Promise<void> {
  const { committee } = state;
  const isCurrent = (): boolean => !signal.aborted && state.committee === committee;
  for (let tried = 1, failures = 0; isCurrent(); tried++) {
    try {
      return await attempt(state, provers, row, signal);
    } catch (error) {
      if (!isCurrent()) return;
      const worker = error instanceof WrongProofError ? error.worker : undefined;
      state.log.warn({ m: row.m, attempt: tried, worker }, errorMessage(error));
      // A wrong proof is the worker's fault, so it does not count as one of the message's attempts.
      if (worker === undefined) failures++;
      if (failures === ATTEMPTS) {
        return state.disk.writeWhenPossible(() => {
          if (isCurrent()) state.messages.setStatus(row.id, "failed", errorMessage(error));
        }, signal);
      }
      await pause(FIRST_RETRY_MS * 2 ** Math.max(0, failures - 1), signal);
    }
  }
}

/** Keeps the provers busy until `signal` aborts, and then waits until the running jobs are finished or abandoned. */
export async function dispatch(state: State, provers: Provers, signal: AbortSignal): Promise<void> {
  const running = new Map<Hex, Promise<void>>();
  const fill = (): void => {
    const concurrency = signal.aborted || state.disk.isFull() ? 0 : provers.concurrency();
    if (running.size >= concurrency) return;
    for (const row of state.messages.withStatus("queued", concurrency)) {
      if (running.size >= concurrency || running.has(row.m)) continue;
      const done = (): void => {
        running.delete(row.m);
        state.proving.delete(row.m);
        state.emit("changed", row.m);
        fill();
      };
      const failed = (err: unknown): void => state.log.error({ err, m: row.m }, "cannot store the outcome of a job");
      running.set(row.m, proveWithRetries(state, provers, row, signal).catch(failed).finally(done));
    }
  };
  // Every running job adds a listener to the signal, which would set off the warning about too many listeners.
  setMaxListeners(0, signal);
  state.on("queued", fill);
  await repeat(POLL_MS, signal, state.log, fill);
  await Promise.all(running.values());
}
