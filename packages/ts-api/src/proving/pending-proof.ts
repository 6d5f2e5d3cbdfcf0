// A proof that takes its signatures as they come.

import type { Quorum, SlotSignature, Tally } from "@msig/core-native";
import { badArgument, type MsigError, throwIfAborted } from "../errors.ts";
import type { WorkOptions } from "../native/call.ts";
import type { ValidatorSet } from "../set/set.ts";
import type { ProofResult } from "./prover.ts";
import {
  type Attendance,
  type HashedMessage,
  NoSignersError,
  type ProofRequest,
  type Rejection,
  type SeatedQuorum,
  type SignatureEntry,
  seatAtThreshold,
  seatSignatures,
} from "./quorum.ts";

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
export interface Steps {
  /** Keeps the prover's key until `work` ends. Throws if the prover has been disposed of. */
  hold<Result>(work: () => Promise<Result>): Promise<Result>;
  tally(quorum: Quorum): Promise<Tally>;
  advance(quorum: Quorum, options: WorkOptions): Promise<unknown>;
  prove(seated: SeatedQuorum, options: WorkOptions): Promise<ProofResult>;
}

export class BegunProof implements PendingProof {
  readonly #set: ValidatorSet;
  readonly #message: HashedMessage;
  readonly #steps: Steps;
  /** The first valid signature of each slot. */
  readonly #held = new Map<number, Uint8Array>();
  /** Those of them whose share of the work has not been begun, or was interrupted. */
  readonly #waiting: SlotSignature[] = [];
  /** Checks are brief, and take turns, so that the earlier call's signature is the one that counts. */
  #checked: Promise<unknown> = Promise.resolve();
  readonly #advancing = new Set<AbortController>();
  #finishing = 0;

  constructor(set: ValidatorSet, message: HashedMessage, steps: Steps) {
    this.#set = set;
    this.#message = message;
    this.#steps = steps;
  }

  add(signatures: readonly SignatureEntry[], options: WorkOptions = {}): Promise<Standing> {
    return this.#steps.hold(async () => {
      const entries = [...signatures];
      const checking = this.#checked.then(() => this.#check(entries, options));
      this.#checked = checking.then(
        () => undefined,
        () => undefined,
      );
      const rejected = await checking;
      await this.#advance(options);
      const signers = [...this.#held.keys()].sort((a, b) => a - b);
      const validWeight = signers.reduce((sum, slot) => sum + (this.#set.validators[slot]?.weight ?? 0n), 0n);
      return { signers, validWeight, rejected };
    });
  }

  finish(request: FinishRequest = {}, options: WorkOptions = {}): Promise<ProofResult> {
    return this.#steps.hold(async () => {
      const [signatures, chosen] = [[...(request.signatures ?? [])], request.signers && new Set(request.signers)];
      const stranger = request.signers?.findIndex((slot) => !(Number.isInteger(slot) && this.#set.validators[slot]));
      if (stranger !== undefined && stranger >= 0) {
        const hint = `Give slots from 0 to ${this.#set.validators.length - 1}.`;
        throw badArgument(`signers[${stranger}] is not the slot of a validator.`, hint);
      }
      // A proof does the shares that are left all at once, which is faster than one by one.
      for (const advancing of this.#advancing) advancing.abort();
      this.#finishing++;
      try {
        await this.#checked;
        const held = [...this.#held].filter(([slot]) => chosen?.has(slot) ?? true);
        const seat = (claim?: bigint): SeatedQuorum =>
          this.#seat(signatures, { claim, chosen, held: held.map(([slot, signature]) => ({ slot, signature })) });
        return await this.#steps.prove(await seatAtThreshold(this.#set, request, seat, this.#steps.tally), options);
      } finally {
        this.#finishing--;
      }
    });
  }

  /** Whenever the result is given a tally, the signatures that passed are kept. */
  #seat(signatures: SignatureEntry[], seating: Parameters<typeof seatSignatures>[3]): SeatedQuorum {
    const seated = seatSignatures(this.#set, this.#message, signatures, seating);
    const attendance = (tally: Tally): Attendance => {
      const failed = new Set(tally.rejected.map(({ index }) => index));
      for (const [index, signed] of seated.quorum.signatures.entries()) {
        if (failed.has(index) || this.#held.has(signed.slot)) continue;
        this.#held.set(signed.slot, signed.signature);
        this.#waiting.push(signed);
      }
      return seated.attendance(tally);
    };
    return { ...seated, attendance };
  }

  async #check(signatures: SignatureEntry[], { signal }: WorkOptions): Promise<Rejection[]> {
    throwIfAborted(signal);
    try {
      const { quorum, attendance } = this.#seat(signatures, { counted: this.#held });
      return attendance(await this.#steps.tally(quorum)).rejected;
    } catch (error) {
      if (!(error instanceof NoSignersError)) throw error;
      return error.rejected;
    }
  }

  async #advance(options: WorkOptions): Promise<void> {
    if (this.#finishing > 0 || this.#waiting.length === 0) return;
    const [signatures, own] = [this.#waiting.splice(0), new AbortController()];
    const stop = (): void => own.abort();
    this.#advancing.add(own);
    options.signal?.addEventListener("abort", stop);
    try {
      throwIfAborted(options.signal);
      await this.#steps.advance({ m: this.#message.m, signatures }, { ...options, signal: own.signal });
    } catch (error) {
      this.#waiting.push(...signatures);
      throwIfAborted(options.signal);
      // Otherwise only `finish` stops it, which is no failure.
      if ((error as MsigError).code !== "ABORTED") throw error;
    } finally {
      options.signal?.removeEventListener("abort", stop);
      this.#advancing.delete(own);
    }
  }
}
