// A proof that takes its signatures as they come.

import type { Quorum, SlotSignature, Tally } from "@msig/core-native";
import { badArgument, type MsigError, throwIfAborted } from "../errors.ts";
import type { WorkOptions } from "../native/call.ts";
import type { ValidatorSet } from "../set/set.ts";
import {
  type AssignedQuorum,
  type AssignOptions,
  assignSlots,
  enforceThreshold,
  type HashedMessage,
} from "./assign-slots.ts";
import { type Attendance, NoSignersError, type ProofRequest, type Rejection, type SignatureEntry } from "./quorum.ts";
import type { ProofResult } from "./result.ts";

/**
 * The state of a pending proof. `signers` and `validWeight` cover every signature added so far, and `rejected` covers
 * only the latest call.
 */
export interface Standing extends Attendance {
  validWeight: bigint;
}

/** A `ProofRequest` without the message, which the pending proof already has. `signatures` are further ones to add. */
export interface FinishRequest extends Partial<Omit<ProofRequest, "message">> {
  /** Only the signatures of these slots count in this proof. By default all do. */
  signers?: readonly number[];
}

/**
 * A proof in progress for one message, from `Prover.begin`. It holds the message and at most one signature for each
 * validator, and is freed by garbage collection. Calls may run concurrently.
 */
export interface PendingProof {
  /**
   * Verifies the signatures, and precomputes their part of the proof. Bad ones are reported in `rejected`, and never
   * make the call throw. If the call is cancelled, the signatures that it had verified still count.
   */
  add(signatures: readonly SignatureEntry[], options?: WorkOptions): Promise<Standing>;
  /**
   * Makes the proof from the signatures of every earlier call and those in the request. Passing the last signature here
   * is faster than adding it first. `finish` can be called again, and each proof is freshly randomized.
   */
  finish(request?: FinishRequest, options?: WorkOptions): Promise<ProofResult>;
}

/** The prover's native calls, bound to one message's `HeadStart`, which caches signature checks and partial sums. */
export interface ProverCalls {
  /** Keeps the prover's key loaded until `work` ends. Throws if the prover has been disposed of. */
  retain<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Verifies signatures, and sums the weight of the valid ones. */
  tally(quorum: Quorum): Promise<Tally>;
  /** Precomputes these signatures' part of the proof. */
  advance(quorum: Quorum, options: WorkOptions): Promise<unknown>;
  prove(assigned: AssignedQuorum, options: WorkOptions): Promise<ProofResult>;
}

export class IncrementalProof implements PendingProof {
  readonly #set: ValidatorSet;
  readonly #message: HashedMessage;
  readonly #calls: ProverCalls;
  /** The first valid signature of each slot. */
  readonly #verified = new Map<number, Uint8Array>();
  /** The verified signatures whose precomputation has not started, or was interrupted. */
  readonly #waiting: SlotSignature[] = [];
  /** The end of the queue of checks. They run in call order, so that a slot keeps the signature that came first. */
  #lastCheck: Promise<unknown> = Promise.resolve();
  readonly #advancing = new Set<AbortController>();
  #finishing = 0;

  constructor(set: ValidatorSet, message: HashedMessage, calls: ProverCalls) {
    this.#set = set;
    this.#message = message;
    this.#calls = calls;
  }

  add(signatures: readonly SignatureEntry[], options: WorkOptions = {}): Promise<Standing> {
    return this.#calls.retain(async () => {
      const entries = [...signatures];
      const checking = this.#lastCheck.then(() => this.#check(entries, options));
      this.#lastCheck = checking.then(
        () => undefined,
        () => undefined,
      );
      const rejected = await checking;
      await this.#advance(options);
      const signers = [...this.#verified.keys()].sort((a, b) => a - b);
      const validWeight = signers.reduce((sum, slot) => sum + (this.#set.validators[slot]?.weight ?? 0n), 0n);
      return { signers, validWeight, rejected };
    });
  }

  finish(request: FinishRequest = {}, options: WorkOptions = {}): Promise<ProofResult> {
    return this.#calls.retain(async () => {
      const [signatures, chosen] = [[...(request.signatures ?? [])], request.signers && new Set(request.signers)];
      const invalidAt = request.signers?.findIndex((slot) => !(Number.isInteger(slot) && this.#set.validators[slot]));
      if (invalidAt !== undefined && invalidAt >= 0) {
        const hint = `Give slots from 0 to ${this.#set.validators.length - 1}.`;
        throw badArgument(`signers[${invalidAt}] is not the slot of a validator.`, hint);
      }
      // The proof does all remaining precomputation in one batch, which is faster than letting these calls finish.
      for (const advancing of this.#advancing) advancing.abort();
      this.#finishing++;
      try {
        await this.#lastCheck;
        const verified = [...this.#verified].filter(([slot]) => chosen?.has(slot) ?? true);
        const assign = (claim?: bigint): AssignedQuorum =>
          this.#assign(signatures, {
            claim,
            chosen,
            verified: verified.map(([slot, signature]) => ({ slot, signature })),
          });
        return await this.#calls.prove(await enforceThreshold(this.#set, request, assign, this.#calls.tally), options);
      } finally {
        this.#finishing--;
      }
    });
  }

  /** `assignSlots`, except that calling the result's `attendance` also stores the signatures that were valid. */
  #assign(signatures: SignatureEntry[], options: AssignOptions): AssignedQuorum {
    const assigned = assignSlots(this.#set, this.#message, signatures, options);
    const attendance = (tally: Tally): Attendance => {
      const failed = new Set(tally.rejected.map(({ index }) => index));
      for (const [index, signed] of assigned.quorum.signatures.entries()) {
        if (failed.has(index) || this.#verified.has(signed.slot)) continue;
        this.#verified.set(signed.slot, signed.signature);
        this.#waiting.push(signed);
      }
      return assigned.attendance(tally);
    };
    return { ...assigned, attendance };
  }

  async #check(signatures: SignatureEntry[], { signal }: WorkOptions): Promise<Rejection[]> {
    throwIfAborted(signal);
    try {
      const { quorum, attendance } = this.#assign(signatures, { counted: this.#verified });
      return attendance(await this.#calls.tally(quorum)).rejected;
    } catch (error) {
      if (!(error instanceof NoSignersError)) throw error;
      return error.rejected;
    }
  }

  async #advance(options: WorkOptions): Promise<void> {
    if (this.#finishing > 0 || this.#waiting.length === 0) return;
    const [signatures, controller] = [this.#waiting.splice(0), new AbortController()];
    const stop = (): void => controller.abort();
    this.#advancing.add(controller);
    options.signal?.addEventListener("abort", stop);
    try {
      throwIfAborted(options.signal);
      await this.#calls.advance({ m: this.#message.m, signatures }, { ...options, signal: controller.signal });
    } catch (error) {
      this.#waiting.push(...signatures);
      throwIfAborted(options.signal);
      // If the caller did not abort, then `finish` did, which is not an error.
      if ((error as MsigError).code !== "ABORTED") throw error;
    } finally {
      options.signal?.removeEventListener("abort", stop);
      this.#advancing.delete(controller);
    }
  }
}
