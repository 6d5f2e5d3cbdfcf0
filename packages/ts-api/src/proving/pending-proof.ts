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

/** `signers` and `validWeight` are of all that has been added. `rejected` is of one call. */
export interface Standing extends Attendance {
  validWeight: bigint;
}

export interface FinishRequest extends Partial<Omit<ProofRequest, "message">> {
  /** Only the signatures of these slots count in this proof. By default all do. */
  signers?: readonly number[];
}

/**
 * One message's proof, from `Prover.begin`. It holds the message and at most one signature for each validator, and is
 * freed with its last reference. Calls may overlap.
 */
export interface PendingProof {
  /**
   * Checks the signatures, and does their share of the proof. Bad ones are reported, and never make it throw. If it is
   * cancelled, those that it had checked still count.
   */
  add(signatures: readonly SignatureEntry[], options?: WorkOptions): Promise<Standing>;
  /**
   * Proves the signatures of every earlier call, and those of the request. Give the last signature here, which is faster
   * than adding it first. It can be called again, and each proof has new blinding.
   */
  finish(request?: FinishRequest, options?: WorkOptions): Promise<ProofResult>;
}

/** A prover's native calls, all with the head start of one message. */
export interface ProverCalls {
  /** Keeps the prover's key until `work` ends. Throws if the prover has been disposed of. */
  retain<Result>(work: () => Promise<Result>): Promise<Result>;
  tally(quorum: Quorum): Promise<Tally>;
  advance(quorum: Quorum, options: WorkOptions): Promise<unknown>;
  prove(assigned: AssignedQuorum, options: WorkOptions): Promise<ProofResult>;
}

export class IncrementalProof implements PendingProof {
  readonly #set: ValidatorSet;
  readonly #message: HashedMessage;
  readonly #calls: ProverCalls;
  /** The first valid signature of each slot. */
  readonly #verified = new Map<number, Uint8Array>();
  /** Those of them whose share of the work has not been begun, or was interrupted. */
  readonly #waiting: SlotSignature[] = [];
  /** Checks are brief, and take turns, so that the earlier call's signature is the one that counts. */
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
      // A proof does the shares that are left all at once, which is faster than one by one.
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

  /** Whenever the result is given a tally, the signatures that passed are kept. */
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
      // Otherwise only `finish` stops it, which is no failure.
      if ((error as MsigError).code !== "ABORTED") throw error;
    } finally {
      options.signal?.removeEventListener("abort", stop);
      this.#advancing.delete(controller);
    }
  }
}
